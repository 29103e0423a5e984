"""From a grid whose layout is known to its list of matches."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from ..data.comparisons import Reading
from ..data.covariates import ODDS
from .assembly import grouping, schedule
from .cells.dates import many_years, read_years
from .cells.names import has_value
from .cells.numbers import read_odds
from .cells.table import Column, Table
from .execute import margins, matches, weights
from .execute.listing import CELLS, ID, Listing
from .execute.optional_columns import read_optional
from .layouts.roles import Roles
from .options import BacktestOptions, Options
from .sample.sample import Sample


def listing_of(sample: Sample, roles: Roles, options: Options, reading: Reading, *, alone: bool) -> Listing:
    """Load the columns that have a role, and read their rows as a listing of matches."""
    header = sample.header
    by_file = options.by == "file" and "file" not in header.keys
    by, yearly = grouping.by_column(header, options.by) if options.by and not by_file else (None, False)
    tested = [header.position(condition.column, "--where") for condition in options.where]
    core = (
        roles.positions() + [len(header.names)] * bool(sample.grid.delimiter) + ([] if by is None else [by])
    )
    possible = weights.possible_clusters(header, [*core, *roles.beside()], options)
    options = weights.with_judge(header, [*core, *roles.beside()], options)
    table, suspects = _loaded(sample, core, roles.beside() + tested, possible)
    reading.notes.extend(sample.notes())
    copies = {} if roles.game is None else _copies(sample, table, roles.game, alone=alone)
    timing = schedule.columns(sample, table, roles, options, alone=alone)
    has_margins = any((options.margins, options.margin, options.is_choosing))
    if not (has_margins or options.has_columns):  # so that the file's bytes go before the rows are added up
        sample.close()
    pa.default_memory_pool().release_unused()
    listing = matches.read(table, header, roles, options, reading)
    _add_optional(listing, sample, roles, options, suspects)
    if has_margins and len(listing.used):
        _add_beside(listing, sample, roles, options)
    sample.close()
    listing.hashes |= {kind: hashes[listing.used] for kind, hashes in copies.items()}
    if by_file:
        listing.groups = Column(np.zeros(len(table.numbers), np.int32), [reading.source], "file")
    elif by is not None:
        column = table[by]
        listing.groups = read_years(table, column, listing.used, options.date_order) if yearly else column
        listing.reading.columns["year of" if yearly else "by"] = column.header
    return replace(listing, tested=[table[at] for at in tested], **timing)


def _add_optional(
    listing: Listing, sample: Sample, roles: Roles, options: Options, suspects: dict[str, np.ndarray]
) -> None:
    """Add the covariates, context, time, weight and cluster, and the columns that may be clusters."""
    sides = [sample.header.names[at] for at in roles.sides[:2]]
    more = read_optional(sample, listing.numbers[listing.used], sides, options)
    listing.covariates, listing.raw = more.covariates, more.raw
    listing.reading.columns.update(more.columns)
    listing.reading.notes.extend(more.notes)
    in_use = {column for covariate in listing.covariates for column in covariate.columns}
    listing.suspects = {name: hashes[listing.used] for name, hashes in suspects.items() if name not in in_use}


def _add_beside(listing: Listing, sample: Sample, roles: Roles, options: Options) -> None:
    """Add the margins, and whatever `rank` or `backtest` needs to know of the rows."""
    header, load = sample.header, partial(sample.load_rows, numbers=listing.numbers[listing.used])
    margins.add(listing, load, header, roles, options)
    if isinstance(options, BacktestOptions) and options.odds:
        places = [header.position(column, "--odds") for column in options.odds]
        listing.raw[ODDS] = read_odds(load(places), places, options.decimal)
    if options.is_choosing and not (options.time or options.by):
        for at in (header.dates() or header.among(["season", "year"]))[:1]:
            listing.reading.notes.extend(many_years(load([at])[at]))


def _loaded(
    sample: Sample, core: list[int], beside: list[int], possible: list[int]
) -> tuple[Table, dict[str, np.ndarray]]:
    """Load the table and, in the same pass over the file, hash the columns that may be clusters."""
    if possible:
        with suppress(Exception):  # nobody asked for those columns; a fault in the others is raised below
            table = sample.load(core, beside + possible)
            suspects = {table[at].header: weights.cluster_hashes(table[at]) for at in possible}
            return replace(table, columns={at: table[at] for at in core + beside}), suspects
    return sample.load(core, beside), {}


def _copies(sample: Sample, table: Table, game: int, *, alone: bool) -> dict[str, np.ndarray]:
    """Hash each row's id and all its cells, to find copies. A lone file with distinct ids gets none."""
    ids, keys = table[game], sample.header.keys
    if alone and len(set(ids.values)) == len(table.numbers):
        return {}
    # A column without a header holds row numbers, which a copy does not share.
    named = [at for at, key in enumerate(keys) if key and not re.fullmatch(r"unnamed\d+", key)]
    cells = sample.load_rows(named, table.numbers)
    hashes = [cells[at].hashed(f"{keys[at]} {keys[:at].count(keys[at])}") for at in named]
    return {CELLS: np.sum(hashes, axis=0, dtype=np.uint64) * ids.map(has_value), ID: ids.hashed("")}
