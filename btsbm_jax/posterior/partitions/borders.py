"""How sure the border between two neighbouring tiers is."""

from itertools import pairwise

import numpy as np
from scipy.special import expit

from ..draws.pieces import pieces

CLEAR = 0.8  # a border whose tiers are apart with less probability than this is called weak
_MOST_ITEMS = 60


def chances_apart(labels: np.ndarray, tiers: np.ndarray) -> np.ndarray:
    """(tier − 1,) P(an item of a tier is strictly stronger than one of the next), over pairs and samples.

    `labels` is (sample, item), with 0 the strongest block.
    """
    sizes, blocks = np.bincount(tiers), int(labels.max()) + 1
    cells, above = len(sizes) * blocks, np.zeros(len(sizes) - 1)
    for samples in pieces(len(labels), max(cells, len(tiers))):
        rows = samples.stop - samples.start
        places = cells * np.arange(rows)[:, None] + blocks * tiers + labels[samples]
        counts = np.bincount(places.ravel(), minlength=rows * cells).reshape(rows, len(sizes), blocks)
        weaker = sizes[:, None] - counts.cumsum(axis=2)
        above += (counts[:, :-1] * weaker[:, 1:]).sum(axis=(0, 2))
    return above / (len(labels) * sizes[:-1] * sizes[1:])


def chances_of_a_win(strengths: np.ndarray, tiers: np.ndarray) -> np.ndarray:
    """(tier − 1,) the mean chance that an item of a tier beats one of the next.

    `strengths` is (item, sample), strongest first. A large tier is represented by evenly spaced items.
    """
    parts = np.split(strengths, np.bincount(tiers).cumsum()[:-1])
    counts = [min(len(part), _MOST_ITEMS) for part in parts]
    parts = [
        part[(2 * np.arange(n) + 1) * len(part) // (2 * n)] for part, n in zip(parts, counts, strict=True)
    ]
    return np.array([expit(upper[:, None] - lower).mean(dtype=float) for upper, lower in pairwise(parts)])
