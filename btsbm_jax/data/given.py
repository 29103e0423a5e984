"""The tables and lists that a caller hands to `Comparisons.from_scores` and `from_rankings`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError, one_of
from ..base.text import listed, quoted
from . import wide, words
from .checks import cell, coded_names, in_order
from .covariates import PLAIN_NUMBER
from .provenance import Reading
from .scores import BEST, UNRANKED, Scores, averaged, repeats, with_unranked

WIDE, ORDERS = "a table of scores or ranks", "names in order, the best first"


def table_of_scores(given: pd.DataFrame | ArrayLike, best: str | None) -> tuple[Scores, Reading]:
    if best is not None:
        one_of("best", best, BEST)
    try:
        frame = pd.DataFrame(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"the scores must be a table with a column for each item ({error})") from None
    reading = Reading(layout=WIDE)
    headers = [cell(" ".join(map(str, name)) if isinstance(name, tuple) else name) for name in frame.columns]
    others, scored = wide.split_columns(
        headers, {at: _texts(frame.iloc[:100, at]).tolist() for at in range(len(headers))}
    )
    if len(scored) < 2 or not len(frame):
        raise InputError("the scores need at least one row, and two columns of numbers")
    if others:
        reading.notes.append(f"Columns that are not taken for items: {listed(headers[at] for at in others)}.")
    labels, corner, folds = _row_names(
        frame.index, [(headers[at], _texts(frame.iloc[:, at])) for at in others]
    )
    values = np.column_stack([_numbers(frame.iloc[:, at], labels) for at in scored])
    for cells in folds:
        values[[*map(words.is_summary, cells)]] = np.nan
    values = words.in_one_unit(values, np.column_stack([_percents(frame.iloc[:, at]) for at in scored]))
    table = wide.Table(
        values, [headers[at] for at in scored], labels, corner, bool(folds), np.zeros(len(frame), int)
    )
    scores = averaged(
        replace(wide.scores_of(table, best, "columns", reading)[0], raw={}).compact(), reading.notes
    )
    return with_unranked(scores, None, reading.notes, ballots=False), reading


def _row_names(
    index: pd.Index, others: list[tuple[str, np.ndarray]]
) -> tuple[np.ndarray, list[str], list[np.ndarray]]:
    """Each row's name, the headers of the columns that give it, and the cells of any columns of folds."""
    columns = [
        (cell(name), _texts(index.get_level_values(at))) for at, name in enumerate(index.names)
    ] + others
    is_bare = index.nlevels > 1 and not any(index.names)
    naming = [columns[at] for at in (range(index.nlevels) if is_bare else wide.row_names(columns, "columns"))]
    labels = [", ".join(filter(None, row)) for row in zip(*(cells for _, cells in naming), strict=True)]
    folds = [cells for header, cells in columns if words.kind(header) == "fold"]
    return np.array(labels or [*map(str, range(len(index)))], object), [header for header, _ in naming], folds


def _percents(column: pd.Series) -> np.ndarray:
    is_text = column.dtype.kind == "O"
    return column.astype(str).str.contains("%").to_numpy(bool) if is_text else np.zeros(len(column), bool)


def _texts(values: pd.Series | pd.Index) -> np.ndarray:
    return np.array([cell(int(value) if isinstance(value, bool) else value) for value in values], object)


def _numbers(column: pd.Series, labels: np.ndarray) -> np.ndarray:
    """Parse a column into (row,) scores: NaN where the item is absent, infinity where it did not finish."""
    if column.dtype.kind in "biuf":
        values = column.to_numpy(float, na_value=np.nan)
        bad = np.isinf(values)
    else:
        texts = _texts(column)
        values = np.array([_number(text) for text in texts])
        bad = np.isnan(values) & np.array([words.status(text) not in words.ABSENT for text in texts])
    if bad.any():
        where = f"row {quoted(labels[bad.argmax()])}, column {quoted(column.name)}"
        raise InputError(f"{quoted(column.iloc[bad.argmax()])} in {where} {words.NO_SCORE}")
    return values


def _number(text: str) -> float:
    if words.status(text) in words.FAILED:
        return np.inf
    text = words.bare_number(text)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})", text):
        text = text.replace(",", "")
    elif not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):  # 1,234 is ambiguous, so it stays unread
        text = text.replace(",", ".")
    return float(text) if re.fullmatch(PLAIN_NUMBER, text) and np.isfinite(float(text)) else np.nan


def lists_of_names(orders: Iterable[Iterable[object]], unranked: str | None) -> tuple[Scores, Reading]:
    if unranked is not None:
        one_of("unranked", unranked, UNRANKED)
    if isinstance(orders, pd.DataFrame | Mapping) or not pd.api.types.is_list_like(orders):
        raise InputError("orders must be a list of rankings, each a list of names. For a table, use read")
    names, sizes, levels = list[object](), [], list[int]()
    for number, order in enumerate(orders):
        if isinstance(order, Mapping) or not pd.api.types.is_list_like(order, allow_sets=False):
            raise InputError(f"ranking {number} must be a list of names, best first, not {quoted(order)}")
        before = len(names)
        for level, group in enumerate(order):
            tied = list(group) if pd.api.types.is_list_like(group) else [group]  # type: ignore[call-overload]
            names += tied
            levels += [level] * len(tied)
        sizes.append(len(names) - before)
    codes, distinct = coded_names(names, "orders, taken end to end,")
    items, reading = in_order(set(distinct)), Reading(layout=ORDERS)
    item = pd.Index(items, dtype=object).get_indexer(distinct)[codes]
    ranking = np.arange(len(sizes)).repeat(np.array(sizes, int))
    scores = Scores.of(list(map(str, range(len(sizes)))), items, ranking, item, -np.array(levels, float))
    scores.twice(repeats(scores.cell))
    return with_unranked(scores.compact(), unranked, reading.notes, ballots=True), reading
