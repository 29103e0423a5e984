"""Backtests of six seasons: the model that `rank` chooses beside Elo, and what each choice adds.

python -m experiments.held_out DATA_FOLDER [--only chosen terms]
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import btsbm_jax as bt

SEASONS = {
    "nfl_games.csv": ["season>=2015", "season<=2020"],
    "international_results.csv": ["date>=2014-01-01", "date<2020-01-01"],
}
TERMS: dict[str, dict[str, Any]] = {
    "results alone": {"home": False, "ties": "half", "margins": False},
    "home": {"home": True, "ties": "half", "margins": False},
    "home and ties": {"home": True, "ties": "model", "margins": False},
    "home, ties and margins": {"home": True, "ties": "model", "margins": True},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help=f"the folder with {' and '.join(SEASONS)}")
    parser.add_argument("--only", nargs="+", choices=["chosen", "terms"], default=["chosen", "terms"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bt.DataWarning)  # a few island teams meet only each other
    bt.keep_compilations()
    for name, where in SEASONS.items():
        shared = {"source": arguments.data / name, "time": "date", "where": where, "progress": False}
        if "chosen" in arguments.only:
            table = bt.backtest(**shared)
            print(
                name,
                table.round(4).to_string(),
                table.attrs["chosen"],
                *table.attrs["notes"],
                sep="\n",
                flush=True,
            )
        if "terms" in arguments.only:
            rows = {
                terms: bt.backtest(**shared, spread="learned", **own).loc["ours"]
                for terms, own in TERMS.items()
            }
            print(
                name, pd.DataFrame(rows).T[["games", "log_loss"]].round(4).to_string(), sep="\n", flush=True
            )


if __name__ == "__main__":
    main()
