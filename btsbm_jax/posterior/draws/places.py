"""Ranks and places, from (sample, item) labels in which 0 is the strongest."""

from collections.abc import Iterator

import numpy as np

from .intervals import central
from .pieces import pieces


def labels_of(strengths: np.ndarray) -> np.ndarray:
    """Labels for (sample, item) strengths that have no blocks."""
    labels = np.empty(strengths.shape, np.min_scalar_type(-strengths.shape[1] - 1))
    for samples in pieces(*labels.shape):
        order = np.argsort(-strengths[samples], axis=1)
        ordered = np.take_along_axis(strengths[samples], order, axis=1)
        falls = np.diff(ordered, axis=1, prepend=ordered[:, :1]) < 0
        np.put_along_axis(labels[samples], order, falls.cumsum(axis=1), axis=1)
    return labels


def tally(labels: np.ndarray, blocks: int) -> np.ndarray:
    """(row, block) how often each label occurs in each row."""
    counts = np.empty((len(labels), blocks), np.int32)
    for rows in pieces(*labels.shape):
        entries = labels[rows] + blocks * np.arange(rows.stop - rows.start)[:, None]
        counts[rows] = np.bincount(entries.ravel("K"), minlength=counts[rows].size).reshape(-1, blocks)
    return counts


def ranks(labels: np.ndarray) -> Iterator[np.ndarray]:
    """(item, sample) ranks, a few items at a time. A block's items share the mean of its places."""
    return (np.add(best, worst, dtype=np.float32) / 2 for best, worst in _places(labels))


def place_intervals(labels: np.ndarray) -> np.ndarray:
    """(2, item) the best and the worst place that each item could hold, with 95% probability."""
    parts = [[central(np.sort(ends[end], axis=1), 0.95)[end] for end in (0, 1)] for ends in _places(labels)]
    return np.hstack(parts).astype(np.int64)


def place_chances(labels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(item, run) the chance that an item's place is in each run of places. Level items share evenly."""
    parts = []
    for best, worst in _places(labels):
        shared = (worst - best + 1).astype(np.float32)
        within = [np.clip((end + 1 - best) / shared, 0, 1).mean(axis=1) for end in sizes.cumsum()]
        parts.append(np.diff(within, axis=0, prepend=0).T)
    return np.concatenate(parts)


def _places(labels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """(item, sample) the first and the last place of each item's block, from 1, a few items at a time."""
    sizes = tally(labels, int(labels.max()) + 1)
    last, starts = sizes.cumsum(axis=1, dtype=np.int32), sizes.shape[1] * np.arange(len(labels))
    for items in pieces(labels.shape[1], len(labels)):
        cells = np.add(labels[:, items].T, starts, order="C")
        yield (worst := last.take(cells)) - sizes.take(cells) + 1, worst
