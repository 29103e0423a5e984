"""Items' paths along a ladder. Given Z they are independent Markov chains, so all lanes run at once.

Each step of a pass is one vectorised kernel, and whatever needs no scan is computed for all periods at once.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..arrays import is_batched, unfused
from .latent import Evidence
from .mixture import CEILING

_LANES = 1024  # lanes whose arrays fit a core's cache together
_CHUNK = 24  # periods that are summed in one pass


class Laned(NamedTuple):
    """(period, lane) the evidence on each stay. Padding is a span of one stay, with no evidence."""

    follows: Array
    origin: Array
    wins: Array
    exposure: Array
    shrink: Array  # exp(−origin / 2)

    @classmethod
    def of(cls, evidence: Evidence, follows: Array, periods: int) -> "Laned":
        whole = len(follows) // periods * periods
        columns = follows, evidence.origin, evidence.wins, evidence.exposure, jnp.exp(-evidence.origin / 2)
        laned = cls._make(column[:whole].reshape(-1, periods).T for column in columns)
        return cls(laned.follows, *laned.stored(*laned[1:]))

    def stored(self, *arrays: Array) -> Any:
        """Return the arrays unchanged, but make XLA compute them once however often they are read."""
        blank = jax.tree.map(jnp.zeros_like, arrays)
        return unfused(
            self.follows[0, 0].astype(jnp.int32), lambda zero: tuple(x + zero for x in arrays), blank
        )

    def exposure_at(self, position: Array) -> Array:
        """Return (period, rung, lane) exposures at the rungs' positions, by products to save on exp."""
        (swell,) = self.stored(jnp.exp(position / 2))
        return self.exposure[:, None] * jnp.minimum(swell[:, None] * self.shrink[:, None], 1e13) ** 2


class Law(NamedTuple):
    position: Array  # (rung,)
    entry: Array  # (rung,) 0 in free slots
    steps: Array  # (from, to)


class Filtered(NamedTuple):
    log_likelihood: Array  # (period, lane) of each stay given those before, with the paths summed out
    belief: Array  # (period, rung, lane) P(rung | the evidence so far)
    surprise: Array  # (period, rung, lane) `belief` divided by P(rung | the earlier evidence)


def _total(rows: Iterable[Array]) -> Array:
    """The sum over the first axis. Written out, it fuses with what is summed."""
    return reduce(jnp.add, rows)


def _dot(matrix: Array, rows: Array) -> Array:
    """Compute `matrix @ rows` term by term, since a library call costs far more than so thin a product."""
    return _total(column[:, None] * row for column, row in zip(matrix.T, rows, strict=True))


def _over_stays(term: Callable[..., Array], *arrays: Array) -> Array:
    """Sum a term over the arrays' periods and lanes. A chain alone avoids XLA's sums, as not vectorised."""
    if is_batched():
        return jax.vmap(term)(*arrays).sum(axis=(0, -1))

    def summed(parts: Iterable[Array]) -> Array:
        return _total(term(*own) for own in zip(*parts, strict=True))

    whole = (len(arrays[0]) - 1) // _CHUNK * _CHUNK
    total = summed(array[whole:] for array in arrays)
    if whole:
        chunks = [array[:whole].reshape(-1, _CHUNK, *array.shape[1:]) for array in arrays]
        total = lax.scan(lambda total, chunk: (total + summed(chunk), None), total, chunks)[0]
    return total @ jnp.ones(total.shape[-1], total.dtype)


def forward(law: Law, stays: Laned) -> Filtered:
    arrivals, entry = law.steps.T, law.entry
    log_f = stays.wins[:, None] * (law.position[:, None] - stays.origin[:, None])
    f = jnp.exp(jnp.minimum(log_f + (stays.exposure[:, None] - stays.exposure_at(law.position)), CEILING))

    def step(joint: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        follows, f = now
        joint = f * jnp.where(follows > 0, _dot(arrivals, joint) / _total(joint), entry[:, None])
        return joint, joint

    joint = lax.scan(step, jnp.ones_like(f[0]), (stays.follows.astype(f.dtype), f))[1]
    total = _total(joint.swapaxes(0, 1))
    share = (1 / total)[:, None]
    return Filtered(jnp.log(total), joint * share, f * share)


def slopes(law: Law, stays: Laned, filtered: Filtered) -> Law:
    """The log likelihood's derivative in each entry of the law, by the backward pass."""
    steps, (_, belief, surprise) = law.steps, filtered
    follows = stays.follows.astype(steps.dtype)[:, None]
    goes_on = jnp.roll(follows, -1, axis=0)  # no lane's first stay follows another

    def step(ahead: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        goes_on, surprise = now
        here = surprise * jnp.where(goes_on > 0, _dot(steps, ahead), 1)
        return here, here

    here = lax.scan(step, jnp.ones_like(belief[0]), (goes_on, surprise), reverse=True)[1]
    chance = belief * (here / jnp.maximum(surprise, jnp.finfo(surprise.dtype).tiny))
    before, after = stays.stored(belief * goes_on, jnp.roll(here, -1, axis=0))
    return Law(
        _over_stays(jnp.asarray, chance * (stays.wins[:, None] - stays.exposure_at(law.position))),
        _over_stays(jnp.asarray, here * (1 - follows)),
        _over_stays(lambda before, after: before[:, None] * after, before, after),
    )


def draw_paths(uniform: Array, law: Law, stays: Laned, belief: Array) -> Array:
    """Draw (period, lane) rungs by backward sampling, with one uniform for each."""
    nowhere = len(law.entry)  # stands for the next rung where a span ends

    def step(ahead: Array, now: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        (follows, belief, uniform), onward = now, jnp.ones_like(now[1])
        for number, column in enumerate(law.steps.T):
            onward = jnp.where(ahead == number, column[:, None], onward)
        weight = belief * onward
        target, below, rung = uniform * _total(weight), jnp.zeros_like(uniform), jnp.zeros_like(ahead)
        for number, own in enumerate(weight):
            rung, below = jnp.where((own > 0) & (below <= target), number, rung), below + own
        return jnp.where(follows, rung, nowhere), rung

    start = jnp.full(uniform.shape[1], nowhere, jnp.int32)
    return lax.scan(step, start, (stays.follows, belief, uniform), reverse=True)[1]


def likelihood_and_slopes(law: Law, stays: Laned) -> tuple[Array, Law]:
    """Run both passes. A chain alone takes many lanes a group at a time, so that they stay in the cache."""

    def both(part: Laned) -> tuple[Array, Law]:
        filtered = forward(law, part)
        return filtered.log_likelihood, slopes(law, part, filtered)

    periods, lanes = stays.wins.shape
    if (groups := -(-lanes // _LANES)) < 2 or is_batched():
        return both(stays)
    width = -(-lanes // (16 * groups)) * 16

    def grouped(array: Array) -> Array:
        return (
            jnp.pad(array, [(0, 0), (0, groups * width - lanes)])
            .reshape(periods, groups, width)
            .swapaxes(0, 1)
        )

    by_stay, parts = lax.map(both, jax.tree.map(grouped, stays))
    return by_stay.swapaxes(0, 1).reshape(periods, -1)[:, :lanes], jax.tree.map(
        lambda x: x.sum(axis=0), parts
    )
