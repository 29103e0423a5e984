"""What is told of a whole timeline: each item's career, each period, and the rises and falls."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import entr

from .period import OnePeriod
from .questions import AnyTimeline


class History(NamedTuple):
    careers: pd.DataFrame  # the summary by item and then period, with each period's `number`
    periods: pd.DataFrame  # as `periods()` gives them
    changes: pd.DataFrame  # the rows of `careers` that are told as rises and falls
    ahead: OnePeriod  # the period that is coming

    def foremost(self) -> pd.Index:
        """Order the items by how near the top they were rated, and for how long."""
        places = self.careers.groupby("number")["rating"].rank(ascending=False)
        merit = (places**-2).groupby(self.careers["item"], sort=False).sum()
        return merit.sort_values(ascending=False, kind="stable").index


def history(fit: AnyTimeline, k: int | None = None) -> History:
    careers, periods = (
        fit.summary(k).sort_index().assign(number=fit._spans.period[fit._spans.is_shown]),
        fit.periods(),
    )
    if k is not None:
        periods = periods.assign(**_shapes(careers, periods.index))
    return History(careers, periods, fit._changes(careers), fit._ahead())


def _shapes(careers: pd.DataFrame, names: pd.Index) -> dict[str, np.ndarray]:
    """Work out the columns of `periods()` that depend on the tiers, for the tiers in `careers`."""
    sizes = np.zeros((len(names), careers["tier"].max() + 1))
    np.add.at(sizes, (careers["number"].to_numpy(), careers["tier"].to_numpy()), 1)
    tiers, shares = np.sign(sizes).sum(axis=1), sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1)
    balance = entr(shares).sum(axis=1) / np.log(np.maximum(tiers, 2))
    found = {"tiers": tiers, "top_size": sizes[:, 0], "balance": balance}
    return {name + end: values for name, values in found.items() for end in ("", "_lower", "_upper")}
