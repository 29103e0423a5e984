"""A long table has a row for each item in each event. This finds its items, its events and its values."""

from typing import NamedTuple

from ...base.errors import RESHAPE, InputError, Offer, Unclear
from ...base.text import quoted
from ...data import words
from ..cells.scores import holds_marks
from ..options import Options
from ..sample.vocabulary import CHOSEN
from .sheets import Sheet

_MOST_TRIED = 6  # columns, for any one part


class Long(NamedTuple):
    item: int
    events: list[int]
    folds: list[int]
    value: int
    is_choice: bool


def fits(sheet: Sheet, options: Options) -> bool:
    """Whether some column names items that come again in other events, or there is one finishing order."""
    free = sorted({*sheet.scored} - sheet.spoken_for(options, bounds=False))
    told = [at for at in free if words.direction([sheet.header.names[at]])]
    is_placed = any(words.is_place(sheet.header.names[at]) for at in told) and not has_many_scores(
        sheet, options
    )
    is_one_event = is_placed or (len(free) == 1 and _has_events(sheet))
    return any(
        is_one_event and sheet.kind(item) == "item"
        if sheet.n_distinct(item) == sheet.n_rows
        else _comes_again(sheet, item, free, is_told=bool(told))
        for item in _items(sheet, options)
    )


def _has_events(sheet: Sheet) -> bool:
    return any(sheet.kind(at) == "event" for at in sheet.labels)


def _comes_again(sheet: Sheet, item: int, numbers: list[int], *, is_told: bool) -> bool:
    """Whether another column crosses this one, as events cross items."""
    is_narrow = len(numbers) < 3 or is_told or bool(_choices(sheet))
    folds_count = len(numbers) == 1 or is_told  # else each column of numbers is an event
    others = [at for at in sheet.labels if at != item and (folds_count or sheet.kind(at) != "fold")]
    if is_narrow and len(numbers) > 1:
        others += [at for at in numbers if all(map(str.isdecimal, sheet[at].values))]
    size = sheet.n_distinct(item)
    crosses = (sheet.n_distinct(item, at) > max(size, sheet.n_distinct(at)) for at in others[:_MOST_TRIED])
    return (sheet.kind(item) == "item" or is_narrow) and any(crosses)


def has_many_scores(sheet: Sheet, options: Options) -> bool:
    """Whether two columns or more may each be a ranking of their own, beside any column of places."""
    names = [sheet.header.names[at] for at in {*sheet.scored} - sheet.spoken_for(options)]
    is_race = options.best != "high" and any(map(words.is_place, names))
    return not is_race and sum(not words.is_place(name) for name in names) > 1


def described(sheet: Sheet, options: Options, by: list[int]) -> Long:
    """Give each column its part, or ask. `by` has the column that splits the table into data sets, if any."""
    item = _item(sheet, options)
    folds = [at for at in sheet.labels if sheet.kind(at) == "fold" and at != item]
    events = sheet.events(options) or _events(sheet, item, folds, by)
    if options.chosen or options.value:
        option = "--chosen" if options.chosen else "--value"
        value, is_choice = (
            sheet.header.position(options.chosen or options.value or "", option),
            bool(options.chosen),
        )
    else:
        value, is_choice = _value(sheet, options, [item, *events])
    if len({item, value, *events}) < 2 + len(events):
        raise InputError("--event, --item and --value or --chosen must each name a column of its own")
    return Long(item, events, [at for at in folds if at not in events], value, is_choice)


def _choices(sheet: Sheet) -> list[int]:
    return [at for at in sheet.header.among(CHOSEN) if holds_marks(sheet[at].values)]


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
        (f"the items are in {quoted(sheet[at].header)}", {"item": sheet.header.called(at)}) for at in found
    ]
    if has_many_scores(sheet, options) and sheet.n_distinct(*found) == sheet.n_rows:
        joined = "+".join(sheet.header.called(at) for at in found)
        offers.insert(0, ("each row is an item", {"item": joined, "items_in": "rows"}))
    raise Unclear("several columns could name the items", offers)


def _events(sheet: Sheet, item: int, folds: list[int], by: list[int]) -> list[int]:
    """The columns that tell the rankings apart. It asks where more of them, or fewer, would do."""

    def ask(question: str, ways: list[list[int]], *usual: list[int]) -> None:
        if enough := [way for way in ways if sheet.n_distinct(item, *way, *folds, *by) == sheet.n_rows]:
            offers: list[Offer] = [
                (
                    f"a ranking is the rows that share {sheet.titles(way)}",
                    {"event": [*map(sheet.header.called, way)]},
                )
                for way in (*usual, *enough)
            ]
            raise Unclear(question, offers)

    events, texts = _named_events(sheet, item, by)
    is_enough = sheet.n_distinct(item, *events, *folds, *by) == sheet.n_rows
    if not events and not (is_enough and _has_events(sheet)) and sheet.n_distinct(item, *by) < sheet.n_rows:
        ways = [[at] for at in (*texts, *_numbered(sheet), *folds)]
        ask("no column is known to name the events, such as races or data sets", ways)
        if not _has_events(sheet):
            raise InputError(
                f"no column among {sheet.header} is known to name the events. Name it with --event"
            )
    elif not is_enough:
        ask(f"an item comes again under one {sheet.titles(events)}", [[*events, at] for at in texts])
    elif len(events) > 1:
        ask("several columns could tell the rankings apart", [_without(events, at) for at in events], events)
    return events


def _without(columns: list[int], at: int) -> list[int]:
    return [other for other in columns if other != at]


def _numbered(sheet: Sheet) -> list[int]:
    """The columns of whole numbers that are not named like results."""
    numbers = [at for at in sheet.scored[:_MOST_TRIED] if not words.direction([sheet.header.names[at]])]
    return [at for at in numbers if all(map(str.isdecimal, sheet[at].values))]


def _named_events(sheet: Sheet, item: int, by: list[int]) -> tuple[list[int], list[int]]:
    """The columns named like events, less any that add nothing; and the other columns of text."""
    taken = [item, *_choices(sheet)]
    free = [at for at in sheet.labels if at not in taken and 1 < len(sheet[at].values) < sheet.n_rows]
    texts = [at for at in free if sheet.kind(at) is None and sheet.is_text(at)][:_MOST_TRIED]
    ids = [
        at for at in free if sheet.kind(at) == "id" and sheet.n_distinct(item, at) > sheet.n_distinct(item)
    ]
    events = [at for at in free if sheet.kind(at) == "event" or at in ids]  # a car's number is no event
    if not events and len(texts) == 1 and sheet.n_distinct(item, *texts) > sheet.n_distinct(item):
        events = texts
    size = sheet.n_distinct(*events, *by)
    for at in sorted(events, key=lambda at: (sheet.is_text(at) and at not in sheet.header.dates(), -at)):
        if sheet.n_distinct(*_without(events, at), *by) == size:
            events = _without(events, at)
    return events, texts


def _possible_values(sheet: Sheet, options: Options, taken: list[int]) -> list[int]:
    """The columns of scores or places. A duration is one only where nothing else is."""
    names, used = sheet.header.names, {*taken, *sheet.spoken_for(options, bounds=False)}
    free = [at for at in sheet.scored if at not in used and any(sheet[at].values)]
    free += [at for at in sheet.labels if at not in used and words.is_place(names[at])]
    is_named = sheet.kind(taken[0]) == "item" or bool(options.item and options.best)
    return [at for at in free if not words.is_duration(names[at])] or free * is_named


def _value(sheet: Sheet, options: Options, taken: list[int]) -> tuple[int, bool]:
    """The column of the results, and whether they are choices."""
    names, choices = sheet.header.names, _choices(sheet)
    free = _possible_values(sheet, options, taken + choices)
    told = [at for at in free if words.direction([names[at]])]
    places = [at for at in told if words.is_place(names[at])]
    if options.best == "low" and len(places) == 1 and not choices:
        return places[0], False
    if len(choices) == 1 and not places:
        return choices[0], True
    marked = choices + [
        at for at in free if at not in told and not options.best and holds_marks(sheet[at].values)
    ]
    if len(free) == 1 and not marked:
        return free[0], False
    if len(free) > len(places) + 1 and told == places and sheet.n_distinct(taken[0]) == sheet.n_rows:
        ways: list[Offer] = [("each column of scores is a ranking, in which high is best", {"best": "high"})]
        ways += [
            (f"{sheet.titles([at])} is the one ranking", {"value": sheet.header.called(at)}) for at in told
        ]
        raise Unclear("each item has one row, with several scores", ways)
    raise _ask_which_value(sheet, marked, told or free, is_wide=not (told or options.item))


def _ask_which_value(sheet: Sheet, marked: list[int], scored: list[int], *, is_wide: bool) -> InputError:
    if not (possible := list(dict.fromkeys(marked + scored))):
        return InputError(
            f"no column among {sheet.header} holds results. Name it with --value or --chosen. {RESHAPE}"
        )
    called = sheet.header.called
    offers: list[Offer] = [
        (f"{sheet.titles([at])} marks what was chosen", {"chosen": called(at)}) for at in marked
    ]
    offers += [
        (f"the results are in {sheet.titles([at])}", {"value": called(at)}) for at in scored[:_MOST_TRIED]
    ]
    if len(scored) > 1 and is_wide:
        offers.append(("each column of numbers is an item", {"items_in": "columns"}))
    if len(possible) == 1:
        return Unclear(f"{sheet.titles(possible)} may hold choices or scores", offers)
    return Unclear(f"several columns could hold the results: {sheet.titles(possible)}", offers)
