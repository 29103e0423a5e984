"""The three layouts of games between teams."""

import io
from collections import Counter

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.data.periods import linked
from btsbm_jax.data.teams import side_names
from tests.fits import fit_of

COLUMNS = "winner1,winner2,loser1,loser2\nAnn,Bob,Cy,Dee\nBob,Ann,Dee,Cy\nCy,,Ann,Dee\n"
ROWS = "game,player,side,result,goals\n" + "".join(
    f"{game},{name},{side},{result},{goals}\n"
    for game, sides in enumerate([("Ann Bob", "Cy Dee"), ("Bob Ann", "Dee Cy"), ("Cy", "Ann Dee")])
    for players, side, result, goals in list(zip(sides, ("red", "blue"), "WL", (3, 1), strict=True))[
        :: (-1) ** game
    ]
    for name in players.split()
)
BY_ROW = {"event": "game", "item": "player", "team": "side"}
RIGHT = {("Ann + Bob", "Cy + Dee"): 2, ("Cy", "Ann + Dee"): 1}


def read(text, **options):
    return bt.read(io.StringIO(text), **options)


def wins(data):
    rows, found = data.matches, Counter()
    names = side_names(data.items, rows)
    for a, b, won, lost in zip(
        names[rows.first], names[rows.second], rows.first_wins, rows.second_wins, strict=True
    ):
        found.update({(a, b): won, (b, a): lost})
    return +found


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (COLUMNS, {"teams": True}),
        (
            COLUMNS.replace("winner", "x").replace("loser", "y"),
            {"teams": True, "winner": "x1+x2", "loser": "y1+y2"},
        ),
        (COLUMNS.replace("Bob,Ann", "Bobby,Ann"), {"teams": True, "aliases": {"Bobby": "Bob"}}),
        *(
            (
                f'winner,loser\n"Ann{mark}Bob","Cy{mark}Dee"\n"Bob{mark}Ann","Dee{mark}Cy"\nCy,"Ann{mark}Dee"\n',
                {"teams": True},
            )
            for mark in (", ", ";", "/", " & ", "+", " + ", "|", " and ")
        ),
        (
            'a,b,winner\n"Ann, Bob","Cy, Dee","Ann, Bob"\n"Dee, Cy","Bob, Ann","Bob, Ann"\n'
            'Cy,"Ann, Dee",Cy\n',
            {"teams": True},
        ),
        (
            '[{"winner": ["Ann", "Bob"], "loser": ["Cy", "Dee"]}, {"winner": ["Bob", "Ann"], '
            '"loser": ["Dee", "Cy"]}, {"winner": ["Cy"], "loser": ["Ann", "Dee"]}]',
            {"teams": True},
        ),
        (ROWS, BY_ROW | {"outcome": "result"}),
        (ROWS, BY_ROW | {"team": "result", "outcome": "result"}),
        (ROWS.replace(",W,", ",red,").replace(",L,", ",red,"), BY_ROW | {"outcome": "result"}),
        (ROWS, BY_ROW | {"value": "goals"}),
        (ROWS.replace("goals", "place").replace(",1\n", ",4\n"), BY_ROW | {"value": "place"}),
    ],
)
def test_every_layout_gives_the_same_games(text, options):
    data = read(text, **options)
    assert wins(data) == RIGHT and data.items == ("Ann", "Bob", "Cy", "Dee")
    assert data.records()["wins"].tolist() == [2, 2, 1, 0] and data.matches.entries == ["extra player"]
    assert "team" not in options or not data.hosted.any()


def test_lists_in_python_and_linked_periods_give_the_same_games():
    even = bt.Comparisons.from_teams([["Ann", "Bob"], ["Bob", "Ann"]], [["Cy", "Dee"]] * 2)
    assert (
        wins(linked({"2020": even, "2021": bt.Comparisons.from_teams([["Cy"]], [["Dee", "Ann"]])})) == RIGHT
    )
    assert not even.matches.covariates


def test_rows_of_players_keep_the_home_side_and_each_sides_covariate():
    text = ROWS.replace("red", "home").replace("blue", "away")
    data = bt.read(
        pd.read_csv(io.StringIO(text)).assign(rest=[1, 1, 4, 4, 2, 2, 7, 7, 3, 0, 0]),
        **BY_ROW,
        outcome="result",
        covariates="rest",
    )
    assert (
        data.hosted.all() and data.first_wins.sum() == 3 and sorted(data.matches.values[:, 0]) == [-3, 3, 5]
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (COLUMNS + "Ann,Bob,Bob,Cy\n", {}, "row 5: 'Bob' is on both sides"),
        (COLUMNS + "Ann,Bob,Ann,Bob\n", {}, "row 5: 'Ann' is on both sides"),
        (COLUMNS + "Ann,Ann,Bob,Cy\n", {}, "row 5: 'Ann' is twice on one side"),
        (COLUMNS + "Ann,Bob,,\n", {}, "row 5: a side has no player"),
        ("winner,loser\nAnn," + ";".join(f"p{at}" for at in range(101)), {}, "row 2: a side has 101 players"),
        (
            ROWS + "2,Eve,green,L,0\n",
            BY_ROW | {"outcome": "result"},
            "row 10: .*only games between two teams",
        ),
        (ROWS + "3,Eve,red,W,0\n", BY_ROW | {"outcome": "result"}, "row 13: .*the other is empty"),
        (ROWS + "2,Ann,red,W,3\n", BY_ROW | {"outcome": "result"}, "row 10: 'Ann' is on both sides"),
        (ROWS + "2,Eve,red,W,9\n", BY_ROW | {"value": "goals"}, "row 10: the players of 'red' differ"),
        (ROWS.replace(",L,", ",W,"), BY_ROW | {"outcome": "result"}, "row 2: both sides"),
        (ROWS.splitlines()[0], BY_ROW | {"outcome": "result"}, "a header but no rows"),
    ],
)
def test_a_game_that_cannot_be_is_refused_with_its_row(text, options, message):
    with pytest.raises(bt.InputError, match=message):
        read(text, teams=True, **options)


def test_a_file_that_looks_like_teams_says_so():
    for text, first_offer in [(COLUMNS, {"teams": True}), (ROWS, BY_ROW | {"outcome": "result"})]:
        with pytest.raises(bt.InputError) as refusal:
            read(text)
        assert refusal.value.offers[0][1] == first_offer
    with pytest.warns(bt.DataWarning, match="To rate the 4 players, add --teams"):
        read('winner,loser\n"Ann, Bob","Cy, Dee"\n"Bob, Cy","Ann, Bob"\n"Cy, Dee","Dee, Ann"\n')
    people = read('winner,loser\n"Li, Ann","Li, Bob"\n"Li, Bob","Wu, Ann"\n"Wu, Ann","Wu, Bob"\n')
    assert not people.reading.warnings


def test_players_who_always_play_together_are_named():
    with pytest.warns(bt.DataWarning, match="who is the better: 'Ann', 'Bob'.$"):
        read("winner,loser\n" + "Ann+Bob,Cy+Dee\nCy+Eve,Ann+Bob\n" * 3, teams=True)


@pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
def test_a_pair_that_is_one_item_may_be_named_in_either_order():
    data = read(COLUMNS, winner="winner1+winner2", loser="loser1+loser2")
    fit = fit_of(data, [[0, 1, 1, 1]])
    assert fit.predict("Bob/Ann", "Dee+Cy").equals(fit.predict("Ann/Bob", "Cy/Dee"))
