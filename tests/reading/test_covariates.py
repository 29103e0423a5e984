"""Covariates, contexts and facts about items, as they are read."""

import io

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from tests.data.helpers import read

MATCHES = """winner,loser,winner_age,loser_age,winner_hand,loser_hand,surface
Ann,Bob,20,30,R,L,Clay
Cy,Ann,26,21,R,R,Grass
Bob,Cy,31,,L,R,
"""
ITEMS = "size,name,kind\n3,Ann,x\n5,Bob,y\n,Cy,x\n9,Dee,z\n"


def by_winner(data):
    """{winner: its values less the loser's}, where each item won once."""
    rows = data.matches
    rows = rows.turned(rows.second_wins > 0)
    return {data.items[i]: values.tolist() for i, values in zip(rows.first, rows.values, strict=True)}


@pytest.mark.parametrize(
    "asked", ["age", ["age"], {"age": ("winner_age", "loser_age")}, "age=winner_age,loser_age", "Age"]
)
def test_a_pair_gives_differences_and_a_blank_favours_neither_side(asked):
    data = read(MATCHES, covariates=asked)
    assert by_winner(data) == {"Ann": [-10], "Cy": [5], "Bob": [0]}
    assert data.n_decisive == 3
    assert "blank in 1 match, where it favours neither side" in " ".join(data.reading.notes)


@pytest.mark.parametrize(
    "header",
    [
        "home,away,home_goals,away_goals,home_rest,away_rest",
        "home,away,home_goals,away_goals,RestHome,RestAway",
        "model_a,model_b,wins_a,wins_b,rest_a,rest_b",
        "left,right,left_score,right_score,left_rest,right_rest",
    ],
)
def test_a_bare_name_finds_its_pair_in_either_order_of_columns(header):
    table = pd.DataFrame([["A", "B", 1, 0, 7, 3], ["A", "B", 0, 1, 2, 3]], columns=header.split(","))
    for frame in (table, table.iloc[:, [0, 1, 2, 3, 5, 4]]):
        assert by_winner(bt.read(frame, covariates=["rest"])) == {"A": [4], "B": [1]}


def test_the_forms():
    mean = np.mean([20, 30, 26, 21, 31])
    quadratic = read(MATCHES, covariates=["age:quadratic"])
    assert quadratic.matches.entries == ["age", "age^2"]
    assert by_winner(quadratic)["Ann"] == pytest.approx([-10, (20 - mean) ** 2 - (30 - mean) ** 2])
    assert by_winner(read(MATCHES, covariates=["age:relative"]))["Ann"] == pytest.approx([-10 / 50])
    hands = read(MATCHES, covariates=["hand"])
    assert (hands.matches.entries, by_winner(hands)) == (["hand=L"], {"Ann": [-1], "Cy": [0], "Bob": [1]})


def test_one_column_favours_the_first_side_wherever_it_played():
    text = "team,opponent,result,venue,handicap\nA,B,W,Away,2\nB,C,W,Home,-1\nA,C,L,Home,4\n"
    assert by_winner(read(text, covariates=["handicap"])) == {"A": [2], "B": [-1], "C": [-4]}


def test_facts_come_from_a_table_in_any_order(tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS)
    for table in (tmp_path / "items.csv", pd.read_csv(io.StringIO(ITEMS))[::-1]):
        data = read(MATCHES, item_table=table, covariates=["size", "kind"])
        assert by_winner(data) == {"Ann": [-2, -1], "Cy": [0, 0], "Bob": [0, 1]}


def test_a_blank_context_is_one_of_its_own():
    data = read(MATCHES, context="surface")
    assert data.matches.contexts == ("(blank)", "Clay", "Grass")
    assert "blank in 1 match" in " ".join(data.reading.notes)


def test_values_follow_their_rows_through_conditions_and_groups():
    text = "year,winner,loser,winner_age,loser_age\n1,A,B,1,2\n2,C,A,5,1\n1,B,C,9,2\n2,B,A,3,1\n1,D,A,8,1\n"
    years = read(text, by="year", covariates=["age"], where=["winner!=D"])
    assert [by_winner(data) for data in years.values()] == [{"A": [-1], "B": [7]}, {"C": [4], "B": [2]}]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MATCHES.replace("26", "old"), {"covariates": "age"}, "'old'.* is not a number"),
        (MATCHES.replace("L,", "R,"), {"covariates": "hand"}, "'hand' is constant"),
        (MATCHES, {"covariates": ["age", "years=winner_age,loser_age"]}, "'age', 'years' are collinear"),
        (MATCHES, {"covariates": "height"}, "no column or pair of columns has that name"),
        (MATCHES, {"covariates": "winner_age"}, "would give the result away"),
        (MATCHES, {"covariates": "age=winner_age,winner_age"}, "one column for both sides"),
        (MATCHES, {"covariates": ["age", "age:relative"]}, "two covariates are named 'age'"),
        (MATCHES.replace("20", "-20"), {"covariates": "age:relative"}, "negative value"),
        (MATCHES, {"context": "surface", "where": ["surface=Clay"]}, "context is constant"),
        (MATCHES, {"covariates": "size", "item_table": ITEMS.replace("Cy", "Sy")}, "no row for 'Cy'"),
        (MATCHES, {"covariates": "size", "item_table": ITEMS.replace("Dee", "Cy")}, "several rows for 'Cy'"),
        (MATCHES, {"covariates": "size", "item_table": ITEMS.replace("5", "big")}, "'big'.* is not a number"),
    ],
)
def test_a_fault_is_named(text, options, message):
    if "item_table" in options:
        options = options | {"item_table": io.BytesIO(options["item_table"].encode())}
    with pytest.raises(bt.InputError, match=message):
        read(text, **options)


def test_thousands_are_never_guessed_to_be_decimals():
    text = 'winner,loser,winner_km,loser_km\nA,B,"9,096","2,274"\nB,A,"1,500","3,000"'
    with pytest.raises(bt.InputError, match="decimals or thousands"):
        read(text, covariates="km")
    assert by_winner(read(text, covariates="km", decimal=".")) == {"A": [6822], "B": [-1500]}
    european = "winner;loser;winner_m;loser_m\nA;B;1,875;1,625\nB;A;1,500;2,000"
    assert by_winner(read(european, covariates="m")) == {"A": [0.25], "B": [-0.5]}
    with pytest.raises(bt.InputError, match="decimals or thousands"):
        read(european.replace(",", "."), covariates="m")


def test_a_pair_is_found_by_a_short_name_or_under_another_but_is_never_the_result():
    text = "home,away,home_goals,away_goals,home_h,away_h\nA,B,1,0,7,3\nA,B,0,1,2,3"
    for asked in ("h", "height=h"):
        assert by_winner(read(text, covariates=asked)) == {"A": [4], "B": [1]}
    with pytest.raises(bt.InputError, match="'goals' is the result itself"):
        read(text, covariates="goals")


@pytest.mark.parametrize("options", [{"covariates": "hand"}, {"context": "surface"}])
def test_values_that_differ_only_in_case_are_pointed_out(options):
    with pytest.warns(bt.DataWarning, match="differ only in case or spacing"):
        read(MATCHES + "Ann,Cy,20,26,r,R,clay", **options)
