"""Weights, clusters and matchups all the way through: fits, baselines, grids, files, ArviZ and LOO."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy import special, stats

import btsbm_jax as bt
from btsbm_jax.base.errors import DependenceWarning
from btsbm_jax.inference.options import Options
from btsbm_jax.inference.periods import plan_timeline
from btsbm_jax.model.dependence import Dependence
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.plain import PlainFit
from btsbm_jax.sampler.lanes import pack_spans

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning", "ignore:.*Pareto k")
QUICK = {"draws": 300, "thin": 2, "warmup": 300, "progress": False}
EQUALS = bt.simulate_design(1, n_items=12, density=1, matches=90, cluster_spread=0.8, n_clusters=10).data
SIDES = list("aabcb"), list("bccaa")
COUNTS = [3, 2, 4, 1, 2], [1, 2, 0, 3, 2], [1, 0, 2, 1, 0]


def small(**columns):
    return bt.Comparisons.from_edges(*SIDES, *COUNTS, **columns)


def plain_fit(data, log_strength=None, found=None, **likelihood):
    if log_strength is None:
        log_strength = np.random.default_rng(0).normal(0, 0.2, (1, 400, data.n_items))
    settings = Settings(None, likelihood=Likelihood(**likelihood), chains=1, draws=log_strength.shape[1])
    return PlainFit(data, settings, log_strength, _assessed=found)


@pytest.fixture(scope="module")
def fits():
    unheeded = replace(EQUALS, matches=EQUALS.pairs, possible_clusters={"prompt": EQUALS.matches})
    with pytest.warns(DependenceWarning, match=r"^unheeded: Games with the same 'prompt'.*--cluster prompt"):
        return bt.fit_many({"clustered": EQUALS, "unheeded": unheeded}, **QUICK)


def test_clusters_stop_tiers_being_found_in_noise(fits):
    assert fits["unheeded"].k_posterior().pmf[1] < 0.05
    assert fits["clustered"].k_posterior().pmf[1] > 0.5
    assert fits["clustered"].summary()["wins"].sum() == EQUALS.n_decisive


def test_they_are_saved_in_format_3_and_an_unheeded_warning_stays_with_its_fit(fits, tmp_path):
    for (name, fit), version in zip(fits.items(), (3, 1), strict=True):
        fit.save(path := tmp_path / f"{name}.nc")
        with h5py.File(path) as file:
            assert file.attrs["format_version"] == version
        assert bt.load(path)._dependence == fit._dependence != ()
    assert bt.load(tmp_path / "clustered.nc").loo().pointwise.equals(fits["clustered"].loo().pointwise)


def test_weights_and_awkward_names_of_clusters_come_back_whole(tmp_path):
    data = small(weights=[0.0015, 2, 0, 1 / 3, 7], clusters=["007", "é\x00\n=1", "007", None, ""])
    plain_fit(data, matchups=True).save(tmp_path / "fit.nc")
    loaded = bt.load(tmp_path / "fit.nc")
    assert loaded.data.matches.clusters == ("007", "é\x00\n=1", "(blank 1)", "(blank 2)")
    assert (loaded.data.matches.weight_moments, loaded.settings.likelihood.matchups) == (
        data.matches.weight_moments,
        True,
    )
    for name, values in data.matches.arrays().items():
        np.testing.assert_array_equal(getattr(loaded.data.matches, name), values)


@pytest.mark.parametrize("spread", ["fixed", "learned"])
def test_a_baseline_takes_half_weights_as_half_the_games(spread):
    """With modelled ties and home advantage, whose moves each count results of their own."""
    doubled = bt.Comparisons.from_edges(*SIDES, *(20 * np.array(COUNTS)), hosted=True, weights=0.5)
    whole = bt.Comparisons.from_edges(*SIDES, *(10 * np.array(COUNTS)), hosted=True)
    options = {"spread": spread, "home": True, "ties": "model", "draws": 100, "progress": False}
    one, other = (bt.fit_baseline(data, **options) for data in (doubled, whole))
    np.testing.assert_allclose(one.parameters(), other.parameters(), rtol=1e-6)
    assert one.summary()["wins"].sum() == 2 * other.summary()["wins"].sum()


def test_a_grid_tells_weights_clusters_and_matchups_apart(tmp_path, monkeypatch):
    monkeypatch.setattr("btsbm_jax.inference.grid._fit_batch", lambda cells, plan: len(cells))
    sets = [small(), small(weights=0.5), small(weights=0.6), small(clusters=list("xxyyy"))]
    sets.append(small(clusters=list("xyxyx")))
    runs = [(data, False) for data in sets] + [(small(), True)]
    paths = {bt.fit_grid({"d": data}, tmp_path, matchups=on, progress=False)["path"][0] for data, on in runs}
    assert len(paths) == len(runs)


def test_loo_leaves_out_a_cluster_and_scores_it_without_the_learned_weights():
    """Two items, so that each left-out posterior can be had on a grid."""
    won, games, given = np.array([14, 9, 12, 16, 8, 11]), 20, np.array([1, 1, 0.5, 1, 1.5, 1])
    data = bt.Comparisons.from_edges(["a"] * 6, ["b"] * 6, won, games - won, weights=given, clusters=range(6))
    lead, learned = np.linspace(-3, 3, 6001), 1 / (1 + 0.1 * (given * games - 1))
    kernel = given[:, None] * (
        np.outer(won, special.log_expit(lead)) + np.outer(games - won, special.log_expit(-lead))
    )
    log_posterior = learned @ kernel + stats.norm.logpdf(lead)
    draws = np.interp((np.arange(4000) + 0.5) / 4000, special.softmax(log_posterior).cumsum(), lead)
    fit = plain_fit(data, np.outer(draws, [0.5, -0.5])[None], (Dependence("cluster", 0.1, 0.3, True, 6),))
    without = special.log_softmax(log_posterior - learned[:, None] * kernel, axis=1)
    ways = special.gammaln(given * games + 1) - special.gammaln(given * [won, games - won] + 1).sum(axis=0)
    loo = fit.loo()
    np.testing.assert_allclose(loo.pointwise, ways + special.logsumexp(without + kernel, axis=1), atol=0.01)
    assert (loo.unit, loo.pointwise.index.tolist()) == ("cluster", list("012345"))
    exported = fit.to_arviz()
    assert exported.log_likelihood["wins"].dims == ("chain", "draw", "cluster")
    assert exported.observed_data["wins"].item() == won.sum()
    assert exported.posterior_predictive["wins"].mean() == pytest.approx(
        120 * special.expit(draws).mean(), abs=0.5
    )


def test_a_weight_of_two_scores_as_the_rows_twice():
    twice = bt.Comparisons.from_edges(*SIDES, *(2 * np.array(COUNTS)))
    np.testing.assert_allclose(plain_fit(small(weights=2)).loo().pointwise, plain_fit(twice).loo().pointwise)


def test_fits_that_learned_different_correlations_can_be_compared():
    data = small(clusters=list("xxyyz"))
    others = {
        "matchups": plain_fit(data, matchups=True),
        "reordered": plain_fit(small(clusters=list("xxyyz"), items=list("cba"))),
    }
    assert len(bt.compare({"clusters": plain_fit(data)} | others)) == 3
    edged = plain_fit(small(), found=(Dependence("matchups", 0.5, 0.3, True, 3),), matchups=True)
    assert 0 < abs(bt.compare({"without": plain_fit(small()), "with": edged})["elpd_diff"]["with"]) < 0.5


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        ({}, {"weights": 0.5}, "weights differ"),
        ({"weights": [1, 2, 1, 1, 1]}, {"weights": [2, 1, 1, 1, 1]}, "weights differ"),
        ({}, {"clusters": list("xxyyz")}, "clusters differ"),
        ({"clusters": list("xyxyz")}, {"clusters": list("xxyyz")}, "clusters differ"),
    ],
)
def test_compare_refuses_different_weights_or_clusters(one, other, cause):
    with pytest.raises(bt.InputError, match=cause):
        bt.compare({"one": plain_fit(small(**one)), "other": plain_fit(small(**other))})


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"weights": [1, -1, 1, 1, 1]}, {}, "position 1, -1, is negative"),
        ({"weights": np.inf}, {}, "infinite"),
        ({"weights": [1, 1, None, 1, 1]}, {}, "position 2, nan, is missing"),
        ({"weights": list("11x11")}, {}, "only numbers"),
        ({"weights": [1, 2]}, {}, "one for each of 5 rows"),
        ({"weights": 0}, {}, "every weight is 0"),
        ({"clusters": [7] * 5}, {}, "single cluster"),
        ({"clusters": list("xxxxy"), "weights": [1, 1, 1, 1, 0]}, {}, "single cluster"),
        ({"weights": [1, 0, 0, 0, 1]}, {"matchups": True}, "only one pair"),
        ({"weights": 2}, {"published": True}, "published.*no weights"),
        ({"clusters": list("xxyyz")}, {"published": True}, "published.*no clusters"),
        ({}, {"published": True, "matchups": True}, "published.*no matchups"),
        ({}, {"matchups": "yes"}, "matchups must be True or False"),
    ],
)
def test_what_cannot_be_weighted_is_refused_with_its_cause(columns, options, cause):
    with pytest.raises(bt.InputError, match=cause):
        bt.fit(small(**columns), **options)


def test_a_timeline_takes_given_weights_and_refuses_learned_ones():
    data, plan = plan_timeline({2020: small(weights=0.25), 2021: small()}, "year", None, Options())
    problem = pack_spans(data, plan.settings)[0]
    assert problem.factors.matches.sum() == problem.records.wins[0].sum() == 1.25 * np.sum(COUNTS)
    times = [2020, 2020, 2021, 2021, 2021]
    for data, on in [(small(times=times), True), (small(times=times, clusters=list("xxyyz")), False)]:
        with pytest.raises(bt.InputError, match="a timeline cannot learn the weights"):
            bt.fit_timeline(data, matchups=on)


def test_a_weight_of_zero_links_no_items():
    assert bt.Comparisons.from_edges(list("abc"), list("bcd"), weights=[1, 0, 1]).groups().tolist() == [
        0,
        0,
        1,
        1,
    ]
