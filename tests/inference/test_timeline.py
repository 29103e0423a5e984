"""Timelines of simulated careers, whose true tiers are known."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.data.periods import Spans
from btsbm_jax.inference import ladders, periods
from btsbm_jax.inference.options import Options
from btsbm_jax.inference.periods import ladder_doubts, long_run_advice, plan_timeline
from btsbm_jax.posterior.diagnostics.convergence import diagnose
from btsbm_jax.report import words
from btsbm_jax.sampler.sweep import Trace
from experiments import held_ladder

ITEMS, YEARS = 30, 6


def careers(seed, matches=200):
    """Matches and (year, item) tiers. The three are 1.5 apart, and the steps keep their sizes level."""
    rng, tiers = np.random.default_rng(seed), [np.arange(ITEMS) % 3]
    for _ in range(YEARS - 1):
        tiers.append(np.clip(tiers[-1] + rng.choice([-1, 0, 1], ITEMS, p=[0.07, 0.86, 0.07]), 0, 2))
    tiers, year = np.array(tiers), np.repeat(np.arange(YEARS), matches)
    sides = np.array([rng.permutation(ITEMS)[:2] for _ in year])
    won = rng.random(len(year)) < expit(-1.5 * tiers[year[:, None], sides] @ [1, -1])
    names = np.where(won[:, None], sides, sides[:, ::-1]) + 10
    return pd.DataFrame(
        {"date": [f"{2000 + y}-06-15" for y in year], "winner": names[:, 0], "loser": names[:, 1]}
    ), tiers


def test_the_command_finds_clear_careers(tmp_path, capsys):
    matches, tiers = careers(10, 500)
    matches.to_csv(path := tmp_path / "matches.csv", index=False)
    assert (
        main(["fit", str(path), "--time", "date", "--draws", "500", "--json", "--out", str(tmp_path / "out")])
        == 0
    )
    printed, fit = json.loads(capsys.readouterr().out), bt.load(tmp_path / "out")
    assert (printed["n_tiers"], len(printed["items"]), len(printed["periods"])) == (3, ITEMS * YEARS, YEARS)
    assert np.mean(fit.summary().sort_values(["period", "item"])["tier"] == tiers.ravel()) > 0.95


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.slow
def test_it_beats_separate_fits_and_shows_no_trend_where_there_is_none():
    linked, apart, trends = [], [], []
    for seed in range(20, 30):
        matches, tiers = careers(seed)
        fit = bt.fit_timeline(bt.read(matches, time="date"), warmup=800, draws=400, progress=False)
        years = bt.fit_many(bt.read(matches, by="year"), separated=True, draws=250, thin=2, progress=False)
        linked.append(np.mean(fit.summary().sort_values(["period", "item"])["tier"] == tiers.ravel()))
        apart.append(np.mean([one.tiers() for one in years.values()] == tiers))
        level = np.take_along_axis(fit.rung_log_strength, fit.labels, axis=2).mean(axis=(0, 1))
        error = pd.Series(level).groupby(fit.summary()["period"]).mean() + 1.5 * tiers.mean(axis=1)
        trends.append(np.polyfit(range(YEARS), error, 1)[0])
    print(f"true tier: {np.mean(linked):.2f}, and apart {np.mean(apart):.2f}; trend {np.mean(trends):.3f}")
    assert np.mean(linked) > np.mean(apart)
    assert abs(np.mean(trends)) < 3.5 * np.std(trends, ddof=1) / np.sqrt(len(trends)) < 0.06


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
def test_the_number_of_rungs_is_held_when_asked_or_when_it_mixes_too_slowly(monkeypatch):
    data, short = bt.read(careers(10, 500)[0], time="date"), {"draws": 50, "progress": False}
    for warmup in (0, 200):
        assert bt.fit_timeline(data, rungs=5, warmup=warmup, **short).rung_log_strength.shape[2:] == (5,)
    monkeypatch.setattr(ladders, "_AFFORDABLE", 0)
    fit = bt.fit_timeline(data, **short)
    assert fit.settings.rungs == fit.rung_log_strength.shape[2] == 3
    assert np.isfinite(fit.rung_log_strength).all()


@pytest.mark.parametrize(
    ("rungs", "cap", "goes_on"), [(3, None, False), (3, 200_000, True), (None, None, True)]
)
def test_chains_on_different_ladders_are_told_so_and_not_run_for_long(rungs, cap, goes_on):
    data, plan = plan_timeline(
        bt.read(careers(10)[0], time="date"), None, rungs, Options(thin=36, max_sweeps=cap)
    )
    apart = np.random.default_rng(0).normal(np.arange(4)[:, None], 1, (1, 4, 1000))
    found = diagnose(["a strength"], [apart], plan.settings)
    assert ("different ladders" in found.message) == bool(rungs)
    job = ladders.LadderJob("", data, plan)
    job.result = SimpleNamespace(convergence=lambda: found)
    job.pieces, job._latest = [Trace(*[np.zeros((4, 1000, 1))] * 2, {}, {})], lambda *_: None
    job.may_stop = cap is None
    assert job.extend(plan.max_sweeps) == goes_on
    assert job.is_apart != goes_on


@pytest.mark.slow
def test_an_early_look_changes_no_draw_and_chains_that_are_apart_end_on_a_held_ladder(monkeypatch):
    data, run = bt.read(careers(10)[0], time="date"), {"rungs": 3, "ess": 100, "progress": False}
    usual = bt.fit_timeline(data, **run)
    monkeypatch.setattr(ladders, "LONG", 0)
    np.testing.assert_array_equal(bt.fit_timeline(data, **run).labels, usual.labels)
    monkeypatch.setattr(ladders, "_FAR_APART", 0)
    monkeypatch.setattr(ladders, "_FAR_RHAT", 0)
    with pytest.warns(bt.DataWarning, match="settled on different ladders"):
        held = bt.fit_timeline(data, **run)
    assert held.settings.ladder == "warm-up" and held.convergence().converged


def test_the_command_links_data_sets_in_the_order_of_their_numbers(tmp_path, capsys):
    matches = careers(10, 500)[0]
    rounds = [f"Round {int(str(date)[:4]) - 1993}" for date in matches["date"]]
    matches.assign(round=rounds).to_csv(path := tmp_path / "matches.csv", index=False)
    main(["fit", str(path), "--by", "round", "--timeline", "--draws", "20", "--warmup", "20", "--json"])
    periods = [row["period"] for row in json.loads(capsys.readouterr().out)["periods"]]
    assert periods == [f"Round {number}" for number in range(7, 7 + YEARS)]


@pytest.mark.parametrize(
    ("reading", "options", "message"),
    [
        ({}, {}, "needs each match's time"),
        ({"time": "date", "where": "date=2000-06-15"}, {}, "every match is in the period '2000'"),
        ({"time": "date"}, {"period": "decade"}, "period must be"),
        ({"time": "date"}, {"rungs": 99}, "rungs must be"),
        ({"time": "date"}, {"period": "week", "draws": 10**5}, "Take a longer period"),
        ({"time": "date"}, {"prior": bt.Gnedin(0.5)}, "prior"),
    ],
)
def test_what_cannot_be_fitted_is_refused(reading, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.fit_timeline(bt.read(careers(0)[0], **reading), **options)


@pytest.fixture(scope="module")
def held():
    matches, tiers = careers(10, 500)
    return bt.fit_timeline(bt.read(matches, time="date"), hold_ladder=True, progress=False), matches, tiers


def test_a_held_ladder_stands_still_and_its_intervals_keep_their_width(held):
    fit, _, tiers = held
    table = fit.summary().sort_values(["period", "item"])
    assert fit.convergence().converged and np.mean(table["tier"] == tiers.ravel()) > 0.95
    assert not np.ptp(fit.rung_log_strength, axis=(0, 1)).any() and np.ptp(fit._parameters()["reach"]) == 0
    assert "(held with the ladder)" in words.parameters(fit)["Steps"]
    np.testing.assert_allclose(fit.rung_log_strength[0, 0], [1.5, 0, -1.5], atol=0.2)
    # The top tier plays some 1,300 matches against the others, so its error is 0.04 or more.
    assert (table["upper"] - table["lower"])[table["tier"] == 0].min() > 0.15
    assert all("held at its mean after warm-up" in text for text in (fit.settings.describe(), fit.methods()))


def test_the_command_adds_a_year_on_an_earlier_ladder(held, tmp_path, capsys):
    earlier, matches, tiers = held
    earlier.save(tmp_path / "earlier.nc")
    later = pd.concat([matches, matches.tail(500).assign(date="2006-06-15").replace({10: 99})])
    later.to_csv(path := tmp_path / "later.csv", index=False)
    words = ["fit", str(path), "--time", "date", "--ladder", str(tmp_path / "earlier.nc")]
    assert main([*words, "--out", str(tmp_path / "out")]) == 0
    assert "held at an earlier timeline's mean" in " ".join(capsys.readouterr().out.split())
    fit = bt.load(tmp_path / "out")
    np.testing.assert_allclose(fit.rung_log_strength, earlier.rung_log_strength, atol=1e-6)
    np.testing.assert_allclose(fit.rung_error.std(axis=(0, 1)), earlier.rung_error.std(axis=(0, 1)), rtol=0.1)
    assert np.mean(fit.leaderboard()["tier"].loc[list(map(str, range(11, 40)))] - 1 == tiers[-1, 1:]) > 0.9
    assert main([*words, "--period", "month"]) == 2
    assert "has period='year', not 'month'" in capsys.readouterr().err


def test_a_run_on_an_earlier_ladder_starts_from_its_paths(held):
    earlier, matches, _ = held
    data = bt.read(matches[matches["date"] > "2001"].iloc[::-1], time="date")
    job = ladders.HeldJob(*plan_timeline(data, None, None, Options(), earlier), earlier)
    (state,) = job.starts([np.random.default_rng(0)])
    started = pd.Series(state.labels[job.places], [data.items[i] for i in Spans.of(data, "year").item])
    known = earlier.summary().query("period != '2000'").sort_values(["item", "period"])["tier"]
    assert np.mean(started.sort_index(kind="stable").to_numpy() == known) > 0.95


def test_a_ladder_that_does_not_suit_is_refused_or_doubted(held):
    earlier, data = held[0], held[0].data
    for wrong, cause in [
        ({"ladder": "careers"}, "must be a timeline, not str"),
        ({"ladder": earlier, "rungs": 5}, "has rungs=3, not 5"),
        ({"hold_ladder": "yes"}, "True or False"),
    ]:
        with pytest.raises(bt.InputError, match=cause):
            bt.fit_timeline(data, **wrong)
    settings = plan_timeline(data, None, None, Options(ties="drop"), earlier)[1].settings
    assert ladder_doubts(data, earlier.settings, earlier) == []
    assert "treats ties" in ladder_doubts(data, settings, earlier)[0]


def test_a_long_run_names_the_flag(held, monkeypatch):
    data, learned = held[0].data, replace(held[0].settings, ladder=None)
    assert long_run_advice(data, learned, Options()) == []
    monkeypatch.setattr(periods, "LONG", 100)
    assert "--hold-ladder" in long_run_advice(data, learned, Options())[0]
    assert long_run_advice(data, held[0].settings, Options()) == []


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.slow
def test_a_held_ladder_keeps_its_coverage_and_its_forecasts():
    found = pd.concat(map(held_ladder.replicate, range(4))).groupby(level=0)
    mean, error = found.mean(), found.sem()
    for row in ("95% intervals cover", "those of the top tier"):
        assert (mean.loc[row] > 0.95 - 3 * error.loc[row].clip(0.01, 0.05)).all()
    assert np.ptp(mean.loc["log loss of the next year"]) < 0.003
