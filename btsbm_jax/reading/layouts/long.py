"""A long table: a row for each item in each event, with its score, its place or whether it was chosen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import RESHAPE, InputError, Offer, Unclear
from ...base.text import counted, listed, quoted
from ...data import words
from ...data.provenance import Reading
from ...data.scores import Scores, are_ranks, directed, mostly_repeated, repeats, without_summaries
from ...data.wide import ROW
from ..cells.names import folded
from ..cells.scores import holds_marks, read_choices, read_scores
from ..options import Options
from .sheets import Ranked, Sheet
from .sheets import told as told_of

LAYOUT, CHOICES = "a long table of rankings", "choices from sets"
NO_VALUE = "absent, with no value or marked as not started (DNS, DNQ, WD)"
_CHOSEN = ("choice", "chosen", "ischosen", "chose", "selected", "picked", "bestworst", "bw")
_MOST_TRIED = 6  # columns, for any one part


def fits(sheet: Sheet, options: Options) -> bool:
    """Whether some column names items that come again in other events, or there is one finishing order."""
    free = [at for at in sheet.scored if at not in sheet.spoken_for(options, bounds=False)]
    told = [at for at in free if words.direction([sheet.header.names[at]])]
    for item in _items(sheet, options):
        size, is_named = sheet.n_distinct(item), sheet.kind(item) == "item"
        if size == sheet.n_rows:
            is_placed = any(words.is_place(sheet.header.names[at]) for at in told)
            is_one_event = len(free) == 1 and any(sheet.kind(at) == "event" for at in sheet.labels)
            if is_named and (is_one_event or (is_placed and not has_many_scores(sheet, options))):
                return True
            continue
        is_narrow = len(free) < 3 or bool(told or _choices(sheet))
        folds_count = len(free) == 1 or bool(told)  # else each column of numbers is an event
        others = [at for at in sheet.labels if at != item and (folds_count or sheet.kind(at) != "fold")]
        others += [
            at for at in free if is_narrow and len(free) > 1 and all(map(str.isdecimal, sheet[at].values))
        ]
        crosses = (
            sheet.n_distinct(item, at) > max(size, sheet.n_distinct(at)) for at in others[:_MOST_TRIED]
        )
        if (is_named or is_narrow) and any(crosses):
            return True
    return False


def has_many_scores(sheet: Sheet, options: Options) -> bool:
    """Whether two columns or more may each be a ranking of their own, beside any column of places."""
    names = [sheet.header.names[at] for at in sheet.scored if at not in sheet.spoken_for(options)]
    is_race = options.best != "high" and any(map(words.is_place, names))
    return not is_race and sum(not words.is_place(name) for name in names) > 1


def read(sheet: Sheet, options: Options, reading: Reading, by: list[int]) -> Ranked:
    """`by` has the column that splits the table into data sets, if one does."""
    item = _item(sheet, options)
    folds = [at for at in sheet.labels if sheet.kind(at) == "fold" and at != item]
    events = sheet.events(options) or _events(sheet, options, item, folds, by)
    folds = [at for at in folds if at not in events]
    value, is_choice = _value(sheet, options, [item, *events])
    if len({item, value, *events}) < 2 + len(events):
        raise InputError("--event, --item and --value or --chosen must each name a column of its own")
    table, names = sheet.table, sheet[item].renamed(options.aliases or str)
    if is_choice:
        if options.best or options.unranked == "last":
            raise InputError(
                "choices take no --best or --unranked last: 1 is best, and a set has its own items"
            )
        values = read_choices(table, sheet[value], sheet[item])
    else:
        values = read_scores(table, [sheet[value]], options.decimal, options.missing)[:, 0]
    absent, summary = np.isnan(values), np.zeros(sheet.n_rows, bool)
    for at in folds:
        summary |= sheet[at].map(words.is_summary)
    if (nameless := ~np.logical_and.reduce([sheet[at].map(bool) for at in (item, *events)]) & ~absent).any():
        summary |= nameless & np.logical_or.reduce([sheet[at].map(words.is_summary) for at in sheet.labels])
    for at in events:
        reading.warnings.extend(_alike(sheet, at))
    for at in (item, *events):
        table.refuse(
            ~absent & ~summary & ~sheet[at].map(bool),
            sheet[at],
            "is blank, but each value needs its item and event",
        )

    ranking = sheet.groups([*events, *by])
    firsts = np.flatnonzero(~repeats(ranking))
    parts = [np.array(sheet[at].values, object)[sheet[at].codes[firsts]] for at in events]
    titles = [", ".join(row) for row in zip(*parts, strict=True)] or [reading.source] * len(firsts)
    codes, items = pd.factorize(np.array(names.values, object))
    scores = Scores.of(titles, list(items), ranking, codes[names.codes], values)
    scores = replace(scores, raw={ROW: np.arange(sheet.n_rows, dtype=np.int32)}).take(~absent & ~summary)
    if options.aliases:
        reading.warnings.extend(options.aliases.unused(set(sheet[item].values)))
    if never := sorted({*items} - {*scores.compact().items, ""}):
        reading.notes.append(f"Left out for having no value at all: {listed(never)}.")
    if not len(scores.value):
        raise InputError(f"no row has a value in column {quoted(sheet[value].header)}")
    header = sheet[value].header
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
        offer: Offer = ("each is a ranking of two", {"item": sheet.called(item)})
        raise Unclear(
            "each event has at most two rows, so these may be matches, with a row for each side", [offer]
        )
    if not is_choice:
        could_be_ranks = not {"score", "rating", "grade", "votes", "goals"} & {*words.words(header)}
        ranks = (
            could_be_ranks
            and not options.best
            and are_ranks(sheet.groups([*events, *by, *folds])[scores.raw[ROW]], scores.value)
        )
        scores = directed(scores, options.best, [header], reading.notes, ranks=ranks, told=told_of(options))
    if absent.any():
        reading.notes.append(f"An item is {NO_VALUE}, in {counted(int(absent.sum()), 'row')}.")
    columns = {"event": ", ".join(sheet[at].header for at in events)} if events else {}
    columns |= {"item": sheet[item].header, "chosen" if is_choice else "value": header}
    unused = np.ones(sheet.n_rows, bool)
    unused[scores.raw[ROW]] = False
    left_out = (NO_VALUE, table.numbers[absent]), ("a mean or total", table.numbers[unused & ~absent])
    return Ranked(
        scores, replace(reading, layout=CHOICES if is_choice else LAYOUT, columns=columns), left_out=left_out
    )


def _alike(sheet: Sheet, at: int) -> list[str]:
    """A warning, if an event may be split by its spelling."""
    names = np.array(sorted({*sheet[at].values} if sheet.is_text(at) else ()), object)
    alike = names[pd.Index([folded(name) for name in names]).duplicated(keep=False)]
    said = (
        f"Values of {quoted(sheet[at].header)} are spelt nearly alike, and are kept apart: {listed(alike)}."
    )
    return [said] if len(alike) else []


def _choices(sheet: Sheet) -> list[int]:
    return [at for at in sheet.header.among(list(_CHOSEN)) if holds_marks(sheet[at].values)]


def _items(sheet: Sheet, options: Options) -> list[int]:
    """The columns that may name the items: those with such a header, or else any that hold text."""
    taken = {*sheet.spoken_for(options, bounds=False), *sheet.events(options), *_choices(sheet)}
    taken -= {sheet.header.position(one.column, "--where") for one in options.where}
    taken |= {sheet.header.position(options.chosen, "--chosen")} if options.chosen else set()
    free = [at for at in sheet.labels if at not in taken and len(sheet[at].values) > 1]
    named = [at for at in free if sheet.kind(at) == "item"]
    return named or [at for at in free if sheet.kind(at) is None and sheet.is_text(at)][:_MOST_TRIED]


def _item(sheet: Sheet, options: Options) -> int:
    if options.item:
        return sheet.item_columns(options)[0]
    found = sorted(_items(sheet, options), key=lambda at: not sheet.is_text(at))
    if not found:
        raise InputError(f"no column among {sheet.header} is known to name the items. Name it with --item")
    if all(
        sheet.n_distinct(found[0], at) == sheet.n_distinct(at) == sheet.n_distinct(found[0])
        for at in found[1:]
    ):
        return found[0]
    offers: list[Offer] = [
        (f"the items are in {quoted(sheet[at].header)}", {"item": sheet.called(at)}) for at in found
    ]
    raise Unclear("several columns could name the items", offers)


def _events(sheet: Sheet, options: Options, item: int, folds: list[int], by: list[int]) -> list[int]:
    """The columns that are named like events, less any that add nothing to the others."""

    def is_enough(columns: list[int]) -> bool:
        return sheet.n_distinct(item, *columns, *folds, *by) == sheet.n_rows

    def ask(question: str, ways: list[list[int]]) -> Unclear:
        offers: list[Offer] = [
            (
                f"a ranking is the rows that share {listed(sheet[at].header for at in way)}",
                {"event": [*map(sheet.called, way)]},
            )
            for way in ways
        ]
        return Unclear(question, offers)

    taken = [item, *_choices(sheet)]
    free = [at for at in sheet.labels if at not in taken and 1 < len(sheet[at].values) < sheet.n_rows]
    texts = [at for at in free if sheet.kind(at) is None and sheet.is_text(at)][:_MOST_TRIED]
    events = [at for at in free if sheet.kind(at) in ("event", "id")]
    if not events and len(texts) == 1 and sheet.n_distinct(item, *texts) > sheet.n_distinct(item):
        events = texts
    size = sheet.n_distinct(*events, *by)
    for at in sorted(events, key=lambda at: (sheet.is_text(at) and at not in sheet.header.dates(), -at)):
        if sheet.n_distinct(*(rest := [other for other in events if other != at]), *by) == size:
            events = rest
    is_one_event = any(sheet.kind(at) == "event" for at in sheet.labels) and is_enough([])
    if not events and not is_one_event and sheet.n_distinct(item, *by) < sheet.n_rows:
        numbers = [at for at in sheet.scored[:_MOST_TRIED] if not words.direction([sheet.header.names[at]])]
        numbers = [at for at in numbers if all(map(str.isdecimal, sheet[at].values))]
        if ways := [[at] for at in (*texts, *numbers, *folds) if is_enough([at])]:
            raise ask("no column is known to name the events, such as races or data sets", ways)
        if not any(sheet.kind(at) == "event" for at in sheet.labels):
            raise InputError(
                f"no column among {sheet.header} is known to name the events. Name it with --event"
            )
    elif len(events) > 1 and (
        fewer := [rest for at in events if is_enough(rest := [e for e in events if e != at])]
    ):
        raise ask("several columns could tell the rankings apart", [events, *fewer])
    elif not is_enough(events) and (ways := [[*events, at] for at in texts if is_enough([*events, at])]):
        raise ask(f"an item comes again under one {listed(sheet[at].header for at in events)}", ways)
    return events


def _value(sheet: Sheet, options: Options, taken: list[int]) -> tuple[int, bool]:
    """The column of the results, and whether they are choices."""
    if options.chosen:
        return sheet.header.position(options.chosen, "--chosen"), True
    if options.value:
        return sheet.header.position(options.value, "--value"), False
    names, choices = sheet.header.names, _choices(sheet)
    used = {*taken, *choices, *sheet.spoken_for(options, bounds=False)}
    free = [at for at in sheet.scored if at not in used and any(sheet[at].values)]
    free += [at for at in sheet.labels if at not in used and words.is_place(names[at])]
    is_named = sheet.kind(taken[0]) == "item" or bool(options.item and options.best)
    free = [at for at in free if not words.is_duration(names[at])] or free * is_named
    told = [at for at in free if words.direction([names[at]])]
    if (
        options.best == "low"
        and len(places := [at for at in told if words.is_place(names[at])]) == 1
        and not choices
    ):
        return places[0], False
    if len(choices) == 1 and not any(words.is_place(names[at]) for at in told):
        return choices[0], True
    marked = [at for at in free if at not in told and not options.best and holds_marks(sheet[at].values)]
    if len(free) == 1 and not choices and not marked:
        return free[0], False
    if not free + choices:
        raise InputError(
            f"no column among {sheet.header} holds results. Name it with --value or --chosen. {RESHAPE}"
        )
    offers: list[Offer] = [
        (f"{quoted(names[at])} marks what was chosen", {"chosen": sheet.called(at)})
        for at in choices + marked
    ]
    offers += [
        (f"the results are in {quoted(names[at])}", {"value": sheet.called(at)})
        for at in (told or free)[:_MOST_TRIED]
    ]
    if len(free) > 1 and not told and not options.item:
        offers.append(("each column of numbers is an item", {"items_in": "columns"}))
    if len(free + choices) == 1:
        raise Unclear(f"{quoted(names[free[0]])} may hold choices or scores", offers)
    raise Unclear(
        f"several columns could hold the results: {listed(names[at] for at in choices + free)}", offers
    )


def _check_repeats(
    sheet: Sheet, scores: Scores, keys: list[int], folds: list[int], *, is_placed: bool
) -> None:
    """An item comes again in a ranking only as a fold: by a column of folds, or as a rule of the table."""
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
            columns = listed(sheet[at].header for at in apart)
            advice = f"Such rows differ in {columns}: add that to --event, or choose with --where"
        scores.twice(again, f" (row {sheet.table.numbers[rows[again.argmax()]]}). {advice}")
