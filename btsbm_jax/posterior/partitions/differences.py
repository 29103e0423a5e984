"""Tiers by a difference that matters, after the report cards of Kline, Rose and Walters (2024).

With the items in order, a pair scores the chance that the upper one is ahead by more than the difference,
less 0.8. The tiers are the cuts with the largest total over the pairs that they part.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from ...base.errors import InputError, number_between
from .tiers import trace_back

APART = 0.55  # the usual chance of a win that makes a difference matter
SURE = Fraction(4, 5)
MOST_ITEMS = 5_000  # every pair is scored up to this many items; beyond it, this many evenly spaced ones
_WORK, _FEWEST_DRAWS = 4e9, 200  # draws × items², beyond which the draws are thinned


class Shares(tuple[float, ...]):
    """The share of the items in each tier, from the top."""


Cut = float | Shares | None  # how a caller asks for the tiers to be cut


def check_cut(apart: Cut, shares: Iterable[float] | None = None) -> Cut:
    if shares is None:
        return apart if apart is None or isinstance(apart, Shares) else check_apart(apart)
    if apart is not None:
        raise InputError("apart (--apart) and shares (--shares) are two ways to cut the tiers. Give only one")
    if isinstance(shares, str) or not isinstance(shares, Iterable):
        raise InputError(f"shares must be a list of numbers, such as [0.2, 0.5, 0.3], not {shares!r}")
    found = Shares(number_between("each of the shares", share, 0) for share in shares)
    if abs(sum(found) - 1) > 0.011:  # three thirds may each be 0.33
        raise InputError(f"shares (--shares) must add up to 1, and these add up to {sum(found):g}")
    return found


def check_apart(apart: object) -> float:
    return number_between(
        "apart (--apart), the chance of a win that makes a difference matter,", apart, 0.5, 1
    )


def scored(samples: int, items: int, k: int | None) -> tuple[slice, np.ndarray]:
    """Choose the samples, and the places in the order, whose pairs are scored."""
    count = min(items, max(MOST_ITEMS, k or 0))
    step = -(-samples // max(int(_WORK / count**2), _FEWEST_DRAWS))
    return slice(None, None, step), np.arange(count) * items // count


def best_cuts(strengths: np.ndarray, difference: float, k: int | None) -> np.ndarray:
    """(item,) tiers from (item, sample) log strengths, strongest first. Equal totals take the fewest tiers.

    The total over all pairs is fixed, so this finds the least total over the pairs within tiers.
    """
    n = len(strengths)
    if k is not None:
        least, starts = np.full((k + 1, n + 1), np.inf), np.zeros((k, n + 1), np.int32)
        least[0, 0] = 0
        for end, within in enumerate(_totals_within(strengths, difference), 1):
            options = least[:-1, :end] + within
            starts[:, end], least[1:, end] = options.argmin(axis=1), options.min(axis=1)
        return trace_back(starts)
    best, start = np.zeros((2, n + 1), np.int64)
    for end, within in enumerate(_totals_within(strengths, difference), 1):
        totals = best[:end] + (n + 1) * within + 1  # each tier costs less than the least change in a total
        start[end], best[end] = totals.argmin(), totals.min()
    opens, end = np.zeros(n, int), n
    while end := start[end]:
        opens[end] = 1
    return opens.cumsum()


def _totals_within(strengths: np.ndarray, difference: float) -> Iterator[np.ndarray]:
    """For each last item: (first item,) the total score of the pairs between, in whole numbers."""
    within = np.zeros(len(strengths), np.int64)
    for last, own in enumerate(strengths):
        ahead = (strengths[:last] > own + difference).sum(axis=1, dtype=np.int32).astype(np.int64)
        scores = SURE.denominator * ahead - SURE.numerator * len(own)
        within[:last] += scores[::-1].cumsum()[::-1]
        yield within[: last + 1]
