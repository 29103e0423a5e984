"""A run as it will be made, and the checks on its data. They all come before anything compiles."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, naming, one_of
from ..base.limits import MAX_STORED_DRAWS
from ..data.comparisons import Comparisons
from ..model.likelihood import Likelihood
from ..model.settings import Settings

FIRST_THIN, FIRST_WARMUP = 4, 400  # few real data sets converge sooner, and a check costs time too
STARTS = ("dispersed", "singletons", "map")


@dataclass(frozen=True)
class Plan:
    """Checked options. `settings` holds the first stretch of the run, which may grow up to `max_sweeps`."""

    settings: Settings
    start: Any
    max_sweeps: int
    is_thin_free: bool = False  # so that the run may start with a lower one

    def start_for(self, name: str, data: Comparisons) -> str | np.ndarray:
        """One of STARTS, or (chain, item) labels."""
        start, prior = self.start, self.settings.prior
        if self.settings.published and data.matches.has_effects:
            raise InputError(
                "the published model is the authors' chain, which has no covariates and no context"
            )
        if isinstance(start, Mapping):
            if name not in start:
                raise InputError(f"start has no labels for {name!r}. To start from names, pass a Series")
            start = start[name]
        if isinstance(start, str):
            start = one_of("start, unless it is labels,", start, STARTS)
            blocks = data.n_items if start == "singletons" else 1
        else:
            start = _start_labels(start, data, self.settings.chains)
            blocks = max(len(np.unique(row)) for row in start)
        if prior is not None and blocks > prior.most_blocks(data.n_items):
            raise InputError(f"the start has {blocks} blocks, more than {prior} allows")
        return start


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


def stored_values(data: Comparisons) -> int:
    """In one draw: a label for each item, and any offsets."""
    return data.n_items + (len(data.matches.cells.item) if data.matches.contexts else 0)


def check_room(settings: Settings, datasets: Iterable[Comparisons]) -> None:
    stored = settings.chains * settings.draws * sum(map(stored_values, datasets))
    if stored > MAX_STORED_DRAWS:
        raise InputError(
            f"chains × draws × items is {stored:,}, over the limit of {MAX_STORED_DRAWS:,} stored values. "
            "Lower draws (--draws) and raise thin (--thin), or fit fewer data sets at once"
        )


def check_fittable(datasets: Mapping[Any, Comparisons], likelihood: Likelihood) -> None:
    """Refuse data in which the likelihood would see nothing to learn from."""
    for name, data in datasets.items():
        with naming(name):
            likelihood.check(data)
        if not data.n_decisive and (likelihood.ties == "drop" or not data.n_ties):
            why = " once ties are dropped" if data.n_ties else ""
            raise InputError(f"{_where(name)}there is no match to fit{why}")


def admit(datasets: Mapping[Any, Comparisons], likelihood: Likelihood) -> None:
    """`check_fittable`, and a warning wherever only the prior can order some items."""
    check_fittable(datasets, likelihood)
    for name, data in datasets.items():
        groups = int((np.bincount(data.groups(count_ties=likelihood.ties != "drop")) > 1).sum())
        if groups > 1:
            message = (
                f"the items fall into {groups} groups that never meet, so only the prior orders the groups"
            )
            warnings.warn(_where(name) + message, DataWarning, stacklevel=3)


def _where(name: Any) -> str:
    return f"{name}: " if name != "" else ""


def _start_labels(start: Any, data: Comparisons, chains: int) -> np.ndarray:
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
