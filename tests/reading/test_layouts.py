import re
from collections import Counter
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import btsbm_jax as bt
from tests.data.helpers import hosts, read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")

NAMES = [
    "007",
    "7",
    "NA",
    "None",
    "nan",
    "São Paulo",
    "東京",
    "=1+1",
    'the "B" team',
    "Korea, South",
    "a;b",
    "1e3",
]
MATCHES = st.lists(st.tuples(st.permutations(NAMES), st.integers(0, 2)), min_size=1, max_size=25).map(
    lambda rows: [(names[0], names[1], result) for names, result in rows]
)
# Each turns a match into a row. The result is 0 for the first side, 1 for the second and 2 for a tie.
LAYOUTS = {
    "winner": lambda a, b, r: {"winner": [a, b, a][r], "loser": [b, a, b][r], "tie": r == 2, "count": 1},
    "name": lambda a, b, r: {"player1": a, "player2": b, "winner": [a, b, "draw"][r]},
    "evalica": lambda a, b, r: {"left": a, "right": b, "winner": ["Left", "RIGHT", "tie"][r]},
    "arena": lambda a, b, r: {
        "model_a": a,
        "model_b": b,
        "winner": ["model_a", "model_b", "tie (bothbad)"][r],
    },
    "hda": lambda a, b, r: {"AwayTeam": b, "HomeTeam": a, "FTR": "HAD"[r]},
    "points": lambda a, b, r: {"team1": a, "team2": b, "result": [1, 0, 0.5][r]},
    "chess": lambda a, b, r: {"White": a, "Black": b, "Result": ["1-0", "0-1", "½-½"][r]},
    "scores": lambda a, b, r: {
        "away": b,
        "away_score": [9, 10, 0][r],
        "home": a,
        "home_score": [10, 9.5, 0][r],
    },
    "score": lambda a, b, r: {"Team 1": a, "FT": ["10–9", "2:11", "1-1 (4-3)"][r], "Team 2": b},
    "counts": lambda a, b, r: {
        "player1": a,
        "player2": b,
        "win1": +(r == 0),
        "win2": +(r == 1),
        "ties": +(r == 2),
    },
}


def expected(matches):
    return dict(Counter([f"{a}>{b}", f"{b}>{a}", "=".join(sorted([a, b]))][r] for a, b, r in matches))


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(MATCHES, st.sampled_from([",", ";", "\t", "json", "frame"]))
def test_random_matches_come_back(layout, matches, form):
    frame = pd.DataFrame([LAYOUTS[layout](*match) for match in matches])
    if form == "frame":
        data = bt.read(frame)
    else:
        data = read(
            frame.to_json(orient="records") if form == "json" else frame.to_csv(sep=form, index=False)
        )
    assert (results(data), data.reading.skipped) == (expected(matches), {})
    if layout != "winner" and len(matches) < 10:
        assert hosts(data) == Counter(first for first, _, _ in matches)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(MATCHES, st.sampled_from(["", "NA", "0", "-"]), st.randoms())
def test_random_matrices_come_back(matches, diagonal, random):
    names = sorted({name for match in matches for name in match[:2]})
    wins = pd.DataFrame(0, names, random.sample(names, len(names)), dtype=object)
    for a, b, r in matches:
        wins.loc[a, b] += [1, 0, 0.5][r]
        wins.loc[b, a] += [0, 1, 0.5][r]
    for name in names:
        wins.loc[name, name] = diagonal
    data = read(wins.assign(rank=range(len(names))).to_csv())
    reference = bt.Comparisons.from_edges(
        *zip(*[(a, b, r == 0, r == 1, r == 2) for a, b, r in matches], strict=True), items=names
    )
    assert (data.win_matrix() == reference.win_matrix()).all()
    assert (data.items, list(data.facts["rank"])) == (tuple(names), list(range(len(names))))


def test_the_manuals_examples_say_what_it_claims():
    examples = re.findall(
        r"```csv\n(.*?)```", (Path(__file__).parents[2] / "docs/data.md").read_text("utf-8"), re.S
    )
    assert [(example.count("\n"), results(read(example))) for example in examples] == [
        (3, {"Ann>Bob": 2})
    ] * 6


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("winner,loser,count\nA,B,3\nB,A,0", {}, {"A>B": 3}),
        ("winner,loser,count\nA,B,3", {"count": ""}, {"A>B": 1}),
        ("left,right,winner\n1,2,left\n3,1,right", {}, {"1>2": 1, "1>3": 1}),
        ("winner,loser\n0,1\n1,0", {}, {"0>1": 1, "1>0": 1}),
        ("winner_id,loser_id,winner_name,loser_name,score\n1,2,A,B,6-7 6-1 6-1", {}, {"A>B": 1}),
        ("Winner/tie,Loser/tie,PtsW,PtsL\nA,B,20,20\nA,B,21,3", {}, {"A=B": 1, "A>B": 1}),
        ("winner,loser,wins,ties\nA,B,3,2", {}, {"A>B": 3, "A=B": 2}),
        ("team1,team2,winner,loser\nA,B,B,A", {}, {"B>A": 1}),
        ("player1,player2,win1,win2\nA,B,3,1", {}, {"A>B": 3, "B>A": 1}),
        ("a,b,wins_a,wins_b\nX,Y,2.5,0.5", {}, {"X>Y": 2, "X=Y": 1}),
        ('a,b,wins_a,wins_b\nX,Y,"1,200",7', {}, {"X>Y": 1200, "Y>X": 7}),
        (
            "model_a,model_b,winner_model_a,winner_model_b,winner_tie\nX,Y,0,1,0\nX,Y,0,0,1",
            {},
            {"Y>X": 1, "X=Y": 1},
        ),
        ("home,away,result\nA,B,1\nA,B,X\nA,B,2", {}, {"A>B": 1, "A=B": 1, "B>A": 1}),
        ("home,away,result\nA,H,A\nH,A,H\nA,D,D", {"codes": "names"}, {"A>H": 1, "H>A": 1, "D>A": 1}),
        ("team1,team2,result\nA,B,0\nA,B,2\nA,B,1", {"codes": "1,2,0"}, {"A>B": 1, "A=B": 1, "B>A": 1}),
        ("team1,team2,result\nA,B,1.0E+00\nA,B,5E-01", {}, {"A>B": 1, "A=B": 1}),
        ("team1,team2,result2\nA,B,1", {}, {"B>A": 1}),
        ("team,opponent,result\nA,B,W\nC,A,l", {}, {"A>B": 1, "A>C": 1}),
        ("response_0,response_1,winner\nX,Y,0", {"first": 1, "second": 2, "codes": (0, 1)}, {"X>Y": 1}),
        ("home,away,home_score,away_score,result\nA,B,3,10,-7\nA,B,4,3,1", {}, {"B>A": 1, "A>B": 1}),
        ("home,away,home_score,away_score,winner\nA,B,1,1,B\nA,B,2,2,", {}, {"B>A": 1, "A=B": 1}),
        ("home,away,home_score,away_score\nA,B,2,1", {"first": "away", "second": "home"}, {"A>B": 1}),
        ("away,home,score\nA,B,2-1", {"result_of": "away"}, {"A>B": 1}),
        ("away,home,score\nA,B,2-1", {"result_of": "home"}, {"B>A": 1}),
        ("Visitor/Neutral,PTS,Home/Neutral,PTS\nA,99,B,101", {}, {"B>A": 1}),
        ("home,away,team1,team2,score1,score2\n7,8,A,B,1,0", {}, {"A>B": 1}),
        ("us,them,for,against\nA,B,1,2", {"first": "us", "second": "THEM", "scores": ("for", 4)}, {"B>A": 1}),
        ("us,them,who\nA,B,b", {"first": "us", "second": "them", "winner": "who"}, {"B>A": 1}),
        ("A,B\nB,C", {"header_row": 0, "winner": 2, "loser": 1}, {"B>A": 1, "C>B": 1}),
        ("A,B\n0,2\n1,0", {}, {"A>B": 2, "B>A": 1}),
        ('"A" "B"\n"A" NA 2\n"B" 1 NA', {}, {"A>B": 2, "B>A": 1}),
        ('"winner","loser"\n"1","A","B"\n"2","B","C"', {}, {"A>B": 1, "B>C": 1}),
        (",New.York,X007\nNew York,,2\n007,1,", {}, {"New York>007": 2, "007>New York": 1}),
        (",A,B,Total\nA,,2,2\nB,1,,1\nTotal,1,2,3", {}, {"A>B": 2, "B>A": 1}),
    ],
)
def test_a_typed_file_gives_its_result(text, options, wanted):
    assert results(read(text, **options)) == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("left,right,winner\nA,B,left\n\nA,B,lfet\nA,B,tie", "row 4: 'lfet' in column 'winner'"),
        ("HomeTeam,AwayTeam,FTHG,FTAG,FTR\nP,Q,1,0,H\nP,Q,0,1,A\nP,Q,1,1,X", "row 4: 'X'"),
        ("player1,player2,winner\nA,B,A\nC,D,C\nE,F,F\nA,B,D", "row 5: 'D'"),
        ("team1,team2,result\nA,B,1\nA,B,0\nA,B,0.5\nA,B,2", "row 5: '2'.*--codes"),
        ("team1,team2,score\nA,B,6-4 3-6 2-6", "row 2: '6-4 3-6 2-6'"),
        ("team1,team2,score\nA,B,2024-02-01", "turned a score into a date"),
        ("team1,team2,score1,score2\nA,B,1,two", "row 2: 'two'.*not a number"),
        ("team1,team2,score1,score2\nA,B,1,", "row 2.*gives no score"),
        ("team1,team2,score1,score2,neutral\nA,B,1,2,maybe", "row 2: 'maybe'.*--neutral"),
        ("team1;team2;score1;score2\nA;B;1.234;999", "--decimal"),
        ("team1,team2,wins1,wins2\nA,B,-1,2", "row 2: '-1'.*not a count"),
        ("team1,team2,wins1,wins2\nA,B,1.5,2", "row 2: '1.5'"),
        ("team1,team2,wins1,wins2,score1,score2\nA,B,3,2,0,1", "--wins, --outcome or --scores"),
        ("team1,team2,score1,score2,winner\nA,B,70,72,B\nA,B,68,75,A", "opposite winners in row 3"),
        ("team_a,team_b,winner\nA,B,A\nB,A,A", "--codes names"),
        ("away,home,score\nA,B,2-1", "--result-of"),
        ("away,home,score1,score2\nA,B,2,1", "--scores"),
        ("home,away\nA,B", "--outcome"),
        ("A,B,win\nB,C,win", "--header-row 0"),
        ("Ann,Bob\nBob,Cy", "'Ann', 'Bob'.*--winner"),
        ("winner,winner,loser\nA,B,C", "1 or 2"),
        ("winner,loser\nA,A", "set against itself"),
        ("winner,loser\nA,B\nKorea, South,A", "row 3.*put it in quotes"),
        ('winner,loser\n"A,B\nC,D\n"E",F', "row 2.*quote"),
        (",A,B\nA,1,2\nB,1,0", "'A' has wins over itself"),
        (",A,B\nA,0,-2\nB,1,0", "negative"),
        (",A,B\nA,0,NaN\nB,1,0", "row 2: 'NaN'"),
        (",A,B\nA,0,2\nB,1,0\nC,1,1", "row 4: 'C'.*no column"),
        (",A,B\nA,0,2\nB,1,0\nB,1,0", "row 4: 'B'.*two rows"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_with_its_place_or_its_flag(text, message):
    with pytest.raises(bt.InputError, match=message):
        read(text)


def test_rows_left_out_are_counted_with_their_numbers():
    data = read("Title\nWhite,Black,Result\nA,B,1-0\nA,B,*\n\nC,C,1-0\n,B,0-1\nWhite,Black,Result\nB,Z,")
    assert (data.items, results(data)) == (("A", "B"), {"A>B": 1})
    assert data.reading.skipped_rows == {
        "not played, or no result given": [4, 9],
        "an item is set against itself": [6],
        "a side has no name": [7],
        "the header again": [8],
    }
    assert sum(data.reading.skipped.values()) == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("winner,loser\nSt. Pauli,B\nB,st pauli", "'St. Pauli' / 'st pauli'"),
        ("winner,loser\n1.0,2\n2,1", "'1' / '1.0'"),
        ("winner,loser\nA,B\nB,C\nX,Y", "2 groups that never meet.*'X', 'Y'"),
        ("winner,loser\nA,B,late\nB,A", "past the last header.*row 2"),
        ("winner,loser\nDraw,B", "To record a tie"),
        ("left,right,winner\nA,B,0\nA,B,1", "--codes 0,1"),
        ("team,opponent,result\nA,B,W\nB,A,L", "listed twice"),
        ("home,away,home_score,away_score,winner\nA,B,1,1,B", "disagree in row 2"),
        (",A,B,C\nA,0,2,1\nB,1,0,4", "no row for 'C'"),
    ],
)
def test_what_may_mislead_is_warned_of(text, message):
    with pytest.warns(bt.DataWarning, match=message):
        assert any(re.search(message, kept) for kept in read(text).reading.warnings)


def test_a_neutral_flag_takes_the_host_away():
    data = read("away_team,home_team,FTR,neutral\nA,B,H,FALSE\nA,B,A,True\nB,A,D,")
    assert (hosts(data), results(data)) == ({"A": 1, "B": 1}, {"B>A": 1, "A>B": 1, "A=B": 1})


@pytest.mark.parametrize(
    ("header", "names", "has_sides"),
    [
        ("model_a,model_b", "ABC", True),
        ("model_a,model_b", "ABCDEF", False),
        ("model_a,model_b", "aBcDeF", False),
        ("model_a,model_b", ["m1", "m2", "m9", "m10", "m11"], False),
        ("model_a,model_b", "ABDCEF", True),
        ("home,away", "ABCDEF", True),
    ],
)
def test_only_many_pairs_in_order_of_name_lose_their_sides(header, names, has_sides):
    data = read(f"{header},score\n" + "".join(f"{a},{b},2-1\n" for a, b in combinations(names, 2)))
    assert (data.no_sides is None, data.hosted.any()) == (has_sides, has_sides)
