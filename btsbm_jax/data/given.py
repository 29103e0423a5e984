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
    reading, index = Reading(layout=WIDE), frame.index
    headers = [cell(" ".join(map(str, name)) if isinstance(name, tuple) else name) for name in frame.columns]
    others, scored = wide.split_columns(
        headers, {at: _texts(frame.iloc[:100, at]).tolist() for at in range(len(headers))}
    )
    if len(scored) < 2 or not len(frame):
        raise InputError("the scores need at least one row, and two columns of numbers")
    columns = [(cell(name), _texts(index.get_level_values(at))) for at, name in enumerate(index.names)]
    columns += [(headers[at], _texts(frame.iloc[:, at])) for at in others]
    folds = [cells for header, cells in columns if words.kind(header) == "fold"]
    naming = wide.row_names(columns, "columns")
    if index.nlevels > 1 and not any(index.names):
        naming = list(range(index.nlevels))
    labels = np.array(
        [", ".join(filter(None, row)) for row in zip(*(columns[at][1] for at in naming), strict=True)], object
    )
    if others:
        reading.notes.append(f"Columns that are not taken for items: {listed(headers[at] for at in others)}.")
    labels = labels if naming else np.arange(len(frame)).astype(str).astype(object)
    values = np.column_stack([_numbers(frame.iloc[:, at], labels) for at in scored])
    for cells in folds:
        values[[words.is_summary(text) for text in cells]] = np.nan
    is_percent = [
        frame.iloc[:, at].astype(str).str.contains("%").to_numpy(bool)
        if frame.dtypes.iloc[at].kind == "O"
        else np.zeros(len(frame), bool)
        for at in scored
    ]
    values = words.in_one_unit(values, np.column_stack(is_percent))
    corner, notes = [columns[at][0] for at in naming], reading.notes
    names = [headers[at] for at in scored]
    scores, _ = wide.scores_of(values, names, labels, corner, best, "columns", reading, has_folds=bool(folds))
    scores = averaged(replace(scores, raw={}).compact(), notes)
    return with_unranked(scores, None, notes, ballots=False), reading


def _texts(values: pd.Series | pd.Index) -> np.ndarray:
    return np.array([cell(int(value) if isinstance(value, bool) else value) for value in values], object)


def _numbers(column: pd.Series, labels: np.ndarray) -> np.ndarray:
    """(row,) NaN where the item is absent, and infinity where it did not finish."""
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
    elif not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):  # which may be decimals or thousands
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
