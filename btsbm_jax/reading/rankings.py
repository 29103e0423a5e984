"""From a table of rankings or a file of ballots to its data sets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base import limits
from ..base.errors import InputError, naming
from ..base.text import counted, listed, quoted
from ..data.comparisons import Comparisons
from ..data.covariates import WEIGHT, Covariate
from ..data.provenance import Reading
from ..data.scores import COUNT, Scores
from ..data.wide import ROW
from .assembly import grouping, rankings
from .assembly.items import ItemTable
from .cells.dates import read_years
from .cells.numbers import read_numbers
from .cells.table import Column
from .execute import long, ranked, weights
from .execute.listing import Ranked
from .execute.optional_columns import ROLES, as_fact, read_optional
from .formats.preflib import Ballots
from .layouts.ranked import Orders, Wide, described
from .layouts.sheets import Sheet
from .options import Options

_MOST_TRIED_PAIRS = 200_000  # beyond this, trying an offer stops short of adding up its pairs


def read(
    source: Sheet | Ballots, options: Options, reading: Reading, *, is_trial: bool
) -> tuple[Comparisons | dict[str, Comparisons], Reading, str]:
    """Read rankings. Return the data, the whole source's reading, and a phrase naming items and rankings."""
    groups, suspects, sets = None, dict[str, np.ndarray](), {}
    if isinstance(source, Ballots):
        options = _for_ballots(source, options)
        found, covariates = (
            ranked.of_ballots(source, options, reading),
            tuple(map(as_fact, options.covariates)),
        )
    else:
        found, covariates, groups = _from_sheet(source, options, reading)
        event = source.header.find(found.reading.columns.get("event"))
        possible = weights.possible_clusters(source.header, [event], options, ("id", "household", "person"))
        suspects = {source[at].header: weights.cluster_hashes(source[at]) for at in possible if not is_trial}
    whole = _with_skips(found.reading, found.left_out)
    items = None if options.item_table is None else ItemTable(options.item_table, options)
    for name, given, own in _data_sets(found.scores, groups, whole):
        with naming(f"{groups.header} {name}" if groups else ""):
            one = replace(given, raw={key: values for key, values in given.raw.items() if key != ROW})
            one = rankings.settled(one, options, own.notes, ballots=found.is_ballots)
            size = np.bincount(one.ranking)
            if is_trial and size.max(initial=0) <= limits.MAX_RANKED and size @ size > _MOST_TRIED_PAIRS:
                continue
            sets[name] = rankings.data_set(one, own, covariates, items, options.decimal)
            if suspects:
                by_entry = {column: hashes[given.raw[ROW]] for column, hashes in suspects.items()}
                sets[name] = rankings.with_suspects(sets[name], given, by_entry)
    used = found.scores.compact()
    summary = f"the items are {listed(used.items, 3)}; the rankings are {listed(used.names, 3)}"
    return (sets[""] if groups is None and sets else sets), whole, summary


def _for_ballots(ballots: Ballots, options: Options) -> Options:
    others = [f"--{name}" for name in ("where", "by", "count", "missing", *ROLES) if getattr(options, name)]
    for flag in {*options.names_matches, *options.names_rankings, *others} - {"--unranked"}:
        raise InputError(f"a PrefLib file holds rankings, and has no columns, so {flag} does not apply")
    is_last = options.unranked is None and (ballots.is_filled or ballots.is_election)
    return replace(options, unranked="last") if is_last else options


def _data_sets(
    scores: Scores, groups: Column | None, whole: Reading
) -> Iterator[tuple[str, Scores, Reading]]:
    """Each data set's name, its entries, and a reading of its own."""
    if groups is None:
        yield "", scores, whole.copied()
        return
    names, group = grouping.groups_of(groups)
    if (group[scores.raw[ROW]] < 0).any():
        whole.warnings.append(
            f"Left out for having {grouping.UNGROUPED}: {counted(int((group < 0).sum()), 'row')}."
        )
    for name, part in zip(names, grouping.members(group[scores.raw[ROW]], len(names)), strict=True):
        if len(part):
            source = f"{whole.source}, {groups.header} {name}"
            yield name, scores.take(part), replace(whole.copied(), source=source, skipped={}, skipped_rows={})
        else:
            whole.warnings.append(f"No ranking is left in {quoted(name)}, so no data set is made of it.")


def _from_sheet(
    sheet: Sheet, options: Options, reading: Reading
) -> tuple[Ranked, tuple[Covariate, ...], Column | None]:
    """The entries with their optional columns, the covariates, and each row's data set."""
    groups, by, table = None, [], sheet.table
    if options.by:
        at, yearly = grouping.by_column(sheet.header, options.by)
        groups = (
            read_years(table, sheet[at], np.arange(sheet.n_rows), options.date_order) if yearly else sheet[at]
        )
        table.columns[-1], by = groups, [-1]
    reading.notes.extend(sheet.sample.notes())
    reading.warnings.extend(sheet.warnings)
    sheet, layout = described(sheet, options, by)
    if isinstance(layout, Orders):
        found = ranked.of_orders(sheet, layout, options, reading)
    elif isinstance(layout, Wide):
        found = ranked.of_wide(sheet, layout, options, reading, by)
    else:
        found = long.read(sheet, layout, options, reading, by)
    scores, reading, rows = found.scores, found.reading, found.scores.raw[ROW]
    as_items = [sheet.header.find(reading.columns.get(role)) for role in ("item", "value", "chosen")]
    is_wide = "item" not in reading.columns
    options = weights.with_judge(sheet.header, [*as_items, *sheet.scored * is_wide], options)
    used, entry = (
        np.unique(rows, return_inverse=True)
        if options.has_columns or found.counts_at is not None
        else (rows[:0], rows[:0])
    )
    more = read_optional(sheet.sample, table.numbers[used], ["", ""], options)
    raw, covariates = {name: values[entry] for name, values in more.raw.items()}, []
    reading.columns.update(more.columns | ({"by": groups.header} if groups else {}))
    reading.notes.extend(more.notes)
    for one in more.covariates:
        if not one.is_fact:
            _check_covariate(one, found)
        covariates.append(one if one.is_fact else replace(one, columns=one.columns * 2))
    if WEIGHT in raw:
        column = sheet[sheet.header.position(options.weight or "", "--weight")]
        blank = np.isin(np.arange(sheet.n_rows), rows[np.isnan(raw[WEIGHT])])
        table.refuse(blank, column, "is no weight. Write 0 for a ranking that should not count")
    if (
        at_count := sheet.header.position(options.count, "--count") if options.count else found.counts_at
    ) is not None:
        kept = np.isin(np.arange(sheet.n_rows), used)
        part = replace(table, columns={at_count: sheet[at_count]}).take(kept)
        counts = read_numbers(part, [part[at_count]], options.decimal, counts=True, hint="")[:, 0]
        fault = f"is not a count: a whole number from 0 to {limits.MAX_COUNT:,}"
        part.refuse(
            ~((counts >= 0) & (counts <= limits.MAX_COUNT) & (counts % 1 == 0)), part[at_count], fault
        )
        raw[COUNT], reading.columns[COUNT] = counts[entry], part[at_count].header
    left_out = (*sheet.left_out.items(), *found.left_out)
    return (
        found._replace(scores=replace(scores, raw=scores.raw | raw), left_out=left_out),
        tuple(covariates),
        groups,
    )


def _check_covariate(covariate: Covariate, found: Ranked) -> None:
    name, columns = quoted(covariate.name), found.reading.columns
    if len(covariate.columns) == 2:
        raise InputError(f"rankings have no sides, so the covariate {name} is one column, not two")
    if covariate.columns[0] in (columns.get("value"), columns.get("chosen")):
        raise InputError(f"the covariate {name} is the result itself, in {listed(covariate.columns)}")
    if "item" not in columns:
        raise InputError(
            f"the covariate {name} is the same for a whole ranking, so it favours no item. Use a long table, "
            "--item-table or --context"
        )


def _with_skips(reading: Reading, left_out: tuple[tuple[str, np.ndarray], ...]) -> Reading:
    skipped = {reason: len(rows) for reason, rows in left_out if len(rows)}
    shown = {reason: rows[: limits.MAX_LISTED_ROWS].tolist() for reason, rows in left_out if len(rows)}
    return replace(reading, skipped=skipped, skipped_rows=shown)
