"""The posterior of K in every season, under all three models."""

import pandas as pd

import btsbm_jax as bt

from .reference import LONG_RUNS, PAPER
from .study import MODELS, Study

VALUES = range(2, 9)
CELLS = [f"K{k}" for k in VALUES]


def run(study: Study) -> None:
    tables = {model: posteriors(study.fits(model)) for model in MODELS}
    study.table("k_table", pd.concat(tables, names=["model"]))
    paper = paper_table()
    for model, table in tables.items():
        beside = table.join(paper[["mode"]].add_prefix("paper_"))
        study.table(f"k_table_{model}", beside, f"P(K) under the {model} model:")
        with study.figure(f"k_table_{model}") as figure:
            bt.plot.k_by_season(study.fits(model), ax=figure)
    rows = {model: agreement(table, paper) for model, table in tables.items()}
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    study.table("k_table_agreement", summary, "Agreement with the paper's table:")
    long_runs = pd.DataFrame(LONG_RUNS, index=CELLS).T.rename_axis(["model", "season"])
    gaps = (pd.concat(tables, names=["model"])[CELLS] - long_runs).abs().max(axis=1)
    heading = "The largest gap in a P(K) from long runs of an independent sampler:"
    study.table("k_table_long_runs", gaps.groupby("model").max().to_frame("gap"), heading)


def posteriors(fits: dict[str, bt.Fit]) -> pd.DataFrame:
    rows = {}
    for season, fit in fits.items():
        k = fit.k_posterior()
        cells = dict(zip(CELLS, k.pmf.reindex(VALUES, fill_value=0.0), strict=True))
        rows[season] = cells | {"mode": k.mode, "lower": k.lower, "upper": k.upper}
        rows[season]["converged"] = fit.convergence().converged
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("season")


def paper_table() -> pd.DataFrame:
    table = pd.DataFrame(PAPER, index=CELLS).T.rename_axis("season")
    return table.assign(mode=table[CELLS].to_numpy().argmax(axis=1) + VALUES.start)


def agreement(ours: pd.DataFrame, paper: pd.DataFrame) -> dict[str, float]:
    paper = paper.loc[ours.index]
    gaps = (ours[CELLS] - paper[CELLS]).abs().to_numpy()
    return {
        "seasons": len(ours),
        "same_mode": int((ours["mode"] == paper["mode"]).sum()),
        "mean_gap": gaps.mean(),
        "largest_gap": gaps.max(),
    }
