"""Reading a matrix in which the row beats the column."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, quoted
from ...data.checks import NO_VALUE
from ...data.comparisons import Comparisons
from ...data.provenance import Reading
from ..cells.names import folded, key
from ..cells.numbers import read_numbers
from ..cells.table import Column, Table
from ..layouts.matrix import DIAGONAL, UNNAMED, column_finder
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample

LAYOUT = "a matrix in which the row beats the column"
_MARGINS = ("total", "totals", "sum", "all", "losses")
_USUAL_FACTS = re.compile(
    "(?:total|sum|rank|seed|rating|elo|age|point|pts|score|win|won|loss|lost|game|match|played|pos|unnamed).*"
    "|id|no|n|w|l|all|group|tier|year|season|height|place"
)


def read(sample: Sample, names_at: int, options: Options, reading: Reading) -> Comparisons:
    """Read a win matrix. Columns that name no row become facts on the items."""
    header, table = sample.header, sample.load(list(range(len(sample.header.names))))
    reading.notes.extend(sample.notes())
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
    place_of, column = column_finder(header), table[names_at]
    totals = column.map(lambda name: key(name) in _MARGINS or not name or name.startswith("```"))
    totals[:-1] &= column.map(lambda name: place_of(name) is None)[:-1]
    if totals[-1] and (own := place_of(column[-1])) is not None:
        totals[-1] = folded(table[own][-1]) not in DIAGONAL | {"0"}  # or it is an item called All
    if totals.any():
        reason = "no item's row, such as totals"
        reading.skipped[reason] = int(totals.sum())
        reading.skipped_rows[reason] = table.numbers[totals].tolist()
        table = table.take(~totals)
        column = table[names_at]
    fault = "names a row of the matrix but no column. Rows and columns must name the same items"
    table.refuse(column.map(lambda name: place_of(name) is None), column, fault)
    names = [column[row] for row in range(len(table.numbers))]
    places = [place for name in names if (place := place_of(name)) is not None]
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
    if folded(column[row]) not in DIAGONAL:
        return column
    codes = column.codes.copy()
    codes[row] = len(column.values)
    return Column(codes, [*column.values, ""], column.header).take(np.ones(len(codes), bool))


def _fact(column: Column) -> pd.Series:
    cells = pd.Series(column.map(str, object))
    numbers = pd.to_numeric(cells, errors="coerce")
    return numbers if (numbers.notna() | cells.str.lower().isin(NO_VALUE)).all() else cells
