"""Summaries that a report needs several times, kept while their fit lives. Treat them as read-only."""

from collections.abc import Callable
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
    return fit.strengths()["mean"].sort_values(ascending=False, kind="stable").index


def strongest_first(fit: Fit, k: int | None = None) -> pd.Series:
    """Each item's tier, in the order that every figure uses."""
    return fit.tiers(k).loc[_order(fit)].sort_values(kind="stable")
