"""Splits and merges of blocks that trade against the spread σ (after Richardson and Green, 1997).

With weights π ~ Dirichlet(1 + m), the items are a mixture of the blocks, which lie strongest first. Each
label is a function of a uniform *ticket*: the block at which the item's cumulative chances pass it. With the
tickets held, the labels sum out, and the density is

    V_K · (n + K − 1)! · p(μ) · p(σ) · Π_j Σ_k π_k·f_j(μ_k, σ) · Π_k g(m_k)

where g is what the partition's prior has beyond m!, and 0 for an empty block. A proposal is tested first
without g, and only if it passes are the labels worked out (delayed acceptance).

A proposal changes one *pair* of neighbouring blocks, and keeps its weight and its mean. A split makes a pair
of one block, a merge undoes that, and a walk changes the pair's shares and its distance. In most of them σ²
makes up for the variance that the pair gains or loses, so that one wide block can become two tight ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.nn import sigmoid

from ..arrays import either, largest, over_blocks, seldom, take
from ..problem import Problem
from ..random import Key, log_gamma, uniforms
from ..state import State, block_totals, compacted, tally
from .deviations import Items, log_logistic
from .mixture import ROUNDING
from .strengths import log_sorted_prior

PROPOSALS = 64  # the most in one sweep
# These were tuned on tennis seasons and simulated leagues. Any positive values are exact.
_WALKS, _TRADES = 0.25, 0.75  # the shares of proposals that are walks, and in which σ² compensates
_DISTANCE, _DISTANCE_SCALE = 1.5, 0.3  # a split's median distance in spreads, and the scale of its logarithm
_RULED_OUT = -10.0  # an item's log likelihood in its block, less that in the whole mixture


class _Mixture(NamedTuple):
    n_blocks: Array
    log_strength: Array  # (capacity,) strongest first
    weight: Array  # (capacity,) they sum to 1
    variance: Array  # σ²


class _Pair(NamedTuple):
    """Two neighbouring blocks. A single block is a pair that is not `split`."""

    split: Array
    log_odds: Array  # of the upper block's share of their weight
    log_distance: Array

    def variance(self) -> Array:
        """The variance between the two blocks."""
        return self.split * sigmoid(self.log_odds) * sigmoid(-self.log_odds) * jnp.exp(2 * self.log_distance)


class _Chain(NamedTuple):
    mixture: _Mixture
    log_total: Array  # (item,) log Σ_k π_k·f_j
    log_prior: Array
    labels: Array
    log_sizes: Array  # log Π g
    overflow: Array


def split_and_merge(
    key: Key, state: State, problem: Problem, items: Items, relabels: Array | bool = True
) -> tuple[State, dict[str, Array]]:
    """Redraw the weights and the labels, make a sweep's proposals, and rebuild each item's deviation.

    It is reversible if it has no proposals, or if `relabels` is off, but not if it does both.
    """
    spread, dtype = problem.spread, problem.dtype
    assert spread is not None
    sizes = block_totals(state, problem.present.astype(dtype))
    weight = jnp.where(state.occupied, jnp.exp(log_gamma(key.branch(0), sizes + 1)[0]), 0)
    variance = jnp.exp(2 * state.parameters["spread"])
    start = _Mixture(state.n_blocks, state.log_strength, weight / weight.sum(), variance)
    numbers = jnp.arange(PROPOSALS, dtype=jnp.int32)
    uniform = uniforms(key.branch(1), numbers, dtype, 8).T
    log_total, log_prior = _log_totals(start, items), _log_prior(start, problem)
    log_sizes = _log_sizes(state.labels, start, problem)
    chain = _Chain(start, log_total, log_prior, state.labels, log_sizes, state.overflow)
    chain, tickets = _redraw_labels(key.branch(5), chain, problem, items, relabels)

    def attempt(number: Array, carry: tuple[_Chain, Array]) -> tuple[_Chain, Array]:
        (old, tallies), own = carry, uniform[number]
        new, log_ratio, kind = _propose(own, old.mixture, problem)
        is_due = (number < spread.proposals) & (new.n_blocks <= problem.n_items)
        is_full = is_due & (new.n_blocks > len(weight))
        log_prior = _log_prior(new, problem)
        log_ratio += log_prior - old.log_prior
        old = old._replace(overflow=old.overflow | is_full)

        def first_test() -> tuple[Array, Array]:
            log_total = _log_totals(new, items)
            gain = jnp.where(problem.present, log_total - old.log_total, 0).sum()
            return log_total, jnp.log(own[6]) < gain + log_ratio

        def second_test() -> tuple[_Chain, Array]:
            labels = _labels_of(tickets, new, log_total, items)
            log_sizes = _log_sizes(labels, new, problem)
            accept = jnp.log(own[7]) < log_sizes - old.log_sizes
            return either(
                accept, _Chain(new, log_total, log_prior, labels, log_sizes, old.overflow), old
            ), accept

        is_possible = is_due & ~is_full & (log_ratio > -jnp.inf)
        log_total, passed = seldom(is_possible, first_test, (old.log_total, is_due & False))
        chain, accept = seldom(passed, second_test, (old, passed & False))
        return chain, tallies + (jnp.arange(3) == kind)[:, None] * tally(accept, is_due)

    none = jnp.zeros((3, 2), jnp.int32)
    chain, tallies = lax.fori_loop(jnp.int32(0), largest(spread.proposals), attempt, (chain, none))
    n_blocks, log_strength, _, variance = chain.mixture
    deviation = jnp.where(problem.present, items.deviation(take(log_strength, chain.labels), variance), 0)
    state = state._replace(
        labels=chain.labels,
        log_strength=log_strength,
        n_blocks=n_blocks,
        parameters=state.parameters | {"spread": jnp.log(variance) / 2, "deviation": deviation},
        overflow=chain.overflow,
    )
    state = compacted(state, block_totals(state, problem.present.astype(dtype)))
    return state, dict(zip(("splits", "merges", "spread"), tallies, strict=True))


def _propose(uniform: Array, old: _Mixture, problem: Problem) -> tuple[_Mixture, Array, Array]:
    """Propose a split, merge, walk or step of σ. Also return its log Hastings ratio and tally row."""
    assert problem.spread is not None
    choice, pick, trade, size = uniform[:4]
    noise, splits = jnp.log(uniform[4:6] / (1 - uniform[4:6])), problem.spread.splits
    is_split = choice < splits
    had_pair = ~is_split & (choice < 2 * splits + _WALKS) & (old.n_blocks > 1)
    has_pair = is_split | (had_pair & (choice >= 2 * splits))
    count, slots = old.n_blocks - had_pair, jnp.arange(len(old.weight), dtype=jnp.int32)
    at = jnp.minimum((pick * count).astype(jnp.int32), count - 1)
    upper, lower = take(old.weight, at), take(old.weight, at + had_pair)
    high, low = take(old.log_strength, at), take(old.log_strength, at + had_pair)
    weight, mean = upper + had_pair * lower, low + (high - low) * upper / (upper + lower)
    before = _Pair(had_pair, jnp.log(upper / lower), jnp.log(jnp.where(had_pair, high - low, 1)))

    n = problem.n_items.astype(weight.dtype)
    step = 1.5 * n ** (-size / 2) * noise  # steps come in every size, so that nothing needs tuning
    share = jnp.where(trade < _TRADES, weight, 0)
    merged = old.variance + share * before.variance()
    odds_scale, log_usual = jnp.log(n + 8) / 3, jnp.log(_DISTANCE**2 * (merged + 0.1)) / 2
    after = either(
        is_split,
        _Pair(has_pair, odds_scale * noise[0], log_usual + _DISTANCE_SCALE * noise[1]),
        _Pair(has_pair, before.log_odds + step[0], before.log_distance + step[1] / 3),
    )
    log_growth = jnp.where(had_pair | has_pair, 0, step[0])
    variance = (merged - share * after.variance()) * jnp.exp(log_growth)

    def log_factor(pair: _Pair) -> Array:
        """Return the log of a pair's Jacobian, divided by its density as a split if K changes."""
        jacobian = jnp.log(weight) + log_logistic(pair.log_odds, 1) + pair.log_distance
        proposal = log_logistic(pair.log_odds, odds_scale)
        proposal += log_logistic(pair.log_distance - log_usual, _DISTANCE_SCALE)
        fewer = take(problem.partition.new_block, count) + jnp.log(n + count)
        return jnp.where(pair.split, jacobian + jnp.where(had_pair == has_pair, 0, fewer - proposal), 0)

    def placed(values: Array, first: Array, second: Array) -> Array:
        rest = take(values, jnp.clip(slots + had_pair - has_pair, 0, len(slots) - 1))
        values = jnp.where(slots < at, values, jnp.where(slots == at, first, rest))
        return jnp.where(has_pair & (slots == at + 1), second, values)

    up, down = (jnp.where(has_pair, sigmoid(sign * after.log_odds), sign > 0) for sign in (1, -1))
    distance = jnp.exp(after.log_distance)
    log_strength = placed(old.log_strength, mean + distance * down, mean - distance * up)
    new = _Mixture(count + has_pair, log_strength, placed(old.weight, weight * up, weight * down), variance)
    kind = jnp.where(is_split, 0, jnp.where(had_pair & ~has_pair, 1, 2))
    return new, log_factor(after) - log_factor(before) + log_growth, kind


def _log_prior(mixture: _Mixture, problem: Problem) -> Array:
    """The log density of the blocks' strengths and of σ². It is NaN or −∞ where they are impossible."""
    spread, variance = problem.spread, mixture.variance
    assert spread is not None
    of_variance = -variance / (2 * spread.prior_sd**2) - jnp.log(variance) / 2
    occupied = jnp.arange(len(mixture.weight)) < mixture.n_blocks
    of_blocks = log_sorted_prior(problem, mixture.log_strength, occupied)
    return jnp.where((variance > 1e-20) & (variance < spread.widest**2), of_variance + of_blocks, -jnp.inf)


def _over_blocks(
    mixture: _Mixture, items: Items, step: Callable[[Array, Array, Any], Any], start: Any
) -> Any:
    """Call `step(k, log π_k·f_j, carry)` for each block in turn, with `log_jacobian` left out of f."""

    def one(k: Array, carry: Any) -> Any:
        log_share = jnp.log(mixture.weight[k]) + items.log_density(mixture.log_strength[k], mixture.variance)
        return step(k, jnp.where(k < mixture.n_blocks, log_share, -jnp.inf), carry)

    return over_blocks(mixture.n_blocks, len(mixture.weight), one, start)


def _log_totals(mixture: _Mixture, items: Items) -> Array:
    """(item,) log Σ_k π_k·f_j, summed on the scale of the largest term so far."""

    def add(_: Array, log_share: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        top, total = carry
        ratio = jnp.exp(-jnp.abs(log_share - top))
        return jnp.maximum(top, log_share), jnp.where(log_share > top, total * ratio + 1, total + ratio)

    none = jnp.zeros_like(items.pull)
    top, total = _over_blocks(mixture, items, add, (none + jnp.finfo(none.dtype).min, none))
    return top + jnp.log(total) + items.log_jacobian(mixture.variance)


def _labels_of(tickets: Array, mixture: _Mixture, log_total: Array, items: Items) -> Array:
    """(item,) the block at which each item's cumulative chances pass its ticket."""
    log_total -= items.log_jacobian(mixture.variance)

    def offer(k: Array, log_share: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        below, labels = carry
        share = jnp.exp(log_share - log_total)
        # else rounding could pick a block that the data rule out
        share = jnp.where(share > ROUNDING, share, 0)
        return below + share, jnp.where((below <= tickets) & (share > 0), k, labels)

    return _over_blocks(mixture, items, offer, (jnp.zeros_like(tickets), jnp.zeros_like(tickets, jnp.int32)))[
        1
    ]


def _log_sizes(labels: Array, mixture: _Mixture, problem: Problem) -> Array:
    def add(k: Array, total: Array) -> Array:
        assert problem.spread is not None
        size = (problem.present & (labels == k)).sum(dtype=jnp.int32)
        return total + jnp.where(k < mixture.n_blocks, take(problem.spread.log_size, size), 0)

    return over_blocks(mixture.n_blocks, len(mixture.weight), add, jnp.zeros_like(mixture.variance))


def _redraw_labels(
    key: Key, chain: _Chain, problem: Problem, items: Items, relabels: Array | bool
) -> tuple[_Chain, Array]:
    """Draw tickets that give the labels as they are, and then propose new ones for some of the items."""
    assert problem.spread is not None
    mixture, places = chain.mixture, jnp.arange(len(chain.labels), dtype=jnp.int32)
    within, fresh, chosen, test = uniforms(key.branch(0), places, problem.dtype, 4)
    log_total = chain.log_total - items.log_jacobian(mixture.variance)

    def add(k: Array, log_share: Array, ticket: Array) -> Array:
        return ticket + jnp.exp(log_share - log_total) * jnp.where(
            k == chain.labels, within, k < chain.labels
        )

    current = _over_blocks(mixture, items, add, jnp.zeros_like(within))
    # Among many small blocks, new labels for everyone would nearly always leave a block empty.
    offered = jnp.where(relabels & (chosen < 4 * test[0]), fresh, current)
    labels = _labels_of(offered, mixture, chain.log_total, items)
    log_sizes = _log_sizes(labels, mixture, problem)
    # A start can have blocks that the data rule out, and every test would fail for emptying them. So they
    # may be emptied while the spread is held, when the target is not yet the posterior.
    own = items.log_density(take(mixture.log_strength, chain.labels), mixture.variance) - log_total
    is_lost = (problem.spread.widest < jnp.inf) & (own < _RULED_OUT).any(where=problem.present)
    accept = is_lost | (jnp.log(test[1]) < log_sizes - chain.log_sizes)
    return either(accept, (chain._replace(labels=labels, log_sizes=log_sizes), offered), (chain, current))
