"""Each pair's own chances in a fit with matchups, and what they add to a prediction.

Given a draw, a pair's chances have a Dirichlet law of concentration κ = 1/ρ − 1 around p, the mean fitted
chances over the pair's own rows. Its results update that law to Dirichlet(κ·p + counts).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import betainc, ndtr

from ...base.errors import InputError
from ...data.matches import Matches
from ...model.dependence import learned_weights
from .access import ALL, Draws, Selection, leads
from .effects import fixtures, log_chances_in
from .pieces import pieces

TINY = 1e-200  # keeps a ratio of chances, and a Beta law's shapes, defined
_LEAST_CONCENTRATION = 1e-9  # stands for ρ = 1, where a pair without counts must still have the mean p
_NEARLY_NORMAL = 1e5  # a Beta law is taken as normal once its smaller shape reaches this


@dataclass(frozen=True, eq=False)
class Edges:
    """The pairs that met, in order. In each, `first` < `second`, and outcomes are the first side's."""

    fit: Draws
    correlation: float  # ρ
    rows: Matches  # sorted by pair, with the weights that come before the matchups'
    pair: np.ndarray  # (row,)

    @classmethod
    def of(cls, fit: Draws) -> Edges:
        if not fit.settings.likelihood.matchups:
            raise InputError(
                "this fit gives no pair chances of its own. Fit again with matchups=True (--matchups)"
            )
        return fit._once("edges", lambda: cls._gathered(fit))

    @classmethod
    def _gathered(cls, fit: Draws) -> Edges:
        likelihood, sources = fit.settings.likelihood, {one.source: one for one in fit._dependence}
        correlation = sources.pop("matchups").correlation
        seen = likelihood.seen(fit.data.matches).weighed(
            learned_weights(fit.data, likelihood, sources.values())
        )
        rows = replace(seen.without_clusters(), ties=fit.data.matches.ties, time=None)
        rows = rows.with_margins(None).merged()
        rows = rows.take(np.argsort(rows.pair_codes(), kind="stable"))
        return cls(fit, correlation, rows.seen_from(rows.first > rows.second), rows.pair_codes())

    def __len__(self) -> int:
        return len(self._starts) - 1

    @property
    def concentration(self) -> float:
        """κ, which is infinite at ρ = 0."""
        return max(1 / self.correlation - 1, _LEAST_CONCENTRATION) if self.correlation else np.inf

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.r_[np.flatnonzero(np.diff(self.pair, prepend=-1)), len(self.pair)]

    @cached_property
    def first(self) -> np.ndarray:
        return self.rows.first[self._starts[:-1]]

    @cached_property
    def second(self) -> np.ndarray:
        return self.rows.second[self._starts[:-1]]

    @cached_property
    def games(self) -> np.ndarray:
        """The (pair,) number of games, without weights."""
        return np.add.reduceat(self.rows.games, self._starts[:-1])

    @cached_property
    def counts(self) -> np.ndarray:
        """(outcome, pair) weighted wins, ties and losses, under the fit's rule for ties."""
        won, lost, tied = np.add.reduceat(self.rows.weighted_counts, self._starts[:-1]).T
        halves = 0 if self.fit.settings.likelihood.models_ties else tied / 2
        return np.array([won + halves, tied - 2 * halves, lost + halves])

    @cached_property
    def shares(self) -> np.ndarray:
        """(row,) each row's share of its pair's weighted games, or of the raw games if all weigh 0."""
        games = np.where(self.counts.sum(axis=0)[self.pair] > 0, self.rows.weighted_games, self.rows.games)
        return games / np.bincount(self.pair, games)[self.pair]

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.first.astype(np.int64) * len(self.fit.items) + self.second

    def find(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """(row,) the number of each pair, in either order, or −1 if it never met."""
        keys = np.minimum(first, second).astype(np.int64) * len(self.fit.items) + np.maximum(first, second)
        found = np.searchsorted(self._keys, keys).clip(max=len(self) - 1)
        return np.where(self._keys[found] == keys, found, -1)

    def expected(self, pairs: np.ndarray, samples: slice = ALL) -> np.ndarray:
        """Return (outcome, pair, sample) p: the fitted chances, averaged over each pair's own games."""
        sizes, width = np.diff(self._starts)[pairs], len(range(self.fit._samples)[samples])
        owners = np.repeat(np.arange(len(pairs)), sizes)
        everyone = (self._starts[pairs] - (sizes.cumsum() - sizes))[owners] + np.arange(len(owners))
        total = np.zeros((3, len(pairs), width))
        for piece in pieces(len(everyone), width):
            rows, owner = everyone[piece], owners[piece]
            own = self.rows.take(rows)
            logs = log_chances_in(self.fit, leads(self.fit, own.members, samples), own, samples)
            mean = csr_array((self.shares[rows], (owner - owner[0], np.arange(len(rows)))))
            for outcome in range(3) if self.fit.settings.likelihood.models_ties else (0, 2):
                total[outcome, owner[0] : owner[-1] + 1] += mean @ np.exp(logs[outcome])
        return total

    def neutral(self, pairs: Selection, samples: slice = ALL) -> np.ndarray:
        """(outcome, pair, sample) the chances that `predict` would give on neutral ground without edges."""
        sides = self.first[pairs], self.second[pairs]
        lead = leads(self.fit, (rows := fixtures(self.fit, *sides)).members, samples)
        return np.exp(log_chances_in(self.fit, lead, rows, samples))

    def shapes(self, pairs: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Return (outcome, pair, sample) Dirichlet shapes of each pair's own chances. It needs ρ > 0."""
        return self.concentration * np.maximum(expected, TINY) + self.counts[:, pairs, None]


def has_edge(fit: Draws, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(row,) whether a prediction for the pair includes an edge of its own."""
    if not fit.settings.likelihood.matchups or not (edges := Edges.of(fit)).correlation:
        return np.zeros(len(first), bool)
    pairs = edges.find(first, second)
    return (pairs >= 0) & edges.counts[:, pairs].any(axis=0)


def with_edges(fit: Draws, first: np.ndarray, second: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Add the pairs' edges to (outcome, row, sample) chances, in place.

    Each chance is multiplied by the pair's own chance over p, and the three are scaled to sum to 1.
    """
    if (met := has_edge(fit, first, second)).any():
        edges = Edges.of(fit)
        pairs, place = np.unique(edges.find(first[met], second[met]), return_inverse=True)
        expected = np.maximum(edges.expected(pairs), TINY)
        factors = (edges.shapes(pairs, expected) / expected)[:, place]
        shifted = chances[:, met] * np.where((first > second)[met, None], factors[::-1], factors)
        chances[:, met] = shifted / shifted.sum(axis=0)
    return chances


def beta_above(a: np.ndarray, b: np.ndarray, bound: np.ndarray) -> np.ndarray:
    """P(Beta(a, b) > bound). The exact function is slow for huge shapes, where the law is normal."""
    found, exact = np.empty(a.shape), np.minimum(a, b) < _NEARLY_NORMAL
    found[exact] = betainc(b[exact], a[exact], 1 - bound[exact])
    a, b, bound = a[~exact], b[~exact], bound[~exact]
    found[~exact] = ndtr((a - bound * (a + b)) / np.sqrt(a * b / (a + b + 1)))
    return found
