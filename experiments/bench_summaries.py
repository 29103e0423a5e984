"""Time the partition summaries of an ATP season, and measure the memory of all summaries of a large fit.

python -m experiments.bench_summaries [--season 2017] [--items 5000] [--draws 1000]
"""

import argparse
import tempfile
import time
from pathlib import Path

import btsbm_jax as bt

from .measure import in_new_process, peak_gigabytes, timed_fit

PARTITIONS = ("partition", "credible_ball", "tiers")
OTHERS = (
    "summary",
    "convergence",
    "k_posterior",
    "block_strengths",
    "block_win_probabilities",
    "membership",
    "strengths",
    "ranks",
    "top_block_probability",
    "top_block_size",
    "balance",
    "co_clustering",
    "win_probabilities",
    "posterior_predictive",
    "loo",
)
OPPONENTS = 100  # of each item: 5,000 items then have the 250,000 pairs of the paper's largest run


def fit_season(path: Path, season: str, draws: int) -> str:
    timed_fit(bt.datasets.atp()[season], draws=draws)[1].save(path)
    return f"ATP {season}"


def fit_simulated(path: Path, items: int, draws: int) -> str:
    data = bt.simulate_design(5, n_items=items, density=min(1, OPPONENTS / items)).data
    timed_fit(data, start="map", draws=draws, warmup=draws // 4, thin=1)[1].save(path)
    return f"{len(data.first):,} simulated pairs"


def measure(path: Path, title: str, methods: tuple[str, ...]) -> None:
    fit = bt.load(path)
    print(f"{title}: {fit}")
    started = time.perf_counter()
    for method in methods:
        start = time.perf_counter()
        getattr(fit, method)()
        print(f"  {method:<24}{time.perf_counter() - start:8.2f} s")
    print(f"  {'together':<24}{time.perf_counter() - started:8.2f} s, peak memory {peak_gigabytes():.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--season", default="2017")
    parser.add_argument("--items", type=int, default=5000)
    parser.add_argument("--draws", type=int, default=1000, help="in each of four chains")
    arguments = parser.parse_args()
    cases = [
        (fit_season, arguments.season, PARTITIONS),
        (fit_simulated, arguments.items, PARTITIONS + OTHERS),
    ]
    # Each step has a new process, so that the sampler's memory is not counted and nothing is cached.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "posterior.nc"
        for fit, size, methods in cases:
            title = in_new_process(fit, path, size, arguments.draws)
            in_new_process(measure, path, title, methods)


if __name__ == "__main__":
    main()
