"""Access to a fit's draws, with the chains laid end to end as samples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd

from ...data.comparisons import Comparisons
from ...model.parameters import PARAMETERS, Parameter, Values, scalars
from ...model.settings import Settings
from .pieces import pieces

T = TypeVar("T")
Selection = slice | np.ndarray
ALL = slice(None)


@dataclass(frozen=True, eq=False, repr=False)
class Sampled(ABC):
    """What the summaries need from any kind of fit. Nothing as large as the draws is kept."""

    data: Comparisons
    settings: Settings
    _further: Values = field(default_factory=dict, kw_only=True)  # parameters with no field of their own
    _acceptance: Values = field(default_factory=dict, kw_only=True)  # by move: (chain, draw) rates

    _KIND: ClassVar[str]  # in a saved file
    _ARRAYS: ClassVar[dict[str, str]]  # the (chain, draw, …) fields of this kind, and each one's last axis

    @classmethod
    def _of(cls, data: Comparisons, settings: Settings, **values: Any) -> Self:
        """From arrays by name, among which may be any of the table's parameters."""
        own = {each.name for each in fields(cls)}
        further = {name: values.pop(name) for name in PARAMETERS if name in values.keys() - own}
        return cls(data, settings, **values, _further=further)

    def __post_init__(self) -> None:
        """Make the draws contiguous, so that reshaping never copies, and read-only, so caches stay true."""

        def frozen(draws: np.ndarray) -> np.ndarray:
            view = np.ascontiguousarray(draws).view()
            view.flags.writeable = False
            return view

        for name in (*self._ARRAYS, *self._parameters().keys() - self._further.keys()):
            object.__setattr__(self, name, frozen(getattr(self, name)))
        object.__setattr__(self, "_further", {name: frozen(draws) for name, draws in self._further.items()})

    @property
    def items(self) -> tuple[str, ...]:
        return self.data.items

    @property
    @abstractmethod
    def _shape(self) -> tuple[int, int]:
        """(chains, draws in each)."""

    def _is_whole(self) -> bool:
        """Whether the arrays agree with the data and with each other."""
        by_item = [name for name, last in self._ARRAYS.items() if last == "item"]
        vectors = [(draws, PARAMETERS[name].entries) for name, draws in self._parameters().items()]
        return all(getattr(self, name).shape[2:] == (len(self.items),) for name in by_item) and all(
            draws.shape[2:] == (len(entries(self.data)),) for draws, entries in vectors if entries
        )

    @property
    def _samples(self) -> int:
        return self._shape[0] * self._shape[1]

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.items, name="item")

    def _parameters(self) -> dict[str, np.ndarray]:
        """The draws of those of the table's parameters that were learned."""
        found: dict[str, Any] = {name: getattr(self, name, self._further.get(name)) for name in PARAMETERS}
        return {name: draws for name, draws in found.items() if draws is not None}

    def _parameters_in(self, samples: Selection = ALL) -> dict[str, np.ndarray]:
        """The same, by sample."""
        return {name: v.reshape(-1, *v.shape[2:])[samples] for name, v in self._parameters().items()}

    def _scalar_parameters(self) -> dict[str, tuple[Parameter, np.ndarray]]:
        return scalars(self._parameters(), self.data)

    def _derived(self) -> dict[str, np.ndarray]:
        """(chain, draw) functions of the draws, which are diagnosed and exported beside them."""
        return {}

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        # On Python 3.11 cached_property has one lock for all instances, so threads would take turns.
        cache = self.__dict__.setdefault("_cache", {})
        if key not in cache:
            cache[key] = compute()
        return cache[key]


class Draws(Sampled):
    """With one strength for each item."""

    @abstractmethod
    def _strengths(self, samples: Selection = ALL, items: Selection = ALL) -> np.ndarray:
        """(sample, item) log strengths."""

    @abstractmethod
    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        """(sample, item) labels, and the (sample, block) log strengths that they point to."""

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
