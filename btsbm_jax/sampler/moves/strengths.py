"""Moves of the block strengths."""

import jax.numpy as jnp
from jax import Array
from jax.nn import logsumexp

from ..arrays import take
from ..problem import Problem
from ..random import GammaSampler, Key, try_log_gamma, uniforms
from ..state import State, block_totals, tally
from .latent import Evidence, log_correction


def update_strengths(
    key: Key, state: State, problem: Problem, evidence: Evidence, gamma: GammaSampler
) -> tuple[State, Array]:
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
    new, old = (
        log_correction(problem, evidence, at, position, state.occupied) for at in (proposal, position)
    )
    accept = drawn & (jnp.log(uniform) < new - old)
    state = state._replace(log_strength=evidence.sign * jnp.where(accept, proposal, position))
    return state, tally(accept, state.occupied)


def redraw_scale(key: Key, state: State, problem: Problem) -> tuple[State, Array]:
    """The data say nothing of Σλ, so draw it from its prior, Gamma(K·a, b)."""
    log_draw, drawn = try_log_gamma(key, state.n_blocks * problem.records.shape[0])
    shift = log_draw - problem.records.log_rate[0] - logsumexp(state.log_strength, where=state.occupied)
    return state._replace(log_strength=state.log_strength + jnp.where(drawn, shift, 0)), tally(drawn)


def rescale(state: State) -> State:
    """The paper's step that sets the mean of log λ to zero. It does not leave the posterior invariant."""
    return state._replace(log_strength=state.log_strength - state.log_strength.mean(where=state.occupied))
