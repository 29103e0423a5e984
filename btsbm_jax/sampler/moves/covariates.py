"""The move of the coefficients β, given Z.

Half of a covariate's effect goes to each side: c₁ = exp(β·u / 2) = 1 / c₂. Given Z, the curvature in β is
then about Σ u·uᵀ / 4 whatever the state, and Z pins β hardly more than even matches would.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...data.comparisons import Comparisons
from ...model.likelihood import Likelihood, coefficient_prior
from ..problem import Terms
from ..random import Key, normals_and_uniforms
from ..state import Parameters, tally
from .latent import Latent


class Design(NamedTuple):
    precision: Any  # (entry,) of the prior
    root: Any  # (entry, entry) of the inverse of that curvature
    usual: Any  # (entry, item) the part of each covariate that goes with the items


def given(data: Comparisons, likelihood: Likelihood) -> Design:
    rows = data.matches
    return Design(*coefficient_prior(rows, np.add(*likelihood.wins(rows))), rows.usual_values(data.n_items))


def start(design: Design) -> dict[str, Any]:
    return {"coefficient": np.zeros_like(design.precision)}


def effect(coefficients: Array, values: Array) -> Array:
    """(term,) β·u. Written out, it fuses into one pass."""
    return sum(
        (one * row for one, row in zip(coefficients[1:], values[1:], strict=True)),
        coefficients[0] * values[0],
    )


def update(
    key: Key, parameters: Parameters, design: Design, terms: Terms, latent: Latent
) -> tuple[Parameters, Latent, Array]:
    """Metropolis on all of β, from a Newton step. Some are shortened, so that no far start is a trap."""
    values, margin, old = terms.values, terms.margin, parameters["coefficient"]
    assert values is not None and margin is not None
    normal, uniform = normals_and_uniforms(key, len(old) + 1, old.dtype)

    def pull(coefficients: Array, first: Array, second: Array) -> Array:
        surplus = margin - (first - second) / 2
        gradient = jnp.matmul(values, surplus, precision="highest") - design.precision * coefficients
        return (design.root * gradient[:, None]).sum(axis=0)

    share = jnp.exp(jnp.minimum(16 * uniform[0] - 4, 0))
    variance, first, second = share * (2 - share), latent.first_exposure, latent.second_exposure
    step = share * pull(old, first, second) + jnp.sqrt(variance) * normal[1:]
    change = (design.root * step).sum(axis=1)
    lead = effect(change, values)
    rise = jnp.expm1(lead / 2)
    grown = first * (1 + rise), second / (1 + rise)
    log_ratio = (margin * lead - rise * (first - grown[1])).sum() - (
        design.precision * change * (old + change / 2)
    ).sum()
    back = step + share * pull(old + change, *grown)
    accept = jnp.log(uniform[1]) < log_ratio + (normal[1:] ** 2 - back**2 / variance).sum() / 2
    latent = latent._replace(
        first_exposure=jnp.where(accept, grown[0], first), second_exposure=jnp.where(accept, grown[1], second)
    )
    return {"coefficient": jnp.where(accept, old + change, old)}, latent, tally(accept)
