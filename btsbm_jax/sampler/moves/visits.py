"""Label moves without Z.

An item with many lopsided matches in both directions is pinned by Z and by its mirror alike. This move
uses the likelihood itself. Items that never met are independent given anchors and weights, so each
*visit* updates one class of a colouring of the match graph at once.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..arrays import add_at, largest, over_blocks, take
from ..problem import Ends, Problem
from ..random import Key, uniforms
from ..state import State, tally
from .latent import stored
from .mixture import Anchoring
from .terms import log_tilt

# A longer step down would cancel digits. The limit is the same both ways, so the move stays exact.
_LONGEST_STEP = 5.0
_WIDEST = 8.0  # A larger deviation could make a strength underflow.


def window(items: int, factors: int) -> int:
    """The most ends of factors that a class may hold."""
    return min(2 * factors, max(min(factors // 8, max(4096, 8 * factors // items)), items))


def visit_classes(key: Key, state: State, problem: Problem, anchoring: Anchoring) -> tuple[State, Array]:
    """Offer the free items of a few classes the block next in strength, by Metropolis."""
    classes = problem.classes
    assert classes is not None
    items = jnp.arange(len(state.labels), dtype=jnp.int32)
    size = window(len(items), len(problem.factors.matches))
    turns = divmod(key.sweep * classes.visits.astype(jnp.uint32), classes.n_colours.astype(jnp.uint32))
    lap, first_colour = (turn.astype(jnp.int32) for turn in turns)

    partner = _pair_blocks(state, lap)
    step = take(state.log_strength, partner) - state.log_strength
    log_odds = jnp.log(take(anchoring.weight, partner) / anchoring.weight)
    strength, representable = _strengths(state)
    log_odds = jnp.where(representable & (jnp.abs(step) < _LONGEST_STEP), log_odds, -jnp.inf)
    by_block = (stored(row, problem) for row in (log_odds, step, strength * jnp.expm1(step), strength))
    log_odds, step, rise, strength = (take(row, state.labels) for row in by_block)
    if (deviation := state.parameters.get("deviation")) is not None:  # each item takes its own along
        rise, strength = rise * jnp.exp(deviation), strength * jnp.exp(deviation)
        log_odds = jnp.where(jnp.abs(deviation).max() < _WIDEST, log_odds, -jnp.inf)
    (uniform,) = uniforms(key, items, step.dtype, 1)
    allowance = jnp.where(
        anchoring.free, log_odds + problem.records.wins[0] * step - jnp.log(uniform), -jnp.inf
    )

    tilt = stored(log_tilt(state.parameters, problem.factors), problem) if problem.terms else None

    def visit(number: Array, moved: Array) -> Array:
        colour = (first_colour + number) % classes.n_colours
        start = take(classes.starts, colour)
        ends = Ends(*(lax.dynamic_slice_in_dim(column, start, size) for column in classes.ends))
        now = jnp.where(moved, strength + rise, strength)
        theirs = take(now, ends.other)
        if tilt is not None:
            theirs *= jnp.exp(-ends.side * (take(tilt, ends.factor) if tilt.ndim else tilt))
        loss = ends.matches * jnp.log1p(take(rise, ends.owner) / (take(strength, ends.owner) + theirs))
        offered = (classes.colour == colour) & (number < classes.visits)
        return moved | (offered & (add_at(jnp.zeros_like(step), ends.owner, loss) < allowance))

    moved = lax.fori_loop(jnp.int32(0), largest(classes.visits), visit, jnp.zeros_like(anchoring.free))
    visited = (classes.colour < classes.n_colours) & (
        (classes.colour - first_colour) % classes.n_colours < classes.visits
    )
    labels = jnp.where(moved, take(partner, state.labels), state.labels)
    return state._replace(labels=labels), tally(moved, visited & anchoring.free & (step != 0))


def _pair_blocks(state: State, parity: Array) -> Array:
    """Pair each block with its upper or lower neighbour in strength. Return (capacity,) partners."""
    slots, strength = state.slots, jnp.where(state.occupied, state.log_strength, jnp.inf)

    def count_if_below(k: Array, rank: Array) -> Array:
        return rank + jnp.where(strength[k] == strength, k < slots, strength[k] < strength)

    rank = over_blocks(state.n_blocks, len(slots), count_if_below, jnp.zeros_like(slots))
    neighbour = jnp.clip(rank + 2 * ((rank + parity) % 2) - 1, 0, state.n_blocks - 1)
    return take(add_at(jnp.zeros_like(slots), rank, slots * state.occupied), neighbour)


def _strengths(state: State) -> tuple[Array, Array]:
    """(capacity,) λ_k over the largest, and whether none comes near to underflow."""
    relative = state.log_strength - state.log_strength.max(where=state.occupied, initial=-jnp.inf)
    floor = 0.8 * float(np.log(jnp.finfo(relative.dtype).tiny))
    return jnp.exp(relative), (relative > floor).all(where=state.occupied)
