"""Summaries that a report needs several times, kept while their fit lives. Treat them as read-only."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import pandas as pd

from ..posterior.fit import Fit
from ..posterior.partitions.ball import CredibleBall

T = TypeVar("T")


def _remembered(compute: Callable[[Fit], T]) -> Callable[[Fit], T]:
    results: WeakKeyDictionary[Fit, T] = WeakKeyDictionary()

    @wraps(compute)
    def lookup(fit: Fit) -> T:
        if fit not in results:
            results[fit] = compute(fit)
        return results[fit]

    return lookup


@_remembered
def summary(fit: Fit) -> pd.DataFrame:
    return fit.summary()


@_remembered
def credible_ball(fit: Fit) -> CredibleBall:
    return fit.credible_ball()


@_remembered
def _order(fit: Fit) -> pd.Index:
    return fit._index[fit._strongest_first()]


def strongest_first(fit: Fit, k: int | None = None) -> pd.Series:
    """Each item's tier, in the order that every figure uses."""
    return fit.tiers(k).loc[_order(fit)].sort_values(kind="stable")


def top_tier_chances(fits: Mapping[str, Fit], most: int) -> pd.DataFrame:
    """(item, data set) for the items that were there most, so ordered that eras run down the diagonal."""
    chances = [fit.top_block_probability() for fit in fits.values()]
    leaders = pd.concat(chances).groupby(level=0).sum().nlargest(most).index
    table = pd.concat([season.reindex(leaders) for season in chances], axis=1, ignore_index=True)
    when = table.fillna(0) @ table.columns / table.sum(axis=1)
    return table.loc[when.sort_values(kind="stable").index]
