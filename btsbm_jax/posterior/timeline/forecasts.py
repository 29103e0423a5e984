"""Strengths in any period. Outside an item's span, its rung is drawn by the ladder's law, seeded."""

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
from ...model.ladder import log_steps
from ...reading.cells.dates import as_days
from ..draws.access import Period
from .ladder import Ladder


def period_number(fit: Ladder, given: Period) -> int:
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


def periods_of(fit: Ladder, fixtures: pd.DataFrame, otherwise: Period = None) -> np.ndarray:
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


def _of_label(fit: Ladder, text: str) -> int:
    names = fit._spans.names
    if fit._spans.unit or text in names or time_keys([*names, text]):
        return period_number(fit, text)
    warn(f"{quoted(text)} is none of {listed(names)}, so it is taken as the next", DataWarning)
    return len(names)


def positions(fit: Ladder, names: Sequence[str]) -> np.ndarray:
    """Return the names' positions among the items. Each newcomer gets a negative one, with a warning."""
    found = fit._index.get_indexer(list(names))
    if new := list(dict.fromkeys(name for name, place in zip(names, found, strict=True) if place < 0)):
        message = f"{counted(len(new), 'newcomer')} forecast from the entry weights: {listed(new)}"
        warn(f"{message}. Check the spelling: {unknown_name(new[0], fit.items)}", DataWarning)
    for row in np.flatnonzero(found < 0).tolist():
        found[row] = -1 - zlib.crc32(ascii(names[row]).encode())
    return found


def strengths_at(fit: Ladder, items: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """(row, sample) log strengths on the ladder's own scale."""
    ladder, everyone = fit._rungs, np.arange(fit._samples)
    distinct, rows = np.unique([items, periods], axis=1, return_inverse=True)
    found = np.empty((distinct.shape[1], fit._samples), np.float32)
    for row, (item, period) in enumerate(distinct.T):
        found[row] = ladder[everyone, rungs_at(fit, item, period)]
    return found[rows.ravel()]


def rungs_at(fit: Ladder, item: int, period: int) -> np.ndarray:
    """(sample,) the item's rung. A newcomer has a negative number."""
    spans = fit._spans
    if item >= 0 and spans.length[item] and (since := period - spans.first[item]) >= 0:
        known = min(since, spans.length[item] - 1)
        rung = fit._labels[:, spans.opening[item] + known]
        if since == known:
            return rung
        weights = _carried(fit, int(since - known))[np.arange(fit._samples), rung]
    else:
        weights = np.nan_to_num(fit._flat("entry_weight"))
    uniform = np.random.default_rng([fit.settings.seed, abs(item), int(item < 0)]).random(fit._samples)
    through = weights.cumsum(axis=1)
    return (through < (uniform * through[:, -1])[:, None]).sum(axis=1)


def _carried(fit: Ladder, wait: int) -> np.ndarray:
    """Return the (sample, from, to) chances of moving between rungs in `wait` periods."""

    def steps() -> np.ndarray:
        ladder, pull = (fit._flat(name).astype(float) for name in ("rung_log_strength", "pull"))
        reach, held = fit._parameters_in()["reach"], ~np.isnan(ladder)
        return np.exp(log_steps(np.nan_to_num(ladder), np.log(np.fmax(pull, 1e-300)), reach, held))

    def power() -> np.ndarray:
        return np.linalg.matrix_power(fit._once("steps", steps), wait).astype(np.float32)

    return fit._once(("carried", wait), power) if wait <= 32 else power()
