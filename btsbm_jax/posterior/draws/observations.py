"""The results of each pair, cluster or ranking: their log-likelihood, and replicates of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammaln

from ...data.matches import Matches
from ...data.teams import side_names
from ...model.dependence import learned_weights
from ...model.lead import lead_of
from .access import ALL, Draws, Selection, leads
from .effects import log_chances_in
from .pieces import pieces

_MANY_VALUES, _FEW_MATCHES = 50_000_000, 200


@dataclass(frozen=True, eq=False)
class Observations:
    """An observation is an unordered pair that met or, for LOO, a cluster or a ranking.

    Its rows lie together, sorted by pair, and in each `first` < `second`.
    """

    fit: Draws
    unit: str  # "pair", "cluster" or "ranking"; the last two are stored as the rows' cluster
    rows: Matches
    starts: np.ndarray  # (observation + 1,) where its rows begin
    learned: np.ndarray | None  # (row,) the weights of clusters and matchups

    @classmethod
    def of(cls, fit: Draws) -> Observations:
        """Make one observation for each pair that met."""
        return cls._sorted(fit, "pair", fit.settings.likelihood.observed(fit.data).matches)

    @classmethod
    def left_out(cls, fit: Draws) -> Iterator[Observations]:
        """Yield what LOO leaves out: clusters, or else rankings (a batch at a time), or else pairs."""
        likelihood, table, rankings = fit.settings.likelihood, fit.data.matches, fit.data.rankings
        is_learned = table.clusters or likelihood.matchups
        learned = learned_weights(fit.data, likelihood, fit._dependence) if is_learned else None
        if table.clusters or not rankings:
            unit = "cluster" if table.clusters else "pair"
            yield cls._sorted(fit, unit, likelihood.seen(table), learned) if is_learned else cls.of(fit)
            return
        for part in rankings.pieces():
            rows, owner = rankings.pairs(part)
            rows = replace(rows, cluster=owner, clusters=rankings.names, contexts=table.contexts)
            own = None
            if learned is not None:  # a matchup's weight is its pair's, and the table is sorted by pair
                low, high = np.sort([rows.first, rows.second], axis=0).astype(np.int64)
                n = len(fit.items)
                own = learned[np.searchsorted(table.first * n + table.second, low * n + high)]
            yield cls._sorted(fit, "ranking", likelihood.seen(rows), own)

    @classmethod
    def _sorted(cls, fit: Draws, unit: str, rows: Matches, learned: np.ndarray | None = None) -> Observations:
        pair = rows.pair_codes()
        owner = pair if unit == "pair" or rows.cluster is None else rows.cluster
        order = np.lexsort([pair, owner])
        order = order[rows.games[order] > 0]
        starts = np.r_[np.flatnonzero(np.diff(owner[order], prepend=-1)), len(order)]
        swapped = (rows.first > rows.second)[order]
        rows = rows.take(order).seen_from(swapped)
        return cls(fit, unit, rows, starts, None if learned is None else learned[order])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def first(self) -> np.ndarray:
        return self.rows.first[self.starts[:-1]]

    @property
    def second(self) -> np.ndarray:
        return self.rows.second[self.starts[:-1]]

    @property
    def index(self) -> pd.Index:
        """The pairs' two names, or the clusters' or the rankings'."""
        if self.unit == "pair" or self.rows.cluster is None:
            names = side_names(self.fit.items, self.rows)
            return pd.MultiIndex.from_arrays(
                [names[self.first], names[self.second]], names=("first", "second")
            )
        return pd.Index(self.rows.clusters, name=self.unit)[self.rows.cluster[self.starts[:-1]]]

    @cached_property
    def repeats(self) -> np.ndarray:
        """(observation,) how many times it stands in the data, as a ballot may."""
        rankings, owner = self.fit.data.rankings, self.rows.cluster
        if self.unit == "ranking" and rankings and owner is not None:
            return rankings.count[owner[self.starts[:-1]]]
        return np.ones(len(self), int)

    @property
    def totals(self) -> np.ndarray:
        """(outcome, observation) the first side's wins, ties and losses, without weights."""
        raw = self.outcomes(replace(self.rows, weighted=None))
        return np.add.reduceat(raw, self.starts[:-1], axis=1)

    @cached_property
    def counts(self) -> np.ndarray:
        """The (outcome, row) wins, ties and losses, with the weights that came with the data."""
        return self.outcomes(self.rows)

    def log_likelihood(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Pieces of the (observation, sample) log-likelihood, as it was fitted."""
        return ((part, self.log_likelihood_of(part)[0]) for part in pieces(len(self), self.fit._samples))

    def log_likelihood_of(self, part: slice) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the log-likelihood as fitted, and also without the learned weights (None if there are none).

        The binomial or multinomial coefficient is that of each pair's totals, however they came about. So it
        is the same with and without home advantage, covariates and contexts.
        """
        given = np.repeat(self._coefficients[part, None].astype(self.dtype), self.fit._samples, axis=1)
        fitted = given.copy() if self.learned is not None else given
        for rows, owner, (win, tie, loss) in self._by_row(self.rows, part, ALL):
            counts = self.counts[:, rows, None].astype(self.dtype)
            by_row = counts[0] * win + counts[2] * loss
            if counts[1].any():
                by_row += counts[1] * np.where(counts[1] > 0, tie, 0)
            _add_by_owner(given, owner - part.start, by_row)
            if self.learned is not None:
                _add_by_owner(fitted, owner - part.start, by_row * self.learned[rows, None])
        return fitted, None if self.learned is None else given

    def outcomes(self, rows: Matches) -> np.ndarray:
        """(outcome, row) the first side's wins, ties and losses, under the fit's rule for ties."""
        won, lost, tied = rows.weighted_counts.T
        halves = 0 if self.fit.settings.likelihood.models_ties else tied / 2
        return np.array([won + halves, tied - 2 * halves, lost + halves])

    @cached_property
    def _coefficients(self) -> np.ndarray:
        runs = np.union1d(self.starts[:-1], np.flatnonzero(np.diff(self.rows.pair_codes(), prepend=-1)))
        totals = np.add.reduceat(self.counts, runs, axis=1)
        by_run = gammaln(totals.sum(axis=0) + 1) - gammaln(totals + 1).sum(axis=0)
        return np.add.reduceat(by_run, np.searchsorted(runs, self.starts[:-1]))

    @cached_property
    def dtype(self) -> np.dtype:
        """float32 where there is much to do, and no observation has enough games to need more digits."""
        is_long = (
            len(self) if self.unit == "pair" else len(self.rows.first)
        ) * self.fit._samples > _MANY_VALUES
        games = np.add.reduceat(self.rows.weighted_games, self.starts[:-1])
        return np.dtype("f4" if is_long and games.max() < _FEW_MATCHES else "f8")

    @cached_property
    def _strengths(self) -> np.ndarray | None:
        """The (item, sample) log strengths, or None if too large. They are quicker to read than labels."""
        return (
            np.concatenate(list(self.fit._by_item()), dtype=self.dtype)
            if len(self.fit.items) * self.fit._samples < _MANY_VALUES
            else None
        )

    def replicate(self, samples: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """(sample, pair) wins of the first side, and ties if modelled, were each match played again."""
        kind = np.int32 if self.totals.sum(axis=0).max(initial=0) < 2**31 else np.int64
        names = ["wins", "ties"] if self.fit.settings.likelihood.models_ties else ["wins"]
        replicates = {name: np.zeros((len(self), len(samples)), kind) for name in names}
        games, ungraded = self.rows.games, self.rows.with_margins(None)
        for rows, pair, (win, tie, loss) in self._by_row(ungraded, slice(0, len(self)), samples):
            matches = games[rows, None]
            if "ties" in replicates:
                ties = rng.binomial(matches, np.exp(np.minimum(tie, 0), dtype=float))
                _add_by_owner(replicates["ties"], pair, ties)
                matches = matches - ties
            _add_by_owner(
                replicates["wins"], pair, rng.binomial(matches, np.exp(win - np.logaddexp(win, loss)))
            )
        return {name: values.T for name, values in replicates.items()}

    def moments(self, samples: np.ndarray) -> dict[str, np.ndarray]:
        """(sample, pair) the `mean` and `variance` of the first side's wins, with half of its ties."""
        found = {name: np.zeros((len(self), len(samples))) for name in ("mean", "variance")}
        games, ungraded = self.rows.games, self.rows.with_margins(None)
        for rows, pair, logs in self._by_row(ungraded, slice(0, len(self)), samples):
            win, tie, _ = np.exp(logs)
            _add_by_owner(found["mean"], pair, games[rows, None] * (mean := win + tie / 2))
            _add_by_owner(found["variance"], pair, games[rows, None] * (win + tie / 4 - mean**2))
        return {name: values.T for name, values in found.items()}

    def _by_row(
        self, table: Matches, part: slice, samples: Selection
    ) -> Iterator[tuple[np.ndarray, np.ndarray, tuple[np.ndarray, ...]]]:
        """For a few rows at a time: the rows, their observations, and (row, sample) log probabilities."""
        everyone = np.arange(self.starts[part.start], self.starts[part.stop])
        for piece in pieces(len(everyone), self.fit._samples):
            rows = everyone[piece]
            owner, own = np.searchsorted(self.starts, rows, "right") - 1, table.take(rows)
            if self._strengths is None or samples is not ALL:
                lead = leads(self.fit, own.members, samples).astype(self.dtype, copy=False)
            else:
                lead = lead_of(self._strengths.__getitem__, own.members)
            yield rows, owner, log_chances_in(self.fit, lead, own, samples)


def _add_by_owner(totals: np.ndarray, owner: np.ndarray, values: np.ndarray) -> None:
    """Add each row of `values` to its owner's total. `owner` must be sorted and skip no number."""
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    totals[owner[0] : owner[-1] + 1] += (
        values if len(starts) == len(owner) else np.add.reduceat(values, starts)
    )
