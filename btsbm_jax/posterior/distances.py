"""Distances from one partition to many drawn ones.

Both losses have the form Σ f(sizes in one) + Σ f(sizes in the other) − 2 Σ f(sizes of their overlaps).
With f(m) = m log₂ m / n that is the variation of information in bits, and with f(m) = m(m − 1)/2 it
is Binder's count of the pairs on which the two disagree.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .pieces import pieces
from .relabel import label_type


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
        self.cell_weights = np.repeat(self.weights, self.n_blocks)
        self.n_items = n = labels.shape[1]
        size = np.arange(n + 2)
        self.f = size * np.log2(np.maximum(size, 1)) / n if loss == "vi" else size * (size - 1) / 2

    def __len__(self) -> int:
        return len(self.weights)

    def cells(self, items: int | np.ndarray) -> np.ndarray:
        """(..., partition) the cells that hold `items`."""
        return self.labels[items] + self.starts[:-1]

    def overlaps(self, labels: np.ndarray, n_blocks: int) -> np.ndarray:
        """(block, cell) how many items each block of `labels` shares with each cell."""
        table = np.empty((n_blocks, self.starts[-1]), label_type(self.n_items + 1))
        for part, overlaps in self._overlaps(labels, n_blocks):
            table[:, self.starts[part.start] : self.starts[part.stop]] = overlaps
        return table

    def distances(self, labels: np.ndarray) -> np.ndarray:
        """(partition,) the loss between `labels` and each partition."""
        distances = np.full(len(self), self.f[np.bincount(labels)].sum())
        for part, overlaps in self._overlaps(labels, int(labels.max()) + 1):
            by_cell = self.f[overlaps.sum(axis=0)] - 2 * self.f[overlaps].sum(axis=0)
            distances[part] += np.add.reduceat(by_cell, self.starts[part] - self.starts[part.start])
        return np.maximum(distances, 0)

    def expected_loss(self, labels: np.ndarray) -> float:
        return float(self.distances(labels) @ self.weights)

    def _overlaps(self, labels: np.ndarray, n_blocks: int) -> Iterator[tuple[slice, np.ndarray]]:
        for part in pieces(len(self), max(self.n_items, n_blocks * self.n_blocks.max())):
            first, width = self.starts[part.start], self.starts[part.stop] - self.starts[part.start]
            entries = self.labels[:, part] + (self.starts[part] - first)
            entries += width * labels.astype(int)[:, None]
            yield part, np.bincount(entries.ravel(), minlength=n_blocks * width).reshape(n_blocks, width)
