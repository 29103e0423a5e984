"""Finding the header in a grid, and loading the columns under it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import InputError, NoLayout, NoSides, Unclear
from ...base.text import counted
from ..cells.numbers import is_number
from ..cells.table import Column, Grid, Table
from ..options import Options
from . import finding, matrix
from .headers import Header
from .roles import Roles

_SEARCHED = 50  # rows that may be the header


@dataclass(frozen=True)
class Located:
    """A header, where its rows start, and either their roles or a matrix's column of names."""

    header: Header
    start: int
    layout: Roles | int


def locate(grid: Grid, options: Options) -> Located:
    """The first row that is the header of a known layout. Titles and notes may stand above it."""
    filled = [at for at, row in enumerate(grid.head) if any(row)]
    if not filled:
        raise InputError("there is nothing in it. It needs a header and a row for each result")
    if grid.labelled:
        return _under(grid, grid.head[0], 1, options)
    width = max(map(len, grid.head))
    if options.header_row == 0:
        return _under(grid, [str(number + 1) for number in range(width)], 0, options)
    if options.header_row:
        if options.header_row > len(grid.head):
            raise InputError(f"--header-row must be one of the first {len(grid.head)} rows")
        return _under(grid, grid.head[options.header_row - 1], options.header_row, options)

    # A row as full as most is the header or a result, and a result must never be passed over as a title.
    sizes = [sum(map(bool, grid.head[at])) for at in filled]
    usual = max(2, int(np.median(sizes)))
    errors, passed = [], 0
    for at, size in zip(filled[:_SEARCHED], sizes, strict=False):
        if size < 2 or (passed and _is_data(grid.head[at], grid.head[at + 1 :])):
            continue
        try:
            return _under(grid, grid.head[at], at + 1, options)
        except Unclear:  # this is the header, though it can be read in two ways
            raise
        except InputError as error:
            errors.append((isinstance(error, NoSides), size + (not grid.head[at][0]) < usual, at, error))
        passed += size >= usual
        if usual > 2 and passed > 3:
            break
    if errors:
        raise min(errors, key=lambda entry: entry[:3])[3]
    raise InputError("it has only one column. If its fields have an unusual separator, pass --delimiter")


def _is_data(row: list[str], below: list[list[str]]) -> bool:
    """Under a row that could be the header: whether this one has numbers, bare codes or cells that recur."""
    others = [other for other in below if any(other) and other != row]
    recurring = any(text and other[at : at + 1] == [text] for other in others for at, text in enumerate(row))
    return not others or recurring or any(map(is_number, row)) or sum(len(text) > 3 for text in row) < 2


def _under(grid: Grid, names: list[str], start: int, options: Options) -> Located:
    sample = grid.head[start:]
    rows = [row for row in sample if any(row)]
    # R leaves the column of row names without a header.
    if grid.delimiter and len(rows) > 1 and all(len(row) == len(names) + 1 for row in rows):
        firsts = [row[0] for row in rows]
        if set(firsts) <= set(names) or firsts == [str(number + 1) for number in range(len(rows))]:
            shifted = Header(["", *names])
            numbered = any(word in shifted.keys[1] for word in ("id", "round", "no", "num"))
            if set(firsts) <= set(names) or (all(row[-1] for row in rows) and not numbered):
                names = shifted.names
    header = Header(names)
    names_at = matrix.names_column(header, sample, options)
    if options.names and names_at is not None:
        return Located(header, start, names_at)
    try:
        found = finding.find(header, sample, options)
    except InputError:
        if names_at is not None:
            return Located(header, start, names_at)
        if options.first or options.winner or not matrix.is_unnamed(header, sample):
            raise
        return Located(header, start, matrix.UNNAMED)
    # Outcomes such as "left" name columns too, as a matrix's rows do.
    if names_at is not None and names_at not in found.outcomes:
        return Located(header, start, names_at)
    # "A,B,win" could pass for a header, but not if other rows have "win" in the same place.
    if options.header_row is None and not grid.labelled:
        for at in found.outcomes[:1]:
            if any(row[at : at + 1] == [names[at]] and row[: len(names)] != names for row in rows):
                raise NoLayout(
                    f"row {start} may be a result or a header. Pass --header-row {start}, or --header-row 0 "
                    "with the columns' numbers, as in --first 1 --second 2 --outcome 3"
                )
    return Located(header, start, found)


def notes(grid: Grid, found: Located) -> list[str]:
    above = sum(map(any, grid.head[: max(found.start - 1, 0)]))
    return [f"The header is row {found.start}, below {counted(above, 'row')} of other text."] if above else []


def has_header(grid: Grid, options: Options) -> bool:
    try:
        locate(grid, options)
    except InputError as error:
        return isinstance(error, Unclear)
    return True


def load(grid: Grid, found: Located, positions: list[int], beside: Iterable[int] = ()) -> Table:
    """Load those columns and some `beside` them, without the rows that are blank in all of the first."""
    columns = _columns(grid, found, [*positions, *beside])
    filled = np.logical_or.reduce([columns[at].map(bool) for at in positions])
    table = Table(columns, _first_number(grid, found) + np.arange(len(filled)), grid.delimiter).take(filled)
    if not len(table.numbers):
        raise InputError("it has a header but no rows under it")
    return table


def load_rows(grid: Grid, found: Located, positions: list[int], numbers: np.ndarray) -> list[Column]:
    """Load more columns, for the rows with these numbers."""
    if not positions:
        return []
    columns, rows = _columns(grid, found, positions), numbers - _first_number(grid, found)
    return [columns[at].take(rows) for at in positions]


def _columns(grid: Grid, found: Located, positions: list[int]) -> dict[int, Column]:
    names, wanted = found.header.names, sorted(set(positions))
    return {
        at: replace(column, header=(names[at] if at < len(names) else "") or str(at + 1))
        for at, column in zip(wanted, grid.body(found.start, wanted), strict=True)
    }


def _first_number(grid: Grid, found: Located) -> int:
    return 1 if grid.labelled else found.start + 1
