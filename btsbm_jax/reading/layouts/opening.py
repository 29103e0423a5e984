"""From a source to its cells. The content, not the name, tells the format."""

from functools import partial

import pandas as pd

from ...base.errors import InputError, Unclear
from ...base.text import listed, quoted
from ...data.comparisons import Comparisons, Reading
from ..cells.table import Grid
from ..formats import (
    columnar,
    decoding,
    delimited,
    markup,
    nested,
    paths,
    pgn,
    preflib,
    records,
    rfiles,
    sources,
    workbook,
)
from ..options import Options
from .heading import has_header, has_scores

Opened = Grid | preflib.Ballots | dict[str, Comparisons]


def opened(source: sources.Source, reading: Reading, options: Options) -> Opened:
    """The source's cells, its ballots or its seasons."""
    if isinstance(source, pd.DataFrame):
        return Grid.of_frame(source)
    content = sources.content_of(source)
    if content.startswith(rfiles.MAGIC):
        objects = rfiles.objects(content)
        seasons = {name: value for name, value in objects.items() if rfiles.is_seasons(value)}
        if len(seasons) == 1 and options.sheet in (None, *seasons):
            return rfiles.seasons(seasons.popitem()[1], reading.source)
        return _chosen(rfiles.grids(objects), "table", reading, options)
    if content.startswith(workbook.MAGIC):
        return _chosen(workbook.grids(content), "sheet", reading, options)
    if content.startswith(b"PAR1"):
        return columnar.parquet_grid(content)
    content, guessed = decoding.as_utf8(content, options.encoding)
    reading.warnings.extend(guessed)
    if ballots := preflib.found_in(content):
        return ballots
    if markup.is_markup(content):
        return _chosen(markup.grids(content), "table", reading, options)
    if pgn.is_pgn(content):  # in an encoding that hid it from the stream
        content = b"".join(pgn.as_records([content]))
    if records.is_json(content):
        return _from_json(content, reading, options)
    grid = delimited.grid(content, options.delimiter, partial(has_header, options=options))
    if max(map(len, grid.head), default=0) < 2:  # scores may be set apart by spaces
        return delimited.grid(content, options.delimiter, partial(has_scores, options=options))
    return grid


def _from_json(content: bytes, reading: Reading, options: Options) -> Grid:
    """The outer records, unless the results lie in lists inside them."""
    outer: Grid | InputError
    try:
        outer = records.grid(content)
    except InputError as refusal:
        outer = refusal
    if isinstance(outer, Grid) and options.sheet is None and _may_hold_results(outer, options):
        return outer
    inner = records.inner_grids(content)
    is_bare = isinstance(outer, Grid) and len(outer.head) <= 2  # one record, which only wraps the rest
    if inner and (is_bare or options.sheet or any(has_header(one, options) for one in inner.values())):
        grid = _chosen(inner, "list", reading, options)
        if nested.PAIRS in grid.notes:
            grid.notes.remove(nested.PAIRS)
            if not options.names_matches:
                advice = "If the loser is first, pass --winner loser --loser winner."
                reading.warnings.append(f"{nested.PAIRS} {advice}")
        return grid
    if isinstance(outer, InputError):
        raise outer
    return outer


def _may_hold_results(grid: Grid, options: Options) -> bool:
    return has_header(grid, options) or (len(grid.head) > 2 and bool(options.names_rankings))


def _chosen(grids: dict[str, Grid], kind: str, reading: Reading, options: Options) -> Grid:
    """The sheet or R object that was asked for, or the only one with results."""
    if not grids:
        raise InputError("it holds no data frame or matrix")
    asked = list(grids) if options.sheet is None else paths.matching(grids, options.sheet)
    if not asked:
        raise InputError(f"--sheet names {quoted(options.sheet)}, but the {kind}s are {listed(grids)}")
    names = [name for name in asked if len(asked) == 1 or has_header(grids[name], options)]
    if not options.names_matches and (not names or options.names_rankings):
        names = [name for name in asked if has_scores(grids[name], options)]
    names = [name for name in names if name.count("$") < 2] or names  # before what lies deep in R's lists
    if len(names) > 1:
        raise Unclear(
            f"several {kind}s hold results: {listed(names, 30)}. Choose one with --sheet",
            [(f"it is {quoted(name)}", {"sheet": name}) for name in names[:3]],
        )
    name = names[0] if names else max(asked, key=lambda name: len(grids[name].head))
    if len(grids) > 1:
        reading.notes.append(f"Of {len(grids)} {kind}s, {quoted(name)} was read.")
    return grids[name]
