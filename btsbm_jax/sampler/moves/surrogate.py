"""The spread's sweep on large data: moves under a normal likelihood, and then one test against the real one.

This is Liu's (2001) surrogate transition. The moves read no factor, so they cost nothing in the games, and
the test is one pass over them, with no Z. It is exact if the moves together are reversible under the
surrogate. Each of them is, and they are made in an order that reads the same from both ends.

Below, H is the surrogate's information on the items' log strengths, and x is those less their mode.
"""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from ...model.lead import lead_of
from ...model.terms import from_free
from ..arrays import either, largest, seldom, take
from ..problem import Problem, Surrogate
from ..random import Key, normals_and_uniforms
from ..state import Parameters, State, tally
from .deviations import Items
from .latent import expm1, stored
from .splits import split_and_merge
from .strengths import log_sorted_prior
from .terms import log_tilt

_STRENGTHS, _LABELS, _SPLITS = range(3)  # the turns go up this list and down again
_SHIFTS = 3  # proposals in a turn, for each block
_TALLIED = "strengths", "splits", "merges", "spread"


def surrogate_transition(key: Key, state: State, problem: Problem) -> tuple[State, dict[str, Array]]:
    """Propose new blocks, strengths, spread and terms together, and accept all of them or none."""
    surrogate, spread = problem.surrogate, problem.spread
    assert surrogate is not None and spread is not None
    none = dict.fromkeys(_TALLIED, jnp.zeros(2, jnp.int32))

    def turn(number: Array, carry: tuple[State, dict[str, Array]]) -> tuple[State, dict[str, Array]]:
        (old, tallies), own, kind = carry, key.branch(0).branch(number), _SPLITS - jnp.abs(number - _SPLITS)

        def strengths() -> tuple[State, dict[str, Array]]:
            new, shifted = _draw_strengths(own.branch(0), old, problem, surrogate)
            return new, none | {"strengths": shifted}

        def blocks() -> tuple[State, dict[str, Array]]:
            items = _independent_items(own.branch(1), old, problem, surrogate)
            given = problem._replace(spread=spread._replace(proposals=spread.proposals * (kind == _SPLITS)))
            new, counted = split_and_merge(own.branch(2), old, given, items, relabels=kind == _LABELS)
            return new, none | counted

        new, counted = lax.cond(kind == _STRENGTHS, strengths, blocks)
        return new, {name: tallies[name] + counted[name] for name in _TALLIED}

    new, tallies = lax.fori_loop(jnp.int32(0), jnp.int32(2 * _SPLITS + 1), turn, (state, none))
    normal, uniform = normals_and_uniforms(key.branch(1), len(surrogate.free) + 1, problem.dtype)
    x, normal = _centred(new.item_log_strength - surrogate.mode, problem), normal[1:]
    free = surrogate.free + surrogate.regression @ x + surrogate.root @ normal
    values, log_rest = from_free(problem.terms, free)
    is_tested, old_weight = key.sweep >= surrogate.tested_from, state.parameters["log_weight"]

    def weigh() -> Array:
        """Return the log of the true density over the surrogate's."""
        drawn = jnp.where(surrogate.root.diagonal() > 0, normal, 0)
        distance = (surrogate.precision * (x @ surrogate.basis) ** 2).sum() + (drawn**2).sum()
        at_mode, rest_at_mode = from_free(problem.terms, surrogate.free)
        return (
            _log_likelihood(x, values, at_mode, problem, surrogate) + (log_rest - rest_at_mode) + distance / 2
        )

    log_weight = seldom(is_tested, weigh, old_weight)
    accept = ~is_tested | (jnp.log(uniform[0]) < log_weight - old_weight)
    new = new._replace(parameters=new.parameters | values | {"log_weight": log_weight})
    tallies |= dict.fromkeys(["deviations", *problem.terms], tally(accept, is_tested))
    return either(accept, new, state)._replace(noise=state.noise, overflow=new.overflow), tallies


def _centred(values: Array, problem: Problem) -> Array:
    """Take out the level, which the likelihood cannot see and which would cost float32 its digits."""
    return jnp.where(problem.present, values - values.mean(where=problem.present), 0)


def _draw_strengths(key: Key, state: State, problem: Problem, surrogate: Surrogate) -> tuple[State, Array]:
    """Shift the blocks with every ε integrated out. Then draw the ε, which are independent in H's basis."""
    variance, count = jnp.exp(2 * state.parameters["spread"]), state.n_blocks
    doubt = variance / (1 + variance * surrogate.precision)  # the variance of ε given the blocks
    information = surrogate.precision * doubt / variance

    def in_basis(values: Array) -> Array:
        return _centred(values, problem) @ surrogate.basis

    def shift(number: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        """Move one block, or it and all above it, which frees groups that seldom meet."""
        old, off, tallies = carry
        normal, uniform = normals_and_uniforms(key.branch(0).branch(number), 3, problem.dtype)
        last = (uniform[0] * count).astype(jnp.int32)
        moved = (state.slots == last) | ((state.slots < last) & (uniform[1] < 1 / 3))
        direction = in_basis(take(moved.astype(old.dtype), state.labels))
        # This step keeps the surrogate invariant, and is short where only the prior bounds the blocks.
        precision, score = (information * direction**2).sum(), -(information * direction * off).sum()
        step = (score + normal[0] * jnp.sqrt(precision + 8)) / (precision + 4)
        new = old + moved * step
        after, before = (log_sorted_prior(problem, one, state.occupied) for one in (new, old))
        is_due = number < _SHIFTS * count
        accept = is_due & (jnp.log(uniform[2]) < after - before)
        new, off = either(accept, (new, off + step * direction), (old, off))
        return new, off, tallies + tally(accept, is_due)

    off = in_basis(take(state.log_strength, state.labels) - surrogate.mode)  # x without ε
    start = state.log_strength, off, jnp.zeros(2, jnp.int32)
    log_strength, off, tallies = lax.fori_loop(jnp.int32(0), _SHIFTS * largest(count), shift, start)
    normal, _ = normals_and_uniforms(key.branch(1), len(doubt), problem.dtype)
    drawn = jnp.sqrt(doubt) * normal - doubt * surrogate.precision * off
    parameters = state.parameters | {"deviation": surrogate.basis @ drawn}
    return state._replace(log_strength=log_strength, parameters=parameters), tallies


def _independent_items(key: Key, state: State, problem: Problem, surrogate: Surrogate) -> Items:
    """Draw an auxiliary normal of mean (D − H)·x and covariance D − H. Given it, items are independent.

    It does what Z does, but D is close to H where many pairs have met, so it hardly holds the items back.
    """
    now, variance = state.item_log_strength, jnp.exp(2 * state.parameters["spread"])
    x = _centred(now - surrogate.mode, problem) @ surrogate.basis
    normal, _ = normals_and_uniforms(key, len(now), problem.dtype)
    pull = surrogate.slack @ normal - surrogate.basis @ (surrogate.precision * x)
    items = Items(None, now, surrogate.bound, pull, jnp.zeros_like(pull))
    return items.holding(state.parameters["deviation"], take(state.log_strength, state.labels), variance)


def _log_likelihood(
    x: Array, values: Parameters, at_mode: Parameters, problem: Problem, surrogate: Surrogate
) -> Array:
    """Return the factors' log likelihood less that at the mode, in a form in which nothing large cancels."""
    factors, chance = problem.factors, surrogate.underdog_chance
    new, old = ({name: stored(one, problem) for name, one in each.items()} for each in (values, at_mode))
    step = lead_of(partial(take, stored(x, problem)), factors.members)
    step += log_tilt(new, factors) - log_tilt(old, factors)
    step = jnp.where(chance > 0, step, -step)
    return (surrogate.underdog_wins * step - factors.matches * jnp.log1p(jnp.abs(chance) * expm1(step))).sum()
