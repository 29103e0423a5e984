"""What the parts share: the seasons, their fits, and where tables and figures go."""

import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import btsbm_jax as bt

# Two of the models mix slowly, so their runs are capped. The tables say which seasons converged.
MODELS: dict[str, dict[str, Any]] = {
    "default": {},
    "published": {"published": True, "max_sweeps": 40_000},
    "printed": {"prior": bt.Gnedin(0.8), "max_sweeps": 20_000},
}
QUICK_SEASONS = ("2016", "2017")
QUICK_RUN = {"chains": 2, "draws": 200, "warmup": 200}


class NoData(Exception):
    """The ATP seasons are not on this machine, and quick mode does not download them."""


class Study:
    def __init__(self, out: Path, quick: bool) -> None:
        self.out, self.quick = out, quick
        self.run_options = {"progress": False, **QUICK_RUN} if quick else {}
        self._fits: dict[str, dict[str, bt.Fit]] = {}
        self.seconds: dict[str, float] = {}
        out.mkdir(parents=True, exist_ok=True)

    @cached_property
    def seasons(self) -> dict[str, bt.Comparisons]:
        if self.quick and not os.environ.get("BTSBM_DATA"):
            raise NoData("this needs the ATP seasons. Set BTSBM_DATA, or drop --quick to download them")
        seasons = bt.datasets.atp()
        return {name: seasons[name] for name in QUICK_SEASONS} if self.quick else seasons

    def fits(self, model: str = "default") -> dict[str, bt.Fit]:
        """Every season under one of `MODELS` or the separated model, fitted when a part first asks."""
        if model not in self._fits:
            options = ({"separated": True} if model == "separated" else MODELS[model]) | self.run_options
            if self.quick:  # its fixed length takes the place of a cap
                options.pop("max_sweeps", None)
            seasons, started = self.seasons, time.perf_counter()
            with expected_warnings():
                fits = bt.fit_many(seasons, **options)
            self.seconds[model] = time.perf_counter() - started
            if any(fit.settings.interrupted for fit in fits.values()):
                raise KeyboardInterrupt
            converged = sum(fit.convergence().converged for fit in fits.values())
            print(f"The {model} model converged in {converged} of {len(fits)} seasons.")
            self._fits[model] = fits
        return self._fits[model]

    def table(self, name: str, table: pd.DataFrame, heading: str | None = None, digits: int = 3) -> None:
        """Write `name`.csv, and print the table if it has a heading."""
        table.to_csv(self.out / f"{name}.csv", float_format="%.6g")
        if heading:
            print(
                f"\n{heading}\n{table.to_string(float_format=f'{{:.{digits}f}}'.format, na_rep='-')}",
                flush=True,
            )

    @contextmanager
    def figure(self, name: str, **size: Any) -> Iterator[Figure]:
        """An empty figure, saved as `name`.png once it is drawn."""
        figure = Figure(layout="constrained", **size)
        yield figure
        figure.savefig(self.out / f"{name}.png", dpi=150)


@contextmanager
def expected_warnings() -> Iterator[None]:
    """The parts report convergence themselves, and some seasons are known to have players with no match."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bt.ConvergenceWarning)
        warnings.simplefilter("ignore", bt.DataWarning)
        yield
