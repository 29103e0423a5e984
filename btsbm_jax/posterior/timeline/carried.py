"""Items that are still active after their last match, and are carried into the periods that follow it."""

import re
from typing import NamedTuple

import numpy as np

from .forecasts import rungs_at
from .ladder import Ladder

IDLE_DAYS = {"year": 365, "half": 365, "quarter": 183, "month": 92, "week": 92}


class Carried(NamedTuple):
    """Extra columns of the draws for items that are carried forward. They are numbered after the stays."""

    item: np.ndarray  # (column,)
    period: np.ndarray  # (column,)
    labels: np.ndarray  # (sample, column) rungs, as a forecast draws them


def activity(fit: Ladder) -> tuple[np.ndarray, str]:
    """(item,) whether it is still active at the end, and the time in which it must have played."""
    rows, spans = fit.data.matches, fit._spans
    if rows.periods:  # Labels have no dates. An item may miss a round, but one that misses a season has left.
        are_seasons = all(re.search(r"[12]\d{3}|\d\d[-/]\d\d", name) for name in spans.names)
        idle = len(spans.names) - spans.first - spans.length
        window = "the last period" if are_seasons else "the last two periods"
        return (spans.length > 0) & (idle <= (not are_seasons)), window
    assert rows.time is not None
    latest, days = np.full(len(fit.items), -np.inf), IDLE_DAYS[spans.unit or "year"]
    np.maximum.at(latest, np.r_[rows.first, rows.second], np.tile(rows.time, 2))
    return (spans.length > 0) & (latest > latest.max() - days), f"the last {days} days"


def carried(fit: Ladder) -> Carried:
    def compute() -> Carried:
        spans = fit._spans
        is_later = np.arange(len(spans.names)) >= (spans.first + spans.length)[:, None]
        items, periods = np.nonzero(is_later & activity(fit)[0][:, None])
        labels = np.empty((fit._samples, len(items)), fit.labels.dtype)
        for column, (item, period) in enumerate(zip(items.tolist(), periods.tolist(), strict=True)):
            labels[:, column] = rungs_at(fit, item, period)
        return Carried(items, periods, labels)

    return fit._once("carried columns", compute)
