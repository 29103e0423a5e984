"""Recovery of known blocks, by the default and the separated model."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.special import comb
from scipy.stats.contingency import crosstab

import btsbm_jax as bt

from .designs import DESIGNS
from .study import Study, expected_warnings

MODELS = {"default": False, "separated": True}
REPLICATES = 23
RUN = {"chains": 2, "draws": 500, "warmup": 1000, "thin": 4}  # fixed, so that the fits have a known cost
# The paper's table of modes has its axes swapped: its rows, not its columns, add up to 23.
AUTHORS = pd.DataFrame(
    {
        "authors_exact": [23, 23, 23, 23, 23, 22, 18, 9],
        "authors_covered": REPLICATES,
        "authors_mean_ari": [1.0, 0.999, 0.993, 0.976, 0.944, 0.917, 0.894, 0.871],
    },
    index=DESIGNS["ratio"].true_k,
)


def run(study: Study) -> None:
    results = sweep(study)
    study.table("simulation", results)
    for (design, model), rows in results.groupby(["design", "model"], sort=False):
        recovery = pd.crosstab(rows["true_k"], rows["modal_k"])
        heading = f"The {model} model's modal K, with {DESIGNS[design].title}:"
        study.table(f"simulation_recovery_{design}_{model}", recovery, heading)
        summary = summarise(rows).join(AUTHORS) if design == "ratio" else summarise(rows)
        heading = (
            "Exact modes, intervals that cover K, ARI, and the least gap between blocks in a typical draw:"
        )
        study.table(f"simulation_summary_{design}_{model}", summary, heading)
    for model, rows in results[results["design"].isin(["ratio", "equal"])].groupby("model"):
        with study.figure(f"simulation_ari_{model}", figsize=(9, 3.8)) as figure:
            boxplots(rows, figure)


def sweep(study: Study) -> pd.DataFrame:
    """A row for each simulated data set and model. The fits stay in a folder, so a second run resumes."""
    cases = {
        f"{name}-k{k}-r{replicate}": (name, k)
        for name, design in DESIGNS.items()
        for k, replicate in product(
            design.true_k[: 2 if study.quick else None], range(1 if study.quick else REPLICATES)
        )
    }
    truths = {
        name: DESIGNS[design].draw(k, 40 if study.quick else 150, seed)
        for seed, (name, (design, k)) in enumerate(cases.items())
    }
    folder = study.out / ("simulation-quick" if study.quick else "simulation-fits")
    datasets, rows = {name: data for name, (data, _) in truths.items()}, []
    for model, separated in MODELS.items():
        with expected_warnings():
            grid = bt.fit_grid(datasets, folder, separated=separated, **RUN | study.run_options)
        for name, path in zip(grid["data"], grid["path"], strict=True):
            case = {"data": name, "model": model, "design": cases[name][0], "true_k": cases[name][1]}
            rows.append(case | score(bt.load(path), truths[name][1]))
    return pd.DataFrame(rows).set_index("data")


def score(fit: bt.Fit, labels: np.ndarray) -> dict[str, float]:
    k, gaps = fit.k_posterior(), -np.diff(fit.block_log_strength)
    return {
        "modal_k": k.mode,
        "lower": k.lower,
        "upper": k.upper,
        "ari": adjusted_rand_index(fit.partition(), labels),
        "least_gap": float(np.median(np.fmin.reduce(gaps, axis=-1, initial=np.inf))),
        "rhat": fit.convergence().rhat,
        "ess": fit.convergence().ess,
    }


def adjusted_rand_index(first: ArrayLike, second: ArrayLike) -> float:
    """Hubert and Arabie's index: 1 for equal partitions, 0 on average for unrelated ones."""
    counts = crosstab(first, second).count
    in_both, in_first, in_second = (comb(sizes, 2).sum() for sizes in (counts, counts.sum(1), counts.sum(0)))
    by_chance = in_first * in_second / comb(counts.sum(), 2)
    most = (in_first + in_second) / 2
    return 1.0 if most == by_chance else float((in_both - by_chance) / (most - by_chance))


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    marked = rows.assign(
        exact=rows["modal_k"] == rows["true_k"], covered=rows["true_k"].between(rows["lower"], rows["upper"])
    )
    return marked.groupby("true_k").agg(
        replicates=("ari", "size"),
        exact=("exact", "sum"),
        covered=("covered", "sum"),
        mean_ari=("ari", "mean"),
        median_ari=("ari", "median"),
        median_modal_k=("modal_k", "median"),
        least_gap=("least_gap", "median"),
        worst_rhat=("rhat", "max"),
    )


def boxplots(results: pd.DataFrame, figure: Figure) -> None:
    for ax, (spacing, rows) in zip(
        figure.subplots(1, 2, sharey=True), results.groupby("design", sort=False), strict=True
    ):
        by_k = rows.groupby("true_k")["ari"].agg(list)
        look = {"boxprops": {"facecolor": "#a9d3ee"}, "medianprops": {"color": "#08305c"}}
        ax.boxplot(list(by_k), positions=by_k.index, widths=0.55, patch_artist=True, **look)
        if spacing == "ratio":
            theirs = AUTHORS.loc[by_k.index, "authors_mean_ari"]
            ax.plot(theirs, "D", color="#d55e00", markersize=4, zorder=3, label="the authors' mean")
            ax.set_ylabel("adjusted Rand index")
            ax.legend(frameon=False, loc="lower left")
        ax.set_title(DESIGNS[spacing].title.capitalize(), loc="left", fontsize=10)
        ax.set(xlabel="true K", ylim=(min(0, results["ari"].min() - 0.03), 1.03))
        ax.spines[["top", "right"]].set_visible(False)
