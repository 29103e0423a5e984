"""The one parser of dates. It is in `data`, not `reading`, because `from_edges` takes times too."""

import re
from collections.abc import Callable
from datetime import date
from itertools import compress

import numpy as np

from . import timestamps
from .checks import NO_VALUE
from .ranges import first_day
from .seasons import in_full, season

Refuse = Callable[[np.ndarray, str], None]  # raises for the first row that a mask marks, and names the fault

# These complete notes that begin "The dates …".
NO_MONTHS = "do not all have a month, so only their years are read"
NO_DAYS = "do not all have a day, so they settle months but not weeks"

_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?:[t ,]+(?:at )?\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(
    rf"([12]\d{{3}})(?:[-/.年] ?(\d\d?)(?:[-/.月] ?(\d\d?)[日.]?)?|(\d\d)(\d\d)){_CLOCK}"
)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?([12]\d{{3}}|\d\d){_CLOCK}")
_RUN_TOGETHER = re.compile(r"(\d\d)(\d\d)((?:19|20)\d\d)")
_PART = re.compile(r"([12]\d{3})[-/.](?:(\d\d?)[-/.]\?\?|\?\?(?:[-/.][\d?]{2})?)")  # as PGN has them
_LOOKS_DATED = re.compile(r"\d[\d?]{3}[-/.][\d?]+[-/.]")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LONG_GAP = 20 * 365  # days with no match, which are more likely a slip than a pause


def parse_times(
    written: list[str],
    codes: np.ndarray,
    refuse: Refuse,
    order: str | None = None,
    *,
    to_test: bool = False,
    ahead: bool = False,
) -> tuple[np.ndarray, list[str]]:
    """Parse a column of times, whose row i holds `written[codes[i]]`.

    The result is (row,) days from 1970, or text where it labels periods; and notes on how it was read. One
    order and one unit must explain the whole column. With `to_test`, for dates tested against a bound,
    partial dates are refused. With `to_test` or `ahead` (for fixtures), a year far from the rest is allowed.
    """
    if not len(codes):  # no row is left, which the caller reports
        return np.empty(0, np.int64), []
    missing = np.array([text.lower() in NO_VALUE or text == "NaT" for text in written])
    refuse(missing[codes], "is a missing date. Fill it in, or leave such rows out with --where")
    seasons, labels = np.array([season(text) is not None for text in written]), np.array(written, object)
    if not (to_test or ahead) and (years := _as_years(written, codes)) is not None:
        _refuse_strays(years, codes, refuse)
    if seasons.all():
        return labels[codes], []
    texts, partial = _completed(list(map(_plain, written)), is_allowed=not to_test)
    found, unit = _readings(texts, order)
    unread = {name: np.isnan(days) for name, days in found.items()}
    best = min(unread, key=lambda name: unread[name].sum())
    if unread[best].all() and not (
        unit or any(map(_YEAR_LAST.fullmatch, texts)) or any(map(_LOOKS_DATED.match, texts))
    ):
        return labels[codes], []
    if (seasons & unread[best])[codes].mean() > 0.5:
        refuse(~seasons[codes], "is no season, unlike most of that column")
    notes = _how_read(texts, best, unit, unread[best][codes], refuse)
    days = found[best]
    _refuse_unclear(written, texts, found, best, codes, refuse)
    years = days.astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    if not (to_test or ahead):
        _refuse_strays(years, codes, refuse)
    if any(part[2] is None for part in partial):
        return years.astype(str).astype(object)[codes], [*notes, NO_MONTHS]
    return days[codes], notes + [NO_DAYS] * bool(partial)


def _completed(texts: list[str], *, is_allowed: bool) -> tuple[list[str], list[re.Match[str]]]:
    """Put 1 for any unknown month or day, as in 1999.??.??, and also return the matches of such dates."""
    partial = [part for text in texts if is_allowed and "?" in text and (part := _PART.fullmatch(text))]
    filled = {part[0]: f"{part[1]}-{part[2] or 1}-1" for part in partial}
    return [filled.get(text, text) for text in texts], partial


def _how_read(
    texts: list[str], order: str, unit: str | None, unread: np.ndarray, refuse: Refuse
) -> list[str]:
    """Return notes on the order and unit that the dates were read in, after refusing any `unread` row."""
    is_chosen = any(map(_YEAR_LAST.fullmatch, texts)) or all(map(_RUN_TOGETHER.fullmatch, texts))
    how = f", {ORDERS[order]}" if is_chosen else f" that is likely in a column of {unit}" if unit else ""
    refuse(unread, f"is no date{how}. Write dates like 2024-01-31")
    notes = [f"are read with the {ORDERS[order]}"] * is_chosen
    return notes + [f"are read as {unit}"] * bool(unit and unit != timestamps.CALENDAR)


def _refuse_unclear(
    written: list[str],
    texts: list[str],
    found: dict[str, np.ndarray],
    best: str,
    codes: np.ndarray,
    refuse: Refuse,
) -> None:
    """Refuse dates whose day, order or century is in doubt."""
    days = found[best]
    if all(map(timestamps.ROUNDED.fullmatch, written)):
        refuse(np.ones(len(codes), bool), "is rounded too far to give a day. Save the times in full")
    for other in (name for name in found if name != best and not np.isnan(found[name]).any()):
        ends = " or the ".join(ORDERS[name].split()[0] for name in (best, other))
        advice = f"Say which with --date-order {best} or --date-order {other}"
        refuse((days != found[other])[codes], f"may have the {ends} first, like every date there. {advice}")
    if (gap := long_gap(days)) and not any(re.search(r"\d{4}", text) for text in texts):
        fault = f"would be {np.datetime64(gap[1], 'D')}, long after the date before it. Write years in full"
        refuse((days == gap[1])[codes], fault)


def _as_years(written: list[str], codes: np.ndarray) -> np.ndarray | None:
    """Return each text's first year, or None unless the column holds seasons or mostly plausible years."""
    if not all(season(text) or re.fullmatch(r"\d{3,4}", text) for text in written):
        return None
    years = np.array([(season(text) or [int(text)])[0] for text in written])
    return years if ((years >= 1800) & (years <= timestamps.last_year()))[codes].mean() >= 0.5 else None


def _refuse_strays(years: np.ndarray, codes: np.ndarray, refuse: Refuse) -> None:
    """Refuse a year that lies far off in the future, or nearly alone in the distant past."""
    distinct = np.unique(years)
    gaps, strays = np.diff(distinct), np.zeros(len(years), bool)
    for before, gap in zip(distinct[:-1][gaps > 20], gaps[gaps > 20], strict=True):
        earlier = years <= before
        if before <= timestamps.last_year() < before + gap:
            strays |= ~earlier
        elif (rows := earlier[codes].sum()) < len(codes) / 2 and (gap > 300 or (gap > 90 and rows == 1)):
            strays |= earlier
    if strays.any() and not strays.all():
        low, high = years[~strays].min(), years[~strays].max()
        span = f"from {low} to {high}" if low < high else f"in {low}"
        fault = f"looks like a mistyped year, since the other rows are {span}"
        refuse(strays[codes], f"{fault}. Correct it, or leave it out with --where")


def readings(texts: list[str], order: str | None = None) -> dict[str, np.ndarray]:
    """Map `order`, or else each possible order, to the texts' days from 1970, with NaN for no date."""
    return _readings(list(map(_plain, texts)), order)[0]


def _readings(texts: list[str], order: str | None) -> tuple[dict[str, np.ndarray], str | None]:
    """Do the work of `readings` on texts cleaned by `_plain`, and also return the unit of bare numbers."""
    is_number = np.array([timestamps.NUMBER.fullmatch(text) is not None for text in texts], bool)
    counted, unit = timestamps.counted_days(list(compress(texts, is_number)))
    if unit == timestamps.CALENDAR:
        texts = list(map(timestamps.calendar_day, texts))
    elif unit:
        texts = list(compress(texts, ~is_number))
    if order or not any(_YEAR_LAST.fullmatch(text) or _RUN_TOGETHER.fullmatch(text) for text in texts):
        orders = [order or "dmy"]
    else:  # a short year comes first only in the form of 24-01-31
        is_dashed = all(re.match(r"\d\d-\d\d-\d\d(?!\d)", text) for text in texts)
        orders = [name for name in ORDERS if name != "ymd" or is_dashed]
    found = {name: np.array([_day(text, name) for text in texts], float) for name in orders}
    if len(texts) < len(is_number):
        for name, written in found.items():
            found[name] = np.empty(len(is_number))
            found[name][is_number], found[name][~is_number] = counted, written
    return found, unit


def long_gap(days: np.ndarray) -> tuple[int, int] | None:
    """Return the days on either side of the last gap of over 20 years, or None if there is no such gap."""
    days = np.unique(days)
    at = np.flatnonzero(np.diff(days) > _LONG_GAP)
    return (int(days[at[-1]]), int(days[at[-1] + 1])) if len(at) else None


def _plain(text: str) -> str:
    if text.isdecimal():
        return text
    text = _WEEKDAY.sub("", text.lower())
    if ":" in text:
        return text
    return timestamps.in_digits(text if len(text) < 11 else first_day(text))


def _day(text: str, order: str) -> int | None:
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
    if re.fullmatch(r"[a-z]+ \d\d?[-–]\d\d?|\d\d?[-–]\d\d? [a-z]+", text):  # a range with no year
        return None
    parts = re.findall(r"[a-z]+|\d+", re.sub(rf"(?<=\d)(?:st|nd|rd|th)\b|{_CLOCK}$", "", text))
    words, numbers = [p for p in parts if p.isalpha()], [p for p in parts if p.isdigit()]
    if len(words) != 1 or len(words[0]) < 3 or not 1 <= len(numbers) <= 2:
        return None
    months = [number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(words[0])]
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return (year, str(months[0]), day[0] if day else "1") if months and (day or len(year) == 4) else None
