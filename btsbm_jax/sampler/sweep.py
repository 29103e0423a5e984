"""One sweep, and the compiled program that runs many of them over a batch of chains."""

from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..model.moves import Moves
from .arrays import CHAINS, when
from .moves import contexts
from .moves.births import births_and_deaths
from .moves.deviations import update_deviations
from .moves.drift import update_paths
from .moves.ladder import update_ladder
from .moves.latent import Evidence, augment, back_to_noise, gather_evidence
from .moves.mixture import Anchoring, draw_anchors, draw_anchors_for_any_prior, draw_labels, drop_labels
from .moves.single_site import update_labels
from .moves.splits import split_and_merge
from .moves.strengths import redraw_scale, rescale, update_strengths
from .moves.stretches import shift_coefficient, stretch_gaps, trade_coefficient
from .moves.surrogate import surrogate_transition
from .moves.terms import log_tilt, update_terms
from .moves.visits import visit_classes
from .problem import Problem
from .random import Key, log_gamma, refresh_gamma, small_gamma, try_log_gamma
from .state import State


class Stream(IntEnum):
    """The number of each move's random stream. Add new ones at the end, so that the others keep theirs."""

    NOISE, TERMS, ROUNDS, ANCHORS, BIRTHS, LABELS, SINGLE_SITE, STRENGTHS, SCALE = range(9)
    ANY_ANCHORS, VISITS, STRETCHES, SHIFTS, LADDER, DEVIATIONS, SPLITS, SURROGATE, PATHS = range(9, 18)


class Trace(NamedTuple):
    """What a draw keeps."""

    labels: Array
    log_strength: Array
    parameters: dict[str, Array]
    tallies: Array  # (move, 2) proposals accepted and made since the draw before


def sweep(key: Key, state: State, problem: Problem, moves: Moves) -> tuple[State, dict[str, Array]]:
    """Update Z, then the terms, the labels, the strengths and their scale. Tally each move."""
    if moves.drift:
        state, accepted = update_paths(key.branch(Stream.PATHS), state, problem, moves.periods)
        return state, {"paths": accepted}
    if moves.surrogate:
        state, tallies = surrogate_transition(key.branch(Stream.SURROGATE), state, problem)
        state, tallies["scale"] = redraw_scale(key.branch(Stream.SCALE), state, problem)
        return state, tallies
    matches = jnp.where(problem.factors.matches > 0, problem.factors.matches, 1)  # padding has none

    def redrawn(zero: Array) -> Array:
        if moves.small_counts:
            return small_gamma(key.branch(Stream.NOISE), matches, zero)
        if moves.one_pass:
            return refresh_gamma(key.branch(Stream.NOISE), matches, state.noise, zero)
        return jnp.exp(log_gamma(key.branch(Stream.NOISE).branch(zero), matches)[0])

    is_reused = problem.records.mirror & (key.sweep % moves.reuses > 0)
    noise = redrawn(jnp.int32(0)) if moves.reuses == 1 else when(~is_reused, redrawn, state.noise)
    mirrored = problem.records.mirror & (key.sweep % 2 == 1)
    latent = augment(noise, state, problem, log_tilt(state.parameters, problem.factors), mirrored)
    state, latent, tallies = update_terms(key.branch(Stream.TERMS), state, problem, latent)
    evidence = gather_evidence(latent, problem)
    if moves.periods:
        state, origin, counted = update_ladder(
            key.branch(Stream.LADDER), state, problem, evidence, moves.periods, held=moves.held
        )
        latent, anchoring = latent._replace(origin=origin), None
    elif "offset" in state.parameters:
        centred = contexts.is_centred(key, state, problem)
        evidence = contexts.centred_evidence(centred, evidence, state, problem)
        state, anchoring, counted = _rounds(key, state, problem, evidence, moves)
        state, latent = contexts.compensate_offsets(centred, evidence, state, problem, latent)
    else:
        state, anchoring, counted = _rounds(key, state, problem, evidence, moves)
    tallies |= counted
    # otherwise the next sweep never reads the old noise
    if moves.one_pass and (moves.reuses > 1 or not moves.small_counts):
        state = back_to_noise(state, problem, latent)
    if moves.visits:
        anchoring = anchoring or draw_anchors_for_any_prior(key.branch(Stream.ANY_ANCHORS), state, problem)
        state, tallies["visits"] = visit_classes(key.branch(Stream.VISITS), state, problem, anchoring)
    if moves.stretches:
        state, tallies["stretches"] = stretch_gaps(key.branch(Stream.STRETCHES), state, problem)
    if moves.shifts:
        trade = trade_coefficient if moves.spread else shift_coefficient
        state, tallies["trades"] = trade(key.branch(Stream.SHIFTS), state, problem)
    if moves.published:
        return rescale(state), tallies
    state, tallies["scale"] = redraw_scale(key.branch(Stream.SCALE), state, problem)
    return state, tallies


# the state, any anchors that still hold, and the tallies
Round = tuple[State, Anchoring | None, dict[str, Array]]


def _rounds(key: Key, state: State, problem: Problem, evidence: Evidence, moves: Moves) -> Round:
    """The block moves given the evidence, `moves.rounds` times."""

    def once(key: Key, state: State) -> Round:
        if moves.spread:
            state, items, tallies = update_deviations(key.branch(Stream.DEVIATIONS), state, problem, evidence)
            state, counted = split_and_merge(key.branch(Stream.SPLITS), state, problem, items)
            return state, None, tallies | counted
        anchoring, tallies = None, {}
        if moves.births:
            mixture = drop_labels(state, draw_anchors(key.branch(Stream.ANCHORS), state, problem), evidence)
            mixture, tallies["births"], tallies["deaths"] = births_and_deaths(
                key.branch(Stream.BIRTHS), mixture, problem, evidence
            )
            state = draw_labels(key.branch(Stream.LABELS), state, mixture, evidence)
            anchoring = Anchoring(mixture.weight, mixture.anchor, mixture.free)
        if moves.single_site:
            state, anchoring = update_labels(key.branch(Stream.SINGLE_SITE), state, problem, evidence), None
        gamma = try_log_gamma if moves.one_pass else log_gamma
        state, tallies["strengths"] = update_strengths(
            key.branch(Stream.STRENGTHS), state, problem, evidence, gamma
        )
        return state, anchoring, tallies

    def again(number: Array, carry: Round) -> Round:
        state, anchoring, tallies = once(key.branch(Stream.ROUNDS).branch(number), carry[0])
        return state, anchoring, jax.tree.map(jnp.add, carry[2], tallies)

    if moves.rounds == 1:
        return once(key, state)
    anchoring = (
        Anchoring(state.log_strength, state.slots, problem.present)
        if moves.births and not moves.single_site
        else None
    )
    none = dict.fromkeys(["strengths"] + ["births", "deaths"] * moves.births, jnp.zeros(2, jnp.int32))
    return lax.fori_loop(jnp.int32(0), jnp.int32(moves.rounds), again, (state, anchoring, none))


def most_draws(items: int, chains: int) -> int:
    """Return the most draws that one call can return. Every call allocates room for that many."""
    return min(max(min(2**17, 2**20 // chains) // items, 16), 500)


def run(
    keys: Key, states: State, problems: Problem, draws: Array, thin: Array, *, moves: Moves, alone: bool
) -> tuple[State, Trace]:
    """Make draws × thin sweeps of each chain, from sweep number `keys.sweep`. Keep every thin-th.

    There is a problem for each chain, or one for all. The trace is (chain, `most_draws`, …), of which the
    first `draws` are filled. If there is one chain, it may run `alone`, without `vmap`.
    """

    def chain(key: Key, state: State, problem: Problem) -> tuple[State, Trace]:
        names = moves.tallied(problem.terms)
        none = jnp.zeros((len(names), 2), jnp.int32)

        def drawn(state: State, tallies: Array) -> Trace:
            return Trace(state.labels, state.log_strength, state.parameters, tallies)

        def one_sweep(number: Array, carry: tuple[State, Array, Trace]) -> tuple[State, Array, Trace]:
            """Each sweep overwrites its draw, since a second loop around this one would slow compilation."""
            state, so_far, trace = carry
            own_key = key._replace(sweep=key.sweep + number.astype(jnp.uint32))
            state, tallies = sweep(own_key, state, problem, moves)
            so_far *= lax.rem(number, thin) > 0
            so_far += jnp.stack([tallies.get(name, none[0]) for name in names])
            store = partial(lax.dynamic_update_index_in_dim, index=lax.div(number, thin), axis=0)
            return state, so_far, jax.tree.map(store, trace, drawn(state, so_far))

        room = most_draws(len(state.labels), len(keys.chain))
        empty = jax.tree.map(lambda x: jnp.zeros((room, *x.shape), x.dtype), drawn(state, none))
        state, _, trace = lax.fori_loop(jnp.int32(0), draws * thin, one_sweep, (state, none, empty))
        return state, trace

    # Arguments that the chains share are not batched, since XLA then reads them faster.
    size, arguments = len(keys.chain), (keys, states, problems)
    axes = [0 if count > 1 else None for count in (size, size, len(problems.n_items))]
    shared: list[Any] = [
        one if axis == 0 else jax.tree.map(lambda x: x[0], one)
        for one, axis in zip(arguments, axes, strict=True)
    ]
    if alone:
        return jax.tree.map(lambda x: x[None], chain(*shared))
    return jax.vmap(chain, tuple(axes), axis_name=CHAINS, axis_size=size)(*shared)
