"""Classes of items that never met, for the label moves without Z."""

import numpy as np
from scipy.sparse import coo_array

from .moves.visits import window
from .problem import Classes, Ends, Factors

_SWEEPS_PER_VISIT = 8  # the aim is to visit each item once in this many sweeps
_CHEAP = 32_768  # a sweep may always read this many ends of factors


def colour_items(n: int, factors: Factors) -> Classes:
    """Colour the match graph by a greedy pass from the busiest item down.

    An item with more factors than a class may hold gets no colour, and only the other moves update it.
    """
    first, second, count = map(np.asarray, factors[:3])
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
    factor = np.arange(len(first), dtype=np.int32).repeat(2)
    ends = owners, others, count.repeat(2), side, factor
    order = np.argsort(colour[owners], kind="stable")
    n_colours = max(n_colours, 1)
    affordable = max(len(first) // (2 if factors.design.values is None else 8), _CHEAP) // room
    visits = max(min(-(-n_colours // _SWEEPS_PER_VISIT), affordable), 1)
    numbers = (
        np.asarray(each, np.int32) for each in (visits, n_colours, colour, np.r_[0, load[:n].cumsum()])
    )
    return Classes._make([*numbers, Ends._make(column[order] for column in ends)])
