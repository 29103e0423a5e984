"""The spread model beside exact blocks and the plain baseline, on simulated truths and on real data.

python -m experiments.spread DATA_FOLDER [--only coverage tiers attribute lizards seasons real]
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

ITEMS = 24
TRUTHS: dict[str, Callable[[np.random.Generator], np.ndarray]] = {
    "all equal": lambda rng: np.zeros(ITEMS),
    "normal": lambda rng: rng.normal(0, 0.7, ITEMS),
    "evenly spaced": lambda rng: np.linspace(-1.2, 1.2, ITEMS),
    "skewed": lambda rng: rng.exponential(0.7, ITEMS),
    "three loose tiers": lambda rng: np.arange(ITEMS) % 3 * 0.8 + rng.normal(0, 0.1, ITEMS),
    "three exact tiers": lambda rng: np.arange(ITEMS) % 3 * 0.8,
}
MODELS: dict[str, dict[str, Any]] = {"separated": {"separated": True}, "spread": {"spread": "learned"}}
LIZARDS = {  # Whiting et al. (2006), with a random effect: the estimate and its standard error
    "throat.PC1": (-0.087, 0.041),
    "throat.PC3": (0.374, 0.153),
    "head.length": (-1.38, 0.74),
    "SVL": (0.172, 0.137),
}


def round_robin(truth: np.ndarray, games: int, rng: np.random.Generator) -> pd.DataFrame:
    first, second = np.triu_indices(len(truth), 1)
    wins = rng.binomial(games, expit(truth[first] - truth[second]))
    return pd.DataFrame({"player1": first, "player2": second, "win1": wins, "win2": games - wins})


def leagues(kind: str, games: int, count: int) -> tuple[list[np.ndarray], dict[int, "bt.Comparisons"]]:
    rng = np.random.default_rng([list(TRUTHS).index(kind), games])
    truths = [TRUTHS[kind](rng) for _ in range(count)]
    tables = (round_robin(truth, games, rng).to_numpy().T for truth in truths)
    return truths, dict(enumerate(bt.Comparisons.from_edges(*table, items=range(ITEMS)) for table in tables))


def coverage(_: Path) -> pd.DataFrame:
    """The share of the ratings' 95% intervals that hold the truth, in 30 leagues for each cell."""
    rows = {}
    for kind in list(TRUTHS)[1:]:
        for games in (2, 16, 128):
            truths, sets = leagues(kind, games, 30)
            for model, options in MODELS.items():
                held = []
                for number, fit in bt.fit_many(sets, draws=500, thin=8, progress=False, **options).items():
                    board, truth = (
                        fit.leaderboard().loc[list(fit.items)],
                        truths[number] - truths[number].mean(),
                    )
                    held.append(np.mean((board["rating_lower"] <= truth) & (truth <= board["rating_upper"])))
                rows[kind, model, games] = np.mean(held)
    return pd.Series(rows).unstack([1, 2]).sort_index(axis=1)


def tiers(_: Path) -> pd.DataFrame:
    """Tiers and verdicts with default settings, in 50 leagues with 40 games a pair, and 50 with 4."""
    rows = {}
    for kind, games in [*((kind, 40) for kind in TRUTHS), ("three exact tiers", 4)]:
        fits = bt.fit_many(leagues(kind, games, 50)[1], spread="learned", progress=False)
        table, texts = bt.overview(fits), pd.Series([fit.methods() for fit in fits.values()])
        rows[kind, games] = {
            "one tier": np.mean(table["tiers"] == 1),
            "three tiers": np.mean(table["tiers"] == 3),
            "mean tiers": table["tiers"].mean(),
            "a gap": np.mean(table["gap_probability"] > 0.8),
            "no gap": texts.str.contains("show no gap").mean(),
            "converged": table["converged"].mean(),
        }
    return pd.DataFrame(rows).T


def attribute(_: Path) -> pd.Series:
    """How often the interval of a random fact about 15 items leaves out zero, in 200 leagues."""
    rng, sets = np.random.default_rng(0), {}
    for number in range(200):
        facts = pd.DataFrame({"name": range(15), "noise": rng.normal(size=15)})
        games = round_robin(rng.normal(0, 0.7, 15), 16, rng)
        sets[number] = bt.read(games, covariates="noise", item_table=facts)
    found = {}
    for model, options in MODELS.items():
        fits = bt.fit_many(sets, draws=500, thin=8, progress=False, **options).values()
        rows = pd.DataFrame([fit.parameters().loc["coefficient[noise]"] for fit in fits])
        found[model] = np.mean((rows["lower"] > 0) | (rows["upper"] < 0))
    return pd.Series(found)


def lizards(folder: Path) -> pd.DataFrame:
    contests, items = (folder / f"flatlizards_{part}.csv" for part in ("contests", "items"))
    data, table = bt.read(contests, item_table=items, covariates=list(LIZARDS)), {"published": LIZARDS}
    for model, options in MODELS.items():
        fit = bt.fit(data, progress=False, **options)
        table[model] = {name: (draws.mean(), draws.std()) for name, draws in fit.coefficients.items()}
        print(model, fit.convergence(), fit.parameters().attrs)
    return pd.DataFrame(table).map(lambda pair: "{:.3f} ({:.3f})".format(*pair))


def seasons(_: Path) -> pd.DataFrame:
    """The spread's gain in ELPD on each of the paper's seasons, and its chance of a gap."""
    data = bt.datasets.atp()
    fits = {model: bt.fit_many(data, progress=False, **options) for model, options in MODELS.items()}
    fits["plain"] = bt.fit_baseline(data, spread="learned", sweep="fast", progress=False)
    rows = {}
    for season, fit in fits["spread"].items():
        table = bt.compare({model: fits[model][season] for model in ("spread", "separated", "plain")})[1:]
        rows[season] = {
            **table["elpd_diff"].add_prefix("over "),
            **table["se_diff"].add_prefix("SE, "),
            "P(gap)": fit.gap_probability(),
            "tiers": fit.tiers().nunique(),
            "converged": fit.convergence().converged,
        }
        if fit.gap_probability() > 0.8:
            print(season, fit.methods().partition("as a gap. ")[2].partition(" The software")[0])
    table = pd.DataFrame(rows).T.astype(float)
    errors = np.sqrt((table.filter(like="SE") ** 2).sum())
    return pd.concat([table, pd.DataFrame({"total": {**table.filter(like="over").sum(), **errors}}).T])


def real(folder: Path) -> pd.DataFrame:
    """With default settings."""
    ucr = {"event": "dataset_name", "item": "classifier_name", "value": "accuracy", "best": "high"}
    sets = {
        "League One": bt.read(folder / "footballcsv_eng3_2019-20.csv"),
        "ATP 2017": bt.read(folder / "atp_matches_2017.csv"),
        "llmfao": bt.read(folder / "llmfao_crowd_comparisons.csv"),
        "UCR": bt.read(folder / "rankings/ucr85_runs.csv.gz", **ucr),
        "Potatoes": bt.read(folder / "rankings/potato_visual_ranks.csv", best="low", items_in="columns"),
        "Arena": bt.read(folder / "chatbot_arena_pairs.csv"),
    }
    table = bt.overview(bt.fit_many(sets, spread="learned", progress=False))
    return table[["items", "tiers", "gap_probability", "k_mode", "rhat", "ess", "converged"]]


def main() -> None:
    parts = {part.__name__: part for part in (coverage, tiers, attribute, lizards, seasons, real)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    bt.keep_compilations()
    for name in arguments.only:
        print(f"\n{name}\n{parts[name](arguments.data).round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
