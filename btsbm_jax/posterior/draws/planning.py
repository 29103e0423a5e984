"""Which comparisons would tell most about the tiers.

A pair's gain is the mutual information between its next result and the labels. Each pair that is chosen
then shrinks a Gaussian stand-in for the items' covariance as a match would, and every gain falls in step
with its own variance. So a batch moves on from an item once it has asked enough about it.
"""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import entr

from ...base.errors import InputError
from ...base.text import unknown_name
from ...data.checks import label
from ...model.parameters import Values
from ...model.terms import log_chances
from .access import Draws
from .edges import Edges
from .pieces import pieces, require_room

_DRAWS = 400, 2000  # the fewest and the most that are used: more for fewer items
_WORK = 4e8  # draws × items²
_FLOOR = 1e-9  # keeps a batch varied where the draws leave no doubt at all


def next_pairs(fit: Draws, count: int, allowed: pd.DataFrame | np.ndarray | None) -> pd.DataFrame:
    n = len(fit.items)
    require_room(f"weighing every pair of {n:,} items", 40 * n * n, "Narrow the field, and fit again")
    permitted = _mask(allowed, fit.items)
    labels, blocks, parameters = _by_labels_alone(fit, int(np.clip(_WORK / n**2, *_DRAWS)))
    information, precision = _one_more_match(labels, blocks, parameters)
    if fit.settings.likelihood.matchups:
        edges = Edges.of(fit)
        for cells in ((edges.first, edges.second), (edges.second, edges.first)):
            information[cells] *= _next_weight(edges)
            precision[cells] *= _next_weight(edges)
    covariance = np.cov(np.take_along_axis(blocks, labels, 1).T, bias=True) + _FLOOR * np.eye(n)

    first, second = np.nonzero(np.triu(permitted) | (permitted & ~permitted.T))
    variance = covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]
    worth = (information[first, second] + _FLOOR) / variance
    unused, rows = np.ones(len(first), bool), []
    for _ in range(count):
        unused |= not unused.any()  # a pair comes again only once all have come
        gains = np.where(unused, worth * variance, -1)
        best = int(gains.argmax())
        i, j, unused[best] = first[best], second[best], False
        rows.append((fit.items[i], fit.items[j], gains[best] / np.log(2)))
        weight = max(precision[i, j], _FLOOR)
        link = (covariance[i] - covariance[j]) * np.sqrt(weight / (1 + weight * variance[best]))
        covariance -= np.outer(link, link)
        variance -= (link[first] - link[second]) ** 2
    return pd.DataFrame(rows, columns=["first", "second", "gain"])


def _next_weight(edges: Edges) -> np.ndarray:
    """(pair,) what one more game adds to those that count, since m games count as m / (1 + ρ (m − 1))."""
    games = edges.counts.sum(axis=0) / edges.rows.weight_moments[0]
    now, then = (m / (1 + edges.correlation * np.maximum(m - 1, 0)) for m in (games, games + 1))
    return then - now


def _by_labels_alone(fit: Draws, most: int) -> tuple[np.ndarray, np.ndarray, Values]:
    """Evenly spaced draws, with all but the labels at its mean given K, so that only the tiers vary."""
    labels, blocks = fit._grouped(slice(None))
    k, kept = (~np.isnan(blocks)).sum(axis=1), slice(None, None, -(-len(labels) // most))
    means = pd.DataFrame(blocks).groupby(k).mean().fillna(0).loc[k[kept]].to_numpy(float)
    return labels[kept], means, {name: draws.mean(axis=0) for name, draws in fit._parameters_in().items()}


def _one_more_match(labels: np.ndarray, blocks: np.ndarray, parameters: Values) -> tuple[np.ndarray, ...]:
    """(item, item) mutual information in nats, and a result's precision about the lead, on neutral ground."""
    (samples, n), width = labels.shape, blocks.shape[1]
    win, noise = np.zeros((2, n, n))
    for rows in pieces(samples, width * max(n, width)):
        own, size = labels[rows], rows.stop - rows.start
        chances = np.exp(log_chances(blocks[rows, :, None] - blocks[rows, None], parameters))
        cells = (own + width * np.arange(size)[:, None]).T.ravel()
        starts = size * np.arange(n + 1)
        member = csr_array((np.full(cells.size, 1 / samples), cells, starts), (n, size * width))
        for total, table in ((win, chances[0]), (noise, entr(chances).sum(axis=0))):
            total += member @ np.take_along_axis(table, own[:, None, :], 2).reshape(-1, n)
    spread = entr(win) + entr(win.T) + entr(np.maximum(1 - win - win.T, 0))
    return np.maximum(spread - noise, 0), (win * (1 - win) + win.T * (1 - win.T)) / 2


def _mask(allowed: pd.DataFrame | np.ndarray | None, items: tuple[str, ...]) -> np.ndarray:
    n = len(items)
    if isinstance(allowed, pd.DataFrame):
        table = allowed.rename(index=label, columns=label)
        if strangers := sorted({*table.index, *table.columns}.difference(items)):
            raise InputError(f"allowed must be labelled by items, but {unknown_name(strangers[0], items)}")
        allowed = table.reindex(index=items, columns=items, fill_value=False)
    mask = np.ones((n, n), bool) if allowed is None else np.asarray(allowed)
    if mask.shape != (n, n) or not np.isin(mask, (0, 1)).all():
        raise InputError(
            f"allowed must be True or False for each of {n:,} × {n:,} pairs, in the order of fit.items"
        )
    mask = mask.astype(bool) & ~np.eye(n, dtype=bool)
    if not mask.any():
        raise InputError("no pair is allowed")
    return mask
