"""Moves that let the blocks or the paths travel with the offsets δ.

An item's mean offset trades off against its tier, so neither can move far while the other stands. Some
sweeps therefore use the *centred* parameterisation, and hold each λ·exp δ still, and with it the likelihood.
The offsets' prior is then all the evidence on λ. It has the mirror's form, so every block move can use it.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...model.terms.contexts import Offsets, stirling_error
from ..arrays import add_at, either, take
from ..problem import Problem
from ..random import Key, normals_and_uniforms
from ..state import Parameters, State
from .latent import Evidence, Latent
from .paths import Filtered, Laned, Law, forward

_EVERY = 3  # one sweep in this many is centred
# below this spread no sweep is centred: the offsets do not matter, and float32 would lose them
_LEAST_SPREAD = 0.01


def _cells(problem: Problem) -> Offsets:
    term = problem.terms["context_spread"]
    assert isinstance(term, Offsets)
    return term


def is_centred(key: Key, state: State, problem: Problem) -> Array:
    """Whether this sweep uses the centred parameterisation."""
    is_wide = state.parameters["context_spread"] > np.log(_LEAST_SPREAD).item()
    return problem.records.mirror & (key.sweep % _EVERY == 2) & is_wide


def centred_evidence(centred: Array, otherwise: Evidence, state: State, problem: Problem) -> Evidence:
    """Return the offsets' prior as evidence on 1/λ if the sweep is `centred`, and else `otherwise`."""
    cells, records, none = _cells(problem), problem.records, jnp.zeros_like(otherwise.wins)
    weight = cells.real * jnp.exp(-2 * state.parameters["context_spread"])
    wins, exposure = (
        add_at(none, cells.item, x) for x in (weight, weight * jnp.exp(state.parameters["offset"]))
    )
    shape = records.shape[1] + wins
    log_mass = stirling_error(shape) + jnp.log(2 * np.pi / shape) / 2
    origin = -state.item_log_strength
    sign = -jnp.ones_like(otherwise.sign)
    own = Evidence(sign, origin, wins, exposure, log_mass, records.shape[1], records.log_rate[1])
    return either(centred, own, otherwise)


def compensate_offsets(
    centred: Array, evidence: Evidence, state: State, problem: Problem, latent: Latent
) -> tuple[State, Latent]:
    """After the block moves, let the offsets make up for what the strengths did."""
    log_strength = state.item_log_strength
    fall = jnp.where(centred, -log_strength - evidence.origin, 0)
    offset = state.parameters["offset"] + take(fall, _cells(problem).item)
    origin = jnp.where(centred, jnp.where(latent.mirrored, -log_strength, log_strength), latent.origin)
    return state._replace(parameters=state.parameters | {"offset": offset}), latent._replace(origin=origin)


def shift_offsets(
    key: Key, parameters: Parameters, problem: Problem, evidence: Evidence, law: Law, filtered: Filtered
) -> tuple[Array, Array, Array]:
    """Shift each item's offsets together in a timeline, by Metropolis with its path summed out.

    Gives the offsets, the beliefs from which to draw the paths, and Z's origin.
    """
    lanes, cells, offset = problem.lanes, _cells(problem), parameters["offset"]
    assert lanes is not None
    periods, size, none = len(filtered.belief), filtered.log_likelihood.size, jnp.zeros_like(evidence.origin)
    normal, uniform = normals_and_uniforms(key, len(none), none.dtype)
    spread = jnp.exp(parameters["context_spread"])
    size_of_step = jnp.where(key.sweep % 4 < 2, 0.7, 2.0).astype(none.dtype)
    shift = size_of_step * spread * normal  # each item's shift is stored at its first stay
    origin = evidence.origin - evidence.sign * take(shift, lanes.opening)
    shifted = forward(law, Laned.of(evidence._replace(origin=origin), lanes.follows, periods))
    gain = add_at(none, lanes.opening[:size], (shifted.log_likelihood - filtered.log_likelihood).T.ravel())
    own = take(shift, cells.item)
    gain = add_at(gain, cells.item, cells.real * (own - jnp.exp(offset) * jnp.expm1(own)) / spread**2)
    accept = (jnp.log(uniform) < gain) & (spread > _LEAST_SPREAD)
    by_stay = take(accept, lanes.opening)
    return (
        offset + jnp.where(take(accept, cells.item), own, 0),
        jnp.where(by_stay[:size].reshape(-1, periods).T[:, None], shifted.belief, filtered.belief),
        jnp.where(by_stay, origin, evidence.origin),
    )
