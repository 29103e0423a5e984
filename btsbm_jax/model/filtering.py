"""A Kalman filter over the items' drifting log strengths, which takes in each result by matching moments.

It is an approximation: the strengths are taken to be normal, and every other parameter to be known.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from ..data.matches import Matches, Members
from .drift import law
from .likelihood import Likelihood
from .terms import log_chances
from .terms.base import Design, Values

MOST_IN_FULL = 1000  # with more items than this, the filter keeps only their variances
_AT_ONCE = 32  # results whose moments are matched against the same beliefs
_NODES = np.linspace(-6, 6, 41)  # of the quadrature, in standard deviations


@dataclass
class Filter:
    """Beliefs about the items in one period. An item that has not entered keeps the prior of a newcomer."""

    mean: np.ndarray  # (item,)
    covariance: np.ndarray  # (item, item), or the (item,) variances
    has_entered: np.ndarray  # (item,)
    values: Values  # the parameters as users see them, as one draw
    likelihood: Likelihood
    years: float  # the length of a period

    @classmethod
    def of(
        cls, draws: np.ndarray, known: np.ndarray, values: Values, likelihood: Likelihood, years: float
    ) -> "Filter":
        """Start from (item, sample) draws of the `known` items, which is a mask over all the items."""
        mean, variance = np.zeros(len(known)), np.full(len(known), float(values["entry"][0]) ** 2)
        mean[known] = draws.mean(axis=1, dtype=float)
        level = draws.mean(axis=0)  # which the items share, so that it is no doubt about any difference
        if len(known) > MOST_IN_FULL:
            covariance = variance
            covariance[known] = (draws - level).var(axis=1)
        else:
            covariance = np.diag(variance)
            covariance[np.ix_(known, known)] = _shrunk(np.cov(draws - level), len(level)) + level.var()
        return cls(mean, covariance, known.copy(), values, likelihood, years)

    @cached_property
    def _diagonal(self) -> tuple[np.ndarray, ...]:
        return (np.arange(len(self.mean)),) * self.covariance.ndim

    def wait(self, periods: int) -> None:
        """Let the strengths drift."""
        free = np.log([self.values[name][0] for name in ("entry", "drift", "reversion")])
        step, kept = law(free, self.years, self.has_entered, None)
        kept = np.where(self.has_entered, kept, 1)
        for _ in range(periods):
            self.mean *= kept
            self.covariance *= np.outer(kept, kept) if self.covariance.ndim == 2 else kept**2
            self.covariance[self._diagonal] += step**2 * self.has_entered

    def chances(self, rows: Matches) -> np.ndarray:
        """(row, 3) the first side's win, tie and loss."""
        mean, variance, _ = self._leads(rows.members)
        leads, weights = mean[:, None] + np.sqrt(variance)[:, None] * _NODES, softmax(-(_NODES**2) / 2)
        return (np.exp(log_chances(leads, self.values, Design.of(rows.with_margins(None)))) @ weights).T

    def update(self, rows: Matches) -> None:
        """Take in these results. Their margins must have the grades that the parameters are for."""
        rows = self.likelihood.seen(rows)
        for start in range(0, len(rows.first), _AT_ONCE):
            part = rows.take(slice(start, start + _AT_ONCE))
            items, coefficients = _arrays(part.members)
            mean, variance, along = self._leads(part.members)
            new_mean, new_variance = self._moments(part, mean, variance)
            # Each result acts as a normal observation of its lead, with this precision.
            precision = np.maximum(1 / new_variance - 1 / variance, 1e-12)
            surprise = (new_mean - mean) / new_variance / precision
            if self.covariance.ndim == 2:
                among = np.einsum("mr,smr->sr", coefficients, along[:, items]) + np.diag(1 / precision)
                gain = np.linalg.solve(among, along)
                self.mean += surprise @ gain
                self.covariance -= along.T @ gain
            else:  # to one item, the doubt about the others in its row is more noise
                each = coefficients / (1 / precision + variance - coefficients**2 * self.covariance[items])
                more, pull = (
                    np.bincount(items.ravel(), (each * x).ravel(), len(self.mean))
                    for x in (coefficients, surprise)
                )
                self.covariance = 1 / (1 / self.covariance + more)
                self.mean += self.covariance * pull
            self.has_entered[items[coefficients != 0]] = True

    def ratings(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and SD of these items' log strengths, less the mean of all that have entered."""
        shares, variance = self.has_entered / self.has_entered.sum(), self.covariance[self._diagonal][items]
        if self.covariance.ndim == 2:
            with_mean = self.covariance @ shares
            variance = variance - 2 * with_mean[items] + shares @ with_mean
        return self.mean[items] - shares @ self.mean, np.sqrt(np.maximum(variance, 0))

    def _leads(self, members: Members) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the rows' leads' means and variances, and any (row, item) covariances with the items."""
        items, coefficients = _arrays(members)
        mean = (coefficients * self.mean[items]).sum(axis=0)
        if self.covariance.ndim == 1:
            return mean, (coefficients**2 * self.covariance[items]).sum(axis=0), np.empty(0)
        along = np.einsum("mr,mri->ri", coefficients, self.covariance[items])
        variance = (coefficients * along[np.arange(len(mean)), items]).sum(axis=0)
        return mean, np.maximum(variance, 1e-12), along

    def _moments(
        self, rows: Matches, mean: np.ndarray, variance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each lead's mean and variance given its row. The grid narrows for a row of many games."""
        won, lost, tied = rows.weighted_counts.T[:, :, None]
        centre, width, design = mean, np.sqrt(variance), Design.of(rows)
        for _ in range(12):
            leads = centre[:, None] + width[:, None] * _NODES
            win, tie, loss = log_chances(leads, self.values, design)
            logs = won * win + lost * loss + tied * (tie if self.likelihood.models_ties else (win + loss) / 2)
            weights = softmax(logs - (leads - mean[:, None]) ** 2 / (2 * variance[:, None]), axis=1)
            found = (weights * leads).sum(axis=1)
            spread = np.sqrt((weights * (leads - found[:, None]) ** 2).sum(axis=1))
            is_far = np.abs(found - centre) > 3 * width
            if not (is_far | (spread < width / 3)).any():
                break
            centre, width = found, np.where(is_far, width, np.maximum(spread, width / 4))
        return found, np.maximum(spread**2, 1e-12)


def _shrunk(covariance: np.ndarray, draws: int) -> np.ndarray:
    """Shrink the correlations by the share of them that is Monte Carlo noise (Schäfer and Strimmer, 2005)."""
    variances = covariance.diagonal()
    squares = (covariance**2 / np.outer(variances, variances))[np.triu_indices(len(variances), 1)]
    noise = min(((1 - squares) ** 2).sum() / draws / squares.sum(), 1)
    return (1 - noise) * covariance + noise * np.diag(variances)


def _arrays(members: Members) -> tuple[np.ndarray, np.ndarray]:
    items = np.array(members.items)
    return items, np.broadcast_to(members.coefficients, items.shape).astype(float)
