"""Items' paths along a ladder. Given Z they are independent Markov chains, so all lanes run at once."""

from functools import partial, reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..arrays import unfused
from .latent import Evidence
from .mixture import CEILING

_dot = partial(jnp.matmul, precision="highest")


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
        return cls._make(column[:whole].reshape(-1, periods).T for column in columns)

    def exposure_at(self, swell: Array) -> Array:
        """(rung, lane) from each rung's exp(position / 2). A product is quicker than an exponential."""
        return self.exposure * jnp.minimum(swell[:, None] * self.shrink, 1e13) ** 2


class Law(NamedTuple):
    position: Array  # (rung,)
    entry: Array  # (rung,) 0 in free slots
    steps: Array  # (from, to)


class Filtered(NamedTuple):
    log_likelihood: Array  # (period, lane) of each stay given those before, with the paths summed out
    belief: Array  # (period, rung, lane) P(rung | the evidence so far)
    surprise: Array  # (period, rung, lane) that over P(rung | the evidence before)


def _total(rows: Array) -> Array:
    """The sum over the first axis. Written out, it fuses with what is summed."""
    return reduce(jnp.add, list(rows))


def forward(law: Law, stays: Laned) -> Filtered:
    arrivals = unfused(stays.follows[0, 0].astype(jnp.int32), lambda zero: law.steps.T + zero, law.steps)
    swell = jnp.exp(law.position / 2)

    def step(belief: Array, stay: Laned) -> tuple[Array, tuple[Array, Array, Array]]:
        before = jnp.where(stay.follows, _dot(arrivals, belief), law.entry[:, None])
        log_f = stay.wins * (law.position[:, None] - stay.origin) + (stay.exposure - stay.exposure_at(swell))
        f = jnp.exp(jnp.minimum(log_f, CEILING))
        total = _total(before * f)
        surprise = f * (1 / total)
        return before * surprise, (total, before * surprise, surprise)

    start = jnp.zeros((len(law.entry), stays.wins.shape[1]), law.entry.dtype)
    totals, belief, surprise = lax.scan(step, start, stays)[1]
    return Filtered(jnp.log(totals), belief, surprise)


def slopes(law: Law, stays: Laned, filtered: Filtered) -> Law:
    """The log likelihood's derivative in each entry of the law, by the backward pass."""
    swell = jnp.exp(law.position / 2)

    def step(carry: tuple[Array, Array, Law], now: tuple[Laned, Array, Array]) -> tuple[tuple, None]:
        (ahead, goes_on, total), (stay, belief, surprise) = carry, now
        later = jnp.where(goes_on, _dot(law.steps, ahead), 1)
        here = surprise * later
        total = Law(
            total.position + belief * later * (stay.wins - stay.exposure_at(swell)),
            total.entry + jnp.where(stay.follows, 0, here),
            total.steps + _dot(belief, ahead.T),
        )
        return (jnp.where(stay.follows, here, 0), stay.follows, total), None

    none = jnp.zeros_like(filtered.belief[0])
    start = none, jnp.zeros_like(stays.follows[0]), Law(none, none, jnp.zeros_like(law.steps))
    total = lax.scan(step, start, (stays, filtered.belief, filtered.surprise), reverse=True)[0][2]
    return total._replace(position=total.position.sum(axis=1), entry=total.entry.sum(axis=1))


def draw_paths(uniform: Array, law: Law, stays: Laned, belief: Array) -> Array:
    """(period, lane) rungs, from as many uniforms, by sampling backwards."""
    rungs = jnp.arange(len(law.entry), dtype=jnp.int32)[:, None]

    def step(carry: tuple[Array, Array], now: tuple[Array, Array, Array]) -> tuple[tuple, Array]:
        (ahead, goes_on), (follows, belief, uniform) = carry, now
        weight = belief * jnp.where(goes_on, _dot(law.steps, (rungs == ahead).astype(belief.dtype)), 1)
        through = _dot(jnp.tri(len(rungs), dtype=belief.dtype), weight)
        rung = jnp.where((weight > 0) & (through - weight <= uniform * through[-1]), rungs, 0).max(axis=0)
        return (rung, follows), rung

    start = jnp.zeros(uniform.shape[1], jnp.int32), jnp.zeros_like(stays.follows[0])
    return lax.scan(step, start, (stays.follows, belief, uniform), reverse=True)[1]
