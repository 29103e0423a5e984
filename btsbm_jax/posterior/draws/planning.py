"""Which comparisons would tell most.

Among exact blocks, a pair's gain is the mutual information between its next result and the labels. Where each
item has its own strength, it is the information about the order of every two items, added up.

Each pair that is chosen then shrinks a normal approximation of the items' posterior as a match would, and the
gains fall with it. So a batch moves on from an item once it has asked enough about it.
"""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import entr, ndtr

from ...base.errors import DataWarning, InputError, warn
from ...base.text import unknown_name
from ...data.checks import label
from ...model.parameters import Values
from ...model.terms import log_chances
from .access import Draws
from .edges import Edges
from .pieces import pieces, require_room
from .prediction import Names, is_one

_DRAWS = 400, 2000  # the fewest and the most that are used: more for fewer items
_WORK = 4e8  # the budget for draws × items²
_FLOOR = 1e-9  # keeps a batch varied where the draws leave no doubt at all


def next_pairs(
    fit: Draws, count: int, allowed: pd.DataFrame | np.ndarray | None, focus: Names | None = None
) -> pd.DataFrame:
    wanted = _in_focus(fit, focus)
    items = (*fit.items, *(name for name in wanted if name not in fit.items))
    n, new = len(items), len(items) - len(fit.items)
    require_room(f"weighing every pair of {n:,} items", 40 * n * n, "Narrow the field, and fit again")
    is_wanted = np.isin(np.array(items, object), wanted) | (not wanted)
    counts = is_wanted[:, None] | is_wanted
    if not (permitted := _mask(allowed, items) & counts).any():
        raise InputError("no allowed pair has an item in focus")
    first, second = np.nonzero(np.triu(permitted) | (permitted & ~permitted.T))
    parameters = {name: draws.mean(axis=0) for name, draws in fit._parameters_in().items()}
    weights = np.pad(_next_weights(fit), (0, new), constant_values=1)[first, second]

    def with_newcomers(draws: np.ndarray) -> np.ndarray:
        """Add a column for each new item, which in each draw copies a random old item."""
        like = np.random.default_rng(fit.settings.seed).integers(n - new, size=(len(draws), new))
        return np.hstack([draws, np.take_along_axis(draws, like, 1)])

    def of_leads(matrix: np.ndarray) -> np.ndarray:
        return matrix[first, first] + matrix[second, second] - 2 * matrix[first, second]

    if fit._has_equals:
        labels, blocks = _by_labels_alone(fit, int(np.clip(_WORK / n**2, *_DRAWS)))
        labels = with_newcomers(labels)
        information, precision = (
            x[first, second] * weights for x in _one_more_match(labels, blocks, parameters)
        )
        covariance = np.cov(np.take_along_axis(blocks, labels, 1).T, bias=True) + _FLOOR * np.eye(n)
        worth, doubts = (information + _FLOOR) / of_leads(covariance), None
    else:
        strengths = with_newcomers(fit._strengths())
        covariance = np.cov(strengths - strengths.mean(axis=1, keepdims=True), rowvar=False, bias=True)
        covariance, means = covariance + _FLOOR * np.eye(n), strengths.mean(axis=0, dtype=float)
        win, _, loss = np.exp(log_chances(means[first] - means[second], parameters))
        precision, doubts = (
            weights * (win * (1 - win) + loss * (1 - loss)) / 2,
            _doubts(means, covariance, counts),
        )
        worth = of_leads(covariance @ doubts @ covariance)

    variance, precision = of_leads(covariance), np.maximum(precision, _FLOOR)
    unused, rows = np.ones(len(first), bool), []
    for _ in range(count):
        unused |= not unused.any()  # a pair comes again only once all have come
        gains = worth * (variance if doubts is None else precision / (1 + precision * variance))
        best = int(np.where(unused, gains, -1).argmax())
        i, j, unused[best] = first[best], second[best], False
        rows.append((items[i], items[j], gains[best] / np.log(2)))
        link = (covariance[i] - covariance[j]) / np.sqrt(1 / precision[best] + variance[best])
        fall = link[first] - link[second]
        if doubts is not None:
            echo = covariance @ (pull := doubts @ link)
            worth += fall * ((link @ pull) * fall - 2 * (echo[first] - echo[second]))
        covariance -= np.outer(link, link)
        variance -= fall**2
    return pd.DataFrame(rows, columns=["first", "second", "gain"])


def _in_focus(fit: Draws, focus: Names | None) -> list[str]:
    if focus is None:
        return []
    names = list(dict.fromkeys(map(label, [focus] if is_one(focus) else focus)))
    if not names or not all(names):
        raise InputError("focus must be a name, or a list of names")
    for name in (name for name in names if name not in fit.items):
        warn(f"A name in focus is taken for a new item, since {unknown_name(name, fit.items)}.", DataWarning)
    return names


def _doubts(means: np.ndarray, covariance: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(item, item) L, such that a fall of v·vᵀ in the covariance tells vᵀ·L·v nats about the order.

    Only the order of the pairs that `counts` marks is of interest.
    """
    variance = covariance.diagonal()[:, None] + covariance.diagonal() - 2 * covariance + _FLOOR
    z = np.minimum(np.abs(means[:, None] - means) / np.sqrt(variance), 6)
    weight = counts * np.exp(-(z**2)) / (4 * np.pi * ndtr(z) * ndtr(-z) * variance)
    np.fill_diagonal(weight, 0)
    return np.diag(weight.sum(axis=1)) - weight


def _next_weights(fit: Draws) -> np.ndarray:
    """Return (item, item) how much one more game counts, as m games count as m / (1 + ρ (m − 1))."""
    weights = np.ones((len(fit.items),) * 2, np.float32)
    if fit.settings.likelihood.matchups:
        edges = Edges.of(fit)
        games = edges.counts.sum(axis=0) / edges.rows.weight_moments[0]
        now, then = (m / (1 + edges.correlation * np.maximum(m - 1, 0)) for m in (games, games + 1))
        weights[edges.first, edges.second] = weights[edges.second, edges.first] = then - now
    return weights


def _by_labels_alone(fit: Draws, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced labels, with the blocks at their means given K, so that only the tiers vary."""
    labels, blocks = fit._grouped(slice(None))
    k, kept = (~np.isnan(blocks)).sum(axis=1), slice(None, None, -(-len(labels) // most))
    return labels[kept], pd.DataFrame(blocks).groupby(k).mean().fillna(0).loc[k[kept]].to_numpy(float)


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
