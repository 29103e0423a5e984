"""Blocks, plain Bradley–Terry and timelines answer the same questions, or say why they cannot."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.report import render
from btsbm_jax.report.page import write_results
from tests.fits import make_fits_with_effects, make_timeline

FITS = make_fits_with_effects()
every_kind = pytest.mark.parametrize("fit", FITS.values(), ids=list(FITS))


@every_kind
def test_the_command_prints_what_the_methods_give(fit, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(render, "pictures_of_one", lambda fit, brief: [])
    monkeypatch.setattr(render, "pictures_of_baseline", lambda fit: [])
    for _ in range(2):  # its files are known as ours
        write_results(fit, tmp_path)
    assert type(bt.load(tmp_path)) is type(fit)

    def printed(*words):
        assert main([words[0], str(tmp_path), *words[1:]]) == 0
        return capsys.readouterr().out

    table = fit.leaderboard(scale="elo")
    rows = json.loads(printed("leaderboard", "--scale", "elo", "--format", "json"))["items"]
    pd.testing.assert_frame_equal(pd.DataFrame(rows).set_index("item"), table, check_index_type=False)
    for form in ("text", "markdown"):
        assert ("P(tier)" in printed("leaderboard", "--format", form)) == ("tier" in table)
    (odds,) = json.loads(printed("predict", "Ann", "Bob", "--json"))
    assert odds.items() >= {**fit.predict("Ann", "Bob"), **fit.order_probability("Ann", "Bob")}.items()
    assert "Wrote" in printed("report")


def test_a_baselines_leaderboard_has_places_and_tiers():
    fit = FITS["plain"]
    table = fit.leaderboard()
    assert " ".join(table) == (
        "position tier p_tier strength lower upper best_place worst_place wins losses ties p_apart "
        "weak_border p_win rating rating_lower rating_upper p_tier_1 p_tier_2 p_tier_3"
    )
    np.testing.assert_allclose(
        table["strength"], np.sort(fit.log_strength.mean(axis=(0, 1)))[::-1], atol=1e-6
    )
    assert table[["best_place", "worst_place"]].to_numpy().tolist() == [[1, 1], [2, 3], [2, 3], [4, 4]]


@every_kind
def test_a_leaderboard_in_a_context_has_its_strengths_and_records(fit):
    tables = [fit.leaderboard(at={"surface": surface}) for surface in ("Clay", "Grass")]
    expected = (
        fit.context_strengths().xs("Clay", level="context").sort_values("log_strength", ascending=False)
    )
    assert list(tables[0].index) == list(expected.index) and "tier" not in tables[0]
    np.testing.assert_allclose(
        tables[0][["strength", "lower", "upper"]], expected[["log_strength", "lower", "upper"]], atol=1e-6
    )
    assert (tables[0]["wins"] + tables[1]["wins"]).to_dict() == fit.leaderboard()["wins"].to_dict()
    pd.testing.assert_frame_equal(fit.leaderboard(at={"rest": 2, "size": 3}), fit.leaderboard())


def test_a_timeline_answers_for_any_period():
    fit = make_timeline()
    assert fit.leaderboard(period=2020).attrs == {"period": "2020"}
    assert fit.predict("Ann", "Bob").attrs == {"period": "2022"}
    assert fit.order_probability("Cy", "Bob", period=2021).tolist() == [0.8, 0.2, 0]
    assert fit.ranks(period=2020)["median"].to_dict() == {"Ann": 1, "Bob": 2, "Cy": 3}
    fixture = pd.DataFrame({"first": ["Ann"], "second": ["Bob"]})
    assert fit.forecast(fixture, period=2019)["win"][0] == fit.predict("Ann", "Bob", period=2019)["win"]


def test_a_timelines_replays_follow_its_forecasts_of_the_same_matches():
    fit, draws = FITS["timeline"], 4000
    rows, names = fit._spans.rows, np.array(fit.items)
    expected = {}
    for row, games in enumerate(rows.games):
        a, b = sorted(names[[rows.first[row], rows.second[row]]], key=fit.items.index)
        home, period = names[rows.first[row]], rows.periods[rows.time[row]]
        at = {
            "rest": (rows.values[row, 0] * (1 if a == home else -1), 0),
            "surface": rows.contexts[rows.context[row]],
        }
        win = fit.predict(a, b, home, at=at, period=period)["win"]
        expected[a, b, period] = expected.get((a, b, period), 0) + games * win
    replays = fit.posterior_predictive(draws)
    found = replays["wins"].mean("sample").to_dataframe().set_index(["first", "second", "period"])["wins"]
    error = float(replays["wins"].std("sample").max()) / np.sqrt(draws)
    assert found.to_dict() == pytest.approx(expected, abs=4 * error)


def test_a_timelines_figures_show_its_periods():
    fit = make_timeline()
    for draw, column in ((bt.plot.top_block_size, "top_size"), (bt.plot.balance, "balance")):
        np.testing.assert_allclose(draw(fit, ax=Figure()).lines[-1].get_ydata(), fit.periods()[column])
    np.testing.assert_array_equal(
        bt.plot.item_tier(fit, "Cy", ax=Figure()).lines[0].get_ydata(), [np.nan, 2, 1]
    )
    ax = bt.plot.top_block_probability(fit, top=1, ax=Figure())
    assert ax.images[0].get_array().tolist() == [[1, 1, 0]]
    ax = bt.plot.strengths(fit, period=2020, ax=Figure())
    np.testing.assert_allclose(ax.collections[1].get_offsets()[:, 0], np.array([7, -2, -5]) / 3, atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "ask", "message"),
    [
        ("plain", lambda fit: fit.k_posterior(), "no blocks. For those, use bt.fit"),
        ("plain", lambda fit: fit.strengths(2), "leave out k"),
        ("plain", lambda fit: bt.plot.membership(fit), "expected a Fit.*not a PlainFit"),
        ("timeline", lambda fit: fit.loo(), "no LOO"),
        ("timeline", lambda fit: fit.next_pairs(), "this is a timeline"),
        ("timeline", lambda fit: fit.strengths(2), "fit with --rungs"),
        ("timeline", lambda fit: bt.compare({"a": fit}), "a timeline has no LOO"),
        ("timeline", lambda fit: bt.plot.balance(fit, "top_share"), "only the measure"),
        ("blocks", lambda fit: fit.predict("Ann", "Bob", period=2020), "is for a timeline"),
        ("blocks", lambda fit: fit.leaderboard(scale="Elo"), "scale must be"),
        ("blocks", lambda fit: fit.leaderboard(at={"rest": (1, 2)}), "no sides"),
        ("blocks", lambda fit: fit.leaderboard(at={"surface": "Ice"}), "no context 'Ice'"),
        ("blocks", lambda fit: fit.leaderboard(2, at={"surface": "Clay"}), "no tiers within a context"),
    ],
)
def test_a_question_with_no_meaning_is_refused_with_its_reason(kind, ask, message):
    with pytest.raises(bt.InputError, match=message):
        ask(FITS[kind])


def test_hasattr_still_tells_which_methods_work():
    assert [hasattr(fit, "tiers") for fit in FITS.values()] == [True, True, False]
    assert [hasattr(fit, "partition") for fit in FITS.values()] == [True, False, False]
    assert [hasattr(fit, "loo") for fit in FITS.values()] == [True, True, False]
    assert ["loo" in dir(fit) for fit in FITS.values()] == [True, True, False]
