"""The moves of a ladder given Z, with the paths summed out; and then of the paths.

Most stays have few matches, so drawn paths would pin the ladder far more tightly than the data do. Its
parameters are one *point*: the log reach, then each rung's log strength, log entry weight and log pull, from
the top down. The entry weights are unnormalised exponentials, so that a split changes no other rung.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...model.ladder import LOG_REACH, MOST_RUNGS, PULL_SD, log_shares, log_steps
from ..arrays import either, largest, take, when
from ..problem import Problem
from ..random import Key, normals_and_uniforms, uniforms
from ..state import State, tally
from .contexts import shift_offsets
from .latent import Evidence
from .paths import Laned, Law, draw_paths, forward, likelihood_and_slopes

EVERY = 5  # the ladder moves once in this many sweeps, since its move costs about as much as five sweeps
ENTRIES = 1 + 3 * MOST_RUNGS
_LOG_RAREST = -60.0  # the floor on the log chance of an entry or a step, so that no sum underflows
# These scale the three normals that make a split. The move is exact with any values.
_SPLIT_SD = np.array([0.45, 1.5, 0.7], np.float32)
_LOG_ROOT_TAU = float(np.log(2 * np.pi) / 2)


class _Target(NamedTuple):
    problem: Problem
    stays: Laned
    sign: Array

    def law(self, point: Array, k: Array) -> Law:
        strength, entry, pull = point[1:].reshape(-1, 3).T
        occupied = jnp.arange(len(strength)) < k
        logs = log_shares(entry, occupied), log_steps(strength, pull, jnp.exp(point[0]), occupied)
        return Law(self.sign * strength, *(occupied * jnp.exp(jnp.maximum(log, _LOG_RAREST)) for log in logs))

    def log_prior(self, point: Array, k: Array) -> Array:
        """Return a point's log prior. It is NaN if the rungs are out of order, so no move accepts it."""
        strength, entry, pull = point[1:].reshape(-1, 3).T
        occupied = jnp.arange(len(strength)) < k
        each = entry - jnp.exp(entry) - (pull / PULL_SD) ** 2 / 2 - float(np.log(PULL_SD)) - _LOG_ROOT_TAU
        gaps = self.problem.strengths.log_sorted_density(strength, occupied)  # type: ignore[attr-defined]
        return gaps + (each * occupied).sum() - (point[0] - LOG_REACH) ** 2 / 2


class _Place(NamedTuple):
    point: Array
    k: Array
    by_stay: Array  # the log likelihood of each stay; differences taken stay by stay lose fewer digits


def update_ladder(
    key: Key, state: State, problem: Problem, evidence: Evidence, periods: int, *, held: bool
) -> tuple[State, Array, dict]:
    """Move the ladder unless it is held, and draw the paths. Also gives Z's new origin."""
    assert problem.lanes is not None
    target = _Target(problem, Laned.of(evidence, problem.lanes.follows, periods), evidence.sign)
    capacity, own = len(state.log_strength), state.parameters
    by_rung = jnp.concatenate([state.log_strength[None], own["weights"][:, :capacity]])
    point = jnp.concatenate([own["reach"][None], jnp.where(state.occupied, by_rung, 0).T.ravel()])

    def move(zero: Array) -> tuple:
        place, slope, moved = _hamiltonian_move(key.branch(zero), point, state.n_blocks, target)
        return *_split_or_merge(key.branch(1), place, target), slope, moved

    due, none = key.sweep % EVERY == 0, jnp.zeros(2, jnp.int32)
    here = _Place(point, state.n_blocks, target.stays.wins)
    stand = here, state.overflow, none, jnp.zeros_like(point), none
    place, overflow, jumped, slope, moved = stand if held else when(due, move, stand)

    law, stays = target.law(place.point, place.k), jnp.arange(target.stays.wins.size, dtype=jnp.int32)
    uniform = uniforms(key.branch(2), stays.reshape(-1, periods).T, problem.dtype, 1)[0]
    filtered, tallies = forward(law, target.stays), {"ladder": moved, "rungs": jumped}
    belief, origin = filtered.belief, evidence.origin
    if "offset" in own:
        offset, belief, origin = shift_offsets(key.branch(3), own, problem, evidence, law, filtered)
        own = own | {"offset": offset}
    labels = draw_paths(uniform, law, target.stays, belief).T.ravel()
    by_rung = place.point[1:].reshape(-1, 3).T
    changes = {
        "reach": place.point[0],
        "rungs": place.k.astype(problem.dtype),
        "weights": jnp.pad(by_rung[1:], [(0, 0), (0, MOST_RUNGS - capacity)]),
        "slope": jnp.pad(slope, (0, ENTRIES - len(slope))),  # warm-up learns `Lanes.root` from this
    }
    state = state._replace(
        labels=jnp.pad(labels, (0, len(state.labels) - len(labels))),
        log_strength=by_rung[0],
        n_blocks=place.k,
        parameters=own | changes,
        overflow=state.overflow | overflow,
    )
    return state, origin, tallies


def _hamiltonian_move(key: Key, point: Array, k: Array, target: _Target) -> tuple[_Place, Array, Array]:
    """Hamiltonian Monte Carlo. Also gives the slope at the start, and the tally."""
    lanes, size = target.problem.lanes, len(point)
    assert lanes is not None
    root = lanes.root[(target.sign < 0).astype(jnp.int32), k, :size, :size]
    momentum, uniform = normals_and_uniforms(key, size, point.dtype)
    momentum *= jnp.arange(size) <= 3 * k
    stride = 0.85 * uniform[0] ** 0.45  # the step size is random, since the curvature varies

    def leap(number: Array, carry: tuple) -> tuple:
        point, momentum, first, _ = carry
        law, back = jax.vjp(lambda at: target.law(at, k), point)
        log_prior, slope = jax.value_and_grad(target.log_prior)(point, k)
        by_stay, of_law = likelihood_and_slopes(law, target.stays)
        slope += back(of_law)[0]
        kick = stride / 2 * (root * slope[:, None]).sum(axis=0)
        momentum += kick * (number > 0)
        now = _Place(point, k, by_stay), log_prior - (momentum**2).sum() / 2, slope
        first = either(number == 0, now, first)
        return point + stride * (root * (momentum + kick)).sum(axis=1), momentum + kick, first, now

    blank = _Place(point, k, jnp.zeros_like(target.stays.wins)), point[0], point
    first, last = lax.fori_loop(
        jnp.int32(0), largest(lanes.leaps) + 1, leap, (point, momentum, blank, blank)
    )[2:]
    accept = jnp.log(uniform[1]) < (last[0].by_stay - first[0].by_stay).sum() + last[1] - first[1]
    return either(accept, last[0], first[0]), first[2], tally(accept)


def _split_or_merge(key: Key, place: _Place, target: _Target) -> tuple[_Place, Array, Array]:
    """Splits of a random rung, and merges of two neighbours (Richardson and Green, 1997)."""
    lanes, slots = target.problem.lanes, jnp.arange(len(place.point) // 3, dtype=jnp.int32)
    assert lanes is not None

    def attempt(number: Array, carry: tuple[_Place, Array, Array]) -> tuple[_Place, Array, Array]:
        old, overflow, tallied = carry
        normal, uniform = normals_and_uniforms(key.branch(number), 6, old.point.dtype)
        splits = uniform[3] < 0.5
        fewer = jnp.maximum(old.k - ~splits, 1)
        slot, k = jnp.minimum((uniform[4] * fewer).astype(jnp.int32), fewer - 1), old.k + 2 * splits - 1
        rungs, log_offer = _split_proposal(old.point[1:].reshape(-1, 3), slot, fewer, splits, normal[:3])
        point = old.point.at[1:].set(jnp.where((slots < k)[:, None], rungs, 0).ravel())
        new = _Place(point, k, forward(target.law(point, k), target.stays).log_likelihood)

        def log_prior(at: _Place) -> Array:
            return target.log_prior(at.point, at.k) + take(lanes.log_prior, jnp.minimum(at.k, MOST_RUNGS))

        log_ratio = (new.by_stay - old.by_stay).sum() + log_prior(new) - log_prior(old)
        made = (number < lanes.jumps) & (k > 0) & (k <= MOST_RUNGS)
        full = made & (k > len(slots))
        accept = made & ~full & (jnp.log(uniform[5]) < log_ratio + jnp.where(splits, -log_offer, log_offer))
        return either(accept, new, old), overflow | full, tallied + tally(accept, made)

    return lax.fori_loop(
        jnp.int32(0), largest(lanes.jumps), attempt, (place, jnp.array(False), jnp.zeros(2, jnp.int32))
    )


def _split_proposal(
    rungs: Array, slot: Array, fewer: Array, splits: Array, normal: Array
) -> tuple[Array, Array]:
    """Return the (slot, 3) rungs after a split or a merge, and the log density of proposing the split.

    The two halves share the rung's entry weight and its pull, and keep its strength as their mean. One normal
    sets the gap between them, one the log odds of their shares, and one how far those differ for the two
    weights.
    """
    slots, upper, lower = jnp.arange(len(rungs))[:, None], rungs[slot], rungs[slot + 1]
    apart = upper - lower
    tilt = (apart[1] + apart[2]) / 2
    joined = jnp.logaddexp(upper, lower).at[0].set(lower[0] + apart[0] * jax.nn.sigmoid(tilt))
    merged = jnp.where(slots < slot, rungs, jnp.where(slots == slot, joined, jnp.roll(rungs, -1, axis=0)))
    strengths = jnp.where(splits, rungs, merged)[:, 0]
    usual = 0.8 * (strengths[0] - take(strengths, fewer - 1) + 1.5) / fewer
    undone = jnp.stack([jnp.log(apart[0] / usual), tilt, (apart[1] - apart[2]) / 2])
    drawn = jnp.where(splits, _SPLIT_SD * normal, undone)

    gap, odds = usual * jnp.exp(drawn[0]), drawn[1] + np.array([0, 1, -1], np.float32) * drawn[2]
    high = (upper + jax.nn.log_sigmoid(odds)).at[0].set(upper[0] + gap * jax.nn.sigmoid(-drawn[1]))
    split = jnp.where(slots == slot + 1, high - odds.at[0].set(gap), jnp.roll(rungs, 1, axis=0))
    split = jnp.where(slots < slot, rungs, jnp.where(slots == slot, high, split))
    log_density = -((drawn / _SPLIT_SD) ** 2 / 2 + np.log(_SPLIT_SD) + _LOG_ROOT_TAU).sum()
    return jnp.where(splits, split, merged), log_density - jnp.log(2 * gap)
