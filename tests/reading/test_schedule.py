"""Which fixtures are still to come, and bounds in `where`."""

import io

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.reading.fixtures import read_fixtures

OPENING = "01 A C 1-0; 01 B D 1-0; 02 C D 0-1; 02 D A 0-1; "


def table(text):
    rows = [[*row.split(), ""][:4] for row in text.split(";") if row.strip()]
    frame = pd.DataFrame(rows, columns=["date", "home", "away", "score"])
    return frame.assign(date="2024-03-" + frame["date"])


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ([OPENING + "10 A B; 11 B A", "10 A B 2-0"], ["B A 11"]),
        (["10 A B 2-0", OPENING + "10 A B; 11 B A"], ["B A 11"]),
        ([OPENING + "10 A B; 25 A B", "10 A B 2-0"], ["A B 25"]),
        ([OPENING + "10 A B; 25 A B", "12 A B 2-0; 25 A B"], ["A B 25"]),
        ([OPENING + "10 A B", "09 A B 2-0"], []),
        ([OPENING, "20 A C"], ["A C 20"]),
        ([OPENING + "10 A B postponed; 20 A B 1-0"], []),
        ([OPENING + "10 A B 1-0; 20 A B"], ["A B 20"]),
        ([OPENING + "10 A B postponed; 20 B A 1-0"], ["A B 10"]),
        ([OPENING * 2 + "10 A B postponed; 20 A B 1-0"], ["A B 10"]),
        ([OPENING + "10 A B cancelled; 11 B A"], ["B A 11"]),
    ],
)
def test_fixtures_are_those_still_to_come(files, left):
    data = bt.read(list(map(table, files)))
    found = zip(data.reading.fixtures, data.reading.fixture_dates, strict=True)
    assert [f"{a} {b} {date[-2:]}" for (a, b, _), date in found] == left
    if len(files) == 1:
        assert len(read_fixtures(table(files[0]), data, {}, unplayed_only=True)) == len(left)


def test_without_dates_a_later_file_plays_a_fixture_once():
    files = [table(text).drop(columns="date") for text in (OPENING + "10 A B; 25 A B", "10 A B 2-0")]
    assert bt.read(files).reading.fixtures == [["A", "B", True]]


RESULTS = "winner,loser,day,n>1,size\nA,B,01/02/2024,<x,9\nB,A,02/01/2024,y,10\nA,B,03/03/2024,<x,11\n"


@pytest.mark.parametrize(
    ("where", "wins"),
    [
        ("size>=10", [1, 1]),
        ("size > 10", [1, 0]),
        (["size<=10", "size>9"], [0, 1]),
        ("day<2024-02-01", [0, 1]),
        ("day>=01/02/2024", [2, 0]),
        ("n>1=<x", [2, 0]),
    ],
)
def test_bounds_compare_numbers_and_dates(where, wins):
    assert bt.read(io.StringIO(RESULTS), where=where, date_order="dmy").records()["wins"].tolist() == wins


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("day>2024", "not a number"),
        ("size>2024-01-01", "no date"),
        ("day>2024-01-15", "--date-order"),
        ("day>2024-01", "whole day"),
        ("size>big", "bare number"),
    ],
)
def test_what_cannot_be_compared_is_refused(where, message):
    with pytest.raises(bt.InputError, match=message):
        bt.read(io.StringIO(RESULTS), where=where)


def test_a_blank_under_a_bound_is_counted():
    with pytest.warns(bt.DataWarning, match="no value to compare: row 5"):
        data = bt.read(io.StringIO(RESULTS + "A,B,,y,\n"), where="size<11")
    assert list(data.reading.skipped.values()) == [1, 1]


def test_a_bound_on_the_value_of_rankings_leaves_it_the_value():
    races = pd.DataFrame({"race": list("xxxxyyyy"), "driver": list("ABCDBCAD"), "position": [1, 2, 3, 4] * 2})
    assert bt.read(races, where="position<=3").items == ("A", "B", "C")


def test_a_bound_chooses_fixtures():
    source = table(OPENING + "10 A B; 11 B A")
    assert read_fixtures(source, bt.read(source), {"where": "date>2024-03-10"})["first"].tolist() == ["B"]
