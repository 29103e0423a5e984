"""The paper's scaling table, and a row at ten times its largest size.

python -m experiments.bench_scaling [--quick]
"""

import argparse

import pandas as pd

import btsbm_jax as bt

from .measure import in_new_process, peak_gigabytes, seconds_per_sweep, timed_fit

# items, pairs, sweeps
PAPER = [(100, 4_950, 10_000), (500, 24_950, 10_000), (1_000, 49_950, 10_000), (5_000, 249_950, 10_000)]
TENFOLD = (50_000, 2_499_500, 1_000)
QUICK = [(100, 4_950, 1_000)]


def measure(items: int, pairs: int, sweeps: int) -> dict[str, float]:
    """One chain, five blocks, five matches a pair. A tenth of the sweeps are warm-up; 100 draws are kept."""
    data = bt.simulate_design(5, n_items=items, density=pairs / (items * (items - 1) / 2)).data
    options = {"chains": 1, "warmup": sweeps // 10, "start": "map"}
    seconds, fit = timed_fit(data, draws=100, thin=9 * sweeps // 1000, **options)
    return {
        "pairs": len(data.first),
        "sweeps": sweeps,
        "seconds_cold": seconds,
        "ms_per_sweep": 1000 * seconds_per_sweep(data, sweeps // 2, **options),
        "peak_gb": peak_gigabytes(),
        "modal_k": fit.k_posterior().mode,
    }


def scaling_table(quick: bool = False) -> pd.DataFrame:
    rows = {size[0]: in_new_process(measure, *size) for size in (QUICK if quick else [*PAPER, TENFOLD])}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("items")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true")
    print(scaling_table(parser.parse_args().quick).round(3).to_string())
