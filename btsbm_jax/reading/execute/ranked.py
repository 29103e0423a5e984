"""Reading the rankings of a wide table, of rows of names in order, and of ballots."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import quoted, shell_word
from ...data import given, wide, words
from ...data.provenance import Reading
from ...data.scores import COUNT, Scores, last_ties, repeats
from ...data.wide import ROW
from ..cells.names import has_value
from ..cells.scores import read_scores
from ..cells.table import Column
from ..formats.preflib import Ballots
from ..layouts.ranked import Orders, Wide
from ..layouts.sheets import Sheet
from ..options import Options
from .listing import Ranked, told


def of_ballots(ballots: Ballots, options: Options, reading: Reading) -> Ranked:
    if ballots.is_filled and options.unranked == "last":
        reading.notes.append("The file's header says that unranked items were added to each ballot's end.")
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


def of_orders(sheet: Sheet, orders: Orders, options: Options, reading: Reading) -> Ranked:
    cells = Column.stacked([sheet[at] for at in orders.places])
    if options.aliases:
        reading.warnings.extend(options.aliases.unused(set(cells.values)))
    names = [(options.aliases or str)(name) if has_value(name) else None for name in cells.values]
    codes, items = pd.factorize(np.array(names, object))
    item = codes[cells.codes]
    place, row = np.divmod(np.flatnonzero(item >= 0), sheet.n_rows)
    scores = Scores.of(list(sheet.row_names(orders.events)), list(items), row, item[item >= 0], -1.0 * place)
    scores.twice(repeats(scores.cell))
    first, last = sheet.titles(orders.places[:1]), sheet.titles(orders.places[-1:])
    reading.notes.append(f"Each row is a ranking, from the best in column {first} to column {last}.")
    if orders.unused:
        reading.notes.append(f"Columns that are not used: {sheet.titles(orders.unused)}.")
    scores, reading = replace(scores, raw={ROW: row}), replace(reading, layout=given.ORDERS)
    return Ranked(scores, reading, next(iter(orders.counts), None), is_ballots=True)


def of_wide(sheet: Sheet, layout: Wide, options: Options, reading: Reading, by: list[int]) -> Ranked:
    scored, naming, unused, count, items_in = layout
    if unused:
        reading.notes.append(f"Columns that are not taken for scores: {sheet.titles(unused)}.")
    values = read_scores(sheet.table, [sheet[at] for at in scored], options.decimal, options.missing)
    folds = [at for at in sheet.labels if sheet.kind(at) == "fold" and at not in naming]
    for at in folds:
        if (summary := sheet[at].map(words.is_summary)).any():
            values[summary] = np.nan
            reading.notes.append(f"Rows whose {quoted(sheet[at].header)} is a mean or total are left out.")
    titles, names = [sheet[at].header for at in scored], sheet.row_names(naming)
    if options.aliases:
        reading.warnings.extend(options.aliases.unused({*titles, *names}))
        titles, names = [*map(options.aliases, titles)], np.array([*map(options.aliases, names)], object)
    corner = [sheet[at].header for at in naming if sheet.header.names[at]]
    table = wide.Table(values, titles, names, corner, bool(folds), sheet.groups(by), sheet.table.numbers)
    scores, items_in = wide.scores_of(table, options.best, items_in, reading, told(options))
    has_events = any(sheet.kind(at) == "event" and len(sheet[at].values) > 1 for at in unused)
    if items_in == "rows" and has_events and not folds:
        again = repeats(scores.cell * sheet.n_rows + table.group[scores.raw[ROW]])
        scores.twice(again, ". For a long table, give --event, --item and --value")
    size = sheet.n_distinct(*naming, *by)
    settings = [
        at
        for at in unused
        if sheet.kind(at) in (None, "item", "size") and sheet.n_distinct(at, *naming, *by) > size
    ]
    if items_in == "rows" and naming and settings and not folds:
        both = shell_word("+".join(map(sheet.header.called, naming + settings)))
        reading.warnings.append(
            f"Rows of one name differ in {sheet.titles(settings)}, and are averaged as if they were runs. To "
            f"keep them apart, pass --item {both}."
        )
    columns = {"item" if items_in == "rows" else "event": ", ".join(corner)} if corner else {}
    return Ranked(scores, replace(reading, layout=given.WIDE, columns=columns), next(iter(count), None))
