"""Timelines that drift, from the options to the saved file. Most tests share one fit."""

import json
from dataclasses import replace
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.model.dependence import assess_stays
from btsbm_jax.model.likelihood import Likelihood
from tests.fits import fit_of, make_plain_fit, make_timeline

CAREERS = Path(__file__).parents[2] / "docs/examples/careers.csv"
QUIET = {"progress": False}


@pytest.fixture(scope="module")
def fit():
    return bt.rank(CAREERS, time="date", **QUIET)


def ratings(fit, period):
    own = fit.in_period(period)
    draws = own.log_strength.reshape(-1, len(own.items))
    return pd.DataFrame(draws - draws.mean(axis=1, keepdims=True), columns=own.items)


def test_rank_chooses_drift_and_it_has_all_that_a_ladder_has(fit):
    ladder = make_timeline(draws=20)
    assert fit.settings.drift and isinstance(fit, bt.Timeline) and fit.convergence().converged
    assert (fit.settings.model, fit.path.dtype) == ("timeline", np.float32)
    assert {name for name in dir(ladder) if name[0] != "_"} <= set(dir(fit))
    for question in ("summary", "periods"):
        assert list(getattr(fit, question)()) == list(getattr(ladder, question)())
    assert {name for name in ladder.leaderboard() if "p_tier_" not in name} <= set(fit.leaderboard())
    assert list(fit.parameters().index) == ["entry", "drift", "reversion", "reach"]
    assert fit.pull.shape == fit.entry_weight.shape == fit.rung_log_strength.shape == (*fit.path.shape[:2], 0)
    assert set(ladder.to_arviz().posterior) <= set(fit.to_arviz().posterior)


def test_each_period_has_its_own_tiers(fit):
    table, periods = fit.summary(), fit.periods()
    labels = pd.DataFrame(fit.labels.reshape(-1, len(table)).T)
    for name, rows in table.groupby("period"):
        own = fit.in_period(name)
        assert own.tiers()[rows["item"]].tolist() == rows["tier"].tolist()
        in_tier = (labels.loc[rows.index].to_numpy() == rows[["tier"]].to_numpy()).mean(axis=1)
        np.testing.assert_allclose(in_tier, rows["p_tier"], atol=1e-6)
        shape = periods.loc[name]
        assert shape["tiers_lower"] == shape["tiers"] == shape["tiers_upper"] == rows["tier"].nunique()
        assert shape["top_size"] == (rows["tier"] == 0).sum()
        assert shape["steepness"] == own.steepness()["mean"] == fit.steepness(period=name)["mean"]
    assert (fit.n_tiers == periods["tiers"].max()).all()
    assert fit.leaderboard(2, period=2020)["tier"].max() == 2 and fit.summary(2)["tier"].max() == 1
    assert fit.summary(apart=0.9)["tier"].max() < table["tier"].max() == fit.summary()["tier"].max()


@pytest.mark.parametrize("apart", [None, 0.7])
def test_a_rise_is_a_change_of_rating_that_matters(fit, apart):
    change = (ratings(fit, 2021) - ratings(fit, 2020)).dropna(axis=1)
    board = fit.leaderboard(period=2021, apart=apart).loc[change.columns].dropna(subset="p_rise")
    assert len(board) > 10
    for column, sign in (("p_rise", 1), ("p_fall", -1)):
        expected = (sign * change > logit(apart or 0.55)).mean()[board.index]
        np.testing.assert_allclose(board[column], expected, atol=2e-3)


def test_a_forecast_carries_each_strength_forward_by_the_law(fit):
    first, second = fit.summary().query("period == '2025'")["item"].iloc[[0, -1]]
    stays, posterior = fit.summary().query("period == '2025'").index[[0, -1]], fit.to_arviz().posterior
    drift, reversion, entry = (
        posterior[name].to_numpy().reshape(-1, 1) for name in ("drift", "reversion", "entry")
    )
    now = fit.path.reshape(-1, fit.path.shape[2])[:, stays].T[..., None].repeat(200, axis=2)
    rng, error = np.random.default_rng(0), 4 * 0.3 / np.sqrt(len(drift))
    for year in range(2026, 2032):
        now = np.exp(-reversion) * now + drift * rng.normal(size=now.shape)
        odds = fit.predict(first, second, period=year)["win"]
        assert odds == pytest.approx(expit(now[0] - now[1]).mean(), abs=error)
    with pytest.warns(bt.DataWarning, match="1 newcomer forecast from the spread at entry"):
        new = fit.forecast(pd.DataFrame({"winner": [first], "loser": ["Nobody"]}), period=2031)
    assert new["win"][0] == pytest.approx(
        expit(now[0] - entry * rng.normal(size=now[0].shape)).mean(), abs=error
    )


def test_it_is_saved_whole_in_format_6(fit, tmp_path):
    fit.save(path := tmp_path / "posterior.nc")
    with h5netcdf.File(path) as file:
        assert (file.attrs["format_version"], file.attrs["kind"]) == (6, "drift")
    again = bt.load(path)
    assert again.settings == fit.settings and again.methods() == fit.methods()
    pd.testing.assert_frame_equal(again.summary(), fit.summary())


def test_the_released_recipe_for_new_results_still_runs(fit, tmp_path, capsys):
    fit.save(path := tmp_path / "posterior.nc")
    assert (
        main(["rank", str(CAREERS), "--time", "date", "--ladder", str(path), "--rungs", "3", "--json"]) == 0
    )
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert found["settings"]["drift"] and {"n_tiers", "periods", "items", "parameters"} <= set(found)
    assert "rungs (--rungs) has no effect" in printed.err and "--since" in printed.err
    with pytest.raises(bt.InputError, match="period='year', not 'half'"):
        bt.fit_timeline(fit.data, "half", ladder=fit)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rungs": 3}, "rungs .* is for a ladder"),
        ({"hold_ladder": True}, "hold_ladder .* is for a ladder"),
        ({"gap_shape": 5}, "gap_shape .* is for a ladder"),
        ({"ladder": make_timeline(draws=5)}, "ladder .* is for a ladder"),
        ({"separated": True}, "asks for a ladder"),
        ({"matchups": True}, "takes no matchups"),
        ({"published": True}, "cannot be a timeline"),
        ({"drift": "yes"}, "True or False"),
        ({"period": "week", "draws": 100_000}, "periods in all, so the draws would hold"),
    ],
)
def test_what_does_not_go_with_drift_is_refused(options, cause):
    with pytest.raises(bt.InputError, match=cause):
        bt.rank(CAREERS, time="date", **{"drift": True} | options, **QUIET)


@pytest.mark.slow
def test_one_period_one_game_and_an_absence_of_twenty_years_get_sound_answers():
    rows = [("2000-06-01", "Ann", "Bob")] * 30 + [("2000-06-01", "Bob", "Ann")] * 3
    rows += [
        (f"{year}-06-01", *pair) for year in range(2000, 2022) for pair in [("Bob", "Cy"), ("Cy", "Bob")] * 4
    ]
    rows += [("2021-06-01", "Ann", "Cy"), ("2021-06-01", "Dee", "Bob")]
    games = pd.DataFrame(rows, columns=["date", "winner", "loser"])
    fit = bt.rank(games, time="date", **QUIET)
    table = fit.summary().set_index(["item", "period"])
    width = table["upper"] - table["lower"]
    assert fit.convergence().converged and np.isfinite(table["rating"]).all()
    assert table["lower"]["Ann", "2000"] > 0 and width["Ann", "2015"] > 1.5 * width["Ann", "2000"]
    assert table["lower"]["Dee", "2021"] < 0 < table["log_strength"]["Dee", "2021"]

    alone = bt.fit_timeline(bt.read(games, time="date", where="date<2001-01-01"), drift=True, **QUIET)
    assert alone.convergence().converged and alone.leaderboard().index[0] == "Ann"
    # One period says nothing of the drift, whose half-normal prior has this mean.
    assert alone.parameters()["mean"]["drift"] == pytest.approx(
        np.sqrt(2 / np.pi), abs=4 * 0.6 / np.sqrt(400)
    )


def judged(rng, shared):
    """Each year has its own order, and its own judges. They have tastes only if `shared` is above 0."""
    rows = []
    for year in (2001, 2002, 2003):
        strength = rng.normal(0, 1.5, 8)
        for judge in range(15):
            own = strength + rng.normal(0, shared, 8)
            for a, b in (rng.choice(8, 2, replace=False) for _ in range(60)):
                a, b = (a, b) if rng.random() < expit(own[a] - own[b]) else (b, a)
                rows.append((year, f"{year} {judge}", f"p{a}", f"p{b}"))
    return pd.DataFrame(rows, columns=["year", "judge", "winner", "loser"])


@pytest.mark.parametrize(("shared", "least", "most"), [(0, 0, 0.02), (1.5, 0.1, 0.5)])
def test_a_change_of_strength_is_not_taken_for_a_cluster(shared, least, most):
    data = bt.read(judged(np.random.default_rng(0), shared), time="year", cluster="judge")
    (found,) = assess_stays(data, Likelihood(), "year")
    assert least <= found.correlation <= most


@pytest.mark.slow
def test_rank_finds_a_cluster_in_a_timeline_and_widens_its_intervals():
    games = judged(np.random.default_rng(0), 1.5)
    weighed = bt.rank(games, time="year", **QUIET)
    with pytest.warns(bt.DataWarning, match="--cluster judge"):
        plain = bt.fit_timeline(bt.read(games, time="year"), drift=True, **QUIET)
    assert weighed.dependence()["applied"].to_dict() == {"cluster": True}
    wide, narrow = ((one["upper"] - one["lower"]).mean() for one in (weighed.summary(), plain.summary()))
    assert wide > 1.5 * narrow


@pytest.mark.parametrize("items", [5, 120])
def test_steepness_is_the_slope_of_the_summed_chances(items):
    fit = make_plain_fit(items, draws=100)
    draws = fit.log_strength.reshape(-1, items).astype(float)
    sums = np.sort(expit(draws[:, :, None] - draws[:, None]).sum(axis=2), axis=1)
    slopes = np.polyfit(np.arange(items), sums.T, 1)[0]
    expected = [slopes.mean(), *np.quantile(slopes, [0.025, 0.975], method="inverted_cdf")]
    np.testing.assert_allclose(fit.steepness()[["mean", "lower", "upper"]], expected, atol=1e-4)
    ordered = replace(fit, log_strength=np.broadcast_to(30 * np.arange(items), fit.log_strength.shape))
    assert ordered.steepness()["mean"] == pytest.approx(1, abs=1e-3)
    assert fit_of(fit.data, np.zeros((3, items), int)).steepness()["upper"] == pytest.approx(0, abs=1e-9)


def test_on_a_ladder_to_be_level_is_not_to_lead():
    said = make_timeline(draws=50).findings()  # Ann and Cy share a rung in every draw
    assert "stronger than every other is <1%, and that it is at least level with them all is >99%" in said
