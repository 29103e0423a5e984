"""The steepness of a hierarchy (Neumann and Fischer, 2023).

In each draw, add up each item's chances against all the others, sort the sums, and take their slope on rank.
The sums are in the order of the strengths, so the slope is a weighted total over every pair.
"""

import numpy as np
from scipy.special import expit

from .access import Draws
from .pieces import pieces

_MOST_PAIRS = 2_000_000  # over all the draws. With more, the items are first spread over a grid.
_GRID = 256


def steepness_draws(fit: Draws) -> np.ndarray:
    """Return the (sample,) steepness: 0 among equals, and 1 in a perfect order."""

    def compute() -> np.ndarray:
        n = len(fit.items)
        rank = np.arange(n) - (n - 1) / 2
        weights = rank / max(float(rank @ rank), 1e-300)
        total = _over_pairs if n * n * fit._samples <= _MOST_PAIRS else _over_a_grid
        parts = (np.sort(fit._strengths(samples), axis=1) for samples in pieces(fit._samples, max(n, _GRID)))
        return np.concatenate([total(part.astype(float), weights) for part in parts]).clip(0, 1)

    return fit._once("steepness", compute)


def _over_pairs(strengths: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (expit(strengths[:, :, None] - strengths[:, None]) - 0.5).sum(axis=2) @ weights


def _over_a_grid(strengths: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Share each item between its two nearest points. Over a range of 10, that errs by under 0.0001."""
    strengths = strengths - strengths[:, :1]
    step = max(strengths.max(), 1e-9) / (_GRID - 2)
    below, above = np.divmod(strengths / step, 1)
    cells, size = (below.astype(int) + _GRID * np.arange(len(below))[:, None]).ravel(), len(below) * _GRID

    def spread(values: np.ndarray | float) -> np.ndarray:
        lower, upper = (np.bincount(cells, (share * values).ravel(), size) for share in (1 - above, above))
        return (lower + np.roll(upper, 1)).reshape(-1, _GRID)

    points = step * np.arange(_GRID)
    return (spread(weights) @ (expit(points[:, None] - points) - 0.5) * spread(1.0)).sum(axis=1)
