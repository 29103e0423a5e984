import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import entropy

import btsbm_jax as bt
from tests.fits import fit_of, make_fit

DATA = bt.Comparisons.from_edges(list("abcde"), list("bcdef"))


@pytest.mark.parametrize("threshold", [1, 1.8])
def test_the_first_gain_is_the_information_in_one_result(threshold):
    ties = {"tie_threshold": [threshold] * 2} if threshold > 1 else {}
    (best,) = fit_of(DATA, [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 1, 1]], **ties).next_pairs(1).itertuples()
    win, loss = (expit(sign * np.array([0.0, 1.0]) - np.log(threshold)) for sign in (1, -1))
    chances = np.array([win, np.maximum(1 - win - loss, 0), loss])
    assert "c" in (best.first, best.second)
    expected = entropy(chances.mean(axis=1), base=2) - entropy(chances, base=2).mean()
    assert best.gain == pytest.approx(expected, abs=1e-6)


def test_a_batch_asks_about_every_item_in_doubt_before_it_dwells_on_one():
    fit = fit_of(DATA, [[0, 0, c, d, 1, 1] for c in (0, 1) for d in (0, 1)], [[0, -4]] * 4)
    allowed = np.ones((6, 6), bool)
    allowed[2, 3] = allowed[3, 2] = False
    batch = fit.next_pairs(4, allowed=allowed)
    assert sorted(name for name in batch[["first", "second"]].to_numpy().ravel() if name in "cd") == list(
        "ccdd"
    )
    assert batch["gain"].is_monotonic_decreasing and not batch.duplicated(["first", "second"]).any()


def test_with_nothing_in_doubt_a_batch_is_still_distinct_pairs():
    batch = fit_of(DATA, [[0] * 6] * 3).next_pairs(15)
    assert len(set(zip(batch["first"], batch["second"], strict=True))) == 15 and batch["gain"].max() < 1e-8


def test_only_allowed_pairs_come_and_they_repeat_only_when_all_have_come():
    fit = make_fit("abcdef")
    allowed = pd.DataFrame([[True, False], [False, True]], ["f", "a"], ["b", "c"])
    pairs = [first + second for first, second, _ in fit.next_pairs(4, allowed=allowed).to_numpy()]
    assert set(pairs[:2]) == set(pairs[2:]) == {"fb", "ac"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "n must"),
        ({"allowed": np.eye(6)}, "no pair"),
        ({"allowed": np.ones((2, 2))}, "6 × 6"),
        ({"allowed": np.full((6, 6), 0.5)}, "True or False"),
        ({"allowed": pd.DataFrame(True, ["a"], ["z"])}, "no item is named 'z'"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(bt.InputError, match=message):
        make_fit("abcdef").next_pairs(**options)
