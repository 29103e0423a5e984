"""Games that a file has twice, in seeded seasons of a realistic size."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from tests.data.helpers import hosts, read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")

CLUBS = [
    f"{name} United"
    for name in [
        "Ash",
        "Birch",
        "Cedar",
        "Elm",
        "Fir",
        "Hazel",
        "Larch",
        "Maple",
        "Oak",
        "Pine",
        "Rowan",
        "Yew",
    ]
]


def season(seed, clubs=CLUBS, days=40):
    """On each day, every club plays one other."""
    rng = np.random.default_rng(seed)
    pairs = np.concatenate([rng.permutation(clubs).reshape(-1, 2) for _ in range(days)])
    games = pd.DataFrame(pairs, columns=["home", "away"])
    games[["home_goals", "away_goals"]] = rng.poisson(1.3, (len(games), 2))
    return games.assign(date=(games.index // (len(clubs) // 2)).map("day {}".format), game_id=games.index + 1)


def logs(games, key):
    """Each game once for each side, with the key's columns."""
    columns = ["Team", "Opponent", "GF", "GA"]
    views = [
        games[order].set_axis(columns, axis=1).assign(Venue=venue, **games[key])
        for venue, order in (
            ("Home", ["home", "away", "home_goals", "away_goals"]),
            ("Away", ["away", "home", "away_goals", "home_goals"]),
        )
    ]
    table = pd.concat(views).sample(frac=1, random_state=0).reset_index(drop=True)
    return table.assign(Result=np.select([table.GF > table.GA, table.GF < table.GA], ["W", "L"], "D"))


def assert_same(data, games):
    truth = bt.read(games)
    assert (results(data), hosts(data)) == (results(truth), hosts(truth))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("key", [["date"], ["game_id"], []], ids=str)
def test_a_log_of_both_sides_is_its_season(key, seed):
    games = season(seed)
    data = bt.read(logs(games, key))
    assert_same(data, games)
    assert list(data.reading.skipped.values()) == [len(games)]


@pytest.mark.parametrize("misspelt", [1, 5, len(CLUBS)])
@pytest.mark.parametrize("key", [["date"], ["game_id"]], ids=str)
def test_spellings_are_joined_though_logs_have_gaps_and_outsiders(key, misspelt):
    games = season(misspelt, [*CLUBS, "Outsiders", "Strangers"])
    games = games[games["home"].isin(CLUBS) | games["away"].isin(CLUBS)]
    table = logs(games, key)
    table = table[table["Team"].isin(CLUBS)]
    gaps = table[(table["Venue"] == "Away") & table["Opponent"].isin(CLUBS)].index[:12]
    short = {club: club[::-1].upper() for club in CLUBS[:misspelt]}
    data = bt.read(table.drop(gaps).replace({"Opponent": short}))
    assert_same(data, games)
    assert any("The games show" in note for note in data.reading.notes)


@pytest.mark.parametrize("misspelt", [1, len(CLUBS)])
def test_spellings_that_no_date_can_prove_are_refused_until_aliases_join_them(misspelt):
    games, short = season(0), {club: club[:3].upper() for club in CLUBS[:misspelt]}
    table = logs(games, []).replace({"Opponent": short})
    with pytest.raises(bt.InputError, match=r"'Ash United'.*'ASH'.*--aliases"):
        bt.read(table)
    assert_same(bt.read(table, aliases={code: club for club, code in short.items()}), games)


def test_a_file_for_each_team_is_one_season(tmp_path):
    games = season(1)
    for team, rows in logs(games, ["date"]).replace({"Opponent": {"Ash United": "Ash Utd"}}).groupby("Team"):
        rows.to_csv(tmp_path / f"{team}.csv", index=False)
    assert_same(bt.read(sorted(tmp_path.iterdir())), games)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("key", [["date"], ["game_id"], []], ids=str)
def test_a_list_with_each_game_once_loses_nothing(key, seed):
    games = season(seed, days=2 + 10 * seed)
    table = logs(games, key).query("Venue == 'Home'")
    assert_same(bt.read(table), games)
    own = games[(games["home"] == CLUBS[0]) | (games["away"] == CLUBS[0])]
    assert_same(bt.read(logs(own, key).query(f"Team == '{CLUBS[0]}'")), own)


def test_a_double_header_counts_twice_and_a_newcomer_is_nobody_else():
    rows = "d1,A,B,W\nd1,A,B,W\nd1,B,A,L\nd1,B,A,L\nd2,A,B,L\nd2,B,A,W"
    assert results(read("date,team,opponent,result\n" + rows)) == {"A>B": 2, "B>A": 1}
    assert results(read("date,team,opponent,result\nd1,Ann,Bob,W\nd1,Cy,Ann,L")) == {
        "Ann>Bob": 1,
        "Ann>Cy": 1,
    }


def test_accounts_that_differ_are_refused_with_a_way_out():
    text = "date,team,opponent,result\n" + "".join(f"d1,{a},{b},W\n" for a, b in permutations("ABC", 2))
    with pytest.raises(bt.InputError, match=r"rows 2–7 give different results.*--game ''"):
        read(text)
    assert read(text, game="").n_decisive == 6


def test_an_undated_log_with_a_row_missing_is_never_silent():
    data = bt.read(logs(season(0), []).iloc[1:])
    assert "listed twice" in data.reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "matches"),
    [
        ("game_id,winner,loser,ground\n1,A,B,x\n1,A,B,x\n1,A,B,y", {}, 2),
        (",game_id,winner,loser\n0,1,A,B\n1,1,A,B", {}, 1),
        ("game_id,winner,loser\n,A,B\n,A,B\nNA,A,B\nNA,A,B", {}, 4),
        ("game_id,winner,loser\n1,A,B\n1,A,B", {"game": ""}, 2),
        ("id,winner,loser\n1,A,B\n1,A,B", {}, 2),
        ("id,winner,loser\n1,A,B\n1,A,B", {"game": "id"}, 1),
        ("match_id,worker,left,right,winner\n1,u,A,B,left\n1,v,A,B,left", {}, 2),
    ],
)
def test_only_whole_copies_with_a_games_id_count_once(text, options, matches):
    assert read(text, **options).n_decisive == matches


def test_files_that_overlap_count_each_id_once(tmp_path):
    games = season(2)
    games.iloc[:150].to_csv(tmp_path / "early.csv", index=False)
    games.iloc[100:, ::-1].to_json(tmp_path / "late.json", orient="records")
    data = bt.read([tmp_path / "early.csv", tmp_path / "late.json"])
    assert_same(data, games)
    assert list(data.reading.skipped.values()) == [50]


def test_repeats_that_cannot_be_proved_are_never_silent():
    games = season(0)
    table = logs(games, ["date"])
    respelt = table.assign(
        date=table["date"].mask((table["Venue"] == "Away") & (table.index % 2 == 0), table["date"] + "!")
    )
    for doubtful, message in [
        (respelt, "cannot be paired"),
        (logs(games, []).assign(match_id=range(len(table))), "cannot be paired"),
        (pd.concat([table, table[:3]]), "cannot be paired"),
        (pd.concat([games.assign(crowd=1), games[:1].assign(crowd=2)]), "same id and sides.*row 241"),
    ]:
        with pytest.warns(bt.DataWarning, match=message):
            bt.read(doubtful)
    assert bt.read(table).reading.warnings == bt.read(table.query("Venue == 'Home'")).reading.warnings == []
