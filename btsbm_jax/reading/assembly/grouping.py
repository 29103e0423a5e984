"""Splitting matches into data sets, narrowing each one's field, and keeping count of what is left out."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base import limits
from ...base.errors import InputError, naming
from ...base.text import counted, listed, quoted
from ...data.checks import in_order
from ...data.comparisons import Comparisons, Fixture, Reading
from ...data.matches import Matches
from ..cells import numbers as values
from ..cells.table import Column, Table
from ..detailing import detailed
from ..layouts import headers
from ..layouts.headers import Header
from ..layouts.rows import Listing
from ..options import Options
from .items import ItemTable

OUTSIDE = "a side is outside the narrowed field"
UNGROUPED = "no value to group by"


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
    return at, header.keys[at] in headers.DATES


def years(table: Table, at: int, used: np.ndarray) -> Column:
    column = table[at]
    found = Column(column.codes, [str(values.year(text) or "") for text in column.values], column.header)
    unread = np.zeros(len(table.numbers), bool)
    if "" in found.values:
        unread[used] = (~found.map(bool) & column.map(lambda text: text.lower() not in values.NO_VALUE))[used]
    table.refuse(unread, column, "has no year that can be told. Write dates like 2024-01-31")
    return found


def field(data: Comparisons, options: Options) -> np.ndarray:
    """(item,) who stays: the best ranked where there is a rank, and else those who played most."""
    records = data.records()
    keep = records["matches"].to_numpy() >= (options.min_matches or 0)
    if options.top:
        keys = [-records["wins"].to_numpy(), -records["matches"].to_numpy()]
        if _is_ranked(data):
            keys.append(data.facts["rank"].to_numpy(float))
        keep[np.lexsort([*keys, ~keep])[options.top :]] = False
    return keep


def _is_ranked(data: Comparisons) -> bool:
    return "rank" in data.facts and pd.api.types.is_numeric_dtype(data.facts["rank"])


def narrowed(data: Comparisons, keep: np.ndarray, options: Options) -> Comparisons:
    """The matches among the items that stay."""
    if keep.all():
        return data
    rows, position = keep[data.first] & keep[data.second], np.cumsum(keep) - 1
    counts = np.column_stack([data.first_wins, data.second_wins, data.ties])
    rules = (
        [f"have at least {counted(options.min_matches, 'match', 'matches')}"] if options.min_matches else []
    )
    if options.top:
        rules.append("are ranked best" if _is_ranked(data) else "played most")
    note = (
        f"The field is the {keep.sum():,} of {data.n_items:,} items that {' and '.join(rules)}, "
        f"which leaves out {counted(int(counts[~rows].sum()), 'match', 'matches')}."
    )
    return Comparisons(
        tuple(name for name, stays in zip(data.items, keep, strict=True) if stays),
        matches=replace(data.pairs, first=position[data.first], second=position[data.second]).take(rows),
        facts=data.facts[keep],
        no_sides=data.no_sides,
        reading=replace(data.reading, notes=[*data.reading.notes, note]),
    )


def too_narrow() -> InputError:
    return InputError("no match is left in the narrowed field. Lower --min-matches or raise --top")


def data_sets(
    matches: Listing, options: Options, items: ItemTable | None
) -> tuple[dict[str, Comparisons], Reading]:
    """A data set for each group (one called "" without groups), and the reading of the whole file."""
    names, groups, group = [""], matches.groups, np.zeros(len(matches.numbers), np.int32)
    if groups is not None:
        names = in_order(set(groups.values) - {""})
        if len(names) > limits.MAX_GROUPS or not names:
            raise InputError(
                f"column {quoted(groups.header)} has {len(names):,} values, and --by takes from 1 to "
                f"{limits.MAX_GROUPS:,}. Group by another column"
            )
        group = pd.Index(names, dtype=object).get_indexer(groups.values)[groups.codes]
    members = _members(group[matches.used], len(names))
    skips = {reason: (rows, _members(group[rows], len(names))) for reason, rows in matches.left_out.items()}

    to_come = defaultdict(list)
    for row, fixture in matches.fixtures.items():
        to_come[group[row]].append(fixture)
    sets, outside, empty = {}, [], []
    for at, name in enumerate(names):
        data, stays = _data_set(matches, members[at], options)
        outside.append(matches.used[members[at][~stays]])
        if data is None:
            empty.append(name)
            continue
        if matches.raw or matches.covariates or items:
            with naming(f"{groups.header} {name}" if groups else ""):
                data = _with_details(data, matches, members[at][stays], items, options)
        left_out = {reason: rows[split[at]] for reason, (rows, split) in skips.items()} | {
            OUTSIDE: outside[-1]
        }
        source = data.reading.source + (f", {groups.header} {name}" if groups else "")
        reading = replace(data.reading, source=source, fixtures=_between(data, to_come[at], matches))
        sets[name] = replace(data, reading=_with_skips(reading, matches.numbers, left_out))
    if not sets:
        raise (
            too_narrow() if options.top or options.min_matches else InputError("no row has a match to count")
        )

    ungrouped = matches.used[group[matches.used] < 0]
    warnings = list(matches.reading.warnings)
    if len(ungrouped):
        warnings.append(f"Left out for having {UNGROUPED}: {counted(len(ungrouped), 'row')}.")
    if empty:
        warnings.append(f"No match is left in {listed(empty)}, so no data set is made of it.")
    left_out = matches.left_out | {OUTSIDE: np.sort(np.concatenate(outside)), UNGROUPED: ungrouped}
    return sets, _with_skips(replace(matches.reading, warnings=warnings), matches.numbers, left_out)


def _with_details(
    data: Comparisons, matches: Listing, rows: np.ndarray, items: ItemTable | None, options: Options
) -> Comparisons:
    position, venue = pd.Index(data.items, dtype=object).get_indexer(matches.items), matches.venue[rows]
    won, lost, tied = matches.counts[rows].T
    read = Matches(position[matches.first[rows]], position[matches.second[rows]], won, lost, tied, venue != 0)
    raw = {name: values[rows] for name, values in matches.raw.items()}
    return detailed(data, read, raw, matches.covariates, items, options.decimal, venue < 0)


def _between(data: Comparisons, fixtures: list[Fixture], matches: Listing) -> list[Fixture]:
    known = set(data.items)
    found = [fixture for fixture in fixtures if known.issuperset(fixture[:2])]
    if matches.games is None:
        return found
    # A log may have a fixture from each side.
    return list({(*(one[:2] if one[2] else sorted(one[:2])), one[2]): one for one in found}.values())


def _members(group: np.ndarray, n: int) -> list[np.ndarray]:
    """The positions of each group's rows, in order. Those of group −1 are in none."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(n)))[1:]


def _data_set(matches: Listing, rows: np.ndarray, options: Options) -> tuple[Comparisons | None, np.ndarray]:
    """These rows added up, if any match is left, and which of them stay in the field."""
    if not len(rows):
        return None, np.ones(0, bool)
    first, second, counts = matches.first[rows], matches.second[rows], matches.counts[rows]
    if (away := matches.venue[rows] < 0).any():  # the host comes first
        first, second = np.where(away, second, first), np.where(away, first, second)
        counts = np.where(away[:, None], counts[:, [1, 0, 2]], counts)
    plays = np.zeros(len(matches.items), bool)
    plays[first] = plays[second] = True
    present, position = np.flatnonzero(plays), np.cumsum(plays, dtype=np.int32) - 1
    if not (options.top or options.min_matches):
        limits.check_item_count(len(present))
    first, second = position[first], position[second]
    items = tuple(matches.items[at] for at in present)
    data = Comparisons(
        items,
        matches=Matches.of_counts(first, second, counts, matches.venue[rows] != 0).merged(),
        facts=pd.DataFrame(matches.facts).reindex(pd.Index(items, name="item")) if matches.facts else None,
        no_sides=matches.no_sides,
        reading=matches.reading,
    )
    keep = field(data, options)
    stays = keep[first] & keep[second]
    if not matches.counts[rows[stays]].any():
        return None, stays
    limits.check_item_count(int(keep.sum()))
    return narrowed(data, keep, options), stays


def _with_skips(reading: Reading, numbers: np.ndarray, left_out: dict[str, np.ndarray]) -> Reading:
    left_out = {reason: rows for reason, rows in left_out.items() if len(rows)}
    return replace(
        reading,
        skipped={reason: len(rows) for reason, rows in left_out.items()},
        skipped_rows={
            reason: numbers[rows[: limits.MAX_LISTED_ROWS]].tolist() for reason, rows in left_out.items()
        },
    )
