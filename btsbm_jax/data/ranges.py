"""Parsing a range of days, such as 3–5 May 2024 for a match that lasts several days."""

import re

_TO = r" ?(?:[-–—/&]|to) ?"
_DAY, _MONTH = r"(\d\d?)(?:st|nd|rd|th|\.)?", r"([a-z]{3,9})\.?"
_NUMERIC = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
_NAMED = r"[a-z]{3,9}\.? \d\d?,? \d{4}|\d\d?[ -][a-z]{3,9}[ -](?:\d{4}|\d\d)"
_BOTH_WHOLE = re.compile(rf"({_NUMERIC}|{_NAMED}){_TO}(?:{_NUMERIC}|{_NAMED})")
_MONTH_FIRST = re.compile(rf"{_MONTH} {_DAY}{_TO}(?:{_MONTH} )?{_DAY},? (\d{{4}})")
_DAY_FIRST = re.compile(rf"{_DAY}(?: {_MONTH})?{_TO}{_DAY} {_MONTH},? (\d{{4}})")
_TWO_DAYS = re.compile(r"(\d\d?)\.?[-–](\d\d?)([/.]\d\d?[/.]\d{4})")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


def first_day(text: str) -> str:
    """Return the first day of a range of days, given in lower case. Any other text comes back as it is."""
    if found := _BOTH_WHOLE.fullmatch(text):
        return found[1]
    if found := _TWO_DAYS.fullmatch(text):
        return found[1] + found[3] if int(found[1]) < int(found[2]) else text
    if found := _MONTH_FIRST.fullmatch(text):
        month, day, last_month, _, year = found.groups()
    elif found := _DAY_FIRST.fullmatch(text):
        day, month, last_day, last_month, year = found.groups()
        if not month and int(day) > int(last_day):  # it began in a month that it does not name
            return text
    else:
        return text
    month, last_month = month or last_month, last_month or month
    spans_new_year = _MONTHS.find(month[:3]) > _MONTHS.find(last_month[:3]) >= 0
    return f"{day} {month} {int(year) - spans_new_year}"
