"""Judges who are out of line, on real votes that are spoilt on purpose; and reliability, in simulation.

python -m experiments.judges DATA_FOLDER [--only spoilt worker reliability cost]
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import btsbm_jax as bt

from .bench_commands import YARDSTICK, measure

PLAIN: dict[str, Any] = {"spread": "learned", "sweep": "fast", "progress": False}


def fitted(votes: pd.DataFrame, **options: Any) -> Any:
    return bt.fit_baseline(bt.read(votes, judge="judge"), **PLAIN, **options)


def turned(votes: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    return votes.assign(
        winner=votes["winner"].mask(rows, votes["loser"]), loser=votes["loser"].mask(rows, votes["winner"])
    )


def spoilt(data: Path) -> pd.DataFrame:
    """Make a quarter of the judges random or contrary, half of them each. Then make all the judges honest."""
    votes = pd.read_csv(data / "judges/reading_levels.csv.gz", dtype=str)
    real, found = fitted(votes), []
    clean = real.strengths()["mean"]
    for seed in range(5):
        rng = np.random.default_rng(seed)
        bad = rng.permutation(votes["judge"].unique())[: votes["judge"].nunique() // 4]
        chance = votes["judge"].map(pd.Series(np.resize([0.5, 1], len(bad)), bad)).fillna(0)
        spoiled = turned(votes, rng.random(len(votes)) < chance)
        plain, discounted = fitted(spoiled), fitted(spoiled, discount=True)
        lead = votes["winner"].map(clean) - votes["loser"].map(clean)
        honest = fitted(turned(votes, rng.random(len(votes)) > expit(lead)))
        found.append(
            {
                "spoilt judges named": (plain.judges()["p_careful"][bad] < 0.5).mean(),
                "order, plain": plain.strengths()["mean"].corr(clean, "spearman"),
                "order, discounted": discounted.strengths()["mean"].corr(clean, "spearman"),
                "honest judges named": (honest.judges()["p_careful"] < 0.5).mean(),
                "real judges named": (real.judges()["p_careful"] < 0.5).mean(),
            }
        )
    return pd.DataFrame(found).agg(["mean", "min", "max"]).T


def worker(data: Path) -> pd.DataFrame:
    """Add a worker with 2% of llmfao's votes, all of them for the model in 54th place."""
    votes = pd.read_csv(data / "llmfao_crowd_comparisons.csv")[
        ["prompt", "worker", "left", "right", "winner"]
    ]
    order = bt.rank(votes, progress=False).leaderboard().index
    model, rng, count = order[53], np.random.default_rng(0), len(votes) // 50
    added = votes.sample(count, random_state=0).assign(worker=-1, winner=np.resize(["left", "right"], count))
    for side, other in (("left", "right"), ("right", "left")):
        added.loc[added["winner"] == side, side] = model
        added.loc[added["winner"] == side, other] = rng.choice(
            order.drop(model), (added["winner"] == side).sum()
        )
    found = {}
    for name, options in {
        "as it is": {},
        "no clusters": {"cluster": False},
        "discounted": {"discount": True},
    }.items():
        fit = bt.rank(pd.concat([votes, added]), progress=False, **options)
        judges = fit.judges()
        found[name] = {
            "place": fit.leaderboard()["position"][model],
            "named": (judges["p_careful"] < 0.5).sum(),
        }
        found[name] |= {
            "its p_careful": judges["p_careful"]["-1"],
            "favours it": judges["favourite"]["-1"] == model,
        }
    return pd.DataFrame(found).T


def simulated(truth: np.ndarray, count: int, rng: np.random.Generator) -> pd.DataFrame:
    first = rng.integers(len(truth), size=count)
    second = (first + rng.integers(1, len(truth), count)) % len(truth)
    votes = pd.DataFrame({"winner": first, "loser": second}).map("e{:03}".format)
    return turned(votes, rng.random(count) > expit(truth[first] - truth[second]))


def reliability(data: Path) -> pd.DataFrame:
    """Set reliability beside the squared correlation with the truth, for 100 items."""
    rng, found = np.random.default_rng(0), []
    shapes = {"normal": rng.standard_normal, "skewed": rng.standard_exponential}
    for (shape, draw), each in [(shape, each) for shape in shapes.items() for each in (6, 12, 30, 80)]:
        truths = dict(enumerate(draw((10, 100))))
        sets = {at: bt.read(simulated(truth, 50 * each, rng)) for at, truth in truths.items()}
        for at, fit in bt.fit_baseline(sets, **PLAIN).items():
            truth = pd.Series(truths[at]).rename("e{:03}".format)
            said = {
                "reliability": fit.reliability()["reliability"],
                "r²": fit.strengths()["mean"].corr(truth) ** 2,
            }
            found.append({"truth": shape, "comparisons an item": each, **said})
    return pd.DataFrame(found).groupby(["truth", "comparisons an item"]).mean()


def cost(data: Path) -> pd.DataFrame:
    """Time `rank` on a million votes by 100,000 judges, with and without looking at the judges."""
    rng, runs = np.random.default_rng(0), []
    votes = simulated(rng.normal(0, 0.5, 130), 1_000_000, rng).assign(
        judge=rng.integers(100_000, size=1_000_000)
    )
    with tempfile.TemporaryDirectory() as folder:
        votes.to_csv(path := Path(folder, "votes.csv"), index=False)
        cases = {"imports": YARDSTICK, "without": f"rank {path} --judge=", "with": f"rank {path}"}
        runs = [{"case": name, **measure(command, data, folder)} for name, command in list(cases.items()) * 3]
    table = pd.DataFrame(runs).groupby("case", sort=False).median()
    return table.assign(imports=table["seconds"] / table["seconds"]["imports"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder with judges/ and llmfao_crowd_comparisons.csv")
    parts = {part.__name__: part for part in (spoilt, worker, reliability, cost)}
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bt.DataWarning)
    bt.keep_compilations()
    for name in arguments.only:
        print(parts[name](arguments.data.resolve()).round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()
