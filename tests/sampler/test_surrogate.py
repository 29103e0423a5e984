"""The surrogate transition, on data so small that its test has much to correct."""

from dataclasses import replace

import numpy as np
import pytest
from numpyro.diagnostics import effective_sample_size

import btsbm_jax as bt
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.sampler import laplace, packing
from tests.sampler import test_margins as margins
from tests.sampler.chains import separated
from tests.sampler.test_spread import (
    DATA,
    assert_agrees,
    exact,
    pitman_yor,
    quantities,
    tapered_gnedin,
    with_a_fact,
)

RUN = {"spread": "learned", "progress": False}
TERMS = {"home": True, "ties": "model"}


@pytest.fixture(autouse=True)
def on_small_data_too(monkeypatch):
    monkeypatch.setattr(packing, "_MANY_FACTORS", 0)
    monkeypatch.setattr(packing, "_FACTORS_AN_ENTRY", 0)


@pytest.fixture
def distorted(monkeypatch):
    """The surrogate is off centre by about a standard error, too wide, and used however poor it is."""

    def wrong_mode(density, start, right=laplace._mode):
        mode, information = right(density, start)
        return mode + 0.8 * np.cos(np.arange(len(mode))) / np.sqrt(information.diagonal()), information / 2

    monkeypatch.setattr(laplace, "_mode", wrong_mode)
    monkeypatch.setattr(laplace, "_is_close", lambda *_: True)
    for module in (laplace, packing):
        monkeypatch.setattr(module, "WIDEST", 10.0)


def passed(fit):
    """The share of tests that were passed. Only a sweep with Z has stretches."""
    stats = fit.to_arviz(by_pair=False)["sample_stats"]
    assert "acceptance_stretches" not in stats or np.isnan(stats["acceptance_stretches"]).all()
    return stats["acceptance_deviations"].values.mean()  # NaN if some draw went untested


def drawn_in(fit):
    return quantities(fit.labels, fit.block_log_strength, fit.spread, fit.log_strength)


@pytest.mark.parametrize(
    ("options", "weight_of"),
    [
        ({}, tapered_gnedin),
        pytest.param({"start": np.zeros(4, int)}, tapered_gnedin, marks=pytest.mark.slow),
        pytest.param({"prior": bt.PitmanYor(1.0, 0.3)}, pitman_yor, marks=pytest.mark.slow),
    ],
    ids=["default", "too few slots", "Pitman–Yor"],
)
def test_the_posterior_is_exact_under_a_wrong_surrogate(options, weight_of, distorted, monkeypatch):
    if "start" in options:
        monkeypatch.setattr("btsbm_jax.inference.job.first_capacity", lambda *_: 2)
    fit = bt.fit(DATA, draws=20_000, thin=2, **RUN, **options)
    assert 0.2 < passed(fit) < 0.7
    assert_agrees(drawn_in(fit), exact(weight_of))


@pytest.mark.slow
def test_the_posterior_is_exact_under_the_usual_surrogate():
    fit = bt.fit(DATA, draws=20_000, thin=2, **RUN)
    assert passed(fit) > 0.8
    assert_agrees(drawn_in(fit), exact(tapered_gnedin))


@pytest.mark.slow
def test_the_posterior_of_a_baseline_is_exact_under_a_wrong_surrogate(distorted):
    fit = bt.fit_baseline(DATA, sweep="fast", draws=20_000, thin=2, **RUN)
    labels = np.zeros(fit.log_strength.shape, int)
    assert passed(fit) < 0.7
    drawn = quantities(labels, labels, fit.spread, fit.log_strength)
    assert_agrees(drawn, exact(lambda sizes: float(len(sizes) == 1), 2.0))


@pytest.mark.slow
def test_the_posterior_is_exact_beside_a_fact_that_trades_against_the_strengths():
    fit = bt.fit(with_a_fact(), draws=20_000, thin=3, **RUN)
    assert passed(fit) > 0.9
    assert_agrees(drawn_in(fit), exact(tapered_gnedin, with_fact=True, size=6_000_000))


@pytest.mark.slow
@pytest.mark.parametrize("ties", ["model", "half"])
def test_the_posterior_is_exact_with_a_home_side_and_margins(ties, distorted):
    fit = bt.fit_baseline(margins.DATA, home=True, ties=ties, sweep="fast", draws=20_000, thin=10, **RUN)
    assert passed(fit) < 0.7
    assert_agrees(margins.drawn_in(fit), margins.exact(ties, False))


@pytest.mark.slow
def test_the_chain_looks_the_same_run_backwards(distorted):
    """The test is exact only for reversible moves, and a lopsided order hardly shows in the posterior."""
    fit = bt.fit(DATA, draws=100_000, thin=1, **RUN)
    blocks = np.take_along_axis(fit.block_log_strength, fit.labels, axis=-1)
    x = [fit.log_strength.std(axis=-1), blocks.std(axis=-1), (fit.log_strength - blocks).std(axis=-1)]
    x = np.stack([*x, fit.spread, fit.labels.max(axis=-1)], axis=-1).astype(float)
    x, (i, j) = x - x.mean(axis=(0, 1)), np.triu_indices(5, 1)
    turning = x[:, :-1, i] * x[:, 1:, j] - x[:, :-1, j] * x[:, 1:, i]
    error = turning.std(axis=(0, 1)) / np.sqrt(effective_sample_size(turning))
    np.testing.assert_array_less(np.abs(turning.mean(axis=(0, 1))), 3.8 * error)


def votes(**options):
    """Thirty items in three loose tiers, with a home side, ties and two covariates."""
    usual = {"n_items": 30, "spread": 0.1, "matches": 30, "home_advantage": 1.3, "tie_threshold": 1.5}
    return bt.simulate_design(3, **usual | {"coefficients": {"u": 0.4, "v": -0.2}} | options).data


def with_rows(data, **columns):
    return replace(data, matches=replace(data.matches, **columns))


def first_two_moments(fit, centres):
    values = [fit.log_strength - fit.log_strength.mean(axis=-1, keepdims=True), *fit._parameters().values()]
    values = np.concatenate([part.reshape(*fit.spread.shape, -1) for part in values], axis=-1).astype(float)
    centres.append(values.mean(axis=(0, 1)))
    return np.concatenate([values, (values - centres[0]) ** 2], axis=-1)


def assert_alike(*fits):
    centres = []
    one, other = (first_two_moments(fit, centres) for fit in fits)
    error = np.sqrt(sum(x.var(axis=(0, 1)) / effective_sample_size(x) for x in (one, other)))
    assert np.median(error / other.std(axis=(0, 1))) < 0.03
    np.testing.assert_array_less(np.abs(one.mean(axis=(0, 1)) - other.mean(axis=(0, 1))), 4.2 * error)


@pytest.mark.slow
def test_with_every_term_it_agrees_with_the_sweep_that_draws_z(monkeypatch):
    data, run = votes(), {"draws": 3000, "thin": 5, **TERMS, **RUN}
    fit = bt.fit(data, **run)
    assert passed(fit) > 0.8
    monkeypatch.setattr(packing, "_MANY_FACTORS", np.inf)
    assert_alike(fit, bt.fit(data, **run))


@pytest.mark.slow
@pytest.mark.parametrize(("games", "dtype"), [(7000, np.float32), (50_000, np.float64)])
def test_millions_of_games_lose_no_digits_and_agree_with_nuts(games, dtype):
    data = votes(matches=games, coefficients=None)
    assert packed(data)[0].dtype == dtype
    fit = bt.fit_baseline(data, sweep="fast", draws=2000, thin=1, **TERMS, **RUN)
    assert passed(fit) > 0.96
    reference = bt.fit_baseline(data, sweep="nuts", draws=12_000, **TERMS, **RUN)
    assert reference.convergence().converged
    assert_alike(fit, reference)


@pytest.mark.slow
def test_data_sets_of_two_sizes_and_two_routes_share_a_batch():
    sets = {"more": votes(), "fewer": votes(n_items=26, seed=1), "sparse": votes(matches=1)}
    run = {"draws": 2000, "thin": 2, **TERMS, **RUN}
    fits = bt.fit_many(sets, **run)
    assert [packed(data)[1].surrogate for data in sets.values()] == [True, True, False]
    assert passed(fits["fewer"]) > 0.8
    assert_alike(fits["fewer"], bt.fit(sets["fewer"], seed=1, **run))


def packed(data, warmup=200):
    likelihood = Likelihood(True, "model")
    settings = separated(spread="learned", likelihood=likelihood, warmup=warmup)
    return packing.pack(likelihood.observed(data), settings)


def unbeaten(data):
    rows = data.matches
    return with_rows(
        data,
        first_wins=rows.first_wins * (rows.second != 0),
        second_wins=rows.second_wins * (rows.first != 0),
        ties=rows.ties * (rows.first != 0) * (rows.second != 0),
    )


def in_two_groups(data):
    return replace(data, matches=data.matches.take((data.matches.first % 2) == (data.matches.second % 2)))


def with_a_covariate_that_never_loses(data):
    rows = data.matches
    sure = (rows.second_wins + rows.ties == 0) & (np.arange(len(rows.first)) % 100 == 0)
    return with_rows(data, values=np.c_[rows.values[:, 0], sure])


def without_ties(data):
    return with_rows(data, ties=0 * data.matches.ties)


@pytest.mark.parametrize("spoil", [unbeaten, in_two_groups, with_a_covariate_that_never_loses, without_ties])
def test_a_likelihood_that_is_far_from_normal_is_left_to_z(spoil):
    data = votes()
    assert packed(data)[1].surrogate
    problem, moves = packed(spoil(data))
    assert not moves.surrogate and problem.surrogate is None


@pytest.mark.parametrize("rounding", [-1e-14, 0, 1e-14])
def test_a_flat_direction_has_no_small_variance_whichever_way_it_rounds(rounding):
    with np.errstate(all="ignore"):
        assert not (laplace._variances(np.ones((2, 2)) + rounding * np.eye(2)) <= 1e6).any()
    np.testing.assert_allclose(laplace._variances(np.array([[2.0, 1], [1, 3]])), [0.6, 0.4])


def test_a_fit_with_contexts_or_a_short_warm_up_takes_no_surrogate():
    assert not packed(votes(context_spread=0.3))[1].surrogate
    assert not packed(votes(), warmup=50)[1].surrogate
