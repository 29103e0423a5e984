"""From the sampler's padded slots to blocks numbered by strength."""

import numpy as np
from numpy.typing import ArrayLike

from .pieces import pieces


def label_type(blocks: int) -> type[np.signedinteger]:
    return np.int16 if blocks <= np.iinfo(np.int16).max else np.int32


def relabel(slots: ArrayLike, slot_log_strength: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Number each draw's occupied slots from the strongest, and centre their log strengths.

    `slots` is (..., item) and `slot_log_strength` is (..., capacity), with anything in unused slots.
    Returns labels (..., item), and block log strengths (..., largest K) that decrease, have mean
    zero over the draw's K blocks and are NaN beyond them.
    """
    slots, strength = np.asarray(slots), np.asarray(slot_log_strength)
    *batch, n = slots.shape
    capacity = strength.shape[-1]
    slots, strength = slots.reshape(-1, n), strength.reshape(-1, capacity)
    labels = np.empty(slots.shape, label_type(capacity))
    blocks = np.empty(strength.shape, np.float32)
    most = 1
    for rows in pieces(len(slots), max(n, capacity)):
        starts = capacity * np.arange(rows.stop - rows.start)[:, None]
        cells = slots[rows] + starts
        occupied = np.zeros(strength[rows].shape, bool)
        occupied.reshape(-1)[cells] = True
        k = occupied.sum(axis=1, keepdims=True)
        mean = np.where(occupied, strength[rows], 0).sum(axis=1, keepdims=True, dtype=float) / k
        centred = np.where(occupied, strength[rows], np.nan) - mean
        order = np.argsort(np.where(occupied, -centred, np.inf), axis=1) + starts
        place = np.empty(occupied.size, labels.dtype)
        place[order] = np.arange(capacity)
        labels[rows], blocks[rows] = place.take(cells), centred.take(order)
        most = max(most, int(k.max()))
    return labels.reshape(*batch, n), blocks[:, :most].copy().reshape(*batch, most)
