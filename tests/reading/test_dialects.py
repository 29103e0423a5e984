"""Files as sites give them: the small ones in ../shared/inputs, and longer and messier ones of each kind."""

import json
import re

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.reading.layouts.dialects import DIALECTS
from tests.conftest import SHARED
from tests.data.helpers import hosts, read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")

EXPECTED = SHARED / "inputs" / "expected.csv"
ROWS = pd.read_csv(EXPECTED, index_col="file").to_dict("index") if EXPECTED.is_file() else {"absent": {}}
CORRECTED = {
    "winner_location.csv": "11 2; 12 1; 13 1",  # in its third row 13 beats 11, by 75 to 74
    "each_game_twice_two_spellings.csv": "Orla 1; Pexton United 1",  # the name in full
}
REFUSALS = {
    "bpcs_codes_no_zero.csv": "unclear.*--codes",
    "winner_in_sentence.csv": "'tarn7 won after a flag fell'.*column 'winner'",
    "name_in_two_columns.csv": "'kind1', 'level1', 'kind2', 'level2', 'selected'",
    "doubles.csv": "teams of several players",
}
RANKINGS = {"race_positions.csv": 2, "rankings.soc": 3}  # how many each holds
NOTES = {
    "each_game_twice.csv": "listed twice",
    "each_game_twice_two_spellings.csv": "'Pexton Utd' is 'Pexton United'",
    "repeated_match_id.csv": "2 rows repeat",
    "invalid_votes.csv": "1 row invalid",
    "extra_time.json": "extra time.*not used",
    "soft_preference.json": "cut at 1.5",
}
HOSTS = {
    "each_game_twice.csv": {"Orla": 1, "Pexton": 1, "Quill": 1},
    "winner_location.csv": {"11": 2, "13": 1},
    "matchup_text.csv": {"ZOB": 1, "PEX": 1, "QUI": 1},
}


@pytest.mark.parametrize("name", ROWS)
def test_every_shared_input_gives_what_is_expected(shared, name):
    path, row = shared / "inputs" / name, ROWS[name]
    if name in RANKINGS:
        assert bt.read(path).rankings.total == RANKINGS[name]
        return
    if pd.isna(row["items"]):
        with pytest.raises(bt.InputError, match=REFUSALS[name]):
            bt.read(path, outcome="y" if name.startswith("bpcs") else None)
        return
    data = bt.read(path)
    counts = data.n_items, data.n_decisive, data.n_ties, sum(data.reading.skipped.values())
    assert counts == tuple(row[column] for column in ("items", "decisive", "ties", "skipped"))
    wins = {f"{item} {count}" for item, count in data.records()["wins"].items() if count}
    assert wins == set(CORRECTED.get(name, row["wins"]).split("; "))
    assert re.search(NOTES.get(name, ""), " ".join(data.reading.notes))
    assert name not in HOSTS or hosts(data) == HOSTS[name]


def test_what_else_the_shared_inputs_should_give(shared):
    assert list(bt.read(shared / "inputs" / "offset_dates.json", by="year")) == ["2019"]
    facts = bt.read(shared / "inputs" / "invalid_votes.csv").facts
    assert facts["text"].to_dict() == {"71": "More benches", "72": "A fountain", "73": "Night buses"}


def test_the_manual_lists_every_dialect():
    assert [dialect.site for dialect in DIALECTS if f"- {dialect.site} (" not in bt.read.__doc__] == []


def lines(*records):
    return "\n".join(map(json.dumps, records))


@pytest.mark.parametrize(
    ("text", "options", "wanted", "at_home"),
    [
        (
            "Week,Winner/tie,,Loser/tie,,Pts,Pts\n1,A,@,B,box,9,3\n1,B,,C,box,7,7\n2,C,N,A,box,3,0",
            {},
            {"A>B": 1, "B=C": 1, "C>A": 1},
            {"B": 2},
        ),
        (
            "Winner,Pts,Loser,Pts.1\n(3) A,9,B,3\nWinner,Pts,Loser,Pts\n(12) A,7,B,0\nB,,A,",
            {},
            {"A>B": 2},
            {},
        ),
        ("Winner,Loser,WRank,LRank,WPts,LPts\nA,B,90,91,500,500", {}, {"A>B": 1}, {}),
        (
            "gameId,playerTeam,opposingTeam,situation,goalsFor,goalsAgainst\n1,A,B,all,2,1\n1,A,B,5on5,0,1",
            {},
            {"A>B": 1},
            {},
        ),
        (
            "gameId,teamFullName,opponentTeamAbbrev,wins,ties\n1,A,B,0,1\n2,A,C,0,0",
            {},
            {"A=B": 1, "C>A": 1},
            {},
        ),
        (
            "game_id,team_id,won,settled_in\n1,4,False,tbc\n1,9,False,tbc\n2,4,True,OT\n2,9,False,OT",
            {},
            {"4>9": 1},
            {},
        ),
        ("GAME_ID,MATCHUP,WL\n0021,A vs. B,W\n21,B @ A,L", {}, {"A>B": 1}, {"A": 1}),
        ("date,team,opponent,result\n2021-01-01,A,B,W-wo\n2021-01-01 00:00:00,B,A,L-wo", {}, {"A>B": 1}, {}),
        ("home,score,away\nA,(4) 3–3 (3),B", {}, {"A=B": 1}, None),
        ("White,Black,Result\nA,B,0-0\nA,B,1-0", {}, {"A>B": 1}, None),
        ("Visitor,G,Home,G.1\nA,2,B,1", {}, {"A>B": 1}, {"B": 1}),
        ("Visitor,PTS...2,Home,PTS...4\nA,2,B,1", {}, {"A>B": 1}, {"B": 1}),
        (
            "winner,loser,Home/Away\nA,B,Away\nA,B,Neutral\nC,A,home",
            {},
            {"A>B": 2, "C>A": 1},
            {"B": 1, "C": 1},
        ),
        ("winner,loser,where\nA,B,R", {"venue": "where"}, {"A>B": 1}, {"B": 1}),
        ("winner,loser,venue\nA,B,A", {"venue": ""}, {"A>B": 1}, {}),
        ("winner,loser,venue\nA,B,Paris", {}, {"A>B": 1}, {}),
        ("team1,team2,score,location\nA,B,2-1,Away", {}, {"A>B": 1}, {"B": 1}),
        ("home,away,score,venue\nA,B,2-1,A", {}, {"A>B": 1}, {"A": 1}),
        ("team,opponent,is_home,result\nA,B,FALSE,W", {}, {"A>B": 1}, {"B": 1}),
        ("Team,Opponent,Venue,Result,GF,GA\nA,B,Neutral,D,1 (4),1 (2)", {}, {"A=B": 1}, {}),
        ("Team_ID,Game_ID,MATCHUP,WL,W,L\n7,1,A @ B,W,30,12\n7,2,A vs. C,,30,12", {}, {"A>B": 1}, {"B": 1}),
        ("TEAM_ABBREVIATION,GAME_ID,MATCHUP,WL\nB,1,A @ B,W\nA,1,A @ B,L", {}, {"B>A": 1}, {"B": 1}),
        ("GAME_ID,MATCHUP,WL\n1,A @ B,W\n1,B @ A,L", {}, {"A>B": 1}, {}),
        ("game_id,team_id,HoA,won,goals\n1,4,away,False,1\n1,9,home,True,3", {}, {"9>4": 1}, {"9": 1}),
        (
            "gameId,teamFullName,opponentTeamAbbrev,homeRoad,wins,losses\n1,Orla Owls,PEX,R,0,0\n1,Pexton Pikes,ORL,H,1,0",
            {},
            {"Pexton Pikes>Orla Owls": 1},
            {"Pexton Pikes": 1},
        ),
        (
            "gameId,playerTeam,opposingTeam,situation,goalsFor,goalsAgainst\n1,A,B,all,2,1\n1,A,B,5on5,0,1\n1,B,A,all,1,2",
            {"where": "situation=all"},
            {"A>B": 1},
            {},
        ),
        (
            "RedFighter,BlueFighter,Winner,RedWins,BlueWins,BlueDraws\nA,B,Draw,9,2,1\nA,B,Blue,9,2,1",
            {},
            {"A=B": 1, "B>A": 1},
            None,
        ),
        ("r_fighter,b_fighter,winner,r_wins,b_wins\nAnn,Bob,Bob,9,2", {}, {"Bob>Ann": 1}, None),
        ("player1,player2,winner,wins1,wins2\nAnn,Bob,Bob,9,2", {}, {"Bob>Ann": 1}, None),
        ("candidate_chosen,candidate_not_chosen,judge\n7,8,1", {}, {"7>8": 1}, {}),
        ("condition_1,condition_2,selection\nA,B,2", {}, {"B>A": 1}, None),
        ("model_a,model_b,winner\nX,Y,tie (inconsistent)", {}, {"X=Y": 1}, None),
        (
            lines(
                *[
                    {"model_1": "X", "model_2": "Y", "g1_winner": one, "g2_winner": "model_2"}
                    for one in ("error", "tie", "model_2")
                ]
            ),
            {},
            {"X=Y": 1, "Y>X": 1},
            {},
        ),
        (
            lines(
                *[
                    {"generator_1": "X", "generator_2": "Y", "preference": p}
                    for p in (None, 1.0, 1.0000001, 1.99999)
                ]
            ),
            {},
            {"X>Y": 2, "Y>X": 1},
            {},
        ),
        (
            lines(
                {
                    "rounds": [
                        {
                            "name": "One",
                            "matches": [
                                {
                                    "team1": {"name": "A"},
                                    "team2": {"name": "B"},
                                    "score1": 0,
                                    "score2": 1,
                                    "goals1": [],
                                    "goals2": [{"minute": 3}],
                                }
                            ],
                        }
                    ]
                }
            ),
            {},
            {"B>A": 1},
            None,
        ),
        (
            lines(
                {
                    "matches": [
                        {"team1": "A", "team2": "B", "score": score} for score in ({"ft": [1, 0]}, [0, 0], {})
                    ]
                }
            ),
            {},
            {"A>B": 1, "A=B": 1},
            None,
        ),
        (
            "home,away,pts_home,pts_away,home_win\nA,B,1,2,0\nA,B,,,0\nA,B,,,1",
            {"outcome": "home_win"},
            {"B>A": 1, "A>B": 1},
            None,
        ),
        ("home,away,pts_home,pts_away,home_win\nA,B,,,FALSE", {}, {"B>A": 1}, None),
        (
            "home,away,pts_home,pts_away,winner\nAnn,Bob,2,1,Ann\nAnn,Bob,,,Bob",
            {},
            {"Ann>Bob": 1, "Bob>Ann": 1},
            None,
        ),
        ("winner,loser,is_invalid\nA,B,1\nB,A,0\nB,A,", {}, {"B>A": 2}, {}),
        (
            "winner,loser,valid\nA,B,no\nB,A,yes",
            {"where": {"valid": ["yes", "no"]}},
            {"A>B": 1, "B>A": 1},
            {},
        ),
        ("player0,player1,y\nA,B,1\nA,B,2", {"outcome": "y", "codes": "0,1,2"}, {"B>A": 1, "A=B": 1}, None),
        ("Notes,on,this,sheet\nhome,away,home_score,away_score\nA,B,2,1", {}, {"A>B": 1}, None),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_each_kind_gives_its_result_and_its_hosts(text, options, wanted, at_home):
    data = read(text, **options)
    assert results(data) == wanted
    assert at_home is None or hosts(data) == at_home


@pytest.mark.parametrize(
    ("text", "message", "wrong_flag"),
    [
        ("us,them,how\nA,B,win\nC,D,loss", "'us', 'them', 'how'", None),
        ("judge,pic1,pic2,pick\nj1,left,right,1\nj2,right,left,0", "'judge', 'pic1'", None),
        ("team_a,team_b,result\nP,Q,A\nP,Q,D", "unclear.*--codes", None),
        ("player1,player2,player3,winner\nA,B,C,A", "several players", "--"),
        ("choice1,choice2,choice3,answer\nA,B,C,B", "no known layout|several players", None),
        ("winner1_name,winner2_name,loser1_name,loser2_name\nA,B,C,D", "teams of several", "--"),
        (
            "team1_player1,team1_player2,team2_player1,team2_player2,winner\nA,B,C,D,1",
            "teams of several",
            "--",
        ),
        ('[{"winner": ["A", "B"], "loser": ["C", "D"]}]', "team of several", "--"),
        ("white,black,result\nAnn,Bob,Ann won on time", "column 'winner'", "--codes"),
        ("red,blue,who\nA,B,1", "--outcome", "--winner"),
        ("MATCHUP,WL\nA beat B,W", "row 2: 'A beat B'", None),
        ("game_id,team_id,won\n1,4,True", "row 2.*just two teams", None),
        ("winner,loser,WLoc\n" + "A,B,H\n" * 200 + "A,B,X", "row 202: 'X'.*--venue", None),
        (
            lines(*[{"generator_1": "X", "generator_2": "Y", "preference": p} for p in (1, 2, 2.5)]),
            "row 3: '2.5'",
            None,
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause_and_no_flag_that_would_mislead(text, message, wrong_flag):
    with pytest.raises(bt.InputError, match=message) as refusal:
        read(text)
    assert wrong_flag is None or wrong_flag not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("left,right,preference\nA,B,0\nA,B,1", "--codes 0,1"),
        ("left,right,choice\nA,B,-1\nA,B,1", "--codes=-1,1,0"),
        ("player0,player1,result\nA,B,0\nA,B,1", "--codes 1,0"),
    ],
)
def test_bare_numbers_that_may_be_meant_otherwise_get_a_warning(text, flag):
    assert flag in " ".join(read(text).reading.warnings)


@pytest.mark.parametrize("names", [("राम", "रोम"), ("กา", "ก่า"), ("かき", "がき"), ("мои", "мой")])
def test_a_mark_that_makes_another_word_is_no_accent(names):
    assert read("winner,loser\n{},{}".format(*names)).reading.warnings == []
    assert "'Kóln' / 'köln'" in read("winner,loser\nKóln,köln").reading.warnings[0]
