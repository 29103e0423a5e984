"""The paper's case study, from real draws."""

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt

pytestmark = pytest.mark.filterwarnings("ignore:.*Pareto k")


@pytest.mark.parametrize("model", ["default", "published"])
def test_2017_has_the_paper_s_blocks_and_the_reference_elpd(atp, shared, model):
    reference = pd.read_csv(shared / "reference/atp_posterior.csv", index_col=[0, 1]).loc[2017, model]
    fit = bt.fit(atp["2017"], published=model == "published", progress=False)
    blocks = fit.partition()
    assert set(blocks.index[blocks == 0]) == {"Rafael Nadal", "Roger Federer"}
    np.testing.assert_allclose(np.bincount(blocks), [2, 20, 83], atol=3)
    assert fit.loo().elpd == pytest.approx(reference["elpd"], abs=2.5)
    if model == "default":
        baselines = bt.compare(fit, progress=False)["elpd"][["plain, same prior", "plain, authors' prior"]]
        np.testing.assert_allclose(baselines, reference[["elpd_bt_same_prior", "elpd_bt_vague"]], atol=2.5)
