from collections import Counter
from functools import cache
from itertools import combinations
from math import ceil, log2

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from btsbm_jax import DataWarning, InputError
from btsbm_jax.posterior.draws import pieces
from btsbm_jax.posterior.partitions import search
from btsbm_jax.posterior.partitions.descent import Descent
from btsbm_jax.posterior.partitions.distances import Partitions
from tests.fits import fit_of, make_fit


def distance(a, b, loss="vi"):
    return Partitions(np.array([a]), loss).distances(np.array(b))[0]


def entropy(labels):
    return -sum(count / len(labels) * log2(count / len(labels)) for count in Counter(labels).values())


def vi(a, b):
    return 2 * entropy(list(zip(a, b, strict=True))) - entropy(list(a)) - entropy(list(b))


def together(labels):
    labels = np.asarray(labels)
    return labels[..., :, None] == labels[..., None, :]


@cache
def all_partitions(n):
    found = [[0]]
    for _ in range(n - 1):
        found = [[*labels, block] for labels in found for block in range(max(labels) + 2)]
    return np.array(found)


def expected_losses(candidates, draws, loss):
    """From the definitions, by way of which items are together."""
    ours, theirs = together(candidates).astype(float), together(draws).astype(float)
    if loss == "binder":
        return (ours + (1 - 2 * ours) * theirs.mean(axis=0)).sum(axis=(1, 2)) / 2
    shared = np.log2(np.einsum("cij,dij->cdi", ours, theirs, optimize=True)).mean(axis=(1, 2))
    return np.log2(ours.sum(axis=2)).mean(axis=1) + np.log2(theirs.sum(axis=2)).mean() - 2 * shared


triples = st.integers(1, 12).flatmap(
    lambda n: st.tuples(*[st.lists(st.integers(0, 5), min_size=n, max_size=n)] * 3)
)


@given(triples)
@settings(derandomize=True, deadline=None, database=None)
def test_vi_is_a_metric_in_bits(triple):
    a, b, c = triple
    assert distance(a, b) == pytest.approx(vi(a, b), abs=1e-12)
    assert distance(a, b) == pytest.approx(distance(b, a), abs=1e-12)
    assert (distance(a, b) < 1e-12) == np.array_equal(together(a), together(b))
    assert distance(a, [5 - label for label in a]) < 1e-12
    assert distance(a, c) <= distance(a, b) + distance(b, c) + 1e-12
    assert 0 <= distance(a, b) <= log2(len(a)) + 1e-12
    assert distance(a, b, "binder") == (together(a) != together(b)).sum() / 2


@pytest.mark.parametrize("loss", ["vi", "binder"])
@pytest.mark.parametrize("n", range(2, 9))
def test_the_search_equals_brute_force(n, loss):
    data, rng = make_fit(n, draws=1).data, np.random.default_rng(n)
    for _ in range(12):
        centres = rng.integers(rng.integers(2, 6), size=(rng.integers(1, 5), n))
        draws = centres[rng.integers(len(centres), size=rng.integers(2, 40))]
        draws = np.where(
            rng.random(draws.shape) < rng.random() * 0.7, rng.integers(5, size=draws.shape), draws
        )
        found = expected_losses([fit_of(data, draws).partition(loss)], draws, loss)[0]
        assert found == pytest.approx(expected_losses(all_partitions(n), draws, loss).min(), abs=1e-9)


def test_the_search_finds_a_partition_that_was_never_drawn():
    truth = np.arange(30) % 3
    draws = np.tile(truth, (30, 1))
    np.fill_diagonal(draws, 3)
    np.testing.assert_array_equal(fit_of(make_fit(30, draws=1).data, draws).partition(), truth)


@pytest.mark.parametrize("loss", ["vi", "binder"])
def test_the_estimate_is_a_local_optimum_over_all_draws_however_poor_the_subsamples(loss, monkeypatch):
    monkeypatch.setattr(search, "SUBSAMPLE_SIZE", 2)
    monkeypatch.setattr(pieces, "PIECE", 3000)
    fit = make_fit(24, k=5, noise=0.4, draws=50)
    draws, estimate = fit.labels.reshape(-1, 24), fit.partition(loss).to_numpy()
    blocks = range(estimate.max() + 2)
    moves = [np.where(np.arange(24) == item, block, estimate) for item in range(24) for block in blocks]
    merges = [np.where(estimate == a, b, estimate) for a, b in combinations(blocks, 2)]
    losses = expected_losses([estimate, *moves, *merges, *draws], draws, loss)
    assert losses[0] <= losses.min() + 1e-9
    strength = fit.strengths()["mean"].groupby(estimate).mean()
    assert strength.is_monotonic_decreasing


@pytest.mark.parametrize("start", [np.zeros(40, int), np.arange(40) // 10])
def test_a_descent_splits_and_merges_where_no_single_move_gains(start):
    truth = np.arange(40) // 20
    draws = Partitions(np.array([truth] * 11 + [start] * 9))
    descent = Descent(draws, start, np.arange(40))
    assert not descent.move_items()
    assert vi(descent.run(), truth) == pytest.approx(0)


@pytest.mark.parametrize("blocks", [3, 25])
def test_moves_are_costed_exactly_with_few_blocks_and_with_many(blocks):
    draws = make_fit(30, k=10, draws=10).labels.reshape(-1, 30)
    labels = np.arange(30) % blocks
    costs = Descent(Partitions(draws), labels, np.arange(30))._move_costs(np.array([4, 26]))
    moves = [
        np.where(np.arange(30) == item, block, labels) for item in (4, 26) for block in range(blocks + 1)
    ]
    losses = expected_losses([labels, *moves], draws, "vi")
    np.testing.assert_allclose(costs.ravel(), losses[1:] - losses[0], atol=1e-12)


def test_the_contiguous_start_is_the_best_of_all_cuts():
    fit = make_fit(8, k=4, noise=0.4, draws=20)
    draws, order = fit.labels.reshape(-1, 8), fit._strongest_first()
    cuts = [labels[order.argsort()] for labels in all_partitions(8) if (np.diff(labels) >= 0).all()]
    found = search._best_contiguous(Partitions(draws), order)
    assert expected_losses([found], draws, "vi")[0] == pytest.approx(expected_losses(cuts, draws, "vi").min())


@pytest.mark.parametrize("prob", [0.5, 0.95])
def test_the_ball_follows_its_definition(prob):
    fit = make_fit(20, draws=60)
    ball, draws = fit.credible_ball(prob), fit.labels.reshape(-1, 20)
    distances, k = np.array([vi(draw, ball.estimate) for draw in draws]), fit.n_blocks.ravel()
    assert ball.radius == pytest.approx(np.sort(distances)[ceil(prob * 240) - 1])
    inside = distances <= ball.radius + 1e-9
    assert vi(ball.horizontal, ball.estimate) == pytest.approx(ball.radius)
    for bound, blocks in ((ball.upper, k[inside].min()), (ball.lower, k[inside].max())):
        assert bound.nunique() == blocks and list(bound.index) == list(fit.items)
        assert vi(bound, ball.estimate) == pytest.approx(distances[inside & (k == blocks)].max())
    assert str(ball) == f"{fit.partition().nunique()} [{k[inside].min()}, {k[inside].max()}]"


def test_the_ball_counts_repeated_draws():
    data, usual, rare = make_fit(4).data, [0, 0, 1, 1], [0, 1, 2, 3]
    assert fit_of(data, [usual] * 19 + [rare]).credible_ball().radius == 0
    ball = fit_of(data, [usual] * 18 + [rare] * 2).credible_ball()
    assert (ball.radius, str(ball)) == (1, "2 [2, 4]")


def test_a_search_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(pieces, "MOST_BYTES", 2000)
    with pytest.raises(InputError, match="fewer `draws`"):
        make_fit(20).partition()
    with pytest.warns(DataWarning, match="vi_block is left empty"):
        table = make_fit(20).summary()
    assert table["vi_block"].isna().all() and table["tier"].nunique() == 3
