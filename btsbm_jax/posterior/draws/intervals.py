"""Credible intervals of the rows of (quantity, sample) arrays."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from ...base.errors import number_between

Interval = Callable[[np.ndarray, float], tuple[np.ndarray, np.ndarray]]


def share_of(count: int, prob: float) -> int:
    """⌈prob · count⌉, at least 1, and safe from the rounding of the product."""
    return max(1, int(np.ceil(round(prob * count, 6))))


def shortest(ordered: np.ndarray, prob: float) -> tuple[np.ndarray, np.ndarray]:
    """The highest posterior density interval of sorted rows."""
    count = ordered.shape[1]
    span = min(int(prob * count), count - 1)
    start = (ordered[:, span:] - ordered[:, : count - span]).argmin(axis=1)
    rows = np.arange(len(ordered))
    return ordered[rows, start], ordered[rows, start + span]


def central(ordered: np.ndarray, prob: float) -> tuple[np.ndarray, np.ndarray]:
    """The equal-tailed interval of sorted rows. Its ends are values that were drawn."""
    count = ordered.shape[1]
    return ordered[:, share_of(count, (1 - prob) / 2) - 1], ordered[:, share_of(count, (1 + prob) / 2) - 1]


def around(estimate: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Widen an interval just enough to hold its estimate."""
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def summarise(
    rows: Iterable[np.ndarray], index: pd.Index, interval: Interval, prob: float, centre: str = "mean"
) -> pd.DataFrame:
    """The mean or median, `lower` and `upper` of quantities that come in pieces.

    A long tail can pull a mean outside the interval, which is then widened to reach it.
    """
    prob = number_between("prob", prob, 0, 1)
    parts = [np.empty((0, 3))]
    for piece in rows:
        ordered = np.sort(piece, axis=1)
        middle = piece.mean(axis=1, dtype=float) if centre == "mean" else central(ordered, 0)[0]
        parts.append(np.column_stack([middle, *around(middle, *interval(ordered, prob))]))
    return pd.DataFrame(np.concatenate(parts), index, [centre, "lower", "upper"])
