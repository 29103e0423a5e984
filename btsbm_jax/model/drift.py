"""Strengths that drift: their law from period to period, and the priors of that law.

An item enters with a log strength that is normal, with mean 0 and SD σ. Over Δ years it keeps the share
exp(−κΔ) of that, and takes a normal step of variance τ²Δ. The functions take NumPy's arrays or JAX's.
"""

import math
from collections.abc import Mapping

from .terms import from_free, n_free
from .terms.base import Array, Term

NAMES = ("entry", "drift", "reversion")  # σ, τ and κ, in the order in which their logarithms come
ENTRY_SD, DRIFT_SD = 2.0, 1.0  # of the half-normal priors on σ and τ
USUAL_REVERSION, LOG_REVERSION_SD = 0.1, 1.5  # of the log-normal prior on κ
_CONTEXTS = "context_spread"


def log_prior(logs: Array) -> Array:
    """Return the log prior density of (log σ, log τ, log κ)."""
    xp = logs.__array_namespace__()
    scales = (
        logs[0] - xp.exp(2 * logs[0]) / (2 * ENTRY_SD**2) + logs[1] - xp.exp(2 * logs[1]) / (2 * DRIFT_SD**2)
    )
    return scales - (logs[2] - math.log(USUAL_REVERSION)) ** 2 / (2 * LOG_REVERSION_SD**2)


def law(free: Array, years: Array, follows: Array, is_offset: Array | None) -> tuple[Array, Array]:
    """Return the SD of each place's normal step, and the share that it keeps of the place before.

    `free` starts with log σ, log τ and log κ, and with contexts their log spread comes next. A place is a
    stay that `follows` another of the same item, an item's first stay, or an offset in a context.
    """
    xp = free.__array_namespace__()
    first = xp.exp(free[0]) if is_offset is None else xp.where(is_offset, xp.exp(free[3]), xp.exp(free[0]))
    step, kept = xp.exp(free[1]) * years**0.5, xp.exp(-xp.exp(free[2]) * years)
    return xp.where(follows, step, first), xp.where(follows, kept, 0)


def n_numbers(terms: Mapping[str, Term]) -> tuple[int, int]:
    """Count the unbounded numbers that `law` reads, and those of the other terms, which follow them."""
    return len(NAMES) + (_CONTEXTS in terms), n_free(_others(terms))


def term_values(terms: Mapping[str, Term], free: Array, offsets: Array) -> tuple[dict[str, Array], Array]:
    """Map the unbounded numbers and any offsets to the terms' parameters, as `from_free` does."""
    values, log_density = from_free(_others(terms), free[n_numbers(terms)[0] :])
    if _CONTEXTS in terms:
        values |= {_CONTEXTS: free[3], "offset": offsets}
        log_density += terms[_CONTEXTS].log_density(free[3], offsets)  # type: ignore[attr-defined]
    return values, log_density


def _others(terms: Mapping[str, Term]) -> dict[str, Term]:
    return {name: term for name, term in terms.items() if name != _CONTEXTS}
