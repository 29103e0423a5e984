"""Questions to a saved fit: `forecast`, and the commands predict, leaderboard and next. No sampler runs."""

import csv
import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.report import render
from btsbm_jax.report.page import write_results
from tests.fits import fit_of, make_fit, make_plain_fit

SEASON = "home,away,score,neutral\nAnn,Bob,1-0,0\nBob,Cy,,0\nCy,Ann,2-2,0\n"
SEASON += "Cy,Bob,,1\nDee,Ann,0-1,0\nAnn,Dee,ppd,0\n"
ODD = "=a|*b*\x1b"


@pytest.fixture
def fit(kept_apart):
    Path("season.csv").write_text(SEASON)
    draws = [[0, 1, 1, 2]] * 56 + [[0, 0, 0, 1]] * 44
    fit = fit_of(bt.read("season.csv"), draws, home_advantage=[1.5] * 100, tie_threshold=[1.3] * 100)
    fit.save("fit.nc")
    return fit


def chances(table):
    return pd.DataFrame(table)[["win", "tie", "loss"]].to_numpy()


def test_forecast_answers_every_row_in_order_at_its_venue(fit):
    table = fit.forecast("season.csv")
    rows = pd.read_csv("season.csv")
    assert list(table.columns) == ["first", "second", "win", "tie", "loss"]
    assert (list(table["first"]), list(table["second"])) == (list(rows["home"]), list(rows["away"]))
    hosts = rows["home"].where(rows["neutral"] == 0)
    np.testing.assert_allclose(chances(table), fit.predict(rows["home"], rows["away"], hosts))
    pd.testing.assert_frame_equal(fit.forecast(rows.drop(columns="score")), table)


@pytest.mark.parametrize(
    ("columns", "home"),
    [
        ({"winner": "Dee", "loser": "Ann"}, None),
        ({"winner": "Dee", "loser": "Ann", "WLoc": "A"}, "Ann"),
        ({"first": "Dee", "second": "Ann"}, "Dee"),
        ({"away_team": "Ann", "home_team": "Dee"}, "Dee"),
        ({"team": "Dee", "opponent": "Ann", "venue": "Away"}, "Ann"),
        ({"MATCHUP": "Dee @ Ann"}, "Ann"),
    ],
    ids=str,
)
def test_fixtures_may_have_any_layout(fit, columns, home):
    np.testing.assert_allclose(
        chances(fit.forecast(pd.DataFrame([columns])))[0], fit.predict("Dee", "Ann", home)
    )


def test_fixtures_may_have_the_columns_that_the_data_had():
    frame = pd.DataFrame({"us": ["A", "B"], "them": ["B", "A"], "who": "A"})
    fit = fit_of(bt.read(frame, first="us", second="them", outcome="who"), [[0, 1]])
    assert list(fit.forecast(frame.drop(columns="who"))["win"].round(2)) == [0.73, 0.27]


def test_the_command_answers_the_unplayed_rows_or_else_all(btsbm, fit):
    found = btsbm("predict", "fit.nc", "--fixtures", "season.csv", "--json").json()
    assert [(row["row"], row["first"]) for row in found] == [(3, "Bob"), (5, "Cy"), (7, "Ann")]
    np.testing.assert_allclose(chances(found), chances(fit.forecast("season.csv"))[1::2])
    assert "3 fixtures" in btsbm("predict", "fit.nc", "--fixtures", "season.csv").out
    for text in (b"home,away,score\nAnn,Bob,1-0\nCy,Bob,0-0", b"home,away,score\nAnn,Bob,\nCy,Bob,"):
        assert len(btsbm("predict", "fit.nc", "--fixtures", "-", "--json", stdin=text).json()) == 2


def test_a_real_season_has_106_fixtures(btsbm, shared):
    data = bt.read(path := shared / "data" / "footballcsv_eng3_2019-20.csv")
    replace(make_fit(data.items), data=data).save("fit.nc")
    assert (
        len(btsbm("predict", "fit.nc", "--fixtures", path, "--json").json())
        == len(data.reading.fixtures)
        == 106
    )


def test_unplayed_fixtures_are_saved_in_format_2(fit):
    assert bt.load("fit.nc").data.reading.fixtures == [
        ["Bob", "Cy", True],
        ["Cy", "Bob", False],
        ["Ann", "Dee", True],
    ]
    with h5py.File("fit.nc") as file:
        assert file.attrs["format_version"] == 2


def test_two_names_get_the_odds_and_who_is_really_stronger(btsbm, fit):
    (found,) = btsbm("predict", "fit.nc", "--json", "Ann", "Bob", "--home", "Bob").json()
    np.testing.assert_allclose(chances([found])[0], fit.predict("Ann", "Bob", "Bob"))
    assert (found["first"], found["above"], found["level"]) == ("Ann", 0.56, 0.44)
    assert "really the stronger with probability 56%" in btsbm("predict", "fit.nc", "Ann", "Bob").out


def test_the_leaderboard_has_positions_places_and_borders(btsbm, fit):
    found = btsbm("leaderboard", "fit.nc", "--format", "json").json()
    table = pd.DataFrame(found["items"]).set_index("item")
    assert table[["position", "tier", "best_place", "worst_place"]].to_numpy().tolist() == [
        [1, 1, 1, 3], [2, 2, 1, 3], [3, 2, 1, 3], [4, 3, 4, 4],
    ]  # fmt: skip
    assert [(row["upper"], row["p_apart"], row["weak"]) for row in found["borders"]] == [
        (1, 0.56, True),
        (2, 1, False),
    ]
    np.testing.assert_allclose(table[["strength", "lower", "upper"]], fit.strengths())
    elo = pd.read_csv(io.StringIO(btsbm("leaderboard", "fit.nc", "--format", "csv", "--scale", "elo").out))
    np.testing.assert_allclose(10 ** ((elo["strength"] - 1500) / 400), np.exp(table["strength"]), rtol=1e-5)
    assert list(elo["weak_border"]) == [True, False, False, False]
    for form in ("text", "markdown"):
        text = btsbm("leaderboard", "fit.nc", "--format", form).out
        assert text.index("Ann ", 120) < text.index("weak border: 56%") < text.index("clear border:")
    assert "weak border" not in btsbm("leaderboard", "fit.nc", "--tiers", 2).out


def test_a_name_stays_text_in_every_format(btsbm):
    make_fit([ODD, "b", "c"]).save("odd.nc")
    out = {
        form: btsbm("leaderboard", "odd.nc", "--format", form).out
        for form in ("text", "markdown", "csv", "json")
    }
    assert "\x1b" not in "".join(out.values())
    assert r"| \=a\|\*b\*\\x1b |" in out["markdown"]
    assert next(csv.DictReader(io.StringIO(out["csv"])))["item"] == r"'=a|*b*\x1b"


def test_next_gives_the_fits_batch_or_chooses_among_fixtures(btsbm, fit):
    assert btsbm("next", "fit.nc", "-n", 3, "--json").json() == fit.next_pairs(3).to_dict("records")
    found = btsbm("next", "fit.nc", "-n", 2, "--fixtures", "season.csv", "--json").json()
    assert {(row["first"], row["second"]) for row in found} == {("Bob", "Cy"), ("Ann", "Dee")}


def test_a_folder_of_several_loads_and_a_season_is_picked(btsbm, monkeypatch):
    for name in ("pictures_of_one", "pictures_of_many"):
        monkeypatch.setattr(render, name, lambda *_, **__: [])
    write_results({"20/21": make_fit("abc"), "21/22": make_fit("abcd")}, "out", "<Cup>")
    assert {name: len(fit.items) for name, fit in bt.load("out").items()} == {"20/21": 3, "21/22": 4}
    assert len(bt.load("out/21-22").items) == 4
    assert "--season: '20/21', '21/22'" in btsbm("leaderboard", "out").err
    assert len(btsbm("leaderboard", "out", "--season", "21/22", "--format", "json").json()["items"]) == 4
    assert "&lt;Cup&gt;: 21/22" in Path("out/21-22/report.html").read_text("utf-8")
    assert btsbm("report", "out/21-22", "--tiers", 2, "--title", "Two").status == 0
    page = Path("out/21-22/report.html").read_text("utf-8")
    assert "<title>Two<" in page and page.count('<b class="chip">') == 2 and 'rel="prev"' in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("predict fit.nc ann Bob", "nearest names are 'Ann'"),
        ("predict fit.nc Ann", "two names"),
        ("predict fit.nc Ann Ann", "different names"),
        ("predict fit.nc Ann Bob --home Cy", "home must be"),
        ("predict fit.nc Ann Bob --first x", "--first is for reading --fixtures"),
        ("predict fit.nc --fixtures -", "row 3.*is no name"),
        ("predict fit.nc --fixtures - --where home=Ann", "no item is named 'Bobby'"),
        ("leaderboard fit.nc --tiers 9", "from 1 to 4"),
        ("leaderboard fit.nc --season 1", "holds one fit"),
        ("leaderboard plain.nc --apart 2", "between 0.5 and 1"),
        ("fit season.csv --title x", "needs --out"),
    ],
)
def test_a_bad_question_gets_its_cause(btsbm, fit, arguments, message):
    make_plain_fit().save("plain.nc")
    done = btsbm(*arguments.split(), stdin=b"home,away\nAnn,Bobby\n,Cy\n")
    assert (done.status, done.out) == (2, "") and pd.Series(done.err).str.contains(message).item()


def test_no_question_imports_jax_or_matplotlib(fit):
    asked = [
        "leaderboard fit.nc",
        "next fit.nc",
        "predict fit.nc Ann Bob",
        "predict fit.nc --fixtures season.csv",
    ]
    script = f"""import sys; from btsbm_jax.cli import main
assert not any(main(line.split()) for line in {asked}) and not {{"jax", "matplotlib"}} & set(sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
