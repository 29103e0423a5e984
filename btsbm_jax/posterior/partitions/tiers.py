"""The best cuts of an ordered list into exactly k non-empty tiers, by dynamic programming."""

import numpy as np


def fewest_misplaced(membership: np.ndarray) -> np.ndarray:
    """(item,) tiers that put the most items, in expectation, in their own block.

    `membership` is (item, k) probabilities, with the items in order.
    """
    n, k = membership.shape
    best = np.r_[0.0, np.full(n, -np.inf)]  # the best total for the first i items in the tiers so far
    starts = np.zeros((k, n + 1), np.int32)
    for tier in range(k):
        placed = np.r_[0, membership[:, tier].cumsum()]
        opening = (best - placed)[:-1]
        record = np.maximum.accumulate(opening)
        starts[tier, 1:] = np.maximum.accumulate(np.where(opening == record, np.arange(n), 0))
        best = np.r_[-np.inf, record + placed[1:]]
    return trace_back(starts)


def least_squares(values: np.ndarray, k: int) -> np.ndarray:
    """(item,) tiers of sorted `values` with the least sum of squares about the tiers' means."""
    n = len(values)
    sums = np.r_[0, (values - values.mean()).cumsum()]
    best = np.r_[0.0, np.full(n, -np.inf)]  # Σ size · mean², which rises as the squares fall
    starts = np.zeros((k, n + 1), np.int32)
    for tier in range(k):
        previous, best = best, np.full(n + 1, -np.inf)
        # A tier that ends later never starts earlier, so each end that is solved narrows its neighbours.
        pending = [(n if tier == k - 1 else tier + 1, n - (k - 1 - tier), tier, n if tier else 0)]
        while pending:
            first_end, last_end, earliest, latest = pending.pop()
            if first_end <= last_end:
                end = (first_end + last_end) // 2
                options = np.arange(earliest, min(latest, end - 1) + 1)
                scores = previous[options] + (sums[end] - sums[options]) ** 2 / (end - options)
                start = int(options[scores.argmax()])
                best[end], starts[tier, end] = scores.max(), start
                pending += [(first_end, end - 1, earliest, start), (end + 1, last_end, start, latest)]
    return trace_back(starts)


def trace_back(starts: np.ndarray) -> np.ndarray:
    """Recover (item,) tiers from `starts[tier, end]`, the best start of a tier that ends before `end`."""
    end = starts.shape[1] - 1
    tiers = np.empty(end, int)
    for tier in reversed(range(len(starts))):
        tiers[starts[tier, end] : end] = tier
        end = starts[tier, end]
    return tiers
