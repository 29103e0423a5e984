"""A move of the strengths without Z.

Where one block nearly always beats the next, only the prior bounds the gap between them, and Z lets it
change by a little at a time. A *stretch* multiplies every gap between two random blocks by one factor.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..arrays import largest, take
from ..problem import Problem
from ..random import Key, uniforms
from ..state import State, tally
from .latent import by_term
from .terms import log_tilt

_EVERY = 4  # sweeps, since a stretch reads every term
_LONGEST_STEP = 40.0  # a longer one could overflow. The limit is the same both ways, so the move stays exact.


def stretch_gaps(key: Key, state: State, problem: Problem) -> tuple[State, Array]:
    """One Metropolis proposal, in the sweeps where it is due."""
    due = (key.sweep % _EVERY == 0) & (state.n_blocks > 1)
    old = state.log_strength

    def propose(zero: Array, _: tuple[Array, Array]) -> tuple[Array, Array]:
        uniform = jnp.concatenate(uniforms(key, jnp.arange(3, dtype=jnp.int32) + zero, old.dtype))
        one = (uniform[0] * state.n_blocks).astype(jnp.int32)
        other = one + 1 + (uniform[1] * (state.n_blocks - 1)).astype(jnp.int32)
        ends = take(old, jnp.stack([one, other]) % state.n_blocks)
        low, high = ends.min(), ends.max()
        log_factor = 3 * (2 * uniform[2] - 1) * uniform[3]  # of every size, so that nothing needs tuning
        growth = jnp.expm1(log_factor)
        new = old + growth * (jnp.clip(old, low, high) - (low + high) / 2)

        gaps = (state.occupied & (old > low) & (old <= high)).sum()
        log_ratio = gaps * log_factor + _log_prior(new, state, problem) - _log_prior(old, state, problem)
        log_ratio += _log_gain(new - old, state, problem)
        accept = due & (jnp.abs(growth * (high - low)) < _LONGEST_STEP) & (jnp.log(uniform[4]) < log_ratio)
        return jnp.where(accept, new, old), accept

    new, accept = lax.fori_loop(jnp.int32(0), largest(due.astype(jnp.int32)), propose, (old, due & False))
    return state._replace(log_strength=new), tally(accept, due)


def _log_prior(log_strength: Array, state: State, problem: Problem) -> Array:
    """The joint log density, built up one block at a time."""
    earlier = state.slots < state.slots[:, None]
    each = jax.vmap(problem.strengths.log_density, (0, None, 0))(log_strength, log_strength, earlier)
    return jnp.where(state.occupied, each, 0).sum()


def _log_gain(step: Array, state: State, problem: Problem) -> Array:
    """The change in the log likelihood when the blocks take these steps."""
    step = take(step, state.labels)
    lead = jnp.subtract(*by_term(take(state.log_strength, state.labels), problem))
    lead += log_tilt(state.parameters, problem.terms.host)
    first, second = by_term(step, problem)
    # Seen from the favourite, nothing cancels.
    favourite, underdog = jnp.where(lead > 0, first, second), jnp.where(lead > 0, second, first)
    growth = favourite + jnp.log1p(jnp.expm1(underdog - favourite) / (1 + jnp.exp(jnp.abs(lead))))
    return (problem.records.wins[0] * step).sum() - (problem.terms.matches * growth).sum()
