"""The paper's case study, from real draws."""

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt

pytestmark = pytest.mark.filterwarnings("ignore:.*Pareto k", "ignore::btsbm_jax.ConvergenceWarning")


@pytest.fixture
def reference(shared):
    return pd.read_csv(shared / "reference/atp_posterior.csv", index_col=[0, 1]).loc[2017]


@pytest.mark.parametrize("model", ["default", "published"])
def test_2017_has_the_paper_s_blocks_and_the_reference_elpd(atp, reference, model):
    fit = bt.fit(atp["2017"], published=model == "published", draws=500, thin=20, progress=False)
    blocks = fit.partition()
    assert set(blocks.index[blocks == 0]) == {"Rafael Nadal", "Roger Federer"}
    np.testing.assert_allclose(np.bincount(blocks), [2, 20, 83], atol=3)
    assert fit.loo().elpd == pytest.approx(reference.loc[model, "elpd"], abs=2.5)


@pytest.mark.parametrize(("column", "prior"), [("same_prior", {}), ("vague", {"a": 0.01, "b": 0.1})])
def test_both_gamma_baselines_have_the_reference_elpd(atp, reference, column, prior):
    elpd = bt.fit_baseline(atp["2017"], draws=1000, progress=False, **prior).loo().elpd
    assert elpd == pytest.approx(reference.loc["default", f"elpd_bt_{column}"], abs=2.5)
