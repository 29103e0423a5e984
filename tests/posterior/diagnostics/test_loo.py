from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats
from scipy.special import expit, gamma, logsumexp

import btsbm_jax as bt
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.diagnostics.psis import leave_one_out
from btsbm_jax.posterior.draws import pieces
from btsbm_jax.posterior.draws.observations import Observations
from btsbm_jax.posterior.plain import PlainFit
from tests.fits import fit_of, make_fit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
# a hosts b: 3 wins, 1 loss, 1 tie. b hosts a: 2 wins. On neutral ground a wins 1. c never plays.
DATA = bt.Comparisons.from_edges(
    list("aba"), list("bab"), [3, 2, 1], [1, 0, 0], [1, 0, 0], hosted=[True, True, False], items=list("abc")
)


def log_likelihood(fit):
    return np.concatenate([piece for _, piece in Observations.of(fit).log_likelihood()])


def test_the_log_likelihood_of_a_pair_under_each_rule():
    p, fit = expit(1), fit_of(DATA, [[0, 1, 1]])
    halves = gamma(9) / (gamma(5.5) * gamma(4.5)) * p**4.5 * (1 - p) ** 3.5
    np.testing.assert_allclose(log_likelihood(fit), [[np.log(halves)]])

    dropped = replace(fit, settings=Settings(likelihood=Likelihood(ties="drop")))
    np.testing.assert_allclose(log_likelihood(dropped), [[stats.binom.logpmf(4, 7, p)]])

    def chances(a, b=1.0):
        win, loss = a / (a + 1.5 * b), b / (b + 1.5 * a)
        return np.array([win, 1 - win - loss, loss])

    modelled = log_likelihood(fit_of(DATA, [[0, 1, 1]], tie_threshold=[1.5]))
    np.testing.assert_allclose(modelled, [[stats.multinomial.logpmf([4, 1, 3], 8, chances(np.e))]])

    both = log_likelihood(fit_of(DATA, [[0, 1, 1]], tie_threshold=[1.5], home_advantage=[2]))
    kernel = np.log(chances(2 * np.e)) @ [3, 1, 1] + np.log(chances(np.e, 2)[2] ** 2 * chances(np.e)[0])
    np.testing.assert_allclose(both, [[np.log(280) + kernel]])


def test_a_home_advantage_of_one_changes_no_log_likelihood(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 100)
    fit = make_fit(home=True, draws=5)
    without = replace(fit, settings=Settings(), home_advantage=None)
    np.testing.assert_allclose(
        log_likelihood(replace(fit, home_advantage=np.ones((4, 5)))), log_likelihood(without)
    )


@pytest.mark.parametrize("samples", [100, 4000])
def test_psis_equals_arviz(samples):
    rng = np.random.default_rng(0)
    values = -np.linspace(0.05, 1.5, 30)[:, None] * rng.chisquare(1, (30, samples)) - 3
    log_weights, k = array_stats.psislw(values.copy(), r_eff=1.0)
    elpd, pareto_k = leave_one_out(values)
    np.testing.assert_allclose(pareto_k, k, atol=1e-8)
    np.testing.assert_allclose(elpd, logsumexp(values + log_weights, axis=1))
    assert k.min() < 0.5 < 1 < k.max()


def test_equal_values_in_the_tail_are_no_fault():
    rng = np.random.default_rng(0)
    values = np.full((6, 4000), -0.7)
    values[1, :2000] += rng.random(2000)  # the worst draws are all equal
    values[2, :60] -= rng.random(60)  # equal values straddle the cutoff
    values[3, :2] -= 1  # a short and slight tail
    values[4, :2] -= 12  # a short tail with nearly all the weight
    values[5] = -rng.exponential(2000, 4000)  # ratios that underflow
    elpd, k = leave_one_out(values)
    np.testing.assert_allclose(elpd[:5], -np.log(np.exp(-values[:5]).mean(axis=1)), atol=2e-3)
    assert (k[:4] < 0.5).all() and (k[4:] > 1).all() and np.isfinite(elpd).all()


def test_loo_equals_exact_leave_one_out():
    data = bt.Comparisons.from_edges(list("aaabbc"), list("bcdcdd"), [2, 3, 1, 2, 2, 1], [1, 0, 1, 1, 0, 2])
    rng = np.random.default_rng(0)
    prior = rng.normal(0, 0.7, (200_000, 4))
    p = expit(prior[:, data.first] - prior[:, data.second])
    by_pair = stats.binom.pmf(data.first_wins, data.first_wins + data.second_wins, p)
    joint = by_pair.prod(axis=1)
    exact = np.log(joint.sum() / (joint[:, None] / by_pair).sum(axis=0))
    kept = prior[rng.random(len(prior)) < joint / joint.max()][None]
    loo = PlainFit(data, Settings(prior=None), kept).loo()

    ratios = np.exp(exact[:, None] - log_likelihood(PlainFit(data, Settings(prior=None), kept)))
    error = ratios.std(axis=1) / np.sqrt(kept.shape[1])
    assert (np.abs(loo.pointwise - exact) < 4 * error).all() and error.max() < 0.02
    assert loo.pointwise.index[1] == ("a", "c")
    assert (loo.elpd, loo.se) == pytest.approx((loo.pointwise.sum(), np.sqrt(6) * loo.pointwise.std(ddof=0)))


def test_a_pair_that_decides_the_fit_gets_a_warning():
    data = bt.Comparisons.from_edges(["a"], ["b"], 60_000, 40_000)
    gap = np.random.default_rng(0).normal(np.log(1.5), 1.2 / np.sqrt(24_000), 4000)
    with pytest.warns(bt.DataWarning, match="Pareto k is above 0.7 for 1 of 1 pair .*too high"):
        assert fit_of(data, [[0, 1]] * 4000, np.c_[gap, 0 * gap]).loo().pareto_k["a", "b"] > 0.7


def test_one_draw_is_too_few():
    with pytest.warns(bt.DataWarning, match="too few draws"):
        assert np.isfinite(make_fit(chains=1, draws=1).loo().elpd)


def test_float32_on_long_work_changes_only_the_last_digits(monkeypatch):
    exact = make_fit(home=True, ties=True).loo()
    monkeypatch.setattr("btsbm_jax.posterior.draws.observations._MANY_VALUES", 0)
    quick = make_fit(home=True, ties=True).loo()
    assert 0 < np.abs(quick.pointwise - exact.pointwise).max() < 1e-4
    np.testing.assert_allclose(quick.pareto_k, exact.pareto_k, atol=0.01)
