"""Dates in a table's cells, as days or as years. `data/dates.py` parses them."""

import re

import numpy as np

from ...base.errors import InputError
from ...base.text import quoted, shell_word
from ...data.checks import NO_VALUE
from ...data.dates import parse_times, readings
from ...data.seasons import in_full, season
from .table import Column, Table


def read_times(
    table: Table, column: Column, order: str | None, *, to_test: bool = False, ahead: bool = False
) -> tuple[np.ndarray, list[str]]:
    """(row,) days from 1970, or the labels of periods; and notes on how the dates were read."""
    times, notes = parse_times(
        column.values,
        column.codes,
        lambda rows, fault: table.refuse(rows, column, fault),
        order,
        to_test=to_test,
        ahead=ahead,
    )
    return times, [f"The dates in {quoted(column.header)} {note}." for note in notes]


def read_years(table: Table, column: Column, used: np.ndarray, order: str | None) -> Column:
    """Each row's year, or "" for a blank. The `used` rows settle the order, and must have no other text."""
    texts = [text for text in column.take(used).values if text.lower() not in NO_VALUE]
    whole = {name: days for name, days in readings(texts, order).items() if not np.isnan(days).any()}
    if all(map(season, texts)):
        known = {text: span[0] for text in texts if (span := season(text))}
    elif whole:
        known = dict(zip(texts, _agreed_years(list(whole.values())), strict=True))
        order = next(iter(whole))
    else:
        known = {}
    years = column.renamed(lambda text: str((known[text] if text in known else year(text, order)) or ""))
    unread = ~years.map(bool) & column.map(lambda text: text.lower() not in NO_VALUE)
    fault = "has no year that can be told. Write dates like 2024-01-31, or give their --date-order"
    table.refuse(unread & np.isin(np.arange(len(unread)), used), column, fault)
    return Column(years.codes, years.values, "year")


def known_days(column: Column, rows: np.ndarray, order: str | None) -> np.ndarray:
    """These rows' days from 1970, and NaN where a cell is no date or has two readings. Nothing is refused."""
    own = column.take(rows)
    found = np.array(list(readings(own.values, order).values()))
    read = (~np.isnan(found)).sum(axis=1)
    best = found[read == read.max()]
    is_clear = np.array_equal(best.min(axis=0), best.max(axis=0), equal_nan=True)
    return np.where(is_clear & ~own.map(lambda text: bool(season(text))), best[0][own.codes], np.nan)


def year(text: str, order: str | None = None) -> int:
    """The year of one date, or 0. A year needs no valid day, so 2019.??.?? and 3 août 2019 have one."""
    if days := _possible_days(text, order):
        return _agreed_years([np.array([day]) for day in days])[0]
    if found := re.match(r"([12]\d{3})(?:$|[-/.年][\d?]|[01]\d[0-3]\d(?:$|[T ]|\.0$))", text):
        return int(found[1])
    if len(years := set(re.findall(r"(?<![\d:+])[12]\d{3}(?!\d)", text))) == 1:
        return int(years.pop())
    found = re.match(r"(?:\d\d?[/.]\d\d?[/.]|\d\d?[- ][^\W\d]{3,9}[- ])(\d\d)(?:$| )", text)
    return in_full(found[1]) if found else 0


def as_days(text: str) -> int | None:
    """One date as days from 1970, or None if it is no date. It must have only one reading."""
    if len(days := _possible_days(text)) > 1:
        raise InputError(f"{quoted(text)} may have the day or the month first. Write it like 2024-01-31")
    return days.pop() if days else None


def _possible_days(text: str, order: str | None = None) -> set[int]:
    return {int(day) for (day,) in readings([text], order).values() if not np.isnan(day)}


def _agreed_years(days: list[np.ndarray]) -> list[int]:
    """The year of each date, or 0 where its several readings differ on it."""
    years = np.array(days, np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    return np.where((years == years[0]).all(axis=0), years[0], 0).tolist()


def many_years(column: Column) -> list[str]:
    """Suggest a timeline, if the column's cells name years that lie far apart."""
    found = (re.search(r"(?<![\d.])(?:18|19|20)\d\d(?=(?:\d{4})?(?!\d))", text) for text in column.values)
    years = [int(year[0]) for year in found if year]
    if len(years) < len(column.values) / 2 or max(years) - min(years) < 2:
        return []
    return [
        f"The matches run from {min(years)} to {max(years)}, and the oldest count as much as the newest. "
        f"To follow strengths through time, add --time {shell_word(column.header)}."
    ]
