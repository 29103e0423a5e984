"""Ordered tiers from pairwise results: the Bradley–Terry stochastic block model of Santi and Friel."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .base.errors import ConvergenceWarning, DataWarning, InputError
    from .data.comparisons import Comparisons
    from .inference.baselines import fit_baseline
    from .inference.cache import keep_compilations
    from .inference.comparison import compare
    from .inference.fitting import fit, fit_many
    from .inference.grid import fit_grid
    from .inference.timeline import fit_timeline
    from .model.priors import DirichletMultinomial, DirichletProcess, Gnedin, PitmanYor, TaperedGnedin
    from .model.simulation import simulate, simulate_design
    from .model.strengths import shape_for_spread
    from .posterior.fit import Fit
    from .posterior.loading import load
    from .posterior.overview import overview
    from .posterior.timeline.result import Timeline
    from .reading import datasets
    from .reading.reader import read
    from .report import plot
    from .report.page import write_report

# Names load on first use, so that reading a file or asking for help never waits for JAX.
_HOMES = {
    "data.comparisons": ["Comparisons"],
    "base.errors": ["ConvergenceWarning", "DataWarning", "InputError"],
    "reading.reader": ["read"],
    "inference.baselines": ["fit_baseline"],
    "inference.cache": ["keep_compilations"],
    "inference.comparison": ["compare"],
    "inference.fitting": ["fit", "fit_many"],
    "inference.grid": ["fit_grid"],
    "inference.timeline": ["fit_timeline"],
    "model.priors": ["DirichletMultinomial", "DirichletProcess", "Gnedin", "PitmanYor", "TaperedGnedin"],
    "model.simulation": ["simulate", "simulate_design"],
    "model.strengths": ["shape_for_spread"],
    "posterior.fit": ["Fit"],
    "posterior.loading": ["load"],
    "posterior.overview": ["overview"],
    "posterior.timeline.result": ["Timeline"],
    "report.page": ["write_report"],
}
_MODULES = {"datasets": "reading.datasets", "plot": "report.plot"}

__all__ = [
    "Comparisons",
    "ConvergenceWarning",
    "DataWarning",
    "DirichletMultinomial",
    "DirichletProcess",
    "Fit",
    "Gnedin",
    "InputError",
    "PitmanYor",
    "TaperedGnedin",
    "Timeline",
    "__version__",
    "compare",
    "datasets",
    "fit",
    "fit_baseline",
    "fit_grid",
    "fit_many",
    "fit_timeline",
    "keep_compilations",
    "load",
    "overview",
    "plot",
    "read",
    "shape_for_spread",
    "simulate",
    "simulate_design",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{_MODULES[name]}", __name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
