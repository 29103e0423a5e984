"""Strengths that drift, beside the ladder: whether intervals hold, runs converge and forecasts are as good.

python -m experiments.drift SHARED_FOLDER [--only coverage convergence forecasts]

The forecasts of tennis are in `experiments.forecasts`.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import btsbm_jax as bt

from .held_out import SEASONS

ITEMS, YEARS, GAMES = 30, 8, 400  # the games are those of one year
Truth = Callable[[np.random.Generator], np.ndarray]  # gives (item, year) log strengths
MODELS: dict[str, dict[str, Any]] = {"drift": {"drift": True}, "ladder": {"draws": 500}}


def walks(rng: np.random.Generator) -> np.ndarray:
    return rng.normal(0, [0.8, *[0.3] * (YEARS - 1)], (ITEMS, YEARS)).cumsum(axis=1)


def arcs(rng: np.random.Generator) -> np.ndarray:
    """Each item rises to a peak and then declines."""
    level, peak = rng.normal(0, 0.7, (ITEMS, 1)), rng.uniform(0, YEARS - 1, (ITEMS, 1))
    return level + 1.5 * np.exp(-(((np.arange(YEARS) - peak) / 2.5) ** 2))


def constants(rng: np.random.Generator) -> np.ndarray:
    return rng.normal(0, 0.8, (ITEMS, 1)).repeat(YEARS, axis=1)


def jumps(rng: np.random.Generator) -> np.ndarray:
    """Three exact tiers, 1.5 apart. In each year a tenth of the items draw their tier afresh."""
    tiers = rng.integers(3, size=(ITEMS, YEARS))
    for year in range(1, YEARS):
        tiers[:, year] = np.where(rng.random(ITEMS) < 0.1, tiers[:, year], tiers[:, year - 1])
    return 1.5 * tiers


def played(truth: np.ndarray, rng: np.random.Generator) -> "bt.Comparisons":
    year = np.arange(YEARS).repeat(GAMES)
    first = rng.integers(ITEMS, size=len(year))
    second = (first + rng.integers(1, ITEMS, len(year))) % ITEMS
    won = rng.random(len(year)) < expit(truth[first, year] - truth[second, year])
    sides = {"winner": np.where(won, first, second), "loser": np.where(won, second, first)}
    return bt.read(pd.DataFrame(sides).astype(str).assign(year=2001 + year), time="year")


def scored(fit: "bt.Timeline", truth: np.ndarray) -> dict[str, float]:
    table = fit.summary()
    true = (truth - truth.mean(axis=0))[table["item"].astype(int), table["period"].astype(int) - 2001]
    return {
        "held": ((table["rating_lower"] <= true) & (true <= table["rating_upper"])).mean(),
        "width": (table["rating_upper"] - table["rating_lower"]).mean(),
        "error": np.sqrt(((table["rating"] - true) ** 2).mean()),
        "converged": fit.convergence().converged,
    }


def coverage(replicates: int) -> pd.DataFrame:
    """Give the share of ratings in their 95% intervals, their width and the root mean square error."""
    rows, truths = [], list[Truth]([walks, arcs, constants, jumps])
    for seed, make in ((seed, make) for make in truths for seed in range(replicates)):
        data = played(truth := make(rng := np.random.default_rng(seed)), rng)
        for model, options in MODELS.items():
            fit = bt.fit_timeline(data, progress=False, **options)
            rows.append({"truth": make.__name__, "model": model, **scored(fit, truth)})
    groups = pd.DataFrame(rows).groupby(["truth", "model"], sort=False)
    return groups.mean().assign(se_held=groups["held"].sem())


def convergence(shared: Path) -> pd.DataFrame:
    cases = {f"troop {n}": ("data/baboons.csv.gz", f"troop={n}") for n in (1, 2, 4)}
    cases |= {"closed group": ("inputs/faults/timeline_closed_group.csv", "")}
    cases |= {"football": ("data/international_results.csv", "")}
    rows = {}
    for name, (file, where) in cases.items():
        for seed in range(3):
            fit = bt.rank(shared / file, time="date", where=where or None, seed=seed, progress=False)
            found, settings = fit.convergence(), fit.settings
            rows[name, seed] = found.converged, found.rhat, found.ess, settings.draws, settings.thin
    return pd.DataFrame(rows.values(), pd.Index(list(rows)), ["converged", "rhat", "ess", "draws", "thin"])


def forecasts(shared: Path) -> pd.DataFrame:
    """Backtest both models on the same games, and give the paired difference in log loss."""
    rows = {}
    for name, where in SEASONS.items():
        losses, source = {}, shared / "data" / name
        for model in MODELS:
            table = bt.backtest(source, "date", where=where, drift=model == "drift", progress=False)
            games = table.attrs["forecasts"].query("scored")
            chances = games[["ours_win", "ours_tie", "ours_loss"]].to_numpy()
            losses[model] = -np.log((games[["wins", "ties", "losses"]].to_numpy() * chances).sum(axis=1))
            rows[name, model] = {"log loss": losses[model].mean(), "elo": table["log_loss"]["elo"]}
            rows[name, model]["folds converged"] = sum(table.attrs["converged"].values())
        gap = losses["ladder"] - losses["drift"]
        rows[name, "ladder"] |= {"less drift": gap.mean(), "se": gap.std() / np.sqrt(len(gap))}
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with data/ and inputs/")
    parts = ["coverage", "convergence", "forecasts"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--replicates", type=int, default=10, help="of each truth")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    bt.keep_compilations()
    if "coverage" in arguments.only:
        print(coverage(arguments.replicates).round(3).to_string(), flush=True)
    for part in (convergence, forecasts):
        if part.__name__ in arguments.only:
            print(part(arguments.shared).round(4).to_string(), flush=True)


if __name__ == "__main__":
    main()
