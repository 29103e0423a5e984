"""Rankings as weighted pairs, against a plain loop over every pair."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import btsbm_jax as bt
from btsbm_jax.data import rankings as module
from btsbm_jax.data.periods import linked
from tests.data.rankings import ranked

RNG = np.random.default_rng(0)
SCORES = np.where(RNG.random((40, 6)) < 0.2, np.nan, RNG.integers(4, size=(40, 6)))
COUNT, WEIGHT = RNG.integers(1, 4, 40), RNG.uniform(0, 2, 40)


def by_loop(scores, unordered, count, weight):
    raw, weighted = Counter(), Counter()
    for row, times, given in zip(scores, count, weight, strict=True):
        present = np.flatnonzero(~np.isnan(row))
        m, g = len(present), np.unique(row[present], return_counts=True)[1]
        own = 3 * (m**2 - (g**2).sum()) / (m**3 - (g**3).sum()) if len(g) > 1 else 2 / m
        for i, j in combinations(present, 2):
            if row[i] != row[j] or row[i] > unordered:
                key = i, j, 0 if row[i] > row[j] else 1 if row[i] < row[j] else 2
                raw[key] += times
                weighted[key] += times * own * given
    return raw, weighted


def cells(rows, counts):
    return {
        (rows.first[r], rows.second[r], k): counts[r, k] for r, k in zip(*np.nonzero(counts), strict=True)
    }


@pytest.mark.parametrize("piece", [7, 10**6])
@pytest.mark.parametrize(
    "more", [{}, {"context": np.arange(40) % 2}, {"covariate": RNG.normal(size=(40, 6))}]
)
def test_pairs_and_weights_are_those_of_a_loop(monkeypatch, piece, more):
    monkeypatch.setattr(module, "_PIECE", piece)
    data = ranked(SCORES, unordered=SCORES == 0, count=COUNT, weight=WEIGHT, **more)
    raw, weighted = by_loop(SCORES, 0, COUNT, WEIGHT)
    assert cells(data.pairs, replace(data.pairs, weighted=None).weighted_counts) == raw
    assert cells(data.pairs, data.pairs.weighted) == pytest.approx(weighted)


@pytest.mark.parametrize(
    ("scores", "weight"), [([4, 3, 2, 1, 0], 3 / 6), ([1, 0, 0, 0], 2 / 4), ([1, 1, 1], 2 / 3), ([1, 0], 1)]
)
def test_the_weights_of_a_full_order_a_choice_and_a_single_group(scores, weight):
    assert ranked([scores]).rankings.own_weight == pytest.approx([weight])


def test_a_covariate_is_the_better_entrys_less_the_worse():
    data = ranked([[0, 2, 1]], covariate=np.array([[1.0, 10, 100]]))
    assert data.matches.values[:, 0].tolist() == [-9, -99, -90]


def test_mean_ranks_share_the_places_of_a_group():
    ranks = stats.rankdata(-SCORES, axis=1, nan_policy="omit")
    mean, times = ranked(SCORES, count=COUNT).rankings.mean_ranks(6)
    np.testing.assert_allclose(mean, np.nanmean(ranks.repeat(COUNT, axis=0), axis=0))
    np.testing.assert_array_equal(times, COUNT @ ~np.isnan(SCORES))


def test_a_ranking_with_nothing_to_compare_is_left_out_with_a_note():
    data = ranked([[1, np.nan, np.nan], [2, 1, 0], [0, 0, 0]], unordered=np.array([[0], [0], [1]]) > 0)
    assert data.rankings.names == ("r1",)
    assert "2 rankings ('r0', 'r2')" in data.reading.notes[0]
    with pytest.raises(bt.InputError, match="no ranking puts two items in order"):
        ranked([[1, np.nan], [np.nan, 1]])


def test_too_long_a_ranking_and_too_many_pairs_are_refused(monkeypatch):
    with pytest.raises(bt.InputError, match="'r0' has 2,001 items, over the limit of 2,000"):
        ranked([np.arange(2001)])
    monkeypatch.setattr(module, "MAX_RANKING_ROWS", 100)
    assert len(ranked(SCORES).matches.first) == 15
    with pytest.raises(bt.InputError, match="over 100 different pairs"):
        ranked(SCORES, cluster=np.arange(40))


def test_a_timeline_keeps_the_rankings_of_its_periods():
    later = ranked(SCORES[20:])
    data = linked({2020: ranked(SCORES[:20]), 2021: replace(later, items=later.items[::-1])})
    whole = ranked(np.r_[SCORES[:20], SCORES[20:, ::-1]])
    pd.testing.assert_frame_equal(data.records(), whole.records())
    np.testing.assert_allclose(data.rankings.mean_ranks(6), whole.rankings.mean_ranks(6))
    assert np.bincount(data.rankings.time).tolist() == [20, 20]
