"""The anchored mixture: for σ = −1, a form of the partition in which labels are independent.

Pick one anchor uniformly in each block, and weights π ~ Dirichlet(m_1, …, m_K). The joint density is

    V_K · Π_k p(λ_k)·f_anchor(k)(λ_k) · Π_j π_x(j)·f_j(λ_x(j))

over the other items j, whose labels sum out to S_j = Σ_k π_k·f_j(λ_k). Blocks can then be born and
die with no label in the way, and all labels are drawn at once.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .latent import Evidence
from .random import Key, bits, log_gamma, uniforms
from .state import Problem, State, block_totals, largest, take

# At equilibrium an item prefers another block by this many nats with probability e⁻³⁰. Far from it,
# the ceiling keeps sums finite.
_CEILING = 30.0
ROUNDING = 1e-6  # a smaller share of S_j may be rounding error


class Mixture(NamedTuple):
    """Blocks without labels. The weights, and so `density`, are not normalised."""

    n_blocks: Array
    position: Array  # (capacity,)
    weight: Array  # (capacity,) zero in free slots
    anchor: Array  # (capacity,) an item
    free: Array  # (item,) present, and not an anchor
    density: Array  # (item,) S_j
    overflow: Array


def likelihood(evidence: Evidence, position: Array) -> Array:
    """(item,) f_j at a position."""
    return jnp.exp(jnp.minimum(evidence.log_likelihood(position), _CEILING))


def drop_labels(key: Key, state: State, problem: Problem, evidence: Evidence) -> Mixture:
    """Draw anchors and weights, and sum the other labels out."""
    items, present = jnp.arange(len(state.labels), dtype=jnp.int32), problem.present
    ticket = jnp.where(present, bits(key.branch(0), items)[0], 0)
    best = jnp.zeros_like(state.slots, jnp.uint32).at[state.labels].max(ticket)
    won = present & (ticket == take(best, state.labels))
    anchor = jnp.zeros_like(state.slots).at[state.labels].max(jnp.where(won, items, 0))

    size = block_totals(state, present.astype(state.log_strength.dtype))
    weight = jnp.where(state.occupied, jnp.exp(log_gamma(key.branch(1), jnp.maximum(size, 1))), 0)
    position = jnp.where(state.occupied, evidence.sign * state.log_strength, 0)
    density = lax.fori_loop(
        0,
        largest(state.n_blocks),
        lambda k, total: total + weight[k] * likelihood(evidence, position[k]),
        jnp.zeros_like(evidence.origin),
    )
    free = present & (items != take(anchor, state.labels))
    return Mixture(state.n_blocks, position, weight, anchor, free, density, state.overflow)


def draw_labels(key: Key, state: State, mixture: Mixture, evidence: Evidence) -> State:
    """Draw every free item's label with weights π_k·f_j(λ_k)."""
    items = jnp.arange(len(state.labels), dtype=jnp.int32)
    target = uniforms(key, items, mixture.density.dtype)[0] * mixture.density

    def offer(k: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        below, labels = carry
        share = mixture.weight[k] * likelihood(evidence, mixture.position[k])
        drawn = mixture.free & (below <= target) & (share > ROUNDING * mixture.density)
        anchors = (items == mixture.anchor[k]) & (k < mixture.n_blocks)
        return below + share, jnp.where(drawn | anchors, k, labels)

    start = jnp.zeros_like(target), jnp.zeros_like(items)
    _, labels = lax.fori_loop(jnp.int32(0), largest(mixture.n_blocks), offer, start)
    return state._replace(
        labels=labels,
        log_strength=evidence.sign * mixture.position,
        n_blocks=mixture.n_blocks,
        overflow=mixture.overflow,
    )
