"""The layouts of rankings: which one a table has, wide tables, and names in order."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from ...base.errors import InputError, Offer, Unclear
from ...base.text import listed, quoted
from ...data import given, wide, words
from ...data.provenance import Reading
from ...data.scores import COUNT, Scores, repeats
from ...data.wide import ROW
from ..cells.names import has_value
from ..cells.scores import read_scores
from ..cells.table import Column
from ..formats.preflib import Ballots
from ..options import Options
from . import headers, long
from .sheets import Ranked, Sheet, check_header

_WORDS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_STEM = "(?:rank|choice|place|position|pos|pref|preference|pick)?"
_ORDINAL = re.compile(rf"{_STEM}(?:(\d{{1,4}})(?:st|nd|rd|th)?|({'|'.join(_WORDS)})){_STEM}")
_MEDALS = {"gold": 1, "silver": 2, "bronze": 3}


def is_plausible(sheet: Sheet, options: Options) -> bool:
    """Whether a table in which no matches were found may hold rankings, though no option says so."""
    if _places(sheet) or _is_bare_orders(sheet):
        return not sheet.header.among([*headers.OUTCOMES, "answer", "chosen", "correct"])
    texts = [at for at in sheet.labels if sheet.is_text(at) and len(sheet[at].values) > 1][:20]
    sides = [
        pair[:2] for pair in sheet.header.pairs(headers.SIDES, headers.SIDE_MARKS + headers.WINNER_MARKS)
    ]
    if any(set(pair) <= set(sheet.labels) for pair in sides) or sheet.header.among(headers.THEIR_OPPONENTS):
        return False
    names = [set(filter(has_value, sheet[at].values[:1000])) for at in texts]
    if any(2 * len(one & other) >= min(len(one), len(other)) > 0 for one, other in combinations(names, 2)):
        return False  # two columns that share their names are the sides of matches
    n_scored = sum(any(sheet[at].values) for at in sheet.scored)
    return (
        long.fits(sheet, options) or n_scored > 1 or (n_scored == len(sheet.labels) == 1 and sheet.n_rows > 2)
    )


def read(sheet: Sheet, options: Options, reading: Reading, by: list[int]) -> Ranked:
    places = _places(sheet)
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
        or (not options.items_in and (options.item or long.fits(sheet, options)))
    ):
        return long.read(sheet, options, reading, by)
    return _wide(sheet, options, reading, by)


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
    return Ranked(scores, replace(reading, layout="PrefLib's orders, the best first"), is_ballots=True)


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
    every = sorted(at for at in sheet.labels + sheet.scored if at not in taken)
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


def _wide(sheet: Sheet, options: Options, reading: Reading, by: list[int]) -> Ranked:
    check_header(sheet, options)
    count, naming = _count_column(sheet, options, headers.COUNTS), sheet.events(options)
    if options.items_in == "rows" and naming:
        raise InputError(
            "where the items are the rows, the events are the columns, so --event does not apply"
        )
    items_in = options.items_in or ("columns" if naming else None)
    naming += [sheet.header.position(options.item, "--item")] if options.item else []
    taken = {*sheet.spoken_for(options), *naming, *count}
    scored = [at for at in sheet.scored if at not in taken]
    if not scored:
        raise InputError(f"no column among {sheet.header} holds scores")
    if not naming:
        labels = [at for at in sheet.labels if at not in taken or sheet.kind(at) in ("event", "item")]
        labels = [at for at in labels if not by or sheet.n_distinct(at, *by) > sheet.n_distinct(*by)]
        cells = [(sheet.header.names[at], sheet[at].map(str, object)) for at in labels]
        naming = [labels[at] for at in wide.row_names(cells, items_in)]
    if others := [sheet[at].header for at in sheet.labels if at not in {*taken, *naming}]:
        reading.notes.append(f"Columns that are not taken for scores: {listed(others)}.")
    values = read_scores(sheet.table, [sheet[at] for at in scored], options.decimal)
    folds = [at for at in sheet.labels if sheet.kind(at) == "fold" and at not in naming]
    for at in folds:
        if (summary := sheet[at].map(words.is_summary)).any():
            values[summary] = np.nan
            reading.notes.append(f"Rows whose {quoted(sheet[at].header)} is a mean or total are left out.")
    titles, names = [sheet[at].header for at in scored], _row_names(sheet, naming)
    if options.aliases:
        reading.warnings.extend(options.aliases.unused({*titles, *names}))
        titles, names = [*map(options.aliases, titles)], np.array([*map(options.aliases, names)], object)
    corner = [sheet.header.names[at] for at in naming if sheet.header.names[at]]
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
