"""From a source to its cells. The content, not the name, tells the format."""

from functools import partial

import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, quoted
from ...data.comparisons import Comparisons, Reading
from ..cells.table import Grid
from ..formats import columnar, decoding, delimited, markup, pgn, preflib, records, rfiles, sources, workbook
from ..options import Options
from . import locating, naming, sheets


def opened(
    source: sources.Source, reading: Reading, options: Options
) -> Grid | preflib.Ballots | dict[str, Comparisons]:
    """The source's cells, its ballots or its seasons."""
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
    if content.startswith(workbook.MAGIC):
        return _chosen(workbook.grids(content), "sheet", reading, options)
    if content.startswith(b"PAR1"):
        return columnar.parquet_grid(content)
    content, guessed = decoding.as_utf8(content, options.encoding)
    reading.warnings.extend(guessed)
    if preflib.is_preflib(content):
        return preflib.ballots(content)
    if markup.is_markup(content):
        return _chosen(markup.grids(content), "table", reading, options)
    if pgn.is_pgn(content):  # in an encoding that hid it from the stream
        content = b"".join(pgn.as_records([content]))
    if records.is_json(content):
        return records.grid(content)
    grid = delimited.grid(content, options.delimiter, partial(_has_header, options=options))
    if max(map(len, grid.head), default=0) < 2:  # scores may be set apart by spaces
        return delimited.grid(content, options.delimiter, partial(sheets.has_scores, options=options))
    return grid


def _has_header(grid: Grid, options: Options) -> bool:
    try:
        return locating.has_header(*naming.with_sides(grid, options))
    except InputError:
        return False


def _chosen(grids: dict[str, Grid], kind: str, reading: Reading, options: Options) -> Grid:
    """The sheet or R object that was asked for, or the only one with results."""
    if not grids:
        raise InputError("it holds no data frame or matrix")
    if options.sheet is not None:
        names = [name for name in grids if name.casefold() == options.sheet.casefold()]
        if not names:
            raise InputError(f"--sheet names {quoted(options.sheet)}, but the {kind}s are {listed(grids)}")
    else:
        names = [name for name, grid in grids.items() if _has_header(grid, options)]
        if not options.names_matches and (not names or options.names_rankings):
            names = [name for name, grid in grids.items() if sheets.has_scores(grid, options)]
        if len(names) > 1:
            raise InputError(f"several {kind}s hold results: {listed(names)}. Choose one with --sheet")
    name = names[0] if names else max(grids, key=lambda name: len(grids[name].head))
    if len(grids) > 1:
        reading.notes.append(f"Of {len(grids)} {kind}s, {quoted(name)} was read.")
    return grids[name]
