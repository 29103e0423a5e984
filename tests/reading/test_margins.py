"""Margins of victory, from each place that a file may hold them."""

import io

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.data.margins import grade_names, grades_of
from btsbm_jax.data.periods import linked
from btsbm_jax.inference.inspection import summary

PAIRS = ["Ann,Bob", "Ann,Cy", "Di,Ann", "Bob,Cy", "Di,Bob"]


def read(header, cells, **options):
    rows = [f"{pair},{cell}" for pair, cell in zip(PAIRS, cells, strict=True)]
    return bt.read(io.StringIO("\n".join([header, *rows])), **{"margins": True} | options)


def margins(data):
    """In the order of PAIRS. A game with no margin has −1."""
    rows = data.matches
    found = {
        frozenset(np.array(data.items)[[i, j]]): by
        for i, j, by in zip(rows.first, rows.second, rows.margin, strict=True)
    }
    assert len(found) == rows.games.sum() == 5
    return [found[frozenset(pair.split(","))] for pair in PAIRS]


@pytest.mark.parametrize(
    ("header", "cells", "options", "expected"),
    [
        ("home,away,home_goals,away_goals", ["2,1", "0,3", "1,1", "4,0", "0,2"], {}, [1, 3, -1, 4, 2]),
        ("home,away,score", ["2-1", "0:3 (0:1)", "1-1", "4 - 0", "0-2 aet"], {}, [1, 3, -1, 4, 2]),
        (
            "HomeTeam,AwayTeam,FTHG,FTAG,FTR",
            ["2,1,H", "0,3,A", "1,1,D", ",,H", "0,2,A"],
            {},
            [1, 3, -1, -1, 2],
        ),
        (
            "winner,loser,winner_score,loser_score",
            ["21,7", "3,0", "9,8", "10,3", "5,3"],
            {},
            [14, 3, 1, 7, 2],
        ),
        (
            "winner,loser,score",
            ["7-6(5) 6-4", "0-6 7-6(2) 7-5", "6-1 2-0 RET", "6-3 4-6 [10-4]", "W/O"],
            {},
            [3, 0, -1, 2, -1],
        ),
        (
            "winner,loser,score",
            ["4-6 6-4 10-3", "7-5 3-6 10-6", "4-6 6-4 12-10", "11-3 11-5", "6-4 6-4"],
            {},
            [1, 0, 2, 14, 4],
        ),
        (
            "player1,player2,winner,score",
            ["Ann,6-4 6-4", "Cy,3-6 3-6", "Ann,6-0 6-7 6-7", "Bob,6-0 6-0", "Di,"],
            {},
            [4, 6, 0, 12, -1],
        ),
        (
            "model_a,model_b,verdict",
            ["A>>B", "B>A", "A=B", "A>B", "B>>A"],
            {"outcome": "verdict", "codes": ("A>*", "B>*", "A=B")},
            [2, 1, -1, 1, 2],
        ),
        (
            "model_a,model_b,verdict",
            ["A much better", "B slightly better", "tie", "A better", "B much better"],
            {"outcome": "verdict", "codes": ("A*", "B*")},
            [3, 1, -1, 2, 3],
        ),
        (
            "a,b,vote",
            [-3, 1, 0, -2, 2],
            {"outcome": "vote", "codes": ("-3,-2", "1,2", "0")},
            [3, 1, -1, 2, 2],
        ),
        ("a,b,vote", [1, 5, 4, 3, 7], {"outcome": "vote", "codes": ("1,3", "5,7", "4")}, [3, 1, -1, 1, 3]),
        ("winner,loser,by", [1.5, -3, "", 0.25, 2], {"margin": "by"}, [1.5, 3, -1, 0.25, 2]),
    ],
)
def test_margins_are_read_and_no_match_is_lost(header, cells, options, expected):
    assert margins(read(header, cells, **options)) == expected


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("winner,loser,court", "abcde", {}, "no scores or grades of a win"),
        ("home,away,result", "HADHA", {}, "no scores or grades of a win"),
        (
            "winner,loser,by",
            [1, 2, "a head", 4, 5],
            {"margin": "by"},
            "row 4: 'a head' in column 'by' is not a number",
        ),
        (
            "winner,loser,score",
            ["6-1 6-1", "6-2 6-2", "6-3 six", "6-0 6-0", ""],
            {},
            "row 4: '6-3 six'.* is no score",
        ),
        (
            "a,b,winner,score",
            ["Ann,2-0", "Cy,2-0", "Di,0-2", "Cy,0-2", "Di,1-1"],
            {"outcome": "winner"},
            "go against the result",
        ),
        ("winner,loser,by", range(5), {"margins": "by"}, "use margin="),
    ],
)
def test_what_gives_no_margins_is_refused(header, cells, options, message):
    with pytest.raises(bt.InputError, match=message):
        read(header, cells, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("set,x,y,z\np,0.1,0.5,0.3\nq,0.2,0.4,0.6", {"best": "high", "items_in": "columns"}),
        (",x,y\nx,0,2\ny,1,0", {}),
    ],
)
def test_rankings_and_matrices_have_no_margins(text, options):
    with pytest.raises(bt.InputError, match="need a list of matches"):
        bt.read(io.StringIO(text), margins=True, **options)


def test_grades_end_at_eighths_and_equal_ones_merge():
    even, goals = np.arange(1.0, 17), np.array([1.0, 2, 3, 4, 9, -1])
    assert grades_of(even, np.ones(16)) == (1, 3, 5, 7, 9, 11, 13, 15)
    assert grade_names(grades_of(goals, np.array([60, 20, 10, 5, 5, 500])), goals) == [
        "1",
        "2",
        "3",
        "4 or more",
    ]
    assert grade_names((1, 3), even) == ["1 to 2", "3 or more"]
    assert grade_names((0.5, 2), even / 2) == ["0.5 to under 2", "2 or more"]


def test_inspect_counts_each_grade_and_a_row_of_several_games_has_none():
    data = bt.Comparisons.from_edges(list("aabc"), list("bcca"), [1, 1, 3, 1], margins=[1, -2, 5, 2])
    assert summary(data)["grades"] == {"1": 1, "2 or more": 2}
    assert "No margin is known for 3 wins" in data.reading.notes[0]


def test_linked_seasons_are_graded_together():
    seasons = [bt.Comparisons.from_edges(list("ab"), list("bc"), margins=by) for by in ([1, 2], None, [3, 4])]
    rows = linked(dict(enumerate(seasons))).matches
    assert rows.grades == (1, 2, 3, 4) and sorted(rows.margin) == [-1, -1, 1, 2, 3, 4]
