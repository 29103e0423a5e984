"""Reproduce the paper's tables and figures, as CSV and PNG files."""

import argparse
import sys
from pathlib import Path

import btsbm_jax as bt

from . import case_study, elpd, k_table, prior_scale, scaling, separated, simulation, top_block
from .study import NoData, Study

PARTS = {
    part.__name__.rpartition(".")[2]: part
    for part in (case_study, k_table, top_block, elpd, separated, simulation, prior_scale, scaling)
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.paper", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two seasons and short chains; never downloads")
    parser.add_argument("--out", type=Path, default=Path("results"), help="the folder to write (results)")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help=", ".join(PARTS)
    )
    options = parser.parse_args(arguments)

    study = Study(options.out, options.quick)
    if study.quick:
        print("Quick mode shows that every part runs. Its chains are too short for its figures to count.")
    for name in options.only:
        print(f"\n== {name}: {PARTS[name].__doc__.splitlines()[0]}", flush=True)
        try:
            PARTS[name].run(study)
        except NoData as reason:
            print(f"Skipped: {reason}")
        except bt.InputError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
    print(f"\nThe tables and figures are in {study.out}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
