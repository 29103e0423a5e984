"""The partition of least expected loss, by local search with restarts.

Restarts explore on subsamples of the draws. The best that they find is polished, and the winner
chosen, by the exact expected loss over all the draws.
"""

import numpy as np

from .distances import Partitions
from .pieces import pieces, require_room

SUBSAMPLES = 3
SUBSAMPLE_SIZE = 250
FINALISTS = 2
SMALL = 16  # with no more items than this, restarts are cheap and need no subsample
STRETCHES = 48  # the contiguous start cuts the order of strength only between so many stretches
TOLERANCE = 1e-10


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
    return min((_Descent(draws, start, order).run() for start in finalists), key=draws.expected_loss)


def _explore(
    draws: Partitions, order: np.ndarray, restarts: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Local optima, reached from the best contiguous partition and from drawn ones."""
    starts = [_best_contiguous(draws, order), *draws.labels.T[rng.permutation(len(draws))[:restarts]]]
    if draws.n_items <= SMALL:
        starts += [rng.integers(k, size=draws.n_items) for k in rng.integers(2, draws.n_items + 1, restarts)]
    return [_Descent(draws, start, order).run() for start in _distinct(starts)]


def _distinct(partitions: list[np.ndarray]) -> list[np.ndarray]:
    """Without repeats, and with blocks numbered by first appearance."""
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
    overlaps = _overlaps(draws, stretch + 1, count + 1)
    np.cumsum(overlaps, axis=0, out=overlaps)
    sizes = np.bincount(stretch + 1).cumsum()
    best, block = np.zeros(count + 1), np.zeros((count + 1, count), int)
    for end in range(1, count + 1):
        shared = [
            draws.f.take(overlaps[end] - overlaps[rows]) @ draws.cell_weights
            for rows in pieces(end, overlaps.shape[1])
        ]
        costs = best[:end] + draws.f[sizes[end] - sizes[:end]] - 2 * np.concatenate(shared)
        start = costs.argmin()
        best[end], block[end] = costs[start], block[start]
        block[end, start:] = start
    return block[count][stretch]


def _overlaps(draws: Partitions, labels: np.ndarray, n_blocks: int) -> np.ndarray:
    what = f"the search for a partition, with {n_blocks:,} blocks against {draws.starts[-1]:,} drawn ones,"
    advice = "Fit with fewer `draws`, or with a prior that favours fewer blocks; tiers() needs no search"
    require_room(what, 2 * n_blocks * draws.starts[-1], advice)
    return draws.overlaps(labels, n_blocks)


class _Descent:
    """A partition that moves items, merges blocks and splits them until none of that lowers the loss."""

    def __init__(self, draws: Partitions, labels: np.ndarray, order: np.ndarray) -> None:
        self.draws, self.order = draws, order
        self.step = np.diff(draws.f)  # f(m + 1) − f(m)
        self.tolerance = TOLERANCE * self.step[-1]
        self._reset(labels)

    def run(self) -> np.ndarray:
        while self._move_items() or self._merge_blocks() or self._split_blocks():
            if np.count_nonzero(self.sizes == 0) != 1:
                self._reset(self.labels)
        return np.unique(self.labels, return_inverse=True)[1]

    def _reset(self, labels: np.ndarray) -> None:
        """Count the overlaps afresh, with one empty block for an item to open."""
        self.labels = np.unique(labels, return_inverse=True)[1]
        self.sizes = np.r_[np.bincount(self.labels), 0]
        self.overlaps: np.ndarray = np.empty(0)  # free the old table first
        self.overlaps = _overlaps(self.draws, self.labels, len(self.sizes))

    def _move_costs(self, items: np.ndarray) -> np.ndarray:
        """(block, item) change in loss if the item alone moved to the block."""
        own = self.labels[items], np.arange(len(items))
        shared = self.overlaps.take(self.draws.cells(items), axis=1)
        sizes = np.repeat(self.sizes[:, None], len(items), axis=1)
        shared[own] -= 1
        sizes[own] -= 1
        costs = self.step[sizes] - 2 * (self.step.take(shared) @ self.draws.weights)
        return costs - costs[own]

    def _move_items(self) -> bool:
        """Screen all items at once, then move those that still gain when their turn comes."""
        items = np.arange(self.draws.n_items)
        parts = pieces(len(items), len(self.sizes) * len(self.draws))
        screened = np.concatenate([self._move_costs(items[part]).min(axis=0) for part in parts])
        moved = False
        for item in np.argsort(screened)[: np.count_nonzero(screened < -self.tolerance)]:
            costs = self._move_costs(items[item : item + 1])[:, 0]
            if costs.min() < -self.tolerance:
                self._move(item, int(costs.argmin()))
                moved = True
        return moved

    def _move(self, item: int, block: int) -> None:
        cells = self.draws.cells(item)
        for changed, by in ((self.labels[item], -1), (block, 1)):
            self.overlaps[changed, cells] += by
            self.sizes[changed] += by
        self.labels[item] = block
        if self.sizes.all():
            self._reset(self.labels)

    def _merge_blocks(self) -> bool:
        """Merge each block with its best partner, if any. Merges of different blocks do not interact."""
        f, free = self.draws.f, self.sizes > 0
        labels = self.labels.copy()
        for block in np.flatnonzero(free):
            if not free[block]:
                continue
            free[block] = False
            others, cells = np.flatnonzero(free), np.flatnonzero(self.overlaps[block])
            own, size = self.overlaps[block, cells], self.sizes[block]
            costs = f[self.sizes[others] + size] - f[self.sizes[others]] - f[size]
            for part in pieces(len(others), len(cells)):
                theirs = self.overlaps[np.ix_(others[part], cells)]
                costs[part] -= (
                    2 * (f.take(theirs + own) - f.take(theirs) - f.take(own)) @ self.draws.cell_weights[cells]
                )
            if costs.min(initial=0) < -self.tolerance:
                partner = others[costs.argmin()]
                labels[labels == partner], free[partner] = block, False
        return self._adopt(labels)

    def _split_blocks(self) -> bool:
        """Cut each block in two at its best place in the order of strength, if that gains."""
        labels, step = self.labels.copy(), self.step
        for block in np.flatnonzero(self.sizes > 1):
            members = self.order[self.labels[self.order] == block]
            total, gone = self.overlaps[block], np.zeros(self.overlaps.shape[1], int)
            costs = step[: len(members) - 1] - step[len(members) - 1 : 0 : -1]
            for place, item in enumerate(members[:-1]):
                cells = self.draws.cells(item)
                before = gone[cells]
                costs[place] -= 2 * (step[before] - step[total[cells] - before - 1]) @ self.draws.weights
                gone[cells] = before + 1
            costs = costs.cumsum()
            if costs.min() < -self.tolerance:
                labels[members[: costs.argmin() + 1]] = len(self.sizes) + block
        return self._adopt(labels)

    def _adopt(self, labels: np.ndarray) -> bool:
        changed = not np.array_equal(labels, self.labels)
        if changed:
            self._reset(labels)
        return changed
