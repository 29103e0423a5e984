"""Descent to a partition of low expected loss. Each step is costed exactly, from a table of overlaps."""

import numpy as np

from ..draws.pieces import pieces, require_room
from .distances import Partitions

MANY_BLOCKS = 16  # past this, most overlaps are empty and it pays to skip them
TOLERANCE = 1e-10


def require_table(draws: Partitions, n_blocks: int) -> None:
    what = f"the search for a partition, with {n_blocks:,} blocks against {draws.n_cells:,} drawn ones,"
    advice = "Fit with fewer `draws`, or with a prior that favours fewer blocks; tiers() needs no search"
    require_room(what, 2 * n_blocks * draws.n_cells, advice)


class Descent:
    """A partition that moves items, merges blocks and splits them until none of that lowers the loss.

    At least one block is always empty, for an item to open.
    """

    def __init__(self, draws: Partitions, labels: np.ndarray, order: np.ndarray) -> None:
        self.draws, self.order = draws, order
        self.step = np.diff(draws.f)  # f(m + 1) − f(m), which is 0 at m = 0
        self.tolerance = TOLERANCE * self.step[-1]
        self.labels = labels
        self._compact()

    def run(self) -> np.ndarray:
        while self.move_items() or self.merge_blocks() or self.split_blocks():
            if np.count_nonzero(self.sizes == 0) > 1 + len(self.sizes) // 4:
                self._compact()
        return np.unique(self.labels, return_inverse=True)[1]

    def move_items(self) -> bool:
        """Screen all items at once, then move those that still gain when their turn comes."""
        items = np.arange(self.draws.n_items)
        parts = pieces(len(items), len(self.sizes) * len(self.draws))
        screened = np.concatenate([self._move_costs(items[part]).min(axis=1) for part in parts])
        moved = False
        for item in np.argsort(screened)[: np.count_nonzero(screened < -self.tolerance)]:
            (costs,) = self._move_costs(items[item : item + 1])
            if costs.min() < -self.tolerance:
                self._move(items[item : item + 1], int(costs.argmin()))
                moved = True
        return moved

    def merge_blocks(self) -> bool:
        """Merge each block into its best partner, if that gains."""
        f, merged = self.draws.f, False
        for block in np.flatnonzero(self.sizes):
            members = np.flatnonzero(self.labels == block)
            touched = np.zeros(self.draws.n_cells, bool)
            for item in members:
                touched[self.draws.cells(item)] = True
            touched_cells = np.flatnonzero(touched)
            costs = f[np.minimum(self.sizes + len(members), len(f) - 1)] - f[self.sizes] - f[len(members)]
            for part in pieces(len(touched_cells), len(self.sizes)):
                cells = touched_cells[part]
                table = self.overlaps[cells]
                own = table[:, block].copy()
                table[:, block] = 0
                rows, others = np.divmod(np.flatnonzero(table != 0), len(self.sizes))
                theirs, ours = table[rows, others], own[rows]
                gains = (f[theirs + ours] - f[theirs] - f[ours]) * self.draws.cell_weights[cells[rows]]
                costs -= 2 * np.bincount(others, gains, len(costs))
            costs[block] = 0
            if costs.min() < -self.tolerance:
                self._move(members, int(costs.argmin()))
                merged = True
        return merged

    def split_blocks(self) -> bool:
        """Cut each block in two at its best place in the order of strength, if that gains."""
        step, split = self.step, False
        for block in np.flatnonzero(self.sizes > 1):
            members = self.order[self.labels[self.order] == block]
            gone = np.zeros(self.draws.n_cells, self.overlaps.dtype)
            costs = step[: len(members) - 1] - step[len(members) - 1 : 0 : -1]
            for place, item in enumerate(members[:-1]):
                cells = self.draws.cells(item)
                before, total = gone[cells], self.overlaps[cells, block]
                costs[place] -= 2 * (step.take(before) - step.take(total - before - 1)) @ self.draws.weights
                gone[cells] = before + 1
            costs = costs.cumsum()
            if costs.min() < -self.tolerance:
                self._move(members[: costs.argmin() + 1], int(self.sizes.argmin()))
                split = True
        return split

    def _move_costs(self, items: np.ndarray) -> np.ndarray:
        """(item, block) change in loss if the item alone moved to the block."""
        rows, own, blocks = np.arange(len(items)), self.labels[items], len(self.sizes)
        shared = self.overlaps.take(self.draws.cells(items), axis=0)  # (item, partition, block)
        shared[rows, :, own] -= 1
        if blocks > MANY_BLOCKS:
            entries = np.flatnonzero(shared != 0)
            item, partition, block = np.unravel_index(entries, shared.shape)
            terms = self.step.take(shared.take(entries)) * self.draws.weights[partition]
            gains = np.bincount(item * blocks + block, terms, len(items) * blocks).reshape(-1, blocks)
        else:
            gains = self.draws.weights @ self.step.take(shared)
        costs = self.step[self.sizes - (own[:, None] == np.arange(blocks))] - 2 * gains
        return costs - costs[rows, own, None]

    def _move(self, items: np.ndarray, block: int) -> None:
        for item in items:
            cells = self.draws.cells(item)
            for changed, by in ((self.labels[item], -1), (block, 1)):
                self.overlaps[cells, changed] += by
                self.sizes[changed] += by
        self.labels[items] = block
        if self.sizes.all():
            self._count(len(self.sizes) + 1 + len(self.sizes) // 8)

    def _compact(self) -> None:
        self.labels = np.unique(self.labels, return_inverse=True)[1]
        self._count(int(self.labels.max()) + 2)

    def _count(self, n_blocks: int) -> None:
        require_table(self.draws, n_blocks)
        self.sizes = np.bincount(self.labels, minlength=n_blocks)
        self.overlaps: np.ndarray = np.empty(0)  # free the old table first
        self.overlaps = self.draws.overlaps(self.labels, n_blocks)  # (cell, block)
