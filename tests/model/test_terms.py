"""Each term's effect and prior, against formulas and SciPy's densities."""

import numpy as np
import pytest
from scipy import special, stats

import btsbm_jax as bt
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.terms import TERMS, log_chances, terms_of
from btsbm_jax.model.terms.base import Design

DATA = bt.simulate_design(
    2, n_items=4, home_advantage=2, coefficients={"u": 1, "v": 0}, context_spread=1
).data
LIKELIHOOD = Likelihood(True, "model", (3, 2), (1.5, 4))
DENSITIES = {  # of each term's parameters, as the sampler carries them
    "home_advantage": lambda x: stats.loggamma.logpdf(x[0] + np.log(2), 3),
    "tie_threshold": lambda x: stats.gamma.logpdf(np.expm1(x[0]), 1.5, scale=1 / 4) + x[0],
    "coefficient": lambda x: stats.norm.logpdf(x, 0, 2.5 / DATA.matches.scales()).sum(),
    "context_spread": lambda x: (
        stats.halfnorm.logpdf(np.exp(x[0]), 0, 0.5)
        + x[0]
        + stats.loggamma.logpdf(x[1:] - 2 * x[0], np.exp(-2 * x[0])).sum()
    ),
}


@pytest.mark.parametrize("name", TERMS)
def test_the_prior_that_nuts_uses_is_the_stated_one(name):
    term = terms_of(LIKELIHOOD, DATA)[name].of(LIKELIHOOD, DATA)
    size = sum(np.size(value) for value in term.start().values())

    def carried(free):
        return np.hstack(list(term.prior(free)[0].values()))

    def error(free):
        jacobian = [(carried(free + step) - carried(free - step)) / 2e-6 for step in 1e-6 * np.eye(size)]
        return term.prior(free)[1] - DENSITIES[name](carried(free)) - np.linalg.slogdet(jacobian)[1]

    assert np.ptp([error(free) for free in np.random.default_rng(0).normal(0, 0.7, (5, size))]) < 1e-5


def test_the_effects_add_up_for_one_draw_and_for_many():
    rng = np.random.default_rng(1)
    draws = {name: 1 + rng.random(3) for name in ("home_advantage", "tie_threshold", "context_spread")}
    draws |= {"coefficient": rng.normal(size=(3, 2)), "offset": rng.normal(size=(3, 4))}
    design = Design(np.array([1, -1, 0, 1, 0]), rng.normal(size=(2, 5)), rng.integers(4, size=(2, 5)))
    lead = rng.normal(size=(5, 3))
    many = np.exp(log_chances(lead, draws, design))
    for at in range(3):
        one = {name: values[at] for name, values in draws.items()}
        d = lead[:, at] + design.venue * np.log(one["home_advantage"]) + one["coefficient"] @ design.values
        d += one["offset"][design.cells[0]] - one["offset"][design.cells[1]]
        win, loss = special.expit([d, -d] - np.log(one["tie_threshold"]))
        np.testing.assert_allclose(many[..., at], [win, 1 - win - loss, loss])
        np.testing.assert_allclose(np.exp(log_chances(lead[:, at], one, design)), many[..., at])
