"""Priors on the blocks' log strengths.

The moves know a prior by `log_density`: how the joint log density changes when one more block joins the
others. A prior is a tuple of numbers, so the sampler takes it as an argument, in NumPy or in JAX.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, gammaln, polygamma

from ..data.errors import InputError, number_between


class StrengthPrior(Protocol):
    """A law of K log strengths in no order, for every K."""

    def log_density(self, value: Any, others: Any, held: Any) -> Any:
        """log p(value and the others) − log p(the others), less a constant that depends on their number.

        `others` is (slot,), and `held` says which of those slots count.
        """

    def log_constants(self, n: int) -> np.ndarray:
        """(n + 1,) that constant beside K = 0, …, n others."""

    def sample(self, k: int, rng: np.random.Generator) -> np.ndarray:
        """(k,) log strengths, up to a common shift."""


class GammaStrengths(NamedTuple):
    """Each λ is Gamma(shape, rate), whatever the others are. It is conjugate given Z."""

    shape: Any
    log_rate: Any

    @classmethod
    def of(cls, a: float, b: float | None = None) -> GammaStrengths:
        return cls(a, np.log(b) if b else digamma(a))

    def log_density(self, value: Any, others: Any = None, held: Any = None) -> Any:
        scaled = value + self.log_rate
        return self.shape * scaled - scaled.__array_namespace__().exp(scaled)

    def log_constants(self, n: int) -> np.ndarray:
        return np.full(n + 1, -gammaln(float(self.shape)))

    def sample(self, k: int, rng: np.random.Generator) -> np.ndarray:
        # Gamma(a) is Gamma(a + 1) · U^(1/a), whose logarithm stays finite however small `a` is.
        return np.log(rng.gamma(self.shape + 1, size=k)) - rng.exponential(size=k) / self.shape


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
    if not 1e-6 <= number_between("tau", tau, 0) <= 1e6:
        raise InputError(f"tau must be from 1e-6 to 1e6, not {tau!r}")
    return float(np.exp(brentq(lambda log_a: np.log(polygamma(1, np.exp(log_a)) / tau**2), -20, 30)))
