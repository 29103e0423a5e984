"""What a chain is given and what it carries, as fixed-size arrays.

Everything in this package's moves is written for one chain and runs under `vmap` with the axis name
CHAINS. Loops over blocks stop at the largest K on that axis, so spare capacity costs little.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

CHAINS = "chains"


class Ends(NamedTuple):
    """(2 × term,) each term as its two items see it, sorted by the class of the one who sees."""

    owner: Array
    other: Array
    matches: Array
    side: Array  # +1 where the owner is the first side, −1 the second
    host: Array  # +1 where θ multiplies the owner, −1 the other, 0 neither


class Problem(NamedTuple):
    """One data set and its priors, padded to the shape of its batch.

    The likelihood is a product of *terms*, 1 / (c₁·λ_first + c₂·λ_second) ** matches, times a power
    of each λ, θ and ν² − 1. Padding terms have no matches.
    """

    first: Array  # (term,)
    second: Array  # (term,)
    matches: Array  # (term,)
    host: Array  # (term,) +1 where θ multiplies the first side, −1 the second, 0 neither
    wins: Array  # (2, item) w_i, then the losses that take its place in the mirror
    log_mass: Array  # (2, item) the part of the new-block integral that Z does not touch
    n_items: Array
    shape: Array  # (2,) a, then the shape of the mirror's proposal
    log_rate: Array  # (2,) log b, likewise
    log_normaliser: Array  # −log Γ(a)
    discount: Array  # σ
    new_block: Array  # (item + 1,) log weight of a new block beside K others
    home_shape: Array  # θ's prior shape plus the wins at home
    home_rate: Array
    n_ties: Array
    tie_shape: Array
    tie_rate: Array
    mirror: Array  # whether odd sweeps use the mirrored augmentation
    jumps: Array  # proposals to change K in each sweep; at most the capacity
    by_record: Array  # (item,) the items from the worst record to the best
    standing: Array  # (item,) each item's place in that order
    visits: Array  # classes of items updated without Z in each sweep
    colour: Array  # (item,) an item's class
    n_colours: Array
    ends: Ends
    colour_starts: Array  # (item + 1,) where each class begins in `ends`

    @property
    def present(self) -> Array:
        """(item,) False for padding."""
        return jnp.arange(self.wins.shape[-1]) < self.n_items


class State(NamedTuple):
    """A chain between moves. The K blocks fill the first K slots, in no particular order."""

    labels: Array  # (item,) x_i, a slot
    log_strength: Array  # (capacity,) log λ_k
    n_blocks: Array  # K
    log_home: Array  # log θ
    log_threshold: Array  # log ν
    noise: Array  # (term,) Z times its rate: Gamma(matches, 1), whatever the rest of the state
    overflow: Array  # a block found no free slot, so this run must be repeated with more

    @property
    def slots(self) -> Array:
        return jnp.arange(self.log_strength.shape[-1], dtype=jnp.int32)

    @property
    def occupied(self) -> Array:
        """(capacity,) the occupancy mask."""
        return self.slots < self.n_blocks


def _flat_under_vmap(operation: Callable[..., Array]) -> Callable[..., Array]:
    """Batch `operation(vector, index, …)` as one call on a long vector, which XLA runs faster."""
    batchable = custom_vmap(operation)

    @batchable.def_vmap
    def flat(size: int, batched: list[bool], *arrays: Array) -> tuple[Array, bool]:
        vectors, index, *rest = (
            array if is_batched else jnp.broadcast_to(array, (size, *array.shape))
            for array, is_batched in zip(arrays, batched, strict=True)
        )
        index += vectors.shape[1] * lax.broadcasted_iota(index.dtype, index.shape, 0)
        result = operation(vectors.ravel(), index, *rest)
        return result.reshape(vectors.shape) if rest else result, True

    return batchable


_UNCHECKED: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
take = _flat_under_vmap(lambda vector, index: vector.at[index].get(**_UNCHECKED))
add_at = _flat_under_vmap(lambda vector, index, values: vector.at[index].add(values, **_UNCHECKED))
max_at = _flat_under_vmap(lambda vector, index, values: vector.at[index].max(values, **_UNCHECKED))


def block_totals(state: State, values: Array) -> Array:
    """(capacity,) sums of (item,) values over each block."""
    return add_at(jnp.zeros(state.log_strength.shape, values.dtype), state.labels, values)


def largest(value: Array) -> Array:
    """The maximum over all chains: a loop bound that `vmap` need not mask."""
    return lax.pmax(value, CHAINS)


def unfused(unknown: Array, compute: Callable[[Array], Any], like: Any) -> Any:
    """`compute(0)`, in a loop of one turn. `unknown` is any whole number ≥ 0 that the compiler lacks.

    XLA cannot see through the loop, so it stores the result. Otherwise it repeats the work in every
    consumer: once for each term in a gather, and where the random generator meets a maximum, LLVM takes
    exponential time to compile it.
    """
    one = largest(jnp.minimum(unknown | 1, 1).astype(jnp.int32))
    return lax.fori_loop(jnp.int32(0), one, lambda zero, _: compute(zero), like)
