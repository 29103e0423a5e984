"""Are the standings' chances calibrated? Simulate whole seasons, fit their first halves, and compare."""

import argparse

import numpy as np
import pandas as pd

import btsbm_jax as bt

TEAMS, TIERS, GAP, HOME, TIE = 12, 3, 0.7, 1.4, 1.7


def season(rng: np.random.Generator) -> pd.DataFrame:
    """Everyone hosts everyone, in a random order, under the Rao–Kupper law of ties."""
    strength = np.exp(GAP * rng.integers(TIERS, size=TEAMS))
    home, away = rng.permutation(np.argwhere(~np.eye(TEAMS, dtype=bool))).T
    ours, theirs, luck = HOME * strength[home], strength[away], rng.random(len(home))
    goals = {
        "home_goals": luck < ours / (ours + TIE * theirs),
        "away_goals": luck > 1 - theirs / (theirs + TIE * ours),
    }
    return pd.DataFrame(goals).astype(int).assign(home=[f"T{i}" for i in home], away=[f"T{i}" for i in away])


def scored(fit: bt.Fit, matches: pd.DataFrame) -> pd.DataFrame:
    """A row for each team and place: its chance, the share that came true, and whether it is in the range."""
    table = fit.standings(fixtures=matches[len(matches) // 2 :][["home", "away"]])
    record = bt.read(matches).records().loc[table.index]
    points, place = 3 * record["wins"] + record["ties"], np.arange(1, len(table) + 1)
    best, worst = (points.rank(ascending=False, method=end).to_numpy()[:, None] for end in ("min", "max"))
    inside = (table[["best_place"]].to_numpy() <= place) & (place <= table[["worst_place"]].to_numpy())
    columns = {
        "chance": [table.attrs["places"][team] for team in table.index],
        "happened": ((best <= place) & (place <= worst)) / (worst - best + 1),
        "inside": inside,
    }
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=100)
    rng = np.random.default_rng(0)
    seasons = {str(number): season(rng) for number in range(parser.parse_args().seasons)}
    halves = {name: bt.read(matches[: len(matches) // 2]) for name, matches in seasons.items()}
    fits = bt.fit_many(
        halves, home=True, ties="model", chains=2, draws=200, warmup=300, thin=2, progress=False
    )
    rows = pd.concat({name: scored(fits[name], matches) for name, matches in seasons.items()})
    ranges = rows[rows["inside"]].groupby(level=0)[["chance", "happened"]].sum() / TEAMS
    print("The range of places:", ranges.agg(["mean", "sem"]).round(3), sep="\n")
    bins = pd.cut(rows["chance"], [0, 0.02, 0.1, 0.25, 0.5, 1], include_lowest=True)
    print(rows.groupby(bins, observed=True)[["chance", "happened"]].agg(["mean", "size"]).round(3))


if __name__ == "__main__":
    main()
