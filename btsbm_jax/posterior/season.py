"""The games of a league's season: those that were played, the listed fixtures, and any that it lacks."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError, whole_number
from ..base.text import counted, listed, quoted
from ..data.calendars import SEASON, as_dates
from ..data.covariates import TIME
from ..data.matches import Matches
from ..data.periods import Spans
from ..data.seasons import are_seasons, season
from .draws.access import Draws, Period
from .timeline.forecasts import have_periods, period_number, periods_of

_MOST_ROUNDS = 100


class Season(NamedTuple):
    played: Matches
    fixtures: pd.DataFrame
    name: str  # it is empty where all the data count
    period: int  # the fit's period for a fixture that has no time
    cautions: list[str]


def season_of(fit: Draws, fixtures: pd.DataFrame, period: Period) -> Season:
    """Keep the matches and fixtures of one season, by default the last, where the times show several."""
    rows, (spans, cautions) = fit.data.matches, _seasons(fit)
    if spans is None:
        if period is not None:
            raise InputError(
                "period (--period) picks a season, and this fit has none. Fit with --time and --period "
                "season, or keep one season with --where"
            )
        return Season(rows, fixtures, "", _latest(fit, rows), cautions)
    assert rows.time is not None
    of_rows = pd.Index(spans.names).get_indexer(list(rows.periods))[rows.time] if rows.periods else None
    of_rows = spans.numbers_of(rows.time) if of_rows is None else of_rows
    last = len(spans.names) - 1
    of_fixtures = (
        periods_of(spans, fixtures) if have_periods(spans, fixtures) else np.full(len(fixtures), last)
    )
    number = int(of_fixtures.max(initial=last)) if period is None else period_number(spans, period)
    played, coming, name = rows.take(of_rows == number), of_fixtures == number, spans.name_of(number)
    if not len(played.first) and not coming.any():
        raise InputError(f"{quoted(name)} has no match or fixture. The seasons are {listed(spans.names, 30)}")
    if len(played.first) == len(rows.first) and coming.all():
        return Season(rows, fixtures, "", _latest(fit, rows), [])
    if period is None and fit.settings.period != SEASON:
        since = f", from {as_dates(played.time.min())}" if len(played.first) and not rows.periods else ""  # type: ignore[union-attr, arg-type]
        cautions = [f"The data hold several seasons, so the points count only {quoted(name)}{since}."]
    return Season(played, fixtures[coming], name, _latest(fit, played), cautions)


def _seasons(fit: Draws) -> tuple[Spans | None, list[str]]:
    """Divide the data into seasons. If that cannot be done, say so where it may matter."""
    labels = fit.data.matches.periods
    if fit.data.matches.time is None:
        return None, []
    are_files = all(re.search(r"\.[A-Za-z]{2,7}$", name) for name in labels)
    if not (fit.settings.period == SEASON or are_files or are_seasons(labels) or all(map(season, labels))):
        years = {found[0] for name in labels if (found := re.search(r"[12]\d{3}|(?i:season).*", name))}
        said = f"The points add up all the periods, which may be several seasons: {listed(labels)}."
        return None, [said] * (len(years) > 1)
    try:
        return Spans.of(fit.data, SEASON), []
    except InputError:
        return None, [
            "The dates span more than a year and show no seasons, so the points add up all the matches. Fit "
            "with a column of seasons as the time, or choose one season with --where."
        ]


def _latest(fit: Draws, played: Matches) -> int:
    """Number the period of the latest of these matches or, if there is none, the one after the data."""
    return int(
        fit._periods_of(played).max() if len(played.first) else fit._periods_of(fit.data.matches).max() + 1
    )


class Meetings(NamedTuple):
    """How often each pair of a season's items meets, in its results and its fixtures together."""

    names: pd.Index
    hosted: np.ndarray  # (item, item) the games at the row's ground
    met: np.ndarray  # (item, item) all the games

    @classmethod
    def of(cls, fit: Draws, own: Season, names: pd.Index) -> Meetings:
        rows, coming, n = own.played, own.fixtures, len(names)
        seat, venue = names.get_indexer(fit._index), coming["venue"].to_numpy()
        first = np.r_[seat[rows.first], names.get_indexer(coming["first"])]
        second = np.r_[seat[rows.second], names.get_indexer(coming["second"])]
        games, venue = np.r_[rows.games, np.ones(len(coming))], np.r_[rows.hosted, venue]
        cells = np.where(venue < 0, second * n + first, first * n + second)
        hosted, met = (np.bincount(cells, x, n * n).reshape(n, n) for x in (games * (venue != 0), games))
        return cls(names, hosted.astype(int), (met + met.T).astype(int))

    @property
    def counts(self) -> np.ndarray:
        return self.met[np.triu_indices(len(self.names), 1)]

    def lacking(self, rounds: int) -> pd.DataFrame:
        """List the games that would make each pair meet `rounds` times, half at each side's ground."""
        rounds = whole_number("rounds", rounds, 1, _MOST_ROUNDS)
        if self.met.max() > rounds:
            one, other = self.names[list(np.unravel_index(self.met.argmax(), self.met.shape))]
            raise InputError(
                f"{quoted(one)} and {quoted(other)} meet {counted(self.met.max(), 'time')} in the season's "
                f"results and fixtures, which is more than rounds={rounds} (--rounds) allows. Give more "
                "rounds, or leave out play-offs and other seasons with --where"
            )
        first, second = np.triu_indices(len(self.names), 1)
        left, due = rounds - self.counts, np.maximum(rounds // 2 - self.hosted, 0) * self.hosted.any()
        at_first = np.minimum(due[first, second], left)
        at_second = np.minimum(due[second, first], left - at_first)
        games = np.r_[at_first, at_second, left - at_first - at_second]  # nobody knows who hosts an odd one
        sides = np.r_[first, second, first], np.r_[second, first, second]
        columns = *(self.names[side] for side in sides), np.repeat([1, 1, 0], len(first))
        table = pd.DataFrame(dict(zip(["first", "second", "venue"], columns, strict=True)))
        return table.loc[table.index.repeat(games)]


def periods_in(fit: Draws, own: Season) -> np.ndarray:
    """Number the fit's period for each fixture. One without a time of its own is in the season's latest."""
    if fit._HAS_PERIODS and TIME in own.fixtures and have_periods(fit._spans, own.fixtures):  # type: ignore[attr-defined]
        return fit._periods(own.fixtures, None)
    return np.full(len(own.fixtures), own.period)
