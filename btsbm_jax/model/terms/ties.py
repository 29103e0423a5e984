"""The tie threshold ν: a side wins only if it is ν times as good on the day (Rao and Kupper, 1967)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.text import percent
from ...data.comparisons import Comparisons
from ..likelihood import Likelihood
from .base import Array, Augmented, Device, Parameter, Term, Values, gamma_in_words


def _explain(estimate: str, values: Values) -> str:
    tie = percent(np.mean(1 - 2 / (values["tie_threshold"] + 1)))
    return f"The tie threshold is ν = {estimate}. All else being level, equals tie {tie} of their matches."


@dataclass(frozen=True)
class TieThreshold(Term):
    """η = ν − 1 has a Gamma prior."""

    prior_shape: Array
    prior_rate: Array
    ties: Array

    PARAMETERS = (Parameter("tie_threshold", "Ties", "Tie threshold", "ν", _explain),)

    @staticmethod
    def is_in(likelihood: Likelihood, data: Comparisons) -> bool:
        return likelihood.models_ties

    @classmethod
    def of(cls, likelihood: Likelihood, data: Comparisons) -> Self:
        return cls(*likelihood.tie_prior, data.matches.weighted_counts[:, 2].sum())

    @staticmethod
    def threshold(values: Values) -> Array:
        return values["tie_threshold"]

    @staticmethod
    def is_level(data: Comparisons) -> bool:
        return True

    @classmethod
    def methods(cls, likelihood: Likelihood, data: Comparisons) -> tuple[str, str]:
        return "the model of ties", (
            "Ties were modelled by a threshold ν, so that i wins with probability λᵢ / (λᵢ + νλⱼ) (Rao and "
            f"Kupper, 1967), with a {gamma_in_words(*likelihood.tie_prior)} prior on ν − 1."
        )

    def prior(self, free: Array) -> tuple[dict[str, Array], Array]:
        xp = free.__array_namespace__()
        log_density = self.prior_shape * free[0] - self.prior_rate * xp.exp(free[0])
        return {"tie_threshold": xp.logaddexp(0, free[0])}, log_density

    def move(self, device: Device, values: Values, rows: Augmented) -> tuple[Values, Augmented, Array]:
        """A Metropolis step on η, whose conditional is η^(shape − 1) · (η + 2)^ties · exp(−rate·η).

        The proposal is the Gamma law that replaces log(η + 2) by its tangent at the mode. That bounds the
        target from above, so no start can trap the chain, and nearly every proposal is accepted.
        """
        old, ties, shape = values["tie_threshold"], self.ties, self.ties + self.prior_shape
        xp = old.__array_namespace__()
        rate = self.prior_rate + rows.second_exposure.sum() * xp.exp(-old)
        slope = 2 * rate - shape - ties
        root = xp.sqrt(slope**2 + 8 * rate * shape)
        mode = xp.where(slope > 0, 4 * shape / (root + slope), (root - slope) / (2 * rate))

        def log_weight(excess: Array) -> Array:
            offset = (excess - mode) / (mode + 2)
            return ties * (xp.log1p(offset) - offset)

        log_draw, drawn = device.branch(0).try_log_gamma(shape)
        proposal = mode * xp.exp(log_draw) / shape
        uniform = device.branch(1).uniform(rate.dtype)
        accept = drawn & (xp.log(uniform) < log_weight(proposal) - log_weight(xp.expm1(old)))
        new = xp.where(accept, xp.log1p(proposal), old)
        rows = rows._replace(second_exposure=rows.second_exposure * xp.exp(new - old))
        return {"tie_threshold": new}, rows, accept
