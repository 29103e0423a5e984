"""Array operations that stay fast under `vmap`.

Every move is written for one chain, and runs under `vmap` with the axis name CHAINS. Loops over blocks
stop at the largest K on that axis, so spare capacity costs little.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

CHAINS = "chains"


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


def either(condition: Array, one: Any, other: Any) -> Any:
    """`where`, for whole records."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), one, other)


def when(due: Array, compute: Callable[[Array], Any], otherwise: Any) -> Any:
    """`compute(0)` where it is due. Unlike `cond` under `vmap`, it costs nothing if no chain needs it."""
    turns = largest(due.astype(jnp.int32))
    return lax.fori_loop(jnp.int32(0), turns, lambda zero, old: either(due, compute(zero), old), otherwise)


def largest(value: Array) -> Array:
    """The maximum over all chains: a loop bound that `vmap` need not mask."""
    return lax.pmax(value, CHAINS)


def unfused(unknown: Array, compute: Callable[[Array], Any], like: Any) -> Any:
    """`compute(0)`, in a loop of one turn. `unknown` is any whole number ≥ 0 that the compiler lacks.

    XLA cannot see through the loop, so it stores the result. Otherwise it repeats the work in every
    consumer: once for each factor in a gather, and where the random generator meets a maximum, LLVM takes
    exponential time to compile it.
    """
    one = largest(jnp.minimum(unknown | 1, 1).astype(jnp.int32))
    return lax.fori_loop(jnp.int32(0), one, lambda zero, _: compute(zero), like)
