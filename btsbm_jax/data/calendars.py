"""Calendars, which say what period a day lies in. A day is counted from 1 January 1970."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .seasons import season

SEASON = "season"
UNITS = ("year", "half", "quarter", "month", "week")
_MONTHS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_FORMS = {"year": "{}", "half": "{}-H{}", "quarter": "{}-Q{}", "month": "{}-{:02}"}
# In days: a year; the most that dates may span and be one season; the shortest break between two seasons;
# and how long before its first game a season opens.
_YEAR, _ONE_SEASON, _BREAK, _EVE = 365.25, 380, 21, 30

Dates = Mapping[str, Sequence[str]]  # by season, its first and last date as YYYY-MM-DD


@dataclass(frozen=True)
class Regular:
    """Years, halves, quarters, months or weeks, counted from 1970. Weeks open on Monday."""

    unit: str

    @property
    def years(self) -> float:
        return 7 / _YEAR if self.unit == "week" else _MONTHS[self.unit] / 12

    def count(self, days: ArrayLike) -> np.ndarray:
        whole = np.asarray(days).astype(np.int64)
        if self.unit == "week":
            return (whole + 3) // 7
        return whole.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) // _MONTHS[self.unit]

    def name(self, count: int) -> str:
        if self.unit == "week":
            return "{}-W{:02}".format(*np.datetime64(7 * int(count) - 3, "D").item().isocalendar())
        year, part = divmod(count, 12 // _MONTHS[self.unit])
        return _FORMS[self.unit].format(1970 + year, part + 1)


@dataclass(frozen=True, eq=False)
class Seasons:
    """Seasons whose dates are known, counted from the first. Later and earlier ones follow at their pace."""

    known: dict[int, str]  # names by count. A year without a season is counted, but is not among these.
    openings: np.ndarray  # the first day of each known season, and then the day after the last one ends
    length: float  # in days

    @classmethod
    def of(cls, dates: Dates) -> Seasons:
        """Lay out seasons that do not overlap."""
        names = sorted(dates, key=lambda name: dates[name][0])
        first, last = _days([dates[name] for name in names]).T
        counts, length = np.arange(len(names)), float(np.median(np.diff(first))) if len(names) > 1 else _YEAR
        if all(spans := [season(name) for name in names]):
            years = np.array([span[0] for span in spans if span])
            counts, length = (years - years[0], _YEAR) if (np.diff(years) > 0).all() else (counts, length)
        openings = np.maximum(first - _EVE, np.r_[-np.inf, (last[:-1] + first[1:] + 1) / 2])
        usual = slice(len(names) > 1, None)  # the data may start part of the way through the first season
        end = np.median((openings + (counts[-1] + 1 - counts) * length)[usual])
        known = dict(zip(counts.tolist(), names, strict=True))
        return cls(known, np.r_[openings, max(end, last[-1] + 1)], length)

    @property
    def years(self) -> float:
        return 1 if 300 < self.length < 430 else self.length / _YEAR

    def count(self, days: ArrayLike) -> np.ndarray:
        counts, days = np.array([*self.known, max(self.known) + 1]), np.floor(np.asarray(days, float))
        at = np.maximum(np.searchsorted(self.openings, days, "right") - 1, 0)
        found = counts[at] + (days - self.openings[at]) // self.length
        # A known season holds all of its dates, however long it ran.
        latest = np.r_[counts[1:] - 1, np.inf][at]
        return np.minimum(found, latest).astype(np.int64)

    def name(self, count: int) -> str:
        last = max(self.known)
        if count in self.known:
            return self.known[count]
        if span := season(self.known[last]):
            return _season_name(span[0] + count - last, straddles=span[1] > span[0])
        return f"the season after {self.known[last]}" if count > 0 else f"the season before {self.known[0]}"


Calendar = Regular | Seasons


def overlapping(dates: Dates) -> list[str]:
    """Name the first two seasons whose dates overlap, if any do."""
    names = sorted(dates, key=lambda name: dates[name][0])
    return next(([one, other] for one, other in pairwise(names) if dates[one][1] >= dates[other][0]), [])


def as_seasons(ranges: ArrayLike) -> dict[str, list[str]]:
    """Name (part, 2) first and last days by their years, if each part can be a season. Else return none."""
    first, last = np.array(sorted(np.asarray(ranges).tolist()), np.int64).T
    if (first[1:] - last[:-1] < _BREAK).any() or (last - first > 1.25 * _YEAR).any():
        return {}
    longest, middles = np.argmax(last - first), (first + last) / 2
    start, end = Regular("year").count([first[longest] + _BREAK, last[longest] - _BREAK])
    years = 1970 + min(start, end) + np.rint((middles - middles[longest]) / _YEAR).astype(int)
    if (np.diff(years) < 1).any():
        return {}
    names = (_season_name(year, straddles=end > start) for year in years.tolist())
    return dict(zip(names, as_dates(np.column_stack([first, last])), strict=True))


def seasons_by_breaks(days: ArrayLike) -> dict[str, list[str]]:
    """Cut the days at the break that comes back each year. If there is no such break, return no season."""
    days = np.unique(np.floor(days)).astype(np.int64)
    if days[-1] - days[0] <= _ONE_SEASON:
        return as_seasons([days[[0, -1]]])
    gaps = np.r_[np.nan, np.diff(days), np.nan]  # the one before each day
    is_missing = gaps > _YEAR  # a whole season or more
    cuts = np.union1d(np.flatnonzero(is_missing), _yearly_cuts(days, np.where(is_missing, np.nan, gaps)))
    return as_seasons(np.column_stack([days[np.r_[0, cuts]], days[np.r_[cuts - 1, -1]]]))


def _yearly_cuts(days: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Find the day of the year whose gap is usually the longest, and return the days that end those gaps."""
    grid = days[0] + 0.5 + np.arange(365)[:, None] + np.rint(np.arange(0, np.ptp(days), _YEAR))  # (day, year)
    around = np.searchsorted(days, grid)
    usual = np.ma.median(np.ma.masked_invalid(gaps[around]), axis=1).filled(0)
    if usual.max() < _BREAK:
        return np.empty(0, int)
    longest = np.flatnonzero(usual == usual.max())
    day = longest[len(longest) // 2]
    is_inside = np.isfinite(gaps[around[day]])
    wait = np.median(days[around[day, is_inside]] - grid[day, is_inside])
    # A season that was held up has two long breaks. The next opens at the one that ends nearer the usual day.
    after = np.flatnonzero(gaps >= _BREAK)
    off = np.abs(days[after] - (np.r_[grid[day, 0] - _YEAR, grid[day]] + wait)[:, None])
    return after[off.argmin(axis=1)][off.min(axis=1) < _YEAR / 3]


def as_dates(days: ArrayLike) -> list:
    return np.floor(np.asarray(days)).astype(np.int64).astype("datetime64[D]").astype(str).tolist()


def _days(dates: ArrayLike) -> np.ndarray:
    return np.array(dates, "datetime64[D]").astype(np.int64)


def _season_name(year: int, *, straddles: bool) -> str:
    return f"{year}-{(year + 1) % 100:02}" if straddles else str(year)
