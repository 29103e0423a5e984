"""A league over several seasons: its periods, its standings and its forecasts."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.data.calendars import Seasons, seasons_by_breaks
from btsbm_jax.data.periods import Spans, linked
from btsbm_jax.inference.choosing import season_hint
from btsbm_jax.posterior.answer import answer_of
from btsbm_jax.report.careers import careers
from tests.fits import drift_of

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
NAMES = ("2022-23", "2023-24", "2024-25")
FILES = [EXAMPLES / f"{name}.csv" for name in NAMES]
GAMES = pd.concat(map(pd.read_csv, FILES), keys=NAMES, names=["season"]).reset_index(0).reset_index(drop=True)
TERMS = {"home_advantage": 1.4, "tie_threshold": 1.6}
FIT = drift_of(bt.read(FILES, time="date"), **TERMS)


def weekly(*stretches):
    days = [pd.date_range(first, last, freq="7D") for first, last in stretches]
    return np.concatenate(days).astype("datetime64[D]").astype(int)


def points(games):
    lead = np.sign(games["home_goals"] - games["away_goals"])
    each = [
        lead.map({1: 3, 0: 1, -1: 0}).set_axis(games["home"]),
        lead.map({1: 0, 0: 1, -1: 3}).set_axis(games["away"]),
    ]
    return pd.concat(each).groupby(level=0).sum().to_dict()


@pytest.mark.parametrize(
    ("stretches", "names"),
    [
        (
            [("2021-01-09", "2021-05-20"), ("2021-08-14", "2022-05-20"), ("2022-08-06", "2022-11-01")],
            "2020-21 2021-22 2022-23",
        ),
        (
            [("2020-12-30", "2021-11-20"), ("2022-01-03", "2022-11-20"), ("2022-12-31", "2023-11-20")],
            "2021 2022 2023",
        ),
        (
            [("2015-08-10", "2016-05-15"), ("2018-08-10", "2019-05-15"), ("2019-08-10", "2020-05-15")],
            "2015-16 2018-19 2019-20",
        ),
        ([("2020-08-15", "2020-12-01")], "2020"),
    ],
)
def test_the_break_that_comes_back_cuts_the_seasons(stretches, names):
    found = seasons_by_breaks(weekly(*stretches))
    assert list(found) == names.split()
    assert [first for first, _ in found.values()] == [first for first, _ in stretches]


def test_a_season_that_was_held_up_stays_whole():
    usual = [(f"{year}-08-10", f"{year + 1}-05-15") for year in (2016, 2017, 2018, 2021)]
    days = weekly(
        *usual, ("2019-08-10", "2020-03-09"), ("2020-06-17", "2020-07-26"), ("2020-09-12", "2021-05-23")
    )
    found = seasons_by_breaks(days)
    assert found["2019-20"] == ["2019-08-10", "2020-07-22"]
    seasons, later = Seasons.of(found), np.array(["2022-05-29", "2022-08-05", "2024-01-01"], "datetime64[D]")
    assert list(map(seasons.name, seasons.count(later.astype(int)))) == ["2021-22", "2022-23", "2023-24"]


def test_dates_without_seasons_are_refused_with_the_other_periods():
    days = weekly(("2020-01-01", "2023-01-01")).astype("datetime64[D]").astype(str)
    data = bt.Comparisons.from_edges(["a"] * len(days), ["b"] * len(days), times=days)
    with pytest.raises(bt.InputError, match=r"show no seasons.*year, half, quarter, month or week"):
        bt.fit_timeline(data, "season", drift=True)


def test_a_column_or_the_files_or_the_breaks_give_the_seasons():
    for source in (GAMES, FILES, GAMES.drop(columns="season")):
        spans = Spans.of(bt.read(source, time="date"), "season")
        assert spans.names == NAMES and np.bincount(spans.rows.time, spans.rows.games).tolist() == [
            90,
            90,
            60,
        ]
    by_year = GAMES.assign(season=GAMES["date"].str[:4])  # the column wins over the breaks
    assert Spans.of(bt.read(by_year, time="date"), "season").names == ("2022", "2023", "2024", "2025")
    with pytest.raises(bt.InputError, match="'b' overlap"):
        Spans.of(bt.read(GAMES.assign(season=["a", "b"] * 120), time="date"), "season")


def test_rank_suggests_seasons_only_where_the_new_year_cuts_them():
    assert "--period season" in season_hint([drift_of(bt.read(FILES, time="date"), "year")])[0]
    summer = GAMES.drop(columns="season").assign(date=pd.to_datetime(GAMES["date"]) - pd.Timedelta(days=150))
    assert not season_hint([drift_of(bt.read(summer, time="date"), "year")]) + season_hint([FIT])


def test_a_seasons_board_has_only_those_who_played_in_it(tmp_path):
    games = GAMES[
        ~((GAMES["season"] == "2023-24") & (GAMES[["home", "away"]] == "Juniper Jackals").any(axis=1))
    ]
    drift_of(bt.read(games, time="date"), **TERMS).save(tmp_path / "fit.nc")
    fit = bt.load(tmp_path / "fit.nc")
    table = fit.summary()
    for name, own in games.groupby("season"):
        boards = fit.leaderboard(period=int(name[:4])).index, table[table["period"] == name]["item"]
        assert set(boards[0]) == set(boards[1]) == set(own["home"])
        assert fit.periods()["items"][name] == len(set(own["home"]))
    assert table[table["item"] == "Juniper Jackals"]["p_rise"].isna().all()
    ((_, first, steps),) = [one for one in careers(fit)["items"] if one[0] == "Juniper Jackals"]
    assert (first, [bool(step[2]) for step in steps]) == (0, [True, False, True])


def test_an_undated_forecast_is_for_a_season_that_is_under_way():
    pair, whole = ("Juniper Jackals", "Eastvale Elks"), GAMES[:180]
    unplayed = whole.assign(
        **{side: whole[side].mask(whole.index == 179) for side in ("home_goals", "away_goals")}
    )
    for games, period, expected in [
        (GAMES, "season", "2024-25"),
        (whole, "season", "2024-25"),
        (unplayed, "season", "2023-24"),
        (GAMES, "year", "2026"),
    ]:
        fit = drift_of(bt.read(games, time="date"), period, **TERMS)
        assert fit.predict(*pair).attrs["period"] == answer_of(fit).history.ahead.period == expected


@pytest.mark.parametrize("reading", [{"time": "date"}, {"time": "season"}, {"by": "file"}])
def test_fixtures_are_forecast_for_their_own_dates_and_standings_count_one_season(reading):
    data = bt.read(GAMES if reading.get("time") == "season" else FILES, **reading)
    period = "season" if reading.get("time") == "date" else "year"
    fit = drift_of(linked(data) if "by" in reading else data, period, **TERMS)
    fixtures = pd.DataFrame(
        {"home": "Juniper Jackals", "away": "Eastvale Elks", "kick-off date": ["2025-02-15", "2025-09-01"]}
    )
    this, coming = fit.forecast(fixtures)["win"]
    odds = [fit.predict(*fixtures.iloc[0, [0, 1, 0]], period=year)["win"] for year in (2024, 2025)]
    assert [this, coming] == pytest.approx(odds) and abs(this - coming) > 0.005
    assert fit.forecast(fixtures, period=2025)["win"].tolist() == pytest.approx([coming] * 2)
    assert fit.standings(period=2023)["points"].to_dict() == points(GAMES[90:180])
    with pytest.warns(bt.DataWarning, match="unfinished|several seasons"):
        assert fit.standings()["points"].to_dict() == points(GAMES[180:])


def test_rounds_add_the_games_that_a_round_robin_lacks_at_the_seasons_strengths():
    last = GAMES[180:]
    teams, played = sorted(set(last["home"])), set(zip(last["home"], last["away"], strict=True))
    home, away = np.transpose([(a, b) for a in teams for b in teams if a != b and (a, b) not in played])
    odds = FIT.predict(list(home), list(away), list(home), period="2024-25")
    gained = pd.concat(
        [(3 * odds[end] + odds["tie"]).groupby(level=at).sum() for at, end in enumerate(["win", "loss"])]
    )
    expected = gained.groupby(level=0).sum() + pd.Series(points(last))
    np.testing.assert_allclose(
        FIT.standings(rounds=2)["expected_points"][expected.index], expected, rtol=1e-5
    )
    listed = FIT.standings(fixtures=EXAMPLES / "next_week.csv", rounds=2)  # those five are not added again
    np.testing.assert_allclose(listed["expected_points"][expected.index], expected, rtol=1e-5)
    with pytest.raises(bt.InputError, match=r"meet 2 times.*rounds=1"):
        FIT.standings(rounds=1)
    with pytest.raises(bt.InputError, match="'2030-31' has no match"):
        FIT.standings(period=2030)


def test_an_unfinished_season_is_not_called_final_and_the_page_shows_zones(tmp_path, capsys):
    FIT.save(path := tmp_path / "posterior.nc")
    assert main(["standings", str(path)]) == 0
    said = capsys.readouterr().out
    assert "--rounds" in said and "final" not in said.lower() and "%" not in said
    flags = [str(path), "--rounds", "2", "--zone", "<b>down=9-10"]
    assert main(["standings", *flags, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert sum(row["<b>down"] for row in rows) == pytest.approx(2, abs=1e-4) and {
        row["to_play"] for row in rows
    } == {6}
    assert main(["report", *flags]) == 0
    page, best = (tmp_path / "report.html").read_text(), max(rows, key=lambda row: row["p_first"])
    assert "&lt;b&gt;down" in page and "2022-23: 2022-08-27 to 2023-04-22" in page
    assert f"{best['item']} is the favourite to finish first, at {best['p_first']:.0%}" in page
    assert main(["report", str(path), "--zone", "down=9-10"]) == 2
