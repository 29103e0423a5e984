"""Plain Bradley–Terry with a learned spread of strengths, in NumPyro."""

import threading
from collections.abc import Generator
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.nn import log_sigmoid
from numpyro import distributions
from numpyro.distributions import constraints
from numpyro.infer import NUTS

from ..data.comparisons import Comparisons
from ..data.matches import Members
from ..model.factors import Wins, plain_wins
from ..model.lead import lead_of
from ..model.settings import Settings
from ..model.strengths import SCHEDULE_PULL, SPREAD_SD
from ..model.terms import terms_of, threshold
from ..model.terms.base import Term
from .compiler import compiled, usual_rules
from .devices import Workers
from .shapes import extended
from .threads import compiling, in_threads

_PAIRS = 512  # padding to a multiple of this lets similar data sets share a compiled program


class Data(NamedTuple):
    wins: Wins
    games: np.ndarray  # (item,)
    terms: dict[str, Term]
    schedule: tuple[np.ndarray, np.ndarray] | None  # the (2, row) pairs that met, and their (row,) games


def _model(data: Data) -> None:
    spread = numpyro.sample("scale", distributions.HalfNormal(SPREAD_SD))
    numpyro.deterministic("spread", jnp.log(spread))
    # Items with few matches are drawn in units of the spread, which avoids the funnel.
    unit = spread ** (16 / (data.games + 16))
    own = log_strength = numpyro.deterministic("log_strength", unit * _free("strengths", len(unit)))
    if data.schedule is not None:
        sides, games = data.schedule
        met = jnp.zeros_like(own).at[sides].add(games * log_strength[sides[::-1]])
        own = log_strength - SCHEDULE_PULL * met / (data.games + 1)
    numpyro.factor("prior", (jnp.log(unit / spread) - (own / spread) ** 2 / 2).sum())
    values: dict[str, jax.Array] = {}
    for name, term in data.terms.items():
        found, log_prior = term.prior(_free(name, sum(np.size(value) for value in term.start().values())))
        numpyro.factor(f"rest of {name}", log_prior + term.log_remainder(found))
        values |= {name: jnp.asarray(numpyro.deterministic(name, value)) for name, value in found.items()}
    sides, won, lost, design = data.wins
    lead = lead_of(log_strength.__getitem__, Members.of_sides(sides[0], sides[1]), values, design)
    lead -= threshold(values, design)
    numpyro.factor("wins", ((won + lost) * log_sigmoid(lead) - lost * lead).sum())


def _free(name: str, size: int) -> Any:
    """Sample `size` unbounded numbers with a flat prior. The caller adds their density as a factor."""
    return numpyro.sample(f"free {name}", distributions.ImproperUniform(constraints.real, (), (size,)))


def _padded(arrays: Any) -> Any:
    return jax.tree.map(lambda x: extended(x, x.shape[-1] + -x.shape[-1] % _PAIRS), arrays)


def _started(seed: Any, data: Data, warmup: int) -> tuple[NUTS, Any]:
    kernel = NUTS(partial(_model, data))
    return kernel, kernel.init(jax.random.key(seed), warmup, model_kwargs={})


@cache
def _programs(warmup: int, vectorized: bool) -> tuple[Any, Any]:
    """Return the jitted start and step of one chain, or of a batch."""

    def start(seed: Any, data: Data) -> Any:
        return _started(seed, data, warmup)[1]

    def step(state: Any, data: Data) -> tuple[Any, dict[str, Any]]:
        """Make one NUTS transition, and return its draw. The host loops over it, so Ctrl-C can stop it."""
        kernel, _ = _started(0, data, warmup)
        state = kernel.sample(state, (), {})
        stats = {"diverging": state.diverging, "accept_prob": state.accept_prob}
        return state, kernel.postprocess_fn((), {})(state.z) | stats

    first, later = (jax.jit(jax.vmap(one, (0, None)) if vectorized else one) for one in (start, step))
    return first, later


def sample_learned_spread(
    data: Comparisons, settings: Settings, on: Workers
) -> Generator[dict[str, np.ndarray], None, None]:
    """Yield each chain's draws: log_strength, the parameters as `State` holds them, and NUTS's stats."""
    rows, likelihood, pairs = data.matches, settings.likelihood, data.pairs
    arrays = Data(
        _padded(plain_wins(rows, np.array([rows.first, rows.second]), likelihood)),
        np.bincount(np.r_[rows.first, rows.second], np.tile(rows.weighted_games, 2), data.n_items),
        {name: kind.of(likelihood, data) for name, kind in terms_of(likelihood, data).items()},
        _padded((np.array([pairs.first, pairs.second]), pairs.weighted_games)) if settings.schedule else None,
    )
    seeds = np.random.SeedSequence(settings.seed).generate_state(settings.chains)
    groups, device = [seeds] if on.vectorized else list(seeds), on.devices[0]

    def compile_for(seed: Any) -> tuple[Any, Any, Any]:
        # In float32, a million votes leave no digits for the energy. NumPyro must be traced in one thread.
        with compiling, usual_rules(x64=True), jax.default_device(device):
            placed, (start, step) = jax.device_put(arrays, device), _programs(settings.warmup, on.vectorized)
            start = compiled(start, [seed, placed], device)
            return placed, start, compiled(step, [start(seed, placed), placed], device)

    ((placed, start, step),) = in_threads(compile_for, groups[:1])
    stopped = threading.Event()

    def run(seed: Any) -> dict[str, np.ndarray]:
        """Return (draw, chain, …) arrays for one seed, or for a batch of them."""
        with usual_rules(x64=True):
            state, draws = start(seed, placed), list[dict[str, np.ndarray]]()
            while len(draws) < settings.warmup + settings.draws and not stopped.is_set():
                state, draw = step(state, placed)
                draws.append({name: np.array(value) for name, value in draw.items()})
        kept = jax.tree.map(lambda *values: np.stack(values)[settings.warmup :], *draws)
        return kept if on.vectorized else jax.tree.map(lambda x: x[:, None], kept)

    try:
        for found in in_threads(run, groups, len(on.devices)):
            for chain in range(found["diverging"].shape[1]):
                yield {name: values[:, chain] for name, values in found.items()}
    finally:
        stopped.set()
