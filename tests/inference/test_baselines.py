import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pytest
from numpyro import distributions
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS
from scipy.special import log_expit, softmax

import btsbm_jax as bt

TRUTH = bt.simulate_design(6, n_items=6, density=1, matches=6, home_advantage=1.6, tie_threshold=1.5, seed=1)


def assert_same_mean(ours, theirs):
    """(chain, draw, quantity) draws agree to four standard errors."""
    variance = sum(draws.var(axis=(0, 1)) / effective_sample_size(draws) for draws in (ours, theirs))
    np.testing.assert_array_less(
        np.abs(ours.mean(axis=(0, 1)) - theirs.mean(axis=(0, 1))), 4 * np.sqrt(variance)
    )


def with_squares(log_strength, home, threshold):
    values = np.dstack([log_strength - log_strength.mean(-1, keepdims=True), np.log(home), np.log(threshold)])
    return np.dstack([values, values**2]).astype(float)


@pytest.mark.slow
def test_gibbs_agrees_with_nuts_under_the_same_prior():
    data = TRUTH.data

    def model():
        strength = numpyro.sample("strength", distributions.Gamma(1.5, 3.0).expand([6]))
        home = numpyro.sample("home", distributions.Gamma(2, 1.526))
        threshold = 1 + numpyro.sample("excess", distributions.Exponential(1))
        ours, theirs = home * strength[data.first], strength[data.second]
        win, loss = ours / (ours + threshold * theirs), theirs / (theirs + threshold * ours)
        counts = np.c_[data.first_wins, data.second_wins, data.ties]
        numpyro.factor("results", (counts * jnp.log(jnp.c_[win, loss, 1 - win - loss])).sum())

    mcmc = MCMC(NUTS(model), num_warmup=500, num_samples=8000, progress_bar=False)
    mcmc.run(jax.random.key(0))
    nuts = jax.device_get(mcmc.get_samples(group_by_chain=True))
    gibbs = bt.fit_baseline(data, a=1.5, b=3.0, home=True, ties="model", draws=4000, progress=False)
    assert_same_mean(
        with_squares(gibbs.log_strength, gibbs.home_advantage, gibbs.tie_threshold),
        with_squares(np.log(nuts["strength"]), nuts["home"], 1 + nuts["excess"]),
    )


def test_nuts_learns_the_spread_and_both_parameters():
    truth = bt.simulate_design(4, n_items=40, matches=8, home_advantage=1.6, tie_threshold=1.5, seed=2)
    options = {"home": True, "ties": "model", "draws": 500, "warmup": 200, "progress": False}
    fit = bt.fit_baseline(truth.data, spread="learned", **options)
    assert fit.settings.a is None
    assert fit.divergences == 0
    for draws, true in [
        (fit.spread, truth.log_strength.std()),
        (fit.home_advantage, 1.6),
        (fit.tie_threshold, 1.5),
    ]:
        assert abs(draws.mean() - true) < 3 * draws.std() < 0.3 * 1.6


def test_a_gamma_prior_with_a_learned_spread_is_refused():
    with pytest.raises(bt.InputError, match="one or the other"):
        bt.fit_baseline(TRUTH.data, spread="learned", a=3)


def test_the_learned_spread_on_the_plain_likelihood_against_importance_sampling():
    data = bt.Comparisons.from_edges(list("aab"), list("bcc"), [5, 7, 4], [2, 1, 3], [2, 0, 1])
    fit = bt.fit_baseline(data, spread="learned", draws=3000, progress=False)
    assert list(fit.parameters().index) == ["spread"]
    assert 0.6 < fit.to_arviz(by_pair=False).sample_stats["acceptance_nuts"].mean() < 1

    def quantities(spread, log_strength):
        return np.concatenate([np.tanh(spread)[..., None], log_strength[..., 1:] - log_strength[..., :1]], -1)

    rng = np.random.default_rng(0)
    spread = np.abs(rng.normal(0, 2, 1_000_000))
    strength = spread[:, None] * rng.standard_normal((len(spread), 3))
    log_weight = (data.win_matrix() * log_expit(strength[:, :, None] - strength[:, None])).sum(axis=(1, 2))
    weight, drawn = softmax(log_weight), quantities(fit.spread, fit.log_strength.astype(float))
    error = drawn.std(axis=(0, 1)) * np.sqrt(1 / effective_sample_size(drawn) + weight @ weight)
    assert error.max() < 0.02
    np.testing.assert_array_less(
        abs(drawn.mean(axis=(0, 1)) - weight @ quantities(spread, strength)), 4 * error
    )
