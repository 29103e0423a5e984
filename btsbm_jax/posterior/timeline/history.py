"""What is told of a whole timeline: each item's career, each period, and the rises and falls."""

from typing import NamedTuple

import pandas as pd

from .period import OnePeriod
from .questions import AnyTimeline


class History(NamedTuple):
    careers: pd.DataFrame  # the summary by item and then period, with each period's `number`
    periods: pd.DataFrame  # as `periods()` gives them
    changes: pd.DataFrame  # the rows of `careers` that are told as rises and falls
    ahead: OnePeriod  # the period after the last


def history(fit: AnyTimeline) -> History:
    careers = fit.summary().sort_index().assign(number=fit._spans.period)
    return History(careers, fit.periods(), fit._changes(careers), fit._ahead())
