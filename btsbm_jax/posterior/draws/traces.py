"""An item's trace, for the figure of the chains."""

import numpy as np

from ...base.errors import InputError
from ...base.text import quoted, unknown_name
from .access import Draws, Period


def item_trace(fit: Draws, item: str, period: Period) -> tuple[str, np.ndarray]:
    """Return a title and the (chain, draw) log strength of an item, centred over the items."""
    ranked = fit._in(period)
    when = f" in {ranked._period}" if ranked._period else ""
    if item not in fit.items:
        raise InputError(unknown_name(item, fit.items))
    if item not in ranked.items:
        raise InputError(f"{quoted(item)} has no strength{when}")
    strength = ranked._strengths().reshape(*fit._shape, -1)
    return f"Log strength of {item}{when}", strength[..., ranked.items.index(item)] - strength.mean(axis=-1)
