"""Run chosen moves below the public interface."""

import numpy as np

from btsbm_jax.sampler.driver import Batch, Chain
from btsbm_jax.sampler.packing import Shape, pack
from btsbm_jax.sampler.random import Key
from btsbm_jax.sampler.starts import start_states
from btsbm_jax.sampler.sweep import BUFFER, Moves, Trace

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
SMALL_COUNTS = {"default, small counts": (DEFAULT._replace(small_counts=True), True)}


def new_key(rng):
    return Key(*rng.integers(2**32, size=2, dtype=np.uint32), np.uint32(0))


def problem_of(data, settings, mirror=True):
    problem = pack(settings.likelihood.observed(data), settings)
    # Every class is visited in every sweep, or the other moves would wash out a fault in that one.
    return problem._replace(mirror=problem.mirror & mirror, visits=problem.n_colours)


def make_chains(data, settings, count, mirror=True, start="dispersed"):
    problem = problem_of(data, settings, mirror)
    rngs = np.random.default_rng(1).spawn(count)
    states = start_states(problem, settings.prior, start, rngs)
    return [Chain(new_key(rng), state, problem) for rng, state in zip(rngs, states, strict=True)]


def small_batch(chains, moves, capacity=8):
    return Batch(chains, Shape(items=8, terms=32), moves, capacity)


def draw(batch, draws, thin=3, warmup=200):
    """A (chain, draw, …) trace, with each item's own log strength. An odd `thin` sees both augmentations."""
    everyone = range(len(batch.chains))
    batch.advance(everyone, 1, warmup)
    pieces = [
        [
            trace._replace(log_strength=np.take_along_axis(trace.log_strength, trace.labels, 1))
            for trace in traces
        ]
        for traces in (batch.advance(everyone, BUFFER, thin) for _ in range(draws // BUFFER))
    ]
    return Trace(
        *(np.concatenate([[t[field] for t in piece] for piece in pieces], axis=1) for field in range(4))
    )
