"""Pareto-smoothed importance sampling (Vehtari et al., 2024), for many observations at once.

ArviZ takes one observation at a time and refuses a tail of equal values. A block model is full of
those, since two items have even chances in every draw where they share a block. Here the tail is
what lies strictly above the cutoff.
"""

import numpy as np
from scipy.special import exprel, logsumexp, softmax

from ..draws.pieces import pieces

SHORTEST_TAIL = 5
SLIGHT_WEIGHT = 0.05  # a tail too short to fit is harmless if it has less of the weight than this


def largest_good_k(samples: int) -> float:
    """The Pareto k above which an estimate from this many draws is unreliable."""
    return min(1 - 1 / np.log10(max(samples, 10)), 0.7)


def effective_share(log_likelihood: np.ndarray) -> np.ndarray:
    """The share of the draws that stay effective under each row's raw importance weights."""
    weights = softmax(-log_likelihood, axis=1)
    return 1 / (weights**2).sum(axis=1) / weights.shape[1]


def leave_one_out(
    log_likelihood: np.ndarray, scores: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's log predictive density when left out, and its Pareto k. Rows are (observation, sample).

    The importance ratios undo `log_likelihood`. What is predicted is `scores`, if those are given.
    """
    samples = log_likelihood.shape[1]
    length = int(min(samples / 5, 3 * np.sqrt(samples)))
    worst = log_likelihood.min(axis=1)
    log_ratios = np.partition(worst[:, None] - log_likelihood, samples - length - 1, axis=1)
    body = np.exp(log_ratios[:, : samples - length])
    log_tail = np.sort(log_ratios[:, samples - length :], axis=1).astype(float)
    tail, cutoff = np.exp(log_tail), np.exp(log_ratios[:, [samples - length - 1]], dtype=float)
    body_weight = body.sum(axis=1).astype(float)

    exceeding = (tail > cutoff).sum(axis=1)
    slight = (tail * (tail > cutoff)).sum(axis=1) < SLIGHT_WEIGHT * body_weight
    k = np.where(slight & (length >= SHORTEST_TAIL), 0.0, np.inf)
    log_smoothed = log_tail.copy()
    fitted = np.flatnonzero(exceeding >= SHORTEST_TAIL)
    for piece in pieces(len(fitted), 50 * length):
        rows = fitted[piece]
        k[rows], log_smoothed[rows] = _smooth(log_tail[rows], cutoff[rows])

    if scores is not None:
        order = np.argsort(-log_likelihood, axis=1)
        log_weights = worst[:, None] - np.take_along_axis(log_likelihood, order, axis=1).astype(float)
        log_weights[:, samples - length :] = log_smoothed
        scored = logsumexp(log_weights + np.take_along_axis(scores, order, axis=1), axis=1)
        return scored - logsumexp(log_weights, axis=1), k
    # Outside the tail, weight times likelihood is the same for every draw.
    most = (rises := log_smoothed - log_tail).max(axis=1, initial=0)
    gain = most + np.log((samples - length) * np.exp(-most) + np.exp(rises - most[:, None]).sum(axis=1))
    return worst + gain - np.log(body_weight + np.exp(log_smoothed).sum(axis=1)), k


def _smooth(log_tail: np.ndarray, cutoff: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pareto k, and sorted tails whose values above the cutoff are now the fitted quantiles."""
    excess = np.maximum(np.exp(log_tail) - cutoff, 0)
    count = (excess > 0).sum(axis=1, keepdims=True)
    place = np.arange(excess.shape[1]) - (excess.shape[1] - count)
    with np.errstate(all="ignore"):  # ratios that span hundreds of e-folds have no finite fit
        k, scale = _fit_pareto(excess, count)
        exponential = -np.log1p(-(place + 0.5) / count)
        smoothed = np.minimum(np.log(cutoff + scale * exponential * exprel(k * exponential)), 0)
    usable = np.isfinite(k) & (scale > 0)
    return np.where(usable, k, np.inf)[:, 0], np.where(usable & (place >= 0), smoothed, log_tail)


def _fit_pareto(excess: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shape and scale by Zhang and Stephens (2009). Rows are sorted, with zeros before `count` values."""
    length = excess.shape[1]
    quartile = np.take_along_axis(excess, length - count + (count + 2) // 4 - 1, axis=1)
    points = 30 + int(np.sqrt(length))
    grid = (np.sqrt(points / (np.arange(points) + 0.5)) - 1) / (3 * quartile) - 1 / excess[:, -1:]
    # The sum of log(1 + grid · excess), with one logarithm for four factors, multiplied out as a polynomial.
    a, b, c, d = np.pad(excess, [(0, 0), (-length % 4, 0)]).reshape(len(excess), 4, -1).swapaxes(0, 1)
    powers = [
        a + b + c + d,
        a * b + c * d + (a + b) * (c + d),
        a * b * (c + d) + c * d * (a + b),
        a * b * c * d,
    ]
    shapes = np.log1p(grid[:, :, None] ** np.arange(1, 5) @ np.stack(powers, axis=1)).sum(axis=2) / count
    profile = count * (np.log(grid / shapes) - shapes - 1)
    rate = (softmax(np.where(grid == 0, -np.inf, profile), axis=1) * grid).sum(axis=1, keepdims=True)
    shape = np.log1p(rate * excess).sum(axis=1, keepdims=True) / count
    return (count * shape + 10 * 0.5) / (count + 10), shape / rate  # ten imagined draws pull k towards 0.5
