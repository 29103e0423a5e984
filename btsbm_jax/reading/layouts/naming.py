"""Columns of names that the file lacks: the halves of one column, or several columns joined.

They are added after the file's own columns, so that everything later takes them as ordinary sides.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError, Unclear
from ...base.text import listed, quoted
from ..cells.names import key
from ..cells.table import Column, Grid, Table
from ..options import Options
from .headers import Header

_SIDES = ("first", "second", "winner", "loser")
_NOBODY = ("", "-", "NA", "N/A", "NaN")  # in place of a partner


class _Made(NamedTuple):
    name: str
    sources: list[int]
    cell: Callable[[Sequence[str]], str]  # from the sources' cells
    half: int | None = None


def with_sides(grid: Grid, options: Options, warnings: list[str] | None = None) -> tuple[Grid, Options]:
    """The grid with the columns that `split` or a + asks for, and options that name those as the sides."""
    joins = {role: text for role in _SIDES if "+" in (text := getattr(options, role) or "")}
    if not (joins or options.split) or not any(map(any, grid.head)):
        return grid, options
    start, names, made = _plan(grid, options, joins)
    if not made:
        return grid, options
    width, said = len(names), [] if warnings is None else warnings
    titles = [one.name for one in made]

    def extended(row: list[str]) -> list[str]:
        cells = row + [""] * (width - len(row))
        more = [one.cell([cells[at] for at in one.sources]) for one in made]
        return [*cells[:width], *more, *cells[width:]] if any(row) else row

    def body(top: int, positions: list[int]) -> list[Column]:
        new = {at: made[at - width] for at in positions if width <= at < width + len(made)}
        own = {at: at if at < width else at - len(made) for at in positions if at not in new}
        wanted = sorted({*own.values(), *(at for one in new.values() for at in one.sources)})
        loaded = dict(zip(wanted, grid.body(top, wanted), strict=True))
        found = {at: loaded[source] for at, source in own.items()}
        for at, one in new.items():
            parts = [replace(loaded[s], header=names[s]) for s in one.sources]
            if one.half is not None and options.split:
                numbers = np.arange(len(parts[0].codes)) + (1 if grid.labelled else top + 1)
                found[at] = _half(Table({}, numbers), parts[0], options.split[1], one)
            else:
                found[at] = _joined(parts, one, said)
        return [found[at] for at in positions]

    above = [*grid.head[: start - 1], names + titles] if start else []
    wider = replace(grid, head=[*above, *map(extended, grid.head[start:])], body=body)
    sides = {role: text for role in _SIDES if (text := getattr(options, role))}
    if options.split and not (options.first or options.loser):
        sides |= {"first": titles[0], "second": titles[1]}
    if not start:  # without a header, columns have only numbers
        numbers = {title: str(width + at + 1) for at, title in enumerate(titles)}
        sides = {role: numbers.get(text, text) for role, text in sides.items()}
    return wider, replace(options, split=None, **sides)  # type: ignore[arg-type]


def _plan(grid: Grid, options: Options, joins: dict[str, str]) -> tuple[int, list[str], list[_Made]]:
    """Where the rows start, their header, and the columns to make. The header is the first row that fits."""
    if options.header_row == 0 and not grid.labelled:
        names = [str(at + 1) for at in range(max(map(len, grid.head)))]
        return 0, names, _columns(Header(names), options, joins)
    starts = [at + 1 for at, row in enumerate(grid.head) if any(row)]
    usual = np.median([sum(map(bool, grid.head[start - 1])) for start in starts])
    if grid.labelled or options.header_row:
        starts = [1 if grid.labelled else min(options.header_row or 1, len(grid.head))]
    errors = []
    for start in sorted(starts, key=lambda start: 2 * sum(map(bool, grid.head[start - 1])) <= usual):
        names, rows = grid.head[start - 1], [row for row in grid.head[start:] if any(row)]
        numbered = (
            len(row) == len(names) + 1 and row[-1] and row[0] == str(at) for at, row in enumerate(rows, 1)
        )
        if len(rows) > 1 and all(numbered):  # R leaves its row numbers without a header
            names = ["", *names]
        try:
            return start, names, _columns(Header(names), options, joins)
        except Unclear:
            raise
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _columns(header: Header, options: Options, joins: dict[str, str]) -> list[_Made]:
    made = []
    if options.split:
        at, separator = header.position(options.split[0], "--split"), options.split[1]
        halves = [f"{header.names[at]} {half}" for half in (1, 2)]
        if separator.strip().lower() in ("@", "at") and not (options.first or options.loser):
            way: dict[str, object] = {"first": halves[1], "second": halves[0]}
            ways = [
                (f"a bare 2-1 or W is seen from {whose}", way | {"result_of": half})
                for whose, half in zip(("the visitors", "the home side"), halves, strict=True)
            ]
            raise Unclear("'A @ B' puts the home side second", ways)
        made = [_Made(halves[half], [at], partial(_rough_half, separator, half), half) for half in (0, 1)]
    for role, text in joins.items():
        with suppress(InputError):
            Header(header.names + [one.name for one in made]).position(text, f"--{role}")
            continue  # a header may hold a + itself
        sources = [header.position(part.strip(), f"--{role}") for part in text.split("+")]
        if len(set(sources)) < len(sources):
            raise InputError(f"--{role} joins a column to itself in {quoted(text)}")
        are_partners = _are_partners([header.names[at] for at in sources])
        made.append(_Made(text.strip(), sources, _partners if are_partners else _whole_name))
    return made


def _are_partners(headers: list[str]) -> bool:
    """Whether columns are alike but for a number or a letter, unlike a first name and a surname."""
    keys = [key(name) for name in headers]
    if any("partner" in text or "teammate" in text for text in keys):
        return True
    lettered = {re.sub(r"(?<![A-Za-z])[a-h](?![a-z])|[A-H](?![A-Za-z])", "", name) for name in headers}
    return len({re.sub(r"\d+|one|two", "", text) for text in keys}) == 1 or len(lettered) == 1


def _partners(cells: Sequence[str]) -> str:
    """In alphabetical order, so that a pair has one name in every row and file."""
    return "/".join(
        sorted((text for text in cells if text not in _NOBODY), key=lambda text: (text.casefold(), text))
    )


def _whole_name(cells: Sequence[str]) -> str:
    return " ".join(filter(None, cells))


def _joined(parts: list[Column], made: _Made, warnings: list[str]) -> Column:
    codes = np.zeros(len(parts[0].codes), np.int64)
    for part in parts:
        codes = pd.factorize(codes * len(part.values) + part.codes)[0]
    examples = np.unique(codes, return_index=True)[1]
    rows = list(zip(*(np.array(part.values, object)[part.codes[examples]] for part in parts), strict=True))
    if made.cell is _whole_name:
        known = {row for row in rows if all(row)}
        if turned := next((row for row in rows if row[::-1] in known and row != row[::-1]), None):
            said = (
                f"{quoted(made.name)} gives both {listed(map(_whole_name, (turned, turned[::-1])))}, which "
                "are kept apart. If they are partners, number their columns alike, as in player1 and player2."
            )
            warnings += [said] * (said not in warnings)
    again = tuple(part.header for part in parts)  # a header that comes again must still look like one
    names = Column.of(np.array([made.name if row == again else made.cell(row) for row in rows], object))
    return Column(names.codes[codes], names.values)


def _rough_half(separator: str, half: int, cells: Sequence[str]) -> str:
    return cells[0].partition(separator)[2 * half].strip()


def _half(table: Table, column: Column, separator: str, made: _Made) -> Column:
    """Where a name holds the separator too, the cut must leave two names that other cells bear out."""
    cuts = {}
    for text in column.values:
        pieces = text.split(separator)
        ways = ((pieces[:at], pieces[at:]) for at in range(1, len(pieces)))
        cuts[text] = [[separator.join(side).strip() for side in way] for way in ways]
    if not any(cuts.values()):
        table.refuse(column.map(bool), column, f"has no {quoted(separator)} to split at. Check --split")
    lefts, rights = ({cut[half] for own in cuts.values() for cut in own} for half in (0, 1))
    known = (lefts & rights) | {name for own in cuts.values() if len(own) == 1 for name in own[0]}
    halves = {}
    for text, own in cuts.items():
        fitting = [cut for cut in own if len(own) == 1 or known.issuperset(cut)]
        if text == column.header:
            halves[text] = made.name
        elif len(fitting) == 1 or not own:  # a lone name is left out later, with a warning
            halves[text] = (fitting[0] if own else [text, ""])[made.half or 0]
    fault = f"can be split at {quoted(separator)} in several ways. Set the names apart by something else"
    table.refuse(column.map(lambda text: text not in halves), column, fault)
    names = Column.of(np.array([halves[text] for text in column.values], object))
    return Column(names.codes[column.codes], names.values)
