"""Timelines of simulated careers, whose true tiers are known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.inference import timeline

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
    monkeypatch.setattr(timeline, "_AFFORDABLE", 0)
    fit = bt.fit_timeline(data, **short)
    assert fit.settings.rungs == fit.rung_log_strength.shape[2] == 3
    assert np.isfinite(fit.rung_log_strength).all()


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
