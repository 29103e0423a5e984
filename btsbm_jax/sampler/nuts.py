"""Plain Bradley–Terry with a learned spread of strengths, in NumPyro."""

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


def _model(data: Comparisons, likelihood: Likelihood) -> None:
    spread = numpyro.sample("spread", distributions.HalfNormal(2.0))
    # Items with few matches are drawn in units of the spread, which avoids the funnel.
    matches = data.records()["matches"].to_numpy()
    centring = matches / (matches + 16)
    unit = numpyro.sample("unit", distributions.Normal(0, spread**centring))
    log_strength = jnp.asarray(numpyro.deterministic("log_strength", unit * spread ** (1 - centring)))

    lead = log_strength[data.first] - log_strength[data.second]
    if likelihood.home:
        lead += data.hosted * jnp.log(numpyro.sample("home", distributions.Gamma(*likelihood.home_prior)))
    log_threshold, tie_share = jnp.zeros(()), 0.5
    if likelihood.ties == "model":
        excess = jnp.asarray(numpyro.sample("excess", distributions.Gamma(*likelihood.tie_prior)))
        log_threshold, tie_share = jnp.log(numpyro.deterministic("threshold", 1 + excess)), 1.0
        numpyro.factor("ties", data.n_ties * jnp.log(excess * (excess + 2)))
    wins, losses = data.first_wins + tie_share * data.ties, data.second_wins + tie_share * data.ties
    numpyro.factor(
        "wins", wins @ log_sigmoid(lead - log_threshold) + losses @ log_sigmoid(-lead - log_threshold)
    )


def sample_learned_spread(data: Comparisons, settings: Settings) -> dict[str, np.ndarray]:
    """(chain, draw, …) draws of log_strength, spread, diverging and, where learned, home and threshold."""
    with jax.enable_x64(True):  # in float32, a million votes leave no digits for the energy
        mcmc = MCMC(
            NUTS(lambda: _model(data, settings.likelihood)),
            num_warmup=settings.warmup,
            num_samples=settings.draws,
            num_chains=settings.chains,
            chain_method="vectorized",
            progress_bar=False,
        )
        mcmc.run(jax.random.key(int(np.random.SeedSequence(settings.seed).generate_state(1)[0])))
        return jax.device_get(
            mcmc.get_samples(group_by_chain=True) | mcmc.get_extra_fields(group_by_chain=True)
        )
