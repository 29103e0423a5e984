"""Rankings as weighted pairs: the number of tiers, the intervals, published results, and two peers.

Usage: python -m experiments.rankings DATA_FOLDER [tiers] [halves] [published] [cliques] [held_out]
The last two parts need the `bench` extra.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata
from scipy import special, stats

import btsbm_jax as bt

from .dependence import FEW_SPLITS, PRIORS, SHORT_RUN, SIMULATIONS, SPLITS, WIDE_PLAIN, halves_agree

ITEMS, ROWS, GAP, FAILURE = 20, 40, 0.7, 10.0
HELD_OUT_SPLITS, MANY_SIMULATIONS = 10, 100


def unweighted(data: "bt.Comparisons") -> "bt.Comparisons":
    """The same pairs, as if each were a match of its own."""
    sides = (np.array(data.items)[side] for side in (data.first, data.second))
    return bt.Comparisons.from_edges(*sides, data.first_wins, data.second_wins, data.ties, items=data.items)


def simulated(noise: str, k: int, seed: int) -> "bt.Comparisons":
    rng, shape = np.random.default_rng([seed, k]), (ROWS, ITEMS)
    scores = rng.gumbel(0, np.sqrt(6) / np.pi, shape) if noise == "Gumbel" else rng.normal(size=shape)
    scores -= GAP * (np.arange(ITEMS) % k) + FAILURE * (noise == "failures") * (rng.random(shape) < 0.05)
    return bt.Comparisons.from_scores(pd.DataFrame(scores), best="high")


def tiers(_: Path) -> Iterator[dict[str, Any]]:
    """The share of simulations whose modal K is right."""
    for noise, k in [("normal", 1), ("normal", 4), ("failures", 4), ("Gumbel", 4)]:
        sets = {seed: simulated(noise, k, seed) for seed in range(MANY_SIMULATIONS)}
        found: dict[str, Any] = {"noise": noise, "K": k}
        for prior, weighted in product(PRIORS, (False, True)):
            given = sets if weighted else {seed: unweighted(sets[seed]) for seed in range(SIMULATIONS)}
            fits = bt.fit_many(given, **PRIORS[prior], **SHORT_RUN).values()
            found[prior + ", weighted" * weighted] = np.mean([fit.k_posterior().mode == k for fit in fits])
        yield found


def score_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Each has a row for a data set, a judge or a race, and higher is better."""
    own = folder / "rankings"
    runs = pd.read_csv(own / "ucr85_runs.csv.gz")
    tables = {
        "Wainer, small": pd.read_csv(own / "wainer_small.csv", index_col=0),
        "Wainer, folds": pd.read_csv(own / "wainer_folds.csv").groupby("db").mean(),
        "UCR": runs.pivot_table("accuracy", "dataset_name", "classifier_name"),
        "García and Herrera": rdata.read_rda(own / "garcia_herrera_2008.RData")["data.gh.2008"],
        "potatoes": -pd.read_csv(own / "potato_visual_ranks.csv", index_col=0),
        "NASCAR 2002": -pd.read_csv(folder / "nascar_2002.csv").pivot_table("position", "race", "driver"),
        "Formula 1 2021": -pd.read_csv(folder / "f1_2021.csv").pivot_table("order", "round", "driver"),
    }
    return {name: table.round(12).rename(columns=str) for name, table in tables.items()}


def splittable(folder: Path) -> dict[str, tuple[int, Callable[[np.ndarray], "bt.Comparisons"]]]:
    """For each real set: how many units it has, and its data from a mask of those."""
    own, tables = folder / "rankings", score_tables(folder)
    lines = [line.split(":") for line in (own / "glasgow.soi").read_text().splitlines() if line[0] != "#"]
    ballots = pd.Series([order.strip().split(",") for count, order in lines for _ in range(int(count))])
    yogurt, issues = pd.read_csv(own / "yogurt.csv"), pd.read_csv(own / "best_worst.csv.gz")

    def of_scores(table: pd.DataFrame) -> Any:
        return len(table), lambda mask: bt.Comparisons.from_scores(table[mask], best="high")

    def of_choices(table: pd.DataFrame, by: list[str], **options: Any) -> Any:
        unit = table.groupby(by).ngroup().to_numpy()
        return unit.max() + 1, lambda mask: bt.read(table[mask[unit]], **options)

    bought = {"event": "obsID", "item": "brand", "chosen": "choice"}
    asked = {"event": ["id", "block"], "item": "issue", "chosen": "value"}
    return {
        "Wainer, folds": of_scores(tables["Wainer, folds"]),
        "UCR": of_scores(tables["UCR"]),
        "Glasgow": (
            len(ballots),
            lambda mask: bt.Comparisons.from_rankings(list(ballots[mask]), unranked="last"),
        ),
        "yogurt": of_choices(yogurt, ["obsID"], **bought),
        "best–worst": of_choices(issues, ["id", "block"], **asked),
        "yogurt, by household": of_choices(yogurt, ["id"], **bought),
        "the same, with cluster=": of_choices(yogurt, ["id"], **bought, cluster="id"),
    }


def halves(folder: Path) -> Iterator[dict[str, Any]]:
    for name, (n, build) in splittable(folder).items():
        as_matches = halves_agree(
            lambda x, b=build: bt.fit_baseline(unweighted(b(x)), **WIDE_PLAIN), n, FEW_SPLITS
        )
        weighted = halves_agree(lambda x, b=build: bt.fit_baseline(b(x), **WIDE_PLAIN), n, SPLITS)
        yield {"data": name, "unweighted": as_matches, "weighted": weighted}


def published(folder: Path) -> Iterator[dict[str, Any]]:
    own = folder / "rankings"
    truth = pd.read_csv(own / "potato_truth.csv", index_col=0)["true_rank"]
    columns = {"event": "obsID", "item": "brand", "chosen": "choice", "covariates": ["price", "feat"]}
    potatoes, yogurt = bt.read(own / "potato_visual_ranks.csv"), bt.read(own / "yogurt.csv", **columns)
    for prior, options in PRIORS.items():
        strengths = bt.fit(potatoes, progress=False, **options).strengths()["mean"]
        effects = bt.fit(yogurt, progress=False, **options).coefficients
        tau = stats.kendalltau(-strengths, truth[strengths.index]).statistic
        yield {
            "model": prior,
            "potatoes' tau": tau,
            **{name: draws.mean() for name, draws in effects.items()},
        }


def cliques(folder: Path) -> Iterator[dict[str, Any]]:
    """The separated model's tiers, where ':' is a weak border, beside Nemenyi's cliques at the 5% level."""
    import scikit_posthocs

    tables = score_tables(folder)
    for name in ("Wainer, small", "UCR", "García and Herrera"):
        table = tables[name]
        ranks = table.rank(axis=1, ascending=False).mean().sort_values()
        alike = scikit_posthocs.posthoc_nemenyi_friedman(table[ranks.index]).to_numpy() > 0.05
        ends = [np.flatnonzero(row).max() for row in alike]
        groups = [ranks.index[at : end + 1] for at, end in enumerate(ends) if at == 0 or end > ends[at - 1]]
        fit = bt.fit(bt.Comparisons.from_scores(table, best="high"), separated=True, progress=False)
        board, weak = fit.summary(), [*fit.borders()["weak"], None]
        marks = {True: " : ", False: " | ", None: ""}
        yield {
            "data": name,
            "mean ranks": ", ".join(f"{item} {rank:.2f}" for item, rank in ranks.items()),
            "tiers": "".join(", ".join(tier.index) + marks[weak[at]] for at, tier in board.groupby("tier")),
            "cliques": " ".join(f"[{', '.join(group)}]" for group in groups),
        }


def losses(draws: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The log loss of (draw, item) log strengths on the decisive pairs, and on the lone winners."""
    wins = (scores[:, :, None] > scores[:, None]).sum(axis=0)
    on_pairs = (
        -(wins * np.log(special.expit(draws[:, :, None] - draws[:, None]).mean(axis=0))).sum() / wins.sum()
    )
    on_winners = [
        -np.log(special.softmax(np.where(np.isnan(row), -np.inf, draws), axis=1)[:, np.nanargmax(row)].mean())
        for row in scores
        if (row == np.nanmax(row)).sum() == 1
    ]
    return np.array([on_pairs, np.mean(on_winners)])


def held_out(folder: Path) -> Iterator[dict[str, Any]]:
    """Train on a random half of the rankings. Plackett–Luce is choix's, with ties broken at random."""
    import choix

    for name, table in score_tables(folder).items():
        rng, found = np.random.default_rng(0), []
        for _ in range(HELD_OUT_SPLITS):
            side = rng.permutation(len(table)) % 2 == 0
            train = table[side].dropna(axis=1, how="all")
            data = bt.Comparisons.from_scores(train, best="high")
            train, test = (part[list(data.items)].to_numpy(float) for part in (train, table[~side]))
            orders = [np.lexsort([rng.random(len(row)), -row])[: np.isfinite(row).sum()] for row in train]
            fits = (
                bt.fit(data, separated=True, **SHORT_RUN | {"draws": 100}),
                bt.fit_baseline(data, **WIDE_PLAIN),
            )
            draws = [np.concatenate(fit.log_strength).astype(float) for fit in fits]
            draws.append(
                choix.ilsr_rankings(data.n_items, [list(one) for one in orders], alpha=0.01, max_iter=5000)[
                    None
                ]
            )
            found.append([losses(each, test) for each in draws])
        columns = product(("pairs", "winners"), ("tiers", "plain", "Plackett–Luce"))
        yield {"data": name} | dict(
            zip(map(": ".join, columns), np.mean(found, axis=0).T.ravel(), strict=True)
        )


PARTS = {part.__name__: part for part in (tiers, halves, published, cliques, held_out)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for part in sys.argv[2:] or PARTS:
        table = pd.DataFrame(list(PARTS[part](Path(sys.argv[1]))))
        print(f"{part}\n{table.round(3).to_string(index=False)}\n", flush=True)
