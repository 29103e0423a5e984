"""A column of times: dates as people write them, or the labels of periods."""

import re
from datetime import date

import numpy as np

from ...base.errors import InputError
from ...base.text import quoted
from ...data.seasons import in_full, season
from .numbers import NO_VALUE
from .table import Column, Table

_EPOCH, _SPREADSHEET = date(1970, 1, 1).toordinal(), date(1899, 12, 30).toordinal()
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?:[t ,]+(?:at )?\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(
    rf"([12]\d{{3}})(?:[-/.年] ?(\d\d?)(?:[-/.月] ?(\d\d?)[日.]?)?|(\d\d)(\d\d)){_CLOCK}"
)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?([12]\d{{3}}|\d\d){_CLOCK}")
_RUN_TOGETHER = re.compile(r"(\d\d)(\d\d)((?:19|20)\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LONG_GAP = 20 * 365  # days with no match, which are more likely a slip than a pause


def read(table: Table, column: Column, order: str | None) -> tuple[np.ndarray, list[str]]:
    """(row,) days from 1970, or the labels as text; and what the user should know of how they were read."""
    missing = column.map(lambda text: text.lower() in NO_VALUE or text == "NaT")
    table.refuse(missing, column, "is a missing date. Fill it in, or leave such rows out with --where")
    texts = [_WEEKDAY.sub("", text.lower()) for text in column.values]
    seasons = np.array([season(text) is not None for text in texts])
    if seasons.all():
        return column.map(str, object), []
    readings = {name: [_day(text, name) for text in texts] for name in ([order] if order else _orders(texts))}
    unread = {name: np.array([day is None for day in days]) for name, days in readings.items()}
    best = min(unread, key=lambda name: unread[name].sum())
    has_year_last = any(map(_YEAR_LAST.fullmatch, texts))
    looks_dated = has_year_last or any(re.match(r"\d{4}[-/.][\d?]+[-/.]", text) for text in texts)
    if unread[best].all() and not looks_dated:
        return column.map(str, object), []
    if (seasons & unread[best])[column.codes].mean() > 0.5:
        table.refuse(~seasons[column.codes], column, "is no season, unlike most of that column")
    how = f", {ORDERS[best]}" * (has_year_last or all(map(_RUN_TOGETHER.fullmatch, texts)))
    table.refuse(unread[best][column.codes], column, f"is no date{how}. Write dates like 2024-01-31")
    for other in (name for name in readings if name != best and not unread[name].any()):
        ends = " or the ".join(ORDERS[name].split()[0] for name in (best, other))
        advice = f"Say which with --date-order {best} or --date-order {other}"
        unclear = (np.array(readings[best]) != readings[other])[column.codes]
        table.refuse(unclear, column, f"may have the {ends} first, like every date there. {advice}")
    days = np.array(readings[best], float)
    if (gap := long_gap(days)) and not any(re.search(r"\d{4}", text) for text in texts):
        fault = f"would be {np.datetime64(gap[1], 'D')}, long after the date before it. Write years in full"
        table.refuse((days == gap[1])[column.codes], column, fault)
    notes = [f"The dates in {quoted(column.header)} are read with the {how[2:]}."] if how else []
    return days[column.codes], notes


def long_gap(days: np.ndarray) -> tuple[int, int] | None:
    """The days on either side of a suspect one."""
    days = np.unique(days)
    at = np.flatnonzero(np.diff(days) > _LONG_GAP)
    return (int(days[at[-1]]), int(days[at[-1] + 1])) if len(at) else None


def as_days(text: str) -> int | None:
    """A date that can be read in only one way."""
    days = {day for order in _orders([text]) if (day := _day(text.lower(), order)) is not None}
    if len(days) > 1:
        raise InputError(f"{quoted(text)} may have the day or the month first. Write it like 2024-01-31")
    return days.pop() if days else None


def _orders(texts: list[str]) -> list[str]:
    """Those worth a doubt. A short year comes first only in the form of 24-01-31."""
    is_dashed = all(re.match(r"\d\d-\d\d-\d\d(?!\d)", text) for text in texts)
    return [order for order in ORDERS if order != "ymd" or is_dashed]


def _day(text: str, order: str) -> int | None:
    if re.fullmatch(r"-?\d{9,13}(?:\.\d+)?", text):  # seconds or milliseconds from 1970
        return int(float(text) / (1000 if abs(float(text)) > 1e10 else 1) // 86400)
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text):  # a spreadsheet's count of days
        return int(float(text)) + _SPREADSHEET - _EPOCH
    if found := _YEAR_LAST.fullmatch(text) or _RUN_TOGETHER.fullmatch(text):
        year, month, day = (found[order.index(part) + 1] for part in "ymd")
    elif found := _YEAR_FIRST.fullmatch(text.removesuffix(".0")):
        year, month, day = found[1], found[2] or found[4], found[3] or found[5] or "1"
    elif named := _with_a_month_name(text):
        year, month, day = named
    else:
        return None
    try:
        return date(in_full(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _with_a_month_name(text: str) -> tuple[str, str, str] | None:
    parts = re.findall(r"[a-z]+|\d+", re.sub(rf"(?<=\d)(?:st|nd|rd|th)\b|{_CLOCK}$", "", text))
    words, numbers = [p for p in parts if p.isalpha()], [p for p in parts if p.isdigit()]
    if len(words) != 1 or len(words[0]) < 3 or not 1 <= len(numbers) <= 2:
        return None
    months = [number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(words[0])]
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return (year, str(months[0]), day[0] if day else "1") if months and (day or len(year) == 4) else None
