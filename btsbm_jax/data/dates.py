"""The one parser of dates. It is on this floor because `from_edges` takes times too."""

import re
from collections.abc import Callable
from datetime import date

import numpy as np

from .checks import NO_VALUE
from .seasons import in_full, season

Refuse = Callable[[np.ndarray, str], None]  # raises for the first row that a mask marks, and names the fault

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


def parse_times(
    written: list[str], codes: np.ndarray, refuse: Refuse, order: str | None = None
) -> tuple[np.ndarray, str | None]:
    """Parse a column of times, whose row i holds `written[codes[i]]`.

    The result is (row,) days from 1970, or the text itself where it labels periods; and the order of day,
    month and year, where one had to be chosen. One order must explain the whole column.
    """
    missing = np.array([text.lower() in NO_VALUE or text == "NaT" for text in written])
    refuse(missing[codes], "is a missing date. Fill it in, or leave such rows out with --where")
    seasons, labels = np.array([season(text) is not None for text in written]), np.array(written, object)
    if seasons.all():
        return labels[codes], None
    texts = list(map(_plain, written))
    found = readings(texts, order)
    unread = {name: np.isnan(days) for name, days in found.items()}
    best = min(unread, key=lambda name: unread[name].sum())
    has_year_last = any(map(_YEAR_LAST.fullmatch, texts))
    looks_dated = has_year_last or any(re.match(r"\d{4}[-/.][\d?]+[-/.]", text) for text in texts)
    if unread[best].all() and not looks_dated:
        return labels[codes], None
    if (seasons & unread[best])[codes].mean() > 0.5:
        refuse(~seasons[codes], "is no season, unlike most of that column")
    chosen = best if has_year_last or all(map(_RUN_TOGETHER.fullmatch, texts)) else None
    how = f", {ORDERS[chosen]}" if chosen else ""
    refuse(unread[best][codes], f"is no date{how}. Write dates like 2024-01-31")
    days = found[best]
    for other in (name for name in found if name != best and not unread[name].any()):
        ends = " or the ".join(ORDERS[name].split()[0] for name in (best, other))
        advice = f"Say which with --date-order {best} or --date-order {other}"
        refuse((days != found[other])[codes], f"may have the {ends} first, like every date there. {advice}")
    if (gap := long_gap(days)) and not any(re.search(r"\d{4}", text) for text in texts):
        fault = f"would be {np.datetime64(gap[1], 'D')}, long after the date before it. Write years in full"
        refuse((days == gap[1])[codes], fault)
    return days[codes], chosen


def readings(texts: list[str], order: str | None = None) -> dict[str, np.ndarray]:
    """Days from 1970 (NaN for no date), in the given order or else in each that the texts may have."""
    texts = list(map(_plain, texts))
    if order or not any(_YEAR_LAST.fullmatch(text) or _RUN_TOGETHER.fullmatch(text) for text in texts):
        orders = [order or "dmy"]
    else:  # a short year comes first only in the form of 24-01-31
        is_dashed = all(re.match(r"\d\d-\d\d-\d\d(?!\d)", text) for text in texts)
        orders = [name for name in ORDERS if name != "ymd" or is_dashed]
    return {name: np.array([_day(text, name) for text in texts], float) for name in orders}


def long_gap(days: np.ndarray) -> tuple[int, int] | None:
    """The days on either side of the last gap that is too long to be believed."""
    days = np.unique(days)
    at = np.flatnonzero(np.diff(days) > _LONG_GAP)
    return (int(days[at[-1]]), int(days[at[-1] + 1])) if len(at) else None


def _plain(text: str) -> str:
    return _WEEKDAY.sub("", text.lower())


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
