"""Plain Bradley–Terry with a learned spread of strengths, in NumPyro."""

import threading
from collections.abc import Generator
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.nn import log_sigmoid
from numpyro import distributions
from numpyro.infer import NUTS

from ..data.comparisons import Comparisons
from ..model.settings import Settings
from ..model.strengths import SPREAD_SD
from ..model.terms import effect, terms_of, threshold
from ..model.terms.base import Design, Term
from .driver import workers
from .shapes import extended
from .threads import compiling, cores, in_threads

_PAIRS = 512  # padding to a multiple of this lets similar data sets share a compiled program


class Data(NamedTuple):
    """(row,) arrays, in which a modelled tie is a win for both sides; then totals, and the terms."""

    first: np.ndarray
    second: np.ndarray
    wins: np.ndarray
    losses: np.ndarray
    design: Design
    games: np.ndarray  # (item,)
    ties: np.ndarray | None  # their number, if they are modelled
    terms: dict[str, Term]


def _model(data: Data) -> None:
    spread = numpyro.sample("spread", distributions.HalfNormal(SPREAD_SD))
    # Items with few matches are drawn in units of the spread, which avoids the funnel.
    centring = data.games / (data.games + 16)
    unit = numpyro.sample("unit", distributions.Normal(0, spread**centring))
    log_strength = jnp.asarray(numpyro.deterministic("log_strength", unit * spread ** (1 - centring)))
    values: dict[str, jax.Array] = {}
    for name, term in data.terms.items():
        size = sum(np.size(value) for value in term.start().values())
        free = distributions.ImproperUniform(distributions.constraints.real, (), (size,))
        own, log_prior = term.prior(numpyro.sample(f"free {name}", free))
        numpyro.factor(f"prior of {name}", log_prior)
        values |= own
        for one in term.PARAMETERS:
            numpyro.deterministic(one.name, jnp.exp(own[one.name]) if one.positive else own[one.name])
    lead = log_strength[data.first] - log_strength[data.second] + effect(values, data.design)
    win = log_sigmoid(lead - (needed := threshold(values)))
    loss = win - lead if data.ties is None else log_sigmoid(-lead - needed)
    numpyro.factor("wins", (data.wins * win + data.losses * loss).sum())
    if data.ties is not None:
        numpyro.factor("ties", data.ties * jnp.log(jnp.expm1(2 * needed)))


def _started(seed: Any, data: Data, warmup: int) -> tuple[NUTS, Any]:
    kernel = NUTS(partial(_model, data))
    return kernel, kernel.init(jax.random.key(seed), warmup, model_kwargs={})


@partial(jax.jit, static_argnames="warmup")
def _start(seed: Any, data: Data, warmup: int) -> Any:
    return _started(seed, data, warmup)[1]


@partial(jax.jit, static_argnames="warmup")
def _step(state: Any, data: Data, warmup: int) -> tuple[Any, dict[str, Any]]:
    """One transition and its draw. A chain is a loop on the host, so that it can be stopped."""
    kernel, _ = _started(0, data, warmup)
    state = kernel.sample(state, (), {})
    return state, kernel.postprocess_fn((), {})(state.z) | {
        "diverging": state.diverging,
        "accept_prob": state.accept_prob,
    }


def sample_learned_spread(
    data: Comparisons, settings: Settings
) -> Generator[dict[str, np.ndarray], None, None]:
    """Each chain's draws of log_strength and the named parameters, with diverging and accept_prob."""
    rows, likelihood = data.matches, settings.likelihood
    by_row, size = (rows.first, rows.second, *likelihood.wins(rows), Design.of(rows)), len(rows.first)
    arrays = Data._make(
        [
            *jax.tree.map(lambda column: extended(column, size + -size % _PAIRS), by_row),
            np.bincount(np.r_[rows.first, rows.second], np.tile(rows.weighted_games, 2), data.n_items),
            rows.weighted_counts[:, 2].sum() if likelihood.models_ties else None,
            {name: kind.of(likelihood, data) for name, kind in terms_of(likelihood, data).items()},
        ]
    )
    seeds = np.random.SeedSequence(settings.seed).generate_state(settings.chains)

    device = workers()[0]  # the caller's choice holds only in its own thread

    def compile_for(seed: np.uint32) -> tuple[Any, Any, Any]:
        # In float32, a million votes leave no digits for the energy. NumPyro must be traced in one thread.
        with compiling, jax.enable_x64(True), jax.default_device(device):
            placed = jax.device_put(arrays)
            start = _start.lower(seed, placed, settings.warmup).compile()
            return placed, start, _step.lower(start(seed, placed), placed, settings.warmup).compile()

    ((placed, start, step),) = in_threads(compile_for, seeds[:1])
    stopped = threading.Event()

    def run(seed: np.uint32) -> dict[str, np.ndarray]:
        with jax.enable_x64(True):
            state, draws = start(seed, placed), list[dict[str, np.ndarray]]()
            while len(draws) < settings.warmup + settings.draws and not stopped.is_set():
                state, draw = step(state, placed)
                draws.append({name: np.array(value) for name, value in draw.items()})
        return jax.tree.map(lambda *values: np.stack(values)[settings.warmup :], *draws)

    try:
        yield from in_threads(run, seeds, cores())
    finally:
        stopped.set()
