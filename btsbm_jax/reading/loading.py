"""From a grid whose layout is known to its list of matches."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..data.comparisons import Reading
from ..data.covariates import ODDS
from .assembly import grouping, schedule
from .cells.dates import many_years, read_years
from .cells.names import has_value
from .cells.numbers import read_odds
from .cells.table import Column, Grid, Table
from .layouts import locating, margins, matches, weights
from .layouts.covariates import ROLES, read_optional
from .layouts.locating import Located
from .layouts.roles import Roles
from .layouts.rows import CELLS, ID, Listing
from .options import BacktestOptions, Options


def listing_of(
    grid: Grid, found: Located, roles: Roles, options: Options, reading: Reading, *, alone: bool
) -> Listing:
    """Load the columns that have a part, and read their rows."""
    header, width = found.header, len(found.header.names)
    reading.notes.extend(locating.notes(grid, found))
    by_file = options.by == "file" and "file" not in header.keys
    by, yearly = grouping.by_column(header, options.by) if options.by and not by_file else (None, False)
    tested = [header.position(condition.column, "--where") for condition in options.where]
    core = roles.positions() + [width] * bool(grid.delimiter) + ([] if by is None else [by])
    possible = weights.possible_clusters(header, [*core, *roles.beside()], options)
    table, suspects = _loaded(grid, found, core, roles.beside() + tested, possible)
    reading.notes.extend(dict.fromkeys(grid.notes))
    copies = None if roles.game is None else _copies(grid, found, table, roles.game, alone=alone)
    cells = grid if options.covariates or any(getattr(options, role) for role in ROLES) else None
    scored = grid if options.margins or options.margin or options.is_choosing else None
    dates, times = schedule.columns(grid, found, table, roles, options, alone=alone)
    del grid  # and with it the file's bytes, before the rows are added up
    pa.default_memory_pool().release_unused()
    listing = matches.read(table, header, roles, options, reading)
    if cells:
        sides = [header.names[at] for at in roles.sides[:2]]
        more = read_optional(cells, found, table.numbers[listing.used], sides, options)
        listing.covariates, listing.raw = more.covariates, more.raw
        listing.reading.columns.update(more.columns)
        listing.reading.notes.extend(more.notes)
    if scored and len(listing.used):
        _add_beside(listing, scored, found, roles, options)
    in_use = {column for covariate in listing.covariates for column in covariate.columns}
    listing.suspects = {name: hashes[listing.used] for name, hashes in suspects.items() if name not in in_use}
    if copies is not None and roles.game is not None:
        listing.hashes |= {CELLS: copies[listing.used], ID: table[roles.game].hashed("")[listing.used]}
    if by_file:
        listing.groups = Column(np.zeros(len(table.numbers), np.int32), [reading.source], "file")
    elif by is not None:
        column = table[by]
        listing.groups = read_years(table, column, listing.used, options.date_order) if yearly else column
        listing.reading.columns["year of" if yearly else "by"] = column.header
    return replace(listing, tested=[table[at] for at in tested], dates=dates, times=times)


def _add_beside(listing: Listing, grid: Grid, found: Located, roles: Roles, options: Options) -> None:
    """Add the margins, and whatever `rank` or `backtest` needs to know of the rows."""
    numbers, header = listing.numbers[listing.used], found.header

    def load(positions: list[int]) -> Table:
        columns = locating.load_rows(grid, found, positions, numbers)
        return Table(dict(zip(positions, columns, strict=True)), numbers, grid.delimiter)

    margins.add(listing, load, header, roles, options)
    if isinstance(options, BacktestOptions) and options.odds:
        places = [header.position(column, "--odds") for column in options.odds]
        listing.raw[ODDS] = read_odds(load(places), places, options.decimal)
    if options.is_choosing and not (options.time or options.by):
        for at in (header.dates() or header.among(["season", "year"]))[:1]:
            listing.reading.notes.extend(many_years(load([at])[at]))


def _loaded(
    grid: Grid, found: Located, core: list[int], beside: list[int], possible: list[int]
) -> tuple[Table, dict[str, np.ndarray]]:
    """The table, and from the same pass over the file, the hashes of the columns that may be clusters."""
    if possible:
        with suppress(Exception):  # nobody asked for those columns; a fault in the others is raised below
            table = locating.load(grid, found, core, beside + possible)
            suspects = {table[at].header: weights.cluster_hashes(table[at]) for at in possible}
            return replace(table, columns={at: table[at] for at in core + beside}), suspects
    return locating.load(grid, found, core, beside), {}


def _copies(grid: Grid, found: Located, table: Table, game: int, *, alone: bool) -> np.ndarray | None:
    """(row,) a hash of all the cells of each row that has an id. They are read only if need be."""
    ids = table[game]
    if alone and len(set(ids.values)) == len(table.numbers):
        return None
    keys = found.header.keys  # a column without a header holds row numbers, which a copy does not share
    named = [at for at, key in enumerate(keys) if key and not re.fullmatch(r"unnamed\d+", key)]
    columns = zip(named, locating.load_rows(grid, found, named, table.numbers), strict=True)
    hashes = [column.hashed(f"{keys[at]} {keys[:at].count(keys[at])}") for at, column in columns]
    return np.sum(hashes, axis=0, dtype=np.uint64) * ids.map(has_value)
