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

COMMANDS = ("--help", "demo", "fit atp", "fit chatbot_arena_pairs.csv", "fit international_results.csv")


def measure(command: str, data: Path, cache: str) -> dict[str, float | bool]:
    environment = os.environ | {"BTSBM_DATA": str(data), "JAX_COMPILATION_CACHE_DIR": cache}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started = time.perf_counter()
        arguments = [sys.executable, "-m", "btsbm_jax", *command.split()]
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
    data, rows = parser.parse_args().data.resolve(), {}
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            rows[command] = measure(command, data, cache) | {
                "seconds_cached": measure(command, data, cache)["seconds"]
            }
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
