"""The periods and the items that a timeline is asked to forecast."""

import re
import zlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, warn
from ...base.text import counted, listed, quoted, unknown_name
from ...data.checks import label
from ...data.covariates import TIME
from ...data.periods import count_of, name_of
from ...data.seasons import time_keys
from ...reading.cells.dates import as_days
from ..draws.access import Period
from .stays import Stays


def period_number(fit: Stays, given: Period) -> int:
    """Return a period's number from its name or a date in it. None means the period after the last."""
    spans, text = fit._spans, "" if given is None else label(given)
    if given is None or text in spans.names:
        return len(spans.names) if given is None else spans.names.index(text)
    if spans.unit and re.match(r"[12]\d{3}", text):
        near = count_of(np.datetime64(text[:4], "D"), spans.unit) + np.arange(-1, 54)
        if named := [count for count in near if name_of(count, spans.unit) == text.upper()]:
            return int(named[0]) - spans.origin
    if spans.unit and (days := as_days(text)) is not None:
        return int(count_of(days, spans.unit)) - spans.origin
    if spans.unit:
        raise InputError(f"there is no period {quoted(text)}. Name one like {spans.names[-1]}, or a date")
    keys = time_keys([*spans.names, text])
    if keys and (keys[-1] in keys[:-1] or keys[-1] == max(keys)):
        return keys.index(keys[-1])  # another spelling of a period, or a later one
    hint = f"They are {listed(spans.names, 30)}, and a forecast with none is for the next"
    raise InputError(f"there is no period {quoted(text)}. {hint}")


def periods_of(fit: Stays, fixtures: pd.DataFrame, otherwise: Period = None) -> np.ndarray:
    """Return (row,) each fixture's period number, from its time if any. A new label is the next period."""
    spans = fit._spans
    if TIME not in fixtures:
        return np.full(len(fixtures), period_number(fit, otherwise))
    if otherwise is not None:
        raise InputError("these fixtures have their own times, so leave out the period (--period)")
    if fixtures[TIME].dtype.kind != "f":
        numbers = {text: _of_label(fit, text) for text in fixtures[TIME].unique()}
        return fixtures[TIME].map(numbers).to_numpy(int)
    if not spans.unit:
        raise InputError(f"the fixtures have dates, but the fit's periods are {listed(spans.names)}")
    return count_of(fixtures[TIME], spans.unit) - spans.origin


def _of_label(fit: Stays, text: str) -> int:
    names = fit._spans.names
    if fit._spans.unit or text in names or time_keys([*names, text]):
        return period_number(fit, text)
    warn(f"{quoted(text)} is none of {listed(names)}, so it is taken as the next", DataWarning)
    return len(names)


def positions(fit: Stays, names: Sequence[str]) -> np.ndarray:
    """Return the names' positions among the items. Each newcomer gets a negative one, with a warning."""
    found = fit._index.get_indexer(list(names))
    if new := list(dict.fromkeys(name for name, place in zip(names, found, strict=True) if place < 0)):
        message = f"{counted(len(new), 'newcomer')} forecast from {fit._NEWCOMERS}: {listed(new)}"
        warn(f"{message}. Check the spelling: {unknown_name(new[0], fit.items)}", DataWarning)
    for row in np.flatnonzero(found < 0).tolist():
        found[row] = -1 - zlib.crc32(ascii(names[row]).encode())
    return found
