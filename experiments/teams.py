"""Players' ratings from games between teams: their intervals, and their forecasts beside two peers'.

python -m experiments.teams DATA_FOLDER [--only coverage forecasts commands]

Each model is frozen at two cuts, and forecasts the games up to the next. The peers are tuned on as many games
just before, in the same way. A game counts if all of its players have an earlier one.
"""

import argparse
import itertools
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import btsbm_jax as bt

from .bench_commands import YARDSTICK, measure

TESTED = {"atp_doubles.csv.gz": 6000, "call_of_duty.csv.gz": 1500}  # the last so many games
# The noise of a performance, and the drift in a game. Both peers' defaults come first.
GRID = list(itertools.product([25 / 6, 16, 32, 64, 128, 256], [25 / 300, 0.7, 1.4]))
TRUTHS: dict[str, Callable[[np.random.Generator], np.ndarray]] = {
    "normal": lambda rng: rng.normal(0, 0.5, 30),
    "skewed": lambda rng: rng.exponential(0.5, 30),
    "two levels": lambda rng: np.repeat([0.0, 1], 15),
}


def club(truth: np.ndarray, rng: np.random.Generator, games: int = 400) -> pd.DataFrame:
    """Simulate two or three a side. Those of about one strength tend to team up, and partners change."""
    rows = []
    for _ in range(games):
        present = rng.permutation(len(truth))[: rng.integers(4, 7)]
        first, second = np.array_split(
            present[np.argsort(truth[present] + rng.normal(0, 1, len(present)))], 2
        )
        won = rng.random() < expit(
            truth[first].sum() - truth[second].sum() + 0.5 * (len(first) - len(second))
        )
        rows.append([";".join(f"p{at:02}" for at in side) for side in (first, second)[:: 1 if won else -1]])
    return pd.DataFrame(rows, columns=["winner", "loser"])


def coverage() -> pd.DataFrame:
    found = []
    for name, draw in TRUTHS.items():
        rngs = [np.random.default_rng(seed) for seed in range(20)]
        truths = [draw(rng) for rng in rngs]
        sets = {at: bt.read(club(truths[at], rng), teams=True) for at, rng in enumerate(rngs)}
        for at, fit in bt.fit_baseline(sets, spread="learned", progress=False).items():
            board, truth = fit.leaderboard().sort_index(), truths[at] - truths[at].mean()
            held = (board["rating_lower"] < truth) & (truth < board["rating_upper"])
            found.append({"truth": name, "held": held.mean(), "converged": fit.convergence().converged})
    return pd.DataFrame(found).groupby("truth").agg({"held": ["mean", "sem"], "converged": "mean"})


def load(path: Path) -> pd.DataFrame:
    games = pd.read_csv(path).sort_values("date", kind="stable", ignore_index=True)
    for side in ("winner", "loser"):
        games[f"{side}s"] = games.filter(like=side).agg(" + ".join, axis=1).str.split(" + ", regex=False)
    return games[["date", "winners", "losers"]]


def peer(name: str, games: pd.DataFrame, cuts: list[int], beta: float, tau: float) -> np.ndarray:
    """Run a peer through the games, and give its chance on each winner as of the cut before."""
    import trueskill
    from openskill.models import PlackettLuce

    if name == "TrueSkill":
        model = trueskill.TrueSkill(beta=beta, tau=tau, draw_probability=0)
        newcomer = model.create_rating
    else:
        model = PlackettLuce(beta=beta, tau=tau)
        newcomer = model.rating

    def chance(won: list, lost: list) -> float:
        if name != "TrueSkill":
            return model.predict_win([won, lost])[0]
        lead = sum(one.mu for one in won) - sum(one.mu for one in lost)
        return ndtr(lead / np.sqrt(sum(beta**2 + one.sigma**2 for one in won + lost)))

    ratings, found, rows = {}, np.full(len(games), np.nan), games[["winners", "losers"]].to_numpy().tolist()
    ends = dict(itertools.pairwise(cuts))
    for at, sides in enumerate(rows[: cuts[-2] + 1]):
        for later in range(at, ends.get(at, at)):
            if all(player in ratings for side in rows[later] for player in side):
                found[later] = chance(*([ratings[player] for player in side] for side in rows[later]))
        rated = model.rate([[ratings.get(player) or newcomer() for player in side] for side in sides])
        ratings |= dict(zip(itertools.chain(*sides), itertools.chain(*rated), strict=True))
    return found


def ours(games: pd.DataFrame, cuts: list[int], *, teams: bool) -> np.ndarray:
    found = np.full(len(games), np.nan)
    named = games.assign(**{side: games[side].map(sorted).str.join(" + ") for side in ("winners", "losers")})
    for start, stop in itertools.pairwise(cuts):
        fit = bt.rank(named[:start], time="date", teams=teams, progress=False)
        found[start:stop] = fit.forecast(named[start:stop])["win"]
    return found


def forecasts(path: Path) -> pd.DataFrame:
    games, tested = load(path), TESTED[path.name]
    starts = games["date"][len(games) - tested // 2 * np.arange(4, 0, -1)]
    cuts = [*games["date"].searchsorted(starts).tolist(), len(games)]  # no date is split
    chances = {"players": ours(games, cuts[2:], teams=True), "line-ups": ours(games, cuts[2:], teams=False)}
    for name in ("TrueSkill", "OpenSkill"):
        runs = {settings: peer(name, games, cuts, *settings) for settings in GRID}
        best = min(runs, key=lambda settings: -np.nanmean(np.log(runs[settings][: cuts[2]])))
        chances |= {name: runs[GRID[0]], f"{name}, tuned to {best[0]:.3g} and {best[1]:.3g}": runs[best]}
    losses = -np.log(pd.DataFrame(chances).dropna())
    gaps = losses.sub(losses["players"], axis=0)
    return pd.DataFrame(
        {"games": len(losses), "log loss": losses.mean(), "less ours": gaps.mean(), "se": gaps.sem()}
    )


def commands(data: Path, repeats: int = 3) -> pd.DataFrame:
    runs, rng = [], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        club(TRUTHS["normal"](rng), rng).to_csv(sheet := Path(folder, "club.csv"), index=False)
        cases = {"imports": YARDSTICK, "doubles": "rank teams/atp_doubles.csv.gz --teams --time date"}
        for name, command in list((cases | {"a club": f"rank {sheet} --teams"}).items()) * repeats:
            with tempfile.TemporaryDirectory() as cache:
                runs.append({"case": name, **measure(command, data, cache)})
    table = pd.DataFrame(runs).groupby("case", sort=False).median()
    return table.assign(imports=table["seconds"] / table["seconds"]["imports"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder with teams/")
    parts = ["coverage", "forecasts", "commands"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bt.DataWarning)
    bt.keep_compilations()
    if "coverage" in arguments.only:
        print(coverage().round(3).to_string(), flush=True)
    for name in TESTED if "forecasts" in arguments.only else ():
        print(name, forecasts(arguments.data / "teams" / name).round(4).to_string(), sep="\n", flush=True)
    if "commands" in arguments.only:
        print(commands(arguments.data.resolve()).round(2).to_string())


if __name__ == "__main__":
    main()
