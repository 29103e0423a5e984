"""The separated model through the public interface. Its moves are checked in tests/sampler."""

import h5py
import numpy as np
import pytest

import btsbm_jax as bt

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning", "ignore:.*Pareto k")

LEAGUE = bt.simulate_design(3, n_items=12, density=1, matches=25, seed=1)
SHORT = {"separated": True, "draws": 50, "warmup": 50, "thin": 2, "progress": False}


@pytest.fixture(scope="module")
def fit():
    return bt.fit(LEAGUE.data, separated=True, progress=False)


def test_it_is_surer_of_obvious_tiers_than_the_default(fit):
    assert fit.convergence().converged and fit.settings.model == "separated"
    np.testing.assert_array_equal(fit.tiers(), LEAGUE.labels)
    assert fit.k_posterior().pmf[3] > bt.fit(LEAGUE.data, progress=False).k_posterior().pmf[3] + 0.1


def test_it_is_saved_as_format_2_and_reported(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc") as file:
        assert file.attrs["format_version"] == 2
    loaded = bt.load(tmp_path / "fit.nc")
    assert loaded.settings == fit.settings and loaded.loo().elpd == fit.loo().elpd
    bt.write_report(loaded, tmp_path / "report.html")
    assert "separated model: Gnedin&#39;s tapered prior on the groups (gamma 0.5" in (
        tmp_path / "report.html"
    ).read_text("utf-8")


def test_it_meets_a_baseline_with_the_default_gamma_prior(fit, monkeypatch):
    asked = []
    monkeypatch.setattr("btsbm_jax.inference.baselines.fit_baseline", lambda _, **o: asked.append(o) or fit)
    assert bt.compare(fit).index[1] == "plain, Gamma prior"
    assert "a" not in asked[0]


def test_a_prior_that_is_given_is_taken_as_it_is(tmp_path):
    given = bt.Gnedin(0.8, 0.5)  # equal to the default model's
    assert bt.fit(LEAGUE.data, prior=given, gap_shape=2, **SHORT).settings.prior == given
    for priors, expected in ((None, bt.TaperedGnedin(0.5, 2)), ([given], given)):
        (row,) = bt.fit_grid({"a": LEAGUE.data}, tmp_path, priors=priors, **SHORT).itertuples()
        settings = bt.load(row.path).settings
        assert (row.prior, settings.prior, settings.gap_shape) == (expected, expected, 4)


@pytest.mark.parametrize(
    ("wins", "tiers"),
    [
        ([[0, 30], [0, 0]], [0, 1]),
        (40 * (1 - np.eye(5)), [0] * 5),
        ([[0, 9, 9], [0, 0, 4], [0, 5, 0]], [0, 1, 1]),
        (np.kron([[1, 1], [0, 1]], 6 * (1 - np.eye(4))), [0] * 4 + [1] * 4),
    ],
    ids=["two items", "one block", "unbeaten", "an unbeaten division"],
)
def test_gaps_that_only_the_prior_bounds_still_converge(wins, tiers):
    fit = bt.fit(bt.Comparisons.from_matrix(wins), separated=True, max_sweeps=20_000, progress=False)
    assert fit.convergence().converged
    assert list(fit.tiers()) == tiers


@pytest.mark.parametrize("gap_shape", [1, 4])
@pytest.mark.parametrize("start", ["singletons", np.arange(6)], ids=["singletons", "equal strengths"])
def test_it_leaves_any_start(start, gap_shape):
    level = bt.Comparisons.from_matrix(40 * (1 - np.eye(6)))
    assert bt.fit(level, start=start, gap_shape=gap_shape, **SHORT | {"warmup": 300}).k_posterior().mode == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"a": 2.0}, "a .* Gamma prior"),
        ({"b": 1}, "b .* Gamma prior"),
        ({"published": True}, "different models"),
        ({"gap_shape": 0.5}, "gap_shape must be from 1 to 100"),
        ({"separated": False, "gap_shape": 3}, "needs separated"),
        ({"separated": "yes"}, "separated must be True or False"),
    ],
    ids=str,
)
def test_options_of_other_models_are_refused(options, cause):
    with pytest.raises(bt.InputError, match=cause):
        bt.fit(LEAGUE.data, **SHORT | options)
