"""Updates of home advantage θ and the tie threshold ν, given Z (Caron and Doucet, 2012)."""

import jax.numpy as jnp
from jax import Array

from .latent import Latent
from .random import Key, try_log_gamma, uniforms
from .state import Problem, State


def update_home(key: Key, state: State, problem: Problem, latent: Latent) -> tuple[State, Latent]:
    """Draw θ from its Gamma conditional."""
    first_hosts, second_hosts = problem.host > 0, problem.host < 0
    at_home = jnp.where(
        first_hosts, latent.first_exposure, jnp.where(second_hosts, latent.second_exposure, 0)
    )
    rate = problem.home_rate * jnp.exp(state.log_home) + at_home.sum()
    log_draw, drawn = try_log_gamma(key, problem.home_shape)
    log_growth = jnp.where(drawn, log_draw - jnp.log(rate), 0)
    growth = jnp.exp(log_growth)
    return state._replace(log_home=state.log_home + log_growth), latent._replace(
        first_exposure=latent.first_exposure * jnp.where(first_hosts, growth, 1),
        second_exposure=latent.second_exposure * jnp.where(second_hosts, growth, 1),
    )


def update_threshold(key: Key, state: State, problem: Problem, latent: Latent) -> tuple[State, Latent]:
    """A Metropolis step on η = ν − 1, whose conditional is η^(shape − 1) · (η + 2)^ties · exp(−rate·η).

    The proposal is the Gamma law that replaces log(η + 2) by its tangent at the mode. That bounds the
    target from above, so no start can trap the chain, and nearly every proposal is accepted.
    """
    ties, shape = problem.n_ties, problem.n_ties + problem.tie_shape
    rate = problem.tie_rate + latent.second_exposure.sum() * jnp.exp(-state.log_threshold)
    slope = 2 * rate - shape - ties
    root = jnp.sqrt(slope**2 + 8 * rate * shape)
    mode = jnp.where(slope > 0, 4 * shape / (root + slope), (root - slope) / (2 * rate))

    def log_weight(excess: Array) -> Array:
        offset = (excess - mode) / (mode + 2)
        return ties * (jnp.log1p(offset) - offset)

    log_draw, drawn = try_log_gamma(key.branch(0), shape)
    proposal = mode * jnp.exp(log_draw) / shape
    uniform, _ = uniforms(key.branch(1), jnp.int32(0), rate.dtype)
    accept = jnp.log(uniform) < log_weight(proposal) - log_weight(jnp.expm1(state.log_threshold))
    log_threshold = jnp.where(drawn & accept, jnp.log1p(proposal), state.log_threshold)
    growth = jnp.exp(log_threshold - state.log_threshold)
    return state._replace(log_threshold=log_threshold), latent._replace(
        second_exposure=latent.second_exposure * growth
    )
