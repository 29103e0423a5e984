"""The normal approximation that guides the move of a timeline that drifts. It is worked out on the host.

Below, H is the likelihood's information on the places, D is its diagonal, and Q is the prior's precision
plus D. The places lie end to end in lanes, so Q is tridiagonal. A = D − H is what the stand-ins miss.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax
import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpttrf, dpttrs, dtbtrs
from scipy.sparse.linalg import LinearOperator, cg, eigsh

from ..model.drift import USUAL_REVERSION, law, log_prior, n_numbers, term_values
from ..model.lead import lead_of
from ..model.mode import climb
from ..model.terms import threshold
from ..model.terms.contexts import CONTEXT_SD
from .problem import Drift, Problem

_FEWEST_DIRECTIONS, _MOST_DIRECTIONS = 16, 256
_SLOW = 0.6  # a direction is slow if the stand-ins overstate its precision by more than this share
_ENTRIES_A_FACTOR, _FEW_ENTRIES = 8, 2**18  # the directions may have this many entries, or that many in all
_DRAWS_USED = 32  # for the mean score and information
_DENSE = 500  # up to this many places, every direction is found at once
# The numbers move this much more slowly than the paths, so that their distance from the mean is fresh too.
_PACE = 0.75
_NUDGE, _ROUNDS = 1e-3, 4


class Approximation:
    """The posterior of one data set, as a normal law around given draws."""

    def __init__(self, problem: Problem) -> None:
        def in_double(array: Any) -> Any:
            return np.asarray(array, float) if np.result_type(array).kind == "f" else array

        self.factors, self.terms, self.layout = jax.tree.map(
            in_double, (problem.factors, problem.terms, problem.drift)
        )
        self.size, (self.n_own, others) = len(self.layout.follows), n_numbers(problem.terms)
        self.n_free, place = self.n_own + others, sparse.eye_array(self.size, format="csr")
        self.design = lead_of(place.__getitem__, self.factors.members).tocsr()  # (factor, place)
        if (cells := self.factors.design.cells) is not None:
            self.design += place[self.layout.cells[cells[0]]] - place[self.layout.cells[cells[1]]]
        self.transposed = self.design.T.tocsr()

    def first(self) -> Drift:
        """Take turns between the paths' mode and the law that best suits its stand-ins."""
        path, free = np.zeros(self.size), np.zeros(self.n_free)
        free[: self.n_own] = np.log([1, 0.3, USUAL_REVERSION, CONTEXT_SD / 2])[: self.n_own]
        for _ in range(_ROUNDS):
            path, free = self._mode(path, free)
            free[: self.n_own], covariance = _Around(self, path[None], free[None]).best_law()
        return _Around(self, *(x[None] for x in self._mode(path, free))).guide(covariance, None)

    def revised(self, old: Drift, paths: np.ndarray, frees: np.ndarray) -> Drift:
        """Approximate afresh around (draw, …) draws. With few, the covariance leans on the old one."""
        own, frees = self.n_own, frees.astype(float)
        trust, before = len(frees) / (len(frees) + 5 * own), old.root[:own] @ old.root[:own].T / _PACE**2
        covariance = trust * np.cov(frees[:, :own].T) + (1 - trust) * before
        some = np.linspace(0, len(frees) - 1, min(len(frees), _DRAWS_USED)).astype(int)
        around = _Around(self, paths[some, : self.size].astype(float), frees[some])
        return around.guide(covariance, len(old.widths))

    def drawn(self, guide: Drift, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Draw a chain's first parameters, twice as far out as the approximation has them."""
        free = guide.centre + np.clip(2 / _PACE * guide.root @ rng.standard_normal(self.n_free), -1, 1)
        chain = _Tridiagonal(self, free, guide.information)
        shift = guide.widths * rng.standard_normal(len(guide.widths))
        score = guide.score + shift @ guide.directions + (free - guide.centre) @ guide.responses
        path = chain.solve(score) + chain.root(rng.standard_normal(self.size))
        return self.values(path, free)[0] | {"path": path, "free": free}

    def values(self, path: np.ndarray, free: np.ndarray) -> tuple[dict[str, Any], float]:
        return term_values(self.terms, free, None if self.layout.cells is None else path[self.layout.cells])

    def lead(self, path: np.ndarray, free: np.ndarray) -> np.ndarray:
        values, design = self.values(path, free)[0], self.factors.design
        return lead_of(path.take, self.factors.members, values, design) - threshold(values, design)

    def log_rest(self, free: np.ndarray) -> float:
        """Return the terms' log density that is in no factor, without the offsets' own."""
        return self.values(np.zeros(self.size), free)[1]

    def log_likelihood(self, lead: np.ndarray) -> float:
        size = np.abs(lead)
        return self.factors.surplus @ lead - self.factors.matches @ (size / 2 + np.log(1 + np.exp(-size)))

    def _mode(self, path: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Climb towards the mode of the paths and the terms, given the law. A rough one will do."""
        prior = _Tridiagonal(self, free, 0)

        def parts(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return point[: self.size], np.r_[free[: self.n_own], point[self.size :]]

        def height(point: np.ndarray) -> float:
            path, free = parts(point)
            return (
                self.log_likelihood(self.lead(path, free))
                + self.log_rest(free)
                - path @ prior.times(path) / 2
            )

        def newton_step(point: np.ndarray) -> tuple[np.ndarray, bool]:
            here = _Around(self, *(x[None] for x in parts(point)))
            slope = np.r_[here.score - prior.times(here.path), here.term_score]
            step = here.solve(slope, here.chain.solve, 0.03)
            return step / max(1, np.abs(step[self.size :]).max(initial=0)), step @ slope < 1 + self.size / 100

        with np.errstate(all="ignore"):  # a step that is far too long is halved
            return parts(climb(height, newton_step, np.r_[path, free[self.n_own :]])[0])


class _Tridiagonal:
    """The prior's precision plus a diagonal, with its factors in the order that the move uses."""

    def __init__(self, of: Approximation, free: np.ndarray, information: np.ndarray | float) -> None:
        self.step, kept = law(free, of.layout.years, of.layout.follows, of.layout.is_offset)
        self.beside = -(kept / self.step**2)[1:]
        self.diagonal = self.step**-2 + np.r_[-kept[1:] * self.beside, 0] + information

    @cached_property
    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        return dpttrf(self.diagonal, self.beside)[:2]

    @cached_property
    def _band(self) -> np.ndarray:
        pivots, lower = self.factors
        return np.asfortranarray(np.sqrt(pivots) * [np.ones(len(pivots)), np.r_[lower, 0]])

    def times(self, x: np.ndarray) -> np.ndarray:
        found = self.diagonal * x
        found[1:] += self.beside * x[:-1]
        found[:-1] += self.beside * x[1:]
        return found

    def solve(self, x: np.ndarray) -> np.ndarray:
        return dpttrs(*self.factors, x)[0]

    def root(self, x: np.ndarray, *, turned: bool = False) -> np.ndarray:
        """Multiply by M, where M·Mᵀ is the inverse, or by Mᵀ."""
        return dtbtrs(self._band, x, uplo="L", trans="N" if turned else "T")[0]


class _Around:
    """The likelihood's mean score and information over some draws."""

    def __init__(self, of: Approximation, paths: np.ndarray, frees: np.ndarray) -> None:
        self.of, self.path, self.free, factors = of, paths.mean(axis=0), frees.mean(axis=0), of.factors
        surprise, self.variance = np.zeros((2, len(factors.matches)))
        for path, free in zip(paths, frees, strict=True):
            margin = np.tanh(of.lead(path, free) / 2)
            surprise += (factors.surplus - factors.matches * margin / 2) / len(paths)
            self.variance += factors.matches * (1 - margin**2) / (4 * len(paths))
        self.score, self.information = of.transposed @ surprise, of.transposed.power(2) @ self.variance
        self.score_at_zero = self.score + self.information * self.path  # that of the stand-ins
        self.chain = _Tridiagonal(of, self.free, self.information)

        # The terms are differentiated by central differences. A cut is not linear in its numbers.
        def at(free: np.ndarray) -> np.ndarray:
            return np.r_[of.lead(self.path, free), of.log_rest(free)]

        nudges, here = _NUDGE * np.eye(of.n_free)[of.n_own :], at(self.free)
        up, down = (
            np.reshape([at(self.free + way * one) for one in nudges], (-1, len(here))) for way in (1, -1)
        )
        slopes, weights = (up - down) / (2 * _NUDGE), np.r_[surprise, 1]
        self.term_score, bends = slopes @ weights, (up + down - 2 * here) @ weights / _NUDGE**2
        self.is_used, weighed = slopes[:, :-1].any(axis=1), slopes[:, :-1] * self.variance
        self.cross = of.transposed @ weighed.T  # (place, number)
        self.term_information = weighed @ slopes[:, :-1].T + np.diag(np.maximum(-bends, 0.1))

    def missed(self, x: np.ndarray) -> np.ndarray:
        """Multiply by A."""
        return (self.information * x.T).T - self.of.transposed @ (self.variance * (self.of.design @ x).T).T

    def solve(self, slope: np.ndarray, roughly: Callable[[np.ndarray], np.ndarray], tolerance: float) -> Any:
        """Divide by the information of the places and the terms together, by conjugate gradients."""
        size, inverse = self.of.size, np.linalg.inv(self.term_information)

        def times(point: np.ndarray) -> np.ndarray:
            x, terms = point[:size], point[size:]
            by_place = self.chain.times(x) - self.missed(x) + self.cross @ terms
            return np.r_[by_place, x @ self.cross + self.term_information @ terms]

        def guess(point: np.ndarray) -> np.ndarray:
            return np.r_[roughly(point[:size]), inverse @ point[size:]]

        whole, rough = (LinearOperator((len(slope),) * 2, one, dtype=float) for one in (times, guess))
        return cg(whole, slope, rtol=tolerance, maxiter=100, M=rough)[0]

    def best_law(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the law's numbers that make the stand-ins likeliest, and a covariance for those."""
        of, score = self.of, self.score_at_zero
        nudges = 0.02 * np.eye(of.n_own)

        def height(own: np.ndarray) -> float:
            chain = _Tridiagonal(of, own, self.information)
            marginal = (score @ chain.solve(score) - np.log(chain.factors[0] * chain.step**2).sum()) / 2
            return marginal + log_prior(own) + (own[3:] - np.exp(2 * own[3:]) / (2 * CONTEXT_SD**2)).sum()

        def derivatives(own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            here, up, down = (
                height(own),
                *(np.array([height(own + way * x) for x in nudges]) for way in (1, -1)),
            )
            both = np.array([[height(own + x + y) for x in nudges] for y in nudges])
            sizes, axes = np.linalg.eigh((up + up[:, None] - both - here) / 0.02**2)
            return (up - down) / 0.04, axes / np.maximum(np.abs(sizes), 0.5) @ axes.T

        def newton_step(own: np.ndarray) -> tuple[np.ndarray, bool]:
            slope, covariance = derivatives(own)
            step = covariance @ slope
            return step / max(1, np.abs(step).max()), step @ slope < 1

        own = climb(height, newton_step, self.free[: of.n_own])[0]
        return own, derivatives(own)[1]

    def slow_directions(self, rank: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Return the largest eigenvalues of Mᵀ·A·M, and M times their (place, direction) eigenvectors.

        Without a `rank`, take enough to hold the slow ones, as far as their cost allows.
        """
        size, chain = self.of.size, self.chain

        def times(z: np.ndarray) -> np.ndarray:
            return chain.root(self.missed(chain.root(z)), turned=True)

        room = max(_ENTRIES_A_FACTOR * len(self.variance), _FEW_ENTRIES) // size
        count = rank or _FEWEST_DIRECTIONS
        while True:
            if size <= max(_DENSE, 3 * count):
                values, vectors = np.linalg.eigh(times(np.eye(size)))
            else:
                start = np.random.default_rng(0).standard_normal(size)
                operator = LinearOperator((size, size), times, dtype=float)
                values, vectors = eigsh(operator, count, which="LA", tol=0.003, v0=start)
            values, vectors = values[-count:], vectors[:, -count:]
            if rank or values[0] < _SLOW or 2 * count > min(room, _MOST_DIRECTIONS):
                spare = count - len(values)
                return np.pad(values, (spare, 0)), np.pad(chain.root(vectors), [(0, 0), (spare, 0)])
            count *= 2

    def guide(self, covariance: np.ndarray, rank: int | None) -> Drift:
        """Build the move's arrays, given the covariance of the law's own numbers."""
        of, size, own = self.of, self.of.size, self.of.n_own
        values, slow = self.slow_directions(rank)
        values = np.where(values > 0.05, np.minimum(values, 1 - 1e-6), 0)
        directions = (self.missed(slow) * (values > 0) / np.sqrt(np.maximum(values, 0.05))).T

        def roughly(x: np.ndarray) -> np.ndarray:
            return self.chain.solve(x) + slow @ (values / (1 - values) * (x @ slow))

        # A mean over draws with other laws is far too rough for a small τ, so smooth it under this one.
        smooth = self.chain.solve(self.score_at_zero)

        def prior_pull(nudge: np.ndarray) -> np.ndarray:
            return -_Tridiagonal(of, self.free + nudge, 0).times(smooth)

        # How the mean of the places and the terms follows the law's numbers, and a push on each term.
        nudges, units = _NUDGE * np.eye(of.n_free)[:own], np.eye(of.n_free - own)
        pushes = [np.r_[(prior_pull(x) - prior_pull(-x)) / (2 * _NUDGE), 0 * self.term_score] for x in nudges]
        pushes += [np.r_[np.zeros(size), unit] for unit in units]
        solved = np.array([self.solve(push, roughly, 0.003) for push in pushes])
        # Let `means` be how the places follow each number, with the other numbers held.
        link = np.c_[np.eye(of.n_free)[:, :own], solved[:, size:]]
        means, terms = np.linalg.solve(link, solved[:, :size]), link[own:, own:]
        root = np.zeros((of.n_free, of.n_free))
        root[:, :own] = link[:own].T @ np.linalg.cholesky(covariance)
        sizes, axes = np.linalg.eigh((terms + terms.T) / 2)
        root[own:, own:] = axes * np.sqrt(np.abs(sizes)) @ axes.T
        root[own:][~self.is_used] = 0  # the numbers of grades that the data lack stay where they are
        responses = self.missed(means.T).T - np.r_[np.zeros((own, size)), self.cross.T]
        usual = of.log_likelihood(of.lead(self.path, self.free)) / of.factors.matches.sum()
        return of.layout._replace(
            information=self.information,
            score=self.score_at_zero,
            mean=self.path,
            directions=directions,
            widths=(1 - values) ** -0.5,
            centre=self.free,
            root=root * _PACE,
            responses=responses,
            carried=directions @ means.T,
            usual=usual,
        )
