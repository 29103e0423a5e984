"""The terms that the likelihood may have, and a match's chances under those that a fit has.

The sampler, NUTS, simulation, predictions and LOO all take the lead from `effect` and `threshold`.
"""

from collections.abc import Callable
from operator import getitem

import numpy as np
from numpy.typing import ArrayLike

from ...data.comparisons import Comparisons
from ..likelihood import Likelihood, outcome_logs
from .base import Array, Design, Term, Values
from .contexts import Offsets
from .covariates import Coefficients
from .home import HomeAdvantage
from .ties import TieThreshold

_KINDS: tuple[type[Term], ...] = HomeAdvantage, TieThreshold, Coefficients, Offsets
TERMS = {kind.PARAMETERS[0].name: kind for kind in _KINDS}
NEUTRAL = Design()


def terms_of(likelihood: Likelihood, data: Comparisons) -> dict[str, type[Term]]:
    """The terms that a fit of these data has, by name."""
    return {name: kind for name, kind in TERMS.items() if kind.is_in(likelihood, data)}


def effect(
    values: Values, design: Design, take: Callable[[Array, Array], Array] = getitem, start: Array = 0.0
) -> Array:
    """`start`, plus what the terms in `values` add to the first side's log odds."""
    return sum((kind.effect(values, design, take) for name, kind in TERMS.items() if name in values), start)


def threshold(values: Values) -> Array:
    """The lead that a side needs to win and not tie, log ν."""
    return sum((kind.threshold(values) for name, kind in TERMS.items() if name in values), 0.0)


def with_effects(lead: ArrayLike, draws: Values, design: Design) -> np.ndarray:
    """(row, draw) the first side's whole lead, from the difference of the two log strengths.

    `draws` are the parameters as users see them: (draw,) or (draw, entry), or one draw without that axis.
    """
    lead = np.asarray(lead, np.result_type(np.asarray(lead), np.float32))
    added = effect(_carried(draws), design)
    return np.add(lead, added, dtype=lead.dtype) if np.any(added) else lead


def log_chances(
    lead: ArrayLike, draws: Values, design: Design = NEUTRAL
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(row, draw) log P(win), P(tie) and P(loss) of a side whose log strength is ahead by `lead`."""
    return outcome_logs(with_effects(lead, draws, design), threshold(_carried(draws)))


def is_level(likelihood: Likelihood, data: Comparisons) -> bool:
    """Whether the strengths alone give the lead of one item over another on neutral ground."""
    return all(kind.is_level(data) for kind in terms_of(likelihood, data).values())


def win_chance(rows: np.ndarray, columns: np.ndarray, draws: Values) -> np.ndarray:
    """(draw, row, column) P(win) where no term favours a side, from (draw, …) log strengths."""
    needed = np.asarray(threshold(_carried(draws)), np.float32).reshape(-1, 1)
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp((columns + needed)[:, None, :] - rows[:, :, None]))


def _carried(draws: Values) -> Values:
    """As the terms take them: logarithms of the positive ones, with the draws on the last axis."""
    return {
        one.name: np.log(draws[one.name], dtype=float) if one.positive else np.transpose(draws[one.name])
        for kind in TERMS.values()
        for one in kind.PARAMETERS
        if one.name in draws
    }
