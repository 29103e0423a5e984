"""Many chains in one call, as a GPU runs them. On a CPU that is the same program, but for `unfused`."""

from functools import partial

import jax
import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.sampler import arrays, devices, driver, programs
from tests.sampler import test_enumeration, test_joint, test_ladder, test_spread
from tests.sampler.chains import SPREAD_MIX
from tests.sampler.sweeps import SWEEPS, many_tiers

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")

# The slots that a sweep starts with, and a start that fits into them.
CRAMPED = {
    "with terms": (8, {"start": {n: np.arange(n) % 12 * 8 // 12 for n in many_tiers()}}),
    "spread": (4, {"start": {n: np.arange(n) % 12 // 3 for n in many_tiers()}}),
    "surrogate": (3, {"start": {n: np.arange(n) % 3 for n in (30, 28)}}),
    "ladder": (8, {"rungs": 8}),
    "drift": (None, {"warmup": 0}),  # tuning would turn a difference in rounding into other stand-ins
    "teams": (None, {"warmup": 0}),
}


@pytest.fixture
def calls(monkeypatch):
    """The (chains, capacity) of each compiled call."""
    seen = []

    def spy(arguments, moves, device):
        seen.append(arguments[1].log_strength.shape)
        return programs.call(arguments, moves, device)

    monkeypatch.setattr(driver, "call", spy)
    return seen


@pytest.mark.slow
@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_batch_has_the_draws_of_chains_that_run_alone_even_through_an_overflow(sweep, calls, monkeypatch):
    slots, start = CRAMPED.get(sweep, (None, {}))
    run = {"draws": 20, "thin": 1, "warmup": 100 if sweep == "surrogate" else 24, "progress": False} | start
    alone = SWEEPS[sweep](vectorized=False, **run)
    assert {chains for chains, _ in calls} == {1}
    calls.clear()
    if slots:
        monkeypatch.setattr("btsbm_jax.inference.job.first_capacity", lambda *_: slots)
    batch = SWEEPS[sweep](vectorized=True, **run)
    assert {chains for chains, _ in calls} == {4 * len(batch)}
    assert not slots or calls[0][1] == slots < calls[-1][1]
    # A batch rounds differently, which now and then turns one choice, and that chain then goes its own way.
    compared = {"drift": "path", "teams": "log_strength"}.get(sweep, "labels")
    pairs = [(getattr(batch[name], compared), getattr(alone[name], compared)) for name in alone]
    same = [np.isclose(one, other, atol=0.01).all(axis=(1, 2)) for one, other in pairs]
    assert compared == "labels" or all((np.diff(own, axis=1) != 0).mean() > 0.5 for _, own in pairs)
    assert np.mean(same) >= 0.75


@pytest.mark.slow
@pytest.mark.parametrize(
    "check",
    [
        partial(test_enumeration.test_every_prior_and_kind_of_data, "default"),
        partial(
            test_joint.test_the_moves_of_covariates_and_contexts_keep_the_joint_law, test_joint.SEPARATED, 2
        ),
        partial(test_joint.check, test_joint.SPREAD, SPREAD_MIX._replace(visits=True)),
        partial(test_ladder.test_sweeps_keep_the_joint_law, effects=False),
    ],
    ids=["enumeration", "separated, with every term", "spread", "ladder"],
)
def test_a_batch_passes_the_tests_of_exactness(check, calls, monkeypatch):
    monkeypatch.setattr(driver, "workers", partial(devices.workers, vectorized=True))
    check()
    assert min(calls)[0] > 100


@pytest.mark.slow
def test_nuts_in_a_batch_has_the_exact_posterior():
    fit = bt.fit_baseline(test_spread.DATA, spread="learned", draws=3000, vectorized=True, progress=False)
    assert len(np.unique(fit.spread[:, -1])) == 4
    labels = np.zeros(fit.log_strength.shape, int)
    drawn = test_spread.quantities(labels, labels, fit.spread, fit.log_strength)
    test_spread.assert_agrees(drawn, test_spread.exact(lambda sizes: float(len(sizes) == 1), 2.0))


@pytest.mark.slow
def test_the_seasons_stay_one_program_when_only_one_of_them_is_extended(calls):
    data = {"quick": bt.simulate_design(1, n_items=12).data, "slow": bt.simulate_design(6, n_items=12).data}
    known = set(programs._compiled)
    fits = bt.fit_many(data, ess=1200, vectorized=True, progress=False)
    assert all(fit.convergence().converged for fit in fits.values())
    assert len({fit.settings.thin for fit in fits.values()}) == 2
    assert len(set(programs._compiled) - known) == len(set(calls)) == 1


def in_a_batch(operation, *rows):
    return np.asarray(jax.jit(jax.vmap(operation, axis_name=arrays.CHAINS))(*rows))


@pytest.mark.parametrize("places", [5, 300])
@pytest.mark.parametrize(
    ("ours", "theirs"), [(arrays.add_at, np.add), (arrays.max_at, np.maximum), (arrays.min_at, np.minimum)]
)
def test_a_batch_scatters_as_numpy_does(ours, theirs, places):
    rng = np.random.default_rng(0)
    index = rng.integers(places - 1, size=(2, 2000), dtype=np.int32)  # the last place gets nothing
    sizes = np.exp(rng.uniform(-60, 60, places))  # each place must keep its own digits
    start, values = (
        np.float32(rng.normal(2, 1, scale.shape) * scale) for scale in (np.tile(sizes, (2, 1)), sizes[index])
    )
    expected = start.astype(float)
    theirs.at(expected, (np.arange(2)[:, None], index), values)
    np.testing.assert_allclose(
        in_a_batch(ours, start, index, values) / sizes, expected / sizes, rtol=1e-5, atol=1e-5
    )


def test_a_long_sum_in_a_batch_is_the_same_in_any_order():
    rng = np.random.default_rng(0)
    index, values = rng.integers(300, size=20_000, dtype=np.int32), np.float32(rng.lognormal(0, 3, 20_000))
    orders = np.array([rng.permutation(len(index)) for _ in range(2)])
    one, other = in_a_batch(arrays.add_at, np.zeros((2, 300), np.float32), index[orders], values[orders])
    np.testing.assert_array_equal(one, other)
    np.testing.assert_allclose(one, np.bincount(index, values), rtol=1e-6)
