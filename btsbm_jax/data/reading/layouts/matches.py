"""A list of matches: who met, where, with what result, and which rows are left out."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...checks import in_order
from ...comparisons import Reading
from ...errors import InputError
from ...text import listed, row_list
from ..options import Options
from ..table import Column, Table
from . import values
from .headers import HOME_MARKS, Header
from .results import results
from .roles import OPPONENTS, Roles

UNPLAYED = "not played, or no result given"
UNNAMED = "a side has no name"
ITSELF = "an item is set against itself"
HEADER = "the header again"


@dataclass
class Matches:
    """The usable rows. Sides are positions in `items`."""

    items: list[str]
    first: np.ndarray
    second: np.ndarray
    counts: np.ndarray  # (row, 3)
    hosted: np.ndarray
    used: np.ndarray  # (row,) positions in the table that was read
    left_out: dict[str, np.ndarray]  # reason -> positions in that table
    no_sides: str | None
    reading: Reading


def read(table: Table, header: Header, roles: Roles, options: Options, reading: Reading) -> Matches:
    sides = table[roles.sides.first], table[roles.sides.second]
    items = in_order({*sides[0].values, *sides[1].values})
    index = pd.Index(items, dtype=object)
    first, second = (index.get_indexer(side.values).astype(np.int32)[side.codes] for side in sides)
    _check_quotes(table, sides)
    _check_overflow(table, len(header.names), set(items) - {""}, reading)

    faults = {
        UNNAMED: ~(sides[0].map(bool) & sides[1].map(bool)),
        HEADER: np.logical_and.reduce(
            [table[at].map(table[at].header.__eq__) for at in set(roles.positions())]
        ),
        ITSELF: first == second,
    }
    if options.header_row == 0:
        del faults[HEADER]
    usable, left_out = np.ones(len(first), bool), {}
    for reason, rows in faults.items():
        left_out[reason] = np.flatnonzero(rows & usable)
        usable &= ~rows
    if len(left_out[UNNAMED]):
        reading.warnings.append(f"Left out because {UNNAMED}: {row_list(table.numbers[left_out[UNNAMED]])}.")
    if not usable.any():
        reason = max(left_out, key=lambda reason: len(left_out[reason]))
        raise InputError(
            f"no row can be used: {reason}. Check the columns {listed(side.header for side in sides)}"
        )

    table = table.take(usable)
    found = results(table, header, roles, options)
    left_out[UNPLAYED] = np.flatnonzero(usable)[~found.played]
    used = np.flatnonzero(usable)[found.played]
    if not len(used):
        raise InputError("no row has a result: every match is blank or marked as not played")
    first, second, counts = first[used], second[used], found.counts[found.played]

    no_sides = _why_no_sides(roles, items, first, second)
    hosted = np.full(len(used), no_sides is None)
    named = dict(
        zip(("winner", "loser") if roles.winner_first else ("first", "second"), roles.sides[:2], strict=True)
    )
    named |= found.columns
    if roles.neutral is not None and no_sides is None:
        played = Table({0: table[roles.neutral].take(found.played)}, table.numbers[found.played])
        hosted = ~values.flags(played, played[0], "--neutral")
        named["neutral"] = roles.neutral
    if roles.sides.marks == OPPONENTS and _is_mirrored(first, second, counts):
        reading.warnings.append(
            "Every match seems to be listed twice, once for each side. If so, keep one of each."
        )
    reading.notes.extend(roles.notes + found.notes)
    reading.warnings.extend(found.warnings)
    columns = {role: table[at].header for role, at in named.items()}
    reading = Reading(reading.source, found.layout, columns, notes=reading.notes, warnings=reading.warnings)
    return Matches(items, first, second, counts, hosted, used, left_out, no_sides, reading)


def _check_quotes(table: Table, sides: tuple[Column, Column]) -> None:
    for side in sides:
        swallowed = side.map(
            lambda name: "\n" in name and re.search(r"[,;\t].*\n|\n.*[,;\t]", name) is not None
        )
        table.refuse(swallowed, side, 'runs over several rows. Close or remove its opening quote (")')


def _check_overflow(table: Table, width: int, names: set[str], reading: Reading) -> None:
    """Fields past the header are harmless, unless a separator inside a name has pushed a side there."""
    if width in table.columns and (extra := table[width].map(bool)).any():
        advice = "If a name holds the separator, put it in quotes"
        pushed = table[width].map(lambda text: text in names and not values.is_number(text))
        table.refuse(pushed, table[width], f"is an item's name past the last header. {advice}")
        reading.warnings.append(
            f"Fields past the last header were ignored in {row_list(table.numbers[extra])}. {advice}."
        )


def _is_mirrored(first: np.ndarray, second: np.ndarray, counts: np.ndarray) -> bool:
    there = pd.DataFrame(counts).groupby([first, second]).sum()
    back = pd.DataFrame(counts[:, [1, 0, 2]]).groupby([second, first]).sum()
    return there.equals(back)


def _natural(name: str) -> list[tuple[int, str]]:
    return [(len(part) if at % 2 else 0, part) for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def _why_no_sides(roles: Roles, items: list[str], first: np.ndarray, second: np.ndarray) -> str | None:
    if roles.winner_first:
        return "winner and loser columns do not say who was at home"
    if roles.sides.marks == OPPONENTS:
        return "a side and its opponent do not say who was at home"
    # A few pairs fall in order by chance. Columns that say "home" are believed for longer.
    enough = 30 if roles.sides.marks in HOME_MARKS else 10
    orders: list[Callable[[str], Any]] = [str, str.casefold, _natural]
    for order in orders:
        keys = [order(name) for name in items]
        rank = np.argsort(sorted(range(len(items)), key=keys.__getitem__))
        ahead = rank[first] < rank[second]
        if (ahead.all() or not ahead.any()) and len(
            pd.unique(first.astype(np.int64) * len(items) + second)
        ) >= enough:
            return "the two sides of every row are merely sorted by name, so the first is not at home"
    return None
