"""Time and peak memory of `bt.read`, and how they grow with the rows.

    python -m experiments.bench_reading [--rows 2000000] [--formats csv csv.gz parquet jsonl json rankings]

Each file is written by one fresh process and read by another, so the peak is the reader's own, imports
included. It exits with 1 if a count is wrong, or if a CSV file or one of rankings takes over 10 s or 1 GB.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from .measure import in_new_process, peak_gigabytes

FORMATS = ["csv", "csv.gz", "parquet", "jsonl", "json", "rankings"]
LAYOUTS = ["scores", "winner's name"]
ITEMS = 1000
RANKED = [(layout, *shape) for layout in ("wide", "long", "PrefLib") for shape in ((100_000, 20), (200, 500))]
MOST_SECONDS, MOST_MEGABYTES = 10, 1000


def write(path: Path, layout: str, rows: int) -> int:
    """Write random matches beside columns that the reader has no use for. Gives the number of ties."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    names = np.array([f"Sporting Club {number}" for number in range(ITEMS)], object)
    home = rng.integers(ITEMS, size=rows)
    away = (home + rng.integers(1, ITEMS, size=rows)) % ITEMS
    goals = rng.poisson(1.4, (2, rows))
    table = pd.DataFrame({"id": np.arange(rows), "home_team": names[home], "away_team": names[away]})
    if layout == "scores":
        table = table.assign(home_score=goals[0], away_score=goals[1])
    else:
        winner = np.where(goals[0] > goals[1], names[home], names[away])
        table = table.assign(winner=np.where(goals[0] == goals[1], "draw", winner))
    table = table.assign(attendance=rng.integers(90_000, size=rows), neutral=rng.random(rows) < 0.1)
    if path.suffix == ".parquet":
        table.to_parquet(path)
    elif "json" in path.suffix:
        table.to_json(path, orient="records", lines=path.suffix == ".jsonl")
    else:
        table.to_csv(path, index=False)
    return int((goals[0] == goals[1]).sum())


def write_rankings(path: Path, layout: str, rankings: int, size: int) -> None:
    """Write random scores in full precision, or the orders that they give."""
    import numpy as np
    import pandas as pd

    scores = np.random.default_rng(0).random((rankings, size))
    table = pd.DataFrame(scores, columns=[f"method {number}" for number in range(size)]).rename_axis("task")
    if layout == "wide":
        table.add_suffix(" accuracy").to_csv(path)
    elif layout == "long":
        table.rename_axis(columns="method").stack().rename("accuracy").to_csv(path)
    else:
        names = [f"# ALTERNATIVE NAME {number}: {name}" for number, name in enumerate(table, 1)]
        orders = ["1: " + ",".join(map(str, order)) for order in (np.argsort(-scores) + 1).tolist()]
        path.write_text("\n".join(["# DATA TYPE: soc", *names, *orders]), "utf-8")


def measure_rankings() -> list[str]:
    """Print a row for each layout and shape. Gives the faults."""
    print("\n| layout | rankings | items in each | file, MB | seconds | peak, MB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    faults = []
    for layout, rankings, size in RANKED:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rankings.soc" if layout == "PrefLib" else "scores.csv")
            in_new_process(write_rankings, path, layout, rankings, size)
            seconds, peak, *counts = in_new_process(read, path)
            figures = f"{path.stat().st_size / 1e6:.0f} | {seconds:.2f} | {peak:.0f}"
        print(f"| {layout} | {rankings:,} | {size} | {figures} |", flush=True)
        case, pairs = f"{layout}, {rankings:,} rankings of {size}", rankings * size * (size - 1) // 2
        if counts != [pairs, 0]:
            faults.append(f"{case}: read {counts}, wrote {[pairs, 0]}")
        if seconds > MOST_SECONDS or peak > MOST_MEGABYTES:
            faults.append(f"{case}: over {MOST_SECONDS} s or {MOST_MEGABYTES} MB")
    return faults


def read(path: Path) -> tuple[float, float, int, int]:
    """Seconds, peak megabytes, decisive matches and ties."""
    from btsbm_jax import read

    started = time.perf_counter()
    data = read(path)
    seconds = time.perf_counter() - started
    return seconds, 1000 * peak_gigabytes(), data.n_decisive, data.n_ties


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    arguments = parser.parse_args()
    full = arguments.rows
    cases = [(form, LAYOUTS[0], full) for form in arguments.formats if form not in ("csv", "rankings")]
    if "csv" in arguments.formats:
        cases = [("csv", layout, rows) for layout in LAYOUTS for rows in (full // 4, full // 2, full)] + cases

    print("| format | layout | rows | file, MB | seconds | seconds a million rows | peak, MB |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    faults = []
    for form, layout, rows in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"matches.{form}")
            ties = in_new_process(write, path, layout, rows)
            seconds, peak, *counts = in_new_process(read, path)
            size = path.stat().st_size / 1e6
        figures = f"{size:.0f} | {seconds:.2f} | {seconds / rows * 1e6:.2f} | {peak:.0f}"
        print(f"| {form} | {layout} | {rows:,} | {figures} |", flush=True)
        if counts != [rows - ties, ties]:
            faults.append(f"{form}, {layout}: read {counts}, wrote {[rows - ties, ties]}")
        if form == "csv" and (seconds > MOST_SECONDS or peak > MOST_MEGABYTES):
            faults.append(f"{rows:,} rows of CSV took over {MOST_SECONDS} s or {MOST_MEGABYTES} MB")
    if "rankings" in arguments.formats:
        faults += measure_rankings()
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
