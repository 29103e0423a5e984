"""One sweep, and the compiled program that runs many of them over a batch of chains."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .arrays import CHAINS, when
from .moves import contexts
from .moves.births import births_and_deaths
from .moves.ladder import climb
from .moves.latent import Evidence, augment, gather_evidence, release
from .moves.mixture import Anchoring, draw_anchors, draw_anchors_for_any_prior, draw_labels, drop_labels
from .moves.single_site import update_labels
from .moves.strengths import redraw_scale, rescale, update_strengths
from .moves.stretches import stretch_gaps, trade_coefficient
from .moves.terms import MOVES, log_tilt
from .moves.visits import visit_classes
from .problem import Problem
from .random import Key, log_gamma, refresh_gamma, small_gamma, try_log_gamma
from .state import State

_REUSES = 4  # sweeps for each draw of the noise in Z
BUFFER = 100  # draws that one call can return


class Moves(NamedTuple):
    """Which moves a sweep has. This and the arrays' shapes are all that a compiled program depends on."""

    single_site: bool = False  # the paper's label update
    births: bool = False  # the anchored mixture, with births and deaths
    visits: bool = False  # label moves without Z
    stretches: bool = False  # moves of the gaps without Z
    trades: bool = False  # moves of the coefficients without Z
    one_pass: bool = False  # a Gamma draw that fails keeps the old value
    small_counts: bool = False  # no term has a count over 2, so Z needs only exponentials
    published: bool = False  # the authors' rescaling
    rounds: int = 1  # of the block moves for each draw of Z, which on large data costs far more than they do
    periods: int = 0  # in a lane of a timeline, whose ladder takes the place of the blocks

    def tallied(self, parameters: Iterable[str]) -> list[str]:
        """The moves that can be refused, in the order of a trace's tallies. Draws of labels never are."""
        used = {"births": self.births, "deaths": self.births, "strengths": not self.periods}
        used |= {"ladder": self.periods > 0, "rungs": self.periods > 0, "visits": self.visits}
        used |= {"stretches": self.stretches, "trades": self.trades, "scale": not self.published}
        return [*sorted(parameters), *filter(used.get, used)]


class Trace(NamedTuple):
    """What a draw keeps."""

    labels: Array
    log_strength: Array
    parameters: dict[str, Array]
    tallies: Array  # (move, 2) proposals accepted and made since the draw before


def sweep(key: Key, state: State, problem: Problem, moves: Moves) -> tuple[State, dict[str, Array]]:
    """Update Z, then the named parameters, the labels, the strengths and their scale. Tally each move."""
    matches, tallies = jnp.maximum(problem.terms.matches, 1), {}

    def redrawn(zero: Array) -> Array:
        if moves.small_counts:
            return small_gamma(key.branch(0), matches, zero)
        if moves.one_pass:
            return refresh_gamma(key.branch(0), matches, state.noise, zero)
        return jnp.exp(log_gamma(key.branch(0).branch(zero), matches)[0])

    # Noise that pushed a strength up pushes it down in the mirror, so it serves as well as fresh noise.
    is_reused = problem.records.mirror & moves.one_pass & (key.sweep % _REUSES > 0)
    noise = when(~is_reused, redrawn, state.noise)
    mirrored = problem.records.mirror & (key.sweep % 2 == 1)
    latent = augment(noise, state, problem, log_tilt(state.parameters, problem.terms), mirrored)
    for number, (name, given) in enumerate(problem.parameters.items()):
        own_key = key.branch(1).branch(number)
        changes, latent, tallies[name] = MOVES[name].update(
            own_key, state.parameters, given, problem.terms, latent
        )
        state = state._replace(parameters=state.parameters | changes)
    evidence = gather_evidence(latent, problem)
    if moves.periods:
        state, origin, counted = climb(key.branch(13), state, problem, evidence, moves.periods)
        latent, anchoring = latent._replace(origin=origin), None
    elif "offset" in state.parameters:
        held = contexts.holds_totals(key, state, problem)
        evidence = contexts.evidence_if(held, evidence, state, problem)
        state, anchoring, counted = _rounds(key, state, problem, evidence, moves)
        state, latent = contexts.follow(held, evidence, state, problem, latent)
    else:
        state, anchoring, counted = _rounds(key, state, problem, evidence, moves)
    tallies |= counted
    if moves.one_pass:
        state = release(state, problem, latent)
    if moves.visits:
        anchoring = anchoring or draw_anchors_for_any_prior(key.branch(9), state, problem)
        state, tallies["visits"] = visit_classes(key.branch(10), state, problem, anchoring)
    if moves.stretches:
        state, tallies["stretches"] = stretch_gaps(key.branch(11), state, problem)
    if moves.trades:
        state, tallies["trades"] = trade_coefficient(key.branch(12), state, problem)
    if moves.published:
        return rescale(state), tallies
    state, tallies["scale"] = redraw_scale(key.branch(8), state, problem)
    return state, tallies


Round = tuple[State, Anchoring | None, dict[str, Array]]  # with any anchors that still hold, and the tallies


def _rounds(key: Key, state: State, problem: Problem, evidence: Evidence, moves: Moves) -> Round:
    """The block moves given the evidence, `moves.rounds` times."""

    def once(key: Key, state: State) -> Round:
        anchoring, tallies = None, {}
        if moves.births:
            mixture = drop_labels(state, draw_anchors(key.branch(3), state, problem), evidence)
            mixture, tallies["births"], tallies["deaths"] = births_and_deaths(
                key.branch(4), mixture, problem, evidence
            )
            state = draw_labels(key.branch(5), state, mixture, evidence)
            anchoring = Anchoring(mixture.weight, mixture.anchor, mixture.free)
        if moves.single_site:
            state, anchoring = update_labels(key.branch(6), state, problem, evidence), None
        gamma = try_log_gamma if moves.one_pass else log_gamma
        state, tallies["strengths"] = update_strengths(key.branch(7), state, problem, evidence, gamma)
        return state, anchoring, tallies

    def again(number: Array, carry: Round) -> Round:
        state, anchoring, tallies = once(key.branch(2).branch(number), carry[0])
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


def run(
    keys: Key, states: State, problems: Problem, draws: Array, thin: Array, *, moves: Moves
) -> tuple[State, Trace]:
    """Make draws × thin sweeps of each chain, from sweep number `keys.sweep`. Keep every thin-th.

    The trace is (chain, BUFFER, …), of which the first `draws` are filled.
    """

    def chain(key: Key, state: State, problem: Problem) -> tuple[State, Trace]:
        names = moves.tallied(problem.parameters)
        none = jnp.zeros((len(names), 2), jnp.int32)

        def drawn(state: State, tallies: Array) -> Trace:
            return Trace(state.labels, state.log_strength, state.parameters, tallies)

        def one_sweep(number: Array, carry: tuple[State, Array]) -> tuple[State, Array]:
            own_key = key._replace(sweep=key.sweep + number.astype(jnp.uint32))
            state, tallies = sweep(own_key, carry[0], problem, moves)
            return state, carry[1] + jnp.stack([tallies[name] for name in names])

        def one_draw(number: Array, carry: tuple[State, Trace]) -> tuple[State, Trace]:
            state, tallies = lax.fori_loop(number * thin, (number + 1) * thin, one_sweep, (carry[0], none))
            store = partial(lax.dynamic_update_index_in_dim, index=number, axis=0)
            return state, jax.tree.map(store, carry[1], drawn(state, tallies))

        empty = jax.tree.map(lambda x: jnp.zeros((BUFFER, *x.shape), x.dtype), drawn(state, none))
        return lax.fori_loop(jnp.int32(0), draws, one_draw, (state, empty))

    return jax.vmap(chain, axis_name=CHAINS)(keys, states, problems)
