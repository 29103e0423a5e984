"""The periods that a timeline is asked to forecast."""

import re

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, warn
from ...base.text import listed, quoted
from ...data.calendars import Regular, Seasons, overlapping
from ...data.checks import label
from ...data.covariates import TIME, UNNAMED_TIME
from ...data.periods import Spans
from ...data.seasons import first_years, season, time_keys
from ...reading.cells.dates import as_days
from ..draws.access import Period


def period_number(spans: Spans, given: Period) -> int:
    """Return a period's number from its name or a date in it. None means the one that is coming."""
    text = "" if given is None else label(given)
    if given is None or text in spans.names:
        return spans.coming if given is None else spans.names.index(text)
    if isinstance(calendar := spans.calendar, Regular):
        if re.match(r"[12]\d{3}", text):
            near = calendar.count(np.datetime64(text[:4], "D")) + np.arange(-1, 54)
            if named := [count for count in near if calendar.name(count) == text.upper()]:
                return int(named[0]) - spans.origin
    elif (own := season(text)) and (years := first_years(spans.names)):
        if own[0] in years:  # a bare year is the season that starts in it
            return years.index(own[0])
        if own[0] > years[-1]:
            return len(years) - 1 + own[0] - years[-1]
    if (calendar or _dated(spans)) and not season(text) and (days := as_days(text)) is not None:
        return int(_of_days(spans, np.array([days]))[0])
    if calendar:
        raise InputError(f"there is no period {quoted(text)}. Name one like {spans.names[-1]}, or a date")
    keys = time_keys([*spans.names, text])
    if keys and (keys[-1] in keys[:-1] or keys[-1] == max(keys)):
        return keys.index(keys[-1])  # another spelling of a period, or a later one
    hint = f"They are {listed(spans.names, 30)}, and a forecast with none is for the next"
    raise InputError(f"there is no period {quoted(text)}. {hint}")


def periods_of(spans: Spans, fixtures: pd.DataFrame, otherwise: Period = None) -> np.ndarray:
    """Return (row,) each fixture's period number, from its time if any. A new label is the next period."""
    if not have_periods(spans, fixtures) or (otherwise is not None and fixtures.attrs.get(UNNAMED_TIME)):
        number = period_number(spans, otherwise)
        if TIME in fixtures and otherwise is None:
            warn(
                f"The fit does not know the dates of its periods, so every fixture is forecast for "
                f"{quoted(spans.name_of(number))}. For another, give period (--period).",
                DataWarning,
            )
        return np.full(len(fixtures), number)
    if otherwise is not None:
        raise InputError(
            "these fixtures have their own times, so leave out the period (--period), or ignore their times "
            "with --time ''"
        )
    if fixtures[TIME].dtype.kind == "f":
        return _of_days(spans, fixtures[TIME].to_numpy())
    numbers = {text: _of_label(spans, text) for text in fixtures[TIME].unique()}
    return fixtures[TIME].map(numbers).to_numpy(int)


def have_periods(spans: Spans, fixtures: pd.DataFrame) -> bool:
    """Whether the fixtures have times from which their periods can be told."""
    return TIME in fixtures and (fixtures[TIME].dtype.kind != "f" or bool(spans.calendar or _dated(spans)))


def _dated(spans: Spans) -> Seasons | None:
    """Return the calendar of periods that are labels, such as files, if their dates are known."""
    dates = spans.reading.season_dates
    is_known = spans.has_labels and spans.names[-1] in dates and not overlapping(dates)
    return Seasons.of(dates) if is_known else None


def _of_days(spans: Spans, days: np.ndarray) -> np.ndarray:
    if not (seasons := _dated(spans)):
        return spans.numbers_of(days)
    last = next(count for count, name in seasons.known.items() if name == spans.names[-1])
    counts = seasons.count(days)
    numbers = pd.Index(spans.names).get_indexer([seasons.name(count) for count in counts.tolist()])
    return np.where(counts > last, counts - last + len(spans.names) - 1, numbers)


def _of_label(spans: Spans, text: str) -> int:
    names = spans.names
    if spans.calendar or text in names or time_keys([*names, text]) or (season(text) and first_years(names)):
        return period_number(spans, text)
    warn(f"{quoted(text)} is none of {listed(names)}, so it is taken as the next", DataWarning)
    return len(names)
