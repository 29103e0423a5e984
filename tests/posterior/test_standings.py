import itertools
import json

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base import limits
from btsbm_jax.cli import main
from btsbm_jax.posterior.answer import answer_of
from btsbm_jax.report import league
from tests.fits import fit_of, make_fit, make_fits_with_effects, make_timeline, with_matchups

ROWS = [
    ("A", "B", "1-0"),
    ("B", "C", "1-1"),
    ("C", "A", "2-0"),
    ("B", "A", ""),
    ("C", "B", ""),
    ("A", "C", ""),
]
MATCHES = pd.DataFrame(ROWS, columns=["home", "away", "score"]).assign(
    date=[f"2024-03-0{d}" for d in "123456"]
)
LABELS, HOME, TIE = [[0, 1, 1], [1, 0, 1]], [1.5, 1.1], [1.3, 2.0]


def tiny(matches=MATCHES):
    return fit_of(bt.read(matches), LABELS, [[1.5, -1.5]] * 2, home_advantage=HOME, tie_threshold=TIE)


@pytest.mark.parametrize("points", [(3, 1, 0), (0.3, 0.1, 0), (1, 0.5, 0)])
def test_standings_match_the_enumeration_of_a_tiny_league(points):
    exact, mean, worth = np.zeros((3, 3)), np.zeros(3), np.rint(10 * np.array(points))
    for labels, home, tie in zip(LABELS, HOME, TIE, strict=True):
        strength = np.exp(-3.0 * np.array(labels))
        for results in itertools.product(range(3), repeat=3):
            total, chance = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]]) @ worth, 0.5
            for (i, j), result in zip([(1, 0), (2, 1), (0, 2)], results, strict=True):
                a, b = home * strength[i], strength[j]
                win, loss = a / (a + tie * b), b / (b + tie * a)
                chance *= (win, 1 - win - loss, loss)[result]
                total[[i, j]] += worth[[result, 2 - result]]
            level = total[:, None] == np.sort(total)[::-1]
            exact += chance * level / level.sum(axis=1, keepdims=True)
            mean += chance * total / 10
    table = tiny().standings(points)
    places = np.array([table.attrs["places"][name] for name in "ABC"])
    np.testing.assert_allclose(places, exact, atol=4 * 0.5 / 20_000**0.5)
    np.testing.assert_allclose(table.loc[list("ABC"), "expected_points"], mean, rtol=1e-5)
    np.testing.assert_allclose(table.loc[list("ABC"), ["p_first", "p_last"]], places[:, [0, -1]])
    assert table.equals(tiny().standings(points))


def test_no_fixtures_give_the_final_table_with_level_points_shared():
    table = fit_of(bt.read(MATCHES[:3]), LABELS).standings((1, 0, 0))
    assert table.loc["A"].tolist() == table.loc["C"].tolist() == [1, 1, 0.5, 0, 1, 2]
    assert table.loc["B"].tolist() == [0, 0, 0, 1, 3, 3]


@pytest.mark.parametrize("points", [(1, 3, 0), (3, 0, 1), (1, 1, 1), (3, 1), "310", (3, np.nan, 0), 3])
def test_bad_points_are_refused(points):
    with pytest.raises(bt.InputError, match="points"):
        tiny().standings(points)


def test_what_cannot_be_played_out_is_refused(monkeypatch, tmp_path):
    with pytest.raises(bt.InputError, match="--ties model"):
        fit_of(bt.read(MATCHES), LABELS).standings()
    with pytest.raises(bt.InputError, match="rankings"):
        fit_of(bt.Comparisons.from_rankings([["A", "B", "C"]]), LABELS).standings()
    monkeypatch.setattr(limits, "MAX_LISTED_ROWS", 2)
    tiny().save(tmp_path / "cut.nc")
    with pytest.raises(bt.InputError, match="lacks 1 fixture"):
        bt.load(tmp_path / "cut.nc").standings()
    assert bt.load(tmp_path / "cut.nc").standings(fixtures=MATCHES)["points"].sum() == 8


@pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
@pytest.mark.parametrize("kind", ["blocks", "plain", "timeline", "matchups"])
def test_expected_points_are_those_of_the_forecast(kind):
    fit = make_fits_with_effects().get(kind) or with_matchups(make_fit(4, home=True, ties=True))
    a, b, c = fit.items[:3]
    fixtures = pd.DataFrame({"home": [a, c], "away": [b, a], "home_rest": [2, 0], "away_rest": [0, 1]})
    fixtures = fixtures.assign(surface="Clay", date="2021-06-01")
    odds, table = fit.forecast(fixtures), fit.standings(fixtures=fixtures)
    gained = 3 * (odds["win"][0] + odds["loss"][1]) + odds["tie"].sum()
    assert table["expected_points"][a] - table["points"][a] == pytest.approx(gained, rel=1e-5)


def test_a_timeline_counts_only_its_last_season():
    with pytest.warns(bt.DataWarning, match="from 2021-05-01"):
        assert make_timeline(draws=5).standings()["points"].to_dict() == {"Ann": 3, "Cy": 3, "Bob": 0}


def test_a_timelines_next_period_has_the_odds_of_predict():
    fit = make_fits_with_effects()["timeline"]
    view = answer_of(fit).history.ahead
    assert view.period == "2022"
    np.testing.assert_allclose(view.predict("Ann", "Cy", "Cy"), fit.predict("Ann", "Cy", "Cy"), rtol=1e-5)


def test_the_command_and_the_page_give_the_same_table(tmp_path, capsys):
    fit = tiny()
    fit.save(path := tmp_path / "posterior.nc")
    assert main(["standings", str(path), "--json"]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)).set_index("item")
    table = fit.standings()
    np.testing.assert_allclose(printed[table.columns], table, rtol=1e-5)
    assert [row["p_first"] for row in league.section(fit)["rows"]] == table["p_first"].tolist()
    assert league.fixtures(bt.load(path))["fixtures"][0]["date"] == "Mon 4 Mar 2024"
    assert main(["standings", str(path)]) == 0
    assert "evenly" in capsys.readouterr().out
