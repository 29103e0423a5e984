"""The layouts of rankings: which one a table has, wide tables, and names in order."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from ...base.errors import RESHAPE, InputError, Offer, Unclear
from ...base.text import listed, quoted
from ...data import given, wide, words
from ...data.provenance import Reading
from ...data.scores import COUNT, Scores, last_ties, repeats
from ...data.wide import ROW
from ..cells.names import has_value
from ..cells.scores import read_scores
from ..cells.table import Column
from ..formats.preflib import Ballots
from ..options import Options
from . import headers, hints, long, surveys
from .sheets import Ranked, Sheet, check_header, told

_WORDS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_STEM = "(?:rank|choice|place|position|pos|pref|preference|pick)?"
_ORDINAL = re.compile(rf"{_STEM}(?:(\d{{1,4}})(?:st|nd|rd|th)?|({'|'.join(_WORDS)})){_STEM}")
_ASKED = re.compile("(?:eval|data)?(?:split|subset|partition|metric|measure)(?:name)?")  # headers
_MEDALS = {"gold": 1, "silver": 2, "bronze": 3}


def is_plausible(sheet: Sheet, options: Options) -> bool:
    """Whether a table in which no matches were found may hold rankings, though no option says so."""
    if surveys.questions(sheet.header.names):
        return True
    if _places(sheet) or _is_bare_orders(sheet):
        return not sheet.header.among([*headers.OUTCOMES, "answer", "chosen", "correct"])
    texts = [at for at in sheet.labels if sheet.is_text(at) and len(sheet[at].values) > 1][:20]
    sides = [
        pair[:2] for pair in sheet.header.pairs(headers.SIDES, headers.SIDE_MARKS + headers.WINNER_MARKS)
    ]
    if any(set(pair) <= set(sheet.labels) for pair in sides) or sheet.header.among(headers.THEIR_OPPONENTS):
        return False
    if _has_sides(sheet, texts):
        return False
    n_scored = sum(any(sheet[at].values) for at in sheet.scored)
    return (
        long.fits(sheet, options) or n_scored > 1 or (n_scored == len(sheet.labels) == 1 and sheet.n_rows > 2)
    )


def _has_sides(sheet: Sheet, texts: list[int]) -> bool:
    """Whether two columns share their names, as the sides of matches do, or hold the two sides' scores."""
    names = {at: set(filter(has_value, sheet[at].values[:1000])) for at in texts}
    for one, other in combinations(texts, 2):
        is_shared = 2 * len(names[one] & names[other]) >= min(len(names[one]), len(names[other])) > 0
        if is_shared and any(sheet[one][row] != sheet[other][row] for row in range(min(sheet.n_rows, 1000))):
            return True
    scores = [
        name for at in sheet.scored[:20] if hints.SCORE.search(hints.plain(name := sheet.header.names[at]))
    ]
    return len(scores) == 2 and bool(hints.winner_order(*scores) or hints.home_order(*scores))


def _ask_what_to_keep(sheet: Sheet, options: Options) -> None:
    """A table may hold several questions, metrics or splits, and they must not be taken as one."""
    patterns = [] if options.columns or options.items_in else surveys.questions(sheet.header.names)
    is_export = sheet.is_survey or sheet.header.keys[0] == "timestamp"
    if patterns and (is_export or len(patterns) > 1) and not (options.value or options.chosen):
        raise surveys.ask_which(patterns)
    taken = {*sheet.spoken_for(options), *sheet.events(options)}
    for at in (at for at in sheet.labels if at not in taken and _ASKED.fullmatch(sheet.header.keys[at])):
        values = sorted(set(filter(None, sheet[at].values)), key=lambda text: text.casefold() != "test")
        if len(values) > 1 and sheet.kind(at) != "fold" and not options.lower:
            offers: list[Offer] = [
                (f"it is {quoted(one)}", {"where": [f"{sheet.called(at)}={one}"]}) for one in values
            ]
            which = f"column {quoted(sheet[at].header)} has {listed(values)}"
            raise Unclear(f"{which}. Choose one with --where, or add the column to --event", offers)


def read(sheet: Sheet, options: Options, reading: Reading, by: list[int]) -> Ranked:
    _ask_what_to_keep(sheet, options)
    sheet, places = sheet.with_joined(sheet.item_columns(options)), _places(sheet)
    if options.items_in == "cells":
        return _orders(sheet, places, options, reading)
    if not (options.items_in or options.item or options.value or options.chosen):
        if places and all(map(sheet.is_text, places)):
            return _orders(sheet, places, options, reading)
        if places and not sheet.header.keys[places[0]].isdecimal():
            ways = {"cells": "the cells are items' numbers, in order", "columns": "each column is an item"}
            offers: list[Offer] = [(when, {"items_in": way}) for way, when in ways.items()]
            raise Unclear(
                f"the numbers under {quoted(sheet[places[0]].header)} may be items or scores", offers
            )
        if _is_bare_orders(sheet) and options.header_row is None:
            offer: Offer = (
                "each row is names in order, the best first",
                {"header_row": 0, "items_in": "cells"},
            )
            raise Unclear("it seems to have no header", [offer])
    if (
        options.value
        or options.chosen
        or (not (options.items_in or options.columns) and _is_long(sheet, options))
    ):
        return long.read(sheet, options, reading, by)
    return _wide(sheet, options, reading, by)


def _is_long(sheet: Sheet, options: Options) -> bool:
    """A table in which each item has one row, and several scores, is wide."""
    if not options.item:
        return long.fits(sheet, options)
    return sheet.n_distinct(sheet.item_columns(options)[0]) < sheet.n_rows or not long.has_many_scores(
        sheet, options
    )


def of_ballots(ballots: Ballots, options: Options, reading: Reading) -> Ranked:
    items = list(map(options.aliases or str, ballots.items))
    if len(set(ballots.items)) < len(items):
        raise InputError(
            f"two alternatives are called {quoted(items[repeats(np.array(ballots.items)).argmax()])}"
        )
    codes, distinct = pd.factorize(np.array(items, object))
    names = [f"line {number}" for number in ballots.lines]
    scores = Scores.of(
        names, list(distinct), ballots.ballot, codes[ballots.item], -ballots.level.astype(float)
    )
    scores.twice(repeats(scores.cell))
    reading.warnings.extend(
        ballots.warnings + (options.aliases.unused({*ballots.items}) if options.aliases else [])
    )
    scores = replace(scores, raw={COUNT: ballots.voters[ballots.ballot]})
    if ballots.is_filled and options.unranked == "absent":
        scores = scores.take(~last_ties(scores))
        reading.notes.append("Each ballot's last tie, which PrefLib added for its unranked, is left out.")
    layout = "BLT ballots, the best first" if ballots.is_election else "PrefLib's orders, the best first"
    return Ranked(scores, replace(reading, layout=layout), is_ballots=True)


def _places(sheet: Sheet) -> list[int]:
    """The columns called 1st, 2nd, 3rd or the like, in that order, if there are at least three."""
    found = dict[int, int]()
    for at, key in enumerate(sheet.header.keys):
        named = _ORDINAL.fullmatch(key)
        place = _MEDALS.get(key) if not named else int(named[1]) if named[1] else _WORDS.index(named[2]) + 1
        if place and found.setdefault(place, at) != at:
            return []
    is_run = len(found) > 2 and sorted(found) == list(range(1, len(found) + 1))
    return [found[place] for place in sorted(found)] if is_run and sheet.found.start else []


def _is_bare_orders(sheet: Sheet) -> bool:
    """Whether the header is only one more row of the names below it."""
    names = set(filter(None, sheet.header.names))
    if len(names) < 3 or sheet.grid.labelled or any(map(words.is_score, names)):
        return False
    rows = sheet.grid.head[sheet.found.start :]
    return (
        names <= {text for row in rows for text in row}
        and len({row[-1] for row in rows if row} & {row[0] for row in rows if row}) > 0
    )


def _count_column(sheet: Sheet, options: Options, keys: list[str]) -> list[int]:
    return sheet.header.among(keys)[:1] if options.count is None else []


def _row_names(sheet: Sheet, columns: list[int]) -> np.ndarray:
    if not columns:
        return np.array([f"row {number}" for number in sheet.table.numbers], object)
    parts = [sheet[at].map(str, object) for at in columns]
    return np.array([", ".join(row) if all(row) else "" for row in zip(*parts, strict=True)], object)


def _orders(sheet: Sheet, places: list[int], options: Options, reading: Reading) -> Ranked:
    if options.best:
        raise InputError("names in order have the best first, so --best does not apply")
    count = _count_column(sheet, options, [*headers.COUNTS, "n", "votes", "voters", "ballots"])
    events = sheet.events(options)
    taken = {*sheet.spoken_for(options), *events, *count}
    every = sorted(at for at in sheet.labels * (not options.columns) + sheet.scored if at not in taken)
    places = places or [
        at for at in every if not (sheet.header.names[at] and sheet.kind(at) in ("event", "id"))
    ]
    if len(places) < 2:
        raise InputError("names in order need at least two columns")
    cells = Column.stacked([sheet[at] for at in places])
    if options.aliases:
        reading.warnings.extend(options.aliases.unused(set(cells.values)))
    names = np.array(
        [(options.aliases or str)(name) if has_value(name) else None for name in cells.values], object
    )
    codes, items = pd.factorize(names)
    item = codes[cells.codes]
    place, row = np.divmod(np.flatnonzero(item >= 0), sheet.n_rows)
    titles = _row_names(sheet, events)
    scores = Scores.of(list(titles), list(items), row, item[item >= 0], -place.astype(float))
    scores.twice(repeats(scores.cell))
    first, last = (quoted(sheet[at].header) for at in (places[0], places[-1]))
    reading.notes.append(f"Each row is a ranking, from the best in column {first} to column {last}.")
    if unused := [sheet[at].header for at in every if at not in places]:
        reading.notes.append(f"Columns that are not used: {listed(unused)}.")
    return Ranked(
        replace(scores, raw={ROW: row}), replace(reading, layout=given.ORDERS), next(iter(count), None), True
    )


def _is_crossed(names: list[str]) -> bool:
    """Whether the headers give each of several names with each of the numbers from 1 up."""
    parts = [re.fullmatch(r"(\D*)(\d{1,4})(\D*)", name) for name in names]
    cells = {(int(found[2]), (found[1], found[3])) for found in parts if found}
    numbers, stems = ({cell[at] for cell in cells} for at in (0, 1))
    is_full = len(cells) == len(numbers) * len(stems) > len(names) / 2
    return is_full and len(stems) > 1 and len(numbers) > 2 and numbers == set(range(1, len(numbers) + 1))


def _wide(sheet: Sheet, options: Options, reading: Reading, by: list[int]) -> Ranked:
    check_header(sheet, options)
    count, naming = _count_column(sheet, options, headers.COUNTS), sheet.events(options)
    if options.items_in == "rows" and naming:
        raise InputError(
            "where the items are the rows, the events are the columns, so --event does not apply"
        )
    items_in = options.items_in or (
        "columns" if naming or sheet.is_survey else "rows" if options.item else None
    )
    naming += sheet.item_columns(options)[:1]
    taken = {*sheet.spoken_for(options), *naming, *count}
    scored = [at for at in sheet.scored if at not in taken]
    if not scored:
        raise InputError(f"no column among {sheet.header} holds scores")
    if not (items_in or options.columns) and _is_crossed([sheet.header.names[at] for at in scored]):
        raise InputError(
            "each header seems to join a number with a name, so the table holds more than one variable. "
            f"If each column is an item, pass --items-in columns. {RESHAPE}"
        )
    if not naming:
        labels = [at for at in sheet.labels if at not in taken or sheet.kind(at) in ("event", "item")]
        labels = [at for at in labels if not by or sheet.n_distinct(at, *by) > sheet.n_distinct(*by)]
        cells = [(sheet.header.names[at], sheet[at].map(str, object)) for at in labels]
        naming = [labels[at] for at in wide.row_names(cells, items_in)]
    if others := [sheet[at].header for at in sheet.labels if at not in {*taken, *naming}]:
        reading.notes.append(f"Columns that are not taken for scores: {listed(others)}.")
    values = read_scores(sheet.table, [sheet[at] for at in scored], options.decimal, options.missing)
    folds = [at for at in sheet.labels if sheet.kind(at) == "fold" and at not in naming]
    for at in folds:
        if (summary := sheet[at].map(words.is_summary)).any():
            values[summary] = np.nan
            reading.notes.append(f"Rows whose {quoted(sheet[at].header)} is a mean or total are left out.")
    titles, names = [sheet[at].header for at in scored], _row_names(sheet, naming)
    if options.aliases:
        reading.warnings.extend(options.aliases.unused({*titles, *names}))
        titles, names = [*map(options.aliases, titles)], np.array([*map(options.aliases, names)], object)
    corner = [sheet[at].header for at in naming if sheet.header.names[at]]
    scores, items_in = wide.scores_of(
        values,
        titles,
        names,
        corner,
        options.best,
        items_in,
        reading,
        has_folds=bool(folds),
        group=sheet.groups(by),
        told=told(options),
    )
    if (
        items_in == "rows"
        and any(
            sheet.kind(at) == "event" and at not in taken and len(sheet[at].values) > 1
            for at in sheet.labels
            if at not in naming
        )
        and not folds
    ):
        scores.twice(
            repeats(scores.cell * sheet.n_rows + sheet.groups(by)[scores.raw[ROW]]),
            ". For a long table, give --event, --item and --value",
        )
    columns = {"item" if items_in == "rows" else "event": ", ".join(corner)} if corner else {}
    return Ranked(scores, replace(reading, layout=given.WIDE, columns=columns), next(iter(count), None))
