import numpy as np
import pytest
from scipy import special, stats

import btsbm_jax as bt
from btsbm_jax.model.strengths import GammaStrengths, SeparatedStrengths
from experiments.enumeration import log_separated_prior


def one_at_a_time(prior, values):
    occupied = np.arange(len(values)) < np.arange(len(values))[:, None]
    with np.errstate(all="ignore"):
        gains = [
            prior.log_density(np.array([value]), values, row)
            for value, row in zip(values, occupied, strict=True)
        ]
    return np.sum(gains) + prior.log_constants(len(values) - 1).sum()


@pytest.mark.parametrize("k", [1, 2, 3, 7])
def test_the_gains_add_up_to_the_joint_density_in_any_order(k):
    for values in np.random.default_rng(k).normal(1, 2, (5, k)):
        level = stats.norm.logpdf((values.min() + values.max()) / 2)
        expected = log_separated_prior(values[None], 2.5).item() + level
        assert one_at_a_time(SeparatedStrengths(2.5), values) == pytest.approx(expected)
        expected = stats.loggamma.logpdf(values + np.log(0.3), 1.5).sum()
        assert one_at_a_time(GammaStrengths.of(1.5, 0.3), values) == pytest.approx(expected)


def test_the_tapered_prior_is_gnedins_times_two_to_the_k_over_k_factorial():
    k = np.arange(1, 21)
    weights = bt.Gnedin(0.5).pmf(20) * 2.0**k / special.factorial(k)
    np.testing.assert_allclose(bt.TaperedGnedin().pmf(20), weights / weights.sum())


def test_simulated_gaps_and_counts_follow_the_separated_prior():
    ladders = [
        np.unique(bt.simulate(8, separated=True, gap_shape=3, seed=s).log_strength) for s in range(1500)
    ]
    counts = np.bincount(np.minimum([len(ladder) for ladder in ladders], 4))[1:]
    pmf = bt.TaperedGnedin().pmf(8)
    assert stats.chisquare(counts, 1500 * np.r_[pmf[:3], pmf[3:].sum()]).pvalue > 1e-3
    gaps = [ladder[1] - ladder[0] for ladder in ladders if len(ladder) > 1]
    assert stats.kstest(gaps, stats.betaprime(3, 2, scale=0.4).cdf).pvalue > 1e-3


@pytest.mark.parametrize("options", [{"separated": True, "a": 2}, {"gap_shape": 4}])
def test_simulation_refuses_the_other_models_option(options):
    with pytest.raises(bt.InputError, match="separated"):
        bt.simulate(8, **options)
