"""Backtests of six seasons: the model that `rank` chooses beside Elo, and what each choice adds.

python -m experiments.held_out DATA_FOLDER [--only chosen live filter terms]
"""

import argparse
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import btsbm_jax as bt

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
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


def chosen(**shared: Any) -> str:
    table = bt.backtest(**shared)
    return "\n".join([table.round(4).to_string(), str(table.attrs["chosen"]), *table.attrs["notes"]])


def terms(**shared: Any) -> str:
    rows = {name: bt.backtest(**shared, spread="learned", **own).loc["ours"] for name, own in TERMS.items()}
    return pd.DataFrame(rows).T[["games", "log_loss"]].round(4).to_string()


def live(**shared: Any) -> str:
    """Score the live backtest, and time it beside the frozen one. The NFL also has FiveThirtyEight's odds."""
    said, seconds, is_nfl = [], {}, "nfl" in shared["source"].name
    bt.backtest(**shared)  # so that neither of the timed runs compiles
    for name, own in {"frozen": {}, "live": {"live": True}}.items():
        started = time.perf_counter()
        tables = {"years": bt.backtest(**shared, **own)}
        seconds[name] = time.perf_counter() - started
    if is_nfl:
        tables["seasons"] = bt.backtest(**shared, live=True, period="season")
    for name, table in tables.items():
        said += [f"By {name}:", table.round(4).to_string()]
        if is_nfl:
            games = table.attrs["forecasts"].query("scored and ties == 0")
            theirs = pd.read_csv(shared["source"])["elo_prob1"].to_numpy()[games["row"] - 2]
            is_turned = pd.read_csv(shared["source"])["team1"].to_numpy()[games["row"] - 2] != games["first"]
            chances = games["ours_win"] / (1 - games["ours_tie"]), np.where(is_turned, 1 - theirs, theirs)
            ours, others = (-np.log(np.where(games["wins"] > 0, p, 1 - p)) for p in chances)
            error = np.std(ours - others) / len(games) ** 0.5
            said.append(f"Without ties: ours {ours.mean():.4f}, theirs {others.mean():.4f}, SE {error:.4f}")
    return "\n".join([*said, f"Live takes {seconds['live'] / seconds['frozen']:.2f} times as long."])


def filter_beside_refits() -> str:
    """Forecast the example league's rounds by the filter, and by a new fit for each round."""
    games = pd.concat(map(pd.read_csv, sorted(EXAMPLES.glob("20*.csv"))), ignore_index=True)
    model = {"period": "season", "home": True, "ties": "model", "margins": True, "progress": False}
    forecasts = bt.backtest(games, "date", live=True, **model).attrs["forecasts"].query("scored")
    again = []
    for date, rows in forecasts.groupby("time"):
        fit = bt.rank(games[games["date"] < date], time="date", **model)
        again.append(fit.predict(list(rows["first"]), list(rows["second"]), list(rows["first"]), period=date))
    both = forecasts[["ours_win", "ours_tie", "ours_loss"]].to_numpy(), np.concatenate(again)
    losses = [
        -np.log((forecasts[["wins", "ties", "losses"]].to_numpy() * p).sum(axis=1)).mean() for p in both
    ]
    gap = np.abs(both[0] - both[1])
    return (
        f"{len(gap)} games in {len(again)} rounds: chances differ by {gap.mean():.4f} on average, and "
        f"{gap.max():.4f} at most. Log loss {losses[0]:.4f} by the filter, {losses[1]:.4f} by new fits."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help=f"the folder with {' and '.join(SEASONS)}")
    parts = ["chosen", "live", "filter", "terms"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bt.DataWarning)  # a few island teams meet only each other
    bt.keep_compilations()
    if "filter" in arguments.only:
        print(filter_beside_refits(), flush=True)
    for name, where in SEASONS.items():
        shared = {"source": arguments.data / name, "time": "date", "where": where, "progress": False}
        for part in (chosen, live, terms):
            if part.__name__ in arguments.only:
                print(name, part(**shared), sep="\n", flush=True)


if __name__ == "__main__":
    main()
