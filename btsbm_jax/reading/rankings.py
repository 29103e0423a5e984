"""Reading rankings and tables of scores, and offering the readings that work where one cannot be told."""

from dataclasses import replace

import numpy as np

from ..base import limits
from ..base.errors import InputError, Offer, Unclear, naming
from ..base.text import counted, listed, quoted
from ..data.comparisons import Comparisons
from ..data.covariates import WEIGHT, Covariate
from ..data.provenance import Reading
from ..data.scores import COUNT
from ..data.wide import ROW
from .assembly import grouping, rankings
from .assembly.items import ItemTable
from .cells.dates import read_years
from .cells.numbers import read_numbers
from .cells.table import Column, Grid
from .formats.preflib import Ballots
from .layouts import ranked, weights
from .layouts.covariates import ROLES, as_fact, read_optional
from .layouts.sheets import Ranked, Sheet, sheet_of
from .options import Options

Found = tuple[Comparisons | dict[str, Comparisons], Reading]
_MOST_OFFERS = 8
_MOST_TRIED_PAIRS = 200_000  # beyond this, trying an offer stops short of adding up its pairs
_NOT_FOR_PREFLIB: tuple[str, ...] = (
    "event",
    "item",
    "value",
    "chosen",
    "best",
    "items_in",
    "where",
    "by",
    "count",
    *ROLES,
)
_NOT_FOR_PREFLIB += ("columns", "drop", "lower", "missing")


def read(source: Sheet | Ballots, options: Options, reading: Reading) -> Found:
    """The data, and the reading of the whole source. An `Unclear` has only whole offers, which were tried."""
    try:
        return _read(source, options, reading)
    except Unclear as error:
        faults = list[InputError]()
        if offers := _whole(source, options, reading, error, faults):
            raise Unclear(error.args[0], offers[:_MOST_OFFERS]) from None
        raise faults[0] from None


def instead(grid: Grid, options: Options, reading: Reading, refusal: InputError) -> Found:
    """Read a table in which no matches were found, or raise that `refusal` if it holds no rankings either."""
    try:
        sheet = None if options.names_matches else sheet_of(grid, options)
    except InputError:
        sheet = None
    if sheet is None or not ranked.is_plausible(sheet, options):
        raise refusal from None
    try:
        return read(sheet, options, reading)
    except Unclear as error:
        if any(sheet.kind(at) in ("event", "item") for at in sheet.labels):
            raise
        aside = f"(if the columns {sheet.header} hold matches, name the sides with --first and --second)"
        raise Unclear(f"{error.args[0]} {aside}", error.offers) from None


def _whole(
    source: Sheet | Ballots, options: Options, reading: Reading, error: Unclear, faults: list[InputError]
) -> list[Offer]:
    """Each offer that works, with the answers to any questions that follow from it."""
    found = list[Offer]()
    for when, keywords in error.offers:
        if len(found) >= _MOST_OFFERS:
            break
        try:
            trial = options.having(keywords)
            is_new_header = isinstance(source, Sheet) and keywords.keys() & {"header_row", "where", "columns"}
            tried = (sheet_of(source.grid, trial) if is_new_header else None) or source  # type: ignore[union-attr]
            _read(tried, trial, reading, is_trial=True)
            found.append((when, keywords))
        except Unclear as more:
            rest = _whole(tried, trial, reading, more, faults)
            found += [(f"{when} and {then}", keywords | further) for then, further in rest]
        except InputError as fault:
            faults.append(fault)
    return found


def _read(source: Sheet | Ballots, options: Options, reading: Reading, *, is_trial: bool = False) -> Found:
    reading = replace(reading, notes=[*reading.notes], warnings=[*reading.warnings])
    groups, suspects = None, dict[str, np.ndarray]()
    if isinstance(source, Ballots):
        if unused := [name for name in _NOT_FOR_PREFLIB if getattr(options, name)]:
            raise InputError(
                f"a PrefLib file has orders and no columns, so --{unused[0].replace('_', '-')} does not apply"
            )
        if source.is_filled and options.unranked is None:
            options = replace(options, unranked="last")
            reading.notes.append(
                "The file's header says that unranked items were added to each ballot's end."
            )
        if source.is_election and options.unranked is None:
            options = replace(options, unranked="last")
        found, covariates = (
            ranked.of_ballots(source, options, reading),
            tuple(map(as_fact, options.covariates)),
        )
    else:
        found, covariates, groups = _from_sheet(source, options, reading)
        event = weights.named(source.header, found.reading.columns.get("event"))
        possible = weights.possible_clusters(source.header, [event], options, ("id", "household", "person"))
        suspects = {source[at].header: weights.cluster_hashes(source[at]) for at in possible}
    scores, whole = found.scores, _with_skips(found.reading, found.left_out)
    items = None if options.item_table is None else ItemTable(options.item_table, options)
    names, group = grouping.groups_of(groups) if groups else ([""], None)
    if group is not None and (group[scores.raw[ROW]] < 0).any():
        whole.warnings.append(
            f"Left out for having {grouping.UNGROUPED}: {counted(int((group < 0).sum()), 'row')}."
        )
    parts = [None] if group is None else grouping.members(group[scores.raw[ROW]], len(names))
    sets = {}
    for name, part in zip(names, parts, strict=True):
        if part is not None and not len(part):
            whole.warnings.append(f"No ranking is left in {quoted(name)}, so no data set is made of it.")
            continue
        title = f"{groups.header} {name}" if groups else ""
        own = replace(
            whole,
            source=whole.source + f", {title}" * bool(title),
            notes=[*whole.notes],
            warnings=[*whole.warnings],
        )
        if part is not None:
            own = replace(own, skipped={}, skipped_rows={})
        with naming(title):
            given = scores if part is None else scores.take(part)
            one = replace(given, raw={key: values for key, values in given.raw.items() if key != ROW})
            one = rankings.settled(one, options, own.notes, ballots=found.is_ballots)
            size = np.bincount(one.ranking)
            if is_trial and size.max(initial=0) <= limits.MAX_RANKED and size @ size > _MOST_TRIED_PAIRS:
                continue
            sets[name] = data = rankings.data_set(one, own, covariates, items, options.decimal)
            if suspects and not is_trial:
                by_entry = {column: hashes[given.raw[ROW]] for column, hashes in suspects.items()}
                sets[name] = rankings.with_suspects(data, given, by_entry)
    return (sets[""] if groups is None and sets else sets), whole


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
    if (above := sheet.found.start - 1) > 0 and (n := sum(map(any, sheet.grid.head[:above]))):
        reading.notes.append(f"The header is row {above + 1}, below {counted(n, 'row')} of other text.")
    reading.notes.extend(dict.fromkeys(sheet.grid.notes))
    reading.warnings.extend(sheet.warnings)
    found = ranked.read(sheet, options, reading, by)
    scores, reading, rows = found.scores, found.reading, found.scores.raw[ROW]
    used, entry = (
        np.unique(rows, return_inverse=True)
        if options.has_columns or found.counts_at is not None
        else (rows[:0], rows[:0])
    )
    more = read_optional(sheet.grid, sheet.found, table.numbers[used], ["", ""], options)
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
