"""Do the weights of clusters and matchups mend the number of tiers, the intervals and the forecasts?

Usage: python -m experiments.dependence DATA_FOLDER [tiers] [halves] [held_out] [arena]
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import btsbm_jax as bt

SIMULATIONS, SPLITS, FEW_SPLITS, ITEMS = 20, 100, 20, 24
COUNTS = ["first_wins", "second_wins", "ties"]
PRIORS = {"default": {}, "separated": {"separated": True}}
SHORT_RUN = {"draws": 500, "thin": 4, "progress": False}
WIDE_PLAIN = {"a": bt.shape_for_spread(2), "chains": 2, "draws": 300, "warmup": 200, "progress": False}


def simulated(design: str, k: int, dependent: bool, seed: int) -> pd.DataFrame:
    """Votes on 30 prompts with gaps of 0.8, or 20 to 2,000 games a pair with gaps of 0.4."""
    rng, tier = np.random.default_rng([seed, k]), np.arange(ITEMS) % k
    if design == "votes":
        first, cluster, games = rng.integers(ITEMS, size=6000), rng.integers(30, size=6000), 1
        second = (first + rng.integers(1, ITEMS, 6000)) % ITEMS
        quality = -0.8 * tier + dependent * rng.normal(0, 0.8, (30, ITEMS))
        lead = quality[cluster, first] - quality[cluster, second]
    else:
        first, second = np.triu_indices(ITEMS, 1)
        cluster, games = np.arange(len(first)), np.geomspace(20, 2000, len(first)).astype(int)
        games = rng.permutation(games)
        lead = 0.4 * (tier[second] - tier[first]) + dependent * rng.normal(0, 0.3, len(first))
    won = rng.binomial(games, 1 / (1 + np.exp(-lead)))
    columns = {"first_wins": won, "second_wins": games - won, "ties": 0, "cluster": cluster}
    return pd.DataFrame({"first": first, "second": second, **columns})


def comparisons(rows: pd.DataFrame, clustered: bool = False, items: Any = None) -> "bt.Comparisons":
    columns = (rows[name] for name in ("first", "second", *COUNTS))
    return bt.Comparisons.from_edges(*columns, clusters=rows["cluster"] if clustered else None, items=items)


def by_pair(data: "bt.Comparisons") -> pd.DataFrame:
    rows = pd.DataFrame({name: getattr(data, name) for name in ("first", "second", *COUNTS)})
    return rows.assign(cluster=np.arange(len(rows)))


def tiers(_: Path) -> Iterator[dict[str, Any]]:
    """The share of simulations whose modal K is right."""
    for design, dependent, k in product(("votes", "pairs"), (True, False), (1, 4)):
        tables = [simulated(design, k, dependent, seed) for seed in range(SIMULATIONS)]
        found: dict[str, Any] = {"design": design, "dependent": dependent, "K": k}
        for prior, weighted in product(PRIORS, (False, True)):
            sets = dict(enumerate(comparisons(rows, weighted and design == "votes") for rows in tables))
            fits = bt.fit_many(sets, matchups=weighted and design == "pairs", **PRIORS[prior], **SHORT_RUN)
            right = np.mean([fit.k_posterior().mode == k for fit in fits.values()])
            found[prior + ", weighted" * weighted] = right
        yield found


def halves_agree(fit_half: Callable[[np.ndarray], Any], n_clusters: int, splits: int) -> float:
    """The share of differences between items on which two random halves agree, within 95% intervals.

    `fit_half` takes a mask of clusters. Items that either half hardly knows are left out.
    """
    rng, agreed = np.random.default_rng(0), []
    for _ in range(splits):
        side = rng.permutation(n_clusters) % 2 == 0
        fits = fit_half(side), fit_half(~side)
        draws = [np.concatenate(fit.log_strength)[:, np.argsort(fit.items)] for fit in fits]
        gap, (one, other) = np.subtract(*np.mean(draws, axis=1)), (np.cov(each.T) for each in draws)
        known, both = np.flatnonzero(np.maximum(one.diagonal(), other.diagonal()) < 0.5), one + other
        i, j = known[np.array(np.triu_indices(len(known), 1))]
        agreed.append(np.abs(gap[i] - gap[j]) < 1.96 * np.sqrt(both[i, i] + both[j, j] - 2 * both[i, j]))
    return float(np.concatenate(agreed).mean())


def halves(folder: Path) -> Iterator[dict[str, Any]]:
    votes = pd.read_csv(folder / "llmfao_crowd_comparisons.csv")
    counts = {
        name: 1 * (votes["winner"] == code)
        for name, code in zip(COUNTS, ("left", "right", "tie"), strict=True)
    }
    sides = {"first": votes["left"], "second": votes["right"], "cluster": pd.factorize(votes["prompt"])[0]}
    tables = {
        "llmfao": pd.DataFrame(sides | counts),
        "Arena, decisive": by_pair(bt.read(folder / "chatbot_arena_pairs.csv")).assign(ties=0),
        "Pokémon": by_pair(bt.read(folder / "matchups/pokemon_tcg.csv")),
        "journals": by_pair(bt.read(folder / "matchups/journal_citations.csv")),
        "ATP 2017": by_pair(bt.read(folder / "ATP_2000_2022.rda")["2017"]),
    }
    for name, rows in tables.items():
        items, by_prompt = sorted({*rows["first"], *rows["second"]}), name == "llmfao"

        def fitter(
            weighted: bool, rows: pd.DataFrame = rows, items: Any = items, by_prompt: bool = by_prompt
        ) -> Any:
            return lambda mask: bt.fit_baseline(
                comparisons(rows[mask[rows["cluster"]]], weighted and by_prompt, items),
                matchups=weighted and not by_prompt,
                **WIDE_PLAIN,
            )

        n = rows["cluster"].max() + 1
        whole = fitter(True)(np.ones(n, bool)).dependence().loc["cluster" if by_prompt else "matchups"]
        agree = {"unweighted": halves_agree(fitter(False), n, FEW_SPLITS)}
        agree["weighted"] = halves_agree(fitter(True), n, SPLITS)
        yield {"data": name, **whole[["correlation", "effective"]], **agree}


def held_out(folder: Path) -> Iterator[dict[str, Any]]:
    """Log loss on a random half of the games, with ties as halves, after training on the rest."""
    files = {"pokemon_tcg.csv": None, "journal_citations.csv": None, "starcraft_hots.csv.gz": 500}
    for name, top in files.items():
        rows, rng = by_pair(data := bt.read(folder / "matchups" / name, top=top)), np.random.default_rng(0)
        trains = [rows.assign(**{c: rng.binomial(rows[c], 0.5) for c in COUNTS}) for _ in range(FEW_SPLITS)]
        sets = {at: comparisons(train, items=range(data.n_items)) for at, train in enumerate(trains)}
        for model in ("plain", "default"):
            losses = np.zeros((2, FEW_SPLITS))
            for matchups, at in product((False, True), sets):
                if model == "plain":
                    fit: Any = bt.fit_baseline(sets[at], matchups=matchups, **WIDE_PLAIN)
                else:
                    fit = bt.fit(sets[at], matchups=matchups, chains=2, **SHORT_RUN | {"draws": 150})
                won, lost, tied = (rows[COUNTS] - trains[at][COUNTS]).to_numpy().T
                p = fit.predict(rows["first"], rows["second"])["win"].to_numpy()
                total = (won + tied / 2) @ np.log(p) + (lost + tied / 2) @ np.log1p(-p)
                losses[int(matchups), at] = -total / (won + lost + tied).sum()
            gain = losses[0] - losses[1]
            found = dict(zip(("without", "with matchups"), losses.mean(axis=1), strict=True))
            yield {
                "data": name,
                "model": model,
                **found,
                "gain": gain.mean(),
                "se": gain.std() / len(gain) ** 0.5,
            }


def arena(folder: Path) -> Iterator[dict[str, Any]]:
    data = bt.read(folder / "chatbot_arena_pairs.csv")
    for ties, matchups in product(("half", "drop"), (False, True)):
        fit = bt.fit(data, separated=True, ties=ties, matchups=matchups, progress=False)
        k, pairs = fit.k_posterior(), fit.dependence().loc["matchups"]
        found = {"K": f"{k.mode} ({k.lower} to {k.upper})", "converged": fit.convergence().converged}
        yield {"ties": ties, "matchups": matchups, **found, "effective": pairs["effective"]}


PARTS = {part.__name__: part for part in (tiers, halves, held_out, arena)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for part in sys.argv[2:] or PARTS:
        table = pd.DataFrame(list(PARTS[part](Path(sys.argv[1]))))
        print(f"{part}\n{table.round(4).to_string(index=False)}\n", flush=True)
