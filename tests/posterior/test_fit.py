import tracemalloc

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy.special import expit
from scipy.stats import entropy, rankdata

import btsbm_jax as bt
from btsbm_jax.posterior.draws import pieces
from tests.fits import fit_of, make_fit, make_plain_fit, make_timeline

pytestmark = pytest.mark.filterwarnings("error")
WHOLE = ("summary", "strengths", "ranks", "win_probabilities", "parameters", "convergence", "_repr_html_")
BLOCKS = ("tiers", "partition", "credible_ball", "co_clustering", "k_posterior", "block_strengths")
BLOCKS += ("block_win_probabilities", "membership", "top_block_probability", "top_block_size", "balance")


@pytest.fixture(params=[500_000, 100], ids=["whole", "in pieces"])
def fit(request, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", request.param)
    return make_fit(11, home=True, ties=True, draws=110)


def flat(values):
    return values.reshape(-1, *values.shape[2:])


def equal_tails(values, prob=0.95):
    return np.quantile(values, np.round([(1 - prob) / 2, (1 + prob) / 2], 9), axis=0, method="inverted_cdf")


def mean_and_tails(values):
    return [values.mean(), *equal_tails(values.ravel())]


def test_k(fit):
    k, posterior = fit.labels.max(axis=2).ravel() + 1, fit.k_posterior(prob=0.8)
    assert posterior.pmf.to_dict() == pytest.approx({j: np.mean(k == j) for j in range(1, k.max() + 1)})
    assert [posterior.mode, posterior.lower, posterior.upper] == [
        posterior.pmf.idxmax(),
        *equal_tails(k, 0.8),
    ]


@pytest.mark.parametrize("k", [None, 4])
@pytest.mark.parametrize("log", [True, False])
def test_strengths_have_arviz_s_hpd_intervals(fit, k, log):
    draws = (fit.log_strength[fit.n_blocks == k] if k else flat(fit.log_strength)).astype(float)
    draws = draws if log else np.exp(draws)
    table = fit.strengths(k, log=log, prob=0.9)
    assert (table.index.name, tuple(table.index)) == ("item", fit.items)
    np.testing.assert_allclose(table["mean"], draws.mean(axis=0))
    np.testing.assert_allclose(table[["lower", "upper"]], array_stats.hdi(draws.T, 0.9), atol=1e-6)


def test_blocks_given_k(fit):
    given = fit.n_blocks == 4
    blocks, log_threshold = fit.block_log_strength[given][:, :4], np.log(fit.tie_threshold[given])
    np.testing.assert_allclose(fit.block_strengths(4)["mean"], blocks.mean(axis=0), atol=1e-6)
    wins = expit(blocks[:, :, None] - blocks[:, None] - log_threshold[:, None, None]).mean(axis=0)
    np.testing.assert_allclose(fit.block_win_probabilities(4), wins, atol=1e-6)
    np.testing.assert_allclose(fit.membership(4), np.eye(4)[fit.labels[given]].mean(axis=0))
    assert len(fit.block_strengths()) == len(fit.block_win_probabilities()) == fit.k_posterior().mode


def test_membership_and_co_clustering(fit):
    labels = flat(fit.labels)
    np.testing.assert_allclose(fit.membership(), np.eye(labels.max() + 1)[labels].mean(axis=0))
    np.testing.assert_allclose(fit.co_clustering(), (labels[:, :, None] == labels[:, None]).mean(axis=0))
    np.testing.assert_allclose(fit.top_block_probability(), (labels == 0).mean(axis=0))
    np.testing.assert_allclose(fit.top_block_size(), mean_and_tails((labels == 0).sum(axis=1)))


def test_balance(fit):
    sizes = [np.bincount(labels) for labels in flat(fit.labels)]
    blocks = np.array([entropy(m) / np.log(len(m)) for m in sizes])
    top_share = np.array([entropy([m[0], m[1:].sum()], base=2) for m in sizes])
    np.testing.assert_allclose(fit.balance().loc["blocks"], mean_and_tails(blocks))
    np.testing.assert_allclose(fit.balance().loc["top_share"], mean_and_tails(top_share))
    assert (make_fit(k=1, noise=0).balance() == 0).all(axis=None)


def test_ranks_are_shared_within_a_block(fit):
    for result in (fit, make_plain_fit(draws=30)):
        ranks = rankdata(-flat(result.log_strength), axis=1)
        np.testing.assert_array_equal(result.ranks().T, [equal_tails(ranks, 0)[0], *equal_tails(ranks)])


def test_parameters(fit):
    np.testing.assert_allclose(
        fit.parameters(), [mean_and_tails(fit.home_advantage), mean_and_tails(fit.tie_threshold)]
    )
    assert list(fit.parameters().index) == ["home_advantage", "tie_threshold"]
    assert list(make_plain_fit(spread=True).parameters().index) == ["spread"]
    assert make_fit().parameters().empty


def test_the_summary_gathers_the_other_tables(fit):
    table = fit.summary().loc[list(fit.items)]
    expected = [fit.partition(), fit.strengths(), fit.ranks(), fit.top_block_probability()]
    expected = pd.concat([*expected, fit.data.records()[["wins", "losses", "ties"]]], axis=1)
    np.testing.assert_array_equal(table.iloc[:, 2:-4], expected)
    centred = fit.log_strength - fit.log_strength.mean(axis=-1, keepdims=True)
    np.testing.assert_allclose(table["rating"], centred.mean(axis=(0, 1)), atol=1e-5)
    assert " ".join(table) == (
        "tier p_tier vi_block log_strength lower upper rank rank_lower rank_upper p_top wins losses ties "
        "rating rating_lower rating_upper sd"
    )
    np.testing.assert_allclose(table["sd"], centred.std(axis=(0, 1)), rtol=2e-3)


@pytest.mark.parametrize("method", ["block_strengths", "block_win_probabilities", "membership", "strengths"])
def test_a_k_with_too_few_draws_is_refused(method):
    fit = fit_of(make_fit(3).data, [[0, 0, 1]] * 50 + [[0, 1, 2]] * 4)
    with pytest.raises(bt.InputError, match=r"only 4 of the 54 draws have K = 3 \(the most likely K is 2\)"):
        getattr(fit, method)(3)
    with pytest.raises(bt.InputError, match="no draw has K = 1"):
        getattr(fit, method)(1)


@pytest.mark.parametrize("options", [{"items": 2}, {"k": 1, "noise": 0}, {"chains": 1, "draws": 1}])
def test_every_summary_works_on_the_smallest_fits(options):
    for fit, methods in ((make_fit(**options), WHOLE + BLOCKS), (make_plain_fit(**options), WHOLE)):
        for method in methods:
            result = getattr(fit, method)()
            if isinstance(result, pd.DataFrame | pd.Series):
                assert np.isfinite(result.to_numpy(float)).all(), method


@pytest.mark.parametrize("prob", [0, 1, 95, np.nan, "0.9"])
def test_a_bad_probability_is_refused(prob):
    for method in (make_fit().credible_ball, make_fit().summary, make_fit().parameters):
        with pytest.raises(bt.InputError, match="prob must be"):
            method(prob=prob)


def test_changing_a_result_does_not_change_the_fit():
    fit = make_fit()
    before = fit.summary()
    for result in (fit.partition(), fit.tiers()):
        result.iloc[:] = 99
    with pytest.raises(ValueError, match="read-only"):
        fit.labels[0] = 0
    pd.testing.assert_frame_equal(fit.summary(), before)


def test_summaries_never_hold_all_the_strengths_at_once(monkeypatch):
    fit = make_fit(1000, density=0.01, draws=250)
    monkeypatch.setattr(pieces, "PIECE", 10_000)
    tracemalloc.start()
    for method in (fit.strengths, fit.ranks, fit.tiers, fit.balance, fit.convergence, fit.top_block_size):
        method()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < fit.log_strength.nbytes / 2


def test_a_table_too_large_for_memory_is_refused():
    fit = make_fit(12_000, density=1e-5, draws=1)
    for method in (fit.co_clustering, fit.win_probabilities):
        with pytest.raises(bt.InputError, match="12,000 × 12,000 items"):
            method()


def test_the_notebook_summary_keeps_names_as_text():
    long = "a long name " * 8
    html = make_fit(["<script>alert(1)</script>", "\x1b[31m", long + "end"])._repr_html_()
    assert "<script>" not in html and "\x1b" not in html
    assert "&lt;script&gt;alert(1)" in html and long + "end" in html


def test_a_fit_prints_briefly():
    assert repr(make_fit()) == "Fit(default model, 12 items, 4 chains × 250 draws)"


def test_overview_has_a_row_for_each_fit():
    fits = {"b": make_fit(6, k=2, noise=0), "a": make_fit(9, draws=5, ties=True)}
    table = bt.overview(fits)
    assert list(table.index) == ["b", "a"]
    clear = table.loc["b"]
    assert clear["top_tier"] == ["item 1", "item 3", "item 5"]
    assert list(clear[["items", "k_mode", "k_upper", "top_size", "model"]]) == [6, 2, 2, 3, "default"]
    assert list(table["converged"]) == [True, False]
    assert table.loc["a", "matches"] == fits["a"].data.win_matrix().sum()
    assert table.loc["a", "top_share_balance_lower"] == fits["a"].balance().loc["top_share", "lower"]
    for wrong in (fits["a"], {}, {"timeline": make_timeline(draws=8)}):
        with pytest.raises(bt.InputError, match="dict of block-model fits"):
            bt.overview(wrong)
