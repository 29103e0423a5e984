"""Matches in periods, and each item's span of them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError, one_of
from ..base.text import listed, quoted
from .checks import label
from .comparisons import Comparisons, Reading
from .covariates import Covariate
from .margins import UNKNOWN
from .matches import Matches
from .rankings import Rankings
from .seasons import are_seasons

UNITS = ("year", "half", "quarter", "month", "week")
_MONTHS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_FORMS = {"year": "{}", "half": "{}-H{}", "quarter": "{}-Q{}", "month": "{}-{:02}"}


def count_of(days: ArrayLike, unit: str) -> np.ndarray:
    """Number each day's period, counting from the one that holds 1 January 1970. Weeks open on Monday."""
    whole = np.asarray(days).astype(np.int64)
    if unit == "week":
        return (whole + 3) // 7
    return whole.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) // _MONTHS[unit]


def name_of(count: int, unit: str) -> str:
    if unit == "week":
        return "{}-W{:02}".format(*np.datetime64(7 * int(count) - 3, "D").item().isocalendar())
    year, part = divmod(count, 12 // _MONTHS[unit])
    return _FORMS[unit].format(1970 + year, part + 1)


@dataclass(frozen=True, eq=False)
class Spans:
    """Each item's periods, from its first match to its last. A *stay* is one item in one such period."""

    unit: str | None  # None where periods are only labels
    origin: int  # the first period's number, as `count_of` gives it
    names: tuple[str, ...]
    rows: Matches  # each row's time is the position of its period
    first: np.ndarray  # (item,) the period of its first match
    length: np.ndarray  # (item,) its number of stays, which is 0 if it has no match

    @classmethod
    def of(cls, data: Comparisons, period: str) -> Spans:
        rows = data.matches
        labels = rows.periods
        unit: str | None = one_of("period", period, UNITS)
        if rows.time is None:
            raise InputError("a timeline needs each match's time: read the data with time=COLUMN (--time)")
        if labels and period != "year":
            raise InputError(f"a period of a {period} needs dates, but the times are {listed(labels)}")
        if not labels:
            counts = count_of(rows.time, period)
        elif all(re.fullmatch(r"[12]\d{3}", name) for name in labels) and list(labels) == sorted(labels):
            counts = np.array(labels, int)[rows.time] - 1970
        else:
            unit, counts = None, rows.time
        origin, last = (int(counts.min()), int(counts.max())) if unit else (0, len(labels) - 1)
        names = tuple(name_of(count, unit) for count in range(origin, last + 1)) if unit else labels
        rows = replace(rows, time=counts - origin, periods=names).merged()
        sides, times = np.r_[rows.first, rows.second], np.tile(rows.time, 2)  # type: ignore[arg-type]
        first, end = np.full(data.n_items, len(names)), np.zeros(data.n_items, int)
        np.minimum.at(first, sides, times)
        np.maximum.at(end, sides, times + 1)
        return cls(unit, origin, names, rows, first, np.maximum(end - first, 0))

    def __len__(self) -> int:
        return int(self.length.sum())

    @cached_property
    def opening(self) -> np.ndarray:
        """(item,) the position of each item's first stay. Stays are sorted by item, and then by period."""
        return np.cumsum(self.length) - self.length

    @cached_property
    def item(self) -> np.ndarray:
        """(stay,) the item that each stay belongs to."""
        return np.repeat(np.arange(len(self.length)), self.length)

    @cached_property
    def period(self) -> np.ndarray:
        """(stay,) the period that each stay lies in."""
        return np.arange(len(self)) + (self.first - self.opening)[self.item]

    @cached_property
    def sides(self) -> np.ndarray:
        """(2, row) the position of the stay of each side of each row of matches."""
        return (self.opening - self.first)[np.array([self.rows.first, self.rows.second])] + self.rows.time

    @property
    def years(self) -> float:
        """How long a period is. A label counts as a year if it names a year or a season, and else a month."""
        if self.unit:
            return 7 / 365.25 if self.unit == "week" else _MONTHS[self.unit] / 12
        return 1 if are_seasons(self.names) else 1 / 12

    def among_stays(self, rows: Matches) -> Matches:
        """Return rows that have the data's own times as matches between stays, which need no time."""
        assert rows.time is not None
        if rows.periods:
            period = pd.Index(self.names).get_indexer(list(rows.periods))[rows.time]
        else:
            period = count_of(rows.time, self.unit or "year") - self.origin
        first, second = ((self.opening - self.first)[side] + period for side in (rows.first, rows.second))
        return replace(rows, first=first, second=second, time=None, periods=())

    def in_period(self, name: str) -> Matches:
        return self.rows.take(np.flatnonzero(self.rows.time == self.names.index(name)))

    @cached_property
    def records(self) -> np.ndarray:
        """(3, stay) each item's wins, losses and ties in each of its periods."""
        return replace(self.rows, first=self.sides[0], second=self.sides[1]).records(len(self))


def linked(periods: Mapping[Any, Comparisons]) -> Comparisons:
    """Join the data sets of successive periods into one, matching their items by name."""
    names, sets = tuple(map(label, periods)), list(periods.values())
    if len(set(names)) < len(names):
        raise InputError(f"two periods have the same name, among {listed(names)}")
    items = pd.Index(list(dict.fromkeys(item for data in sets for item in data.items)))
    contexts = pd.Index(list(dict.fromkeys(name for data in sets for name in data.matches.contexts)))
    clusters = pd.Index(list(dict.fromkeys(name for data in sets for name in data.matches.clusters)))
    like, parts, ranked = sets[0].matches, [], []

    def effects(rows: Matches) -> tuple[list[Covariate], bool]:
        return [replace(covariate, blanks=0) for covariate in rows.covariates], bool(rows.contexts)

    for number, data in enumerate(sets):
        rows = data.matches if like.has_effects or like.clusters else data.matches.by_pair(margins=True)
        rows = rows.renumbered(items.get_indexer(data.items))
        if rows.margin is None and any(one.matches.grades for one in sets):
            rows = replace(rows, margin=np.full(len(rows.first), UNKNOWN, float))
        if bool(data.matches.clusters) != bool(like.clusters):
            raise InputError(f"only one of {quoted(names[number])} and {quoted(names[0])} has clusters")
        if rows.cluster is not None:
            rows = replace(rows, cluster=clusters.get_indexer(rows.clusters)[rows.cluster])
        if effects(data.matches) != effects(like):
            raise InputError(
                f"{quoted(names[number])} and {quoted(names[0])} differ in their covariates or context, or "
                "in a covariate's centre or categories. Read them as one table, with time=COLUMN (--time)"
            )
        if any(one.matches.is_weighted for one in sets):
            rows = replace(rows, weighted=rows.weighted_counts)
        context = contexts.get_indexer(rows.contexts)[rows.context] if rows.contexts else None
        parts.append(replace(rows, context=context, time=np.full(len(rows.first), number)))
        if own := data.rankings:
            context = contexts.get_indexer(rows.contexts)[own.context] if rows.contexts else None
            item = items.get_indexer(data.items)[own.item]
            ranked.append(replace(own, item=item, context=context, time=np.full(len(own), number)))
    rows = replace(Matches.stacked(parts), contexts=tuple(contexts), clusters=tuple(clusters), periods=names)
    facts = pd.concat([one.facts for one in sets])
    source = sets[0].reading.source.removesuffix(names[0]).strip(" ,:")
    last = sets[-1].reading
    return Comparisons(
        tuple(items),
        matches=rows.with_margins(rows.margin).merged(),
        rankings=Rankings.stacked(ranked) if len(ranked) == len(sets) else None,
        facts=facts[~facts.index.duplicated(keep="last")].reindex(items.rename("item")),
        no_sides=None if rows.hosted.any() else sets[0].no_sides,
        reading=Reading(
            source,
            columns=sets[0].reading.columns,
            fixtures=last.fixtures,
            fixture_dates=last.fixture_dates,
            fixture_periods=[names[-1]] * len(last.fixtures),
            unlisted_fixtures=last.unlisted_fixtures,
        ),
    )
