"""A column of times: dates as people write them, or the labels of periods."""

import re
from datetime import date

import numpy as np
import pandas as pd

from ..errors import InputError
from ..text import listed, quoted
from .layouts.values import NO_VALUE
from .table import Column, Table

_EPOCH, _SPREADSHEET = date(1970, 1, 1).toordinal(), date(1899, 12, 30).toordinal()
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?:[t ,]+(?:at )?\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(
    rf"([12]\d{{3}})(?:[-/.年] ?(\d\d?)(?:[-/.月] ?(\d\d?)[日.]?)?|(\d\d)(\d\d)){_CLOCK}"
)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?([12]\d{{3}}|\d\d){_CLOCK}")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDERS = {"dmy": "day first", "mdy": "month first"}


def read(table: Table, column: Column, order: str | None) -> tuple[np.ndarray, list[str]]:
    """(row,) days from 1970, or the labels as text; and what the user should know of how they were read."""
    missing = column.map(lambda text: text.lower() in NO_VALUE or text == "NaT")
    table.refuse(missing, column, "is a missing date. Fill it in, or leave such rows out with --where")
    texts = [_WEEKDAY.sub("", text.lower()) for text in column.values]
    readings = {name: [_day(text, name) for text in texts] for name in ([order] if order else _ORDERS)}
    unread = {name: np.array([day is None for day in days]) for name, days in readings.items()}
    best = min(unread, key=lambda name: unread[name].sum())
    looks_dated = any(
        _YEAR_LAST.fullmatch(text) or re.match(r"\d{4}[-/.][\d?]+[-/.]", text) for text in texts
    )
    if all(map(_is_season, texts)) or (unread[best].all() and not looks_dated):
        return column.map(str, object), []
    how = f", {_ORDERS[best]}" * any(map(_YEAR_LAST.fullmatch, texts))
    table.refuse(unread[best][column.codes], column, f"is no date{how}. Write dates like 2024-01-31")
    if not order and not any(map(np.any, unread.values())):
        unclear = (np.array(readings["dmy"]) != readings["mdy"])[column.codes]
        advice = "Say which with --date-order dmy or --date-order mdy"
        table.refuse(unclear, column, f"may have the day or the month first, like every date there. {advice}")
    notes = [f"The dates in {quoted(column.header)} are read with the {how[2:]}."] if how else []
    return np.array(readings[best], float)[column.codes], notes


def in_time_order(labels: np.ndarray) -> tuple[list[str], list[str]]:
    """Seasons, and labels that differ only in numbers, go by their numbers; others as they come."""
    distinct = list(pd.unique(labels))
    numbers = {label: [int(part) for part in re.findall(r"\d+", label)] for label in distinct}
    alike = len({re.sub(r"\d+", "0", label) for label in distinct}) == 1
    if alike or all(map(_is_season, distinct)):
        return sorted(distinct, key=lambda label: sorted(numbers[label], key=lambda n: n < 1000)), []
    return distinct, [f"The periods are taken in the order of their first rows: {listed(distinct)}."]


def as_days(text: str) -> int | None:
    """A date that can be read in only one way."""
    days = {day for order in _ORDERS if (day := _day(text.lower(), order)) is not None}
    if len(days) > 1:
        raise InputError(f"{quoted(text)} may have the day or the month first. Write it like 2024-01-31")
    return days.pop() if days else None


def _is_season(text: str) -> bool:
    """2019, 2019-20 or 2019/2020."""
    found = re.fullmatch(r"([12]\d{3})(?:[-–/](\d\d|\d{4}))?", text)
    return found is not None and (not found[2] or str(int(found[1]) + 1).endswith(found[2]))


def _day(text: str, order: str) -> int | None:
    if re.fullmatch(r"-?\d{9,13}(?:\.\d+)?", text):  # seconds or milliseconds from 1970
        return int(float(text) / (1000 if abs(float(text)) > 1e10 else 1) // 86400)
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text):  # a spreadsheet's count of days
        return int(float(text)) + _SPREADSHEET - _EPOCH
    if found := _YEAR_FIRST.fullmatch(text.removesuffix(".0")):
        year, month, day = found[1], found[2] or found[4], found[3] or found[5] or "1"
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = (
            (found[1], found[2], found[3]) if order == "dmy" else (found[2], found[1], found[3])
        )
    elif named := _with_a_month_name(text):
        year, month, day = named
    else:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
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
