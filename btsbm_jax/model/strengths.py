"""Priors on the blocks' log strengths.

The moves know a prior by `log_density`: how the joint log density changes when one more block joins the
others. A prior is a tuple of numbers, so the sampler takes it as an argument, in NumPy or in JAX.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from ..base.errors import InputError, number_between

GAP_SHAPE = 4.0
_GAP_SHAPES = (1, 100)  # below 1, tiers would attract each other
_TINY = 1e-30  # so that a chain can start with two equal strengths
RATE_PRIOR = _RATE_SHAPE, _RATE_RATE = 2.0, 0.4  # of the Gamma prior on the gaps' rate
SCHEDULE_PULL = 0.7  # the share of its opponents' mean log strength that an item is expected to have
SPREAD_SD = 2.0  # of the half-normal prior on a baseline's learned spread
BLOCK_SPREAD_SD = 1.0  # the same SD for the spread of the items within a block
# With a spread, the prior on a step falls off as a normal beyond this length.
LONG_STEP, LONG_STEP_SD = 4.0, 2.0
GAP_SPREADS = 4.0  # neighbouring blocks that are more than this many spreads apart have a gap between them


class StrengthPrior(Protocol):
    """A law of K log strengths in no order, for every K.

    Gamma strengths have conjugate moves. Any other prior is sampled by Metropolis, and must give the midpoint
    of the two extremes a standard normal law, whatever the differences are.
    """

    def log_density(self, value: Any, others: Any, occupied: Any) -> Any:
        """log p(value and the others) − log p(the others), less a constant that depends on their number.

        `others` is (slot,), and `occupied` says which of those slots count.
        """

    def log_constants(self, n: int) -> np.ndarray:
        """Return (n + 1,) the constant that `log_density` leaves out, beside K = 0, …, n others."""

    def sample(self, k: int, rng: np.random.Generator) -> np.ndarray:
        """(k,) log strengths, up to a common shift."""


class GammaStrengths(NamedTuple):
    """Each λ is Gamma(shape, rate), whatever the others are. It is conjugate given Z."""

    shape: Any
    log_rate: Any

    @classmethod
    def of(cls, a: float, b: float | None = None) -> GammaStrengths:
        return cls(a, np.log(b) if b else digamma(a))

    def log_density(self, value: Any, others: Any = None, occupied: Any = None) -> Any:
        scaled = value + self.log_rate
        return self.shape * scaled - scaled.__array_namespace__().exp(scaled)

    def log_constants(self, n: int) -> np.ndarray:
        return np.full(n + 1, -gammaln(float(self.shape)))

    def sample(self, k: int, rng: np.random.Generator) -> np.ndarray:
        # Gamma(a) is Gamma(a + 1) · U^(1/a), whose logarithm stays finite however small `a` is.
        return np.log(rng.gamma(self.shape + 1, size=k)) - rng.exponential(size=k) / self.shape


class SeparatedStrengths(NamedTuple):
    """The gaps between sorted log strengths are Gamma(gap_shape, r), and r is Gamma(2, 0.4), integrated out.

    The data cannot see the level. The midpoint of the two extremes is given a standard normal law.

    That prior has a heavy tail, along which winless items would run away. With `long_step`, it is multiplied
    by `log_taper`'s factor, and not normalised again. Only `log_sorted_density` has that factor.
    """

    gap_shape: Any
    long_step: Any = None

    def log_taper(self, gaps: Any) -> Any:
        """Return the log of the factor that makes steps beyond `long_step` unlikely."""
        if self.long_step is None:
            return 0.0
        xp = gaps.__array_namespace__()
        return -xp.sum(xp.maximum(gaps - self.long_step, 0) ** 2) / (2 * LONG_STEP_SD**2)

    def log_density(self, value: Any, others: Any, occupied: Any) -> Any:
        xp, shape = value.__array_namespace__(), self.gap_shape
        apart = xp.where(occupied, value - others, xp.nan)
        # The distances to its two neighbours.
        down, up = (xp.min(xp.where(side >= 0, side, xp.inf)) for side in (apart, -apart))
        # In a gap, the block turns one factor g into down · up. Beyond an end, it adds one.
        log_gaps = -(shape - 1) * xp.log(1 / (down + _TINY) + 1 / (up + _TINY))

        low, high = xp.min(xp.where(occupied, others, xp.inf)), xp.max(xp.where(occupied, others, -xp.inf))
        rise, fall = xp.maximum(value - high, 0), xp.maximum(low - value, 0)
        count, total = xp.sum(occupied).astype(value.dtype), _RATE_RATE + (high - low)
        log_total = (_RATE_SHAPE + shape * count) * xp.log1p((rise + fall) / total) + shape * xp.log(total)
        shift = (rise - fall) / 2
        log_level = -shift * (low + high + shift) / 2
        return xp.where(count > 0, log_gaps - log_total + log_level, -(value**2) / 2)

    def log_sorted_density(self, values: Any, occupied: Any) -> Any:
        """Return the joint log density of all the values, which fill the first slots, strongest first."""
        xp, shape = values.__array_namespace__(), self.gap_shape
        # The gaps keep the slots' length, since an odd one out compiles to much more code.
        is_gap = occupied & (xp.arange(len(values)) > 0)
        gaps = xp.where(is_gap, xp.roll(values, 1) - values, 1)
        total, count = xp.sum(gaps * is_gap), xp.sum(is_gap).astype(values.dtype)
        log_total = (_RATE_SHAPE + shape * count) * xp.log(_RATE_RATE + total)
        log_gaps = (shape - 1) * xp.sum(xp.log(gaps)) + self.log_taper(gaps * is_gap)
        return log_gaps - log_total - (values[0] - total / 2) ** 2 / 2

    def log_constants(self, n: int) -> np.ndarray:
        k, shape = np.arange(1, n + 1), float(self.gap_shape)
        rate = np.diff(gammaln(_RATE_SHAPE + shape * np.arange(n + 1)))
        one_order = -np.log(k + 1)  # the sorted order is one of the K! that the blocks could have
        return np.r_[-np.log(2 * np.pi) / 2, rate - gammaln(shape) + one_order]

    def sample(self, k: int, rng: np.random.Generator) -> np.ndarray:
        gaps = rng.gamma(self.gap_shape, size=k - 1) * _RATE_RATE / rng.gamma(_RATE_SHAPE)
        return rng.permutation(np.r_[0, gaps.cumsum()])


def check_gap_shape(shape: object) -> float:
    """The shape that the user gave, or the usual one."""
    checked = GAP_SHAPE if shape is None else number_between("gap_shape", shape, 0)
    if not _GAP_SHAPES[0] <= checked <= _GAP_SHAPES[1]:
        raise InputError(f"gap_shape must be from {_GAP_SHAPES[0]} to {_GAP_SHAPES[1]}, not {shape!r}")
    return checked


def aligned_rate(a: float) -> float:
    """b = exp ψ(a), the rate that gives log λ a prior mean of zero."""
    return float(np.exp(digamma(a)))


def shape_for_spread(tau: float) -> float:
    """The shape `a` of the Gamma prior under which log strengths have a given spread: ψ₁(a) = τ².

    Parameters
    ----------
    tau
        The prior standard deviation of log strengths.

    Returns
    -------
    float
        The `a` to give to `fit`.

    Raises
    ------
    InputError
        If `tau` is not from 1e-6 to 1e6.
    """
    from scipy.optimize import brentq  # which takes long to load

    if not 1e-6 <= number_between("tau", tau, 0) <= 1e6:
        raise InputError(f"tau must be from 1e-6 to 1e6, not {tau!r}")
    return float(np.exp(brentq(lambda log_a: np.log(polygamma(1, np.exp(log_a)) / tau**2), -20, 30)))
