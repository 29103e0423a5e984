"""Tables of every item against every other."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...sampler.threads import cores, in_threads
from .access import Draws
from .pieces import PIECE, require_room

STRIP = 256  # columns that are summed together
_RUN, _RUNS = 10, 25  # the samples in a run, whose labels make a pattern; and the runs in a batch


def item_by_item(
    fit: Draws,
    grouped: Callable[[slice], tuple[np.ndarray, np.ndarray]],
    by_block: Callable[[slice, slice], np.ndarray],
    advice: str,
) -> pd.DataFrame:
    """The posterior mean of a quantity of two items, which depends on the first only through its block.

    `grouped(samples)` gives labels and blocks, and `by_block(samples, items)` the quantity as
    (sample, block, item).
    """
    n, blocks = len(fit.items), grouped(slice(1))[1].shape[1]
    require_room(f"a table of {n:,} × {n:,} items", 8 * n * n, advice)
    total, batch = np.zeros((n, n)), max(1, min(_RUN * _RUNS, 10 * PIECE // (blocks * min(n, STRIP))))

    def add(samples: slice, of_item: csr_array, of_pattern: csr_array, strip: slice) -> None:
        total[:, strip] += of_item @ (of_pattern @ by_block(samples, strip).reshape(of_pattern.shape[1], -1))

    for start in range(0, fit._samples, batch):
        samples = slice(start, min(start + batch, fit._samples))
        summed = partial(add, samples, *_patterns(grouped(samples)[0], blocks))
        list(in_threads(summed, [slice(at, at + STRIP) for at in range(0, n, STRIP)], cores()))
    total /= fit._samples
    return pd.DataFrame(total, fit._index, fit._index, copy=False)


def _patterns(labels: np.ndarray, blocks: int) -> tuple[csr_array, csr_array]:
    """(item, pattern) and (pattern, sample × block), whose product says which block holds each item.

    Over a short run of samples, many items have the same pattern of labels, and so share one sum.
    """
    of_item, cells, count = [], [], 0
    for start in range(0, len(labels), _RUN):
        run, pattern = labels[start : start + _RUN], np.zeros(labels.shape[1], np.int64)
        for row in run:
            pattern = pd.factorize(pattern * blocks + row)[0]
        examples = np.unique(pattern, return_index=True)[1]
        cells.append(run[:, examples].T + blocks * np.arange(start, start + len(run)))
        of_item.append(pattern + count)
        count += len(examples)
    return _ones_at([np.transpose(of_item)], count), _ones_at(cells, len(labels) * blocks)


def _ones_at(parts: list[np.ndarray], width: int) -> csr_array:
    """Build a sparse 0/1 matrix with a row for each row of the parts, which lists the columns of its 1s."""
    ends = np.cumsum(np.concatenate([[0], *(np.full(len(part), part.shape[1]) for part in parts)]))
    columns = np.concatenate([part.ravel() for part in parts])
    return csr_array((np.ones(len(columns), np.float32), columns, ends), (len(ends) - 1, width))
