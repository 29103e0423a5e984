"""`read`: from a results file, as it was downloaded or typed, to `Comparisons`."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from .. import cautions
from ..comparisons import Comparisons, Reading
from ..errors import DataWarning, InputError
from ..text import counted, listed, printable, quoted
from . import grouping
from .formats import columnar, decoding, delimited, records, rfiles, sources, workbook
from .layouts import locating, matches, matrix
from .layouts.roles import Roles
from .options import Options
from .table import Grid


class Contents(NamedTuple):
    """A source's data, and the reading of the whole of it."""

    data: Comparisons | dict[str, Comparisons]
    reading: Reading


def read(source: Any, **options: Any) -> Any:
    """Read results. The format and the layout are found from the content.

    A column is given by its header or by its number, from 1. "" turns an optional column off. What may
    mislead is raised as a `DataWarning`.

    Parameters
    ----------
    source
        A path, an open file, "-" (standard input) or a DataFrame.
    winner, loser
        The columns of a list of wins.
    first, second
        The two sides, the home side first. They go with one of the next three.
    outcome
        A column of winners' names, codes, or scores such as 2-1.
    scores
        Two columns of scores.
    wins, tie_count
        Two columns of counts of wins, and one of ties.
    count
        How many times each row happened.
    neutral
        A column that is true where nobody was at home.
    names
        The column that names a matrix's rows.
    codes
        The outcome's codes, (first, second) or (first, second, tie); or "names".
    result_of
        The side whose result a bare 2-1, W or 1 gives first.
    by
        A column to split by; "year" or "year:COLUMN" for the year of a date.
    top, min_matches
        Keep the items that played most, or at least so often.
    sheet, header_row, delimiter, encoding, decimal
        Settle what the file leaves unclear.

    Returns
    -------
    Comparisons
        Or a dict of them, with `by` or from an R file of seasons. `data.reading` says how the source was
        read, and what was left out.

    Raises
    ------
    InputError
        If the source cannot be read, or could be read in more than one way.
    """
    contents = contents_of(source, Options.checked(options))
    for message in all_warnings(contents):
        warnings.warn(message, DataWarning, stacklevel=2)
    return contents.data


def contents_of(source: Any, options: Options) -> Contents:
    """`read`, without raising its warnings."""
    reading = Reading(sources.name_of(source))
    try:
        return finished(_from_source(source, reading, options))
    except InputError as error:
        raise InputError(f"{printable(reading.source)}: {error}") from None


def all_warnings(contents: Contents) -> list[str]:
    """The whole source's warnings, then each data set's own under its name."""
    shared = contents.reading.warnings
    sets = contents.data if isinstance(contents.data, dict) else {}
    return shared + [
        f"{printable(name)}: {message}"
        for name, data in sets.items()
        for message in data.reading.warnings
        if message not in shared
    ]


def finished(contents: Contents) -> Contents:
    """With the warnings that only the added-up data can give."""

    def cautioned(data: Comparisons) -> Comparisons:
        found = [*data.reading.warnings, *cautions.similar_names(data.items), *cautions.unconnected(data)]
        return replace(data, reading=replace(data.reading, warnings=found))

    if isinstance(contents.data, dict):
        return Contents({name: cautioned(data) for name, data in contents.data.items()}, contents.reading)
    data = cautioned(contents.data)
    return Contents(data, data.reading)


def of_seasons(seasons: dict[str, Comparisons], source: str, options: Options) -> Contents:
    """Matrices that are data sets already, narrowed as the options ask."""
    if options.by and options.by.lower() not in ("season", "year"):
        raise InputError("these are matrices, one a season, so they have no column for --by")
    return Contents(
        {name: _narrowed(data, options) for name, data in seasons.items()}, Reading(source, matrix.LAYOUT)
    )


def _narrowed(data: Comparisons, options: Options) -> Comparisons:
    keep = grouping.field(data, options)
    if not keep.all() and not (keep[data.first] & keep[data.second]).any():
        raise grouping.too_narrow()
    return grouping.narrowed(data, keep, options)


def _opened(source: Any, reading: Reading, options: Options) -> Grid | dict[str, Comparisons]:
    """The source's cells, or its seasons. The content, not the name, tells the format."""
    if isinstance(source, pd.DataFrame):
        return Grid.of_frame(source)
    content = sources.content_of(source)
    if content.startswith(rfiles.MAGIC):
        objects = rfiles.objects(content)
        seasons = {name: value for name, value in objects.items() if rfiles.is_seasons(value)}
        if len(seasons) == 1 and options.sheet in (None, *seasons):
            return rfiles.seasons(seasons.popitem()[1], reading.source)
        grids = {name: Grid.of_frame(frame) for name, frame in rfiles.frames(objects).items()}
        return _chosen(grids, "table", reading, options)
    if content.startswith(b"PK\3\4"):
        return _chosen(workbook.grids(content), "sheet", reading, options)
    if content.startswith(b"PAR1"):
        return columnar.parquet_grid(content)
    content, guessed = decoding.as_utf8(content, options.encoding)
    reading.warnings.extend(guessed)
    if records.is_json(content):
        return records.grid(content)
    return delimited.grid(content, options.delimiter, partial(locating.has_header, options=options))


def _chosen(grids: dict[str, Grid], kind: str, reading: Reading, options: Options) -> Grid:
    """The sheet or R object that was asked for, or the only one with results."""
    if not grids:
        raise InputError("it holds no data frame or matrix")
    if options.sheet is not None:
        names = [name for name in grids if name.casefold() == options.sheet.casefold()]
        if not names:
            raise InputError(f"--sheet names {quoted(options.sheet)}, but the {kind}s are {listed(grids)}")
    else:
        names = [name for name, grid in grids.items() if locating.has_header(grid, options)]
        if len(names) > 1:
            raise InputError(f"several {kind}s hold results: {listed(names)}. Choose one with --sheet")
    name = names[0] if names else max(grids, key=lambda name: len(grids[name].head))
    if len(grids) > 1:
        reading.notes.append(f"Of {len(grids)} {kind}s, {quoted(name)} was read.")
    return grids[name]


def _from_source(source: Any, reading: Reading, options: Options) -> Contents:
    grid = _opened(source, reading, options)
    if isinstance(grid, dict):
        return of_seasons(grid, reading.source, options)
    found = locating.locate(grid, options)
    header, layout, width = found.header, found.layout, len(found.header.names)
    if above := sum(map(any, grid.head[: max(found.start - 1, 0)])):
        reading.notes.append(f"The header is row {found.start}, below {counted(above, 'row')} of other text.")
    if not isinstance(layout, Roles):
        if options.by:
            raise InputError("this is a matrix, so it has no column for --by")
        table = locating.load(grid, found, list(range(width)))
        reading.notes.extend(grid.notes)
        data = _narrowed(matrix.read(table, header, layout, options, reading), options)
        return Contents(data, data.reading)

    by, yearly = grouping.by_column(header, options.by) if options.by else (None, False)
    table = locating.load(
        grid, found, layout.positions() + [width] * bool(grid.delimiter) + ([] if by is None else [by])
    )
    reading.notes.extend(grid.notes)
    del grid  # and with it the file's bytes, before the rows are added up
    pa.default_memory_pool().release_unused()
    listing = matches.read(table, header, layout, options, reading)
    if by is None:
        sets, whole = grouping.data_sets(table, listing, None, options)
        return Contents(sets[""], whole)
    groups = replace(grouping.years(table, by, listing.used), header="year") if yearly else table[by]
    listing.reading.columns["year of" if yearly else "by"] = table[by].header
    return Contents(*grouping.data_sets(table, listing, groups, options))
