"""The correlation of clusters and matchups, their weights, and the test that tells users of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import btsbm_jax as bt
from btsbm_jax.model.dependence import adjusted, assess
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.mode import PlainMode

PLAIN, MATCHUPS, FULL = Likelihood(), Likelihood(matchups=True), Likelihood(True, "model", matchups=True)
VOTES = bt.simulate_design(3, n_items=12, density=1, matches=40, cluster_spread=0.8, n_clusters=20).data


def with_weights(data, weights):
    return replace(
        data, matches=data.matches.with_user_weights(np.broadcast_to(weights, len(data.matches.first)))
    )


@pytest.mark.parametrize(
    ("file", "ties", "correlation", "effective"),
    [
        ("matchups/pokemon_tcg.csv", "half", 0.02889, 0.100),
        ("matchups/journal_citations.csv", "half", 0.08081, 0.303),
        ("chatbot_arena_pairs.csv", "drop", 0.001790, 0.448),
    ],
)
def test_real_matchups_agree_with_a_dense_reference(shared, file, ties, correlation, effective):
    data = bt.read(shared / "data" / file)
    (asked,), (unasked,) = (assess(data, Likelihood(ties=ties, matchups=on)) for on in (True, False))
    assert (asked.correlation, asked.effective) == pytest.approx((correlation, effective), rel=0.005)
    assert (asked.applied, unasked) == (True, replace(asked, applied=False))
    assert "--matchups" in unasked.describe()


def test_the_correlation_of_beta_binomial_pairs_comes_back():
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(60, 1)
    p, games = special.expit((first - second) / 40), rng.integers(5, 200, len(first))
    won = rng.binomial(games, rng.beta(19 * p, 19 * (1 - p)))  # ρ = 1 / (19 + 1)
    (found,) = assess(bt.Comparisons.from_edges(first, second, won, games - won), MATCHUPS)
    assert found.correlation == pytest.approx(0.05, abs=4 * 0.05 * 1.3 * np.sqrt(2 / len(first)))


def test_the_mode_and_its_scores_are_those_of_the_fits_own_likelihood():
    options = {"home_advantage": 1.5, "tie_threshold": 1.7, "coefficients": {"u": 0.8}}
    data = bt.simulate_design(2, n_items=6, density=1, matches=60, **options).data
    rows = data.matches
    counts, scaled = rows.weighted_counts.T, rows.values[:, 0] / np.sqrt(np.mean(rows.values**2))

    def chances(x, nudge=0.0):
        lead = x[rows.first] - x[rows.second] + x[6] * rows.hosted + x[7] * scaled + nudge
        win, loss = special.expit([lead - x[8], -lead - x[8]])
        return np.array([win, loss, 1 - win - loss])

    def loss(x):
        return x @ x / 8 - (counts * np.log(chances(x))).sum() - np.log(np.expm1(2 * x[8])) / 2

    best = optimize.minimize(
        loss, np.r_[np.zeros(8), 0.5], bounds=[(None, None)] * 8 + [(0.01, 9)], tol=1e-13
    ).x
    slopes = (np.log(chances(best, 1e-5)) - np.log(chances(best, -1e-5))) / 2e-5
    score, information = PlainMode(data, FULL).scores(counts)
    np.testing.assert_allclose(score, (counts * slopes).sum(axis=0), atol=1e-3)
    np.testing.assert_allclose(information, (chances(best) * slopes**2).sum(axis=0), atol=1e-3)


def test_a_home_advantage_that_the_likelihood_has_is_no_matchup():
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(15, 1)
    host, guest = np.where(rng.random(len(first)) < 0.5, [first, second], [second, first])
    won = rng.binomial(100, 0.7, len(first))
    data = bt.Comparisons.from_edges(host, guest, won, 100 - won, hosted=True)
    assert assess(data, PLAIN)[0].effective < 0.1
    assert assess(data, Likelihood(home=True)) == ()


def test_the_weights_multiply_in_order():
    given = np.random.default_rng(1).uniform(1, 5, len(VOTES.matches.first))
    data = with_weights(VOTES, given)
    clusters, pairs = found = assess(data, MATCHUPS)
    found = clusters, (pairs := replace(pairs, correlation=0.1))
    rows = pd.DataFrame({name: getattr(data.matches, name) for name in ("first", "second", "cluster")})
    games, unit = data.matches.games * given, np.average(given, weights=data.matches.games)
    cells = pd.Series(np.tile(games / unit, 2)).groupby(
        [np.r_[rows["first"], rows["second"]], np.tile(rows["cluster"], 2)]
    )
    m = cells.transform("sum").to_numpy().reshape(2, -1).min(axis=0).clip(1)
    left = games / (1 + clusters.correlation * (m - 1))
    assert clusters.effective == pytest.approx(left.sum() / games.sum())
    by_pair = pd.Series(left).groupby([rows["first"], rows["second"]]).sum().to_numpy()
    seen = adjusted(data, MATCHUPS, found)
    np.testing.assert_allclose(
        seen.matches.weighted_games, by_pair / (1 + 0.1 * (by_pair / unit - 1).clip(0))
    )
    assert seen.records().equals(VOTES.records())


@pytest.mark.parametrize("unit", [0.001, 1000])
def test_the_unit_of_the_users_weights_does_not_matter(unit):
    for one, other in zip(assess(with_weights(VOTES, unit), MATCHUPS), assess(VOTES, MATCHUPS), strict=True):
        assert (one.correlation, one.effective) == pytest.approx(
            (other.correlation, other.effective), rel=1e-3
        )


def test_few_clusters_are_said_to_be_few():
    (found,) = assess(VOTES, PLAIN)
    assert 0.05 < found.correlation < 0.2
    assert "only 20 clusters" in found.describe()
    assert "only" not in replace(found, clusters=200).describe()


def test_a_column_that_holds_clusters_is_named_and_its_pairs_are_not_blamed():
    shuffled = np.random.default_rng(0).permutation(VOTES.matches.cluster)
    columns = {"judge": replace(VOTES.matches, cluster=shuffled), "my prompt": VOTES.matches}
    (found,) = assess(replace(VOTES, matches=VOTES.pairs, possible_clusters=columns), PLAIN)
    assert (found.applied, found.correlation) == (False, assess(VOTES, PLAIN)[0].correlation)
    assert "--cluster 'my prompt'" in found.describe()


@pytest.mark.parametrize(("items", "games", "tiers"), [(3, 50, 2), (4, 6, 2), (6, 30, 6), (20, 2, 4)])
def test_false_alarms_are_rare_even_in_small_leagues(items, games, tiers):
    """Under a rate of 5%, two or fewer of 150 would be seen 2% of the time."""
    alarms = 0
    for seed in range(150):
        rng, extra = (
            np.random.default_rng(seed),
            {"home_advantage": 1.4, "tie_threshold": 1.7} if seed % 3 == 0 else {},
        )
        options = {"n_items": items, "density": 1, "matches": games, "cluster_spread": 0, "n_clusters": 4}
        data = bt.simulate_design(tiers, seed=seed, **options, **extra).data
        if seed % 3 == 1:
            data = with_weights(data, rng.exponential(size=len(data.matches.first)))
        data = replace(data, matches=data.pairs, possible_clusters={"judge": data.matches})
        alarms += bool(assess(data, Likelihood(True, "model") if extra else PLAIN))
    assert alarms <= 2


def test_simulated_matchups_set_off_the_alarm():
    options = {"n_items": 12, "density": 1, "matches": 100}
    assert assess(bt.simulate_design(2, matchup_spread=0.4, **options).data, PLAIN)[0].effective < 0.4
    assert assess(bt.simulate_design(2, matchup_spread=0, **options).data, PLAIN) == ()
