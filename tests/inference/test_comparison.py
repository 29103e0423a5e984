from dataclasses import replace

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.base.errors import ParetoKWarning
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from tests.fits import fit_of, make_fit, make_plain_fit

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")


def with_ties(fit, rule):
    return replace(fit, settings=Settings(likelihood=Likelihood(ties=rule)), tie_threshold=None)


def test_the_table_gives_the_first_model_s_gain_with_both_standard_errors():
    fits = {"z": make_plain_fit(), "a": make_fit()}
    first, second = (fit.loo() for fit in fits.values())
    table = bt.compare(fits)
    assert list(table.index) == ["z", "a"]
    assert list(table.loc["z"]) == [first.elpd, first.se, 0, 0, 0, first.bad_pareto_k]
    gains = first.pointwise - second.pointwise
    assert table.loc["a", "elpd_diff"] == pytest.approx(gains.sum())
    assert table.loc["a", "se_diff"] == pytest.approx(np.sqrt(len(gains)) * gains.std(ddof=0))
    assert table.loc["a", "se_diff_paper"] == pytest.approx(np.sqrt(first.se**2 + second.se**2) / 2)


def test_a_high_pareto_k_is_told_by_model():
    with pytest.warns(ParetoKWarning, match="'short': .*Pareto k"):
        assert bt.compare({"short": make_fit(draws=2)})["bad_pareto_k"].item() > 0


def test_a_true_home_advantage_gains():
    fit = make_fit(40, home=True, noise=0)
    table = bt.compare({"home": fit, "neutral": replace(fit, settings=Settings(), home_advantage=None)})
    assert table.loc["neutral", "elpd_diff"] > 2 * table.loc["neutral", "se_diff"]
    assert table.attrs["verdicts"] == ["Against 'neutral': 'home' predicts better."]


def test_pairs_are_matched_by_name_whatever_the_order_of_the_items():
    edges = list("aab"), list("bcc"), [3, 9, 1], [1, 0, 2]
    forward = fit_of(bt.Comparisons.from_edges(*edges, items=list("abc")), [[0, 1, 2]])
    backward = fit_of(bt.Comparisons.from_edges(*edges, items=list("cba")), [[2, 1, 0]])
    gain = bt.compare({"forward": forward, "backward": backward}).loc["backward", ["elpd_diff", "se_diff"]]
    np.testing.assert_allclose(gain, 0, atol=1e-12)


def test_different_observations_are_refused():
    fit = make_fit(ties=True)
    half, drop = with_ties(fit, "half"), with_ties(fit, "drop")
    for a, b in ((fit, half), (fit, drop), (half, drop)):
        with pytest.raises(bt.InputError, match=r"different observations.*same `ties`"):
            bt.compare({"a": a, "b": b})
    for other in (make_fit(ties=True, seed=1), make_fit("abcdefghijkl", ties=True)):
        with pytest.raises(bt.InputError, match="different data"):
            bt.compare({"a": fit, "b": other})


def test_the_tie_rule_does_not_matter_where_there_is_no_tie():
    fit = make_fit()
    assert bt.compare({"half": fit, "drop": with_ties(fit, "drop")}).loc["drop", "elpd_diff"] == 0


@pytest.mark.parametrize("wrong", [{}, [1], {"a": 1}, "fit.nc"])
def test_anything_but_fits_is_refused(wrong):
    with pytest.raises(bt.InputError, match="dict of fits"):
        bt.compare(wrong)


def test_a_baseline_alone_is_refused():
    with pytest.raises(bt.InputError, match="baseline itself"):
        bt.compare(make_plain_fit())


def test_one_fit_meets_baselines_with_its_own_likelihood_and_the_fair_ones_first(monkeypatch):
    asked = []

    def fit_baseline(data, **options):
        asked.append(options)
        return make_plain_fit(home=True, ties=True)

    monkeypatch.setattr("btsbm_jax.inference.baselines.fit_baseline", fit_baseline)
    fit = make_fit(home=True, ties=True)
    likelihood = Likelihood(True, "model", (3, 3), (2, 2))
    run = {"progress": False, "device": "cpu", "vectorized": True}
    table = bt.compare(replace(fit, settings=Settings(a=5.0, likelihood=likelihood, seed=4)), **run)
    assert table.index[0] == "block model" and len(table) == 4
    shared = vars(likelihood) | {"seed": 4} | run
    assert asked == [shared | own for own in ({"a": 5}, {"spread": "learned"}, {"a": 0.01, "b": 0.1})]
