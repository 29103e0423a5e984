"""The anchored mixture: for σ = −1, a form of the partition in which labels are independent.

Pick one anchor uniformly in each block, and weights π ~ Dirichlet(m_1, …, m_K). The joint density is

    V_K · Π_k p(λ_k)·f_anchor(k)(λ_k) · Π_j π_x(j)·f_j(λ_x(j))

over the other items j, whose labels sum out to S_j = Σ_k π_k·f_j(λ_k). Blocks can then be born and
die with no label in the way, and all labels are drawn at once.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..arrays import max_at, over_blocks, take
from ..problem import Problem
from ..random import Key, log_gamma, uniforms
from ..state import State, block_totals
from .latent import Evidence

# At equilibrium an item prefers another block by this many nats with probability e⁻³⁰. Far from it,
# the ceiling keeps sums finite.
CEILING = 30.0
ROUNDING = 1e-6  # a smaller share of S_j may be rounding error


class Anchoring(NamedTuple):
    weight: Array  # (capacity,) zero in free slots
    anchor: Array  # (capacity,) an item
    free: Array  # (item,) present, and not an anchor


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
    return jnp.exp(jnp.minimum(evidence.log_likelihood(position), CEILING))


def draw_anchors(key: Key, state: State, problem: Problem) -> Anchoring:
    """Draw each block's anchor and weight, by giving each item an exponential variate.

    The item with a block's largest variate is its anchor, and the block's sum is its Gamma(m_k) weight.
    """
    items, present = jnp.arange(len(state.labels), dtype=jnp.int32), problem.present
    ticket = jnp.where(present, -jnp.log(uniforms(key, items, state.log_strength.dtype, 1)[0]), 0)
    best = max_at(jnp.zeros_like(state.log_strength), state.labels, ticket)
    anchor = max_at(
        jnp.zeros_like(state.slots), state.labels, jnp.where(ticket == take(best, state.labels), items, 0)
    )
    return Anchoring(block_totals(state, ticket), anchor, present & (items != take(anchor, state.labels)))


def draw_anchors_for_any_prior(key: Key, state: State, problem: Problem) -> Anchoring:
    """Draw anchors, and weights Gamma(m_k − σ) · U^(1/m_k), which make labels independent for any σ."""
    size = jnp.maximum(block_totals(state, problem.present.astype(state.log_strength.dtype)), 1)
    (uniform,) = uniforms(key.branch(0), state.slots, size.dtype, 1)
    weight = jnp.exp(log_gamma(key.branch(1), size - problem.partition.discount)[0] + jnp.log(uniform) / size)
    return draw_anchors(key.branch(2), state, problem)._replace(weight=jnp.where(state.occupied, weight, 0))


def drop_labels(state: State, anchoring: Anchoring, evidence: Evidence) -> Mixture:
    """Sum the free items' labels out."""
    position = jnp.where(state.occupied, evidence.sign * state.log_strength, 0)
    density = over_blocks(
        state.n_blocks,
        len(position),
        lambda k, total: total + anchoring.weight[k] * likelihood(evidence, position[k]),
        jnp.zeros_like(evidence.origin),
    )
    return Mixture(state.n_blocks, position, *anchoring, density, state.overflow)


def draw_labels(key: Key, state: State, mixture: Mixture, evidence: Evidence) -> State:
    """Draw every free item's label with weights π_k·f_j(λ_k)."""
    items = jnp.arange(len(state.labels), dtype=jnp.int32)
    target = uniforms(key, items, mixture.density.dtype, 1)[0] * mixture.density

    def offer(k: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        below, labels = carry
        share = mixture.weight[k] * likelihood(evidence, mixture.position[k])
        # A share too small to draw must not count in `below`, or a target within it finds no block.
        share = jnp.where(share > ROUNDING * mixture.density, share, 0)
        drawn = mixture.free & (below <= target) & (share > 0)
        anchors = (items == mixture.anchor[k]) & (k < mixture.n_blocks)
        return below + share, jnp.where(drawn | anchors, k, labels)

    start = jnp.zeros_like(target), jnp.zeros_like(items)
    _, labels = over_blocks(mixture.n_blocks, len(mixture.weight), offer, start)
    return state._replace(
        labels=labels,
        log_strength=evidence.sign * mixture.position,
        n_blocks=mixture.n_blocks,
        overflow=mixture.overflow,
    )
