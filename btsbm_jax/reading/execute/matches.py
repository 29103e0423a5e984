"""A list of matches: who met, where, with what result, and which rows are left out."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, ignoring, warn
from ...base.text import counted, quoted, row_list
from ...data.cautions import IF_SORTED
from ...data.checks import in_order
from ...data.matches import Matches
from ...data.provenance import UNPLAYED, Reading
from ..cells.names import folded, has_value, natural_order
from ..cells.numbers import CALLED_OFF, FLAGS, is_number, read_flags
from ..cells.table import Column, Table
from ..layouts import teams, venues
from ..layouts.roles import Roles
from ..options import Options
from ..sample.header import Header
from ..sample.vocabulary import HOME_MARKS, OPPONENTS
from . import line_ups
from .filters import wanted
from .listing import GAME, Listing
from .results import results

UNNAMED = "a side has no name"
ITSELF = "an item is set against itself"
_LIST_OF_NAMES = re.compile(r"\[['\"].*['\"], ?['\"].*\]")


def read(table: Table, header: Header, roles: Roles, options: Options, reading: Reading) -> Listing:
    """Read one table as a listing of matches, which may be empty."""
    raw_sides = table[roles.sides.first], table[roles.sides.second]
    if not options.teams:
        _check_names(table, raw_sides)
    _check_overflow(table, len(header.names), {*raw_sides[0].values, *raw_sides[1].values} - {""}, reading)
    side_roles = ("winner", "loser") if roles.winner_first else ("first", "second")
    named = dict(zip(side_roles, roles.sides[:2], strict=True))
    rows, header, roles, spellings = wanted(table, header, roles, options, reading)
    teams_as = None
    if options.teams:
        teams_as, spellings = line_ups.checked(rows.table, roles, options.aliases or str)
    has_first, has_second = (rows.table[at].map(bool) for at in roles.sides[:2])
    rows.drop(UNNAMED, ~(has_first & has_second))
    if len(unnamed := rows.left_out[UNNAMED]):
        reading.warnings.append(f"Left out because {UNNAMED}: {row_list(table.numbers[unnamed])}.")
    rows.drop(ITSELF, np.equal(*_sides(rows.table, roles)[1:]))
    counts, layout, unplayed = np.empty((0, 3), np.int32), "", rows.table
    if len(rows.used):
        found = results(rows.table, header, roles, options)
        unplayed = rows.table.take(~found.played)
        rows.drop(UNPLAYED, ~found.played)
        counts, layout, named = found.counts[found.played], found.layout, named | found.columns
        reading.notes.extend(roles.notes + found.notes + _extra_time(rows.table, roles))
        reading.warnings.extend(roles.warnings + found.warnings)

    kept, unplayed = (line_ups.named(one, roles, teams_as) for one in (rows.table, unplayed))
    items, first, second = _sides(kept, roles)
    no_sides = _why_no_sides(roles, items, first, second)
    if no_sides is None and roles.venue is None:
        no_sides = _sorted_by_result(counts, roles, reading)
        reading.warnings.extend([] if no_sides else roles.home_doubts)
    venue = _venues(kept, roles, first_hosts=no_sides is None)
    places = {"venue": roles.venue, "neutral": None if no_sides else roles.neutral}
    named |= {role: at for role, at in places.items() if at is not None}
    columns = {role: kept[at].header for role, at in named.items()}
    to_come = _unplayed(unplayed, roles, first_hosts=no_sides is None)
    is_log = roles.sides.marks == OPPONENTS and options.game != ""
    has_games = is_log or (options.game and not roles.winner_first)
    return Listing(
        items,
        Matches.of_counts(first, second, counts, hosted=venue != 0),
        venue < 0,
        rows.used,
        rows.left_out,
        table.numbers,
        no_sides,
        replace(reading, layout=layout, columns=columns),
        hashes={GAME: _games(kept, roles)} if has_games else {},
        has_ids=roles.game is not None,
        facts=_facts(kept, roles),
        spellings=spellings,
        fixtures=to_come.set_axis(rows.left_out.get(UNPLAYED, []))[~_called_off(unplayed, roles)],
    )


def fixtures(
    table: Table, header: Header, roles: Roles, options: Options, *, with_results: bool
) -> pd.DataFrame:
    """The `first` and `second` side and the `venue` of each row, by its number.

    `played` says whether it has a result, if `with_results`. Rows that were called off are then left out.
    """
    roles, reading = replace(roles, valid=None, count=None), Reading()
    rows, header, roles, _ = wanted(table, header, roles, options, reading)
    for message in reading.warnings:
        warn(message, DataWarning)
    if not len(rows.used):
        raise InputError("no row is left to forecast")
    played = np.zeros(len(rows.used), bool)
    if with_results and (roles.outcomes or roles.scores or roles.wins):
        played, off = results(rows.table, header, roles, options).played, _called_off(rows.table, roles)
        rows.drop("called off", off & ~played)
        played = played[played | ~off]
    if options.teams:
        names = line_ups.checked(rows.table, roles, options.aliases or str)[0]
        rows.table = line_ups.named(rows.table, roles, names)
    table = rows.table.take(~played | played.all())
    for at in roles.sides[:2]:
        table.refuse(~table[at].map(bool), table[at], "is no name. A fixture needs both its sides")
    table.refuse(np.equal(*_sides(table, roles)[1:]), table[roles.sides.first], "is set against itself")
    unplaced = roles.winner_first or roles.sides.marks == OPPONENTS
    _venues(table, roles, first_hosts=not unplaced)  # a fixture's venue must be clear
    found = _unplayed(rows.table, roles, first_hosts=not unplaced).assign(played=played)
    if found["venue"].isna().any():  # then the fault is in a result's venue
        found, rows.table = _listed(table, roles, first_hosts=not unplaced).assign(played=False), table
    return found.set_axis(pd.Index(rows.table.numbers, name="row"))


def _listed(table: Table, roles: Roles, *, first_hosts: bool) -> pd.DataFrame:
    first, second = (table[at].map(str, object) for at in roles.sides[:2])
    venue = _venues(table, roles, first_hosts=first_hosts)
    return pd.DataFrame({"first": first, "second": second, "venue": venue})


def _unplayed(table: Table, roles: Roles, *, first_hosts: bool) -> pd.DataFrame:
    """List the sides and venues of unplayed rows. If any venue cannot be read, all venues are NaN."""
    try:
        return _listed(table, roles, first_hosts=first_hosts)
    except InputError:
        return _listed(table, replace(roles, venue=None, neutral=None), first_hosts=False).assign(
            venue=np.nan
        )


def _called_off(table: Table, roles: Roles) -> np.ndarray:
    """(row,) whether its result says that it will not be played."""
    columns = [table[at] for at in (*roles.outcomes, *(roles.scores or ())[:2]) if isinstance(at, int)]
    marks = [column.map(lambda text: folded(text) in CALLED_OFF) for column in columns]
    return np.logical_or.reduce([np.zeros(len(table.numbers), bool), *marks])


def _venues(table: Table, roles: Roles, *, first_hosts: bool) -> np.ndarray:
    venue = np.full(len(table.numbers), first_hosts, np.int8)
    if roles.venue is not None:
        venue = venues.read(table, table[roles.venue])
    if roles.neutral is not None and venue.any():
        venue = venue * ~read_flags(
            table, table[roles.neutral], "pass --neutral '' to ignore the column", *ignoring("neutral")
        )
    return venue


def _sides(table: Table, roles: Roles) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names, and each row's two sides as positions in them."""
    sides = table[roles.sides.first], table[roles.sides.second]
    items = in_order({*sides[0].values, *sides[1].values})
    index = pd.Index(items, dtype=object)
    first, second = (index.get_indexer(side.values).astype(np.int32)[side.codes] for side in sides)
    return items, first, second


def _games(table: Table, roles: Roles) -> np.ndarray:
    """(row,) a hash of the game's id or its date. It is 0 where neither is known."""
    columns = [table[at].renamed(_as_key) for at in (roles.game, *roles.when) if at is not None]
    games = np.zeros(len(table.numbers), np.uint64)
    for place, column in enumerate(columns):
        games += column.hashed(str(place))
    return games * columns[0].map(bool) if columns else games


def _as_key(text: str) -> str:
    """Normalise a date or an id, dropping a time of midnight or leading zeros, which spreadsheets change."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    return re.sub(r"[ T]00:00(:00)?$", "", text) if has_value(text) else ""


def _facts(table: Table, roles: Roles) -> dict[str, dict[str, str]]:
    if not (roles.dialect and roles.facts):
        return {}
    found: dict[str, str] = {}
    for side, at in zip(roles.sides[:2], roles.facts, strict=True):
        _, rows = np.unique(table[side].codes, return_index=True)
        found |= {table[side][row]: table[at][row] for row in rows}
    return {roles.dialect.facts[0]: found}


def _extra_time(table: Table, roles: Roles) -> list[str]:
    given = {
        table[at].header: int(
            table[at].map(lambda text: has_value(text) and FLAGS.get(folded(text), 1)).sum()
        )
        for at in roles.extra_time
    }
    return [
        f"Column {quoted(name)} gives extra time or penalties in {counted(rows, 'row')}, and is not used."
        for name, rows in given.items()
        if rows
    ]


def _check_names(table: Table, sides: tuple[Column, Column]) -> None:
    for side in sides:
        swallowed = side.map(lambda name: "\n" in name and bool(re.search(r"[,;\t].*\n|\n.*[,;\t]", name)))
        table.refuse(swallowed, side, 'runs over several rows. Close or remove its opening quote (")')
        lists = side.map(lambda name: name[:1] == "[" and bool(_LIST_OF_NAMES.fullmatch(name)))
        table.refuse(lists, side, "is a team of several players", teams.RATE_PLAYERS)


def _check_overflow(table: Table, width: int, names: set[str], reading: Reading) -> None:
    """Warn of fields past the header, and refuse them if a separator in a name has pushed a side there."""
    if width in table.columns and (extra := table[width].map(bool)).any():
        advice = "If a name holds the separator, put it in quotes"
        pushed = table[width].map(lambda text: text in names and not is_number(text))
        table.refuse(pushed, table[width], f"is an item's name past the last header. {advice}")
        reading.warnings.append(
            f"Fields past the last header were ignored in {row_list(table.numbers[extra])}. {advice}."
        )


def _sorted_by_result(counts: np.ndarray, roles: Roles, reading: Reading) -> str | None:
    """Why no side is at home, if one column won every row. If it won nearly all, that gets a warning."""
    lead = counts[:, 0] - counts[:, 1]
    first, decided = int((lead > 0).sum()), int((lead != 0).sum())
    side, won = ("first", first) if 2 * first > decided else ("second", decided - first)
    if won == decided >= 16 and not {*roles.sides.marks} & {*sum(HOME_MARKS, ())}:
        return f"the {side} side wins every row that has a winner, so the sides are sorted by result"
    if won == decided >= 16 or (decided >= 30 and won >= 0.9 * decided):
        reading.warnings.append(
            f"The {side} side wins {won:,} of the {decided:,} rows that have a winner. {IF_SORTED}"
        )
    return None


def _why_no_sides(roles: Roles, items: list[str], first: np.ndarray, second: np.ndarray) -> str | None:
    if roles.venue is not None:
        return None
    if roles.dialect and roles.dialect.no_home:
        return roles.dialect.no_home
    if roles.winner_first:
        return "winner and loser columns do not say who was at home"
    if roles.sides.marks == OPPONENTS:
        return "a side and its opponent do not say who was at home"
    # A few pairs fall in order by chance. Columns that say "home" are believed for longer.
    enough = 30 if roles.sides.marks in HOME_MARKS else 10
    orders: list[Callable[[str], Any]] = [str, str.casefold, natural_order]
    for order in orders:
        keys = [order(name) for name in items]
        rank = np.argsort(sorted(range(len(items)), key=keys.__getitem__))
        ahead = rank[first] < rank[second]
        is_sorted = ahead.all() or not ahead.any()
        if is_sorted and len(pd.unique(first.astype(np.int64) * len(items) + second)) >= enough:
            return "the two sides of every row are merely sorted by name, so the first is not at home"
    return None
