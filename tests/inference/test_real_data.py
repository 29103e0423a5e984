"""The three models and their baselines on real data, against results that were computed elsewhere."""

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*Pareto k")]

MODELS = {"default": {}, "printed": {"prior": bt.Gnedin(0.8)}, "published": {"published": True}}


@pytest.fixture
def reference(shared):
    return pd.read_csv(shared / "reference" / "atp_posterior.csv", dtype={"season": str}, index_col=[1, 0])


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.parametrize("model", MODELS)
def test_2017_matches_the_reference(model, atp, reference):
    fit = bt.fit(atp["2017"], draws=1000, thin=15, progress=False, **MODELS[model])
    expected = reference.loc[model].loc["2017"]
    assert fit.settings.model == model
    pmf = fit.k_posterior().pmf.reindex(range(2, 9), fill_value=0)
    variance = pmf * (1 - pmf) / fit.convergence().table.loc["n_blocks", "ess"]
    error = np.sqrt(variance + 0.005**2)  # the reference is a Monte Carlo estimate too
    np.testing.assert_array_less(abs(pmf - expected["K2":"K8"].to_numpy(float)), 4 * error)
    assert error.max() < 0.035
    assert fit.loo().elpd == pytest.approx(expected["elpd"], abs=2.5)
    if model != "printed":
        blocks = fit.partition()
        np.testing.assert_allclose(blocks.value_counts().sort_index(), [2, 20, 83], atol=3)
        assert set(blocks.index[blocks == 0]) == {"Rafael Nadal", "Roger Federer"}


@pytest.mark.parametrize(("column", "options"), [("same_prior", {}), ("vague", {"a": 0.01, "b": 0.1})])
def test_the_gamma_baselines_match_the_reference(column, options, atp, reference):
    fit = bt.fit_baseline(atp["2017"], progress=False, **options)
    assert fit.loo().elpd == pytest.approx(reference.loc[("default", "2017"), f"elpd_bt_{column}"], abs=2.5)


def test_baseball_has_agrestis_home_advantage(shared):
    fit = bt.fit(bt.read(shared / "data" / "baseball.RData"), home=True, progress=False)
    assert np.log(fit.home_advantage).mean() == pytest.approx(0.30, abs=0.03)
