"""The paper's label update: each item in turn joins a block or opens one."""

import jax.numpy as jnp
from jax import Array, lax

from .latent import Evidence, log_correction
from .random import Key, uniforms
from .state import Problem, State, add_at, block_totals, take


def update_labels(key: Key, state: State, problem: Problem, evidence: Evidence) -> State:
    """One pass over the items, in O(items × capacity), for any Gibbs-type prior.

    In the mirror the new block's strength is an auxiliary variable, as in Neal's (2000) algorithm 8.
    """
    slots, dtype = state.slots, state.log_strength.dtype
    items = jnp.arange(len(state.labels), dtype=jnp.int32)

    def visit(carry: tuple, item: tuple) -> tuple[tuple, Array]:
        size, position, overflow = carry
        index, label, present, uniform, fresh, log_marginal = item
        size = size - (present & (slots == label))
        occupied = size > 0
        if_alone = jnp.where((evidence.sign < 0) & ~take(occupied, label), take(position, label), fresh)
        log_join = jnp.log(size - problem.discount) + evidence.of(index).log_likelihood(position)
        log_join = jnp.where(occupied, log_join, -jnp.inf)
        log_open = take(problem.new_block, occupied.sum()) + log_marginal
        log_open += log_correction(problem, evidence, if_alone)
        top = jnp.maximum(log_join.max(), log_open)
        join = jnp.exp(log_join - top)
        cumulative = jnp.cumsum(join)
        target = uniform * (cumulative[-1] + jnp.exp(log_open - top))
        hit = (cumulative >= target) & (join > 0)
        opens = present & ~hit.any()
        choice = jnp.argmax(jnp.where(opens, ~occupied, hit)).astype(jnp.int32)
        chosen = present & (slots == choice)
        position = jnp.where(opens & chosen, if_alone, position)
        return (size + chosen, position, overflow | (opens & occupied.all())), choice

    start = (
        block_totals(state, problem.present.astype(dtype)),
        evidence.sign * state.log_strength,
        state.overflow,
    )
    uniform, _ = uniforms(key.branch(0), items, dtype)
    fresh = evidence.draw_alone(key.branch(1))
    by_item = items, state.labels, problem.present, uniform, fresh, evidence.log_marginal()
    (size, position, overflow), labels = lax.scan(visit, start, by_item)

    occupied = size > 0
    packed = jnp.maximum(jnp.cumsum(occupied, dtype=jnp.int32) - 1, 0)
    return state._replace(
        labels=take(packed, labels),
        log_strength=add_at(
            jnp.zeros_like(position), packed, jnp.where(occupied, evidence.sign * position, 0)
        ),
        n_blocks=occupied.sum(dtype=jnp.int32),
        overflow=overflow,
    )
