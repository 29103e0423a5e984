"""A live backtest: between two cuts, a filter brings the strengths up to date after each date."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..data.comparisons import Comparisons
from ..data.matches import Matches
from ..model.filtering import Filter
from ..posterior.timeline.drift import DriftTimeline

NOTE = (
    "This is live: our model and Elo took in each date's results before they forecast the next. Settings "
    "were learned at the cuts. Between them ours is a Kalman filter, which is an approximation."
)
_OTHER_MODELS = "spread", "plain", "schedule", "published", "separated", "rungs", "hold_ladder", "matchups"


def check_live(data: Comparisons, given: Mapping[str, Any]) -> None:
    if data.matches.time is None:
        raise InputError("live (--live) follows the results through time, so it needs time (--time COLUMN)")
    if data.matches.contexts:
        raise InputError("live (--live) takes no context (--context). Leave out one of the two")
    for name in [name for name in _OTHER_MODELS if given.get(name)] + ["drift=False"] * (
        given.get("drift") is False
    ):
        raise InputError(f"live (--live) is for strengths that drift, so it does not go with {name}")


def dates_of(rows: Matches) -> np.ndarray:
    """Return where each run of equal times starts, among rows that are in the order of time."""
    assert rows.time is not None
    return np.flatnonzero(np.diff(rows.time, prepend=-np.inf))


def filtered(fit: DriftTimeline, rows: Matches, n_items: int) -> tuple[np.ndarray, pd.DataFrame]:
    """Forecast each date's rows, and then take in their results.

    The rows are in the order of time, and the fit's items come first among their `n_items`. Return the (row,
    3) chances, and a table of each `item`'s rating after each `time` at which it played.
    """
    known, period, spans = len(fit.items), len(fit._spans.names) - 1, fit._spans
    draws = fit._strengths_at(np.arange(known), np.full(known, period))
    values = {name: own.mean(axis=0, keepdims=True) for name, own in fit._parameters_in().items()}
    beliefs = Filter.of(draws, np.arange(n_items) < known, values, fit.settings.likelihood, spans.years)
    periods, grades = fit._periods_of(rows), fit.data.matches.grades
    rows = replace(rows, grades=grades) if grades and rows.margin is not None else rows.with_margins(None)
    # Games that go together count for the share that they did in the fit.
    share = np.prod([one.effective for one in fit._dependence if one.is_learned])
    rows = rows.weighed(np.full(len(periods), share))
    chances, ratings = np.empty((len(periods), 3)), []
    for start, stop in pairwise([*dates_of(rows).tolist(), len(periods)]):
        if periods[start] > period:
            beliefs.wait(periods[start] - period)
        period, own = periods[start], rows.take(slice(start, stop))
        chances[start:stop] = beliefs.chances(own)
        beliefs.update(own)
        items = np.unique(own.members.items)
        ratings.append([items, np.full(len(items), start), *beliefs.ratings(items)])
    item, row, mean, sd = map(np.concatenate, zip(*ratings, strict=True))
    table = {"item": item, "rating": mean, "rating_lower": mean - 1.96 * sd, "rating_upper": mean + 1.96 * sd}
    return chances, pd.DataFrame(table | {"time": rows.time[row]})  # type: ignore[index]
