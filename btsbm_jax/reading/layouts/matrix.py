"""A square matrix with names, in which the row beats the column."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, quoted
from ...data.checks import NO_VALUE
from ...data.comparisons import Comparisons, Reading
from ..cells.names import folded, key
from ..cells.numbers import is_number, read_numbers
from ..cells.table import Column, Table
from ..options import Options
from .headers import Header

LAYOUT = "a matrix in which the row beats the column"
UNNAMED = -1  # in place of the column of names, where the rows just follow the header's order
_MARGINS = ("total", "totals", "sum", "all", "losses")
_USUAL_FACTS = re.compile(
    "(?:total|sum|rank|seed|rating|elo|age|point|pts|score|win|won|loss|lost|game|match|played|pos|unnamed).*"
    "|id|no|n|w|l|all|group|tier|year|season|height|place"
)
_DIAGONAL = NO_VALUE | {"x", "xx", "xxx", "*", "\\", "/", "×", "."}


def _matcher(header: Header) -> dict[str, int]:
    """Positions by exact header, then by key, since R writes 'New York' as New.York and 007 as X007."""
    by_key = {key: at for at, key in enumerate(header.keys) if key and header.keys.count(key) == 1}
    by_key = {key[1:]: at for key, at in by_key.items() if key[:1] == "x" and key[1:2].isdigit()} | by_key
    by_name = {f"name {name}": at for at, name in enumerate(header.names) if name}
    return {f"key {key}": at for key, at in by_key.items()} | by_name


def _position(matcher: dict[str, int], name: str) -> int | None:
    return matcher.get(f"name {name}", matcher.get(f"key {key(name)}"))


def names_column(header: Header, sample: list[list[str]], options: Options) -> int | None:
    """The column whose cells are the other columns' names, if this is a matrix."""
    if options.names:
        return header.position(options.names, "--names")
    if options.first or options.winner or options.outcome or options.scores or options.wins:
        return None
    rows, matcher, width = [row for row in sample if any(row)], _matcher(header), len(header.names)
    for at in sorted({*range(min(width, 8)), *range(max(width - 8, 0), width)}):
        names = [row[at] for row in rows if at < len(row)]
        matched = {place for name in names if (place := _position(matcher, name)) is not None} - {at}
        if len(matched) >= 2 and 2 * len(matched) > len(rows):
            cells = [row[place] for row in rows[:10] for place in matched if place < len(row)]
            if 2 * sum(map(_is_entry, cells)) > len(cells) and _own_cells_empty(rows, at, matcher):
                return at
    return None


def _is_entry(text: str) -> bool:
    return is_number(text) or folded(text) in _DIAGONAL


def _own_cells_empty(rows: list[list[str]], at: int, matcher: dict[str, int]) -> bool:
    """Numbers match numbered headers by chance, so they must have an empty diagonal as well."""
    places = [(row, _position(matcher, row[at])) for row in rows if at < len(row) and is_number(row[at])]
    own = [folded(row[place]) for row, place in places if place is not None and place < len(row)]
    return at == 0 or all(text == "0" or text in _DIAGONAL for text in own)


def has_diagonal(header: Header, names_at: int, sample: list[list[str]]) -> bool:
    """Whether most rows have a number other than 0 under their own name, as a table of scores would."""
    matcher, rows = _matcher(header), [row for row in sample if 0 <= names_at < len(row)]
    places = [(row, _position(matcher, row[names_at])) for row in rows]
    own = [folded(row[at]) for row, at in places if at is not None and at < len(row)]
    return 2 * sum(is_number(text) and text != "0" for text in own) > len(own)


def is_unnamed(header: Header, sample: list[list[str]]) -> bool:
    """Names above a square of numbers with an empty diagonal, and none beside it."""
    rows, width = [row for row in sample if any(row)], len(header.names)
    return (
        width >= 2
        and (len(rows) == width or 90 <= len(rows) < width)
        and all(len(row) == width and all(map(_is_entry, row[:20])) for row in rows)
        and all(folded(row[at]) in _DIAGONAL | {"0"} for at, row in enumerate(rows))
    )


def read(table: Table, header: Header, names_at: int, options: Options, reading: Reading) -> Comparisons:
    """Columns that name no row become facts on the items."""
    if names_at == UNNAMED:
        names = header.names
        places = list(range(len(names)))
        if len(table.numbers) != len(names):
            raise InputError(f"the matrix has {len(names):,} columns but {len(table.numbers):,} rows")
    else:
        table, names, places = _named_rows(table, header, names_at, reading)
    columns = [_without_diagonal(table[place], row) for row, place in enumerate(places)]
    wins = read_numbers(table, columns, options.decimal, counts=True)
    if blanks := int(np.isnan(wins).sum() - np.isnan(wins.diagonal()).sum()):
        for row, column in enumerate(columns):
            fault = "is not a count. Write 0, or leave it blank, where there was no win"
            words = column.map(lambda text: text[:1].isalpha() or "#" in text)
            table.refuse(np.isnan(wins[:, row]) & words, column, fault)
        reading.notes.append(f"Blank cells off the diagonal count as no wins ({blanks:,}).")
    beside = [at for at, name in enumerate(header.names) if name and at not in {*places, names_at}]
    facts = pd.DataFrame({header.names[at]: _fact(table[at]) for at in beside}, index=range(len(names)))
    if beside:
        reading.notes.append(
            f"Columns that name no row are kept as facts, not as wins: {listed(facts.columns)}."
        )
    data = Comparisons.from_matrix(np.nan_to_num(wins), names, facts=facts)
    named = {} if names_at == UNNAMED else {"names": header.names[names_at] or f"column {names_at + 1}"}
    return replace(data, reading=replace(reading, layout=LAYOUT, columns=named))


def _named_rows(
    table: Table, header: Header, names_at: int, reading: Reading
) -> tuple[Table, list[str], list[int]]:
    matcher, column = _matcher(header), table[names_at]
    totals = column.map(lambda name: key(name) in _MARGINS or not name or name.startswith("```"))
    totals[:-1] &= column.map(lambda name: _position(matcher, name) is None)[:-1]
    if totals[-1] and (own := _position(matcher, column[-1])) is not None:
        totals[-1] = folded(table[own][-1]) not in _DIAGONAL | {"0"}  # or it is an item called All
    if totals.any():
        reason = "no item's row, such as totals"
        reading.skipped[reason] = int(totals.sum())
        reading.skipped_rows[reason] = table.numbers[totals].tolist()
        table = table.take(~totals)
        column = table[names_at]
    fault = "names a row of the matrix but no column. Rows and columns must name the same items"
    table.refuse(column.map(lambda name: _position(matcher, name) is None), column, fault)
    names = [column[row] for row in range(len(table.numbers))]
    places = [place for name in names if (place := _position(matcher, name)) is not None]
    table.refuse(pd.Index(places).duplicated(), column, "names two rows. Each item needs a name of its own")
    for name in (header.names[place] for place in places):
        if header.names.count(name) > 1:
            raise InputError(f"two columns are called {quoted(name)}. Each item needs its own name")
    # Counts among or next to the items' columns may be those of an item whose row went missing.
    near = {*range(min(places, default=0) - 1, max(places, default=0) + 2)} - {*places, names_at}
    lost = [
        header.names[at]
        for at in sorted(near & table.columns.keys())
        if header.names[at]
        and not _USUAL_FACTS.fullmatch(header.keys[at])
        and all(text.isdecimal() for text in table[at].values)
    ]
    if lost:
        reading.warnings.append(
            f"The matrix has a column but no row for {listed(lost)}. If that is an item, add its row."
        )
    return table, names, places


def _without_diagonal(column: Column, row: int) -> Column:
    if folded(column[row]) not in _DIAGONAL:
        return column
    codes = column.codes.copy()
    codes[row] = len(column.values)
    return Column(codes, [*column.values, ""], column.header).take(np.ones(len(codes), bool))


def _fact(column: Column) -> pd.Series:
    cells = pd.Series(column.map(str, object))
    numbers = pd.to_numeric(cells, errors="coerce")
    return numbers if (numbers.notna() | cells.str.lower().isin(NO_VALUE)).all() else cells
