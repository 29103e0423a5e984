"""The likelihood's terms on the device: how they tilt a match, and their moves given Z.

The moves of home advantage θ and the tie threshold ν follow Caron and Doucet (2012).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from ...data.comparisons import Comparisons
from ...model.likelihood import Likelihood
from ..arrays import take
from ..problem import Terms
from ..random import Key, try_log_gamma, uniforms
from ..state import Parameters, tally
from . import contexts, covariates
from .latent import Latent


class Given(NamedTuple):
    """A Gamma prior, and the number of results that speak for a larger value."""

    prior_shape: Any
    prior_rate: Any
    count: Any


class Move(NamedTuple):
    given: Callable[[Comparisons, Likelihood], Any]  # on the host, once
    update: Callable[
        [Key, Parameters, Any, Terms, Latent], tuple[Parameters, Latent, Array]
    ]  # changes, Z, tally
    start: Callable[[Any], dict[str, Any]]  # from what it is given


def log_tilt(parameters: Parameters, terms: Terms) -> Array | float:
    """(term,) log(c₁ / c₂)."""
    tilt = -parameters.get("tie_threshold", 0.0)
    if "home_advantage" in parameters:
        tilt += terms.host * parameters["home_advantage"]
    if terms.values is not None:
        tilt += covariates.effect(parameters["coefficient"], terms.values)
    if terms.cells is not None:
        tilt += jnp.subtract(*(take(parameters["offset"], side) for side in terms.cells))
    return tilt


def _for_home(data: Comparisons, likelihood: Likelihood) -> Given:
    return Given(*likelihood.home_prior, likelihood.wins(data.matches)[0][data.matches.hosted].sum())


def _update_home(
    key: Key, parameters: Parameters, given: Given, terms: Terms, latent: Latent
) -> tuple[Parameters, Latent, Array]:
    """Draw θ from its Gamma conditional."""
    log_home = parameters["home_advantage"]
    first_hosts, second_hosts = terms.host > 0, terms.host < 0
    at_home = jnp.where(
        first_hosts, latent.first_exposure, jnp.where(second_hosts, latent.second_exposure, 0)
    )
    rate = given.prior_rate * jnp.exp(log_home) + at_home.sum()
    log_draw, drawn = try_log_gamma(key, given.prior_shape + given.count)
    log_growth = jnp.where(drawn, log_draw - jnp.log(rate), 0)
    growth = jnp.exp(log_growth)
    latent = latent._replace(
        first_exposure=latent.first_exposure * jnp.where(first_hosts, growth, 1),
        second_exposure=latent.second_exposure * jnp.where(second_hosts, growth, 1),
    )
    return {"home_advantage": log_home + log_growth}, latent, tally(drawn)


def _for_threshold(data: Comparisons, likelihood: Likelihood) -> Given:
    return Given(*likelihood.tie_prior, data.n_ties)


def _update_threshold(
    key: Key, parameters: Parameters, given: Given, terms: Terms, latent: Latent
) -> tuple[Parameters, Latent, Array]:
    """A Metropolis step on η = ν − 1, whose conditional is η^(shape − 1) · (η + 2)^ties · exp(−rate·η).

    The proposal is the Gamma law that replaces log(η + 2) by its tangent at the mode. That bounds the
    target from above, so no start can trap the chain, and nearly every proposal is accepted.
    """
    old, ties, shape = parameters["tie_threshold"], given.count, given.count + given.prior_shape
    rate = given.prior_rate + latent.second_exposure.sum() * jnp.exp(-old)
    slope = 2 * rate - shape - ties
    root = jnp.sqrt(slope**2 + 8 * rate * shape)
    mode = jnp.where(slope > 0, 4 * shape / (root + slope), (root - slope) / (2 * rate))

    def log_weight(excess: Array) -> Array:
        offset = (excess - mode) / (mode + 2)
        return ties * (jnp.log1p(offset) - offset)

    log_draw, drawn = try_log_gamma(key.branch(0), shape)
    proposal = mode * jnp.exp(log_draw) / shape
    uniform, _ = uniforms(key.branch(1), jnp.int32(0), rate.dtype)
    accept = drawn & (jnp.log(uniform) < log_weight(proposal) - log_weight(jnp.expm1(old)))
    new = jnp.where(accept, jnp.log1p(proposal), old)
    return (
        {"tie_threshold": new},
        latent._replace(second_exposure=latent.second_exposure * jnp.exp(new - old)),
        tally(accept),
    )


MOVES = {
    "home_advantage": Move(_for_home, _update_home, lambda _: {"home_advantage": 0}),
    "tie_threshold": Move(_for_threshold, _update_threshold, lambda _: {"tie_threshold": 0}),
    "coefficient": Move(covariates.given, covariates.update, covariates.start),
    "context_spread": Move(contexts.given, contexts.update, contexts.start),  # and the offsets
}
