"""Effective draws a second over those of the paper's sampler; and time to an answer beside NUTS and choix.

python -m experiments.bench_speed [SEASON ...]      Needs the `bench` extra.

Each sampler has four chains and every core. Times include warm-up and leave out compilation.
"""

import argparse
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import choix
import numpy as np
from numpyro.diagnostics import effective_sample_size

import btsbm_jax as bt

from . import single_site

SEASONS = ["2000", "2004", "2008", "2012", "2017", "2020"]
CHAINS = 4


def worst_ess(n_blocks: np.ndarray, log_strength: np.ndarray) -> float:
    """Of K, the top block's size and each centred log strength."""
    log_strength = np.asarray(log_strength, float)
    top = (log_strength == log_strength.max(axis=2, keepdims=True)).sum(axis=2)
    ess = effective_sample_size(
        np.dstack([n_blocks, top, log_strength - log_strength.mean(axis=2, keepdims=True)])
    )
    return ess[ess > 0].min()


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def ours(seasons: dict[str, "bt.Comparisons"], **options: Any) -> list[tuple[np.ndarray, np.ndarray]]:
    fits = bt.fit_many(seasons, chains=CHAINS, progress=False, **options)
    return [(fit.n_blocks, fit.log_strength) for fit in fits.values()]


def theirs(seasons: dict[str, "bt.Comparisons"], draws: int = 2500) -> list[tuple[np.ndarray, ...]]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        chains = [
            [
                pool.submit(single_site.sample, data.win_matrix(), seed, 1000, draws, 10)
                for seed in range(CHAINS)
            ]
            for data in seasons.values()
        ]
    return [tuple(map(np.array, zip(*(one.result() for one in own), strict=True))) for own in chains]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seasons", nargs="*", default=SEASONS)
    seasons, rates = bt.datasets.atp(parser.parse_args().seasons), {}
    ours(seasons, draws=1000, thin=4), theirs(seasons, 1)
    runs = {
        "the paper's sampler": lambda: theirs(seasons),
        "ours, to convergence": lambda: ours(seasons, seed=1),
        "ours, to an ESS of 1,600": lambda: ours(seasons, seed=1, ess=1600),
    }
    for name, run in runs.items():
        seconds, draws = timed(run)
        rates[name] = np.exp(np.mean([np.log(worst_ess(*one)) for one in draws])) * len(draws) / seconds
        ratio = rates[name] / next(iter(rates.values()))
        print(f"{name}: {seconds:.1f} s, {rates[name]:.0f} a second, ratio {ratio:.1f}")

    name, data = next(iter(seasons.items()))
    answers = {
        "tiers": lambda: bt.fit(data, progress=False),
        "plain Bradley–Terry by Gibbs": lambda: bt.fit_baseline(data, progress=False),
        "plain Bradley–Terry by NumPyro's NUTS": lambda: bt.fit_baseline(
            data, spread="learned", progress=False
        ),
        "choix's point estimate": lambda: choix.ilsr_pairwise_dense(
            data.win_matrix().astype(float), alpha=0.01
        ),
    }
    for method, answer in answers.items():
        print(f"{name}, {method}: {timed(answer)[0]:.2f} s, and then {timed(answer)[0]:.2f} s")


if __name__ == "__main__":
    main()
