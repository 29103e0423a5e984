"""Classes of items that never met, for the label moves without Z."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array

from .state import Ends
from .visits import window


def colour_items(
    n: int, first: np.ndarray, second: np.ndarray, count: np.ndarray, host: np.ndarray
) -> dict[str, Any]:
    """The colouring's fields of a `Problem`, by a greedy pass from the busiest item down.

    An item with more terms than a class may hold gets no colour, and only the other moves update it.
    """
    owners, others = np.column_stack([first, second]).ravel(), np.column_stack([second, first]).ravel()
    graph = coo_array((np.ones(len(owners), bool), (owners, others)), (n, n)).tocsr()
    degree, room = np.bincount(owners, minlength=n), window(n, len(first))
    colour, load, n_colours = np.full(n, n), np.zeros(n + 1, int), 0
    for item in np.argsort(-degree, kind="stable"):
        if degree[item] <= room:
            fits = load[: n_colours + 1] + degree[item] <= room
            taken = colour[graph.indices[graph.indptr[item] : graph.indptr[item + 1]]]
            fits[taken[taken < n]] = False
            colour[item] = chosen = int(fits.argmax())
            load[chosen] += degree[item]
            n_colours = max(n_colours, chosen + 1)
    side = np.tile(np.array([1, -1], np.int8), len(first))
    ends: tuple[Any, ...] = owners, others, count.repeat(2), side, side * host.repeat(2).astype(np.int8)
    order = np.argsort(colour[owners], kind="stable")
    return {
        "colour": colour.astype(np.int32),
        "n_colours": np.int32(max(n_colours, 1)),
        "ends": Ends(*(column[order] for column in ends)),
        "colour_starts": np.r_[0, np.cumsum(load[:n])].astype(np.int32),
    }
