"""Matches in periods, and each item's span of them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError, one_of
from ..base.text import listed, quoted
from .calendars import SEASON, UNITS, Calendar, Regular, Seasons, overlapping, seasons_by_breaks
from .checks import label
from .comparisons import Comparisons, Reading
from .covariates import Covariate
from .margins import UNKNOWN
from .matches import NOBODY, Matches
from .rankings import Rankings
from .seasons import are_seasons
from .teams import with_extra

PERIODS = (*UNITS, SEASON)
_NEARLY_WHOLE = 0.9  # a season with under this share of the games of the one before is still under way


def with_seasons(data: Comparisons) -> Comparisons:
    """Settle the seasons' dates, so that a part of the data, or a later release, finds the same seasons."""
    rows, reading = data.matches, data.reading
    if rows.time is None or rows.periods:
        return data
    if both := overlapping(reading.season_dates):
        raise InputError(
            f"the dates of the seasons {listed(both)} overlap. Give the column of seasons as the time "
            "(--time), or keep one competition with --where"
        )
    if reading.season_dates:
        return data
    coming = np.array(list(filter(None, reading.fixture_dates)), "datetime64[D]").astype(int)
    if not (found := seasons_by_breaks(np.r_[rows.time, coming])):
        raise InputError(
            "the dates show no seasons, since no break of three weeks comes back each year. Take another "
            f"period (--period): {', '.join(UNITS[:-1])} or {UNITS[-1]}. Or add a column called season"
        )
    return replace(data, reading=replace(reading, season_dates=found))


@dataclass(frozen=True, eq=False)
class Spans:
    """Each item's periods, from its first match to its last. A *stay* is one item in one such period."""

    calendar: Calendar | None  # None where periods are only labels
    origin: int  # the calendar's count of the first period
    names: tuple[str, ...]
    rows: Matches  # each row's time is the position of its period
    first: np.ndarray  # (item,) the period of its first match
    length: np.ndarray  # (item,) its number of stays, which is 0 if it has no match
    by_season: bool  # whether the user asked for seasons
    has_labels: bool  # whether the data's times are labels, and not dates
    reading: Reading

    @classmethod
    def of(cls, data: Comparisons, period: str) -> Spans:
        rows, by_season = data.matches, one_of("period", period, PERIODS) == SEASON
        labels, calendar = rows.periods, None
        if rows.time is None:
            raise InputError("a timeline needs each match's time: read the data with time=COLUMN (--time)")
        if labels and period not in ("year", SEASON):
            raise InputError(f"a period of a {period} needs dates, but the times are {listed(labels)}")
        if not labels:
            calendar = Seasons.of(with_seasons(data).reading.season_dates) if by_season else Regular(period)
            counts = calendar.count(rows.time)
        elif all(re.fullmatch(r"[12]\d{3}", name) for name in labels) and list(labels) == sorted(labels):
            calendar, counts = Regular("year"), np.array(labels, int)[rows.time] - 1970
        else:
            counts = rows.time
        origin, last = (int(counts.min()), int(counts.max())) if calendar else (0, len(labels) - 1)
        names = tuple(map(calendar.name, range(origin, last + 1))) if calendar else labels
        rows = replace(rows, time=counts - origin, periods=names).merged()
        sides = np.ravel(rows.members.items)
        times = np.resize(rows.time, len(sides))  # type: ignore[arg-type]
        first, end = np.full(data.n_items, len(names)), np.zeros(data.n_items, int)
        np.minimum.at(first, sides, times)
        np.maximum.at(end, sides, times + 1)
        length = np.maximum(end - first, 0)
        return cls(calendar, origin, names, rows, first, length, by_season, bool(labels), data.reading)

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
        """(member, row) the stays in each row of matches, laid out as `Matches.sides` is."""
        return self._stays(self.rows.sides, self.rows.time)

    def _stays(self, items: np.ndarray, periods: Any) -> np.ndarray:
        return np.where(items == NOBODY, NOBODY, (self.opening - self.first)[items] + periods)

    @property
    def years(self) -> float:
        """How long a period is. A label counts as a year if it names a year or a season, and else a month."""
        if self.calendar:
            return self.calendar.years
        return 1 if self.by_season or are_seasons(self.names) else 1 / 12

    def numbers_of(self, days: ArrayLike) -> np.ndarray:
        """Number each day's period, from 0. The periods must have a calendar."""
        assert self.calendar is not None
        return self.calendar.count(days) - self.origin

    def name_of(self, number: int) -> str:
        if self.calendar:
            return self.calendar.name(int(number) + self.origin)
        return self.names[number] if number < len(self.names) else f"the period after {self.names[-1]}"

    @cached_property
    def coming(self) -> int:
        """The period of a forecast that has no date: the next, or a season that is still under way."""
        last, reading = len(self.names) - 1, self.reading
        if not self.by_season:
            return last + 1
        if reading.fixture_periods:
            has_fixtures = self.names[-1] in reading.fixture_periods
        elif isinstance(self.calendar, Seasons) and reading.fixture_dates:
            days = np.array(list(filter(None, reading.fixture_dates)), "datetime64[D]").astype(int)
            has_fixtures = last in self.numbers_of(days)
        else:
            has_fixtures = bool(reading.fixtures)
        games = np.bincount(self.rows.time, self.rows.games)  # type: ignore[arg-type]
        games = games[games > 0]
        return last + (not has_fixtures and games[-1] >= _NEARLY_WHOLE * games[-2:][0])

    @cached_property
    def is_shown(self) -> np.ndarray:
        """(stay,) whether it is on its period's leaderboard. A season's has only those who played in it."""
        return self.records.sum(axis=0) > 0 if self.by_season else np.ones(len(self), bool)

    def shown_in(self, number: int) -> np.ndarray:
        """Return the stays that are on this period's leaderboard."""
        return np.flatnonzero((self.period == number) & self.is_shown)

    def among_stays(self, rows: Matches) -> Matches:
        """Return rows that have the data's own times as matches between stays, which need no time."""
        assert rows.time is not None
        if rows.periods:
            period = pd.Index(self.names).get_indexer(list(rows.periods))[rows.time]
        else:
            period = self.numbers_of(rows.time)
        return replace(rows.with_sides(self._stays(rows.sides, period)), time=None, periods=())

    def in_period(self, name: str) -> Matches:
        return self.rows.take(np.flatnonzero(self.rows.time == self.names.index(name)))

    @cached_property
    def records(self) -> np.ndarray:
        """(3, stay) each item's wins, losses and ties in each of its periods."""
        return self.rows.with_sides(self.sides).records(len(self))


def linked(periods: Mapping[Any, Comparisons]) -> Comparisons:
    """Join the data sets of successive periods into one, matching their items by name."""
    names, sets = (
        tuple(map(label, periods)),
        [replace(one, matches=with_extra(one.matches, False)) for one in periods.values()],
    )
    if len({one.matches.line_ups is None for one in sets}) > 1:
        raise InputError("only some of the periods are of games between teams")
    if len(set(names)) < len(names):
        raise InputError(f"two periods have the same name, among {listed(names)}")
    items = pd.Index(list(dict.fromkeys(item for data in sets for item in data.items)))
    contexts = pd.Index(list(dict.fromkeys(name for data in sets for name in data.matches.contexts)))
    clusters = pd.Index(list(dict.fromkeys(name for data in sets for name in data.matches.clusters)))
    like, parts, ranked = sets[0].matches, [], []
    votes = [with_extra(data.votes, False) for data in sets if data.votes]
    judges = pd.Index(
        list(dict.fromkeys(name for own in votes for name in own.judges)) * (len(votes) == len(sets))
    )

    def effects(rows: Matches) -> tuple[list[Covariate], bool]:
        return [replace(covariate, blanks=0) for covariate in rows.covariates], bool(rows.contexts)

    for number, data in enumerate(sets):
        rows = data.matches if like.has_effects or like.clusters else data.matches.by_pair(margins=True)
        judge = judges.get_indexer(list(votes[number].judges)) if len(judges) else None
        if judge is not None:
            rows = replace(votes[number], judge=judge[votes[number].judge], judges=tuple(judges))
        if rows.crossed is not None:  # these have no names by which to match them across periods
            rows = replace(rows, crossed=rows.crossed * len(sets) + number)
        rows = rows.renumbered(items.get_indexer(data.items))
        if rows.margin is None and any(one.matches.grades for one in sets):
            rows = replace(rows, margin=np.full(len(rows.first), UNKNOWN, float))
        if (bool(rows.clusters), rows.crossed is None) != (bool(like.clusters), like.crossed is None):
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
            own = replace(own, judge=None if judge is None else judge[own.judge])
            ranked.append(replace(own, item=item, context=context, time=np.full(len(own), number)))
    rows = replace(Matches.stacked(parts), contexts=tuple(contexts), clusters=tuple(clusters), periods=names)
    facts = pd.concat([one.facts for one in sets])
    source = sets[0].reading.source.removesuffix(names[0]).strip(" ,:")
    last = sets[-1].reading
    ends = {
        name: sorted(chain(*one.reading.season_dates.values())) for name, one in zip(names, sets, strict=True)
    }
    return Comparisons(
        tuple(items),
        matches=with_extra(rows.with_margins(rows.margin)).merged(),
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
            season_dates={name: [own[0], own[-1]] for name, own in ends.items()}
            if all(ends.values())
            else {},
        ),
    )
