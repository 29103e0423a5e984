"""Moves of the block strengths."""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.nn import logsumexp

from ...model.strengths import SeparatedStrengths, StrengthPrior
from ..arrays import largest, min_at, take
from ..problem import Problem
from ..random import GammaSampler, Key, normals_and_uniforms, try_log_gamma, uniforms
from ..state import State, block_totals, tally
from .latent import Evidence, log_correction


def update_strengths(
    key: Key, state: State, problem: Problem, evidence: Evidence, gamma: GammaSampler
) -> tuple[State, Array]:
    """Draw each λ_k from Gamma(a + Σ w_i, b + Σ Z_i). Without conjugacy that is a Metropolis proposal."""
    position = evidence.sign * state.log_strength
    # The lowest origin in a block is a scale on which no member's Z overflows.
    of_items = jnp.where(problem.present, evidence.origin, jnp.inf)
    origin = min_at(jnp.full_like(position, jnp.inf), state.labels, of_items)
    origin = jnp.where(state.occupied, origin, 0)
    rescaled = evidence.exposure * jnp.exp(jnp.minimum(take(origin, state.labels) - evidence.origin, 0))
    log_rate = jnp.logaddexp(evidence.log_rate + origin, jnp.log(block_totals(state, rescaled)))
    shape = evidence.shape + block_totals(state, evidence.wins)
    log_draw, drawn = gamma(key.branch(0), shape)
    proposal = origin + log_draw - log_rate
    (uniform,) = uniforms(key.branch(1), state.slots, position.dtype, 1)

    def is_accepted(new: Array, old: Array, uniform: Array, others: Array, occupied: Array) -> Array:
        log_new, log_old = (log_correction(problem, evidence, at, others, occupied) for at in (new, old))
        return jnp.log(uniform) < log_new - log_old

    def offer(k: Array, accept: Array) -> Array:
        now, occupied = jnp.where(accept, proposal, position), state.occupied & (state.slots != k)
        return accept | (
            (state.slots == k) & offered & is_accepted(proposal[k], position[k], uniform[k], now, occupied)
        )

    offered = drawn & state.occupied
    if problem.conjugate:
        accept = offered & is_accepted(proposal, position, uniform, position, state.occupied)
    else:  # the prior ties each block to the others, so they take turns
        accept = lax.fori_loop(jnp.int32(0), largest(state.n_blocks), offer, jnp.zeros_like(offered))
    state = state._replace(log_strength=evidence.sign * jnp.where(accept, proposal, position))
    return state, tally(accept, state.occupied)


def redraw_scale(key: Key, state: State, problem: Problem) -> tuple[State, Array]:
    """Redraw the strengths' common level from its prior, since the data say nothing of it.

    Under the Gamma prior, the strengths' sum is Gamma(K·a, b).
    """
    if not problem.conjugate:
        high, low = (jnp.where(state.occupied, sign * state.log_strength, -jnp.inf).max() for sign in (1, -1))
        shift = normals_and_uniforms(key, 1, problem.dtype)[0][0] - (high - low) / 2
        return state._replace(log_strength=state.log_strength + shift), tally(jnp.array(True))
    log_draw, drawn = try_log_gamma(key, state.n_blocks * problem.records.shape[0])
    shift = log_draw - problem.records.log_rate[0] - logsumexp(state.log_strength, where=state.occupied)
    return state._replace(log_strength=state.log_strength + jnp.where(drawn, shift, 0)), tally(drawn)


def rescale(state: State) -> State:
    """The paper's step that sets the mean of log λ to zero. It does not leave the posterior invariant."""
    return state._replace(log_strength=state.log_strength - state.log_strength.mean(where=state.occupied))


def log_joint_density(prior: StrengthPrior, log_strength: Array, occupied: Array) -> Array:
    """Return the log prior density of all the blocks' strengths, less a constant that depends on K."""
    earlier = occupied & jnp.tri(len(occupied), k=-1, dtype=bool)
    return jnp.where(
        occupied, jax.vmap(prior.log_density, (0, None, 0))(log_strength, log_strength, earlier), 0
    ).sum()


def log_sorted_prior(problem: Problem, log_strength: Array, occupied: Array) -> Array:
    """Return the log prior of separated blocks, strongest first. Out of order it is NaN, so tests fail."""
    assert isinstance(problem.strengths, SeparatedStrengths)
    return problem.strengths.log_sorted_density(log_strength, occupied)
