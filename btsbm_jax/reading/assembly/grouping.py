"""Splitting matches into data sets, narrowing each one's field, and keeping count of what is left out."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from ...base import limits
from ...base.errors import InputError, naming
from ...base.text import counted, listed, quoted
from ...data.checks import in_order
from ...data.columns import with_columns
from ...data.comparisons import Comparisons
from ...data.covariates import ROW, WEIGHT, Covariate, Raw
from ...data.matches import Matches
from ...data.provenance import Reading
from ...data.teams import PLUS, with_players
from ..cells.table import Column
from ..execute.listing import Listing
from ..options import Options
from ..sample.header import Header
from ..sample.vocabulary import DATES
from .items import ItemTable, with_facts
from .schedule import season_dates, with_fixtures
from .suspects import samples

OUTSIDE = "a side is outside the narrowed field"
UNGROUPED = "no value to group by"
TOO_NARROW = "no match is left in the narrowed field. Lower --min-matches or raise --top"


def by_column(header: Header, by: str) -> tuple[int, bool]:
    """The column to group by, and whether its year is meant."""
    if by.lower().startswith("year:") and by not in header.names:
        return header.position(by[5:], "--by"), True
    if by.lower() == "year" and "year" not in header.keys:
        dates = header.dates()
        if not dates:
            raise InputError(
                f"--by year needs a date among {header}. Name its column, as in --by year:COLUMN"
            )
        return dates[0], True
    at = header.position(by, "--by")
    return at, header.keys[at] in DATES


def narrowed(data: Comparisons, options: Options) -> tuple[Comparisons, np.ndarray]:
    """Keep the items that `top` and `min_matches` ask for, and say which rows of matches stay.

    The top items are the best ranked where there is a rank, and else those that played most.
    """
    rows, keep, rules = data.matches, np.ones(data.n_items, bool), []
    if options.min_matches:
        keep = rows.records(data.n_items).sum(axis=0) >= options.min_matches
        rules.append(f"have at least {counted(options.min_matches, 'match', 'matches')}")
    if options.top:
        records = rows.records(data.n_items)
        is_ranked = "rank" in data.facts and pd.api.types.is_numeric_dtype(data.facts["rank"])
        ranks = [data.facts["rank"].to_numpy(float)] if is_ranked else []
        keep[np.lexsort([-records[0], -records.sum(axis=0), *ranks, ~keep])[options.top :]] = False
        rules.append("are ranked best" if is_ranked else "played most")
    stays = keep[np.array(rows.members.items)].all(axis=0)
    if keep.all():
        return data, stays
    note = (
        f"The field is the {keep.sum():,} of {data.n_items:,} items that {' and '.join(rules)}, "
        f"which leaves out {counted(int(rows.games[~stays].sum()), 'match', 'matches')}."
    )

    def within(table: Matches) -> Matches:
        return table.take(keep[np.array(table.members.items)].all(axis=0)).renumbered(np.cumsum(keep) - 1)

    return replace(
        data,
        items=tuple(compress(data.items, keep)),
        matches=within(rows),
        possible_clusters={column: within(table) for column, table in data.possible_clusters.items()},
        facts=data.facts[keep],
        reading=replace(data.reading, notes=[*data.reading.notes, note]),
    ), stays


def groups_of(column: Column) -> tuple[list[str], np.ndarray]:
    """Return the names of the data sets, and each row's position among them, or −1 for a blank."""
    names = in_order(set(column.values) - {""})
    if len(names) > limits.MAX_GROUPS or not names:
        raise InputError(
            f"column {quoted(column.header)} has {len(names):,} values, and --by takes from 1 to "
            f"{limits.MAX_GROUPS:,}. Group by another column"
        )
    return names, pd.Index(names, dtype=object).get_indexer(column.values)[column.codes]


def data_sets(
    listing: Listing, options: Options, items: ItemTable | None
) -> tuple[dict[str, Comparisons], Reading]:
    """A data set for each group (one called "" without groups), and the reading of the whole file."""
    groups = listing.groups
    names, group = ([""], np.zeros(len(listing.numbers), np.int32)) if groups is None else groups_of(groups)
    own_rows = members(group[listing.used], len(names))
    skips = {reason: (rows, members(group[rows], len(names))) for reason, rows in listing.left_out.items()}

    to_come = members(group[listing.fixtures.index.to_numpy(int)], len(names))
    sets, outside, empty = {}, [], []
    for at, name in enumerate(names):
        part = listing.take(own_rows[at]) if groups else listing
        title = f"{groups.header} {name}" if groups else ""
        data, stays = narrowed(_rows_as_data(part, options), options)
        outside.append(part.used[~stays])
        if not data.matches.games.any():
            empty.append(name)
            continue
        limits.check_item_count(data.n_items)
        part = part if stays.all() else part.take(stays)
        if options.keeps_rows:
            part.raw[ROW] = part.numbers[part.used]
        with naming(title):
            data = completed(
                data, _checked(part), part.covariates, items, options.decimal, part.away, part.suspects
            )
        left_out = {reason: rows[split[at]] for reason, (rows, split) in skips.items()}
        left_out[OUTSIDE] = outside[-1]
        source = data.reading.source + (f", {title}" if title else "")
        unplayed = listing.fixtures.iloc[to_come[at]]
        reading = with_fixtures(data, part, unplayed, options.date_order)
        reading = replace(
            reading, source=source, season_dates=season_dates(part, unplayed, options.date_order)
        )
        sets[name] = replace(data, reading=_with_skips(reading, listing.numbers, left_out))
    if not sets:
        raise InputError(TOO_NARROW if options.top or options.min_matches else "no row has a match to count")

    ungrouped = listing.used[group[listing.used] < 0]
    warnings = list(listing.reading.warnings)
    if len(ungrouped):
        warnings.append(f"Left out for having {UNGROUPED}: {counted(len(ungrouped), 'row')}.")
    if empty:
        warnings.append(f"No match is left in {listed(empty)}, so no data set is made of it.")
    left_out = listing.left_out | {OUTSIDE: np.sort(np.concatenate(outside)), UNGROUPED: ungrouped}
    return sets, _with_skips(replace(listing.reading, warnings=warnings), listing.numbers, left_out)


def _checked(listing: Listing) -> Raw:
    """Return the listing's optional columns, after refusing any match whose weight is blank."""
    if WEIGHT not in listing.raw:
        return listing.raw
    numbers = listing.row_numbers(np.isnan(listing.raw[WEIGHT]) & (listing.matches.games > 0))
    if len(numbers):
        more = f" (and {len(numbers) - 1:,} more)" if len(numbers) > 1 else ""
        column = quoted(listing.reading.columns[WEIGHT])
        raise InputError(
            f"{listing.place(numbers[0])}{more}: the weight in column {column} is blank or missing. "
            "Write 0 for a match that should not count"
        )
    return listing.raw | {WEIGHT: np.nan_to_num(listing.raw[WEIGHT])}


def completed(
    data: Comparisons,
    raw: Raw,
    covariates: tuple[Covariate, ...],
    items: ItemTable | None,
    decimal: str | None,
    away: np.ndarray | None = None,
    suspects: Mapping[str, np.ndarray] | None = None,
) -> Comparisons:
    """Add the facts and optional columns, put the host first where it is `away`, and add up equal rows."""
    if covariates or items:
        data, covariates = with_facts(data, covariates, items, decimal)
    rows, reading = with_columns(data.matches, raw, covariates, data.facts, data.reading)
    rows = rows if away is None else rows.turned(away)
    # Earlier samples lack the new covariates, whose effects would then pass for dependence.
    possible = (
        samples(rows, suspects or {}, data.n_items) if suspects or covariates else data.possible_clusters
    )
    return replace(data, matches=rows.merged(), reading=reading, possible_clusters=possible)


def _rows_as_data(listing: Listing, options: Options) -> Comparisons:
    """Make a data set of the listing's rows and the items in them. `completed` adds the rows up later."""
    plays = np.zeros(len(listing.items), bool)
    plays[listing.matches.first] = plays[listing.matches.second] = True
    items = tuple(compress(listing.items, plays))
    rows = listing.matches.renumbered(np.cumsum(plays, dtype=np.int32) - 1)
    if options.teams:
        items, rows = with_players(rows, [name.split(PLUS) for name in items])
    return Comparisons(
        items,
        matches=rows,
        facts=pd.DataFrame(listing.facts).reindex(pd.Index(items, name="item")) if listing.facts else None,
        no_sides=listing.no_sides,
        reading=listing.reading,
    )


def members(group: np.ndarray, n: int) -> list[np.ndarray]:
    """The positions of each group's rows, in order. Those of group −1 are in none."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(n)))[1:]


def _with_skips(reading: Reading, numbers: np.ndarray, left_out: dict[str, np.ndarray]) -> Reading:
    left_out = {reason: rows for reason, rows in left_out.items() if len(rows)}
    skipped = {reason: len(rows) for reason, rows in left_out.items()}
    shown = {reason: numbers[rows[: limits.MAX_LISTED_ROWS]].tolist() for reason, rows in left_out.items()}
    return replace(reading, skipped=skipped, skipped_rows=shown)
