"""Forecast half a year ahead, beside Elo and time-decayed Bradley–Terry.

python -m experiments.forecasts DATA_FOLDER [--sport tennis|football] [--models NAME ...]

For each year from 2014 to 2019, train on the matches from 2010 up to it. Then forecast its January to June
with no updating, where both sides have ten training matches. Each peer's settings are chosen on 2012 and
2013. Our models have their default settings, but keep only 150 draws a chain.
"""

import argparse
import itertools
import re
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.special import expit, logit

import btsbm_jax as bt

Fold = tuple[pd.DataFrame, pd.DataFrame]  # to train on, and to forecast

# Mean forecasts need far fewer draws than the slowest strength does.
RUN = {"draws": 150, "progress": False}
EFFECTS = {"covariates": ["age:quadratic"], "context": "surface"}


def load(folder: Path, sport: str) -> pd.DataFrame:
    """Decisive matches. `venue` is 1 where the winner was at home, and −1 where the loser was."""
    if sport == "tennis":
        dated, scored = (
            pd.read_csv(folder / f"atp_{name}.csv.gz", parse_dates=["date"]) for name in ("dated", "scored")
        )
        keys = ["date", "winner", "loser"]
        rows = dated.merge(scored[[*keys, "score"]].drop_duplicates(keys), "left", keys)
        return rows.assign(venue=0, by=rows["score"].map(games_ahead))
    rows = pd.read_csv(folder / "international_results.csv", parse_dates=["date"]).dropna(subset="home_score")
    rows = rows[rows["home_score"] != rows["away_score"]]
    won, home, away = rows["home_score"] > rows["away_score"], rows["home_team"], rows["away_team"]
    venue = np.where(won, 1, -1) * ~rows["neutral"].astype(bool)
    sides = {"winner": home.where(won, away), "loser": away.where(won, home)}
    return rows[["date"]].assign(**sides, venue=venue, by=abs(rows["home_score"] - rows["away_score"]))


def games_ahead(score: object) -> float:
    """The winner's lead in games, for the peers too. A match that was cut short has none."""
    if not re.fullmatch(r"[-\d()\[\] ]+", str(score)):
        return np.nan
    sets = re.findall(r"(\[?)(\d+)-(\d+)", str(score))
    return max(sum(1 if bracket else int(won) - int(lost) for bracket, won, lost in sets), 0)


def fold(matches: pd.DataFrame, year: int) -> Fold:
    train = matches[matches["date"].dt.year.between(2010, year - 1)]
    test = matches[matches["date"].between(f"{year}-01-01", f"{year}-06-30")]
    known = pd.concat([train["winner"], train["loser"]]).value_counts().loc[lambda count: count >= 10].index
    return train, test[test["winner"].isin(known) & test["loser"].isin(known)]


# Each forecaster gives its log odds on the winner of each test match.


def elo(
    train: pd.DataFrame, test: pd.DataFrame, step: float, slowing: float, home: float, power: float = 0
) -> np.ndarray:
    """With `power`, the step grows with the margin."""
    ratings, played = dict[str, float](), dict[str, int]()
    sizes = ((train["by"] + 1) / (train["by"] + 1).mean()).fillna(1) ** power
    for winner, loser, venue, size in zip(
        train["winner"], train["loser"], train["venue"], sizes, strict=True
    ):
        surprise = size / (1 + np.exp(ratings.get(winner, 0) - ratings.get(loser, 0) + home * venue))
        for name, sign in ((winner, 1), (loser, -1)):
            ratings[name] = (
                ratings.get(name, 0) + sign * surprise * step / (1 + played.get(name, 0) / 5) ** slowing
            )
            played[name] = played.get(name, 0) + 1
    return (test["winner"].map(ratings) - test["loser"].map(ratings) + home * test["venue"]).to_numpy()


def decayed(
    train: pd.DataFrame, test: pd.DataFrame, sd: float, half_life: float, surface_sd: float = 0
) -> np.ndarray:
    """The mode under normal priors. With `surface_sd` it has offsets, and a quadratic in age."""
    rows = pd.concat([train, test])
    codes, names = pd.factorize(pd.concat([rows["winner"], rows["loser"]]))
    sides = sparse.eye_array(len(names), format="csr")[codes]
    contrast = sides[: len(rows)] - sides[len(rows) :]
    columns = [sd * contrast, rows[["venue"]].to_numpy(float)]
    if surface_sd:
        columns += [
            surface_sd * contrast * on[:, None] for on in pd.get_dummies(rows["surface"]).to_numpy().T
        ]
        ages = (rows[["winner_age", "loser_age"]].fillna(26).to_numpy() - 26) / 5
        columns.append(np.column_stack([ages @ [1, -1], ages**2 @ [1, -1]]))
    design = sparse.hstack(list(map(sparse.csr_array, columns)), format="csr")
    seen = design[: len(train)]
    weights = 0.5 ** ((train["date"].max() - train["date"]).dt.days.to_numpy() / 365.25 / half_life)

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        odds = seen @ values
        return weights @ losses(odds) + values @ values / 2, values - (weights * expit(-odds)) @ seen

    return (
        design[len(train) :]
        @ optimize.minimize(cost, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B").x
    )


def ours(train: pd.DataFrame, test: pd.DataFrame, model: str, reading: dict[str, Any]) -> np.ndarray:
    """Forecast by "drift", by a "ladder", or by the separated model of the last "two seasons"."""
    home = bool(train["venue"].any())
    train, test = (
        rows.assign(venue=rows["venue"].map({1: "home", 0: "neutral", -1: "away"})) for rows in (train, test)
    )
    if model in ("drift", "ladder"):
        data = bt.read(train, time="date", venue="venue", **reading)
        fit = bt.fit_timeline(data, drift=model == "drift", home=home, **RUN)
    else:
        recent = train[train["date"].dt.year >= train["date"].dt.year.max() - 1]
        fit = bt.fit(
            bt.read(recent, venue="venue", **reading), separated=True, home=home, warmup=400, thin=4, **RUN
        )
    print(
        f"  {len(train):,} matches: rungs {fit.settings.rungs}, R-hat {fit.convergence().rhat:.2f}",
        flush=True,
    )
    known, odds = (
        (test["winner"].isin(fit.items) & test["loser"].isin(fit.items)).to_numpy(),
        np.zeros(len(test)),
    )
    odds[known] = logit(fit.forecast(test[known])["win"])  # even odds where a side is unknown
    return odds


def losses(odds: np.ndarray) -> np.ndarray:
    return np.logaddexp(0, -odds)


def tuned(
    peer: Callable[..., np.ndarray], folds: list[Fold], **grid: list[float]
) -> Callable[..., np.ndarray]:
    def loss(values: tuple[float, ...]) -> float:
        return losses(np.concatenate([peer(*one, *values) for one in folds])).mean()

    best = cache(lambda: min(itertools.product(*grid.values()), key=loss))
    return lambda train, test: peer(train, test, *best())


def calibration(odds: np.ndarray) -> pd.DataFrame:
    """The favourite's forecast and its share of wins, in bins of a tenth."""
    table = pd.DataFrame({"forecast": expit(np.abs(odds)), "won": (np.sign(odds) + 1) / 2, "matches": 1})
    return table.groupby((10 * table["forecast"]).astype(int)).agg(
        {"forecast": "mean", "won": "mean", "matches": "sum"}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--sport", choices=["tennis", "football"], default="tennis")
    parser.add_argument("--models", nargs="+", help="only these")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    matches, tennis = load(arguments.data, arguments.sport), arguments.sport == "tennis"
    tune = partial(tuned, folds=[fold(matches, year) for year in (2012, 2013)])
    decay = {"sd": [0.35, 0.5, 0.7, 1, 1.5, 2.5], "half_life": [0.5, 1, 1.5, 2.5, 4, 8]}
    steps = {
        "step": [0.07, 0.1, 0.15, 0.25, 0.4, 0.6, 0.9],
        "slowing": [0, 0.4],
        "home": [0] if tennis else [0.3, 0.6],
    }
    models = {
        "Elo": tune(elo, **steps),
        "Elo, margins": tune(elo, **steps, power=[0.25, 0.5, 1, 1.5]),
        "time decay": tune(decayed, **decay),
    }
    readings: dict[str, dict[str, Any]] = {"": {}, ", margins": {"margin": "by"}}
    readings |= {", surface and age": EFFECTS} if tennis else {}
    for model, (terms, reading) in itertools.product(("drift", "ladder"), readings.items()):
        models[model + terms] = partial(ours, model=model, reading=reading)
    if tennis:
        models |= {
            "time decay, surface and age": tune(decayed, **decay, surface_sd=[0.35]),
            "two seasons": partial(ours, model="two seasons", reading={}),
            "two seasons, surface and age": partial(ours, model="two seasons", reading=EFFECTS),
        }
    found: dict[str, np.ndarray] = {}
    for name, forecast in models.items():
        if name in (arguments.models or models):
            found[name] = odds = np.concatenate(
                [forecast(*fold(matches, year)) for year in range(2014, 2020)]
            )
            bins = calibration(odds)
            error = np.average(np.abs(bins["forecast"] - bins["won"]), weights=bins["matches"])
            print(
                f"{name}: log loss {losses(odds).mean():.4f} in {len(odds):,}; calibration error {error:.3f}"
            )
            print(bins.round(3).T.to_string(header=False), flush=True)
    for one, other in itertools.combinations(found, 2):
        gap = losses(found[other]) - losses(found[one])
        print(f"{other} less {one}: {gap.mean():+.4f} ± {gap.std() / np.sqrt(len(gap)):.4f}")


if __name__ == "__main__":
    main()
