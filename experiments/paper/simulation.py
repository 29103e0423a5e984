"""Recovery of known blocks, in both spacings of their strengths."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.special import comb
from scipy.stats.contingency import crosstab

import btsbm_jax as bt

from .study import Study, expected_warnings

SPACINGS = {
    "ratio": "each block 2.3 times the next, as in the authors' script",
    "equal": "equal steps, as printed",
}
TRUE_K, REPLICATES = range(3, 11), 23
RUN = {"chains": 2, "draws": 500, "warmup": 1000, "thin": 4}  # fixed, so that 368 fits have a known cost
# The paper's table of modes has its axes swapped: its rows, not its columns, add up to 23.
AUTHORS = pd.DataFrame(
    {
        "authors_exact": [23, 23, 23, 23, 23, 22, 18, 9],
        "authors_covered": REPLICATES,
        "authors_mean_ari": [1.0, 0.999, 0.993, 0.976, 0.944, 0.917, 0.894, 0.871],
    },
    index=TRUE_K,
)


def run(study: Study) -> None:
    results = sweep(study)
    study.table("simulation", results)
    for spacing, rows in results.groupby("spacing", sort=False):
        recovery = pd.crosstab(rows["true_k"], rows["modal_k"])
        study.table(f"simulation_recovery_{spacing}", recovery, f"Modal K, with {SPACINGS[spacing]}:")
        summary = summarise(rows).join(AUTHORS) if spacing == "ratio" else summarise(rows)
        study.table(f"simulation_summary_{spacing}", summary, "Exact modes, intervals that cover K, and ARI:")
    with study.figure("simulation_ari", figsize=(9, 3.8)) as figure:
        boxplots(results, figure)


def sweep(study: Study) -> pd.DataFrame:
    """A row for each simulated data set. The fits stay in a folder, so a second run resumes."""
    values, replicates = (TRUE_K[:2], 2) if study.quick else (TRUE_K, REPLICATES)
    cases = {
        f"{case[0]}-k{case[1]}-r{case[2]}": case for case in product(SPACINGS, values, range(replicates))
    }
    truths = {
        name: bt.simulate_design(k, n_items=40 if study.quick else 150, spacing=spacing, seed=seed)
        for seed, (name, (spacing, k, _)) in enumerate(cases.items())
    }
    folder = study.out / ("simulation-quick" if study.quick else "simulation-fits")
    with expected_warnings():
        datasets = {name: truth.data for name, truth in truths.items()}
        paths = bt.fit_grid(datasets, folder, **RUN | study.run_options).set_index("data")["path"]
    rows = {
        name: {"spacing": spacing, "true_k": k, **score(bt.load(paths[name]), truths[name].labels)}
        for name, (spacing, k, _) in cases.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("data")


def score(fit: bt.Fit, labels: np.ndarray) -> dict[str, float]:
    k = fit.k_posterior()
    return {
        "modal_k": k.mode,
        "lower": k.lower,
        "upper": k.upper,
        "ari": adjusted_rand_index(fit.partition(), labels),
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
        worst_rhat=("rhat", "max"),
    )


def boxplots(results: pd.DataFrame, figure: Figure) -> None:
    for ax, (spacing, rows) in zip(
        figure.subplots(1, 2, sharey=True), results.groupby("spacing", sort=False), strict=True
    ):
        by_k = rows.groupby("true_k")["ari"].agg(list)
        look = {"boxprops": {"facecolor": "#a9d3ee"}, "medianprops": {"color": "#08305c"}}
        ax.boxplot(list(by_k), positions=by_k.index, widths=0.55, patch_artist=True, **look)
        if spacing == "ratio":
            theirs = AUTHORS.loc[by_k.index, "authors_mean_ari"]
            ax.plot(theirs, "D", color="#d55e00", markersize=4, zorder=3, label="the authors' mean")
            ax.set_ylabel("adjusted Rand index")
            ax.legend(frameon=False, loc="lower left")
        ax.set_title(SPACINGS[spacing].capitalize(), loc="left", fontsize=10)
        ax.set(xlabel="true K", ylim=(min(0, results["ari"].min() - 0.03), 1.03))
        ax.spines[["top", "right"]].set_visible(False)
