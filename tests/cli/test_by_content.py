"""Columns that are chosen by what they hold, and the commands that are offered where that is a guess."""

import random
import re
from pathlib import Path

import pytest

import btsbm_jax as bt
from tests.cli.test_offers import offered

TEAMS = ["Alder", "Birchby", "Cedarton", "Dunmere", "Elmwick", "Firby"]


def season():
    rng = random.Random(3)
    for at in range(60):
        a, b = rng.sample(TEAMS, 2)
        x, y = (rng.randint(0, 4 - TEAMS.index(team) // 2) for team in (a, b))
        result = 0 if x > y else 1 if y > x else 2
        choices = {"winner": (a, b, "-"), "code": "120", "initial": "VDE", "bit": ("0", "1", "tie")}
        choices |= {"verdict": ("model_a", "model_b", "tie")}
        cells = {name: values[result] for name, values in choices.items()}
        cells |= {f"noise{side}": rng.randint(0, 9) for side in (1, 2)}
        cells |= {f"land_{side}": f"L{TEAMS.index(team) // 3}" for side, team in (("a", a), ("b", b))}
        cells |= dict(zip("pq", rng.sample("UVWXYZ", 2), strict=True))
        cells |= {"any": rng.choice((a, b)), "other": rng.choice(("model_a", "model_b")), "flag": at % 4 == 0}
        cells |= {"part_x": max(x - rng.randint(0, 2), 0), "part_y": max(y - rng.randint(0, 2), 0)}
        cells |= {"many_x": 9 * x + rng.randint(0, 9), "many_y": 9 * y + rng.randint(0, 9)}
        yield cells | {"a": a, "b": b, "x": x, "y": y, "round": at // 3 + 1, "result": result}


GAMES = list(season())
TIES = sum(game["result"] == 2 for game in GAMES)
WINS = {team: sum(game["winner"] == team for game in GAMES) for team in TEAMS}
RIGHT = f"6 items, {60 - TIES} decisive, {TIES} ties; '{max(WINS, key=WINS.get)}' has most wins"


def write(header, row, games=GAMES):
    cells = (re.sub(r"\w+", lambda name, game=game: str(game[name[0]]), row) for game in games)
    Path("t.csv").write_text("\n".join([header] * bool(header) + [*cells]), "utf-8")


def read(btsbm, *flags):
    result = btsbm("inspect", "t.csv", "--json", *flags)
    assert result.status == 0, result.err
    return result.json(), result.err


@pytest.mark.parametrize(
    ("header", "row", "home", "result"),
    [
        ("localTeam,visitorTeam,localGoals,visitorGoals", "a,b,x,y", "localTeam", "localGoals"),
        ("bortelag,hjemmelag,bortemål,hjemmemål", "b,a,y,x", "hjemmelag", "hjemmemål"),
        ("主队,客队,主队进球,客队进球", "a,b,x,y", "主队", "主队进球"),
        ("Heimelf,Gastelf,Halbzeit,Ergebnis", "a,b,part_x:part_y,x:y", "Heimelf", "Ergebnis"),
        ("casa,fora,vencedor,gols_casa,gols_fora", "a,b,winner,x,y", "casa", "gols_casa"),
        (
            "koti,vieras,koti_shots,vieras_shots,kotimaalit,vierasmaalit",
            "a,b,noise1,noise2,x,y",
            "koti",
            "kotimaalit",
        ),
        (
            "Home Team Name,Home Team Goals,Away Team Goals,Away Team Name,Half Home Goals,Half Away Goals",
            "a,x,y,b,part_x,part_y",
            "Home Team Name",
            "Home Team Goals",
        ),
        ("team_1,team_2,result_1,result_2", "a,b,x,y", "team_1", "result_1"),
        (
            "home,away,home_goals,away_goals,home_score,away_score",
            "a,b,part_x,part_y,x,y",
            "home",
            "home_score",
        ),
        (
            "country_a,country_b,player_a,player_b,score_a,score_b",
            "land_a,land_b,a,b,x,y",
            "player_a",
            "score_a",
        ),
        ("Team_1,Team_2,T1_Score,T2_Score,Winner", "a,b,x,y,bit", "Team_1", "Winner"),
    ],
)
def test_content_settles_the_columns(btsbm, header, row, home, result):
    write(header, row)
    found, _ = read(btsbm)
    columns = found["columns"]
    assert (columns["first"], columns.get("outcome", columns.get("first score"))) == (home, result)
    assert (found["items"], found["ties"], found["hosted"]) == (6, TIES, 60)
    records = bt.read("t.csv").records()
    assert records["wins"].to_dict() == WINS


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("wenyeji,wageni,mabao_wenyeji,mabao_wageni", "a,b,x,y", "--first wenyeji --second wageni --scores"),
        ("", "round,b,round,a,round,y,x", "--header-row 0 --first 4 --second 2 --scores 7 6"),
        ("model_a,model_b,winner_x,winner_y", "a,b,verdict,other", "--outcome winner_x"),
        ("casa,fora,resultado", "a,b,initial", "--codes v,d,e"),
        ("team_one_players,team_two_players,winner", "a,b,code", "--codes 1,2,0"),
        ("player1,player2,sets1,sets2,points1,points2", "a,b,x,y,many_x,many_y", "--scores sets1 sets2"),
        ("home_team,away_team,home_player,away_player,score", "a,b,p,q,x-y", "--first home_team"),
        ("country_a,country_b,judoka_a,judoka_b,score", "land_a,land_b,a,b,x-y", "--first judoka_a"),
        (
            "Home Team,Away Team,Home Goals,Away Goals,Home Pts,Away Pts",
            "a,b,x,y,many_x,many_y",
            "Home Goals",
        ),
        ("Visitor,Home,Score", "b,a,y-x", "--result-of Visitor"),
        ("away,home,score1,score2", "b,a,y,x", "--scores score2 score1"),
        ("home,away,home_score,away_score,winner", "a,b,x,y,any", "--scores home_score away_score"),
        ("p1,p2,pts1,pts2,match_winner", "a,b,noise1,noise2,winner", "--outcome match_winner"),
        ("home,away,score,neutral", "a,b,x-y,p", "--neutral "),
    ],
)
def test_a_guess_is_refused_and_every_offer_gives_what_it_says(btsbm, header, row, flags):
    write(header, row)
    result = btsbm("inspect", "t.csv", "--json")
    commands, claims = offered(result), [line for line in result.err.splitlines() if line.startswith("If ")]
    assert result.status == 2 and 1 <= len(commands) <= 3
    for command, claim in zip(commands, claims, strict=True):
        found = btsbm(*command).json()
        assert f"({found['items']} items, {found['decisive']} decisive, {found['ties']} tie" in claim
    right = [claim for command, claim in zip(commands, claims, strict=True) if flags in " ".join(command)]
    assert (RIGHT.replace(f"{TIES} ties", "0 ties") if "match_winner" in flags else RIGHT) in right[0]


def test_an_unknown_code_may_be_no_result_and_other_conditions_stay(btsbm):
    write("uno,dos,winner,round", "a,b,code,round")
    result = btsbm("inspect", "t.csv", "--first", "uno", "--second", "dos", "--where", "round!=1", "--json")
    command = offered(result)[0]
    decided = sum(game["result"] < 2 for game in GAMES[3:])
    assert command[-2:] == ["--where", "winner!=0"] and f"{decided} decisive, 0 ties" in result.err
    assert btsbm(*command).json()["decisive"] == decided


def test_a_stream_gets_offers_too(btsbm):
    write("model_a,model_b,winner_x,winner_y", "a,b,verdict,other")
    assert len(offered(btsbm("inspect", "-", stdin=Path("t.csv").read_bytes()))) == 2


def test_a_bad_cell_does_not_hand_the_result_to_another_column(btsbm):
    write("home,away,home_score,away_score,ergebnis", "a,b,x,y,x:y", [GAMES[0] | {"x": "two"}, *GAMES[1:]])
    result = btsbm("inspect", "t.csv")
    assert "row 2: 'two'" in result.err and offered(result)[0][2:] == ["--where", "home_score!=two"]


def test_ratings_and_a_toss_are_no_result(btsbm):
    write("home,away,toss_winner,home_elo,away_elo", "a,b,any,many_x,many_y")
    assert btsbm("inspect", "t.csv").status == 2


def test_sides_that_are_sorted_by_result_have_no_home(btsbm):
    decided = [game for game in GAMES if game["result"] == 0] * 2
    write("player_a,player_b,score_a,score_b", "a,b,x,y", decided)
    assert read(btsbm)[0]["hosted"] == 0 and "sorted by result" in btsbm("fit", "t.csv", "--home").err
    write("player_a,player_b,score_a,score_b", "a,b,x,y", [*decided, GAMES[0] | {"x": 0, "y": 1}])
    assert f"wins {len(decided)} of the {len(decided) + 1} rows" in read(btsbm)[1]


def test_skipped_rows_with_scores_get_a_warning(btsbm):
    write("uno,dos,quien,uno_tantos,dos_tantos", "a,b,winner,x,y")
    _, said = read(btsbm, "--first", "uno", "--second", "dos", "--outcome", "quien")
    assert "level scores" in said and "--scores uno_tantos dos_tantos" in said


@pytest.mark.parametrize(("name", "hosted"), [("stadium_neutral", 45), ("non_neutral", 60), ("home.ice", 60)])
def test_a_neutral_flag_is_used_or_pointed_out(btsbm, name, hosted):
    write(f"home,away,score,{name}", "a,b,x-y,flag")
    found, said = read(btsbm)
    assert (found["hosted"], name in said) == (hosted, hosted == 60)
    assert name not in read(btsbm, "--neutral", "")[1]


def test_readings_are_compared_by_row_though_a_total_fills_only_some_columns(btsbm):
    write("casa,fora,vencedor,gols_casa,gols_fora", "a,b,winner,x,y")
    Path("t.csv").write_text(Path("t.csv").read_text() + "\n,,,99,88")
    assert read(btsbm)[0]["ties"] == TIES


def test_wins_and_losses_of_numbered_items_are_offered_as_counts(btsbm):
    rows = [f"{i},{j},{i + j},{j - i},1" for i in range(1, 6) for j in range(i + 1, 6)]
    Path("t.csv").write_text("\n".join(["row,col,win,loss,tie", *rows]), "utf-8")
    result = btsbm("inspect", "t.csv")
    assert "(5 items, 80 decisive, 10 ties;" in result.err
    assert "--first row --second col --wins win loss" in result.err
