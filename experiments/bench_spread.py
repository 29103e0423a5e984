"""The spread's time to convergence beside the separated model's and NUTS's, and its cost on large data.

python -m experiments.bench_spread seasons|votes|items
"""

import argparse
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import btsbm_jax as bt

from .bench_large import simulated
from .measure import in_new_process, peak_gigabytes, seconds_per_sweep, timed_fit


def timed(call: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least time, after one call that compiles."""
    result, seconds = call(), []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def seasons() -> None:
    data = bt.datasets.atp([2000, 2004, 2008, 2012, 2017, 2022])
    separated, spread = (
        timed(partial(bt.fit_many, data, progress=False, **model))[0]
        for model in ({"separated": True}, {"spread": "learned"})
    )
    print(f"Six seasons: {spread:.1f} s, which is {spread / separated:.2f} times the separated model's.")
    calls = {
        "NUTS": bt.fit_baseline,
        "the spread": bt.fit,
        "--plain": partial(bt.fit_baseline, sweep="fast"),
    }
    for name, call in calls.items():
        seconds, fit = timed(partial(call, data["2017"], spread="learned", progress=False))
        ess = fit.convergence().table["ess"] / seconds
        worst = ess.filter(like="log_strength").min()
        print(
            f"{name}: draws a second are {worst:.0f} for a strength, and {ess['spread']:.0f} for the spread."
        )


def votes() -> None:
    imports, _ = timed(partial(subprocess.run, [sys.executable, "-c", "import jax, pandas"]))
    seconds, fit = timed_fit(simulated("covariates"), spread="learned")
    print(
        f"{seconds:.0f} s, or {seconds / imports:.0f} imports, and {peak_gigabytes():.2f} GB.",
        fit.convergence(),
        fit.settings,
    )


def large(items: int) -> tuple[float, float]:
    """Milliseconds for a sweep of two chains, and the peak; that of a whole fit, for the smaller size."""
    data = bt.simulate_design(5, n_items=items, density=100 / items).data
    run = {"spread": "learned", "chains": 2, "warmup": 40}
    timed_fit(data, draws=10, thin=1, **run)
    sweep = seconds_per_sweep(data, 1_000_000 // items, **run)
    if items <= 5000:
        seconds, fit = timed_fit(data, spread="learned")
        print(f"{seconds:.0f} s.", fit.convergence(), fit.settings, flush=True)
    return 1000 * sweep, peak_gigabytes()


def items() -> None:
    one, ten = (np.array(in_new_process(large, size)) for size in (5000, 50_000))
    print(
        f"ms and GB: {one.round(2)}, then {ten.round(2)}; a sweep takes {ten[0] / one[0]:.1f} times as long."
    )


if __name__ == "__main__":
    cases = {case.__name__: case for case in (seasons, votes, items)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=cases)
    warnings.simplefilter("ignore")
    cases[parser.parse_args().case]()
