"""Births and deaths of blocks in the anchored mixture."""

import jax.numpy as jnp
from jax import Array, lax

from .latent import Evidence, log_correction
from .mixture import ROUNDING, Mixture, likelihood
from .random import Key, uniforms
from .state import Problem, largest, take


def births_and_deaths(key: Key, mixture: Mixture, problem: Problem, evidence: Evidence) -> Mixture:
    """Make `problem.jumps` reversible-jump proposals, each a birth or a death with equal chance.

    A birth picks an item, which must be free, to anchor a block of strength Gamma(a + w_i, b + Z_i)
    and of share u ~ Beta(1, K). A death picks a block. The ratio of a birth is

        V_(K+1) / V_K · n / (K·(K + 1)) · M_i / S_i · Π_j S'_j / S_j

    over the items that stay free, and a death takes its inverse.
    """
    slots = jnp.arange(len(mixture.weight), dtype=jnp.int32)
    items = jnp.arange(len(mixture.free), dtype=jnp.int32)
    dtype = mixture.weight.dtype
    coin, pick = uniforms(key.branch(0), slots, dtype)
    for_share, for_test = uniforms(key.branch(1), slots, dtype)
    founders = _uniform_index(pick, problem.n_items)
    founding_positions = evidence.of(founders).draw_alone(key.branch(2))
    log_marginal = evidence.log_marginal()

    def jump(step: Array, old: Mixture) -> Mixture:
        birth = coin[step] < 0.5
        direction = jnp.where(birth, 1, -1).astype(dtype)
        fewer = old.n_blocks - ~birth
        victim = _uniform_index(pick[step], old.n_blocks)
        item = jnp.where(birth, founders[step], take(old.anchor, victim))
        position = jnp.where(birth, founding_positions[step], take(old.position, victim))
        rest = jnp.where(~birth & (slots == victim), 0, old.weight).sum()
        weight = jnp.where(
            birth, rest * jnp.expm1(-jnp.log(for_share[step]) / fewer), take(old.weight, victim)
        )

        density = old.density + direction * weight * likelihood(evidence, position)
        density = jnp.where(density > ROUNDING * old.density, density, 0)
        free = jnp.where(items == item, ~birth, old.free)
        log_gain = jnp.log(jnp.where(free, density, 1) / jnp.where(old.free, old.density, 1)).sum()
        log_birth = (
            take(problem.new_block, fewer)
            + jnp.log(problem.n_items * rest / (fewer * (fewer + 1.0)).astype(dtype))
            + take(log_marginal, item)
            + log_correction(problem, evidence, position)
            - (problem.n_items - fewer - 1) * jnp.log1p(weight / rest)
        )
        allowed = (step < problem.jumps) & jnp.where(birth, take(old.free, item), fewer > 0)
        accept = allowed & (jnp.log(for_test[step]) < log_gain + direction * log_birth)
        full = birth & (fewer == len(slots))
        moves = accept & ~full

        def place(values: Array, newborn: Array) -> Array:
            # A birth takes the first free slot. After a death the last block fills the gap.
            last = take(values, old.n_blocks - 1)
            changed = moves & (slots == jnp.where(birth, fewer, victim))
            return jnp.where(changed, jnp.where(birth, newborn, last), values)

        n_blocks = jnp.where(moves, fewer + birth, old.n_blocks)
        return Mixture(
            n_blocks=n_blocks,
            position=place(old.position, position),
            weight=jnp.where(slots < n_blocks, place(old.weight, weight), 0),
            anchor=place(old.anchor, item),
            free=jnp.where(moves, free, old.free),
            density=jnp.where(moves, density, old.density),
            overflow=old.overflow | (accept & full),
        )

    return lax.fori_loop(jnp.int32(0), largest(problem.jumps), jump, mixture)


def _uniform_index(uniform: Array, count: Array) -> Array:
    return jnp.minimum((uniform * count).astype(jnp.int32), count - 1)
