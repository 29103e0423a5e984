"""Access to a fit's draws, with the chains laid end to end as samples."""

from __future__ import annotations

import re
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, warn
from ...base.text import counted, listed, unknown_name
from ...data.checks import label
from ...data.comparisons import Comparisons
from ...data.matches import Matches, Members
from ...data.teams import partners
from ...model.dependence import Dependence
from ...model.kinds import model_of
from ...model.lead import lead_of
from ...model.parameters import PARAMETERS, Parameter, Values, scalars
from ...model.settings import Settings
from ..partitions.differences import Cut, check_cut
from ..partitions.rule import Rule
from .intervals import shortest, summarise
from .pieces import pieces
from .places import labels_of
from .records import rank_columns

T = TypeVar("T")
Selection = slice | np.ndarray
Period = str | int | date | None  # its name, or a date in it
ALL = slice(None)
RATINGS = ["rating", "rating_lower", "rating_upper"]


class Verdict(NamedTuple):
    """What a spread fit says of gaps."""

    kind: str  # "gap", "no gap", "cannot tell" or "one tier"
    probability: float  # the probability that there is a gap
    below: list[int]  # where there are gaps: how many items lie above each
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Draws(ABC):
    """What the summaries need from any kind of result. They keep little beside the draws.

    The draws of strengths have a *column* for each item or, in a timeline, for each item in each period.
    """

    data: Comparisons
    settings: Settings
    _further: Values = field(default_factory=dict, kw_only=True)  # parameters with no field of their own
    _acceptance: Values = field(default_factory=dict, kw_only=True)  # (chain, draw) acceptance rates by move
    # The dependence that the run found.
    _assessed: tuple[Dependence, ...] | None = field(default=None, kw_only=True)

    _KIND: ClassVar[str]  # the name of this kind of result in a saved file
    _NO_K: ClassVar[str] = ""  # why its draws cannot be chosen by K, if they cannot
    _INTERVAL: ClassVar = staticmethod(shortest)  # the kind of interval that a strength gets
    _HAS_PERIODS: ClassVar[bool] = False  # whether fixtures are forecast for their own times
    _ARRAYS: ClassVar[dict[str, str]]  # the (chain, draw, …) fields of this kind, and each one's last axis

    @classmethod
    def _of(cls, data: Comparisons, settings: Settings, **values: Any) -> Self:
        """Make a result from arrays by name, which may include any of `PARAMETERS`."""
        own = {each.name for each in fields(cls)}
        further = {name: values.pop(name) for name in PARAMETERS if name in values.keys() - own}
        return cls(data, settings, **values, _further=further)

    def __post_init__(self) -> None:
        """Make the draws contiguous, so that reshaping never copies, and read-only, so caches stay true."""

        def frozen(draws: np.ndarray) -> np.ndarray:
            view = np.ascontiguousarray(draws).view()
            view.flags.writeable = False
            return view

        for name in (*self._arrays(), *self._parameters().keys() - self._further.keys()):
            object.__setattr__(self, name, frozen(getattr(self, name)))
        object.__setattr__(self, "_further", {name: frozen(draws) for name, draws in self._further.items()})

    @property
    def items(self) -> tuple[str, ...]:
        return self.data.items

    @property
    def _shape(self) -> tuple[int, int]:
        """(chains, draws in each)."""
        return getattr(self, next(iter(self._ARRAYS))).shape[:2]

    def _arrays(self) -> dict[str, str]:
        """Those of `_ARRAYS` that this result has."""
        return {name: last for name, last in self._ARRAYS.items() if getattr(self, name) is not None}

    def _is_whole(self) -> bool:
        """Whether the arrays agree with the data and with each other."""
        by_item = [name for name, last in self._arrays().items() if last == "item"]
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

    @property
    def _dependence(self) -> tuple[Dependence, ...]:
        """The sources whose weights were applied, and any others that are clearly large."""
        if self._assessed is not None:
            return self._assessed
        return self._once("dependence", lambda: model_of(self.settings).dependence(self.data))

    def _parameters(self) -> dict[str, np.ndarray]:
        """Return the (chain, draw, …) draws of each of `PARAMETERS` that was learned."""
        found: dict[str, Any] = {name: getattr(self, name, self._further.get(name)) for name in PARAMETERS}
        return {name: draws for name, draws in found.items() if draws is not None}

    def _parameters_in(self, samples: Selection = ALL) -> dict[str, np.ndarray]:
        """Return the learned parameters' draws in these samples, as (sample, …) arrays."""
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

    @abstractmethod
    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        """(sample, column) log strengths."""

    @property
    def _labels(self) -> np.ndarray:
        """(sample, column) labels in order of strength, from 0. Items that are level share one."""
        return self._once("labels", lambda: np.concatenate(list(map(labels_of, self._by_sample()))))

    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        """(sample, item) labels, and the (sample, block) log strengths that they point to."""
        strengths = self._strengths(samples)
        return np.broadcast_to(np.arange(len(self.items)), strengths.shape), strengths

    def _samples_with(self, k: int | None) -> Selection:
        """The samples with K = k, or all of them. Only the block model takes a k."""
        if k is not None:
            raise InputError(self._NO_K)
        return ALL

    @property
    @abstractmethod
    def _rule(self) -> Rule:
        """The rule by which the items fall into tiers."""

    @property
    def _apart(self) -> Cut:
        """The chance of a win that makes a difference matter, or the tiers' shares, if either was given."""
        return vars(self).get("_given_apart")

    def _with_apart(self, apart: Cut, shares: Iterable[float] | None = None) -> Self:
        """Give a view of the same draws whose tiers are cut by this chance of a win, or in these shares."""
        if (apart := check_cut(apart, shares)) is None:
            return self
        view = copy(self)
        vars(view).update(_given_apart=apart, _cache=vars(self).setdefault("_cache", {}))
        return view

    def _ranking(self, k: int | None = None) -> pd.DataFrame:
        """Return a row for each item, from the top, with its `tier` and `p_tier`."""
        table = pd.DataFrame(dict(zip(("tier", "p_tier"), self._rule.tiers(k), strict=True)), self._index)
        return table.iloc[self._strongest_first()]

    def _ratings(self, prob: float = 0.95, against: Selection = ALL) -> pd.DataFrame:
        """`RATINGS` by item: log strengths less each draw's mean over all, or over those `against`."""

        def compute() -> pd.DataFrame:
            total = sum(piece.sum(axis=0, dtype=float) for piece in self._by_item(ALL, against))
            centred = (piece - total / len(self._index[against]) for piece in self._by_item())
            return summarise(centred, self._index, self._INTERVAL, prob).set_axis(RATINGS, axis=1)

        return self._once(("ratings", prob), compute) if against is ALL else compute()

    def _rating_sds(self) -> np.ndarray:
        """(item,) the posterior SD of each rating."""

        def compute() -> np.ndarray:
            centre = np.concatenate([piece.mean(axis=1) for piece in self._by_sample()])
            return np.concatenate([(piece - centre).std(axis=1, dtype=float) for piece in self._by_item()])

        return self._once("sds", compute)

    @property
    def _has_equals(self) -> bool:
        """Whether the items of a block or a rung are exactly equal."""
        return True

    def _may_run_off(self) -> np.ndarray | bool | None:
        """Mark the items whose strength can go very far if no result bounds it. None means no such prior."""
        return None

    def _gap_verdict(self) -> Verdict | None:
        """Return the verdict on gaps, or None unless this is a spread fit."""
        return None

    def _border_chances(self, tiers: np.ndarray) -> dict[str, np.ndarray]:
        """Return the further columns of the borders between these (item,) tiers."""
        return self._rule.border_chances(tiers)

    def _column_names(self) -> dict[str, np.ndarray]:
        """(column,) each one's `item`, and in a timeline its `period`."""
        return {"item": np.array(self.items, object)}

    @property
    def _period(self) -> str | None:
        """The name of the period, if this result is one period of a timeline."""
        return None

    @property
    def _whole(self) -> tuple[Draws, np.ndarray]:
        """The result that was fitted, and where these items are among its own. A period's is its timeline."""
        return self, np.arange(len(self.items))

    def _in(self, period: Period) -> Draws:
        """Return the result whose items are ranked together: this one, or a period of a timeline."""
        _refuse_period(period)
        return self

    def _moves_in(self, period: str, apart: Cut) -> pd.DataFrame:
        """Give a timeline's columns on each item's change since the period before."""
        return pd.DataFrame()

    def _parts(self) -> list[Draws]:
        """List the results that hold this one's games: itself, or a timeline's periods."""
        return [self]

    def _periods(self, fixtures: pd.DataFrame, period: Period) -> np.ndarray:
        """(row,) the number of each fixture's period."""
        _refuse_period(period)
        return np.zeros(len(fixtures), int)

    def _periods_of(self, rows: Matches) -> np.ndarray:
        """(row,) the number of each match's period, where the times are in the form that the data have."""
        return np.zeros(len(rows.first), int)

    def _period_name(self, number: int) -> str | None:
        return None

    def _positions(self, names: Sequence[object]) -> np.ndarray:
        """(name,) positions among the items."""
        known = self._once("positions", lambda: {name: place for place, name in enumerate(self.items)})
        texts = [name if name in known else _as_partners(name, known) for name in map(label, names)]
        for name in texts:
            if name not in known:
                raise InputError(unknown_name(name, self.items))
        return np.array([known[name] for name in texts], int)

    def _fixture_positions(self, names: Sequence[str]) -> np.ndarray:
        """Return the positions of names in fixtures. Any newcomer has a negative one."""
        if not (source := self._newcomers):
            return self._positions(names)
        known = self._once("names", lambda: set(self.items))
        names = [name if name in known else _as_partners(name, known) for name in names]
        found = self._index.get_indexer(names)
        if new := list(dict.fromkeys(name for name, place in zip(names, found, strict=True) if place < 0)):
            message = f"{counted(len(new), 'newcomer')} forecast from {source}: {listed(new)}"
            warn(f"{message}. Check the spelling: {unknown_name(new[0], self.items)}", DataWarning)
        for row in np.flatnonzero(found < 0).tolist():
            found[row] = -2 - zlib.crc32(ascii(names[row]).encode())
        return found

    @property
    def _newcomers(self) -> str:
        """What a newcomer's strength is drawn from. It is empty if unknown names are refused."""
        return ""

    def _refuse_teams(self, question: str, why: str) -> None:
        if self.data.matches.line_ups is not None:
            raise InputError(f"{question} cannot be given for teams: {why}")

    def _strengths_at(self, items: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Return the (row, sample) log strengths of items, each in its row's period."""
        return self._strengths(ALL, items).T

    def _leads(self, members: Members, periods: np.ndarray) -> np.ndarray:
        """Return the (row, sample) leads by strength alone, each in its row's period."""
        return lead_of(lambda items: self._strengths_at(items, periods).astype(float, order="C"), members)

    def _by_sample(self) -> Iterator[np.ndarray]:
        """(sample, item) log strengths, a few samples at a time."""
        return (self._strengths(rows) for rows in pieces(self._samples, len(self.items)))

    def _by_item(self, samples: Selection = ALL, columns: Selection = ALL) -> Iterator[np.ndarray]:
        """(item, sample) log strengths, a few items at a time."""
        chosen = np.arange(len(self.items))[columns] if isinstance(columns, slice) else columns
        for part in pieces(len(chosen), self._samples):
            yield np.ascontiguousarray(self._strengths(samples, part if columns is ALL else chosen[part]).T)

    def _mean_strengths(self) -> np.ndarray:
        def compute() -> np.ndarray:
            return np.concatenate([piece.mean(axis=1, dtype=float) for piece in self._by_item()])

        return self._once("mean strengths", compute)

    def _strongest_first(self) -> np.ndarray:
        """Order the items by mean strength. Level items go by their mean ranks, or else the data's order."""
        ranks = self._rank_columns().get("mean_rank", np.zeros(len(self.items)))
        return np.lexsort([ranks, -self._mean_strengths()])

    def _rank_columns(self) -> dict[str, np.ndarray]:
        return self._once("mean ranks", lambda: rank_columns(self.data.rankings, len(self.items)))


def leads(fit: Draws, members: Members, samples: Selection = ALL) -> np.ndarray:
    """Return the (row, sample) leads by strength alone, in some samples of a result that has no periods."""
    return lead_of(lambda items: fit._strengths(samples, items).T.astype(float, order="C"), members)


def _as_partners(name: str, known: Container[str]) -> str:
    """Spell a pair such as Bob/Ann or Bob+Ann as the reader joined its columns, if that is a known item."""
    joined = partners([part.strip() for part in re.split("[/+]", name)])
    return joined if joined in known else name


def _refuse_period(period: Period) -> None:
    if period is not None:
        raise InputError(
            "this fit has no periods: period= or --period is for a timeline. In a folder of several fits, "
            "--season picks one"
        )
