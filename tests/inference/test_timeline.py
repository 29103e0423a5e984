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


def careers(seed):
    """Matches and (year, item) tiers. The three are 1.5 apart, and the steps keep their sizes level."""
    rng, tiers = np.random.default_rng(seed), [np.arange(ITEMS) % 3]
    for _ in range(YEARS - 1):
        tiers.append(np.clip(tiers[-1] + rng.choice([-1, 0, 1], ITEMS, p=[0.07, 0.86, 0.07]), 0, 2))
    tiers, year = np.array(tiers), np.repeat(np.arange(YEARS), 200)
    sides = np.array([rng.permutation(ITEMS)[:2] for _ in year])
    won = rng.random(len(year)) < expit(-1.5 * tiers[year[:, None], sides] @ [1, -1])
    names = np.where(won[:, None], sides, sides[:, ::-1]) + 10
    return pd.DataFrame(
        {"date": [f"{2000 + y}-06-15" for y in year], "winner": names[:, 0], "loser": names[:, 1]}
    ), tiers


def test_it_puts_more_items_in_their_true_tier_than_separate_fits_do(tmp_path, capsys):
    matches, tiers = careers(10)
    matches.to_csv(tmp_path / "matches.csv", index=False)
    assert (
        main(
            ["fit", str(tmp_path / "matches.csv"), "--time", "date", "--json", "--out", str(tmp_path / "out")]
        )
        == 0
    )
    printed, fit = json.loads(capsys.readouterr().out), bt.load(tmp_path / "out")
    assert (printed["n_tiers"], printed["convergence"]["converged"], fit.settings.rungs) == (3, True, None)
    right = np.mean(fit.summary().sort_values(["period", "item"])["tier"] == tiers.ravel())
    apart = bt.fit_many(bt.read(matches, by="year"), separated=True, progress=False)
    assert right > 0.85 > np.mean([one.tiers(3) for one in apart.values()] == tiers)


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.slow
def test_where_nothing_drifts_no_trend_appears():
    errors = []
    for seed in range(11, 17):
        matches, tiers = careers(seed)
        fit = bt.fit_timeline(bt.read(matches, time="date"), draws=250, progress=False)
        level = np.take_along_axis(fit.rung_log_strength, fit.labels, axis=2).mean(axis=(0, 1))
        by_year = pd.Series(level).groupby(fit.summary()["period"]).mean()
        errors.append(np.polyfit(range(YEARS), by_year + 1.5 * tiers.mean(axis=1), 1)[0])
    assert abs(np.mean(errors)) < 3.5 * np.std(errors, ddof=1) / np.sqrt(len(errors)) < 0.06


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
def test_the_number_of_rungs_is_held_when_asked_or_when_it_mixes_too_slowly(monkeypatch):
    data, short = bt.read(careers(10)[0], time="date"), {"draws": 50, "progress": False}
    for warmup in (0, 200):
        assert bt.fit_timeline(data, rungs=5, warmup=warmup, **short).rung_log_strength.shape[2:] == (5,)
    monkeypatch.setattr(timeline, "_AFFORDABLE", 0)
    fit = bt.fit_timeline(data, **short)
    assert fit.settings.rungs == fit.rung_log_strength.shape[2] == 3
    assert np.isfinite(fit.rung_log_strength).all()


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
