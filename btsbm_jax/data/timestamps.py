"""Dates that are written as one number. A column has one unit, which most of its numbers settle."""

import re
from datetime import date
from decimal import Decimal

import numpy as np

NUMBER = re.compile(r"-?\d{1,20}(?:\.\d+)?", re.ASCII)
ROUNDED = re.compile(r"\d(?:\.\d{1,4})?e\+?\d+", re.IGNORECASE)  # too far to give a day
SPREADSHEET = "a spreadsheet's days, which count from 1900"
CALENDAR = "year, month and day run together"

_SPREADSHEET_1970 = 25569
_UNIX = ("seconds", "milliseconds", "microseconds", "nanoseconds")
_STAMP = re.compile(
    r"((?:18|19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))"
    r"(?:(?:[01]\d|2[0-4])(?:[0-5]\d(?:[0-5]\d(?:\d{3})?)?)?)?(?:\.0+)?"
)
_GROUPED = re.compile(r"\d{1,3}([,. '])\d{3}(?:\1\d{3})+|\d\d[, ]\d{3}")
_EXPONENT = re.compile(r"\d(?:\.\d+)?e\+?[01]?\d")
_YEARS_AHEAD = 5


def last_year() -> int:
    """The last year in which a match is likely to be dated."""
    return date.today().year + _YEARS_AHEAD


def in_digits(text: str) -> str:
    """Write a long number without thousands separators or an exponent. Other text comes back as it is."""
    if _GROUPED.fullmatch(text):
        return re.sub(r"\D", "", text)
    return f"{Decimal(text):f}" if _EXPONENT.fullmatch(text) else text


def counted_days(numbers: list[str]) -> tuple[np.ndarray, str | None]:
    """Days from 1970, with NaN for a number that is no likely date in the column's unit; and that unit.

    Under `CALENDAR` all are NaN, and `calendar_day` gives the text to parse.
    """
    values = np.array(numbers, float)
    size, nothing = np.abs(values), np.full(len(values), np.nan)
    is_long, is_day = size >= 1e8, (values >= 1e4) & (values < 1e5)
    sample = numbers[:: len(numbers) // 1000 + 1]
    if 2 * sum(_STAMP.fullmatch(text) is not None for text in sample) > len(sample):
        return nothing, CALENDAR
    end = np.datetime64(str(last_year() + 1), "D").astype(int)
    if is_day.sum() > is_long.sum():
        return np.where(is_day, np.floor(values) - _SPREADSHEET_1970, np.nan), SPREADSHEET
    if not is_long.any():
        return nothing, None
    typical = np.sort(size[is_long])[(is_long.sum() - 1) // 2]
    power = int(np.searchsorted([1e10, 1e13, 1e16], typical))
    days = values // (86400 * 1000.0**power)
    # A 0 for unknown, or a time in a coarser unit, lands in early 1970, far from the others.
    near = np.abs(days) < 60
    if not near.all() and np.abs(days[~near]).min() > 3 * 365:
        days[near] = np.nan
    return np.where((days < end) & (days > -150_000), days, np.nan), f"Unix {_UNIX[power]}"


def calendar_day(number: str) -> str:
    """Return the YYYYMMDD that starts a timestamp, without the time. Other text comes back as it is."""
    return found[1] if (found := _STAMP.fullmatch(number)) else number
