"""Scores, places and choices in a table's cells."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data import words
from ...data.covariates import PLAIN_NUMBER
from .names import folded
from .numbers import read_numbers, without_missing
from .table import Column, Table

_PLAIN = re.compile(PLAIN_NUMBER)
MARKS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "x", "best", "most", "wahr", "vrai", "verdadero"], 1),
    **dict.fromkeys(["0", "false", "f", "no", "n", "falsch", "faux", "falso"], 0),
    **dict.fromkeys(["-1", "worst", "least"], -1),
}


def read_scores(
    table: Table, columns: list[Column], decimal: str | None, missing: Sequence[str] | None = None
) -> np.ndarray:
    """(row, column) numbers: NaN where the item is absent, and infinity where it did not finish."""
    _refuse_gaps(table, columns)
    values = np.empty((len(table.numbers), len(columns)), order="F")
    failed, is_percent = np.zeros((2, *values.shape), bool)
    bare, is_plain = [], decimal == "." or (decimal is None and table.delimiter in ("", ","))
    for at, column in enumerate(columns):
        texts, flags = list(without_missing(column, missing).values), np.zeros((2, len(column.values)), bool)
        plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, texts)), bool, len(texts))
        for code in np.flatnonzero(~plain).tolist():
            status = words.status(text := texts[code])
            flags[:, code] = status in words.FAILED, "%" in text
            if status in words.FAILED or status in words.ABSENT:
                texts[code] = ""
            elif words.is_score(text):
                texts[code], is_plain = words.bare_number(text), False
            else:
                table.refuse(column.codes == code, column, words.NO_SCORE)
        failed[:, at], is_percent[:, at] = flags[:, column.codes]
        bare.append(replace(column, values=texts))
        if is_plain:
            values[:, at] = np.array([float(text or "nan") for text in texts])[column.codes]
    if not is_plain or np.isinf(values).any():
        values = read_numbers(table, bare, decimal, hint="")
    values[failed] = np.inf
    return words.in_one_unit(values, is_percent)


def _refuse_gaps(table: Table, columns: list[Column]) -> None:
    """Refuse a race's results that give the winner's time, and only how far behind the others were."""
    for column in (one for one in columns if any(text[:1] == "+" for text in one.values)):
        unsigned = (text for other in columns for text in other.values if text[:1].isdecimal())
        if any(text.strip("0.,%") for text in unsigned):
            fault = "may be a gap to the winner, since other values have no sign. Give whole times, or places"
            table.refuse(column.map(lambda text: text[:1] == "+"), column, fault)


def holds_marks(texts: list[str]) -> bool:
    return all(folded(text) in MARKS or words.status(text) in words.ABSENT for text in texts)


def read_choices(table: Table, column: Column, items: Column) -> np.ndarray:
    """(row,) 1 for the chosen, −1 for the worst and else 0. A blank is 0, or absent if 0s are written."""
    if not holds_marks(column.values) and set(column.values) <= {"", *items.values}:
        return (column.map(str, object) == items.map(str, object)).astype(float)
    marks = column.map(lambda text: MARKS.get(folded(text), np.nan), float)
    unread = np.isnan(marks) & column.map(lambda text: words.status(text) not in words.ABSENT)
    table.refuse(unread, column, "is not 1 (chosen or best), 0 or -1 (worst). For scores, use --value")
    return marks if (marks == 0).any() else np.nan_to_num(marks)
