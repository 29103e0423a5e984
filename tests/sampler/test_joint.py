"""Geweke's joint-distribution test on 30 items, with independent replicates.

Parameters from the prior and data from the likelihood are a draw from the joint law. Sweeps that leave
the posterior invariant keep that law, so no function of parameters and data may change in mean.
"""

from functools import cache

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler.driver import Batch, Chain
from btsbm_jax.sampler.shapes import Shape
from btsbm_jax.sampler.state import State
from tests.sampler import exact
from tests.sampler.chains import MIXES, SMALL_COUNTS, logs_of, new_key, problem_of, separated

ITEMS, PAIRS, REPLICATES, SWEEPS = 30, 90, 2000, 60
NAMES = tuple(map(str, range(ITEMS)))
GNEDIN = Settings(bt.Gnedin(0.3, 0.9))
SPARSE = Settings(bt.Gnedin(0.4, 0.9))  # its pairs meet once or twice
WITH_CONTEXT = Settings(GNEDIN.prior, likelihood=Likelihood(True, "model"))
SEPARATED = separated(bt.TaperedGnedin(0.3, 8), likelihood=WITH_CONTEXT.likelihood)


def draw_joint(settings, rng):
    likelihood = settings.likelihood
    labels = settings.prior.sample(ITEMS, rng)
    if settings.separated:
        ladder = np.r_[0, rng.gamma(settings.gap_shape, 1 / rng.gamma(2, 1 / 0.4), labels.max()).cumsum()]
        strength = np.exp(rng.permutation(ladder) - ladder[-1] / 2 + rng.normal())
    else:
        strength = rng.gamma(settings.a, 1 / settings.b, labels.max() + 1)
    home = rng.gamma(likelihood.home_prior[0]) / likelihood.home_prior[1] if likelihood.home else 1
    threshold = (
        1 + (likelihood.ties == "model") * rng.gamma(likelihood.tie_prior[0]) / likelihood.tie_prior[1]
    )
    first = rng.integers(ITEMS, size=PAIRS)
    second = (first + rng.integers(1, ITEMS, PAIRS)) % ITEMS
    hosted = rng.random(PAIRS) < 0.8
    ours, theirs = strength[labels[first]] * home**hosted, strength[labels[second]]
    win, loss = ours / (ours + threshold * theirs), theirs / (theirs + threshold * ours)
    matches = rng.integers(1, 3 if settings is SPARSE else 6, PAIRS)
    counts = rng.multinomial(matches, np.c_[win, loss, np.maximum(1 - win - loss, 0)])
    data = bt.Comparisons._tally(NAMES, first, second, counts, hosted)
    problem = problem_of(data, settings)
    terms = {"home_advantage": home, "tie_threshold": threshold}
    state = State(
        labels.astype(np.int32),
        np.float32(np.log(strength)),
        np.int32(len(strength)),
        {name: np.float32(np.log(terms[name])) for name in problem.parameters},
        np.float32(rng.gamma(problem.terms.matches)),
        np.False_,
    )
    return data, Chain(new_key(rng), state, problem)


@cache
def replicates(settings):
    rng = np.random.default_rng(7)
    return [draw_joint(settings, rng) for _ in range(REPLICATES)]


def statistics(data, settings, state):
    labels = state.labels[:ITEMS]
    log_strength, sizes = state.log_strength[labels].astype(float), np.bincount(labels)
    log_home, log_threshold = logs_of(state.parameters)
    fit = exact.log_likelihood(data, settings.likelihood, log_strength, log_home, log_threshold)
    return {
        "log K": np.log(len(sizes)),
        "one block": len(sizes) == 1,
        "singletons": np.log1p((sizes == 1).sum()),
        "largest block": sizes.max(),
        "top block": (log_strength == log_strength.max()).sum(),
        "first with last": labels[0] == labels[-1],
        "mean": log_strength.mean(),
        "spread": log_strength.std(),
        "log of the least gap": np.log(np.diff(np.unique(log_strength)).min(initial=9)),
        "range": np.ptp(log_strength),
        "log likelihood": fit,
        "home": log_home,
        "home squared": log_home**2,
        "threshold": log_threshold,
    }


@pytest.mark.parametrize(
    ("mix", "settings"),
    [
        *((mix, GNEDIN) for mix in MIXES),
        ("default for other priors", Settings(bt.PitmanYor(1.0, 0.3))),
        ("default", WITH_CONTEXT),
        ("base", WITH_CONTEXT),
        ("default, small counts", SPARSE),
        ("default", SEPARATED),
        ("default for other priors", separated(bt.PitmanYor(1.0, 0.3), 2.0)),
    ],
    ids=lambda value: value if isinstance(value, str) else value.describe(),
)
@pytest.mark.slow
def test_sweeps_keep_the_joint_law(mix, settings):
    (moves, mirror), context = (MIXES | SMALL_COUNTS)[mix], settings.likelihood.home
    moves = moves._replace(stretches=settings.separated)
    datasets, chains = zip(*replicates(settings), strict=True)
    chains = [
        chain._replace(
            problem=chain.problem._replace(records=chain.problem.records._replace(mirror=np.bool_(mirror)))
        )
        for chain in chains
    ]
    terms = max(len(chain.problem.terms.matches) for chain in chains)
    batch = Batch(chains, Shape(32, terms), moves, capacity=32)
    batch.advance(range(REPLICATES), 1, SWEEPS)
    before, after = (
        [statistics(data, settings, chain.state) for data, chain in zip(datasets, group, strict=True)]
        for group in (chains, batch.chains)
    )
    for name in before[0]:
        change = np.array(
            [float(new[name]) - float(old[name]) for old, new in zip(before, after, strict=True)]
        )
        assert abs(change.mean()) <= 4 * change.std() / np.sqrt(REPLICATES), name
        if context or not name.startswith(("home", "threshold")):  # a chain that stood still would pass
            assert np.mean(change != 0) > (0.005 if name == "one block" else 0.1), name
