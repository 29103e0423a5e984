"""Laplace's approximation of the likelihood, and the check of whether it is close enough to be of use.

A *point* holds the items' log strengths, and then the terms' parameters as the unbounded numbers that NUTS
takes. Its density is the likelihood times the terms' priors. The sampler tests every draw against that
density, so a poor approximation would cost time but not exactness.
"""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from scipy.special import expit

from ..model.lead import lead_of
from ..model.mode import climb
from ..model.terms import from_free, n_free, threshold
from ..model.terms.base import Term
from .problem import Factors, Surrogate

WIDEST = 0.35  # If an item's strength has a larger standard error, its tails are far from normal.
_TRIALS, _MOST_MISFIT = 16, 0.7  # draws, and the largest SD of their log weights: 60% then pass a test
_FAR = 4.0  # This many standard errors out, a parameter's log weight may be off by as much.
_NUDGE, _TOLERANCE = 1e-3, 1e-2
_CHUNK = 2**18  # factors times points that are worked on at once, which bounds the memory


class _Density:
    """The log density of a point, with its derivatives, in float64."""

    def __init__(self, factors: Factors, won: np.ndarray, n: int, terms: dict[str, Term]) -> None:
        self.factors, self.won, self.n, self.terms = factors, won, n, terms

    def leads(self, points: np.ndarray) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
        """Yield the factors in chunks, with their first sides' wins and (factor, point) leads."""
        each = [from_free(self.terms, point[self.n :])[0] for point in points]
        values = {name: np.stack([one[name] for one in each], axis=-1) for name in each[0]}
        strengths, size = points.T[: self.n].copy(), max(_CHUNK // len(points), 1024)
        for start in range(0, len(self.won), size):
            some = slice(start, start + size)
            part = jax.tree.map(lambda column, some=some: column[..., some], self.factors)
            lead = lead_of(strengths.__getitem__, part.members, values, part.design)
            yield part, self.won[some], lead - threshold(values, part.design)

    def log_rest(self, points: np.ndarray) -> np.ndarray:
        """(point,) the part of the log density that is in no factor."""
        return np.array([from_free(self.terms, point[self.n :])[1] for point in points])

    def __call__(self, points: np.ndarray) -> np.ndarray:
        total = self.log_rest(points)
        for part, won, lead in self.leads(points):
            softplus = np.maximum(lead, 0) + np.log(1 + np.exp(-np.abs(lead)))
            total = total + won @ lead - part.matches @ softplus
        return total

    def derivatives(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the score and the information. The terms are differentiated by central differences."""
        n, size = self.n, len(point)
        nudges = _NUDGE * np.eye(size)[n:]

        def slopes(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
            return (function(at + nudges) - function(at - nudges)) / (2 * _NUDGE)

        def rest_scores(points: np.ndarray) -> np.ndarray:
            return np.reshape([slopes(self.log_rest, at) for at in points], (size - n, size - n))

        score, information = np.r_[np.zeros(n), slopes(self.log_rest, point)], np.zeros((size, size))
        information[n:, n:], met = -slopes(rest_scores, point), np.zeros(n * n)
        for part, won, leads in self.leads(np.vstack([point, point + nudges, point - nudges])):
            lead, (up, down) = leads[:, 0], np.split(leads.T[1:], 2)
            slope, chance = (up - down) / (2 * _NUDGE), expit(lead)
            surprise, variance = won - part.matches * chance, part.matches * chance * (1 - chance)
            by_item = [
                np.bincount(part.first, row, n) - np.bincount(part.second, row, n)
                for row in (surprise, *slope * variance)
            ]
            score += np.r_[by_item[0], slope @ surprise]
            information[n:, :n] += np.reshape(by_item[1:], (-1, n))
            bend = (up + down - 2 * lead) @ surprise / _NUDGE**2  # a cut is not linear in its numbers
            information[n:, n:] += slope * variance @ slope.T - np.diag(bend)
            np.add.at(met, part.first * n + part.second, variance)
        met = met.reshape(n, n) + met.reshape(n, n).T
        information[:n, :n], information[:n, n:] = np.diag(met.sum(axis=1)) - met, information[n:, :n].T
        return score, information


def approximate(
    factors: Factors, won: np.ndarray, n: int, terms: dict[str, Term], tested_from: int
) -> Surrogate | None:
    """Return the normal law at the mode, or None if the likelihood is not close to it.

    `won` is the (factor,) wins of the first side.
    """
    density = _Density(factors, won, n, terms)
    with np.errstate(all="ignore"):  # a search that diverges ends in None
        if (found := _mode(density, np.zeros(n + n_free(terms)))) is None:
            return None
        mode, information = found
        is_used = _is_used(density, mode)  # The other numbers are padding, and stay at their mode.
        information[:n, :n] += 1  # The data cannot see the level, so pin it for now.
        sizes, directions = np.linalg.eigh(information)
        if sizes[0] <= 0 or not (_variances(information[:n, :n]) <= WIDEST**2).all():
            return None
        information[:n, :n] -= 1
        if not _is_close(density, mode, information, directions / np.sqrt(sizes), is_used):
            return None
    # Given the strengths, the terms' numbers are normal. Integrate them out, to leave the strengths' own law.
    covariance = np.linalg.inv(information[n:, n:])
    regression = -covariance @ information[n:, :n]
    own = information[:n, :n] + information[:n, n:] @ regression
    precision, basis = np.linalg.eigh(own)
    games = information.diagonal()[:n]
    bound = games * np.linalg.eigvalsh(own / np.sqrt(np.outer(games, games)))[-1] + 1
    lead = np.concatenate([leads[:, 0] for *_, leads in density.leads(mode[None])])
    return Surrogate._make(
        [
            mode[:n] - mode[:n].mean(),
            basis,
            np.maximum(precision, 0),
            bound,
            np.linalg.cholesky(np.diag(bound) - own),
            mode[n:],
            regression,
            np.linalg.cholesky(covariance) * is_used,
            np.copysign(expit(-np.abs(lead)), -lead),
            np.where(np.signbit(lead), won, factors.matches - won),
            np.int32(tested_from),
        ]
    )


def _mode(density: _Density, start: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the mode and the information there, or None if the climb does not reach one."""
    information = np.empty(0)

    def newton_step(point: np.ndarray) -> tuple[np.ndarray, bool]:
        nonlocal information
        score, information = density.derivatives(point)
        if not np.isfinite(information).all():
            return np.full_like(point, np.nan), False
        sizes, directions = np.linalg.eigh(information)
        step = directions @ (score @ directions / (np.abs(sizes) + 1e-6))  # uphill, even where it is convex
        return (np.zeros_like(step), True) if step @ score < _TOLERANCE else (step, False)

    mode, has_arrived = climb(lambda point: density(point[None])[0], newton_step, start)
    return (mode, information) if has_arrived else None


def _variances(information: np.ndarray) -> np.ndarray:
    """The diagonal of the inverse. Where groups never meet it is huge or NaN, whichever way rounding goes."""
    sizes, directions = np.linalg.eigh(information)
    return (directions**2 / np.abs(sizes)).sum(axis=1)


def _is_used(density: _Density, mode: np.ndarray) -> np.ndarray:
    """Mark the terms' numbers that change some factor's lead."""
    points = np.vstack([mode, mode + np.eye(len(mode))[density.n :]])
    return np.any([(leads[:, 1:] != leads[:, :1]).any(axis=0) for *_, leads in density.leads(points)], axis=0)


def _is_close(
    density: _Density, mode: np.ndarray, information: np.ndarray, root: np.ndarray, is_used: np.ndarray
) -> bool:
    """Whether the density is nearly normal, at random draws and far out along each term's numbers."""
    covariance = root @ root.T
    far = _FAR * (covariance / np.sqrt(covariance.diagonal())[:, None])[density.n :][is_used]
    drawn = np.random.default_rng(0).standard_normal((_TRIALS, len(mode))) @ root.T
    steps = np.vstack([0 * mode, drawn, far, -far]) * np.r_[np.ones(density.n), is_used]
    log_weight = density(mode + steps) + (steps @ information * steps).sum(axis=1) / 2
    at_random, far_out = np.split(log_weight[1:] - log_weight[0], [_TRIALS])
    return bool(at_random.std() <= _MOST_MISFIT and (np.abs(far_out) <= _FAR).all())
