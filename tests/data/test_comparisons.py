import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from btsbm_jax import Comparisons, InputError
from tests.data.helpers import hosts, results

WINS = np.array([[0, 2.5, 0], [1.5, 0, 4], [1, 0, 0]])
EXPECTED = {"a>b": 2, "b>a": 1, "a=b": 1, "b>c": 4, "c>a": 1}


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sparse.csr_array, pd.DataFrame])
def test_the_row_beats_the_column_and_two_halves_are_a_tie(form):
    data = Comparisons.from_matrix(form(WINS), ["a", "b", "c"])
    assert results(data) == EXPECTED
    np.testing.assert_array_equal(data.win_matrix(), WINS)
    assert data.no_sides


def test_a_frame_is_aligned_by_its_labels_and_may_have_a_blank_diagonal():
    frame = pd.DataFrame(WINS + np.diag([np.nan] * 3), list("abc"), list("abc"))[list("cab")]
    assert results(Comparisons.from_matrix(frame)) == EXPECTED
    reordered = Comparisons.from_matrix(frame, list("cba"))
    assert (reordered.items, results(reordered)) == (tuple("cba"), EXPECTED)


@pytest.mark.parametrize(
    ("wins", "items", "message"),
    [
        ([[0, -1], [1, 0]], None, "'0' over '1', -1, is negative"),
        ([[0, 1], [np.nan, 0]], None, "'1' over '0'.*NaN"),
        ([[0, np.inf], [1, 0]], None, "over the limit"),
        ([[0, 1, 2], [1, 0, 2]], None, "square"),
        ([1, 2], None, "square"),
        ([[0, 1], [1]], None, "equal length"),
        ([[0, "x"], [1, 0]], None, "only numbers"),
        ([[0, 1], [1, 3]], ["a", "b"], "'b' has wins over itself"),
        ([[0]], None, "at least two"),
        ([[0, 0.3], [0.7, 0]], None, "not a whole number"),
        ([[0, 0.5], [1, 0]], None, "half on the other side"),
        ([[0, 1], [1, 0]], ["a", "a"], "repeat: 'a'"),
        ([[0, 1], [1, 0]], [1, "1"], "repeat: '1'"),
        ([[0, 1], [1, 0]], ["a", None], "no name at position 1"),
        ([[0, 1], [1, 0]], ["a", "b", "c"], "3 names"),
        (pd.DataFrame([[0, 1], [1, 0]], ["a", "b"], ["a", "c"]), None, "only one has 'b', 'c'"),
    ],
)
def test_a_bad_matrix_is_refused(wins, items, message):
    with pytest.raises(InputError, match=message):
        Comparisons.from_matrix(wins, items)


def test_edges_add_up_and_keep_their_hosts():
    data = Comparisons.from_edges(
        ["b", "a", "b"],
        ["a", "b", "a"],
        [1, 2, 0],
        [0, 1, 0],
        [0, 0, 3],
        hosted=[True, False, True],
        items=list("zba"),
    )
    assert data.items == ("z", "b", "a")
    assert results(data) == {"b>a": 2, "a>b": 2, "a=b": 3}
    assert (hosts(data), data.no_sides) == ({"b": 4}, None)
    assert list(data.groups()) == [0, 1, 1]


def test_winners_and_losers_are_enough_and_numbers_sort_by_value():
    data = Comparisons.from_edges(np.array([10, 2]), [2.0, 9.0])
    assert (data.items, results(data)) == (("2", "9", "10"), {"10>2": 1, "2>9": 1})
    assert data.no_sides


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"second": ["b"]}, "second has 1"),
        ({"second": ["b", "b"]}, "'b' is set against itself at position 1"),
        ({"first": "ab"}, "sequence of names"),
        ({"first": ["a", np.nan]}, "no name at position 1"),
        ({"first_wins": [1, -1]}, "first_wins at position 1.*negative"),
        ({"ties": [1, 2, 3]}, "one for each of 2 rows"),
        ({"second_wins": 0.5}, "whole number"),
        ({"hosted": [0, 2]}, "hosted must be"),
        ({"items": ["a", "b"]}, "lacks 'c'"),
        ({"facts": {"rank": [1, 2]}}, "2 unnamed rows"),
        ({"facts": pd.DataFrame({"rank": [1]}, ["x"])}, "indexed by the items' names"),
    ],
)
def test_bad_edges_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Comparisons.from_edges(**{"first": ["a", "b"], "second": ["b", "c"]} | change)


def test_facts_follow_their_names():
    data = Comparisons.from_edges(["a"], ["b"], facts=pd.DataFrame({"rank": [2, 1]}, ["b", "a"]))
    assert list(data.facts["rank"]) == [1, 2]
