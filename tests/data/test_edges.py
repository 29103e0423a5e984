"""`from_edges` with optional columns, against `read` of the same rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.reading.fixtures import read_fixtures
from tests.data.helpers import hosts, results

ROWS = pd.DataFrame(
    {
        "home": list("BACABD"),
        "away": list("ABACCA"),
        "home_wins": [1, 0, 2, 1, 0, 1],
        "away_wins": [0, 1, 1, 0, 3, 0],
        "neutral": [True, False, True, False, False, True],
        "home_age": [20.5, 31, np.nan, 31.25, 21, 40],
        "away_age": [30, 20.5, 31, 25, 26, 33],
        "home_hand": ["L", "R", "R", "R", "L", None],
        "away_hand": ["R", "L", "R", "R", "R", "R"],
        "rested": [True, False, False, True, False, True],
        "surface": ["clay", "grass", None, "clay ", "NA", "grass"],
    }
)
FACTS = pd.DataFrame({"mass": [3, 1, 4, 9], "sex": list("fmmf")}, list("ABCD"))
AGES, HANDS = (ROWS.home_age, ROWS.away_age), (list(ROWS.home_hand), list(ROWS.away_hand))
DAYS = pd.date_range("2020-12-30 23:30", periods=6, freq="40D")


def edges(**options):
    columns = (ROWS[name] for name in ("home", "away", "home_wins", "away_wins"))
    return bt.Comparisons.from_edges(*columns, hosted=~ROWS.neutral, facts=FACTS, **options)


def assert_same(ours, theirs):
    def description(data):
        covariates = [replace(one, columns=()) for one in data.matches.covariates]
        return data.items, covariates, data.matches.contexts, data.matches.periods

    assert description(ours) == description(theirs)
    np.testing.assert_equal(ours.matches.arrays(), theirs.matches.arrays())


@pytest.mark.parametrize(
    "covariates",
    [
        {"age:quadratic": AGES, "hand": HANDS},
        {"age:relative": AGES, "rested": ROWS.rested},
        {"rested": ["yes", "no", "No", "yes", "no", "true"], "mass": None, "sex": "sex"},
        ["mass:quadratic"],
        "mass:categories",
    ],
)
def test_covariates_and_a_context_are_those_that_read_gives(covariates):
    names = covariates if isinstance(covariates, str) else list(covariates)
    theirs = bt.read(ROWS, covariates=names, context="surface", item_table=FACTS)
    assert theirs.matches.contexts == ("(blank)", "clay", "grass")
    assert_same(edges(covariates=covariates, context=ROWS.surface), theirs)


@pytest.mark.parametrize(
    "times",
    [
        *[DAYS, DAYS.to_numpy(), DAYS.date, DAYS.tz_localize("America/Lima"), DAYS.strftime("%d/%m/%Y")],
        *[[2019, 2017] * 3, ["2019-20", "2018-19"] * 3, ["Round 10", "Round 9"] * 3],
    ],
)
def test_times_are_those_that_read_gives(times):
    ours = edges(times=times)
    assert_same(ours, bt.read(ROWS.assign(when=times), time="when"))
    assert ours.matches.periods or ours.matches.time.min() == np.datetime64("2020-12-30").astype(int)


def test_fixtures_find_the_columns_of_such_data():
    data = edges(covariates={"age": AGES}, context=ROWS.surface, times=DAYS)
    row = {
        "first": "A",
        "second": "B",
        "first_age": 30,
        "second_age": 20,
        "context": "clay",
        "time": "1970-01-03",
    }
    found = read_fixtures(pd.DataFrame([row]), data, {}, timed=True)
    assert found.loc[1, ["first age", "second age", "context", "time"]].tolist() == [30, 20, "clay", 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"times": ["01/02/2021", "03/02/2021"] * 3},
            "times at position 0.* day or the month first.*2024-01-31",
        ),
        ({"times": [*DAYS[:5], pd.NaT]}, "position 5.* missing date"),
        ({"times": ["2021-02-01"] * 5 + ["soon"]}, "position 5, 'soon', is no date"),
        ({"times": DAYS[:2]}, "times has 2 values, but there are 6 rows"),
        ({"context": "surface"}, "context must be a sequence"),
        ({"context": ["clay"] * 6}, "context is constant"),
        ({"covariates": ["height"]}, "'height' needs values, or a fact among 'mass', 'sex'"),
        ({"covariates": {"age": np.ones((6, 2))}}, "'age' must be a flat sequence"),
        ({"covariates": {"age": [1, 2, "1,500", 3, 4, 5]}}, "position 2, '1,500', is not a number"),
        ({"covariates": {"age": [1, 2, np.inf, 3, 4, 5]}}, "'inf', is not a number"),
        ({"covariates": {"hand:quadratic": HANDS}}, "'L', is not a number"),
        ({"covariates": {"age:relative": AGES[0]}}, "needs a value for each side"),
        ({"covariates": {"age": AGES, "years": AGES}}, "collinear"),
    ],
)
def test_a_bad_optional_column_is_refused(options, message):
    with pytest.raises(bt.InputError, match=message):
        edges(**options)


def test_a_lone_column_of_the_winners_is_refused_and_doubts_are_warnings():
    with pytest.raises(bt.InputError, match="give the result away"):
        bt.Comparisons.from_edges(ROWS.home, ROWS.away, covariates={"age": ROWS.away_age})
    with pytest.warns(bt.DataWarning, match="order of their first rows"):
        assert edges(times=["spring", "autumn"] * 3).matches.periods == ("spring", "autumn")


def test_the_released_constructor_and_replace_still_work():
    columns = map(np.array, ([0, 2], [1, 1], [2, 1], [1, 0], [0, 0], [False, True]))
    data = bt.Comparisons(("a", "b", "c"), *columns, pd.DataFrame(index=list("abc")))
    assert (results(data), hosts(data)) == ({"a>b": 2, "b>a": 1, "c>b": 1}, {"c": 1})
    assert results(replace(data, ties=np.array([0, 3]))) == results(data) | {"b=c": 3}
    timed = edges(times=DAYS)
    assert replace(timed, ties=timed.ties + 1).n_ties == len(timed.ties)
