import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.posterior.draws import pieces
from tests.fits import fit_of, make_fit, make_plain_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


@pytest.fixture
def arviz():
    return pytest.importorskip("arviz")


def elpd_by(arviz, converted):
    result = arviz.loo(converted, reff=1.0)
    return result.elpd_loo if arviz.__version__.startswith("0.") else result.elpd


@pytest.mark.parametrize("make", [make_fit, make_plain_fit])
@pytest.mark.parametrize("extras", [False, True])
def test_the_installed_arviz_takes_a_fit(arviz, make, extras):
    fit = make(6, home=extras, ties=extras, noise=0.1)
    converted = fit.to_arviz()
    assert tuple(converted.posterior["item"].values) == fit.items
    np.testing.assert_array_equal(converted.posterior["log_strength"], fit.log_strength)
    assert set(converted.posterior_predictive.data_vars) == set(converted.observed_data.data_vars)
    assert ("ties" in converted.observed_data) == ("home_advantage" in converted.posterior) == extras
    assert len(arviz.summary(converted, var_names=["log_strength"])) == 6
    assert elpd_by(arviz, converted) == pytest.approx(fit.loo().elpd, abs=0.3)


def test_arviz_s_loo_survives_pairs_that_always_share_a_block(arviz):
    fit = make_fit(6, k=2, noise=0)
    assert elpd_by(arviz, fit.to_arviz()) == pytest.approx(fit.loo().elpd, abs=0.02)


def test_too_many_pairs_are_refused_with_a_way_out(arviz, monkeypatch):
    monkeypatch.setattr(pieces, "MOST_BYTES", 100_000)
    fit = make_fit()
    with pytest.raises(bt.InputError, match="by_pair=False"):
        fit.to_arviz()
    assert not hasattr(fit.to_arviz(by_pair=False), "log_likelihood")
    with pytest.raises(bt.InputError, match="Lower `draws`"):
        fit.posterior_predictive(1000)


def test_replicates_have_the_predicted_means_at_each_venue(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 100)
    data = bt.Comparisons.from_edges(list("abc"), list("baa"), [20, 3, 4], [5, 1, 4], [5, 0, 2], hosted=True)
    fit = fit_of(data, [[0, 1, 1]], home_advantage=[3], tie_threshold=[1.5])
    replicates = fit.posterior_predictive(4000)
    assert list(zip(replicates["first"].values, replicates["second"].values, strict=True)) == [
        ("a", "b"),
        ("a", "c"),
    ]
    assert list(replicates["observed_wins"]) == [21, 4] and list(replicates["matches"]) == [34, 10]
    expected = [
        30 * fit.predict("a", "b", "a") + 4 * fit.predict("a", "b", "b"),
        10 * fit.predict("a", "c", "c"),
    ]
    for name, outcome in (("wins", "win"), ("ties", "tie")):
        errors = replicates[name].mean("sample") - [pair[outcome] for pair in expected]
        assert (abs(errors) < 4 * replicates[name].std("sample") / np.sqrt(4000)).all()


def test_replicates_follow_the_seed():
    fit = make_fit()
    assert fit.posterior_predictive(9, seed=1).equals(fit.posterior_predictive(9, seed=1))
    assert not fit.posterior_predictive(9, seed=1).equals(fit.posterior_predictive(9, seed=2))
