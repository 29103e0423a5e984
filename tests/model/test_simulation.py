import tracemalloc

import numpy as np
import pytest
from scipy import stats

import btsbm_jax as bt


def test_the_design_deals_items_in_turn_in_both_spacings():
    ratio, equal = bt.simulate_design(4), bt.simulate_design(4, spacing="equal")
    np.testing.assert_array_equal(ratio.labels, np.arange(150) % 4)
    np.testing.assert_allclose(np.exp(-np.diff(ratio.log_strength[:4])), 2.3)
    strength = np.exp(equal.log_strength[:4])
    np.testing.assert_allclose(3 * strength / strength[0], np.linspace(3, 0.1, 4))
    assert equal.log_strength[:4].mean() == pytest.approx(0)


def test_every_pair_is_as_likely_to_meet():
    met = sum(
        bt.simulate_design(1, n_items=6, density=0.3, matches=50, seed=s).data.win_matrix() > 0
        for s in range(300)
    )
    assert not met.diagonal().any()
    assert (np.abs(met[np.triu_indices(6, 1)] - 90) < 4 * np.sqrt(300 * 0.3 * 0.7)).all()


@pytest.mark.parametrize(("theta", "nu"), [(None, None), (1.7, None), (None, 1.5), (0.6, 2.0)])
def test_outcomes_follow_the_likelihood(theta, nu):
    truth = bt.simulate_design(3, density=1, home_advantage=theta, tie_threshold=nu)
    data, strength = truth.data, np.exp(truth.log_strength)
    first, second = strength[data.first] * (theta or 1), strength[data.second]
    played = data.first_wins + data.second_wins + data.ties
    assert abs(played.sum() - 5 * 11_175) < 4 * np.sqrt(5 * 11_175)
    assert (data.hosted == bool(theta)).all() and (data.n_ties > 0) == bool(nu)
    if theta:
        assert stats.binomtest(played[data.first < data.second].sum(), played.sum()).pvalue > 1e-4
    for wins, ours, theirs in ((data.first_wins, first, second), (data.second_wins, second, first)):
        p, blocks = (
            ours / (ours + (nu or 1) * theirs),
            3 * truth.labels[data.first] + truth.labels[data.second],
        )
        errors = np.bincount(blocks, wins - played * p) / np.sqrt(np.bincount(blocks, played * p * (1 - p)))
        assert np.abs(errors).max() < 4


def test_blocks_and_strengths_follow_the_prior():
    prior = bt.DirichletProcess(1.0)
    truths = [bt.simulate(4, prior=prior, a=0.7, seed=seed) for seed in range(600)]
    k = np.array([truth.labels.max() + 1 for truth in truths])
    assert stats.chisquare(np.bincount(k)[1:], 600 * prior.pmf(4)).pvalue > 1e-3
    assert all((np.diff(t.log_strength[t.labels.argsort()]) <= 0).all() for t in truths)
    weaker_share = [1 / (1 + np.exp(np.ptp(t.log_strength))) for t in truths if t.labels.max() == 1]
    assert stats.kstest(weaker_share, lambda x: 2 * stats.beta.cdf(x, 0.7, 0.7)).pvalue > 1e-3


@pytest.mark.filterwarnings("error")
def test_extreme_strengths_stay_finite():
    truth = bt.simulate(30, prior=bt.DirichletProcess(5), a=0.001, tie_threshold=1.5)
    assert np.isfinite(truth.log_strength).all() and truth.data.n_decisive > 0


def test_the_seed_fixes_the_data():
    first, again, other = (bt.simulate(20, seed=seed).data.win_matrix() for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_memory_follows_the_pairs_that_meet():
    tracemalloc.start()
    data = bt.simulate_design(5, n_items=50_000, density=4e-5).data
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 48_000 < len(data.first) < 52_000 and peak < 50e6


@pytest.mark.parametrize(
    "options",
    [
        {"n_items": 1},
        {"density": 1.5},
        {"density": 0},
        {"matches": -1},
        {"spacing": "log"},
        {"seed": -1},
        {"home_advantage": True},
        {"tie_threshold": 1},
        {"n_blocks": 151},
        {"n_items": 100_000},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(bt.InputError, match=next(iter(options))):
        bt.simulate_design(**{"n_blocks": 1} | options)
