"""The table of matchups, and the share of the results that the strengths explain."""

import numpy as np
import pandas as pd

from .access import Draws
from .edges import TINY, Edges, beta_above
from .intervals import around, central
from .pieces import pieces

COLUMNS = ["expected", "win", "lower", "upper", "p_edge"]
# Each triple is the fewest for a pair, the most for a pair, and a budget for all the pairs together.
_VARIATES = 1_000, 40_000, 10_000_000  # draws of a pair's own chance, for its interval
_DRAWS = 100, 10_000, 2_000_000  # samples over which a probability or the explained share is averaged


def matchups(fit: Draws, item: str | None) -> pd.DataFrame:
    edges = Edges.of(fit)
    pairs, turned = np.arange(len(edges)), np.zeros(len(edges), bool)
    if item is not None:
        (own,) = fit._positions([item])
        pairs = np.flatnonzero((edges.first == own) | (edges.second == own))
        turned = edges.second[pairs] == own
    table = oriented(fit, pairs, turned)
    table.attrs["explained"] = fit._once("explained", lambda: _explained(edges))
    return table


def oriented(fit: Draws, pairs: np.ndarray, turned: np.ndarray) -> pd.DataFrame:
    """Return these pairs' rows of the matchups table, seen from the second side where `turned`."""
    edges = Edges.of(fit)
    first, second = (np.array([edges.first, edges.second])[side * 1, pairs] for side in (turned, ~turned))
    values = fit._once("matchups", lambda: _both_sides(edges))[turned * 1, pairs]
    sides = {"first": fit._index[first], "second": fit._index[second], "games": edges.games[pairs]}
    return pd.DataFrame(sides).join(pd.DataFrame(values, columns=COLUMNS))


def thinned(edges: Edges) -> slice:
    """Evenly spaced samples: all of them unless there are many pairs."""
    return slice(None, None, -(-edges.fit._samples // _allowed(edges, *_DRAWS)))


def _allowed(edges: Edges, fewest: int, most: int, total: int) -> int:
    return min(max(total // len(edges), fewest), most)


def _both_sides(edges: Edges) -> np.ndarray:
    """Compute the (side, pair, column) values of `COLUMNS`, from each side's point of view."""
    found, rng = np.empty((2, len(edges), len(COLUMNS))), np.random.default_rng(0)
    for part in pieces(len(edges), max(edges.fit._samples, _allowed(edges, *_VARIATES))):
        expected, counts = edges.expected(np.arange(part.start, part.stop)), edges.counts[:, part, None]
        found[0, part] = first = _one_side(edges, expected[0], counts, rng)
        if edges.fit.settings.likelihood.models_ties:
            found[1, part] = _one_side(edges, expected[2], counts[::-1], rng)
        else:
            found[1, part] = 1 - first[:, [0, 1, 3, 2, 4]]
    return found


def _one_side(edges: Edges, p: np.ndarray, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Compute one side's (pair, column) values from its counts and (pair, sample) expected win chances."""
    mean, p, kappa = p.mean(axis=1), np.sort(p, axis=1), edges.concentration
    if not edges.correlation:
        return np.column_stack([mean, mean, *around(mean, *central(p, 0.95)), np.full(len(p), 0.5)])

    def laws(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the Beta shapes at `count` evenly spaced quantiles of p, and those quantiles."""
        at = p[:, (2 * np.arange(count) + 1) * p.shape[1] // (2 * count)]
        return kappa * at + counts[0] + TINY, kappa * np.maximum(1 - at, TINY) + counts[1] + counts[2], at

    win = (kappa * mean + counts[0, :, 0]) / (kappa + counts.sum(axis=0)[:, 0])
    own = np.sort(rng.beta(*laws(_allowed(edges, *_VARIATES))[:2]), axis=1)
    above = beta_above(*laws(min(p.shape[1], _allowed(edges, *_DRAWS))))
    return np.column_stack([mean, win, *around(win, *central(own, 0.95)), above.mean(axis=1)])


def _explained(edges: Edges) -> float:
    """Return L / (L + E), the share that strengths explain. A *margin* is P(win) − P(loss).

    Over the games and the posterior, L is the mean square of the margin that the strengths give on neutral
    ground, and E that of the pair's own margin less the expected one.
    """
    if not edges.correlation:
        return 1.0
    samples, games, ladder, rest = thinned(edges), edges.counts.sum(axis=0), 0.0, 0.0
    for part in pieces(len(edges), _allowed(edges, *_DRAWS)):
        pairs = np.arange(part.start, part.stop)
        expected, neutral = edges.expected(pairs, samples), edges.neutral(pairs, samples)
        shapes = edges.shapes(pairs, expected)
        win, _, loss = shapes / (total := shapes.sum(axis=0))
        variance = (win + loss - (win - loss) ** 2) / (total + 1)
        ladder += games[part] @ ((neutral[0] - neutral[2]) ** 2).mean(axis=1)
        rest += games[part] @ ((win - loss - expected[0] + expected[2]) ** 2 + variance).mean(axis=1)
    return float(ladder / (ladder + rest))
