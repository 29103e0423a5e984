import numpy as np
import pytest
from scipy import special, stats

import btsbm_jax as bt
from experiments import enumeration

PRIORS = [
    bt.Gnedin(0.8),
    bt.Gnedin(0.3, block_weight=0.5),
    bt.DirichletProcess(1.5),
    bt.PitmanYor(-0.2, 0.4),
    bt.DirichletMultinomial(0.4, 3),
    bt.DirichletMultinomial(1.0, 9),
]


def test_gnedin_has_the_papers_moments():
    assert bt.Gnedin(0.8).mean(105) == pytest.approx(2.364270161, abs=1e-9)
    assert bt.Gnedin(0.8).variance(105) == pytest.approx(45.95131612, abs=1e-8)


def test_the_dirichlet_process_has_its_closed_form_mean_at_large_n():
    assert bt.DirichletProcess(2.0).mean(2000) == pytest.approx(
        2 * (special.digamma(2002) - special.digamma(2))
    )


@pytest.mark.parametrize("prior", PRIORS, ids=str)
@pytest.mark.parametrize("n", [1, 2, 6])
def test_pmf_sums_the_urn_over_all_partitions(prior, n):
    blocks = np.max(enumeration.partitions(n), axis=1)
    np.testing.assert_allclose(
        prior.pmf(n), np.bincount(blocks, enumeration.prior_probabilities(prior, n)), atol=1e-12
    )


@pytest.mark.parametrize("prior", PRIORS, ids=str)
def test_samples_follow_the_urn(prior):
    rng, listed, size = np.random.default_rng(0), enumeration.partitions(4), 3000
    counts = np.bincount([listed.index(tuple(prior.sample(4, rng))) for _ in range(size)], minlength=15)
    expected = size * enumeration.prior_probabilities(prior, 4)
    assert not counts[expected == 0].any()
    assert stats.chisquare(counts[expected > 0], expected[expected > 0]).pvalue > 1e-3


@pytest.mark.parametrize("a", [0.05, 1, 2, 6, 400])
def test_shape_for_spread_inverts_the_trigamma(a):
    assert bt.shape_for_spread(np.sqrt(special.polygamma(1, a))) == pytest.approx(a)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bt.Gnedin(4), "gamma .* between 0 and 1"),
        (lambda: bt.Gnedin(0), "gamma"),
        (lambda: bt.Gnedin(float("nan")), "gamma"),
        (lambda: bt.Gnedin(0.8, 0), "block_weight"),
        (lambda: bt.DirichletProcess("1"), "alpha"),
        (lambda: bt.PitmanYor(1, 1), "sigma"),
        (lambda: bt.PitmanYor(-0.5, 0.25), "alpha"),
        (lambda: bt.DirichletMultinomial(1, 2.5), "max_blocks"),
        (lambda: bt.Gnedin().pmf(0), "n must"),
        (lambda: bt.Gnedin().sample(0), "n must"),
        (lambda: bt.shape_for_spread(-1), "tau"),
    ],
)
def test_bad_parameters_are_named(make, cause):
    with pytest.raises(bt.InputError, match=cause):
        make()
