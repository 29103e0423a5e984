"""Whether a GPU samples exactly, and its effective draws a second beside the same machine's CPU.

python -m experiments.bench_device [CASE ...] [--device cpu] [--quick]

All its data are simulated. The named device runs each fit as one batch, and the CPU a chain on each core. A
time is that of the whole call, with set-up, warm-up and the check of convergence. A brief fit comes first, to
compile, and its time is given apart. A data set's effective draws are those of whatever mixes worst in it.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np

import btsbm_jax as bt

from . import enumeration
from .measure import timed_fit

FIVE = [[0, 3, 4, 0, 5], [1, 0, 2, 3, 0], [0, 2, 0, 2, 3], [0, 1, 1, 0, 2], [1, 0, 0, 1, 0]]
MOST_ERRORS = 5  # standard errors by which a probability or a mean may miss the enumeration's
ORACLE_ERROR = 1e-4  # of the enumeration's own integrals
BRIEF = {"draws": 1, "thin": 1, "warmup": 100}  # enough warm-up to choose the same moves as the whole fit


class Case(NamedTuple):
    name: str
    datasets: Callable[[], dict[int, "bt.Comparisons"]]
    options: dict[str, Any]


def errors_from_enumeration(device: str, chains: int, **model: Any) -> tuple[float, bool]:
    """Return the worst miss in standard errors on five items, and whether the same seed repeats its draws."""
    data = bt.Comparisons.from_matrix(FIVE)
    run = {"device": device, "vectorized": True, "chains": chains, "draws": 400, "thin": 3, "warmup": 200}
    fit, again = (timed_fit(data, **run, **model)[1] for _ in range(2))
    probabilities, means = enumeration.posterior(data, fit.settings)
    drawn, listed = (
        enumeration.together(labels).reshape(*np.shape(labels)[:-1], -1) @ 2.0 ** np.arange(25)
        for labels in (fit.labels, enumeration.partitions(5))
    )
    none = np.zeros(drawn.shape)
    values = [drawn[..., None] == listed, enumeration.quantities(fit.log_strength.astype(float), none, none)]
    by_chain = np.concatenate([part.mean(axis=1) for part in values], axis=1)
    error = np.hypot(by_chain.std(axis=0, ddof=1) / np.sqrt(chains), ORACLE_ERROR)
    misses = np.abs(by_chain.mean(axis=0) - np.r_[probabilities, means]) / error
    return misses.max(), np.array_equal(fit.log_strength, again.log_strength)


def cases(quick: bool) -> Iterator[Case]:
    def simulated(count: int, items: int, blocks: Sequence[int] = (4,), **design: Any) -> Any:
        return cache(
            lambda: {
                seed: bt.simulate_design(
                    blocks[seed % len(blocks)], n_items=24 if quick else items, seed=seed, **design
                ).data
                for seed in range(min(count, 2) if quick else count)
            }
        )

    def fixed(sweeps: int, thin: int) -> dict[str, int]:
        return {"draws": 20, "thin": 1} if quick else {"draws": sweeps // thin, "thin": thin}

    # A season of tennis has about 1,700 matches between 105 players.
    season, seasons = (simulated(count, 105, density=0.25, matches=1.25) for count in (1, 23))
    yield Case("one season", season, {})
    yield Case("23 seasons", seasons, {})
    if not quick:
        yield Case("23 seasons, spread", seasons, {"spread": "learned"})
    for chains in (4,) if quick else (4, 16, 64, 256, 1024, 4096):
        # Many chains keep their draws far apart, or checking those would take longer than making them.
        length = fixed(2000, 4 if chains <= 64 else 50)
        yield Case(f"{chains:,} chains", season, {"chains": chains, "warmup": 400} | length)
    # The paper's own study: 23 leagues of 150 items for each K from 3 to 10.
    yield Case("simulation sweep", simulated(184, 150, range(3, 11)), {"chains": 2} | fixed(2000, 8))
    coefficients = dict(zip("abcde", [0.5, -0.3, 0.2, 0.1, 0], strict=True))
    votes = simulated(1, 100, density=1, matches=4 if quick else 1e6 / 4950, coefficients=coefficients)
    yield Case("a million votes", votes, {"warmup": 200} | fixed(600, 1))
    if not quick:
        yield Case("a million votes, spread", votes, {"spread": "learned"})


def measured(case: Case, **where: Any) -> tuple[float, float, float]:
    """Return the seconds of a brief first fit and of the whole one, and its effective draws a second."""
    first, _ = timed_fit(case.datasets(), bt.fit_many, **case.options | BRIEF, **where)
    seconds, fits = timed_fit(case.datasets(), bt.fit_many, **case.options, **where)
    least = [fit.convergence().ess for fit in fits.values()]
    return first, seconds, np.exp(np.log(least).mean()) * len(least) / seconds


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help="run only those whose names hold one of these"
    )
    parser.add_argument("--device", choices=["gpu", "cpu"], default="gpu")
    parser.add_argument("--quick", action="store_true", help="tiny data, only to show that it runs")
    arguments = parser.parse_args(argv)
    device, is_sound = arguments.device, True
    for name, model in {"The default model": {}, "The separated model": {"separated": True}}.items():
        miss, repeats = errors_from_enumeration(device, 64 if arguments.quick else 1024, **model)
        is_sound &= miss < MOST_ERRORS and repeats
        exact, seed = (
            "within" if miss < MOST_ERRORS else "WRONG by",
            "repeats" if repeats else "DOES NOT repeat",
        )
        print(f"{name} is {exact} {miss:.1f} standard errors of enumeration, and a seed {seed} its draws.")
    if not is_sound:
        return 1
    kind = jax.devices(device)[0].device_kind
    print(f"\n{kind} in one batch, beside {os.cpu_count()} CPU cores. JAX {jax.__version__}.\n")
    columns = [f"{side}: {what}" for side in ("batch", "CPU") for what in ("first, s", "s", "ESS/s")]
    print("| case |", " | ".join(columns), "| ratio |\n| --- |" + " ---: |" * 7)
    for case in cases(arguments.quick):
        if any(word in case.name for word in arguments.cases or [""]):
            batch, cpu = measured(case, device=device, vectorized=True), measured(case, device="cpu")
            cells = [f"{first:.0f} | {seconds:.1f} | {rate:,.0f}" for first, seconds, rate in (batch, cpu)]
            print(f"| {case.name} |", " | ".join(cells), f"| {batch[2] / cpu[2]:.2f} |", flush=True)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except bt.InputError as error:
        sys.exit(str(error))
