"""Counter-based random numbers.

This is JAX's generator, Threefry-2x32, addressed directly. A number depends only on its key and its
index, so padding and capacity change no draw: that is what lets the driver repeat a run exactly with
larger arrays. Written out, it also fuses with its consumers, where `jax.random` runs a loop on CPUs.
"""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .state import largest


class Key(NamedTuple):
    """Names one stream of one sweep of one chain. The fields are uint32."""

    chain: Array
    stream: Array
    sweep: Array

    def branch(self, number: int | Array) -> Key:
        """An independent stream. Each use of random numbers takes its own."""
        return self._replace(stream=self.stream * np.uint32(0x9E3779B1) + jnp.uint32(number) + np.uint32(1))


@jax.jit
def bits(key: Key, index: Array) -> tuple[Array, Array]:
    """Two independent uint32 for each index (Salmon et al., 2011)."""
    schedule = (key.chain, key.stream, key.chain ^ key.stream ^ np.uint32(0x1BD11BDA))
    left, right = index.astype(jnp.uint32) + schedule[0], key.sweep + schedule[1]
    for group in range(1, 6):
        for turn in (13, 15, 26, 6) if group % 2 else (17, 29, 16, 24):
            left = left + right
            right = left ^ ((right << turn) | (right >> (32 - turn)))
        left, right = left + schedule[group % 3], right + (schedule[(group + 1) % 3] + np.uint32(group))
    return left, right


def uniforms(key: Key, index: Array, dtype: np.dtype) -> tuple[Array, Array]:
    """Two independent uniforms, strictly inside (0, 1), for each index."""
    kept = min(jnp.finfo(dtype).nmant, 31)
    first, second = ((word >> (32 - kept)).astype(jnp.int32).astype(dtype) for word in bits(key, index))
    return (first + 0.5) * 2.0**-kept, (second + 0.5) * 2.0**-kept


def _gamma_candidate(key: Key, shape: Array) -> tuple[Array, Array]:
    """One round of Marsaglia and Tsang (2000) for shapes ≥ 1: a candidate, and log(u / P(accept))."""
    for_normal, for_test = uniforms(key, jnp.arange(shape.size).reshape(shape.shape), shape.dtype)
    d = shape - 1 / 3
    y = np.sqrt(2 / 9).item() * lax.erf_inv(2 * for_normal - 1) * lax.rsqrt(d)
    # The first three terms of log(1 + y) cancel, and with 100,000 votes take every digit with them.
    series = y**4 * (-1 / 4 + y * (1 / 5 + y * (-1 / 6 + y * (1 / 7 - y / 8))))
    exact = jnp.log(jnp.maximum(1 + y, 0)) - y * (1 - y * (1 / 2 - y / 3))
    limit = 0.1 if shape.dtype == jnp.float32 else 0.003
    return d * (1 + y) ** 3, jnp.log(for_test) - 3 * d * jnp.where(jnp.abs(y) < limit, series, exact)


def log_gamma(key: Key, shape: Array) -> Array:
    """Logs of Gamma(shape, 1) draws, exact for any positive shape."""
    small = shape < 1

    def attempt(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        number, draw, pending = carry
        candidate, margin = _gamma_candidate(key.branch(number), shape + small)
        # An accepted margin is the log of a fresh uniform, which lowers the shape by one.
        log_candidate = jnp.log(candidate) + jnp.where(small, margin / shape, 0)
        return number + 1, jnp.where(pending, log_candidate, draw), pending & (margin >= 0)

    start = jnp.int32(0), jnp.zeros_like(shape), jnp.ones_like(small)
    return lax.while_loop(lambda carry: largest(carry[2].any().astype(jnp.int32)) > 0, attempt, start)[1]


def refresh_gamma(key: Key, shape: Array, current: Array) -> Array:
    """Redraw Gamma(shape ≥ 1, 1) variables in one pass, keeping the few whose candidate is rejected.

    Rejection ignores the current value, so the result mixes an exact draw with the old one, and
    leaves the Gamma law invariant without a loop.
    """
    candidate, margin = _gamma_candidate(key, shape)
    return jnp.where(margin < 0, candidate, current)
