"""Ordinary data on which `rank` could be confidently wrong, each with its right answer."""

import shlex
import warnings
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.data.cautions import one_sided_venues, unconnected
from btsbm_jax.inference.inspection import suggestions
from btsbm_jax.inference.plan import plan_of
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.margin_check import margins_gain
from btsbm_jax.posterior.findings import records
from btsbm_jax.report import board
from tests.fits import make_spread_fit, make_timeline
from tests.inference.test_rank import chosen, season

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def divisions(sizes, links, games=20):
    """Round robins, joined by the (first, second, games) in `links`."""
    starts = np.cumsum([0, *sizes])
    rows = [
        (*pair, games)
        for at, n in zip(starts, sizes, strict=False)
        for pair in combinations(range(at, at + n), 2)
    ]
    first, second, wins = np.array(rows + links).T
    return bt.Comparisons.from_edges(first, second, wins, 0 * wins, items=range(starts[-1]))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (divisions([6, 6], [(0, 6, 1)]), "A group of 6 items is joined to the others by only 1 game"),
        (divisions([6, 6], [(0, 6, 11)]), "by only 11 games"),
        (divisions([6, 6], [(0, 6, 12)]), None),  # 4 n₁ n₂ / (n₁ + n₂)
        (divisions([6, 2], [(0, 6, 1)]), None),
        (divisions([6, 6], [(0, 6, 2)], games=1), None),  # under ten times as many within
        (divisions([70, 5, 70], [(0, 70, 2), (1, 75, 3)], games=3), "70 items .* 3 games.* 2 more groups"),
        (divisions([4, 4, 4], [(0, 4, 1), (1, 8, 40), (5, 9, 40)]), None),  # joined through the third
    ],
)
def test_a_weak_link_is_warned_of_by_the_rule(data, expected):
    found = unconnected(data)
    assert len(found) == bool(expected)
    assert expected is None or pd.Series(found).str.contains(expected).all()


def test_the_weak_link_reaches_the_reader_and_a_fit():
    data = divisions([6, 6], [(0, 6, 1)])
    with pytest.warns(bt.DataWarning, match="only 1 game"):
        plan_of({}).check({"": data})
    table = pd.DataFrame({"winner": data.first, "loser": data.second, "count": data.first_wins})
    with pytest.warns(bt.DataWarning, match="only 1 game"):
        bt.read(table)


def test_predict_warns_only_across_the_weak_link(btsbm):
    replace(make_spread_fit(np.zeros(12)), data=divisions([6, 6], [(0, 6, 1)])).save("fit.nc")
    assert ["hardly met" in btsbm("predict", "fit.nc", 1, other).err for other in (2, 7)] == [False, True]


@pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
def test_real_leagues_have_no_weak_link(shared, atp):
    files = "footballcsv_eng3_2019-20.csv", "chatbot_arena_pairs.csv"
    for data in [*atp.values(), *(bt.read(shared / "data" / name) for name in files)]:
        assert not [message for message in unconnected(data) if "joined" in message]


def scored(is_noise, games=3000):
    rng, strength = np.random.default_rng(0), np.linspace(1.2, -1.2, 8)
    home, away = np.array([rng.choice(8, 2, replace=False) for _ in range(games)]).T
    day = strength[home] - strength[away] + rng.logistic(size=games)
    margin = rng.integers(1, 30, games) if is_noise else np.ceil(4 * np.abs(day))
    names = np.array(list("abcdefgh"))
    goals = {"home_score": margin * (day > 0), "away_score": margin * (day < 0)}
    return pd.DataFrame({"home": names[home], "away": names[away]} | goals)


def test_margins_are_chosen_unless_they_are_noise():
    assert chosen(scored(False)).chosen["margins"]
    choice = chosen(scored(True))
    assert "margins" not in choice.chosen and not choice.sets[0].matches.grades
    assert "worse than the results alone" in " ".join(choice.reasons)


def test_margins_that_are_noise_get_a_warning_when_given_by_hand():
    with pytest.warns(bt.DataWarning, match="Leave out margins"):
        plan_of({}).check({"": bt.read(scored(True), margins=True)})


def test_leaving_out_is_what_shows_that_true_margins_help_on_sparse_data():
    """Within the sample, results alone would fit the results best."""
    rng = np.random.default_rng(1)
    strength, (first, second) = rng.normal(size=300), rng.integers(150, size=(2, 1500)) + np.c_[[0, 150]]
    day = strength[first] - strength[second] + rng.logistic(size=1500)
    table = {
        "player1": first,
        "player2": second,
        "score1": np.ceil(3 * day.clip(0)),
        "score2": np.ceil(-3 * day.clip(max=0)),
    }
    assert margins_gain(bt.read(pd.DataFrame(table), margins=True), Likelihood()) > 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
@pytest.mark.parametrize("options", [{}, {"time": "date"}])
@pytest.mark.parametrize("name", ["nfl_games.csv", "international_results.csv", "atp_scored.csv.gz"])
def test_real_margins_are_chosen(name, options, shared):
    assert chosen(shared / "data" / name, **options).chosen["margins"]


@pytest.mark.slow
def test_winless_items_stay_in_reach(shared):
    fit = bt.rank(shared / "inputs/faults/winless.csv", progress=False)
    ratings = fit.log_strength - fit.log_strength.mean(axis=-1, keepdims=True)
    assert fit.convergence().converged and ratings.std(axis=(0, 1)).max() < 3
    assert "exp(−(g − 4)² / 8)" in fit.methods()


@pytest.mark.slow
def test_the_sign_test_keeps_its_level_among_equals_in_clusters():
    rng, pairs, clear = np.random.default_rng(0), np.array(list(combinations(range(4), 2))), []
    (first, second), prompt = np.tile(pairs, (20, 1)).T, np.arange(20).repeat(6)
    for _ in range(200):
        on_prompt = rng.normal(size=(20, 4))
        wins = rng.binomial(20, expit(on_prompt[prompt, first] - on_prompt[prompt, second]))
        for clusters in (prompt, None):
            data = bt.Comparisons.from_edges(first, second, wins, 20 - wins, clusters=clusters)
            fit = type("Fitted", (), {"data": data, "_index": pd.Index(data.items)})
            clear.append((records(fit, np.arange(4))["p_holm"] < 0.05).any())
    by_cluster, by_game = np.reshape(clear, (-1, 2)).mean(axis=0)
    assert by_cluster <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 200) and by_game > 0.4


def test_a_record_that_holds_in_every_cluster_is_still_clear():
    data = bt.Comparisons.from_edges(["a"] * 8, ["b"] * 8, [6] * 8, [4] * 8, clusters=range(8))
    fit = type("Fitted", (), {"data": data, "_index": pd.Index(data.items)})
    assert records(fit, np.arange(2)).iloc[0, 2:].tolist() == [48, 0, 32, pytest.approx(2 / 2**8)]


@pytest.mark.parametrize(
    ("period", "said"),
    [(["--period", "2021"], "in 2021, Ann has 1 and"), ([], "over all periods, Ann has 2 and")],
)
def test_a_periods_record_is_its_own(period, said, btsbm):
    make_timeline().save("fit.nc")  # Ann beat Cy in 2020 and in 2021
    assert f"In their own record {said}" in btsbm("predict", "fit.nc", "Ann", "Cy", *period).out


def test_no_home_advantage_is_chosen_or_suggested_where_the_winner_is_listed_as_home():
    table = scored(False, 300)
    swapped = table[["away", "home", "away_score", "home_score"]].set_axis(table.columns, axis=1)
    choice = chosen(table.where(table["home_score"] > 0, swapped))
    assert "home" not in choice.chosen and not suggestions(choice.sets[0])
    assert "--home would mislead" in " ".join(choice.sets[0].reading.warnings)


def test_a_fit_warns_where_the_stronger_side_always_hosts():
    table = scored(False, 1000)
    with pytest.warns(bt.DataWarning, match="hard to tell from strength"):
        plan_of({"home": True}).check({"": bt.read(table[table["home"] < table["away"]])})
    assert not one_sided_venues(bt.read(table))


def test_each_mean_score_has_its_digits_and_a_median_shows_past_one_huge_score():
    scores = pd.DataFrame(np.add.outer(np.arange(5) / 100, [1.0, 1.2, 1.3]), columns=list("abc"))
    scores.loc[0, "c"] = 5e13
    rankings = bt.Comparisons.from_scores(scores, best="low").rankings
    table = pd.DataFrame(
        {"mean_score": rankings.mean_scores(3), "median_score": rankings.medians_where_ruled(3)}
    )
    assert board.scores_in_words(table) == ["1.020", "1.220", "1e+13 (median 1.33)"]
    assert board.scores_in_words(pd.DataFrame({"mean_score": [900, 800, 0.0123]})) == [
        "900.0",
        "800.0",
        "0.0123",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda odds: (100 / odds).round(), "look like percentages"),
        (lambda odds: odds.mul(np.where(odds.index == 7, 10, 1), axis=0), "row 9.*add up to under a half"),
    ],
)
def test_numbers_that_are_not_decimal_odds_are_refused(change, message, btsbm):
    table = season()
    table[["H", "D", "A"]] = change(table[["H", "D", "A"]]).clip(lower=2)
    table.to_csv("odds.csv", index=False)
    done = btsbm("backtest", "odds.csv", "--odds", "H,D,A")
    assert done.status == 2 and pd.Series([done.err]).str.contains(message).all()


def test_one_tier_with_a_clear_order_says_so_and_names_apart():
    close, level = make_spread_fit([0.08, 0.04, 0, -0.04], [0] * 4, error=0.005), make_spread_fit(np.zeros(4))
    assert (
        "Some items are clearly stronger" in close.findings()
        and "55% chance of a win (--apart" in close.findings()
    )
    assert "clearly stronger than others" not in level.findings()


def test_nine_items_are_too_few_for_no_gap_and_the_widest_step_is_named():
    fit = make_spread_fit([2.2, 1.7, 1, 0.4, 0.1, 0, -0.1, -2.4, -2.9], [0] * 9, spread=1.7)
    assert "cannot tell whether there is a gap, so" in (said := fit.findings()) and "smooth" not in said
    assert f"widest step is 2.3 in log odds, after {fit.items[6]} (place 7)" in said


def test_a_border_gives_the_mean_chance_of_a_win_across_it():
    fit = make_spread_fit([2, 2, 1, 1, 1, -2], error=0.001)
    np.testing.assert_allclose(fit.borders()["p_win"], expit([1, 3]), atol=1e-3)
    table = fit.leaderboard()
    assert "the tier above is ahead 95%" in board.border_below(table.iloc[4], table)[1]


def test_two_items_get_no_matchups_even_beside_data_that_call_for_them():
    two = pd.DataFrame({"winner": ["a", "b"], "loser": ["b", "a"], "count": [60, 40], "set": "two"})
    cycle = pd.DataFrame(
        {"winner": list("abcbca"), "loser": list("bcaabc"), "count": [90] * 3 + [10] * 3, "set": "cycle"}
    )
    assert chosen(cycle.drop(columns="set")).chosen["matchups"]
    assert "matchups" not in chosen(two.drop(columns="set")).chosen
    assert "matchups" not in chosen(pd.concat([two, cycle]), by="set").chosen


@pytest.mark.slow
def test_data_sets_with_a_warning_of_dependence_get_their_report(btsbm):
    done = btsbm("fit", EXAMPLES / "votes.csv", "--by", "language", "--out", "X", "--draws", 50)
    assert done.status == 0 and "are not independent" in Path("X/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "words",
    [
        "standings fit.nc --zone up=1-2 --zone up=3",
        "leaderboard fit.nc --anchor a=1 --anchor a=2",
        "leaderboard fit.nc --at a=1 --at a=2",
    ],
)
def test_a_name_that_a_flag_gives_twice_is_refused(words, btsbm):
    make_spread_fit().save("fit.nc")
    done = btsbm(*shlex.split(words))
    assert done.status == 2 and "twice. Give each name once" in done.err


def test_a_file_with_no_usable_row_gets_only_our_own_words():
    table = season(20).assign(home="")
    with warnings.catch_warnings(action="error"), pytest.raises(bt.InputError, match="a side has no name"):
        bt.read(table.astype(str), margins=True, time="date")
