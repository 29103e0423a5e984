"""A wide table, for `read` and `from_scores`: which columns hold scores, and which way it lies."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError, Unclear
from ..base.text import counted, listed, quoted, row_list
from . import words
from .provenance import Reading
from .scores import UNTOLD, Scores, Told, are_ranks, directed, mostly_repeated, repeats, without_summaries

_MARKED_SCORE = re.compile(r"(?:\\\w+|<\w+>|\W)*\d*\.\d+%?(?![\w.:/-])")  # with unknown marks around it
ROW = "row"  # in `raw`: the entry's row of the table
_SIZES = ("no", "nr", "n", "m", "p", "d", "k", "dim", "train", "test")  # or the names of items


class Table(NamedTuple):
    values: np.ndarray  # (row, column)
    headers: list[str]
    labels: np.ndarray  # (row,) its name
    corner: list[str]  # the headers of the columns that name the rows
    has_folds: bool
    group: np.ndarray  # (row,) its data set
    numbers: np.ndarray | None = None  # (row,) as the user sees them


def split_columns(headers: Sequence[str], cells: Mapping[int, Sequence[str]]) -> tuple[list[int], list[int]]:
    """Split the columns into those that may name rows and those that hold scores, by some of their cells."""
    labels, scored = list[int](), list[int]()
    for at, texts in cells.items():
        given = [text for text in texts if words.status(text) not in words.ABSENT]
        numbers, kind = sum(map(words.is_score, given)), words.kind(headers[at])
        if not kind and at > 0 and all(map(_MARKED_SCORE.match, given)):  # refused later, by its cell
            numbers = len(given)
        is_whole = all(text.removesuffix(".0").isdecimal() for text in given)
        if kind and (is_whole or numbers < len(given) or kind in ("id", "size")):
            labels.append(at)
        else:  # among the scores, one number is enough, so that a bad cell is refused and not passed over
            (scored if not given or numbers > (0 if scored else (len(given) - 1) / 2) else labels).append(at)
    return labels, scored


def row_names(columns: Sequence[tuple[str, np.ndarray]], items_in: str | None) -> list[int]:
    """Which of these columns, each a header and its cells, together name a row."""
    kinds = pd.Series([words.kind(header) for header, _ in columns], dtype=object).fillna("")
    filled = np.array([2 * (cells != "").sum() > len(cells) for _, cells in columns], bool)
    numeric = np.array([all(map(words.is_score, cells[:50])) for _, cells in columns], bool)
    events = (kinds == "event") & np.array([any(cells) for _, cells in columns], bool)
    texts, items = filled & ~numeric & (kinds != "fold"), kinds == "item"

    def first(*masks: ArrayLike) -> list[int]:
        return np.concatenate([np.flatnonzero(mask) for mask in masks])[:1].tolist()

    if items_in == "rows" or (items.any() and not events.any() and items_in is None):
        return first(items, texts, events, filled)
    undated = events & np.array(["date" not in words.words(header) for header, _ in columns], bool)
    if (kinds == "fold").any() and undated.any():
        events = undated  # each run may have its own date
    ids = filled & (kinds == "id") & np.array([bool(header) for header, _ in columns], bool)
    named = np.flatnonzero(events | (texts & kinds.isin(["", "item"]))).tolist()
    return named or first(ids, filled & (kinds != "size"))


def scores_of(
    table: Table, best: str | None, items_in: str | None, reading: Reading, told: Told = UNTOLD
) -> tuple[Scores, str]:
    """Return the entries (higher is better, folds not averaged), and "rows" or "columns" for the items."""
    notes, values = reading.notes, table.values
    kept = (
        ~np.isnan(values).all(axis=0)
        if told.columns
        else _scored(values, table.headers, notes, reading.warnings)
    )
    table = table._replace(values=values[:, kept], headers=list(compress(table.headers, kept)))
    scores, items_in, ranks = _oriented(table, items_in, notes)
    row, within = scores.raw[ROW], scores.raw.pop("column")
    columns, used = np.unique(within % len(table.headers)), scores.compact()
    notes.append(f"The rankings are {listed(used.names, 12 if items_in == 'rows' else 4)}.")
    reading.warnings.extend(_doubts(used.names[:100], table.corner * (items_in == "columns"), best, told))
    if blanks := len(np.unique(row)) * len(columns) - len(row):
        notes.append(f"Blank, or marked as not started (DNS, DNQ, WD): {counted(blanks, 'cell')}.")
    if "" in used.names or "" in used.items:
        raise InputError("a row has scores but no name. Give each row its name, and repeat it for each fold")
    if items_in == "columns":
        scores.twice(
            repeats(row.astype(np.int64) * len(scores.items) + scores.item), ": two columns have that name"
        )
        if ranks and not table.has_folds and len(scores.names) < len(table.labels):
            notes.append("Rows of ranks that share a name are separate rankings.")
            scores = replace(scores, names=list(table.labels), ranking=row)
    elif not table.has_folds and (ranks or not mostly_repeated(scores.cell * len(values) + table.group[row])):
        cell = within * len(scores.items) + scores.item
        same = row[cell == cell[(again := repeats(cell)).argmax()]]
        rows = row_list(same + 1 if table.numbers is None else table.numbers[same])
        advice = "Remove one or, to average them, number them in a column called run"
        scores.twice(again, f": two rows have that name ({rows}). {advice}")
    telling = _telling([table.headers[at] for at in columns], table.corner, items_in)
    return directed(scores, best, telling, notes, ranks=ranks, told=told), items_in


def _oriented(table: Table, items_in: str | None, notes: list[str]) -> tuple[Scores, str, bool]:
    """Return the entries less means and totals, "rows" or "columns" for the items, and if they are ranks."""
    row, column = (at.astype(np.int32) for at in np.nonzero(~np.isnan(table.values)))
    (by_row, names), (by_column, titles) = map(pd.factorize, (table.labels, np.array(table.headers, object)))
    whole = Scores.of(list(names), list(titles), by_row[row], by_column[column], table.values[row, column])
    whole = replace(whole, raw={ROW: row, "column": column + len(table.headers) * table.group[row]})
    ways = {
        way: one for way, one in (("columns", whole), ("rows", whole.turned())) if items_in in (None, way)
    }
    said, why = {way: list[str]() for way in ways}, ""
    ways = {way: without_summaries(one, said[way]) for way, one in ways.items()}
    ranks = {
        way: are_ranks(one.raw[ROW if way == "columns" else "column"], one.value) for way, one in ways.items()
    }
    if items_in is None:
        items_in, why = _orientation(whole, table.corner, ranks)
    notes += [
        f"The items are the {items_in}{why}: {listed(ways[items_in].compact().items, 12)}.",
        *said[items_in],
    ]
    return ways[items_in], items_in, ranks[items_in]


def _doubts(rankings: Sequence[str], named_by: list[str], best: str | None, told: Told) -> Iterator[str]:
    if named_by and all(words.kind(name) == "fold" for name in named_by):
        yield (
            f"Each {quoted(named_by[0])} is taken as a ranking of its own. Folds or runs of one data set are "
            "not independent, so the intervals will be too narrow."
        )
    against = [name for name in rankings if words.direction([name]) not in (None, best)]
    if best and not told.lower and 0 < len(against) < len(rankings):
        yield (
            f"A {best} value is taken as best, though the names {listed(against)} suggest otherwise. Leave "
            "those out with --drop, or pass --best high and name the rankings where low is best with --lower."
        )


def _telling(titles: list[str], corner: list[str], items_in: str) -> list[str]:
    """Pick the headers that may say which end is best. Items' names count only if all share such a word."""
    shared = set.intersection(*(set(words.words(name)) for name in titles)) if titles else set()
    if (items_in == "rows" or any(words.direction([word]) for word in shared)) and words.direction(titles):
        return titles
    return [name for name in corner if not words.kind(name)]


def _orientation(table: Scores, corner: Sequence[str], ranks: Mapping[str, bool]) -> tuple[str, str]:
    kinds = {words.kind(name) for name in corner}
    named = {way for way, kind in (("columns", "event"), ("rows", "item")) if kind in kinds}
    named = {"columns"} if kinds == {"fold"} else named
    ranked = {way for way in ranks if ranks[way]}
    if len(named) == 1 and (not ranked or named <= ranked):
        return named.pop(), f", since the rows are named by {listed(corner)}"
    if len(ranked) == 1 and not named:
        return (way := ranked.pop()), f", since each {'row' if way == 'columns' else 'column'} holds ranks"
    raise Unclear(
        f"nothing says whether the items are this table's columns or its rows: {listed(table.items, 3)}, or "
        f"{listed(table.names, 3)}",
        [(f"the items are the {way}", {"items_in": way}) for way in ("columns", "rows")],
    )


def _scored(values: np.ndarray, headers: Sequence[str], notes: list[str], warnings: list[str]) -> np.ndarray:
    """(column,) whether each column holds scores, and is not empty, a row number or a size."""
    frame = pd.DataFrame(np.where(np.isfinite(values), values, np.nan)[:1000])
    empty, level = np.isnan(values).all(axis=0), frame.abs().median().to_numpy()
    whole = ((frame % 1).fillna(0) == 0).all().to_numpy()
    usual = ~empty & ~np.array([words.is_summary(name) for name in headers], bool)
    fractions, typical = usual & ~whole, pd.Series(level[usual]).median()
    among_fractions = whole & (level > 1) & (fractions.sum() >= max(2, usual.sum() / 2))
    peak = frame.abs().max().to_numpy()
    usual_peak = pd.Series(peak[usual]).median()
    named = np.array(["".join(words.words(name)) in _SIZES for name in headers], bool)
    dwarfs = ((level > 20 * typical) & (typical > 0)) | (named & (peak > 2 * usual_peak))
    odd = usual & (among_fractions | (whole & dwarfs))
    steps = np.diff(values[:, :1], axis=0) if np.isfinite(values[:, :1]).all() else np.zeros(1)
    counts_rows = (np.arange(len(headers)) == 0) & (len(values) > 9) & (steps == 1).all() & whole
    if counts_rows.any() and are_ranks(np.nonzero(values == values)[1], values[values == values]):
        counts_rows[0] = False  # the first of several rankings, which the table is sorted by
    shares = fractions.any() and frame.loc[:, fractions].abs().max(axis=None) <= 1
    other = counts_rows | (odd & (named | shares))
    # Where all the other columns rank each row, a column that holds no ranks is no item.
    stray = ~whole | (peak > len(headers))
    rest = values[:, ~(stray | other | empty)]
    if (
        0 < stray.sum() < rest.shape[1] > 2
        and are_ranks(np.nonzero(rest == rest)[0], rest[rest == rest])
        and (frame.loc[:, stray] % 0.5 != 0).any(axis=None)
    ):
        other |= stray
    for which, why in ((other, "row numbers or sizes, not scores"), (empty, "empty")):
        if which.any():
            notes.append(f"Columns left out as {why}: {listed(np.array(headers, object)[which])}.")
    for at in np.flatnonzero(odd & ~other).tolist():
        warnings.append(
            f"Column {quoted(headers[at])} is unlike the others. If it holds no scores, give it to --drop."
        )
    return ~other & ~empty
