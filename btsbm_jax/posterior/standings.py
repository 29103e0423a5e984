"""A league's final table: the remaining fixtures are played out, with one draw for a whole season."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..base.errors import DataWarning, InputError, warn, whole_number
from ..base.text import counted, quoted
from ..data.covariates import TIME
from ..data.provenance import STRANGER
from .draws.access import Draws, Period
from .draws.pieces import require_room
from .draws.prediction import by_draw, raw_values
from .season import Meetings, periods_in, season_of

POINTS = (3, 1, 0)
COLUMNS = ["points", "expected_points", "p_first", "p_last", "best_place", "worst_place"]
RANGE = 0.95  # the least probability from best_place to worst_place
# the seasons to simulate, and a cap on their results; each draw plays at least one season
SEASONS, _MOST_RESULTS = 20_000, 50_000_000


class Standings(NamedTuple):
    """By item, with the most expected points first."""

    table: pd.DataFrame  # COLUMNS, then `played` and `to_play`
    places: np.ndarray  # (item, place) chances
    notes: list[str]  # how they were made
    looks_ahead: bool  # if not, the season may be unfinished, and the places are only those of today


def own_fixtures(fit: Draws) -> pd.DataFrame:
    """The data's unplayed matches as `forecast` takes them, with each one's `date`, or ""."""
    reading = fit.data.reading
    rows = pd.DataFrame(reading.fixtures, columns=["first", "second", "venue"]).astype({"venue": int})
    rows["date"] = reading.fixture_dates or ""
    if fit._HAS_PERIODS and reading.fixture_periods and all(reading.fixture_periods):
        rows[TIME] = reading.fixture_periods
    elif fit._HAS_PERIODS and reading.fixture_dates and not fit.data.matches.periods:
        days = np.array(reading.fixture_dates, "datetime64[D]")
        known = ~np.isnat(days)
        latest = max(days[known].astype(int).max(), np.max(fit.data.matches.time))  # type: ignore[arg-type]
        rows[TIME] = np.where(known, days.astype(int), latest).astype(float)
    return rows


def standings(
    fit: Draws,
    points: Iterable[float] = POINTS,
    given: pd.DataFrame | None = None,
    rounds: int | None = None,
    period: Period = None,
) -> Standings:
    """Simulate the final table. `given` is from `read_fixtures`; by default the data's fixtures are used."""
    worth = _checked(points)
    fit._refuse_teams("standings", "a league's points go to fixed sides. Read the games without --teams")
    if fit.data.rankings:
        raise InputError(
            "standings are for a league's matches, and these data are rankings, whose pairs earn no points. "
            "Ask for the leaderboard, or for each item's chance to come first with predict"
        )
    cautions = _unlisted(fit) if given is None else _ignored_results(fit, given)
    own = season_of(fit, own_fixtures(fit) if given is None else given, period)
    records = own.played.records(len(fit.items))
    known = [
        name for name, games in zip(fit.items, records.sum(axis=0), strict=True) if games or not own.name
    ]
    index = pd.Index(
        list(dict.fromkeys([*known, *own.fixtures["first"], *own.fixtures["second"]])), name="item"
    )
    require_room(f"the places of {len(index):,} items", 50 * len(index) ** 2, "Fit one league at a time")
    meetings, parts = Meetings.of(fit, own, index), [(own.fixtures, periods_in(fit, own))]
    if rounds is not None:
        parts.append((added := meetings.lacking(rounds), np.full(len(added), own.period)))
    left = sum(len(periods) for _, periods in parts)
    if left and fit.data.n_ties and not fit.settings.likelihood.models_ties:
        raise InputError(
            "the data have ties, which this fit does not predict, so it cannot play out the season. "
            'Fit again with --ties model (ties="model")'
        )
    is_whole = rounds is not None or np.ptp(meetings.counts) == 0
    cautions += own.cautions + ([] if is_whole else [_unfinished(meetings.counts, left)])
    for message in cautions:
        warn(message, DataWarning)
    wins, losses, ties = pd.DataFrame(records.T, fit._index).reindex(index, fill_value=0).to_numpy().T
    so_far = worth @ [wins, ties, losses]
    final, expected = _played_out(fit, parts, index, so_far, worth)
    places = _places(final)
    below, tail = places.cumsum(axis=1), (1 - RANGE) / 2
    ends = (below <= tail).sum(axis=1) + 1, (below < 1 - tail).sum(axis=1) + 1
    values = so_far, expected, places[:, 0], places[:, -1], *ends
    games = meetings.met.sum(axis=1) if rounds is None else rounds * (len(index) - 1)
    table = pd.DataFrame(dict(zip(COLUMNS, values, strict=True)), index).assign(
        played=wins + losses + ties, to_play=games - (wins + losses + ties)
    )
    order = np.argsort(-expected.round(9), kind="stable")
    notes = [f"This is the season {quoted(own.name)}."] * bool(own.name and not own.cautions)
    notes += _schedule(meetings.counts, rounds, left, left - len(own.fixtures), final.shape[1])
    notes += _method(fit, worth, left, is_own=given is None or left > len(own.fixtures))
    return Standings(table.iloc[order], places[order], notes + cautions, bool(left or is_whole))


def zone_chances(places: np.ndarray, zones: Mapping[str, tuple[int, int]] | None) -> dict[str, np.ndarray]:
    """By zone, each item's chance to end from its first place to its last. `places` is (item, place)."""
    if not isinstance(zones, Mapping | None):
        raise InputError(f'zones must be a dict, such as {{"top four": (1, 4)}}, not {quoted(zones)}')
    found = {}
    for name, ends in (zones or {}).items():
        if name in (*COLUMNS, "item", "played", "to_play", "places", ""):
            raise InputError(f"a zone cannot be called {quoted(name)}. Give it another name")
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(f"the zone {quoted(name)} needs its first and last place, not {quoted(ends)}")
        first = whole_number(f"the first place of the zone {quoted(name)}", ends[0], 1, len(places))
        last = whole_number(f"the last place of the zone {quoted(name)}", ends[1], first, len(places))
        found[str(name)] = np.minimum(places[:, first - 1 : last].sum(axis=1), 1)
    return found


def _checked(points: Iterable[float]) -> np.ndarray:
    is_listed = pd.api.types.is_list_like(points, allow_sets=False) and not isinstance(points, dict)
    values = list(points) if is_listed else []
    numbers = [v for v in values if isinstance(v, Real) and not isinstance(v, bool) and abs(float(v)) <= 1e6]
    if not len(values) == len(numbers) == 3:
        raise InputError(
            "points must be three numbers of at most a million, for a win, a tie and a loss, such as 3,1,0, "
            f"not {quoted(points)}"
        )
    win, tie, loss = worth = np.array(values, float)
    if not win >= tie >= loss or win == loss:
        raise InputError(
            "points are for a win, a tie and a loss, in that order. A win must earn more than a loss, and a "
            f"tie from the one to the other, unlike in {win:g},{tie:g},{loss:g}"
        )
    return worth.astype(int) if (worth % 1 == 0).all() else worth


def _unlisted(fit: Draws) -> list[str]:
    """Refuse a list of fixtures that was cut short, and warn of those that are outside the league."""
    unlisted = dict(fit.data.reading.unlisted_fixtures)
    strangers = unlisted.pop(STRANGER, 0)
    for reason, count in unlisted.items():
        raise InputError(
            f"the fit lacks {counted(count, 'fixture')} of its data, since {reason}. "
            "Give all that remain with --fixtures FILE (fixtures=)"
        )
    return [f"The standings leave out {counted(strangers, 'fixture')} in which {STRANGER}."] * bool(strangers)


def _ignored_results(fit: Draws, given: pd.DataFrame) -> list[str]:
    results = given.attrs.get("results", 0)
    if given.attrs.get("all_played"):
        return ["Every fixture has a result. All are played afresh, and add to the points of the fit's data."]
    if results > (games := int(fit.data.matches.games.sum())):
        return [
            f"The fixtures hold {results:,} results, but only the fit's {games:,} earn points. Fit again."
        ]
    return []


def _unfinished(counts: np.ndarray, left: int) -> str:
    table = "the table after the listed fixtures" if left else "only the table so far"
    return (
        f"Pairs meet from {counts.min():,} to {counted(counts.max(), 'time')}, so if this is a round robin "
        f"it is unfinished, and this is {table}. To play out the rest, give --rounds (rounds=): 2 where each "
        "pair meets home and away."
    )


def _played_out(
    fit: Draws,
    parts: list[tuple[pd.DataFrame, np.ndarray]],
    index: pd.Index,
    so_far: np.ndarray,
    worth: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """(item, season) final points, and (item,) their exact mean. A part is fixtures with their periods."""
    n, expected, left = len(so_far), so_far.astype(float), sum(len(periods) for _, periods in parts)
    if not left:
        return expected[:, None], expected
    repeats = math.ceil(min(SEASONS, _MOST_RESULTS // max(left, 5 * n)) / fit._samples) or 1
    final = np.repeat(expected[:, None], repeats * fit._samples, axis=1)
    rng, positions = np.random.default_rng(fit.settings.seed), fit._fixture_positions(list(index))
    for fixtures, periods in parts:
        seats = np.array([index.get_indexer(fixtures[side]) for side in ("first", "second")])
        played = tuple(positions[seats]), fixtures["venue"].to_numpy(), periods, raw_values(fixtures)
        for rows, chances, _ in by_draw(fit, *played, final.shape[1]) if len(periods) else ():
            luck = rng.random((chances.shape[1], repeats, fit._samples))
            outcome = np.sum(luck >= chances.cumsum(axis=0)[:2, :, None], axis=0).reshape(len(luck), -1)
            for seat, own in zip(seats[:, rows], (worth, worth[::-1]), strict=True):
                to_items = csr_array((np.ones(len(seat)), (seat, np.arange(len(seat)))), (n, len(seat)))
                final += to_items @ own[outcome]
                expected += to_items @ (own @ chances.mean(axis=2))
    return final, expected


def _places(final: np.ndarray) -> np.ndarray:
    """(item, place) chances. Items that are level on points share their places evenly."""
    n, seasons = final.shape
    ranked = pd.DataFrame(-final.T.round(6))  # round, so that equal sums of fractions compare as equal
    best, worst = (ranked.rank(axis=1, method=end).to_numpy(int) for end in ("min", "max"))
    cells, size = (np.arange(n) * n + best - 1).ravel(), (worst - best + 1).ravel()
    found = np.zeros(n * n)
    for step in range(size.max()):
        cells, size = cells[size > step], size[size > step]
        np.add.at(found, cells + step, 1 / size)
    return np.minimum(found.reshape(n, n) / seasons, 1)


def _schedule(counts: np.ndarray, rounds: int | None, left: int, added: int, seasons: int) -> list[str]:
    """Say what was left to play."""
    if left:
        source = f" Of those, {added:,} were added so that each pair meets {counted(rounds or 0, 'time')}."
        return [
            f"The {counted(left, 'fixture')} left {'was' if left == 1 else 'were'} played out {seasons:,} "
            f"times, each time with one draw from the posterior.{source * bool(added)}"
        ]
    if np.ptp(counts):
        return []
    met = f"No fixture is left, and each pair has met {counted(counts[0], 'time')}"
    if rounds is None and counts[0] % 2:
        return [f"{met}. If they are to meet again, as at the other's ground, give --rounds {counts[0] + 1}."]
    return [f"{met}, so this is the final table{', unless --rounds gives more' * (rounds is None)}."]


def _method(fit: Draws, worth: np.ndarray, fixtures: int, *, is_own: bool) -> list[str]:
    notes = [
        "Points are {:g} for a win, {:g} for a tie and {:g} for a loss.".format(*worth),
        "Sides that are level on points share their places evenly. Goal difference and deductions "
        "play no part.",
    ]
    if fixtures:
        notes.append(f"The range of places holds the final one with a probability of at least {RANGE:.0%}.")
    rows = fit.data.matches
    if fixtures and is_own and (rows.contexts or not all(one.is_fact for one in rows.covariates)):
        notes.append("The fixtures' own covariates and contexts count only if you give --fixtures FILE.")
    return notes
