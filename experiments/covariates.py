"""Covariates' effects in four public data sets, to set beside the published estimates.

python -m experiments.covariates DATA_FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import btsbm_jax as bt


def animals(folder: Path, name: str, *covariates: str) -> "bt.Fit":
    contests, items = (folder / f"{name}_{part}.csv" for part in ("contests", "items"))
    return bt.fit(bt.read(contests, item_table=items, covariates=list(covariates)))


def hockey(folder: Path) -> "bt.Fit":
    """The file's result is the visitor's, and its home ice the opponent's."""
    games = pd.read_csv(folder / "icehockey.csv")
    sides = {"first": "opponent", "second": "visitor", "scores": ("o_goals", "v_goals")}
    return bt.fit(bt.read(games.drop(columns="result"), covariates=["home.ice"], **sides))


def votes(folder: Path) -> "bt.Fit":
    data = bt.read(folder / "llmfao_gpt4_style.csv.gz", covariates=["chars:relative"], cluster="")
    return bt.fit(data, home=True, ties="drop")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    fits = {
        "chameleons": animals(folder, "chameleons", "prev.wins.2", "ch.res", "prop.main"),
        "lizards": animals(folder, "flatlizards", "throat.PC1", "throat.PC3", "head.length", "SVL"),
        "ice hockey": hockey(folder),
        "GPT-4's votes": votes(folder),
    }
    for name, fit in fits.items():
        means = {covariate: draws.mean() for covariate, draws in fit.coefficients.items()}
        if fit.settings.likelihood.home:
            means["log θ"] = np.log(fit.home_advantage).mean()
        print(name, *(f"{key} {mean:.3f};" for key, mean in means.items()), fit.convergence())


if __name__ == "__main__":
    main()
