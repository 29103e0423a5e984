"""Distances from one partition to many drawn ones.

Both losses have the form Σ f(sizes in one) + Σ f(sizes in the other) − 2 Σ f(sizes of their overlaps).
With f(m) = m log₂ m / n that is the variation of information in bits, and with f(m) = m(m − 1)/2 it
is Binder's count of the pairs on which the two disagree.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..draws.pieces import pieces
from ..draws.relabel import label_type


class Partitions:
    """The distinct partitions among (sample, item) labels, each weighted by its share of the samples.

    The blocks of all these partitions are numbered in one sequence, and called *cells*.
    """

    def __init__(self, labels: np.ndarray, loss: str = "vi") -> None:
        seen: dict[bytes, int] = {}
        firsts = [seen.setdefault(row.tobytes(), sample) for sample, row in enumerate(labels)]
        del seen
        distinct, self.of_sample, repeats = np.unique(firsts, return_inverse=True, return_counts=True)
        self.labels = np.ascontiguousarray(labels[distinct].T)  # (item, partition)
        self.weights = repeats / len(labels)
        self.n_blocks = self.labels.max(axis=0).astype(int) + 1
        self.starts = np.r_[0, np.cumsum(self.n_blocks)]  # each partition's first cell, then the total
        self.n_cells = int(self.starts[-1])
        self.cell_weights = np.repeat(self.weights, self.n_blocks)
        self.n_items = n = labels.shape[1]
        size = np.arange(n + 2)
        self.f = size * np.log2(np.maximum(size, 1)) / n if loss == "vi" else size * (size - 1) / 2

    def __len__(self) -> int:
        return len(self.weights)

    def cells(self, items: np.integer | np.ndarray) -> np.ndarray:
        """(..., partition) the cells that hold `items`."""
        return self.labels[items] + self.starts[:-1]

    def overlaps(self, labels: np.ndarray, n_blocks: int) -> np.ndarray:
        """(cell, block) how many items each cell shares with each block of `labels`."""
        table = np.empty((self.n_cells, n_blocks), label_type(self.n_items + 1))
        for part, cells in self._in_pieces(n_blocks):
            rows = table[self.starts[part.start] : self.starts[part.stop]]
            entries = cells * n_blocks + labels[:, None]
            rows[:] = np.bincount(entries.ravel(), minlength=rows.size).reshape(rows.shape)
        return table

    def distances(self, labels: np.ndarray) -> np.ndarray:
        """(partition,) the loss between `labels` and each partition."""
        each = self.f / np.maximum(np.arange(len(self.f)), 1)

        def sum_of_f(groups: np.ndarray) -> np.ndarray:
            # Summed over items and not over groups, since most overlaps of many blocks are empty.
            return each.take(np.bincount(groups.ravel()).take(groups)).sum(axis=0)

        n_blocks, distances = int(labels.max()) + 1, np.empty(len(self))
        for part, cells in self._in_pieces(n_blocks):
            distances[part] = sum_of_f(cells) - 2 * sum_of_f(cells * n_blocks + labels[:, None])
        return np.maximum(distances + sum_of_f(labels), 0)

    def expected_loss(self, labels: np.ndarray) -> float:
        return float(self.distances(labels) @ self.weights)

    def _in_pieces(self, n_blocks: int) -> Iterator[tuple[slice, np.ndarray]]:
        """A few partitions at a time, and their (item, partition) cells numbered from 0."""
        for part in pieces(len(self), max(self.n_items, n_blocks * self.n_blocks.max())):
            yield part, self.labels[:, part] + (self.starts[part] - self.starts[part.start])
