"""The spread model's posterior on four items, against importance sampling by code of its own."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from numpyro.diagnostics import effective_sample_size
from scipy.special import factorial, log_expit, poch

import btsbm_jax as bt

PAIRS = np.array(list(combinations(range(4), 2)))
WINS, LOSSES = np.array([11, 16, 17, 15, 16, 9]), np.array([9, 4, 3, 5, 4, 10])
DATA = bt.Comparisons.from_edges(*np.array(list("abcd"))[PAIRS.T], WINS, LOSSES, items=list("abcd"))
SIZE = np.array([3.0, 2, 0, 1])
ORDERINGS = np.array([x for x in product(range(4), repeat=4) if len(set(x)) == max(x) + 1])  # all 75


def tapered_gnedin(sizes):
    k = len(sizes)
    return poch(0.5, k - 1) * poch(0.5, 4 - k) * 2**k / k * factorial(sizes).prod()


def pitman_yor(sizes):
    return np.prod(1 + 0.3 * np.arange(1, len(sizes))) * poch(0.7, sizes - 1).prod()


def quantities(labels, blocks, spread, log_strength):
    """(…, quantity) P(K), who shares a block, whether there is a gap, and moments of σ and the strengths."""
    has_gap = (-np.diff(blocks) > 4 * spread[..., None]).any(axis=-1)
    lead = log_strength[..., 1:] - log_strength[..., :1]
    together = labels[..., PAIRS[:, 0]] == labels[..., PAIRS[:, 1]]
    k = labels.max(axis=-1, keepdims=True) == np.arange(4)
    return np.concatenate([k, together, np.stack([has_gap, spread, np.log(spread)], -1), lead, lead**2], -1)


@cache
def exact(weight_of, spread_sd=1.0, with_fact=False, size=2_000_000, counts=(tuple(WINS), tuple(LOSSES))):
    """The posterior means of the quantities, and their standard errors."""
    rng = np.random.default_rng(0)
    prior = np.array([weight_of(np.bincount(x)) / factorial(x.max() + 1) for x in ORDERINGS])
    labels = rng.choice(ORDERINGS, size, p=prior / prior.sum())
    gaps = rng.gamma(4, size=(size, 3)) / rng.gamma(2, 1 / 0.4, (size, 1))
    gaps *= np.arange(3) < labels.max(axis=1, keepdims=True)
    blocks, spread = -np.c_[np.zeros(size), gaps.cumsum(axis=1)], np.abs(rng.normal(0, spread_sd, size))
    own = np.take_along_axis(blocks, labels, 1) + spread[:, None] * rng.standard_normal((size, 4))
    ahead = SIZE[PAIRS[:, 0]] - SIZE[PAIRS[:, 1]]
    effect = with_fact * rng.normal(0, 2.5 / np.sqrt(np.average(ahead**2, weights=WINS + LOSSES)), (size, 1))
    lead = own[:, PAIRS[:, 0]] - own[:, PAIRS[:, 1]] + effect * ahead
    log_weight = log_expit(lead) @ np.sum(counts, axis=0) - lead @ counts[1]
    log_weight -= (np.maximum(gaps - 4, 0) ** 2).sum(axis=1) / 8
    kept = log_weight > log_weight.max() - 18
    weight = np.exp(log_weight[kept] - log_weight.max())
    values, weight = quantities(labels[kept], blocks[kept], spread[kept], own[kept]), weight / weight.sum()
    return weight @ values, np.sqrt(weight**2 @ (values - weight @ values) ** 2)


def assert_agrees(drawn, reference):
    (mean, error), moving = reference, drawn.std(axis=(0, 1)) > 0
    drawn = drawn[..., moving]
    error = np.sqrt(error[moving] ** 2 + drawn.var(axis=(0, 1)) / effective_sample_size(drawn))
    assert np.median(error) < 0.01
    np.testing.assert_array_less(np.abs(drawn.mean(axis=(0, 1)) - mean[moving]), 4 * error)
    np.testing.assert_allclose(mean[~moving], np.round(mean[~moving]), atol=1e-9)


@pytest.mark.parametrize("start", ["dispersed", "singletons"], ids=["tight start", "wide start"])
@pytest.mark.parametrize(
    ("prior", "weight_of"), [("default", tapered_gnedin), (bt.PitmanYor(1.0, 0.3), pitman_yor)]
)
def test_the_posterior_is_exact(prior, weight_of, start):
    fit = bt.fit(DATA, spread="learned", prior=prior, start=start, draws=5000, thin=3, progress=False)
    assert_agrees(
        quantities(fit.labels, fit.block_log_strength, fit.spread, fit.log_strength), exact(weight_of)
    )


def test_the_posterior_is_exact_where_only_the_taper_on_long_steps_bounds_a_winless_item():
    counts = (6, 7, 12, 5, 12, 12), (4, 3, 0, 5, 0, 0)
    data = bt.Comparisons.from_edges(*np.array(list("abcd"))[PAIRS.T], *counts, items=list("abcd"))
    fit = bt.fit(data, spread="learned", draws=5000, thin=3, progress=False)
    drawn = quantities(fit.labels, fit.block_log_strength, fit.spread, fit.log_strength)
    assert_agrees(drawn, exact(tapered_gnedin, counts=counts))


@pytest.mark.slow
def test_the_posterior_is_exact_with_the_visits_that_large_data_get(monkeypatch):
    monkeypatch.setattr("btsbm_jax.sampler.packing._MANY_ITEMS", 0)
    fit = bt.fit(DATA, spread="learned", draws=10_000, thin=3, progress=False)
    assert np.nanmean(fit.to_arviz(by_pair=False)["sample_stats"]["acceptance_visits"]) > 0
    assert_agrees(
        quantities(fit.labels, fit.block_log_strength, fit.spread, fit.log_strength), exact(tapered_gnedin)
    )


def test_the_posterior_of_a_baseline_is_exact_as_one_block():
    fit = bt.fit_baseline(DATA, spread="learned", sweep="fast", draws=5000, thin=3, progress=False)
    labels = np.zeros(fit.log_strength.shape, int)
    drawn = quantities(labels, labels, fit.spread, fit.log_strength)
    assert_agrees(drawn, exact(lambda sizes: float(len(sizes) == 1), 2.0))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.parametrize("route", ["Z", "surrogate"])
@pytest.mark.parametrize("blocks", [1, 3])
def test_no_chain_is_trapped_by_a_start_that_the_data_rule_out(blocks, route, monkeypatch):
    monkeypatch.setattr("btsbm_jax.sampler.packing._MANY_FACTORS", np.inf if route == "Z" else 0)
    monkeypatch.setattr("btsbm_jax.sampler.packing._FACTORS_AN_ENTRY", 0)
    data = bt.simulate_design(blocks, n_items=32, density=1, matches=30_000).data
    fit = bt.fit(data, spread="learned", chains=120, warmup=400, draws=100, thin=1, progress=False)
    centred = fit.log_strength - fit.log_strength.mean(axis=-1, keepdims=True)
    off = np.abs(centred.mean(axis=1) - np.median(centred, axis=(0, 1)))
    np.testing.assert_array_less(off / np.median(centred.std(axis=1), axis=0), 3)


def with_a_fact():
    names = np.array(list("abcd"))
    games = pd.DataFrame(names[PAIRS], columns=["player1", "player2"]).assign(win1=WINS, win2=LOSSES)
    return bt.read(games, covariates="size", item_table=pd.DataFrame({"name": names, "size": SIZE}))


@pytest.mark.slow
def test_the_posterior_is_exact_beside_a_fact_that_trades_against_the_strengths():
    fit = bt.fit(with_a_fact(), spread="learned", draws=20_000, thin=3, progress=False)
    drawn = quantities(fit.labels, fit.block_log_strength, fit.spread, fit.log_strength)
    assert_agrees(drawn, exact(tapered_gnedin, with_fact=True, size=6_000_000))
