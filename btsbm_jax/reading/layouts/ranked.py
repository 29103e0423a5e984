"""The layouts of rankings: whether a table has one, and which."""

import re
from itertools import combinations
from typing import NamedTuple

from ...base.errors import RESHAPE, InputError, Offer, Unclear
from ...base.text import listed, quoted
from ...data import wide, words
from ..cells.names import has_value
from ..options import Options
from ..sample import vocabulary
from ..sample.vocabulary import (
    COUNTS,
    OUTCOMES,
    SCORE_WORD,
    SIDE_MARKS,
    SIDES,
    THEIR_OPPONENTS,
    WINNER_MARKS,
    plain,
)
from . import long, surveys
from .long import Long
from .sheets import Sheet, check_header

_WORDS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_STEM = "(?:rank|choice|place|position|pos|pref|preference|pick)?"
_ORDINAL = re.compile(rf"{_STEM}(?:(\d{{1,4}})(?:st|nd|rd|th)?|({'|'.join(_WORDS)})){_STEM}")
_ASKED = re.compile("(?:eval|data)?(?:split|subset|partition|metric|measure)(?:name)?")  # headers
_PAIR = re.compile(r"(?i)\S[ _-](?:vs?\.?|versus)[ _-]\S")
_MEDALS = {"gold": 1, "silver": 2, "bronze": 3}


class Orders(NamedTuple):
    """Each row has names in order, the best first."""

    places: list[int]
    events: list[int]
    unused: list[int]
    counts: list[int]  # a column of counts that nobody named, if there is one


class Wide(NamedTuple):
    """Each column of scores is an item or an event."""

    scored: list[int]
    naming: list[int]  # the columns that name a row
    unused: list[int]
    counts: list[int]
    items_in: str | None


def is_plausible(sheet: Sheet, options: Options) -> bool:
    """Whether a table in which no matches were found may hold rankings, though no option says so."""
    if sheet.questions:
        return True
    if _places(sheet) or _is_bare_orders(sheet):
        return not sheet.header.among([*OUTCOMES, "answer", "chosen", "correct"])
    texts = [at for at in sheet.labels if sheet.is_text(at) and len(sheet[at].values) > 1][:20]
    sides = [pair[:2] for pair in sheet.header.pairs(SIDES, SIDE_MARKS + WINNER_MARKS)]
    if any(set(pair) <= set(sheet.labels) for pair in sides) or sheet.header.among(THEIR_OPPONENTS):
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
    scores = [name for at in sheet.scored[:20] if SCORE_WORD.search(plain(name := sheet.header.names[at]))]
    return len(scores) == 2 and bool(vocabulary.winner_order(*scores) or vocabulary.home_order(*scores))


def _ask_what_to_keep(sheet: Sheet, options: Options) -> None:
    """Ask which question, metric or split to keep, if the table holds several."""
    patterns = [] if options.columns or options.items_in else sheet.questions
    is_export = sheet.is_survey or sheet.header.keys[0] == "timestamp"
    if patterns and (is_export or len(patterns) > 1) and not (options.value or options.chosen):
        raise surveys.ask_which(patterns)
    taken = {*sheet.spoken_for(options), *sheet.events(options)}
    for at in (at for at in sheet.labels if at not in taken and _ASKED.fullmatch(sheet.header.keys[at])):
        values = sorted(set(filter(None, sheet[at].values)), key=lambda text: text.casefold() != "test")
        if len(values) > 1 and sheet.kind(at) != "fold" and not options.lower:
            offers: list[Offer] = [
                (f"it is {quoted(one)}", {"where": [f"{sheet.header.called(at)}={one}"]}) for one in values
            ]
            which = f"column {quoted(sheet[at].header)} has {listed(values)}"
            raise Unclear(f"{which}. Choose one with --where, or add the column to --event", offers)


def described(sheet: Sheet, options: Options, by: list[int]) -> tuple[Sheet, Orders | Long | Wide]:
    """The sheet with its items in one column, and its layout. It asks where that is unclear."""
    for at in [len(sheet.header.names)] * bool(sheet.sample.grid.delimiter):
        fault = "lies beyond the header. Quote any text that has a separator"
        sheet.table.refuse(sheet[at].map(bool), sheet[at], fault)
    _ask_what_to_keep(sheet, options)
    sheet, places = sheet.with_joined(sheet.item_columns(options)), _places(sheet)
    is_told = any((options.items_in, options.item, options.value, options.chosen))
    if options.items_in == "cells" or (not is_told and places and all(map(sheet.is_text, places))):
        return sheet, _orders(sheet, places, options)
    if not is_told:
        _ask_about_orders(sheet, places, options)
    if (
        options.value
        or options.chosen
        or (not (options.items_in or options.columns) and _is_long(sheet, options))
    ):
        return sheet, long.described(sheet, options, by)
    return sheet, _wide(sheet, options, by)


def _ask_about_orders(sheet: Sheet, places: list[int], options: Options) -> None:
    if places and not sheet.header.keys[places[0]].isdecimal():
        ways = {"cells": "the cells are items' numbers, in order", "columns": "each column is an item"}
        offers: list[Offer] = [(when, {"items_in": way}) for way, when in ways.items()]
        raise Unclear(f"the numbers under {sheet.titles(places[:1])} may be items or scores", offers)
    if _is_bare_orders(sheet) and options.header_row is None:
        offer: Offer = ("each row is names in order, the best first", {"header_row": 0, "items_in": "cells"})
        raise Unclear("it seems to have no header", [offer])


def _is_long(sheet: Sheet, options: Options) -> bool:
    """Whether the table is long. One in which each item has one row and several scores is wide."""
    if not options.item:
        return long.fits(sheet, options)
    return sheet.n_distinct(sheet.item_columns(options)[0]) < sheet.n_rows or not long.has_many_scores(
        sheet, options
    )


def _places(sheet: Sheet) -> list[int]:
    """The columns called 1st, 2nd, 3rd or the like, in that order, if there are at least three."""
    found = dict[int, int]()
    for at, key in enumerate(sheet.header.keys):
        named = _ORDINAL.fullmatch(key)
        place = _MEDALS.get(key) if not named else int(named[1]) if named[1] else _WORDS.index(named[2]) + 1
        if place and found.setdefault(place, at) != at:
            return []
    is_run = len(found) > 2 and sorted(found) == list(range(1, len(found) + 1))
    return [found[place] for place in sorted(found)] if is_run and sheet.sample.start else []


def _is_bare_orders(sheet: Sheet) -> bool:
    """Whether the header is only one more row of the names below it."""
    names = set(filter(None, sheet.header.names))
    if len(names) < 3 or sheet.sample.grid.labelled or any(map(words.is_score, names)):
        return False
    rows = sheet.sample.rows
    return (
        names <= {text for row in rows for text in row}
        and len({row[-1] for row in rows if row} & {row[0] for row in rows if row}) > 0
    )


def _count_column(sheet: Sheet, options: Options, keys: list[str]) -> list[int]:
    return sheet.header.among(keys)[:1] if options.count is None else []


def _orders(sheet: Sheet, places: list[int], options: Options) -> Orders:
    if options.best:
        raise InputError("names in order have the best first, so --best does not apply")
    count, events = (
        _count_column(sheet, options, [*COUNTS, "n", "votes", "voters", "ballots"]),
        sheet.events(options),
    )
    every = sorted(
        {*sheet.labels * (not options.columns), *sheet.scored} - {*sheet.spoken_for(options), *events, *count}
    )
    places = places or [
        at for at in every if not (sheet.header.names[at] and sheet.kind(at) in ("event", "id"))
    ]
    if len(places) < 2:
        raise InputError("names in order need at least two columns")
    return Orders(places, events, sorted({*every} - {*places}), count)


def _is_crossed(names: list[str]) -> bool:
    """Whether the headers give each of several names with each of the numbers from 1 up."""
    parts = [re.fullmatch(r"(\D*)(\d{1,4})(\D*)", name) for name in names]
    cells = {(int(found[2]), (found[1], found[3])) for found in parts if found}
    numbers, stems = ({cell[at] for cell in cells} for at in (0, 1))
    is_full = len(cells) == len(numbers) * len(stems) > len(names) / 2
    return is_full and len(stems) > 1 and len(numbers) > 2 and numbers == set(range(1, len(numbers) + 1))


def _wide(sheet: Sheet, options: Options, by: list[int]) -> Wide:
    check_header(sheet, options)
    count, naming = _count_column(sheet, options, COUNTS), sheet.events(options)
    if options.items_in == "rows" and naming:
        raise InputError(
            "where the items are the rows, the events are the columns, so --event does not apply"
        )
    naming = naming or sheet.header.among(["responseid"] * sheet.is_survey)
    items_in = options.items_in or (
        "columns" if naming or sheet.is_survey else "rows" if options.item else None
    )
    naming += sheet.item_columns(options)[:1]
    taken = {*sheet.spoken_for(options), *naming, *count}
    if not (scored := [at for at in sheet.scored if at not in taken]):
        raise InputError(f"no column among {sheet.header} holds scores")
    if not (items_in or options.columns) and _is_crossed([sheet.header.names[at] for at in scored]):
        raise InputError(
            "each header seems to join a number with a name, so the table holds more than one variable. "
            f"If each column is an item, pass --items-in columns. {RESHAPE}"
        )
    if not options.items_in and all(_PAIR.search(sheet.header.names[at]) for at in scored):
        raise InputError(f"each column seems to be a pair of items, which no layout has. {RESHAPE}")
    naming = naming or _naming(sheet, taken, items_in, by)
    return Wide(scored, naming, sorted({*sheet.labels} - {*taken, *naming}), count, items_in)


def _naming(sheet: Sheet, taken: set[int], items_in: str | None, by: list[int]) -> list[int]:
    """The columns that together name a row, within its data set."""
    labels = [at for at in sheet.labels if at not in taken or sheet.kind(at) in ("event", "item")]
    labels = [at for at in labels if not by or sheet.n_distinct(at, *by) > sheet.n_distinct(*by)]
    cells = [(sheet.header.names[at], sheet[at].map(str, object)) for at in labels]
    return [labels[at] for at in wide.row_names(cells, items_in)]
