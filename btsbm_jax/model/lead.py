"""A row's lead: the log odds that its first side wins, before any cut for ties or margins."""

from collections.abc import Callable
from operator import getitem

import numpy as np

from ..data.matches import Members
from .terms import NEUTRAL, effect
from .terms.base import Array, Design, Values


def lead_of(
    strengths_of: Callable[[Array], Array],
    members: Members,
    values: Values | None = None,
    design: Design = NEUTRAL,
    take: Callable[[Array, Array], Array] = getitem,
) -> Array:
    """Add up the members' log strengths times their coefficients, and the effects of the terms in `values`.

    `strengths_of` gives the log strengths of (row,) items, as (row,) or (row, draw), and the lead has the
    same shape. `values` are in the terms' own form, with positive parameters as logarithms and any draws on
    the last axis. The arrays may be NumPy's or JAX's.
    """
    coefficients = members.coefficients
    coefficients = coefficients.reshape((1,) * (2 - coefficients.ndim) + coefficients.shape)
    for at, items in enumerate(members.items):
        own, weight = strengths_of(items), coefficients[at % len(coefficients)]
        # A coefficient of 1 or −1 in every row needs no product, which would be one more pass over the draws.
        sign = weight.item() if isinstance(weight, np.ndarray) and weight.size == 1 else 0
        if abs(sign) != 1:
            own, sign = own * (weight if own.ndim == 1 else weight[:, None]), 1
        if at == 0:
            total = own if sign > 0 else -own
        elif sign > 0:
            total = total + own
        else:
            total = total - own
    return effect(values or {}, design, take, total)
