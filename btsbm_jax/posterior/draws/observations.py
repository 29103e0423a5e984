"""The results of each pair that met: their log-likelihood, and replicates of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ...model.likelihood import log_chances
from .access import ALL, Draws, Selection
from .pieces import pieces
from .prediction import leads

VENUES = (0, 1, -1)  # the power of θ on the first side: neutral, at home, away


@dataclass(frozen=True, eq=False)
class Observations:
    """One observation is an unordered pair that met, with `first` < `second`."""

    fit: Draws
    first: np.ndarray
    second: np.ndarray
    counts: np.ndarray  # (venue, outcome, pair): the first side's wins, ties and losses, as fitted

    @classmethod
    def of(cls, fit: Draws) -> Observations:
        seen, n = fit.settings.likelihood.observed(fit.data), len(fit.items)
        swapped = seen.first > seen.second
        keys = np.minimum(seen.first, seen.second).astype(np.int64) * n + np.maximum(seen.first, seen.second)
        keys, pair = np.unique(keys, return_inverse=True)
        results = np.array([seen.first_wins, seen.ties, seen.second_wins], float)
        if not fit.settings.likelihood.models_ties:
            results += np.outer([0.5, -1, 0.5], seen.ties)
        counts = np.zeros((3 if fit.settings.likelihood.home else 1, 3, len(keys)))
        counts[seen.hosted * (1 + swapped), :, pair] = np.where(swapped, results[::-1], results).T
        return cls(fit, keys // n, keys % n, counts)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def totals(self) -> np.ndarray:
        """(outcome, pair) counts over all venues."""
        return self.counts.sum(axis=0)

    def log_likelihood(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Pieces of the (pair, sample) log-likelihood.

        The coefficient is that of the pair's totals, wherever it met, so that it is the same with
        and without home advantage.
        """
        totals = self.totals
        coefficient = gammaln(totals.sum(axis=0) + 1) - gammaln(totals + 1).sum(axis=0)
        for pairs in pieces(len(self), self.fit._samples):
            values = np.repeat(coefficient[pairs, None], self.fit._samples, axis=1)
            for met, counts, (win, tie, loss) in self._by_venue(pairs, ALL):
                values[met] += counts[0] * win + counts[2] * loss
                if counts[1].any():
                    values[met] += counts[1] * np.where(counts[1] > 0, tie, 0)
            yield pairs, values

    def replicate(self, samples: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """(sample, pair) wins of the first side, and ties if modelled, were each match played again."""
        kind = np.int32 if self.totals.sum(axis=0).max(initial=0) < 2**31 else np.int64
        names = ["wins", "ties"] if self.fit.settings.likelihood.models_ties else ["wins"]
        replicates = {name: np.zeros((len(self), len(samples)), kind) for name in names}
        for pairs in pieces(len(self), max(len(samples), self.fit._samples)):
            for met, counts, (win, tie, loss) in self._by_venue(pairs, samples):
                matches = counts.sum(axis=0).astype(np.int64)
                if "ties" in replicates:
                    ties = rng.binomial(matches, np.exp(np.minimum(tie, 0)))
                    replicates["ties"][pairs][met] += ties
                    matches = matches - ties
                replicates["wins"][pairs][met] += rng.binomial(matches, np.exp(win - np.logaddexp(win, loss)))
        return {name: values.T for name, values in replicates.items()}

    def _by_venue(
        self, pairs: slice, samples: Selection
    ) -> Iterator[tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]]:
        """For each venue: which pairs met there, their counts, and (pair, sample) log probabilities."""
        lead = leads(self.fit, self.first[pairs], self.second[pairs], samples)
        parameters = self.fit._parameters_in(samples)
        for venue, counts in zip(VENUES, self.counts[:, :, pairs], strict=False):
            met = counts.any(axis=0)
            yield met, counts[:, met, None], log_chances(lead[met], parameters, venue)
