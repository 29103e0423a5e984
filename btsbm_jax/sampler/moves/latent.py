"""The Gamma augmentation, and the seam between likelihoods and block moves.

Given Z, item i's likelihood is λ^w_i · exp(−λ·Z_i), which pins an item by as many observations as it
has wins. But the likelihood is the same function of 1/λ with wins and losses exchanged. Augmenting
that *mirror* instead pins an item by its losses, so taking the two in turn frees every lopsided item.

A *position* is log λ, or −log λ in the mirror. Z is held as an *exposure*, Z·exp(position), which is
of the size of the item's wins and so keeps its digits in float32.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...model.strengths import GammaStrengths
from ..arrays import add_at, take, unfused
from ..problem import Problem
from ..random import Key, log_gamma
from ..state import State

# Under a very vague prior a winless item's λ underflows. Exposures are taken no further down than this.
_DEPTH = 600.0


class Latent(NamedTuple):
    """Z for each factor, as the exposures of its two sides."""

    mirrored: Array
    origin: Array  # (item,) the position at which the exposures were taken
    first_exposure: Array  # (factor,) of the side that c₁ multiplies: the first, or in the mirror the second
    second_exposure: Array

    def by_side(self) -> tuple[Array, Array]:
        """The exposures of each factor's first and second item."""
        one, other = self.first_exposure, self.second_exposure
        return jnp.where(self.mirrored, other, one), jnp.where(self.mirrored, one, other)


class Evidence(NamedTuple):
    """All that a block move knows of the likelihood: (w_i, Z_i), and a Gamma law conjugate to them.

    In the mirror, or under another prior, that law is a proposal that `log_correction` repairs.
    """

    sign: Array  # position = sign · log λ
    origin: Array  # (item,)
    wins: Array  # (item,)
    exposure: Array  # (item,)
    log_mass: Array  # (item,)
    shape: Array
    log_rate: Array

    def log_likelihood(self, position: Array) -> Array:
        """(item,) log f_i at a position, relative to the item's origin."""
        step = position - self.origin
        return self.wins * step - self.exposure * expm1(jnp.minimum(step, _log_huge(step)))

    def log_posterior_rate(self) -> Array:
        """(item,) log(b + Z_i), on the scale of the item's origin."""
        return jnp.logaddexp(self.log_rate + self.origin, jnp.log(self.exposure))

    def log_marginal(self) -> Array:
        """(item,) the new-block integral M_i, relative to the origin, with its large terms cancelled."""
        log_rate, shape = self.log_rate + self.origin, self.shape + self.wins
        excess = (jnp.exp(log_rate) + self.exposure - shape) / shape
        log_ratio = jnp.where(
            jnp.abs(excess) < 0.5, jnp.log1p(excess), self.log_posterior_rate() - jnp.log(shape)
        )
        return self.log_mass + self.shape * log_rate + (self.exposure - shape - shape * log_ratio)

    def draw_alone(self, key: Key) -> Array:
        """(item,) a position for each item in a block of its own: Gamma(a + w_i, b + Z_i)."""
        return self.origin + log_gamma(key, self.shape + self.wins)[0] - self.log_posterior_rate()


def expm1(x: Array) -> Array:
    """Compute exp(x) − 1. In float32 a series near zero is as good as XLA's, at half the cost."""
    if x.dtype != jnp.float32:
        return jnp.expm1(x)
    series = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
    return jnp.where(jnp.abs(x) < 0.25, series, jnp.exp(x) - 1)


def _log_huge(like: Array) -> float:
    return 0.9 * float(np.log(jnp.finfo(like.dtype).max))


def is_proposal(problem: Problem, evidence: Evidence) -> Array:
    """Whether the evidence's Gamma law is not the prior itself."""
    return (evidence.sign < 0) | (not problem.conjugate)


def log_correction(
    problem: Problem, evidence: Evidence, position: Array, others: Array, occupied: Array
) -> Array:
    """Log of the prior over the conjugate law, for a block at a position beside the `occupied` others."""
    log_prior = problem.strengths.log_density(evidence.sign * position, evidence.sign * others, occupied)
    log_conjugate = GammaStrengths(evidence.shape, evidence.log_rate).log_density(position)
    return jnp.where(is_proposal(problem, evidence), log_prior - log_conjugate, 0)


def stored(values: Array | float, problem: Problem) -> Array:
    """Return the values unchanged, but make XLA compute them once however often they are gathered."""
    array = jnp.asarray(values, problem.dtype)
    return unfused(problem.n_items, lambda zero: array + zero, jnp.zeros_like(array))


def by_factor(values: Array, problem: Problem) -> tuple[Array, Array]:
    """Gather (item,) values for each factor's first and second side."""
    values = stored(values, problem)
    return take(values, problem.factors.first), take(values, problem.factors.second)


def augment(noise: Array, state: State, problem: Problem, tilt: Array | float, mirrored: Array) -> Latent:
    """Turn Gamma(matches, 1) noise into Z, for the likelihood or its mirror."""
    by_block = state.log_strength
    # no floor under the separated prior, whose strengths can span more than _DEPTH and still matter
    if problem.conjugate:
        by_block = jnp.maximum(by_block, jnp.where(state.occupied, by_block, -jnp.inf).max() - _DEPTH)
    log_strength = state.with_deviations(by_block)
    lead = jnp.subtract(*by_factor(log_strength, problem)) + tilt
    # leave a margin, so that a step clipped at `_log_huge` still meets a large Z
    longest = _log_huge(lead) - 10
    odds = jnp.exp(jnp.clip(lead, -longest, longest))
    second_exposure = jnp.where(problem.factors.matches > 0, noise, 0) / (1 + odds)
    return Latent(
        mirrored, jnp.where(mirrored, -log_strength, log_strength), second_exposure * odds, second_exposure
    )


def gather_evidence(latent: Latent, problem: Problem) -> Evidence:
    """Sum Z over each item's factors."""
    of_first, of_second = latent.by_side()
    exposure = add_at(jnp.zeros_like(latent.origin), problem.factors.first, of_first)
    exposure = add_at(exposure, problem.factors.second, of_second)
    wins, log_mass, shape, log_rate = (jnp.where(latent.mirrored, x[1], x[0]) for x in problem.records[:4])
    sign = jnp.where(latent.mirrored, -1, 1).astype(exposure.dtype)
    return Evidence(sign, latent.origin, wins, exposure, log_mass, shape, log_rate)


def back_to_noise(state: State, problem: Problem, latent: Latent) -> State:
    """Turn Z back into noise at the new strengths. Any move that ignores Z may follow."""
    log_strength = state.item_log_strength
    step = jnp.where(latent.mirrored, -log_strength, log_strength) - latent.origin
    first_growth, second_growth = by_factor(jnp.exp(jnp.minimum(step, _log_huge(step))), problem)
    of_first, of_second = latent.by_side()
    return state._replace(noise=of_first * first_growth + of_second * second_growth)
