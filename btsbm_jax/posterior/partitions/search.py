"""The partition of least expected loss, by local search with restarts.

Restarts explore on subsamples of the draws. The best that they find is polished, and the winner
chosen, by the exact expected loss over all the draws.
"""

import numpy as np

from ..draws.pieces import pieces
from .descent import Descent, require_table
from .distances import Partitions

SUBSAMPLES = 3
SUBSAMPLE_SIZE = 250
FINALISTS = 2
SMALL = 16  # with no more items than this, restarts are cheap and need no subsample
STRETCHES = 48  # the contiguous start splits the order into this many stretches, and cuts only between them


def least_loss_partition(labels: np.ndarray, order: np.ndarray, loss: str) -> np.ndarray:
    """(item,) labels, from (sample, item) `labels` and the items in `order` of strength."""
    draws = Partitions(labels, loss)
    if len(draws) == 1:
        return labels[0].astype(int)
    rng = np.random.default_rng(0)
    found = [np.zeros(draws.n_items, int), draws.labels[:, draws.weights.argmax()]]
    if draws.n_items <= SMALL:
        found += _explore(draws, order, 24, rng)
    else:
        for _ in range(SUBSAMPLES):
            subsample = Partitions(labels[rng.permutation(len(labels))[:SUBSAMPLE_SIZE]], loss)
            found += _explore(subsample, order, 2, rng)
    finalists = sorted(_distinct(found), key=draws.expected_loss)[:FINALISTS]
    return min((Descent(draws, start, order).run() for start in finalists), key=draws.expected_loss)


def _explore(
    draws: Partitions, order: np.ndarray, restarts: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Local optima, reached from the best contiguous partition and from drawn ones."""
    starts = [_best_contiguous(draws, order), *draws.labels.T[rng.permutation(len(draws))[:restarts]]]
    if draws.n_items <= SMALL:
        starts += [rng.integers(k, size=draws.n_items) for k in rng.integers(2, draws.n_items + 1, restarts)]
    return [Descent(draws, start, order).run() for start in _distinct(starts)]


def _distinct(partitions: list[np.ndarray]) -> list[np.ndarray]:
    """Number each partition's blocks by first appearance, and drop the repeats."""
    distinct = {}
    for labels in partitions:
        _, firsts, compact = np.unique(labels, return_index=True, return_inverse=True)
        canonical = firsts.argsort().argsort()[compact]
        distinct[canonical.tobytes()] = canonical
    return list(distinct.values())


def _best_contiguous(draws: Partitions, order: np.ndarray) -> np.ndarray:
    """The best way to cut `order`. The loss is a sum over blocks, so dynamic programming finds it."""
    count = min(STRETCHES, draws.n_items)
    stretch = np.argsort(order) * count // draws.n_items
    require_table(draws, 2 * count)
    overlaps = np.ascontiguousarray(draws.overlaps(stretch + 1, count + 1).T)
    np.cumsum(overlaps, axis=0, out=overlaps)
    sizes = np.bincount(stretch + 1).cumsum()
    best, block = np.zeros(count + 1), np.zeros((count + 1, count), int)
    for end in range(1, count + 1):
        costs = best[:end] + draws.f[sizes[end] - sizes[:end]]
        for starts in pieces(end, draws.n_cells):
            costs[starts] -= 2 * (draws.f.take(overlaps[end] - overlaps[starts]) @ draws.cell_weights)
        start = costs.argmin()
        best[end], block[end] = costs[start], block[start]
        block[end, start:] = start
    return block[count][stretch]
