"""Moves of the block strengths."""

import jax.numpy as jnp
from jax.nn import logsumexp

from .latent import Evidence, log_correction
from .random import GammaSampler, Key, try_log_gamma, uniforms
from .state import Problem, State, block_totals, take


def update_strengths(
    key: Key, state: State, problem: Problem, evidence: Evidence, gamma: GammaSampler
) -> State:
    """Draw each λ_k from Gamma(a + Σ w_i, b + Σ Z_i). In the mirror that is a Metropolis proposal."""
    position = evidence.sign * state.log_strength
    # The lowest origin in a block is a scale on which no member's Z overflows.
    origin = (
        jnp.full_like(position, jnp.inf)
        .at[state.labels]
        .min(jnp.where(problem.present, evidence.origin, jnp.inf))
    )
    origin = jnp.where(state.occupied, origin, 0)
    rescaled = evidence.exposure * jnp.exp(jnp.minimum(take(origin, state.labels) - evidence.origin, 0))
    log_rate = jnp.logaddexp(evidence.log_rate + origin, jnp.log(block_totals(state, rescaled)))
    shape = evidence.shape + block_totals(state, evidence.wins)
    log_draw, drawn = gamma(key.branch(0), shape)
    proposal = origin + log_draw - log_rate
    uniform, _ = uniforms(key.branch(1), state.slots, position.dtype)
    log_ratio = log_correction(problem, evidence, proposal) - log_correction(problem, evidence, position)
    return state._replace(
        log_strength=evidence.sign * jnp.where(drawn & (jnp.log(uniform) < log_ratio), proposal, position)
    )


def redraw_scale(key: Key, state: State, problem: Problem) -> State:
    """The data say nothing of Σλ, so draw it from its prior, Gamma(K·a, b)."""
    log_draw, drawn = try_log_gamma(key, state.n_blocks * problem.shape[0])
    shift = log_draw - problem.log_rate[0] - logsumexp(state.log_strength, where=state.occupied)
    return state._replace(log_strength=state.log_strength + jnp.where(drawn, shift, 0))


def rescale(state: State) -> State:
    """The paper's step that sets the mean of log λ to zero. It does not leave the posterior invariant."""
    return state._replace(log_strength=state.log_strength - state.log_strength.mean(where=state.occupied))
