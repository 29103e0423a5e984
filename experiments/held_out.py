"""Do home advantage and a model of ties predict better? Train on the past, and score what came next.

python -m experiments.held_out DATA_FOLDER [--out results]

Every model is scored on the same outcomes: win, tie or loss. A model without ties gives a tie the
training set's tie rate, and shares the rest by its chance of a win.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import btsbm_jax as bt

OUTCOMES = ["win", "tie", "loss"]
OPTIONS = {
    "neither": {},
    "home": {"home": True},
    "ties": {"ties": "model"},
    "both": {"home": True, "ties": "model"},
}
# Mean forecasts need far fewer draws than the slowest strength does.
RUN = {"chains": 2, "draws": 300, "warmup": 600, "progress": False}
MODELS: dict[str, Callable[..., Any]] = {"blocks": bt.fit, "Bradley–Terry": bt.fit_baseline}


class Split(NamedTuple):
    columns: list[str]  # the two sides and their scores
    first_year: int
    first_test_year: int


SPLITS = {
    "international_results.csv": Split(["home_team", "away_team", "home_score", "away_score"], 2010, 2022),
    "nfl_games.csv": Split(["team1", "team2", "score1", "score2"], 2016, 2019),
}


def matches(path: Path, split: Split) -> pd.DataFrame:
    rows = pd.read_csv(path).dropna(subset=split.columns)
    first, second, first_score, second_score = (rows[column] for column in split.columns)
    year = rows["season"] if "season" in rows else pd.to_datetime(rows["date"]).dt.year
    outcome = (1 - np.sign(first_score - second_score)).astype(int)  # a place in OUTCOMES
    table = {
        "first": first,
        "second": second,
        "outcome": outcome,
        "hosted": ~rows["neutral"].astype(bool),
        "year": year,
    }
    return pd.DataFrame(table)[year >= split.first_year]


def forecasts(fit: Any, test: pd.DataFrame, tie_rate: float) -> np.ndarray:
    """(match, outcome) posterior mean chances."""
    chances = np.empty((len(test), 3))
    at_home = test["hosted"].to_numpy() & fit.settings.likelihood.home
    for hosted in np.unique(at_home):
        rows = test[at_home == hosted]
        first, second = list(rows["first"]), list(rows["second"])
        chances[at_home == hosted] = fit.predict(first, second, home=first if hosted else None)[OUTCOMES]
    if fit.settings.likelihood.ties != "model":
        chances = chances * (1 - tie_rate) + [0, tie_rate, 0]
    return chances


def reliability(chances: np.ndarray, happened: np.ndarray) -> pd.DataFrame:
    """By outcome and tenth of the scale: the mean forecast, how often it happened, and how many."""
    cells = pd.DataFrame(
        {"outcome": np.tile(OUTCOMES, len(chances)), "forecast": chances.ravel(), "seen": happened.ravel()}
    )
    bins = cells.groupby(["outcome", np.minimum(cells["forecast"] // 0.1, 9).rename("bin")])
    return bins.mean().assign(count=bins.size())


def study(table: pd.DataFrame, split: Split, figure: Figure) -> pd.DataFrame:
    train, later = table[table["year"] < split.first_test_year], table[table["year"] >= split.first_test_year]
    wins, ties, losses = np.eye(3, dtype=int)[train["outcome"]].T
    data = bt.Comparisons.from_edges(
        train["first"], train["second"], wins, losses, ties, hosted=train["hosted"]
    )
    test = later[later[["first", "second"]].isin(data.items).all(axis=1)]
    unseen = len(later) - len(test)
    print(f"{len(train):,} matches to train on, {len(test):,} scored, {unseen:,} left out for unseen teams")
    happened, rows, log_losses = np.eye(3)[test["outcome"]], {}, {}
    axes = figure.subplots(len(MODELS), len(OPTIONS), sharex=True, sharey=True)
    for (model, fit_with), row_of_axes in zip(MODELS.items(), axes, strict=True):
        for (name, options), ax in zip(OPTIONS.items(), row_of_axes, strict=True):
            fit = fit_with(data, **options, **RUN)
            chances = forecasts(fit, test, ties.mean())
            log_losses[model, name] = -np.log((chances * happened).sum(axis=1))
            change, bins = (
                log_losses[model, name] - log_losses["blocks", "neither"],
                reliability(chances, happened),
            )
            rows[model, name] = {
                "log_loss": log_losses[model, name].mean(),
                "change": change.mean(),
                "se_of_change": change.std(ddof=1) / np.sqrt(len(test)),
                "calibration_error": np.average(abs(bins["forecast"] - bins["seen"]), weights=bins["count"]),
                **fit.parameters()["mean"],
                "worst_rhat": fit.convergence().rhat,
            }
            for outcome, colour in zip(OUTCOMES, ["#0072b2", "#555555", "#d55e00"], strict=True):
                shown = bins.loc[outcome].query("count >= 10")
                ax.plot(shown["forecast"], shown["seen"], "o-", color=colour, markersize=3, label=outcome)
            ax.axline((0, 0), slope=1, color="0.8", zorder=0)
            ax.set_title(f"{model}: {name}", fontsize=10)
    axes[0, 0].legend(frameon=False)
    figure.supxlabel("forecast")
    figure.supylabel("share that happened")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["model", "options"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help=f"the folder with {' and '.join(SPLITS)}")
    parser.add_argument("--out", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bt.DataWarning)  # a few island teams meet only each other
    warnings.simplefilter("ignore", bt.ConvergenceWarning)  # the table gives R-hat
    for name, split in SPLITS.items():
        print(f"\n{name}")
        figure, stem = Figure((11, 5.6), layout="constrained"), arguments.out / f"held_out_{Path(name).stem}"
        table = study(matches(arguments.data / name, split), split, figure)
        print(table.round(4).to_string(na_rep="-"))
        table.to_csv(stem.with_suffix(".csv"))
        figure.savefig(stem.with_suffix(".png"), dpi=150)


if __name__ == "__main__":
    main()
