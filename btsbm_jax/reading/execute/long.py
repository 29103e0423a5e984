"""Reading a long table: each row's score, its place, or whether it was chosen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError, Offer, Unclear
from ...base.text import counted, listed, quoted
from ...data import words
from ...data.cautions import bare_name
from ...data.provenance import Reading
from ...data.scores import Scores, are_ranks, directed, mostly_repeated, repeats, without_summaries
from ...data.wide import ROW
from ..cells.names import folded
from ..cells.scores import read_choices, read_scores
from ..layouts.long import Long
from ..layouts.sheets import Sheet
from ..options import Options
from .listing import Ranked, told

LAYOUT, CHOICES = "a long table of rankings", "choices from sets"
NO_VALUE = "absent, with no value or marked as not started (DNS, DNQ, WD)"


def read(sheet: Sheet, long: Long, options: Options, reading: Reading, by: list[int]) -> Ranked:
    """Read a long table as rankings. `by` has the column that splits it into data sets, if one does."""
    item, events, folds, value, is_choice = long
    header, values = sheet[value].header, _values(sheet, long, options)
    absent = np.isnan(values)
    every = _entries(sheet, long, by, values, options, reading)
    scores = every.take(~absent & ~_summaries(sheet, long, absent))
    if never := sorted({*every.items} - {*scores.compact().items, ""}):
        reading.notes.append(f"Left out for having no value at all: {listed(never)}.")
    if not len(scores.value):
        raise InputError(f"no row has a value in column {quoted(header)}")
    if is_choice:
        scores = replace(scores, unordered=np.ones(len(scores.value), bool))
        reading.notes.append(
            f"In {quoted(header)}, 1 is chosen or best, −1 is worst, and the 0s are in no order."
        )
    else:
        scores = without_summaries(scores, reading.notes)
    is_placed = is_choice or words.is_place(header)
    _check_repeats(sheet, scores, [item, *events, *by], [] if is_choice else folds, is_placed=is_placed)
    if not options.item and np.bincount(scores.ranking).max(initial=0) <= 2:
        offer: Offer = ("each is a ranking of two", {"item": sheet.header.called(item)})
        raise Unclear(
            "each event has at most two rows, so these may be matches, with a row for each side", [offer]
        )
    if not is_choice:
        is_scored = options.best or {"score", "rating", "grade", "votes", "goals"} & {*words.words(header)}
        ranks = not is_scored and are_ranks(
            sheet.groups([*events, *by, *folds])[scores.raw[ROW]], scores.value
        )
        scores = directed(scores, options.best, [header], reading.notes, ranks=ranks, told=told(options))
    if absent.any():
        reading.notes.append(f"An item is {NO_VALUE}, in {counted(int(absent.sum()), 'row')}.")
    columns = {"event": ", ".join(sheet[at].header for at in events)} if events else {}
    columns |= {"item": sheet[item].header, "chosen" if is_choice else "value": header}
    numbers, unused = sheet.table.numbers, np.bincount(scores.raw[ROW], minlength=sheet.n_rows) == 0
    left_out = (NO_VALUE, numbers[absent]), ("a mean or total", numbers[unused & ~absent])
    return Ranked(
        scores, replace(reading, layout=CHOICES if is_choice else LAYOUT, columns=columns), left_out=left_out
    )


def _values(sheet: Sheet, long: Long, options: Options) -> np.ndarray:
    if not long.is_choice:
        return read_scores(sheet.table, [sheet[long.value]], options.decimal, options.missing)[:, 0]
    if options.best or options.unranked == "last":
        raise InputError("choices take no --best or --unranked last: 1 is best, and a set has its own items")
    return read_choices(sheet.table, sheet[long.value], sheet[long.item])


def _summaries(sheet: Sheet, long: Long, absent: np.ndarray) -> np.ndarray:
    """(row,) whether it is a mean or a total. Any other value without its item or event is refused."""
    summary, keys = np.zeros(sheet.n_rows, bool), [sheet[at] for at in (long.item, *long.events)]
    for at in long.folds:
        summary |= sheet[at].map(words.is_summary)
    if (nameless := ~np.logical_and.reduce([key.map(bool) for key in keys]) & ~absent).any():
        summary |= nameless & np.logical_or.reduce([sheet[at].map(words.is_summary) for at in sheet.labels])
    for key in keys:
        sheet.table.refuse(
            ~absent & ~summary & ~key.map(bool), key, "is blank, but each value needs its item and event"
        )
    return summary


def _entries(
    sheet: Sheet, long: Long, by: list[int], values: np.ndarray, options: Options, reading: Reading
) -> Scores:
    """Make an entry for every row, including rows that have no value."""
    reading.warnings.extend(said for at in long.events for said in _alike(sheet, at))
    if options.aliases:
        reading.warnings.extend(options.aliases.unused(set(sheet[long.item].values)))
    ranking, names = sheet.groups([*long.events, *by]), sheet[long.item].renamed(options.aliases or str)
    firsts = np.flatnonzero(~repeats(ranking))
    parts = [np.array(sheet[at].values, object)[sheet[at].codes[firsts]] for at in long.events]
    titles = [", ".join(row) for row in zip(*parts, strict=True)] or [reading.source] * len(firsts)
    codes, items = pd.factorize(np.array(names.values, object))
    scores = Scores.of(titles, list(items), ranking, codes[names.codes], values)
    return replace(scores, raw={ROW: np.arange(sheet.n_rows, dtype=np.int32)})


def _alike(sheet: Sheet, at: int) -> list[str]:
    """A warning, if an event may be split by its spelling."""
    names = np.array(sorted({*sheet[at].values} if sheet.is_text(at) else ()), object)
    alike = names[pd.Index([bare_name(folded(name)) for name in names]).duplicated(keep=False)]
    said = (
        f"Values of {quoted(sheet[at].header)} are spelt nearly alike, and are kept apart: {listed(alike)}."
    )
    return [said] if len(alike) else []


def _check_repeats(
    sheet: Sheet, scores: Scores, keys: list[int], folds: list[int], *, is_placed: bool
) -> None:
    """Refuse an item that is twice in a ranking, unless a fold column or regular repeats explain it."""
    rows, cell = scores.raw[ROW], scores.cell
    again = repeats(cell)
    if again.any() and folds:
        cell = cell * sheet.n_rows + sheet.groups(folds)[rows]
        again = repeats(cell)
    if not again.any():
        return
    size = len(cell) - again.sum()
    others = [at for at in sheet.labels if at not in keys + folds and sheet.kind(at) != "id"]
    apart = [
        at
        for at in others
        if len(set(zip(cell.tolist(), sheet[at].codes[rows].tolist(), strict=True))) > size
    ]
    if folds or apart or is_placed or not mostly_repeated(cell):
        advice = "Remove one or, if they are folds or runs to average, number them in a column called fold"
        if apart:
            columns = sheet.titles(apart)
            advice = f"Such rows differ in {columns}: add that to --event, or choose with --where"
        scores.twice(again, f" (row {sheet.table.numbers[rows[again.argmax()]]}). {advice}")
