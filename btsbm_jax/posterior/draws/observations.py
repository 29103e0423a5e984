"""The results of each pair that met: their log-likelihood, and replicates of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from .access import ALL, Draws, Selection, leads
from .effects import Circumstances, log_chances_in
from .pieces import pieces

_MANY_VALUES, _FEW_MATCHES = 50_000_000, 200


@dataclass(frozen=True, eq=False)
class Observations:
    """One observation is an unordered pair that met, with `first` < `second`.

    A pair has a *row* for each venue, and for each value of any covariates and context. Rows are sorted by
    pair.
    """

    fit: Draws
    first: np.ndarray
    second: np.ndarray
    starts: np.ndarray  # (pair + 1,) where its rows begin
    counts: np.ndarray  # (outcome, row): the first side's wins, ties and losses, as fitted
    venue: np.ndarray  # (row,) the power of θ on the first side
    given: Circumstances

    @classmethod
    def of(cls, fit: Draws) -> Observations:
        rows, n = fit.settings.likelihood.observed(fit.data).matches, len(fit.items)
        keys = np.minimum(rows.first, rows.second).astype(np.int64) * n + np.maximum(rows.first, rows.second)
        order = np.argsort(keys, kind="stable")
        order = order[rows.games[order] > 0]
        swapped = (rows.first > rows.second)[order]
        rows = rows.take(order).turned(swapped)
        keys, starts = np.unique(keys[order], return_index=True)
        counts = np.array([rows.first_wins, rows.ties, rows.second_wins], float)
        if not fit.settings.likelihood.models_ties:
            counts += np.outer([0.5, -1, 0.5], rows.ties)
        context = None if rows.context is None else np.array(rows.contexts, object)[rows.context]
        venue, given = rows.hosted * np.where(swapped, -1, 1), Circumstances(rows.values, context)
        return cls(fit, keys // n, keys % n, np.r_[starts, len(order)], counts, venue, given)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def totals(self) -> np.ndarray:
        """(outcome, pair) counts over all its rows."""
        return np.add.reduceat(self.counts, self.starts[:-1], axis=1)

    def log_likelihood(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Pieces of the (pair, sample) log-likelihood."""
        return ((pairs, self.log_likelihood_of(pairs)) for pairs in pieces(len(self), self.fit._samples))

    def log_likelihood_of(self, pairs: slice) -> np.ndarray:
        """The coefficient is that of the pair's totals, however they came about.

        So it is the same with and without home advantage, covariates and contexts.
        """
        values = np.repeat(self._coefficients[pairs, None].astype(self.dtype), self.fit._samples, axis=1)
        for pair, counts, (win, tie, loss) in self._by_row(pairs, ALL):
            by_row = counts[0] * win + counts[2] * loss
            if counts[1].any():
                by_row += counts[1] * np.where(counts[1] > 0, tie, 0)
            _add_by_pair(values, pair - pairs.start, by_row)
        return values

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return gammaln((totals := self.totals).sum(axis=0) + 1) - gammaln(totals + 1).sum(axis=0)

    @cached_property
    def dtype(self) -> np.dtype:
        """float32 where there is much to do, and no pair met often enough to need more digits."""
        is_long = len(self) * self.fit._samples > _MANY_VALUES
        return np.dtype("f4" if is_long and self.totals.sum(axis=0).max() < _FEW_MATCHES else "f8")

    @cached_property
    def _strengths(self) -> np.ndarray | None:
        """(item, sample), if there is room. Rows are much quicker to gather than labels."""
        return (
            np.concatenate(list(self.fit._by_item()))
            if len(self.fit.items) * self.fit._samples < _MANY_VALUES
            else None
        )

    def replicate(self, samples: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """(sample, pair) wins of the first side, and ties if modelled, were each match played again."""
        kind = np.int32 if self.totals.sum(axis=0).max(initial=0) < 2**31 else np.int64
        names = ["wins", "ties"] if self.fit.settings.likelihood.models_ties else ["wins"]
        replicates = {name: np.zeros((len(self), len(samples)), kind) for name in names}
        for pair, counts, (win, tie, loss) in self._by_row(slice(0, len(self)), samples):
            matches = counts.sum(axis=0, dtype=float).astype(np.int64)
            if "ties" in replicates:
                ties = rng.binomial(matches, np.exp(np.minimum(tie, 0), dtype=float))
                _add_by_pair(replicates["ties"], pair, ties)
                matches = matches - ties
            _add_by_pair(
                replicates["wins"], pair, rng.binomial(matches, np.exp(win - np.logaddexp(win, loss)))
            )
        return {name: values.T for name, values in replicates.items()}

    def _by_row(
        self, pairs: slice, samples: Selection
    ) -> Iterator[tuple[np.ndarray, np.ndarray, tuple[np.ndarray, ...]]]:
        """For a few rows at a time: their pairs, their counts, and (row, sample) log probabilities."""
        everyone = np.arange(self.starts[pairs.start], self.starts[pairs.stop])
        for piece in pieces(len(everyone), self.fit._samples):
            rows = everyone[piece]
            pair = np.searchsorted(self.starts, rows, "right") - 1
            sides = self.first[pair], self.second[pair]
            if self._strengths is None or samples is not ALL:
                lead = leads(self.fit, *sides, samples).astype(self.dtype, copy=False)
            else:
                lead = np.subtract(self._strengths[sides[0]], self._strengths[sides[1]], dtype=self.dtype)
            counts = self.counts[:, rows, None].astype(self.dtype)
            yield (
                pair,
                counts,
                log_chances_in(self.fit, lead, sides, self.venue[rows], self.given.take(rows), samples),
            )


def _add_by_pair(totals: np.ndarray, pair: np.ndarray, values: np.ndarray) -> None:
    """`pair` is sorted, and skips none."""
    starts = np.flatnonzero(np.diff(pair, prepend=-1))
    totals[pair[0] : pair[-1] + 1] += values if len(starts) == len(pair) else np.add.reduceat(values, starts)
