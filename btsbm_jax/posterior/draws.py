"""Access to a fit's draws, with the chains laid end to end as samples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

import numpy as np
import pandas as pd

from ..data.comparisons import Comparisons
from ..model.settings import Settings
from .pieces import pieces

T = TypeVar("T")
Selection = slice | np.ndarray
ALL = slice(None)


class Draws(ABC):
    """What the summaries need from either kind of fit. Nothing as large as the draws is kept."""

    data: Comparisons
    settings: Settings
    home_advantage: np.ndarray | None
    tie_threshold: np.ndarray | None

    @property
    def items(self) -> tuple[str, ...]:
        return self.data.items

    @property
    @abstractmethod
    def _shape(self) -> tuple[int, int]:
        """(chains, draws in each)."""

    @abstractmethod
    def _strengths(self, samples: Selection = ALL, items: Selection = ALL) -> np.ndarray:
        """(sample, item) log strengths."""

    @abstractmethod
    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        """(sample, item) labels, and the (sample, block) log strengths that they point to."""

    @property
    def _samples(self) -> int:
        return self._shape[0] * self._shape[1]

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.items, name="item")

    def _parameters(self) -> dict[str, np.ndarray]:
        """The (chain, draw) parameters that were learned beside the strengths."""
        names = ("home_advantage", "tie_threshold", "spread")
        return {name: values for name in names if (values := getattr(self, name, None)) is not None}

    def _log_of(self, parameter: np.ndarray | None) -> np.ndarray:
        """(sample,) log θ or log ν, which is 0 where the likelihood has none."""
        return np.zeros(self._samples) if parameter is None else np.log(parameter.ravel(), dtype=float)

    def _freeze(self, *names: str) -> None:
        """Make the draws contiguous, so that reshaping never copies, and read-only, so caches stay true."""
        for name in (*names, *self._parameters()):
            values = np.ascontiguousarray(getattr(self, name)).view()
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def _by_sample(self) -> Iterator[np.ndarray]:
        """(sample, item) log strengths, a few samples at a time."""
        return (self._strengths(rows) for rows in pieces(self._samples, len(self.items)))

    def _by_item(self, samples: Selection = ALL) -> Iterator[np.ndarray]:
        """(item, sample) log strengths, a few items at a time."""
        for items in pieces(len(self.items), self._samples):
            yield np.ascontiguousarray(self._strengths(samples, items).T)

    def _mean_strengths(self) -> np.ndarray:
        def compute() -> np.ndarray:
            return np.concatenate([piece.mean(axis=1, dtype=float) for piece in self._by_item()])

        return self._once("mean strengths", compute)

    def _strongest_first(self) -> np.ndarray:
        return np.argsort(-self._mean_strengths(), kind="stable")

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        # On Python 3.11 cached_property has one lock for all instances, so threads would take turns.
        cache = self.__dict__.setdefault("_cache", {})
        if key not in cache:
            cache[key] = compute()
        return cache[key]
