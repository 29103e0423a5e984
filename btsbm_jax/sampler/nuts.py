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
from ..model.likelihood import CONTEXT_SD, Likelihood, coefficient_prior
from ..model.settings import Settings
from .driver import workers
from .shapes import extended
from .threads import compiling, cores, in_threads

_PAIRS = 512  # padding to a multiple of this lets similar data sets share a compiled program


class _Results(NamedTuple):
    """(pair,) arrays, in which a modelled tie is a win for both sides."""

    first: Any
    second: Any
    hosted: Any
    wins: Any
    losses: Any
    values: Any  # (entry, pair), or None
    cells: Any  # (2, pair), or None


# With each item's matches, the number of ties, the coefficients' prior and each offset's matches.
Data = tuple[_Results, Any, Any, Any, Any]


def _model(
    results: _Results, matches: Any, n_ties: Any, prior: Any, cells: Any, likelihood: Likelihood
) -> None:
    spread = numpyro.sample("spread", distributions.HalfNormal(2.0))
    # Items with few matches are drawn in units of the spread, which avoids the funnel.
    centring = matches / (matches + 16)
    unit = numpyro.sample("unit", distributions.Normal(0, spread**centring))
    log_strength = jnp.asarray(numpyro.deterministic("log_strength", unit * spread ** (1 - centring)))

    lead = log_strength[results.first] - log_strength[results.second]
    if results.values is not None:
        precision, root = prior
        free = distributions.ImproperUniform(distributions.constraints.real, (), precision.shape)
        coefficient = jnp.asarray(
            numpyro.deterministic("coefficient", root @ numpyro.sample("whitened", free))
        )
        numpyro.factor("coefficient prior", -(precision * coefficient**2).sum() / 2)
        lead += coefficient @ results.values
    if results.cells is not None:
        lead += jnp.subtract(*_offsets(cells)[results.cells])
    if likelihood.home:
        lead += results.hosted * jnp.log(
            numpyro.sample("home_advantage", distributions.Gamma(*likelihood.home_prior))
        )
    if likelihood.models_ties:
        excess = jnp.asarray(numpyro.sample("excess", distributions.Gamma(*likelihood.tie_prior)))
        log_threshold = jnp.log(numpyro.deterministic("tie_threshold", 1 + excess))
        numpyro.factor("ties", n_ties * jnp.log(excess * (excess + 2)))
        win, loss = log_sigmoid(lead - log_threshold), log_sigmoid(-lead - log_threshold)
    else:
        win = log_sigmoid(lead)
        loss = win - lead
    numpyro.factor("wins", (results.wins * win + results.losses * loss).sum())


def _offsets(matches: Any) -> Any:
    """Those with few matches are drawn in units of their spread, as the strengths are."""
    spread = jnp.asarray(numpyro.sample("context_spread", distributions.HalfNormal(CONTEXT_SD)))
    scale, shape = spread ** (64 / (matches + 64)), spread**-2
    free = distributions.ImproperUniform(distributions.constraints.real, (), matches.shape)
    offset = jnp.asarray(numpyro.deterministic("offset", scale * numpyro.sample("unscaled", free)))
    log_density = shape * (offset - jnp.expm1(offset) + jnp.log(shape) - 1) - jax.lax.lgamma(shape)
    numpyro.factor("offset prior", (log_density + jnp.log(scale)).sum())
    return offset


def _started(seed: Any, data: Data, likelihood: Likelihood, warmup: int) -> tuple[NUTS, Any]:
    kernel = NUTS(partial(_model, *data, likelihood))
    return kernel, kernel.init(jax.random.key(seed), warmup, model_kwargs={})


@partial(jax.jit, static_argnames=("likelihood", "warmup"))
def _start(seed: Any, data: Data, likelihood: Likelihood, warmup: int) -> Any:
    return _started(seed, data, likelihood, warmup)[1]


@partial(jax.jit, static_argnames=("likelihood", "warmup"))
def _step(state: Any, data: Data, likelihood: Likelihood, warmup: int) -> tuple[Any, dict[str, Any]]:
    """One transition and its draw. A chain is a loop on the host, so that it can be stopped."""
    kernel, _ = _started(0, data, likelihood, warmup)
    state = kernel.sample(state, (), {})
    return state, kernel.postprocess_fn((), {})(state.z) | {
        "diverging": state.diverging,
        "accept_prob": state.accept_prob,
    }


def sample_learned_spread(
    data: Comparisons, settings: Settings
) -> Generator[dict[str, np.ndarray], None, None]:
    """Each chain's draws of log_strength and the named parameters, with diverging and accept_prob."""
    rows = data.matches
    wins = settings.likelihood.wins(rows)
    values, cells = (
        None if rows.values is None else rows.values.T,
        rows.cells.of_sides if rows.contexts else None,
    )
    results = _Results(rows.first, rows.second, rows.hosted, *wins, values, cells)
    arrays = (
        jax.tree.map(lambda column: extended(column, len(rows.first) + -len(rows.first) % _PAIRS), results),
        data.records()["matches"].to_numpy(float),
        np.float64(data.n_ties),
        None if values is None else coefficient_prior(rows, np.add(*wins)),
        None if cells is None else np.bincount(cells.ravel(), np.tile(rows.games, 2)),
    )
    seeds = np.random.SeedSequence(settings.seed).generate_state(settings.chains)

    device = workers()[0]  # the caller's choice holds only in its own thread

    def compile_for(seed: np.uint32) -> tuple[Any, Any, Any]:
        # In float32, a million votes leave no digits for the energy. NumPyro must be traced in one thread.
        with compiling, jax.enable_x64(True), jax.default_device(device):
            placed, fixed = jax.device_put(arrays), (settings.likelihood, settings.warmup)
            start = _start.lower(seed, placed, *fixed).compile()
            return placed, start, _step.lower(start(seed, placed), placed, *fixed).compile()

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
