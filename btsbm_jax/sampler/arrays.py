"""Array operations, each in the form that is quickest for a chain alone or for a batch.

Every move is written for one chain. On a CPU core it runs alone. A *batch* runs under `vmap` with the axis
name CHAINS. Its forms are those that suit a GPU, on any device, so that a CPU can test them. Loops over
blocks stop at the largest K in the batch, so spare capacity costs little.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

CHAINS = "chains"
_UNCHECKED: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
_SHORT = 96  # up to this many places, a GPU sooner compares each entry with every place than scatters it
_CROWDED = 256  # or up to this many, if each place gets as many entries, since those would queue for it
_SLOTS_A_TURN = 8  # 32 take a sixth off a GPU's sweep, but twice as long to compile


def is_batched() -> bool:
    """Whether the move that is being traced runs under `vmap` over chains."""
    try:
        return lax.axis_size(CHAINS) > 0
    except NameError:  # a chain that runs alone has no such axis
        return False


def _gather(vector: Array, index: Array) -> Array:
    """Return `vector[index]`. The index is made unsigned, so that XLA clamps it at one end only."""
    if jnp.ndim(index) == 0:
        return lax.dynamic_index_in_dim(vector, index.astype(jnp.uint32), keepdims=False)
    return vector.at[index.astype(jnp.uint32)].get(**_UNCHECKED)


take: Callable[[Array, Array], Array] = (_take := custom_vmap(_gather))


@_take.def_vmap
def _gather_in_batch(size: int, batched: list[bool], *arrays: Array) -> tuple[Array, bool]:
    """Gather from one long vector, which XLA runs faster."""
    vectors, index = (
        array if has_axis else jnp.broadcast_to(array, (size, *array.shape))
        for array, has_axis in zip(arrays, batched, strict=True)
    )
    index += vectors.shape[1] * lax.broadcasted_iota(index.dtype, index.shape, 0)
    return _gather(vectors.ravel(), index), True


def _scatter(name: str, combine: Callable[[Array, Array], Array]) -> Callable[[Array, Array, Array], Array]:
    """Build `vector.at[index].add`, `.max` or `.min`, with a result that no order of execution changes."""

    @jax.jit
    def in_turn(vector: Array, index: Array, values: Array) -> Array:
        def step(vector: Array, entries: tuple[Array, Array]) -> tuple[Array, None]:
            for place, value in zip(*entries, strict=True):
                vector = lax.dynamic_update_index_in_dim(
                    vector, combine(_gather(vector, place), value), place, 0
                )
            return vector, None

        # Each turn of the loop handles this many entries. With more, XLA would not make it one kernel.
        turn = 32 // max(vector.dtype.itemsize, 4) if index.size > 128 and index.size % 8 == 0 else 1
        entries = index.astype(jnp.uint32).reshape(-1, turn), values.astype(vector.dtype).reshape(-1, turn)
        return lax.scan(step, vector, entries)[0]

    def at_once(vector: Array, index: Array, values: Array) -> Array:
        index, values = index.ravel(), values.astype(vector.dtype).ravel()
        if len(vector) <= max(_SHORT, min(_CROWDED, len(index) // _CROWDED)):
            is_own = jnp.arange(len(vector), dtype=index.dtype)[:, None] == index
            if name == "add":
                return vector + jnp.where(is_own, values, 0).sum(axis=1, dtype=vector.dtype)
            return combine(vector, getattr(jnp, name)(jnp.where(is_own, values, vector[:, None]), axis=1))
        if name == "add" and jnp.issubdtype(vector.dtype, jnp.floating):
            return vector + _sums_in_integers(len(vector), index, values)
        return getattr(vector.at[index], name)(values, **_UNCHECKED)

    return lambda *arrays: (at_once if is_batched() else in_turn)(*arrays)


def _sums_in_integers(size: int, index: Array, values: Array) -> Array:
    """Add up the values for each of `size` places, as whole multiples of a tiny share of its largest one.

    A GPU adds in no fixed order, which changes a sum of floats but not one of integers. XLA's own remedy
    sorts the entries, and doubles a sweep's time.
    """
    top = jnp.zeros(size, values.dtype).at[index].max(jnp.abs(values), **_UNCHECKED)
    parts = 2.0 ** (62 - len(values).bit_length())
    whole = jnp.round(values / take(jnp.where(top > 0, top, 1), index) * parts)
    with jax.enable_x64(True):
        total = jnp.zeros(size, jnp.int64).at[index].add(whole.astype(jnp.int64), **_UNCHECKED)
        return total.astype(values.dtype) / parts * top


add_at, max_at, min_at = _scatter("add", lax.add), _scatter("max", lax.max), _scatter("min", lax.min)


def either(condition: Array, one: Any, other: Any) -> Any:
    """Apply `jnp.where` to every array of two pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), one, other)


def when(due: Array, compute: Callable[[Array], Any], otherwise: Any) -> Any:
    """Return `compute(0)` where `due`, else `otherwise`. Unlike `cond`, it is free if no chain is due."""
    turns = largest(due.astype(jnp.int32))
    return lax.fori_loop(jnp.int32(0), turns, lambda zero, old: either(due, compute(zero), old), otherwise)


def seldom(due: Array, compute: Callable[[], Any], otherwise: Any) -> Any:
    """Like `when`, for costly work with a small result, which XLA would partly hoist out of the loop."""
    is_needed = largest(due.astype(jnp.int32)) > 0
    return lax.cond(is_needed, lambda: either(due, compute(), otherwise), lambda: otherwise)


def largest(value: Array) -> Array:
    """Return the maximum over all chains, which gives a loop bound that `vmap` need not mask."""
    return lax.pmax(value, CHAINS) if is_batched() else value


def over_blocks(n_blocks: Array, capacity: int, step: Callable[[Array, Any], Any], start: Any) -> Any:
    """Call `step(k, carry)` for each block in turn. It may be given free slots too, and must ignore them.

    A batch takes several slots in each turn of the loop, and a GPU runs those as one kernel.
    """
    if not is_batched():
        return lax.fori_loop(jnp.int32(0), n_blocks, step, start)
    slots = math.gcd(capacity, _SLOTS_A_TURN)

    def turn(number: Array, carry: Any) -> Any:
        own = slots * number + jnp.arange(slots, dtype=jnp.int32)
        return lax.scan(lambda old, k: (step(k, old), None), carry, own, unroll=True)[0]

    return lax.fori_loop(jnp.int32(0), (largest(n_blocks) + slots - 1) // slots, turn, start)


def unfused(unknown: Array, compute: Callable[[Array], Any], like: Any) -> Any:
    """Run `compute(0)`, and make XLA store its result. `unknown` is any integer ≥ 0 that XLA cannot know.

    Otherwise XLA repeats the work in every consumer: once for each factor in a gather, and where the random
    generator meets a maximum, LLVM takes exponential time to compile it. A barrier stops that on a GPU. On a
    CPU it does not, so there the work goes in a loop of one turn, which XLA cannot see through.
    """
    one = largest(jnp.minimum(unknown | 1, 1).astype(jnp.int32))

    def in_loop() -> Any:
        return lax.fori_loop(jnp.int32(0), one, lambda zero, _: compute(zero), like)

    if not is_batched():
        return in_loop()
    return lax.platform_dependent(
        cpu=in_loop, default=lambda: lax.optimization_barrier(compute(jnp.int32(0)))
    )
