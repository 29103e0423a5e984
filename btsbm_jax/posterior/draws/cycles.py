"""The surest cycles: A beats B, B beats C and C beats A, among three items that have all met.

One side *beats* another if, with the pair's own edge and on neutral ground, it wins more often than it loses.
"""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from .access import ALL, Draws
from .edges import TINY, Edges, beta_above
from .matchups import thinned
from .pieces import pieces

LEAST = 0.05  # a less likely cycle is not listed
_UPSETS = 20_000  # the most that are tried as the link that closes a cycle
_SPARE = 100  # candidates beyond those asked for


def cycles(fit: Draws, count: int) -> pd.DataFrame:
    edges = Edges.of(fit)
    triples = _candidates(edges, 2 * count + _SPARE) if edges.correlation else np.empty((0, 3), int)
    chances = np.empty(len(triples))
    for part in pieces(len(triples), 3 * fit._samples):
        winner, loser = triples[part].ravel(), np.roll(triples[part], -1, axis=1).ravel()
        pairs, place = np.unique(edges.find(winner, loser), return_inverse=True)
        beats = _first_beats(edges, pairs, ALL)[place]
        links = np.where((winner < loser)[:, None], beats, 1 - beats).reshape(-1, 3, fit._samples)
        chances[part] = links.prod(axis=1).mean(axis=1)  # given a draw, the pairs are independent
    best = np.argsort(-chances, kind="stable")[: min(count, (chances >= LEAST).sum())]
    names = {side: fit._index[triples[best, at]] for at, side in enumerate(("first", "second", "third"))}
    return pd.DataFrame(names | {"probability": chances[best]})


def _first_beats(edges: Edges, pairs: np.ndarray, samples: slice) -> np.ndarray:
    """(pair, sample) the probability that the first side beats the second."""
    expected = np.maximum(edges.expected(pairs, samples), TINY)
    win, _, loss = edges.shapes(pairs, expected)
    ours, _, theirs = edges.neutral(pairs, samples) / expected
    return beta_above(win, loss, theirs / (ours + theirs))


def _candidates(edges: Edges, most: int) -> np.ndarray:
    """Return the (triple, 3) candidates with the largest products of link chances, strongest item first.

    Every cycle has an upset, a link against the order of strength, so only upsets need to be followed.
    """
    n, samples = len(edges.fit.items), thinned(edges)
    parts = pieces(len(edges), len(range(edges.fit._samples)[samples]))
    beats = np.concatenate([_first_beats(edges, np.r_[part], samples).mean(axis=1) for part in parts])
    order = edges.fit._strongest_first()
    place, sure = order.argsort(), np.r_[beats, 1 - beats]
    winner, loser = place[np.r_[edges.first, edges.second]], place[np.r_[edges.second, edges.first]]
    likely = sure >= LEAST
    winner, loser, sure = winner[likely], loser[likely], sure[likely]
    wins_over, losses_to = (
        csr_array((sure, (winner, loser)), (n, n)),
        csr_array((sure, (loser, winner)), (n, n)),
    )
    upsets = np.flatnonzero(winner > loser)
    upsets = upsets[np.argsort(-sure[upsets], kind="stable")[:_UPSETS]]
    triples, products = np.empty((0, 3), int), np.empty(0)
    for part in pieces(len(upsets), n):
        paths = wins_over[loser[upsets[part]]].multiply(losses_to[winner[upsets[part]]]).tocoo()
        upset = upsets[part][paths.row]
        once = paths.col > loser[upset]  # a cycle counts at the upset of its strongest item
        triples = np.r_[triples, np.column_stack([loser[upset], paths.col, winner[upset]])[once]]
        products = np.r_[products, (paths.data * sure[upset])[once]]
        best = np.argsort(-products, kind="stable")[:most]
        triples, products = triples[best], products[best]
    return order[triples]
