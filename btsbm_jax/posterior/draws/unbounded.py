"""Items whose strength the results bound on one side only, found from the graph of who beat whom."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from .access import Draws


def open_ends(fit: Draws, may_run_off: np.ndarray | bool = True) -> np.ndarray:
    """(item,) "upper" in an unbeaten group, "lower" in a winless one, and otherwise empty.

    A group is unbeaten if it never lost to the rest, so no result says how far ahead it is. The main body of
    the items is the yardstick, and is never such a group itself. A tie that counts is a win for both.
    """
    n, likelihood = len(fit.items), fit.settings.likelihood
    rows = likelihood.seen(fit.data.matches)
    happened = np.concatenate(likelihood.wins(rows)) > 0
    winners, losers = np.r_[rows.first, rows.second][happened], np.r_[rows.second, rows.first][happened]
    beat = csr_array((np.ones(len(winners)), (winners, losers)), (n, n))
    group = connected_components(beat, connection="strong")[1]
    sizes = np.bincount(group)
    if sizes.max() > n / 2:
        start = int(np.argmax(group == sizes.argmax()))
        lost, won = (
            np.isin(np.arange(n), breadth_first_order(graph, start, return_predecessors=False))
            for graph in (beat, beat.T)
        )
    else:
        across = group[winners] != group[losers]
        lost, won = (np.isin(group, group[side[across]]) for side in (losers, winners))
    return np.where(may_run_off, np.select([won & ~lost, lost & ~won], ["upper", "lower"], ""), "")
