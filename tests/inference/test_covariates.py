"""Fits with covariates and contexts: known truths, and published figures."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

import btsbm_jax as bt

QUIET = {"progress": False}


def test_true_tiers_come_back_with_length_and_not_without_it():
    rng, tier, wordy = np.random.default_rng(0), np.arange(12) // 4, np.arange(12) % 2
    sides = np.array([rng.permutation(12)[:2] for _ in range(1500)])
    length = rng.normal(500 + 400 * wordy[sides], 150)
    won = rng.random(1500) < expit((0.004 * length - 1.5 * tier[sides]) @ [1, -1])
    votes = pd.DataFrame(np.c_[sides + 10, won, ~won], columns=["model_a", "model_b", "wins_a", "wins_b"])
    votes[["length_a", "length_b"]] = length
    fit = bt.fit(bt.read(votes, covariates=["length"]), **QUIET)
    assert fit.tiers(3).tolist() == tier.tolist()
    assert fit.coefficients["length"].mean() == pytest.approx(0.004, abs=3 * fit.coefficients["length"].std())
    assert fit.convergence().table.loc["coefficient[length]", "ess"] > 400
    assert (bt.fit(bt.read(votes), **QUIET).tiers(3) != tier).sum() >= 3


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.slow
def test_intervals_cover_the_truth_at_their_stated_rate():
    rng, count = np.random.default_rng(1), 150
    # The differences have a root mean square of about 2, so these are nearly the fit's own priors.
    truths = np.c_[rng.normal(0, 1.25, count), np.abs(rng.normal(0, 0.5, count))]
    datasets = {
        seed: bt.simulate(12, coefficients={"u": beta}, context_spread=spread, seed=seed).data
        for seed, (beta, spread) in enumerate(truths)
    }
    fits = bt.fit_many(datasets, chains=1, draws=400, thin=4, warmup=300, **QUIET)
    for prob in (0.5, 0.9):
        lower, upper = np.array([fit.parameters(prob=prob)[["lower", "upper"]] for fit in fits.values()]).T
        low, high = binom.interval(0.999, count, prob)
        assert all(low <= inside <= high for inside in ((lower < truths.T) & (upper > truths.T)).sum(axis=1))


@pytest.mark.slow
def test_plain_bradley_terry_takes_them_by_gibbs_and_by_nuts():
    data = bt.simulate_design(3, n_items=12, matches=30, coefficients={"u": 0.5}, context_spread=0.5).data
    gibbs, nuts = (bt.fit_baseline(data, **more, **QUIET) for more in ({}, {"spread": "learned"}))
    for name, truth in {"coefficient[u]": 0.5, "context_spread": 0.5}.items():
        one, other = (fit.parameters().loc[name] for fit in (gibbs, nuts))
        assert one["lower"] < truth < one["upper"]
        assert other["mean"] == pytest.approx(one["mean"], abs=(one["upper"] - one["lower"]) / 8)


@pytest.mark.slow
def test_the_chameleons_are_within_a_published_standard_error(shared):
    published = {"prev.wins.2": (2.381, 0.485), "ch.res": (0.609, 0.278), "prop.main": (0.089, 0.044)}
    contests, items = (shared / "data" / f"chameleons_{part}.csv" for part in ("contests", "items"))
    fit = bt.fit(bt.read(contests, item_table=items, covariates=list(published)), **QUIET)
    for name, (estimate, error) in published.items():
        assert fit.coefficients[name].mean() == pytest.approx(estimate, abs=error)
