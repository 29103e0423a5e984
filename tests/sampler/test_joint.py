"""The joint-distribution test of every move, on 30 items."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler.driver import Batch, Chain
from btsbm_jax.sampler.shapes import Shape, shape_of
from btsbm_jax.sampler.state import State
from tests.sampler.chains import MIXES, SMALL_COUNTS, SPREAD_MIX, new_key, problem_of, separated
from tests.sampler.joint import GradedSchedule, Schedule, assert_same_law, draw_ladder

ITEMS, PAIRS, REPLICATES, SWEEPS = 30, 90, 2000, 60
GNEDIN = Settings(bt.Gnedin(0.3, 0.9))
SPARSE = Settings(bt.Gnedin(0.4, 0.9))  # its pairs meet once or twice
HOME_AND_TIES = Settings(GNEDIN.prior, likelihood=Likelihood(True, "model"))
SEPARATED = separated(bt.TaperedGnedin(0.3, 8), likelihood=HOME_AND_TIES.likelihood)
SPREAD = replace(SEPARATED, spread="learned")


def in_parts(data, rng):
    """Each row twice, with weights that add up to 1. The posterior stays the same, but no count is whole."""
    share = np.exp(rng.uniform(np.log(0.0015), 0, size := len(data.matches.first)))
    rows = data.matches.take(np.tile(np.arange(size), 2))
    return replace(data, matches=rows.weighed(np.r_[share, 1 - share]))


def draw_joint(settings, effects, weighted, kind, rng):
    labels = settings.prior.sample(ITEMS, rng)
    if settings.separated:
        log_strength = draw_ladder(labels.max() + 1, settings.gap_shape, rng)
    else:
        log_strength = np.log(rng.gamma(settings.a, 1 / settings.b, labels.max() + 1))
    own = {}
    if settings.spread:  # whose blocks lie strongest first
        labels, log_strength = np.argsort(-log_strength).argsort()[labels], np.sort(log_strength)[::-1]
        spread = abs(rng.normal())
        own = {"spread": np.log(spread), "deviation": rng.normal(0, spread, ITEMS)}
    of_items = log_strength[labels] + own.get("deviation", 0)
    first = rng.integers(ITEMS, size=PAIRS)
    second = (first + rng.integers(1, ITEMS, PAIRS)) % ITEMS
    counts = rng.integers(1, 3 if settings is SPARSE else 6, PAIRS)
    matches = kind(ITEMS, first, second, counts, settings.likelihood, effects, rng)
    data = matches.play(of_items[first] - of_items[second], rng)
    problem = problem_of(in_parts(data, rng) if weighted else data, settings, merge=not weighted)
    state = State(
        labels.astype(np.int32),
        np.float32(log_strength),
        np.int32(len(log_strength)),
        {name: np.float32(value) for name, value in (matches.truth | own).items()},
        np.float32(rng.gamma(problem.factors.matches)),
        np.False_,
    )
    return matches, Chain(new_key(rng), state, problem)


@cache
def replicates(settings, effects, weighted, kind):
    rng = np.random.default_rng(7)
    return [draw_joint(settings, effects, weighted, kind, rng) for _ in range(REPLICATES)]


def statistics(matches, state):
    labels = state.labels[:ITEMS]
    log_strength, sizes = state.log_strength[labels].astype(float), np.bincount(labels)
    deviation, own = state.parameters.get("deviation", np.zeros(ITEMS))[:ITEMS], {}
    if (log_spread := state.parameters.get("spread")) is not None:
        units, gaps = deviation / np.exp(log_spread), np.diff(np.unique(log_strength)) / np.exp(log_spread)
        own = {"log σ": log_spread, "σ": np.exp(log_spread), "one gap": (gaps > 4).any()}
        own |= {"ε": units.mean(), "ε squared": np.mean(units**2), "ε by block": units @ log_strength}
    lead = (log_strength + deviation)[matches.first] - (log_strength + deviation)[matches.second]
    return (
        matches.statistics(lead, state.parameters)
        | own
        | {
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
        }
    )


def check(settings, moves, mirror=True, effects=False, weighted=False, kind=Schedule):
    matches, chains = zip(*replicates(settings, effects, weighted, kind), strict=True)
    chains = [
        chain._replace(
            problem=chain.problem._replace(records=chain.problem.records._replace(mirror=np.bool_(mirror)))
        )
        for chain in chains
    ]
    shape = Shape(*np.max([shape_of(chain.problem) for chain in chains], axis=0).tolist())
    batch = Batch(chains, shape._replace(items=32), moves._replace(stretches=settings.separated), capacity=32)
    batch.advance(range(REPLICATES), 1, SWEEPS)
    states = ([chain.state for chain in group] for group in (chains, batch.chains))
    assert_same_law(*(list(map(statistics, matches, group)) for group in states))


@pytest.mark.parametrize(
    ("mix", "settings"),
    [
        *((mix, GNEDIN) for mix in MIXES),
        ("default for other priors", Settings(bt.PitmanYor(1.0, 0.3))),
        ("default", HOME_AND_TIES),
        ("base", HOME_AND_TIES),
        ("default, small counts", SPARSE),
        ("default", SEPARATED),
        ("default for other priors", separated(bt.PitmanYor(1.0, 0.3), 2.0)),
    ],
    ids=lambda value: value if isinstance(value, str) else value.describe(),
)
@pytest.mark.slow
def test_sweeps_keep_the_joint_law(mix, settings):
    check(settings, *(MIXES | SMALL_COUNTS)[mix])


@pytest.mark.parametrize(
    ("settings", "rounds"), [(GNEDIN, 1), (SEPARATED, 2)], ids=["default", "separated, with home and ties"]
)
@pytest.mark.slow
def test_the_moves_of_covariates_and_contexts_keep_the_joint_law(settings, rounds):
    check(settings, MIXES["default"][0]._replace(shifts=True, rounds=rounds), effects=True)


@pytest.mark.parametrize(
    ("settings", "effects"), [(GNEDIN, False), (SEPARATED, True)], ids=["plain", "every term"]
)
@pytest.mark.slow
def test_sweeps_keep_the_joint_law_with_weighted_rows(settings, effects):
    check(settings, MIXES["default"][0]._replace(shifts=effects), effects=effects, weighted=True)


@pytest.mark.parametrize(
    ("settings", "effects"),
    [(SPREAD, False), (replace(SPREAD, prior=bt.PitmanYor(1.0, 0.3), gap_shape=2.0), False), (SPREAD, True)],
    ids=["home and ties", "another prior", "every term, weighted"],
)
@pytest.mark.slow
def test_the_moves_of_the_spread_keep_the_joint_law(settings, effects):
    check(settings, SPREAD_MIX._replace(shifts=effects, visits=True), effects=effects, weighted=effects)


@pytest.mark.parametrize(
    ("settings", "moves", "effects"),
    [(GNEDIN, MIXES["default"][0], False), (SPREAD, SPREAD_MIX._replace(shifts=True), True)],
    ids=["blocks", "a spread and every term, weighted"],
)
@pytest.mark.slow
def test_the_walk_on_the_cuts_of_margins_keeps_the_joint_law(settings, moves, effects):
    check(settings, moves, effects=effects, weighted=effects, kind=GradedSchedule)
