"""Names that are split or joined, and several codes for a side."""

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base.errors import Unclear
from btsbm_jax.cli.arguments import parser
from btsbm_jax.reading.fixtures import read_fixtures
from tests.data.helpers import read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
PAIRS = {"winner": "a1+a2", "loser": "b1+b2"}
SPLIT = {"split": ("m", "_")}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a1,a2,b1,b2\nA,B,C,D\nB,A,D,C\nA,,C,NA", PAIRS, {"A/B>C/D": 2, "A>C": 1}),
        ("Doubles\n\na1,a2,b1,b2\nA,B,C,D\na1,a2,b1,b2\nD,C,A,B", PAIRS, {"A/B>C/D": 1, "C/D>A/B": 1}),
        ("a1;a2;b1;b2\n1;A;B;C;D\n2;A;B;C;D", PAIRS, {"A/B>C/D": 2}),
        ("a1+a2,b1+b2,a1,a2\nX,Y,A,B", PAIRS, {"X>Y": 1}),
        ("B,A,C,D", {"winner": "1+2", "loser": "3+4", "header_row": 0}, {"A/B>C/D": 1}),
        ("given,family,foe\nNa,Li,Bo", {"winner": "given+family", "loser": "foe"}, {"Na Li>Bo": 1}),
        ("m,result\nA vs B,2-1\nB vs A,0-0", {"split": ("m", " vs ")}, {"A>B": 1, "A=B": 1}),
        ("m,winner\ng_4_c,g_4\nc_g_4,g_4\nc_d,d", SPLIT, {"g_4>c": 2, "d>c": 1}),
        ("m,n\nA_B,x", SPLIT | {"winner": "m 2", "loser": "m 1"}, {"B>A": 1}),
        ("A_B,1-0", {"split": (1, "_"), "outcome": 2, "header_row": 0}, {"A>B": 1}),
    ],
)
def test_names_are_joined_or_split(text, options, expected):
    assert results(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("outcomes", "codes", "expected"),
    [
        (["1", "2", "5", "3"], ([1, 2], [4, 5], 3), (2, 1, 1)),
        (["1", "2", "5", "3"], ("1,2", "4,5", "3"), (2, 1, 1)),
        (["A+", "a++", "B+", "draw", ""], "a*,*", (2, 1, 1)),
        (["*", "x*", "x*"], "*,x*", (1, 2, 0)),
        (["up,down", "up", "up"], ("up,down", "up"), (1, 2, 0)),
        (["ab", "ac", "ac"], "a*,ac", (1, 2, 0)),
    ],
)
def test_a_side_may_have_several_codes(outcomes, codes, expected):
    found = results(bt.read(pd.DataFrame({"home": "P", "away": "Q", "result": outcomes}), codes=codes))
    assert tuple(found.get(one, 0) for one in ("P>Q", "Q>P", "P=Q")) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("m,result\na_b_c,1-0", SPLIT, "row 2: 'a_b_c'.*several ways"),
        ("m,result\nA-B,1-0", SPLIT, "has no '_'"),
        ("m,result\nA @ B,1-0", {"split": ("m", "@")}, "home side second"),
        ("a1,a2,b1\nA,B,C", PAIRS, "--loser names 'b2'"),
        ("home,away,result\nP,Q,ab", {"codes": "a*,*b"}, "'ab' fits more than one"),
        ("home,away,result\nP,Q,1", {"codes": ([1, 2], [2, 3])}, "all different"),
    ],
)
def test_unclear_names_and_codes_are_refused(text, options, message):
    with pytest.raises(bt.InputError, match=message):
        read(text, **options)


def test_unnumbered_columns_in_both_orders_are_kept_apart_with_a_warning():
    data = read("skip,lead,foe\nA,B,C\nB,A,C", winner="skip+lead", loser="foe")
    assert results(data) == {"A B>C": 1, "B A>C": 1}
    assert "gives both 'A B', 'B A'" in data.reading.warnings[0]


def test_go_results_follow_the_colour_in_either_order():
    text = "black,white,result\nP,Q,B+R\nP,Q,B+0.5\nP,Q,W+\nP,Q,Jigo\nP,Q,Void"
    for sides in ({}, {"first": "black", "second": "white"}):
        assert results(read(text, **sides)) == {"P>Q": 2, "Q>P": 1, "P=Q": 1}


def test_fixtures_are_joined_as_the_data_were():
    data = read("a1,a2,b1,b2,result\nA,B,C,D,1-0", first="a1+a2", second="b1+b2")
    rows = read_fixtures(pd.DataFrame({"a1": ["D"], "a2": "C", "b1": "B", "b2": "A"}), data, {})
    assert rows[["first", "second"]].to_numpy().tolist() == [["C/D", "A/B"]]


@pytest.mark.parametrize(
    ("typed", "codes"),
    [
        ("--codes 1,2,0 f.csv", "1,2,0"),
        ("--codes names f.csv", "names"),
        ("--codes a* b* f.csv", ["a*", "b*"]),
        ("f.csv --codes -2,-1 1,2 0 --json", ["-2,-1", "1,2", "0"]),
    ],
)
def test_the_words_after_codes_leave_the_file(typed, codes):
    arguments = parser().parse_args(["inspect", *typed.split()])
    assert (arguments.codes, arguments.sources) == (codes, ["f.csv"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("left,right,choice\nP,Q,-2\nP,Q,-1\nP,Q,-1\nP,Q,0\nP,Q,1\nP,Q,2", {"P>Q": 3, "Q>P": 2, "P=Q": 1}),
        ("game,score\nAl @ Bo,2-1\nBo @ Al,0-3", {"Al>Bo": 2}),
        ("a1,a2,b1,b2,result\nA,B,C,D,2-1\nD,C,B,A,0-1", {"A/B>C/D": 2}),
    ],
)
def test_the_first_offer_reads_grades_matchups_and_pairs(text, expected):
    with pytest.raises(Unclear) as refusal:
        read(text)
    assert results(read(text, **refusal.value.offers[0][1])) == expected
