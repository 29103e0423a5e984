"""Wall time and peak memory of whole commands, from an empty compilation cache and then a filled one.

python -m experiments.bench_commands DATA_FOLDER
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from .measure import BYTES_IN_MAXRSS

YARDSTICK, LEAGUE = "import jax, pandas", "rank footballcsv_eng3_2019-20.csv"
COMMANDS = (
    YARDSTICK,
    LEAGUE,
    f"{LEAGUE} --out OUT",
    "rank chatbot_arena_pairs.csv",
    "rank international_results.csv",
    "fit footballcsv_eng3_2019-20.csv",
    "fit atp",
)


def measure(command: str, data: Path, cache: str) -> dict[str, float | bool]:
    environment = os.environ | {"BTSBM_DATA": str(data), "JAX_COMPILATION_CACHE_DIR": cache}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started = time.perf_counter()
        words = [os.path.join(cache, "out") if word == "OUT" else word for word in command.split()]
        arguments = [
            sys.executable,
            *(["-c", command] if command == YARDSTICK else ["-m", "btsbm_jax", *words]),
        ]
        process = subprocess.Popen(arguments, cwd=data, env=environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        text = output.read()
    if status:
        raise SystemExit(f"btsbm {command} failed:\n{text}")
    return {
        "seconds": seconds,
        "cores_at_work": (usage.ru_utime + usage.ru_stime) / seconds,
        "peak_gb": usage.ru_maxrss * BYTES_IN_MAXRSS / 1e9,
        "unconverged": "Not converged" in text,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder with the ATP, Arena and football files")
    parser.add_argument("--first", type=int, help="run only so many of the commands")
    data, rows = parser.parse_args().data.resolve(), {}
    for command in COMMANDS[: parser.parse_args().first]:
        with tempfile.TemporaryDirectory() as cache:
            rows[command] = measure(command, data, cache) | {
                "seconds_cached": measure(command, data, cache)["seconds"]
            }
    table = pd.DataFrame.from_dict(rows, orient="index")
    times = table[["seconds", "seconds_cached"]]
    print(
        table.join((times / times.iloc[0].mean()).set_axis(["ratio", "ratio_cached"], axis=1))
        .round(2)
        .to_string()
    )


if __name__ == "__main__":
    main()
