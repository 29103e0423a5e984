"""The separated model where there are many close tiers: does it converge, and does it predict?

Usage: python -m experiments.many_tiers DATA_FOLDER
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import btsbm_jax as bt

from .measure import timed_fit

FILES = ("chatbot_arena_pairs.csv", "international_results.csv")
MANY = 80  # blocks in the second start


def study(data: "bt.Comparisons") -> None:
    records = data.records()
    place = (records["wins"] / records["matches"]).to_numpy().argsort().argsort()
    runs = {
        "separated, from 1 block": {"separated": True, "start": 0 * place},
        f"separated, from {MANY}": {"separated": True, "start": place * MANY // data.n_items, "seed": 1},
        "default": {},
    }
    rows, fits = {}, {}
    for name, options in runs.items():
        seconds, fit = timed_fit(data, **options)
        fits[name], k, checks = fit, fit.k_posterior(), fit.convergence()
        rows[name] = {
            "seconds": seconds,
            "sweeps": fit.settings.warmup + fit.settings.draws * fit.settings.thin,
            "converged": checks.converged,
            "K": f"{k.mode} ({k.lower} to {k.upper})",
            "mean K": fit.n_blocks.mean(),
            "its error": fit.n_blocks.std() / np.sqrt(checks.table.loc["n_blocks", "ess"]),
            "weak borders": fit.borders()["weak"].sum(),
        }
    scores = bt.compare(fits)[["elpd_diff", "se_diff"]]
    print(pd.DataFrame.from_dict(rows, orient="index").join(scores).round(2).to_string())
    few, many = (fit.k_posterior().pmf for fit in list(fits.values())[:2])
    print(
        f"The two starts' P(K) differ by at most {few.sub(many, fill_value=0).abs().max():.3f}.\n", flush=True
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bt.DataWarning)
    for file in FILES:
        print(file)
        study(bt.read(Path(sys.argv[1], file)))
