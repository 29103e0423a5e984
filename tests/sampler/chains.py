"""Run chosen moves below the public interface."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from btsbm_jax.model.kinds import model_of
from btsbm_jax.model.moves import Moves
from btsbm_jax.model.priors import SEPARATED_PRIOR
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler.driver import Batch, Chain
from btsbm_jax.sampler.packing import pack
from btsbm_jax.sampler.random import Key
from btsbm_jax.sampler.shapes import Shape
from btsbm_jax.sampler.starts import start_states

BUFFER = 100  # draws from one call
BASE = Moves(single_site=True)
DEFAULT = Moves(births=True, visits=True, one_pass=True)
# Each move beside the paper's sweep, then the two mixes that `fit` uses: (moves, mirror).
MIXES = {
    "base": (BASE, False),
    "base+mirror": (BASE, True),
    "base+one-pass": (BASE._replace(one_pass=True), False),
    "base+births": (BASE._replace(births=True), False),
    "base+visits": (BASE._replace(visits=True), False),
    "default": (DEFAULT, True),
    "default for other priors": (BASE._replace(visits=True, one_pass=True), True),
}
SEPARATED_MIXES = {
    **{name: MIXES[name] for name in ("base", "base+mirror", "base+births", "base+visits")},
    "base+stretches": (BASE._replace(stretches=True), False),
    "default": (DEFAULT._replace(stretches=True), True),
}
SPREAD_MIX = Moves(one_pass=True, stretches=True, spread=True)
SMALL_COUNTS = {"default, small counts": (DEFAULT._replace(small_counts=True), True)}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def separated(prior=SEPARATED_PRIOR, gap_shape=4.0, **settings):
    return Settings(prior, a=None, b=None, gap_shape=gap_shape, **settings)


def new_key(rng):
    return Key(*rng.integers(2**32, size=2, dtype=np.uint32), np.uint32(0))


def problem_of(data, settings, mirror=True, merge=True):
    """With what every move needs."""
    rows = settings.likelihood.observed(data).matches if merge else settings.likelihood.seen(data.matches)
    problem, _ = pack(replace(data, matches=rows), settings, DEFAULT._replace(spread=settings.has_spread))
    # Every class is visited in every sweep, or the other moves would wash out a fault in that one.
    return problem._replace(
        records=problem.records._replace(mirror=problem.records.mirror & mirror),
        classes=problem.classes._replace(visits=problem.classes.n_colours),
    )


def make_chains(data, settings, count, mirror=True, start="dispersed"):
    problem = problem_of(data, settings, mirror)
    rngs = np.random.default_rng(1).spawn(count)
    states = start_states(problem, model_of(settings), start, rngs)
    return [Chain(new_key(rng), state, problem) for rng, state in zip(rngs, states, strict=True)]


def small_batch(chains, moves, capacity=8):
    return Batch(chains, Shape(items=8, factors=32), moves, capacity)


class Drawn(NamedTuple):
    """(chain, draw, …)"""

    labels: np.ndarray
    log_strength: np.ndarray  # each item's own
    log_home: np.ndarray
    log_threshold: np.ndarray


def logs_of(parameters, like=0.0):
    return [parameters.get(name, np.zeros_like(like)) for name in ("home_advantage", "tie_threshold")]


def draw(batch, draws, thin=3, warmup=200):
    """An odd `thin` sees both augmentations."""

    def drawn(trace):
        log_strength = np.take_along_axis(trace.log_strength, trace.labels, 1)
        return trace.labels, log_strength, *logs_of(trace.parameters, log_strength[:, 0])

    everyone = range(len(batch.chains))
    batch.advance(everyone, 1, warmup)
    pieces = [list(map(drawn, batch.advance(everyone, BUFFER, thin))) for _ in range(draws // BUFFER)]
    return Drawn(
        *(np.concatenate([[t[field] for t in piece] for piece in pieces], axis=1) for field in range(4))
    )
