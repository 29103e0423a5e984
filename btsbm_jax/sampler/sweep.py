"""One sweep, and the compiled program that runs many of them over a batch of chains."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .births import births_and_deaths
from .context import update_home, update_threshold
from .latent import augment, gather_evidence, release
from .mixture import Anchoring, draw_anchors, draw_anchors_for_any_prior, draw_labels, drop_labels
from .random import Key, log_gamma, refresh_gamma, small_gamma, try_log_gamma
from .single_site import update_labels
from .state import CHAINS, Problem, State
from .strengths import redraw_scale, rescale, update_strengths
from .visits import visit_classes

BUFFER = 100  # draws that one call can return


class Moves(NamedTuple):
    """Which moves a sweep has. This and the arrays' shapes are all that a compiled program depends on."""

    single_site: bool = False  # the paper's label update
    births: bool = False  # the anchored mixture, with births and deaths
    visits: bool = False  # label moves without Z
    one_pass: bool = False  # a Gamma draw that fails keeps the old value
    small_counts: bool = False  # no term has a count over 2, so Z needs only exponentials
    published: bool = False  # the authors' rescaling
    home: bool = False
    ties: bool = False


class Trace(NamedTuple):
    """The part of the state that a draw keeps."""

    labels: Array
    log_strength: Array
    log_home: Array
    log_threshold: Array


def sweep(key: Key, state: State, problem: Problem, moves: Moves) -> State:
    """Update Z, then θ and ν, the labels, the strengths and their scale."""
    if moves.small_counts:
        noise = small_gamma(key.branch(0), problem.matches)
    elif moves.one_pass:
        noise = refresh_gamma(key.branch(0), jnp.maximum(problem.matches, 1), state.noise)
    else:
        noise = jnp.exp(log_gamma(key.branch(0), jnp.maximum(problem.matches, 1))[0])
    latent = augment(noise, state, problem, problem.mirror & (key.sweep % 2 == 1))
    if moves.home:
        state, latent = update_home(key.branch(1), state, problem, latent)
    if moves.ties:
        state, latent = update_threshold(key.branch(2), state, problem, latent)
    evidence = gather_evidence(latent, problem)
    if moves.births:
        mixture = drop_labels(state, draw_anchors(key.branch(3), state, problem), evidence)
        mixture = births_and_deaths(key.branch(4), mixture, problem, evidence)
        state = draw_labels(key.branch(5), state, mixture, evidence)
    if moves.single_site:
        state = update_labels(key.branch(6), state, problem, evidence)
    state = update_strengths(
        key.branch(7), state, problem, evidence, try_log_gamma if moves.one_pass else log_gamma
    )
    if moves.one_pass and not moves.small_counts:
        state = release(state, problem, latent)
    if moves.visits:
        if moves.births and not moves.single_site:
            anchoring = Anchoring(mixture.weight, mixture.anchor, mixture.free)
        else:
            anchoring = draw_anchors_for_any_prior(key.branch(9), state, problem)
        state = visit_classes(key.branch(10), state, problem, anchoring, moves.home or moves.ties)
    return rescale(state) if moves.published else redraw_scale(key.branch(8), state, problem)


@partial(jax.jit, static_argnames="moves")
def run(
    keys: Key, states: State, problems: Problem, draws: Array, thin: Array, moves: Moves
) -> tuple[State, Trace]:
    """Make draws × thin sweeps of each chain, from sweep number `keys.sweep`. Keep every thin-th.

    The trace is (chain, BUFFER, …), of which the first `draws` are filled.
    """

    def chain(key: Key, state: State, problem: Problem) -> tuple[State, Trace]:
        def kept(state: State) -> Trace:
            return Trace(*(getattr(state, name) for name in Trace._fields))

        def one_sweep(number: Array, state: State) -> State:
            return sweep(key._replace(sweep=key.sweep + number.astype(jnp.uint32)), state, problem, moves)

        def one_draw(number: Array, carry: tuple[State, Trace]) -> tuple[State, Trace]:
            state = lax.fori_loop(number * thin, (number + 1) * thin, one_sweep, carry[0])
            store = partial(lax.dynamic_update_index_in_dim, index=number, axis=0)
            return state, jax.tree.map(store, carry[1], kept(state))

        empty = jax.tree.map(lambda x: jnp.zeros((BUFFER, *x.shape), x.dtype), kept(state))
        return lax.fori_loop(jnp.int32(0), draws, one_draw, (state, empty))

    return jax.vmap(chain, axis_name=CHAINS)(keys, states, problems)
