"""What it costs to learn the weights of clusters, and to test for dependence unasked.

    python -m experiments.bench_clusters [--votes 1000000] [--items 130 1300 13000] [--no-fit]

The first table runs `btsbm inspect --json` on a CSV file of votes, ten to a prompt, in a fresh process. Its
seconds and peak include the imports. It exits with 1 if `--cluster` takes over 10 s or 1 GB, or finds no
correlation.

The second sets the unasked test beside a default fit of the same file, compilation included. The test's cost
is the time to read and inspect the file, less the time to read it with `cluster=""`. It exits with 1 if that
is over 5% of the fit.
"""

import argparse
import io
import json
import runpy
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from .measure import in_new_process, peak_gigabytes, timed_fit

VOTES_A_PROMPT, ANSWERS_A_PROMPT, ANSWER_SD = 10, 4, 0.8
FITTED = [(24, 6_000), (130, 100_000), (130, 1_000_000)]  # items and votes
MOST_SECONDS, MOST_MEGABYTES, MOST_SHARE = 10, 1000, 0.05


def write(path: Path, items: int, votes: int) -> None:
    """Four tiers of models. A few answer each prompt, and each answer has a quality of its own."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    prompts = votes // VOTES_A_PROMPT
    steps = rng.integers(1, items // ANSWERS_A_PROMPT, (prompts, ANSWERS_A_PROMPT))
    models = (rng.integers(items, size=(prompts, 1)) + steps.cumsum(axis=1)) % items
    quality = 0.8 * (models % 4) + rng.normal(0, ANSWER_SD, models.shape)
    prompt, a = rng.permutation(votes) % prompts, rng.integers(ANSWERS_A_PROMPT, size=votes)
    b = (a + rng.integers(1, ANSWERS_A_PROMPT, votes)) % ANSWERS_A_PROMPT
    won = quality[prompt, a] - quality[prompt, b] > rng.logistic(size=votes)
    names = np.array([f"model-{number}" for number in range(items)], object)
    columns = {"model_a": names[models[prompt, a]], "model_b": names[models[prompt, b]]}
    columns |= {"winner": np.where(won, "model_a", "model_b"), "prompt": prompt}
    pd.DataFrame(columns).to_csv(path, index=False)


def inspect(path: Path, *flags: str) -> tuple[float, float, list[dict]]:
    """Seconds, peak megabytes, and the dependence that was found."""
    started, printed = time.perf_counter(), io.StringIO()
    sys.argv = ["btsbm", "inspect", str(path), "--json", *flags]
    with redirect_stdout(printed), redirect_stderr(io.StringIO()), suppress(SystemExit):
        runpy.run_module("btsbm_jax", run_name="__main__")
    return (
        time.perf_counter() - started,
        1000 * peak_gigabytes(),
        json.loads(printed.getvalue())["dependence"],
    )


def beside_a_fit(path: Path) -> tuple[float, float]:
    """The seconds of the unasked test, and of a fit."""
    import btsbm_jax as bt

    data = bt.read(path)
    inspect(path)  # for the imports
    started = time.perf_counter()
    bt.read(path, cluster="")
    reading = time.perf_counter() - started
    return inspect(path)[0] - reading, timed_fit(data)[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--votes", type=int, default=1_000_000)
    parser.add_argument("--items", type=int, nargs="+", default=[130, 1_300, 13_000])
    parser.add_argument("--no-fit", action="store_true", help="leave out the second table")
    arguments, faults = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "votes.csv")
        print("| items | votes | clusters | ρ | games that count | seconds | peak, MB |")
        print("| ---: | ---: | --- | ---: | ---: | ---: | ---: |")
        for items in arguments.items:
            in_new_process(write, path, items, arguments.votes)
            for label, flags in {"named": ["--cluster", "prompt"], "unasked": []}.items():
                seconds, peak, sources = in_new_process(inspect, path, *flags)
                found = next((one for one in sources if one["source"] == "cluster"), None)
                learned = f"{found['correlation']:.3f} | {found['effective']:.0%}" if found else "– | –"
                print(
                    f"| {items:,} | {arguments.votes:,} | {label} | {learned} | {seconds:.1f} | {peak:.0f} |"
                )
                if flags and not (found and found["correlation"] > 0):
                    faults.append(f"{items:,} items: no correlation was found")
                if flags and (seconds > MOST_SECONDS or peak > MOST_MEGABYTES):
                    faults.append(f"{items:,} items took over {MOST_SECONDS} s or {MOST_MEGABYTES} MB")
        if not arguments.no_fit:
            print("\n| items | votes | test, seconds | fit, seconds | share |")
            print("| ---: | ---: | ---: | ---: | ---: |")
            for items, votes in FITTED:
                in_new_process(write, path, items, votes)
                test, fit = in_new_process(beside_a_fit, path)
                print(f"| {items:,} | {votes:,} | {test:.2f} | {fit:.1f} | {test / fit:.1%} |", flush=True)
                if test > MOST_SHARE * fit:
                    faults.append(f"{votes:,} votes: the test took over {MOST_SHARE:.0%} of the fit")
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
