"""How many matches `next_pairs` saves: 30 items in 3 tiers, in batches of 60, against random pairs.

Usage: python -m experiments.next_pairs [--replicates 150] [--seed 0] [--spread]

With --spread the strengths are normal, and the measure is the share of all pairs that are in the right order.
"""

import argparse
import time
import warnings

import numpy as np
from scipy.special import expit, ndtri

import btsbm_jax as bt

ITEMS, TIERS, BATCH, ROUNDS = 30, 3, 60, 12
TRUTH = np.arange(ITEMS) % TIERS
LOG_STRENGTH = -np.log(2.3) * TRUTH
SMOOTH = 0.7 * ndtri((np.arange(ITEMS) + 0.5) / ITEMS)
RUN = {"chains": 1, "draws": 400, "thin": 2, "warmup": 200, "progress": False}


def play(pairs: np.ndarray, spread: bool, rng: np.random.Generator) -> np.ndarray:
    """(match, 2) winners and losers."""
    first_wins = rng.random(len(pairs)) < expit((SMOOTH if spread else LOG_STRENGTH)[pairs] @ [1, -1])
    return np.where(first_wins[:, None], pairs, pairs[:, ::-1])


def at_random(rng: np.random.Generator) -> np.ndarray:
    return np.array([rng.choice(ITEMS, 2, replace=False) for _ in range(BATCH)])


def accuracies(replicates: int, rng: np.random.Generator, spread: bool = False) -> np.ndarray:
    """(policy, replicate, round) shares of items in their true tier. Both start from one random batch."""
    starts = [play(at_random(rng), spread, rng) for _ in range(replicates)]
    played = {(chosen, number): start for chosen in (0, 1) for number, start in enumerate(starts)}
    found = np.empty((2, replicates, ROUNDS))
    for step in range(ROUNDS):
        sets = {
            key: bt.Comparisons.from_edges(*results.T, items=range(ITEMS)) for key, results in played.items()
        }
        for key, fit in bt.fit_many(
            sets, separated=True, spread="learned" if spread else None, **RUN
        ).items():
            means, (lower, upper) = fit.strengths()["mean"].to_numpy(), np.triu_indices(ITEMS, 1)
            found[*key, step] = np.mean(means[lower] < means[upper] if spread else fit.tiers(TIERS) == TRUTH)
            pairs = (
                fit.next_pairs(BATCH)[["first", "second"]].to_numpy().astype(int)
                if key[0]
                else at_random(rng)
            )
            played[key] = np.r_[played[key], play(pairs, spread, rng)]
    return found


def savings(found: np.ndarray) -> np.ndarray:
    """(round,) the share of random pairs' matches that chosen ones do without, for the same mean accuracy."""
    random, chosen = found.mean(axis=1)
    matches = BATCH * np.arange(1, ROUNDS + 1)
    return 1 - np.interp(random, np.maximum.accumulate(chosen), matches) / matches


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=150)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--spread", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(arguments.seed)
    found = accuracies(arguments.replicates, rng, arguments.spread)
    resampled = [
        savings(found[:, rng.integers(arguments.replicates, size=arguments.replicates)]) for _ in range(500)
    ]
    print("matches  random  chosen  saving")
    for step, (saving, error) in enumerate(zip(savings(found), np.std(resampled, axis=0), strict=True)):
        random, chosen = found[..., step].mean(axis=1)
        print(f"{BATCH * (step + 1):7}  {random:6.3f}  {chosen:6.3f}  {saving:.0%} ± {error:.0%}")

    large = bt.fit(
        bt.simulate_design(4, n_items=1000, density=0.02).data, thin=1, warmup=200, draws=1000, progress=False
    )
    started = time.perf_counter()
    large.next_pairs(BATCH)
    print(f"A batch among 1,000 items takes {time.perf_counter() - started:.1f} s.")


if __name__ == "__main__":
    main()
