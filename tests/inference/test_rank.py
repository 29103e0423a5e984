"""What `rank` chooses, and what a backtest may and may not know."""

import io
import json
import shlex
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.data.folds import Folds
from btsbm_jax.inference.choosing import choose
from btsbm_jax.inference.plan import plan_of
from btsbm_jax.inference.ranking import Fitter, loader
from btsbm_jax.model.elo import stretches, tuned_elo
from btsbm_jax.posterior.plain import PlainFit
from btsbm_jax.reading.options import BacktestOptions, ChoosingOptions

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
SPREAD = {"spread": "learned"}
LEAGUE = SPREAD | {"home": True, "ties": "model", "margins": True}


def season(games=300, days=300, seed=0):
    """Goals of eight teams, with the true odds less a bookmaker's share."""
    rng, rate = np.random.default_rng(seed), np.geomspace(0.7, 2.2, 8)
    home, away = np.array([rng.choice(8, 2, replace=False) for _ in range(games)]).T
    goals = rng.poisson([1.3 * rate[home], rate[away]], (400, 2, games))
    chances = (
        np.array([np.mean(np.sign(goals[:, 0] - goals[:, 1]) == s, axis=0) for s in (1, 0, -1)]) + 0.01
    ) * 1.02
    table = {
        "date": pd.Timestamp("2021-01-04") + pd.to_timedelta(np.sort(rng.integers(days, size=games)), "D")
    }
    table |= {"home": [f"T{i}" for i in home], "away": [f"T{i}" for i in away]}
    table |= {"home_goals": goals[0, 0], "away_goals": goals[0, 1]}
    return pd.DataFrame(table | dict(zip(["H", "D", "A"], (1 / chances).round(2), strict=True)))


def chosen(source, **options):
    return choose(loader(source, options, ChoosingOptions), options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("league", {}, LEAGUE),
        ("league", {"home": False, "margins": False, "ties": "drop"}, SPREAD),
        ("league", {"plain": True, "margins": False}, {"home": True, "ties": "model"}),
        ("league", {"published": True}, {}),
        ("league", {"time": "round"}, LEAGUE),
        ("votes", {"home": False}, SPREAD | {"ties": "model", "cluster": "prompt"}),
        ("votes", {"home": False, "cluster": False, "matchups": False}, SPREAD | {"ties": "model"}),
        ("decks", {}, SPREAD | {"matchups": True}),
        ("careers", {"time": "date"}, {"drift": True}),
        ("careers", {"time": "date", "rungs": 3}, {}),
        ("careers", {"time": "date", "plain": True}, {}),
    ],
)
def test_the_choice_follows_the_data_and_yields_to_the_user(name, options, expected):
    choice = chosen(EXAMPLES / f"{name}.csv", **options)
    assert choice.chosen == expected
    is_timeline = name == "careers" and "plain" not in options
    assert choice.is_timeline == is_timeline == (choice.sets[0].matches.time is not None)
    assert bool(choice.sets[0].matches.grades) == ("margins" in expected)
    assert bool(choice.sets[0].matches.clusters) == ("cluster" in expected)


@pytest.mark.parametrize(
    ("name", "options", "fitter"),
    [("league", {"seed": 3}, "baselines.fit_any"), ("careers", {"time": "date"}, "timeline.fit_timeline")],
)
def test_whatever_the_rule_chooses_reaches_the_fit_from_python_and_the_command(
    name, options, fitter, monkeypatch, capsys
):
    calls = []

    def with_one_more(load, given):
        choice = choose(load, given)
        choice.fitting |= {"period": "half"} if choice.is_timeline else {"gap_shape": 6.0}
        return choice

    def stop(data, **keywords):
        calls.append(keywords)
        raise bt.InputError("far enough")

    monkeypatch.setattr("btsbm_jax.inference.ranking.choose", with_one_more)
    monkeypatch.setattr(f"btsbm_jax.inference.{fitter}", stop)
    with pytest.raises(bt.InputError, match="far enough"):
        bt.rank(path := EXAMPLES / f"{name}.csv", progress=False, **options)
    assert (
        main(["rank", str(path), "--no-progress", *(f"--{key}={value}" for key, value in options.items())])
        == 2
    )
    assert calls[0] == calls[1] and calls[0].keys() & {"period", "gap_shape"}
    assert ("--period half" if "time" in options else "--gap-shape") in capsys.readouterr().out


def test_a_stream_is_read_again_for_its_cluster():
    with (EXAMPLES / "votes.csv").open("rb") as stream:
        assert chosen(stream).sets[0].matches.clusters


def test_a_position_that_goes_with_one_model_is_not_learned():
    votes = pd.DataFrame(
        {"left": "base", "right": list("abc") * 40, "winner": ["left", "left", "right", "left"] * 30}
    )
    choice = chosen(votes)
    assert "home" not in choice.chosen and "cannot be told from strength" in " ".join(choice.reasons)


def test_many_years_get_a_hint_and_faulty_scores_stop_nothing():
    assert "add --time date" in " ".join(chosen(EXAMPLES / "careers.csv").contents.reading.notes)
    choice = chosen(io.StringIO("winner,loser,score\na,b,6-1 6-1\nb,c,6-2 6-3\na,c,six-love"))
    assert choice.chosen == SPREAD and "margins are not used" in choice.contents.reading.warnings[0]


@pytest.fixture
def no_sampling(monkeypatch):
    """In place of a fit: each item's share of its wins, and the grades' own sizes. It sees all its data."""

    def fit_each(fitter, choice, options):
        def fit(data):
            records, rows = data.records(), data.matches
            own = np.log((records["wins"] + 1) / (records["losses"] + 1)).to_numpy() * (
                1 + sum(rows.grades) / 20
            )
            settings = replace(plan_of({"plain": True}).settings, a=2.0, b=1.0)
            return PlainFit(data, settings, np.tile(own, (1, 10, 1)).astype(np.float32))

        return {name: fit(data) for name, data in choice.contents.sets.items()}

    monkeypatch.setattr(Fitter, "fit", fit_each)


def assert_nothing_leaks(table, **options):
    before = bt.backtest(table, "date", 4, progress=False, **options)
    forecasts = before.attrs["forecasts"]
    later = table["date"] >= forecasts.loc[forecasts["fold"] == 3, "time"].min()
    changed = table.assign(
        home_goals=table["home_goals"].mask(later, 9),
        away_goals=table["away_goals"].mask(later, table.index % 10),
    )
    after = bt.backtest(changed, "date", 4, progress=False, **options)
    for name, columns in {"forecasts": "^(ours|elo|base)_", "ratings": "^rating"}.items():
        old, new = (one.attrs[name] for one in (before, after))
        same = np.isclose(old.filter(regex=columns), new.filter(regex=columns), atol=1e-5).all(axis=1)
        assert same[old["fold"] <= 3].all() and not same[old["fold"] == 4].any()
    assert all(before.attrs["chosen"][fold] == after.attrs["chosen"][fold] for fold in (1, 2, 3))
    return before


def test_later_results_change_no_earlier_forecast(no_sampling):
    assert_nothing_leaks(season())


@pytest.mark.slow
@pytest.mark.parametrize("days", [300, 1500], ids=["static", "timeline"])
def test_later_results_change_no_earlier_forecast_of_the_real_sampler(days):
    table = assert_nothing_leaks(season(days=days), chains=2, draws=100, warmup=240)
    assert ("timeline" in table.attrs["chosen"][4]) == (days > 365)
    assert table.loc["base rates", "diff"] > 2 * table.loc["base rates", "se_diff"]


def test_all_are_scored_on_the_same_games_as_the_formulas_say(no_sampling):
    games = season()
    games.loc[250, "home"], games.loc[[260, 261], "D"] = "Newcomer", np.nan
    table = bt.backtest(games, "date", odds="H,D,A", progress=False)
    assert [note[:7] for note in table.attrs["notes"]] == ["1 game ", "2 games"]
    rows = table.attrs["forecasts"].query("scored")
    source = games.iloc[rows["row"] - 1]
    assert list(source["home"]) == list(rows["first"]) and 190 <= len(rows) <= 203
    implied = 1 / source[["H", "D", "A"]].to_numpy()
    implied /= implied.sum(axis=1, keepdims=True)
    happened = np.eye(3)[1 - np.sign(source["home_goals"] - source["away_goals"])]
    theirs, ours = (
        -np.log((p * happened).sum(axis=1)) for p in (implied, rows.filter(like="ours_").to_numpy())
    )
    error = np.std(theirs - ours, ddof=1) / np.sqrt(len(rows))
    expected = [
        len(rows),
        theirs.mean(),
        ((implied - happened) ** 2).sum(axis=1).mean(),
        np.mean(theirs - ours),
        error,
    ]
    np.testing.assert_allclose(table.loc["odds"].iloc[:5], expected)
    assert rows.groupby("time")["fold"].nunique().max() == 1


def test_odds_follow_their_sides_when_the_winner_is_first(no_sampling):
    rng = np.random.default_rng(0)
    sides = np.array([rng.choice(list("abcd"), 2, replace=False) for _ in range(60)])
    games = pd.DataFrame({"winner": sides[:, 0], "loser": sides[:, 1], "W": 1.25, "L": 5.0})
    table = bt.backtest(games, odds=["W", "L"], progress=False)
    assert table.loc["odds", "log_loss"] == pytest.approx(-np.log(0.8))
    assert table.loc["base rates", "log_loss"] == pytest.approx(np.log(2))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("votes", {"cluster": "prompt"}),
        ("decks", {}),
        ("league", {}),
        ("scores", {"best": "high", "items_in": "columns"}),
    ],
)
def test_random_folds_hold_each_game_once_and_keep_clusters_and_rankings_whole(name, options):
    data = loader(EXAMPLES / f"{name}.csv", options, BacktestOptions)({}).data
    folds, total = Folds.of(data, 4, 0), data.matches.games.sum()
    tests = [folds.test(data, fold) for fold in range(1, 5)]
    assert sum(rows.games.sum() for rows in tests) == total
    for fold, rows in enumerate(tests, 1):
        train = folds.training(data, fold)
        assert train.matches.games.sum() + rows.games.sum() == total
        if name == "votes":
            assert not set(train.matches.cluster) & set(rows.cluster)
        if name == "scores":
            assert train.rankings.total + len(set(rows.cluster)) == data.rankings.total


def test_elo_finds_the_true_chances_of_a_long_steady_league():
    rng, truth = np.random.default_rng(0), np.linspace(-1, 1, 6)
    first, second = np.array([rng.choice(6, 2, replace=False) for _ in range(6000)]).T
    lead = truth[first] - truth[second] + 0.4
    day = lead + rng.logistic(size=6000)
    rows = bt.Comparisons.from_edges(first, second).matches.of_counts(
        first, second, 1 * np.c_[day > 0.5, day < -0.5, abs(day) <= 0.5], day < np.inf
    )
    found = tuned_elo(rows, 6, stretches(len(rows.first), 500)).chances(rows)
    assert (
        np.abs(found[:, [0, 2]] - expit(np.c_[lead, -lead] - 0.5)).mean() < 0.04
    )  # it is 0.15 for the base rates


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda games: games[:10], {}, "at least 20 results"),
        (lambda games: games.assign(date="2021-01-01"), {"time": "date"}, "the same time"),
        (
            lambda games: games.assign(H=games["H"].mask(games.index == 4, 0.5)),
            {"odds": "H,D,A"},
            "row 5: '0.5' in column 'H' is not above 1",
        ),
        (lambda games: games, {"odds": "H"}, "odds must name"),
        (lambda games: games, {"folds": 1}, "at least 2 folds"),
    ],
)
def test_a_backtest_refuses(change, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.backtest(change(season()), **options)


def test_the_command_writes_a_page_and_keeps_other_files(no_sampling, tmp_path, capsys, monkeypatch):
    season().to_csv(source := tmp_path / "games.csv", index=False)
    typed = ["backtest", str(source), "--time", "date", "--odds", "H,D,A", "--out", str(tmp_path), "--json"]
    assert main(typed) == 0
    assert [one["model"] for one in json.loads(capsys.readouterr().out)["models"]] == [
        "ours",
        "elo",
        "base rates",
        "odds",
    ]
    assert (tmp_path / "backtest.html").read_text("utf-8").count("data:image/png") == 2
    assert len(pd.read_csv(tmp_path / "ratings.csv")) == 8 * 8
    assert main(typed) == 0

    def ctrl_c(*_, **__):
        raise KeyboardInterrupt

    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr("btsbm_jax.report.gallery.picture", ctrl_c)  # the tables are written by then
    assert main([*typed, "--folds", "2"]) == 130
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    (tmp_path / "forecasts.csv").write_text("mine")
    assert main(typed) == 2 and (tmp_path / "forecasts.csv").read_text() == "mine"


@pytest.mark.slow
def test_rank_prints_the_command_that_gives_the_same_fit(capsys):
    def run(*words):
        assert main([*words, "--json", "--no-progress"]) == 0
        return json.loads(capsys.readouterr().out)

    found = run("rank", str(EXAMPLES / "league.csv"), "--time", "round", "--no-matchups", "--seed", "3")
    assert found["chosen"] == LEAGUE and found["command"].endswith(
        "--seed 3 --spread --home --ties model --margins"
    )
    assert run(*shlex.split(found["command"])[1:])["items"] == found["items"]
    with warnings.catch_warnings(action="error"):
        fit = bt.rank(EXAMPLES / "league.csv", seed=3, progress=False)
    assert list(fit.summary()["log_strength"]) == [one["log_strength"] for one in found["items"]]
