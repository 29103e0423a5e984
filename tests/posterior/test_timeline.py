"""What a timeline says, from draws that are known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.data.periods import Spans
from btsbm_jax.posterior.timeline.forecasts import period_number, periods_of
from btsbm_jax.report.page import write_results
from tests.fits import LADDER, make_fit, make_timeline

FIT = make_timeline()
STEPS = np.array([0.4, 0.2, 0.2, 0.2]) * np.exp(-(((LADDER - LADDER[:, None]) / 1.2) ** 2))
STEPS /= STEPS.sum(axis=1, keepdims=True)
WINS, ERROR = expit(LADDER[:, None] - LADDER), 4 * 0.3 / np.sqrt(4000)


def test_a_rung_that_nobody_holds_is_no_tier():
    table = FIT.summary().set_index(["item", "period"]).sort_index()
    assert (FIT.n_tiers == 3).all()
    assert table["tier"].tolist() == [0, 0, 1, 1, 1, 2, 2, 1]
    assert table.loc[("Bob", "2021"), ["p_tier", "p_rise", "p_fall", "losses"]].tolist() == [0.8, 0, 0.8, 1]
    assert table.loc["Cy", "p_rise"].tolist() == pytest.approx([np.nan, 1], nan_ok=True)
    assert table.loc[("Bob", "2020"), ["wins", "losses"]].tolist() == [0, 0]


def test_the_ladder_to_hold_is_from_the_chains_that_agree():
    def ladder(*bottoms):
        fit = make_timeline(draws=200)
        arrays = {
            name: np.concatenate([getattr(fit, name)] * 2)
            for name in ("labels", "rung_log_strength", "entry_weight", "pull")
        }
        arrays["reach"] = np.ones((4, 200))
        arrays["rung_log_strength"] += np.random.default_rng(0).normal(0, 0.05, (4, 200, 4))
        arrays["rung_log_strength"][..., -1] += np.array(bottoms)[:, None]
        held, samples = bt.Timeline._of(fit.data, replace(fit.settings, chains=4), **arrays)._mean_ladder()
        return held.log_strength, set(samples // 200)

    strengths, chains = ladder(-1, 0, 0, 0)
    assert chains == {1, 2, 3} and strengths == pytest.approx(LADDER, abs=4 * 0.05 / np.sqrt(600))
    assert ladder(-0.05, 0, 0, 0.05)[1] == {0, 1, 2, 3}


def test_strengths_are_centred_on_the_sides_of_each_periods_matches():
    table = FIT.summary().query("period == '2020'")
    assert dict(zip(table["item"], table["log_strength"].round(4), strict=True)) == {
        "Ann": 2,
        "Bob": -1,
        "Cy": -2,
    }


def test_the_shape_of_each_period():
    table = FIT.periods()
    np.testing.assert_allclose(
        table[["items", "matches", "tiers", "top_size"]], [[2, 1, 2, 1], [3, 1, 3, 1], [3, 2, 1.8, 0]]
    )
    assert table["balance"].tolist() == pytest.approx([1, 1, 0.8 * 0.9183], abs=1e-4)


def test_a_forecast_carries_each_rung_forward_by_the_wait():
    dates = {"2020-03-01": None, "2022-01-01": 1, "2024-12-31": 3, "2071-01-01": 50}
    found = FIT.forecast(pd.DataFrame({"date": list(dates), "winner": "Ann", "loser": "Bob"}))["win"]
    assert found[0] == pytest.approx(expit(3))
    for chance, wait in zip(found[1:], list(dates.values())[1:], strict=True):
        carried = np.linalg.matrix_power(STEPS, wait)
        assert chance == pytest.approx(carried[2] @ WINS @ ([0, 0, 0.2, 0.8] @ carried), abs=ERROR)
    assert found[1] > found[2] > 0.5
    undated = FIT.forecast(pd.DataFrame({"first": ["Bob"], "second": ["Ann"]}))
    assert undated["loss"][0] == pytest.approx(found[1]) == FIT.predict("Ann", "Bob")["win"]
    assert FIT.predict("Ann", "Bob", period=2024)["win"] == pytest.approx(found[2])


def test_a_newcomer_is_forecast_from_the_entry_weights():
    fixtures = pd.DataFrame({"date": ["2020-01-01", "2019-01-01"], "winner": "Ann", "loser": ["Bobb", "Cy"]})
    with pytest.warns(bt.DataWarning, match="1 newcomer .*'Bobb'.*nearest .*'Bob'"):
        found = FIT.forecast(fixtures)["win"]
    np.testing.assert_allclose(found, WINS[0] @ [0.1, 0.2, 0.3, 0.4], atol=ERROR)


def test_a_time_that_is_ignored_or_too_early_is_pointed_out():
    with pytest.warns(bt.DataWarning, match="'match_date' has no clear date in row 1"):
        FIT.forecast(pd.DataFrame({"match_date": ["soon"], "winner": "Ann", "loser": "Bob"}))
    with pytest.warns(bt.DataWarning, match="2005 is before the timeline"):
        FIT.predict("Ann", "Bob", period=2005)


def test_a_season_is_found_in_any_spelling_and_only_a_later_one_is_the_next():
    seasons = pd.DataFrame({"season": ["2019-20", "2020-21"], "winner": "Ann", "loser": "Bob"})
    fit = Spans.of(bt.read(seasons, time="season"), "year")
    assert [period_number(fit, text) for text in ("2019/2020", "20/21", "2021-22")] == [0, 1, 2]
    with pytest.raises(bt.InputError, match="no period '2005-06'"):
        periods_of(fit, pd.DataFrame({"time": ["2005-06"]}))
    with pytest.warns(bt.DataWarning, match="'playoffs' is none of"):
        assert periods_of(fit, pd.DataFrame({"time": ["playoffs"]})) == [2]


def test_it_is_saved_whole_and_exported(tmp_path):
    FIT.save(tmp_path / "fit.nc")
    loaded = bt.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(loaded.summary(), FIT.summary())
    pd.testing.assert_series_equal(loaded.predict("Ann", "Cy"), FIT.predict("Ann", "Cy"))
    posterior = loaded.to_arviz().posterior
    np.testing.assert_allclose(
        posterior["log_strength"].mean(["chain", "draw"]),
        FIT.summary().sort_index()["log_strength"],
        atol=1e-3,
    )
    assert {"tier", "reach", "n_tiers", "rung_log_strength", "item", "period"} <= set(posterior.variables)


@pytest.fixture
def folder(tmp_path):
    for _ in range(2):  # its files are known as ours
        write_results(FIT, tmp_path)
    return str(tmp_path)


def test_the_commands_take_a_period(folder, capsys):
    assert main(["leaderboard", folder, "--period", "2020", "--format", "json"]) == 0
    items = json.loads(capsys.readouterr().out)["items"]
    assert [(row["item"], row["tier"], row["p_apart"]) for row in items] == [
        ("Ann", 1, 1),
        ("Bob", 2, 1),
        ("Cy", 3, None),
    ]
    assert main(["leaderboard", folder]) == 0
    assert "leaderboard of 2021" in capsys.readouterr().out
    assert main(["predict", folder, "Cy", "Ann", "--period", "1 July 2020", "--json"]) == 0
    (odds,) = json.loads(capsys.readouterr().out)
    assert (odds["period"], odds["win"], odds["below"]) == ("2020", pytest.approx(expit(-4)), 1)
    assert pd.read_csv(f"{folder}/items.csv").iloc[0, :3].tolist() == ["Ann", 2019, 1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("leaderboard FIT --period 2030", "outside the timeline"),
        ("leaderboard FIT --period soon", "no period 'soon'"),
        ("leaderboard FIT --tiers 2", "fit with --rungs"),
        ("report FIT --tiers 2", "fit with --rungs"),
        ("leaderboard FIT --season 2020", "a timeline, which takes --period"),
        ("inspect FIT/items.csv --context a --context b", "--context can be given only once"),
        ("next FIT --period 2030", "outside the timeline"),
        ("compare FIT/posterior.nc", "has no LOO"),
        ("compare FIT", "has no LOO"),
        ("predict FIT/blocks.nc a b --period 2020", "--period is for a timeline"),
        ("fit FIT/items.csv --period month", "needs --time"),
        ("fit FIT/items.csv --time date --gamma 0.5", "--gamma is of the block model"),
    ],
)
def test_what_does_not_suit_a_timeline_is_refused(folder, capsys, words, message):
    make_fit().save(f"{folder}/blocks.nc")
    assert main([word.replace("FIT", folder) for word in words.split()]) == 2
    assert message in " ".join(capsys.readouterr().err.split())
