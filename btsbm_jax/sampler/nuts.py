"""Plain Bradley–Terry with a learned spread of strengths, in NumPyro."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.nn import log_sigmoid
from numpyro import distributions
from numpyro.infer import MCMC, NUTS

from ..data.comparisons import Comparisons
from ..model.likelihood import Likelihood
from ..model.settings import Settings
from .driver import cores

_PAIRS = 512  # padding to a multiple of this lets similar data sets share a compiled program


class _Results(NamedTuple):
    """(pair,) arrays, in which a modelled tie is a win for both sides."""

    first: Any
    second: Any
    hosted: Any
    wins: Any
    losses: Any


def _model(results: _Results, matches: Any, n_ties: Any, likelihood: Likelihood) -> None:
    spread = numpyro.sample("spread", distributions.HalfNormal(2.0))
    # Items with few matches are drawn in units of the spread, which avoids the funnel.
    centring = matches / (matches + 16)
    unit = numpyro.sample("unit", distributions.Normal(0, spread**centring))
    log_strength = jnp.asarray(numpyro.deterministic("log_strength", unit * spread ** (1 - centring)))

    lead = log_strength[results.first] - log_strength[results.second]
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


@partial(jax.jit, static_argnames=("likelihood", "warmup", "draws"))
def _chain(
    seed: Any, data: tuple[_Results, Any, Any], likelihood: Likelihood, warmup: int, draws: int
) -> dict[str, Any]:
    mcmc = MCMC(
        NUTS(partial(_model, *data, likelihood)), num_warmup=warmup, num_samples=draws, progress_bar=False
    )
    mcmc.run(jax.random.key(seed), extra_fields=("diverging", "accept_prob"))
    return mcmc.get_samples() | mcmc.get_extra_fields()


def sample_learned_spread(data: Comparisons, settings: Settings) -> Iterator[dict[str, np.ndarray]]:
    """Each chain's draws of log_strength and the named parameters, with diverging and accept_prob."""
    columns = data.first, data.second, data.hosted, *settings.likelihood.wins(data)
    results = _Results(*(np.pad(column, (0, -len(column) % _PAIRS)) for column in columns))
    arrays = results, data.records()["matches"].to_numpy(float), np.float64(data.n_ties)
    seeds = np.random.SeedSequence(settings.seed).generate_state(settings.chains)

    # In float32, a million votes leave no digits for the energy. NumPyro must be traced in one thread.
    with jax.enable_x64(True):
        chain = _chain.lower(seeds[0], arrays, settings.likelihood, settings.warmup, settings.draws).compile()

    def run(seed: np.uint32) -> dict[str, np.ndarray]:
        with jax.enable_x64(True):
            return jax.device_get(chain(seed, arrays))

    with ThreadPoolExecutor(cores()) as pool:
        yield from pool.map(run, seeds)
