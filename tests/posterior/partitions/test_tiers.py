from itertools import combinations

import numpy as np
import pytest

from btsbm_jax import DataWarning, InputError
from btsbm_jax.posterior.partitions.tiers import fewest_misplaced, least_squares
from tests.fits import fit_of, make_fit


def all_cuts(n, k):
    return [np.searchsorted(cuts, np.arange(n), "right") for cuts in combinations(range(1, n), k - 1)]


def squares(values, tiers):
    return ((values - (np.bincount(tiers, values) / np.bincount(tiers))[tiers]) ** 2).sum()


@pytest.mark.parametrize(("n", "k"), [(n, k) for n in (2, 5, 11) for k in range(1, n + 1)])
def test_both_losses_equal_brute_force(n, k):
    rng, cuts = np.random.default_rng(k), np.array(all_cuts(n, k))
    for decimals in (0, 1, 8):  # few decimals make equal values
        membership = rng.dirichlet(np.ones(k), n).round(decimals)
        tiers = fewest_misplaced(membership)
        assert (cuts == tiers).all(axis=1).any()
        placed = membership[np.arange(n), cuts].sum(axis=1)
        assert membership[np.arange(n), tiers].sum() == pytest.approx(placed.max())

        values = -np.sort(rng.normal(size=n)).round(decimals)
        tiers = least_squares(values, k)
        assert (cuts == tiers).all(axis=1).any()
        assert squares(values, tiers) == pytest.approx(min(squares(values, cut) for cut in cuts))


@pytest.mark.parametrize("k", [None, 3, 4])
def test_tiers_are_contiguous_and_come_with_their_probability_given_k(k):
    fit = make_fit(30)
    table = fit.summary(k)
    blocks = k or np.bincount(fit.n_blocks.ravel()).argmax()
    assert table["log_strength"].is_monotonic_decreasing and table["tier"].is_monotonic_increasing
    assert set(table["tier"]) == set(range(blocks))
    table = table.loc[list(fit.items)]
    np.testing.assert_array_equal(table["tier"], fit.tiers(k))
    given = fit.labels[fit.n_blocks == blocks]
    np.testing.assert_allclose(table["p_tier"], (given == table["tier"].to_numpy()).mean(axis=0))


def test_a_k_without_draws_still_gives_k_tiers_and_says_how():
    fit = fit_of(make_fit(4).data, [[2, 0, 3, 1]] * 30, [[3, 2.9, 0, -0.2]] * 30)
    with pytest.warns(DataWarning, match="no draw has K = 2"):
        table = fit.summary(2)
    assert table["tier"].to_dict() == {"item 2": 0, "item 4": 0, "item 1": 1, "item 3": 1}
    assert table["p_tier"].isna().all()


@pytest.mark.parametrize("k", [0, 13, 2.5, True, "3"])
def test_an_impossible_k_is_refused(k):
    with pytest.raises(InputError, match="k must be a whole number from 1 to 12"):
        make_fit().tiers(k)


@pytest.mark.filterwarnings("ignore:no draw has K = 1")
@pytest.mark.parametrize("k", [1, 3, 4])
def test_a_border_is_the_mean_over_its_pairs_and_all_draws(k, monkeypatch):
    monkeypatch.setattr("btsbm_jax.posterior.draws.pieces.PIECE", 1000)
    fit = make_fit(13, noise=0.5)
    tiers, strength, borders = fit.tiers(k).to_numpy(), fit.log_strength, fit.borders(k)
    expected = [
        (strength[..., tiers == t, None] > strength[..., None, tiers == t + 1]).mean() for t in range(k - 1)
    ]
    np.testing.assert_allclose(borders["p_apart"], expected)
    assert list(borders["weak"]) == [p < 0.8 for p in expected]
    assert list(borders["lower"]) == list(range(1, k))
