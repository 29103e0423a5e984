"""The one move of a timeline that drifts: a Hamiltonian step in every path and every parameter.

Each stay has a normal *stand-in* for its games. With the prior, the stand-ins make each path a Gaussian
chain, and two scans turn standard normals z into paths, whatever σ, τ and κ are. So there is no funnel.

The stand-ins miss the directions in which many stays move together, such as the level of a period. Each of
those has an auxiliary normal, which is drawn given the paths and which shifts the stand-ins. The move turns
z and the auxiliaries exactly under a standard normal law, and kicks them by what that law leaves out. It is
tested against the true density, so poor stand-ins cost time but not exactness.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...model.drift import NAMES, law, log_prior, term_values
from ...model.lead import lead_of
from ...model.terms import threshold
from ..arrays import add_at, either, largest, seldom, take
from ..problem import Drift, Problem
from ..random import Key, normals_and_uniforms
from ..state import Parameters, State, tally
from .latent import stored

LENGTH = 2.2  # of a trajectory, on average. Past π/2, successive draws have a negative correlation.
ACCEPTED = 0.88  # the share of moves that warm-up aims to accept
LONGEST_LEAP = 0.8
_SHORT, _SHORT_EVERY = 0.4, 16  # the leaps are shortened to this share, once in this many sweeps
_GOLDEN = 2654435769  # 2³² over the golden ratio, which spreads the lengths evenly


class Point(NamedTuple):
    """A position, or a momentum. Under the stand-ins, the first two are standard normal."""

    normals: Array  # (period, lane) z
    auxiliaries: Array  # (direction,)
    free: Array  # (number,) the parameters, as unbounded numbers


def update_paths(key: Key, state: State, problem: Problem, periods: int) -> tuple[State, Array]:
    """Propose new paths and parameters together, and accept all of them or none."""
    drift, old = problem.drift, state.parameters
    assert drift is not None
    lanes, directions = _Lanes(periods, len(drift.follows)), len(drift.widths)
    few, uniform = normals_and_uniforms(key.branch(0), len(drift.centre) + 2 * directions, problem.dtype)
    of_free, of_auxiliaries = few[: len(drift.centre)], few[len(drift.centre) :].reshape(-1, 2).T
    start = _point_of(old["path"], old["free"], of_auxiliaries[0], drift, lanes)
    of_normals = lanes.of(normals_and_uniforms(key.branch(1), lanes.places, problem.dtype)[0])
    push = Point(of_normals, of_auxiliaries[1], of_free)

    # The length follows the sweep's number alone, so that the chains of a batch take equally many leaps.
    share = (key.sweep * jnp.uint32(_GOLDEN) >> 8).astype(problem.dtype) / 2**24
    leap = jnp.exp(old["leap"])
    count = jnp.minimum(jnp.ceil(LENGTH * (0.7 + 0.6 * share) / leap).astype(jnp.int32), drift.most_leaps)
    last = largest(count)
    # Far out in the tail of σ the usual leap is too long, and a chain would stick there without these.
    is_short = key.sweep % _SHORT_EVERY == _SHORT_EVERY - 1
    leap = jnp.where(is_short, leap * _SHORT, leap)

    factors: Any = problem.factors
    density: Callable[[Point], Any] = partial(_lead, problem=problem, lanes=lanes)

    def advance(number: Array, carry: tuple[Point, Point, Array, Parameters]) -> Any:
        at, speed, gain, _ = carry
        (lead, rest), pull, values = jax.vjp(density, at, has_aux=True)
        lead = stored(lead, problem)
        surprise = stored(factors.surplus - factors.matches * jnp.tanh(lead / 2) / 2, problem)
        (force,) = pull((surprise, jnp.ones_like(rest)))
        sign = (number == last).astype(jnp.int32) - (number == 0)
        gain += seldom(sign != 0, lambda: sign * (rest + _log_likelihood(lead, problem)), 0 * gain)

        kick = leap * ((number < count).astype(leap.dtype) + ((number > 0) & (number <= count))) / 2
        force = force._replace(free=force.free @ drift.root)
        speed = jax.tree.map(lambda own, more: own + kick * more, speed, force)
        angle = leap * (number < count)
        cos, sin = jnp.cos(angle), jnp.sin(angle)
        turned = [(cos * x + sin * p, cos * p - sin * x) for x, p in zip(at[:2], speed[:2], strict=True)]
        moved = Point(turned[0][0], turned[1][0], at.free + angle * (drift.root @ speed.free))
        return moved, Point(turned[0][1], turned[1][1], speed.free), gain, values

    own = {name: value for name, value in old.items() if name != "leap"}
    end, speed, gain, new = lax.fori_loop(jnp.int32(0), last + 1, advance, (start, push, 0 * leap, own))
    squares = zip((*start[:2], *push), (*end[:2], *speed), strict=True)
    gain += sum(((before - after) * (before + after)).sum() for before, after in squares) / 2
    chance = jnp.where(jnp.isfinite(gain), jnp.exp(jnp.minimum(gain, 0)), 0)
    accept = uniform[0] < chance
    learned = jnp.where(is_short, 0, drift.learning * (chance - ACCEPTED))
    tuned = jnp.minimum(old["leap"] + learned, jnp.log(LONGEST_LEAP))
    parameters = either(accept, new, own) | {"leap": tuned.astype(leap.dtype)}
    return state._replace(parameters=parameters), tally(accept)


class _Lanes(NamedTuple):
    """Converts between (place,) arrays and the (period, lane) arrays that a scan takes."""

    periods: int
    places: int  # any that fill no whole lane are padding

    def of(self, values: Array) -> Array:
        return values[: self.places - self.places % self.periods].reshape(-1, self.periods).T

    def flat(self, values: Array) -> Array:
        return jnp.pad(values.T.ravel(), (0, self.places % self.periods))


class _Chain(NamedTuple):
    """The (period, lane) law of each place given the one before it, under the prior and the stand-ins."""

    step: Array  # the prior's SD
    kept: Array  # the share that the prior keeps of the place before
    information: Array  # from the stand-ins of this place and of the later ones
    score: Array  # from the same, at a log strength of 0
    shrink: Array  # the variance that those leave, over the prior's

    def pull(self, path: Array) -> tuple[Array, Array]:
        """Return each place's prior mean, and how far the stand-ins move that, in the prior's SDs."""
        expected = self.kept * jnp.roll(path, 1, axis=0)
        return expected, self.step * self.shrink * (self.score - self.information * expected)


def _chain(free: Array, shift: Array, drift: Drift, lanes: _Lanes) -> _Chain:
    """Pass the stand-ins back along each path. `shift` is the auxiliaries, times their widths."""
    is_offset = None if drift.is_offset is None else lanes.of(drift.is_offset)
    step, kept = law(free, drift.years, lanes.of(drift.follows), is_offset)
    score = drift.score + shift @ drift.directions + (free - drift.centre) @ drift.responses
    # The scans run forwards, so turn the lanes round. Each row then needs the law of the one before it.
    variance, link = (jnp.roll(x[::-1], 1, axis=0) for x in (step**2, kept))
    information = _gathered(lanes.of(drift.information)[::-1], variance, link)
    score = _recurrence(link / (1 + variance * jnp.roll(information, 1, axis=0)), lanes.of(score)[::-1])
    return _Chain(step, kept, information[::-1], score[::-1], 1 / (1 + step**2 * information[::-1]))


def _passed(information: Array, variance: Array, link: Array) -> Array:
    """Return the information that a place gives about its neighbour, across one step of the prior."""
    return link**2 * information / (1 + variance * information)


@jax.custom_jvp
def _gathered(own: Array, variance: Array, link: Array) -> Array:
    """Add to each row's own information what the rows before it pass on."""
    rows = own, variance, link
    return lax.scan(lambda x, row: (row[0] + _passed(x, *row[1:]),) * 2, jnp.zeros_like(own[0]), rows)[1]


@_gathered.defjvp
def _gathered_changes(given: tuple[Array, ...], changes: tuple[Array, ...]) -> tuple[Array, Array]:
    """Differentiate outside the scan. JAX's own rule would store a dozen arrays in each of its turns."""
    found, (_, variance, link) = _gathered(*given), given
    before = jnp.roll(found, 1, axis=0)
    direct = changes[0] + jax.jvp(partial(_passed, before), given[1:], changes[1:])[1]
    return found, _scanned((link / (1 + variance * before)) ** 2, direct)


def _scanned(factor: Array, added: Array) -> Array:
    """Return the rows x[t] = factor[t] · x[t − 1] + added[t]. The first row's factor must be 0."""
    return lax.scan(lambda x, row: (row[0] * x + row[1],) * 2, jnp.zeros_like(added[0]), (factor, added))[1]


_recurrence = jax.custom_jvp(_scanned)


@_recurrence.defjvp
def _recurrence_changes(given: tuple[Array, Array], changes: tuple[Array, Array]) -> tuple[Array, Array]:
    found = _scanned(*given)
    return found, _scanned(given[0], changes[0] * jnp.roll(found, 1, axis=0) + changes[1])


def _explained(path: Array, free: Array, drift: Drift) -> Array:
    """Return the mean of the auxiliaries, times their widths, given the paths and the parameters."""
    return drift.directions @ (path - drift.mean) - drift.carried @ (free - drift.centre)


def _point_of(path: Array, free: Array, noise: Array, drift: Drift, lanes: _Lanes) -> Point:
    """Draw the auxiliaries given the state, and find the normals that then stand for its paths."""
    shift = _explained(path, free, drift) + noise
    chain = _chain(free, shift, drift, lanes)
    expected, pulled = chain.pull(own := lanes.of(path))
    normals = ((own - expected) / chain.step - pulled) * lax.rsqrt(chain.shrink)
    return Point(normals, shift / drift.widths, free)


def _lead(at: Point, problem: Problem, lanes: _Lanes) -> tuple[tuple[Array, Array], Parameters]:
    """Return the (factor,) leads, the log density that is in no factor nor normal, and the parameters."""
    drift, factors = problem.drift, problem.factors
    assert drift is not None
    chain = _chain(at.free, shift := drift.widths * at.auxiliaries, drift, lanes)
    noise = jnp.sqrt(chain.shrink) * at.normals
    fresh = chain.step * (chain.step * chain.shrink * chain.score + noise)
    by_lane = _recurrence(chain.shrink * chain.kept, fresh)
    steps, path = chain.pull(by_lane)[1] + noise, lanes.flat(by_lane)  # in the prior's SDs
    if drift.is_offset is None:
        log_steps, offsets = -(steps**2) / 2, None
    else:  # an offset's prior is its term's, and only its stand-in is normal
        log_steps = jnp.where(lanes.of(drift.is_offset), jnp.log(chain.step), -(steps**2) / 2)
        offsets = _take(path, drift.cells)
    values, rest = term_values(problem.terms, at.free, offsets)
    rest += log_prior(at.free) + (log_steps + (at.normals**2 + jnp.log(chain.shrink)) / 2).sum()
    rest += (at.auxiliaries**2 - (shift - _explained(path, at.free, drift)) ** 2).sum() / 2
    lead = lead_of(lambda places: _take(path, places), factors.members, values, factors.design, _take)
    own = {"path": path, "free": at.free, **dict(zip(NAMES, at.free, strict=False))}
    return (lead - threshold(values, factors.design, _take), rest), values | own


def _log_likelihood(lead: Array, problem: Problem) -> Array:
    """Add up the factors' log likelihood, less its usual value, which would cost float32 its digits."""
    factors, size = problem.factors, jnp.abs(lead)
    each = size / 2 + jnp.log(1 + jnp.exp(-size)) + problem.drift.usual  # type: ignore[union-attr]
    return (lead * factors.surplus - factors.matches * each).sum()  # type: ignore[operator]


@jax.custom_vjp
def _take(vector: Array, index: Array) -> Array:
    """Gather as `take` does, with `add_at` for the gradient. JAX's own is slower, and a GPU's varies."""
    return take(vector, index)


_take.defvjp(
    lambda vector, index: (take(vector, index), (jnp.zeros_like(vector), index)),
    lambda saved, slope: (add_at(saved[0], saved[1], slope), None),
)
