"""The moves of the offsets δ, and of their spread α^−½.

An item's mean offset trades off against its tier, so neither can move far while the other stands. Some
sweeps therefore hold each λ·exp δ still, and with it the likelihood. The offsets' prior is then all the
*evidence* on λ, and has just the form that the mirror gives, so every block move can use it.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...data.comparisons import Comparisons
from ...model.likelihood import CONTEXT_SD, Likelihood
from ..arrays import add_at, either, take
from ..problem import Problem, Terms
from ..random import Key, log_gamma, normals_and_uniforms
from ..state import Parameters, State, tally
from .latent import Evidence, Latent
from .paths import Filtered, Laned, Law, forward

_EVERY = 3  # sweeps, one of which holds the totals still
_LEAST_SPREAD = 0.01  # for such a sweep. Below it the offsets do not matter, and float32 would lose them.
_TRIES = 3  # at the spread in each sweep


class Cells(NamedTuple):
    """(cell,) an item in a context."""

    wins: Any
    item: Any
    real: Any  # 0 for padding
    step: Any  # a typical one for the log spread


def given(data: Comparisons, likelihood: Likelihood) -> Cells:
    cells = data.matches.cells
    wins = np.bincount(cells.of_sides.ravel(), np.concatenate(likelihood.wins(data.matches)))
    step = 2 / np.sqrt(4 + np.sum((wins / (wins + 16)) ** 2))
    return Cells(wins, cells.item.astype(np.int32), np.ones(len(wins)), step)


def start(cells: Cells) -> dict[str, Any]:
    return {"offset": np.zeros_like(cells.wins), "context_spread": np.log(CONTEXT_SD / 2)}


def update(
    key: Key, parameters: Parameters, cells: Cells, terms: Terms, latent: Latent
) -> tuple[Parameters, Latent, Array]:
    """Metropolis on the spread with the offsets integrated out, and then their Gamma conditionals."""
    assert terms.cells is not None
    old, (first, second), wins = parameters["offset"], terms.cells, cells.wins
    exposure = add_at(
        add_at(jnp.zeros_like(old), first, latent.first_exposure), second, latent.second_exposure
    )
    z = exposure * jnp.exp(-old)
    normal, uniform = normals_and_uniforms(key.branch(0), 2 * _TRIES, old.dtype)

    def attempt(number: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        now, accepted = carry
        new = now + jnp.clip(cells.step * jnp.exp(1 - 2 * uniform[number]) * normal[number], -1.5, 1.5)
        a, b = jnp.exp(-2 * now), jnp.exp(-2 * new)
        # The change in log α^α·Γ(α + w) / (Γ(α)·(α + Z)^(α + w)), by Stirling's form: nothing large cancels.
        ratio, excess = (b + wins) / (b + z), (wins - z) / (b + z)
        gain = (b - a) * _log(ratio, excess)
        gain += (a + wins) * _log(ratio * (a + z) / (a + wins), excess * (a - b) / (a + wins))
        gain += (jnp.log1p(wins / a) - jnp.log1p(wins / b)) / 2
        gain += _remainder(b + wins) - _remainder(b) - _remainder(a + wins) + _remainder(a)
        log_prior = new - now - (1 / b - 1 / a) / (2 * CONTEXT_SD**2)
        accept = jnp.log(uniform[_TRIES + number]) < (gain * cells.real).sum() + log_prior
        return jnp.where(accept, new, now), accepted + tally(accept)

    spread, tallied = lax.fori_loop(
        0, _TRIES, attempt, (parameters["context_spread"], jnp.zeros(2, jnp.int32))
    )
    shape = jnp.exp(-2 * spread)
    new = log_gamma(key.branch(1), shape + wins)[0] - jnp.log(shape + z)
    growth = jnp.exp(new - old)
    latent = latent._replace(
        first_exposure=latent.first_exposure * take(growth, first),
        second_exposure=latent.second_exposure * take(growth, second),
    )
    return {"offset": new, "context_spread": spread}, latent, tallied


def _log(x: Array, less_one: Array) -> Array:
    return jnp.where(jnp.abs(less_one) < 0.5, jnp.log1p(less_one), jnp.log(x))


def _remainder(x: Array) -> Array:
    """log Γ(x) less Stirling's approximation of it."""
    inverse = 1 / (x + 4)
    series = inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260))
    return (
        series
        + (x + 0.5) * jnp.log1p(4 / x)
        - 4
        - jnp.log((1 - inverse) * (1 - 2 * inverse) * (1 - 3 * inverse))
    )


def holds_totals(key: Key, state: State, problem: Problem) -> Array:
    """Whether this sweep does."""
    is_wide = state.parameters["context_spread"] > np.log(_LEAST_SPREAD).item()
    return problem.records.mirror & (key.sweep % _EVERY == 2) & is_wide


def evidence_if(held: Array, otherwise: Evidence, state: State, problem: Problem) -> Evidence:
    """The offsets' prior as a function of 1/λ, while the totals stand."""
    cells, records, none = (
        problem.parameters["context_spread"],
        problem.records,
        jnp.zeros_like(otherwise.wins),
    )
    weight = cells.real * jnp.exp(-2 * state.parameters["context_spread"])
    wins, exposure = (
        add_at(none, cells.item, x) for x in (weight, weight * jnp.exp(state.parameters["offset"]))
    )
    shape = records.shape[1] + wins
    log_mass = _remainder(shape) + jnp.log(2 * np.pi / shape) / 2
    origin = -take(state.log_strength, state.labels)
    own = Evidence(
        -jnp.ones_like(otherwise.sign),
        origin,
        wins,
        exposure,
        log_mass,
        records.shape[1],
        records.log_rate[1],
    )
    return either(held, own, otherwise)


def follow(
    held: Array, evidence: Evidence, state: State, problem: Problem, latent: Latent
) -> tuple[State, Latent]:
    """After the block moves, let the offsets make up for what the strengths did."""
    log_strength = take(state.log_strength, state.labels)
    fall = jnp.where(held, -log_strength - evidence.origin, 0)
    offset = state.parameters["offset"] + take(fall, problem.parameters["context_spread"].item)
    origin = jnp.where(held, jnp.where(latent.mirrored, -log_strength, log_strength), latent.origin)
    return state._replace(parameters=state.parameters | {"offset": offset}), latent._replace(origin=origin)


def shift_offsets(
    key: Key, parameters: Parameters, problem: Problem, evidence: Evidence, law: Law, filtered: Filtered
) -> tuple[Array, Array, Array]:
    """In a timeline: Metropolis on each item's mean offset, with its path summed out.

    Gives the offsets, the beliefs from which to draw the paths, and Z's origin.
    """
    lanes, cells, offset = problem.lanes, problem.parameters["context_spread"], parameters["offset"]
    assert lanes is not None
    periods, size, none = len(filtered.belief), filtered.log_likelihood.size, jnp.zeros_like(evidence.origin)
    normal, uniform = normals_and_uniforms(key, len(none), none.dtype)
    spread = jnp.exp(parameters["context_spread"])
    shift = (
        jnp.where(key.sweep % 4 < 2, 0.7, 2.0).astype(none.dtype) * spread * normal
    )  # by an item's first stay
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
