"""Checks on what `fit` is given. They all run before anything compiles."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .data.comparisons import Comparisons
from .data.errors import DataWarning, InputError, number_between, one_of, whole_number
from .data.limits import MAX_STORED_DRAWS
from .model.likelihood import HOME_PRIOR, TIE_PRIOR, Likelihood
from .model.priors import DEFAULT_PRIOR, Gnedin, Prior, aligned_rate
from .model.settings import Settings

STARTS = ("dispersed", "singletons", "map")
DRAWS, WARMUP, MAX_SWEEPS = 1000, 1000, 300_000
_MOST_SWEEPS = 2**31 - 1  # the sampler counts them in 32 bits
_MOST_CHAINS = 10_000
_SHAPES = (0.01, 1e6)  # outside this range of `a`, strengths underflow or cannot be told apart


@dataclass(frozen=True)
class Plan:
    """Checked options. `settings` holds the first stretch of the run, which may double up to `max_sweeps`."""

    settings: Settings
    start: Any
    max_sweeps: int

    def start_for(self, name: str, data: Comparisons) -> str | np.ndarray:
        """One of STARTS, or (chain, item) labels."""
        start, prior = self.start, self.settings.prior
        if isinstance(start, Mapping):
            if name not in start:
                raise InputError(f"start has no labels for {name!r}. To start from names, pass a Series")
            start = start[name]
        if isinstance(start, str):
            start = one_of("start, unless it is labels,", start, STARTS)
            blocks = data.n_items if start == "singletons" else 1
        else:
            start = _given_labels(start, data, self.settings.chains)
            blocks = max(len(np.unique(row)) for row in start)
        if prior is not None and blocks > prior.most_blocks(data.n_items):
            raise InputError(f"the start has {blocks} blocks, more than {prior} allows")
        return start


def make_plan(
    *,
    prior: Prior | None = DEFAULT_PRIOR,
    a: float = 2.0,
    b: float | None = None,
    published: bool = False,
    home: bool = False,
    ties: str = "half",
    home_prior: tuple[float, float] = HOME_PRIOR,
    tie_prior: tuple[float, float] = TIE_PRIOR,
    chains: int = 4,
    draws: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    ess: int = 400,
    max_sweeps: int | None = None,
    start: Any = "dispersed",
    sweep: str = "fast",
    seed: int = 0,
) -> Plan:
    """Check the options of `fit`, and fill in those left unset. No prior means plain Bradley–Terry."""
    if not _SHAPES[0] <= number_between("a", a, 0) <= _SHAPES[1]:
        raise InputError(f"a must be from {_SHAPES[0]:g} to {_SHAPES[1]:g}, not {a!r}")
    likelihood = Likelihood(home, ties, home_prior, tie_prior)
    sweep = one_of("sweep", sweep, ("fast", "single-site"))
    if not isinstance(published, bool | np.bool_):
        raise InputError(f"published must be True or False, not {published!r}")
    if published:
        if not isinstance(prior, Gnedin) or home or ties == "model":
            raise InputError(
                "the published model is the authors' chain: it has a Gnedin prior, no home advantage "
                "and no model of ties. Leave out published=True (--published) to use those"
            )
        prior, sweep = Gnedin(prior.gamma), "single-site"
    chains, ess = whole_number("chains", chains, 1, _MOST_CHAINS), whole_number("ess", ess, 1)
    if draws is not None and max_sweeps is not None:
        raise InputError(
            "draws fixes the length of the run and max_sweeps lets it extend itself: give only one"
        )
    settings = Settings(
        prior=prior,
        a=float(a),
        b=aligned_rate(a) if b is None else number_between("b", b, 0),
        published=bool(published),
        likelihood=likelihood,
        chains=chains,
        draws=max(DRAWS, 3 * ess // chains) if draws is None else whole_number("draws", draws, 1),
        warmup=WARMUP if warmup is None else whole_number("warmup", warmup, 0),
        thin=_default_thin(prior) if thin is None else whole_number("thin", thin, 1),
        seed=whole_number("seed", seed, 0),
        start=start if isinstance(start, str) else "given",
        sweep=sweep,
        ess=ess,
    )
    first = settings.warmup + settings.draws * settings.thin
    if first > _MOST_SWEEPS:
        raise InputError(f"warmup + draws × thin is {first:,} sweeps, over the limit of {_MOST_SWEEPS:,}")
    if max_sweeps is None:
        return Plan(settings, start, max(MAX_SWEEPS, first) if draws is None else first)
    if whole_number("max_sweeps", max_sweeps, 1, _MOST_SWEEPS) < first:
        raise InputError(
            f"max_sweeps is {max_sweeps:,}, but the run starts with {first:,} sweeps "
            "(warmup + draws × thin). For a shorter run, set draws"
        )
    return Plan(settings, start, int(max_sweeps))


def _default_thin(prior: Prior | None) -> int:
    return 2 if prior is None else 8


def check_prior(prior: Any) -> Prior:
    if not isinstance(prior, Prior):
        raise InputError(f"prior must be a partition prior such as Gnedin(0.8), not {prior!r}")
    return prior


def check_data(data: Any) -> Comparisons:
    if isinstance(data, Mapping):
        raise InputError("these are several data sets: use fit_many, or pick one by its name")
    if not isinstance(data, Comparisons):
        raise InputError(
            f"data must be Comparisons, not {type(data).__name__}: "
            "use read, Comparisons.from_matrix or Comparisons.from_edges"
        )
    return data


def check_datasets(datasets: Any) -> dict[Any, Comparisons]:
    if not isinstance(datasets, Mapping) or not datasets:
        raise InputError("datasets must be a dict of at least one name and its Comparisons; for one, use fit")
    return {name: check_data(data) for name, data in datasets.items()}


def check_room(settings: Settings, items: int) -> None:
    stored = settings.chains * settings.draws * items
    if stored > MAX_STORED_DRAWS:
        raise InputError(
            f"chains × draws × items is {stored:,}, over the limit of {MAX_STORED_DRAWS:,} stored values. "
            "Lower draws (--draws) and raise thin (--thin), or fit fewer data sets at once"
        )


def observe(name: str, data: Comparisons, likelihood: Likelihood) -> Comparisons:
    """The data as the likelihood sees them, with a warning if only the prior can order some items."""
    where = f"{name}: " if name != "" else ""
    try:
        observed = likelihood.observed(data)
    except InputError as error:
        raise InputError(f"{where}{error}") from None
    if not len(observed.first):
        raise InputError(
            f"{where}there is no match to fit" + (" once ties are dropped" if data.n_ties else "")
        )
    groups = int((np.bincount(observed.groups()) > 1).sum())
    if groups > 1:
        message = (
            f"{where}the items fall into {groups} groups that never meet, so only the prior orders the groups"
        )
        warnings.warn(message, DataWarning, stacklevel=4)
    return observed


def _given_labels(start: Any, data: Comparisons, chains: int) -> np.ndarray:
    if isinstance(start, pd.Series) and not isinstance(start.index, pd.RangeIndex):
        if start.index.has_duplicates or not pd.Index(data.items).isin(start.index).all():
            raise InputError("start is a Series, so its index must name every item once")
        start = start.loc[list(data.items)]
    n = data.n_items
    try:
        labels = np.asarray(start)
    except ValueError:
        labels = np.empty(0)
    if labels.dtype.kind not in "iu" or labels.shape not in ((n,), (chains, n)):
        raise InputError(
            f"start must be one of {', '.join(map(repr, STARTS))}, or whole-number labels of shape ({n},) "
            f"or ({chains}, {n}), not {labels.dtype} values of shape {labels.shape}"
        )
    return np.broadcast_to(labels, (chains, n))
