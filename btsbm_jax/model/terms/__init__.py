"""The terms that the likelihood may have, and a match's chances under those that a fit has.

Every sampler and every answer takes the terms' part of a lead from `effect` and `threshold`.
"""

from collections.abc import Callable, Mapping
from operator import getitem

import numpy as np
from numpy.typing import ArrayLike

from ...data.comparisons import Comparisons
from ..likelihood import Likelihood, log_between, outcome_logs
from .base import Array, Design, Term, Values
from .contexts import Offsets
from .covariates import Coefficients
from .cuts import Cuts, cuts_of
from .home import HomeAdvantage

_KINDS: tuple[type[Term], ...] = HomeAdvantage, Cuts, Coefficients, Offsets
TERMS = {kind.PARAMETERS[0].name: kind for kind in _KINDS}
NEUTRAL = Design()


def terms_of(likelihood: Likelihood, data: Comparisons) -> dict[str, type[Term]]:
    """The terms that a fit of these data has, each by the name of its first parameter there."""
    kinds = (kind for kind in TERMS.values() if kind.is_in(likelihood, data))
    return {kind.learned(likelihood, data)[0].name: kind for kind in kinds}


def _having(values: Values) -> list[type[Term]]:
    return [kind for kind in TERMS.values() if any(one.name in values for one in kind.PARAMETERS)]


def effect(
    values: Values, design: Design, take: Callable[[Array, Array], Array] = getitem, start: Array = 0.0
) -> Array:
    """`start`, plus what the terms in `values` add to the first side's log odds."""
    return sum((kind.effect(values, design, take) for kind in _having(values)), start)


def threshold(
    values: Values, design: Design = NEUTRAL, take: Callable[[Array, Array], Array] = getitem
) -> Array:
    """The lead that the first side needs: log ν to win and not tie, unless the design names another cut."""
    return sum((kind.threshold(values, design, take) for kind in _having(values)), 0.0)


def n_free(terms: Mapping[str, Term]) -> int:
    """Count the unbounded numbers that stand for these terms' parameters."""
    return sum(np.size(value) for one in terms.values() for value in one.start().values())


def from_free(terms: Mapping[str, Term], free: Array) -> tuple[dict[str, Array], Array]:
    """Map unbounded numbers to the parameters. Also give all of the log density that is in no plain win."""
    values, log_density = dict[str, Array](), 0.0
    for name in sorted(terms):  # as JAX orders a dict
        size = n_free({name: terms[name]})
        (found, log_prior), free = terms[name].prior(free[:size]), free[size:]
        values, log_density = values | found, log_density + log_prior + terms[name].log_remainder(found)
    return values, log_density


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
    """(row, draw) log P(win), P(tie) and P(loss) of a side whose log strength is ahead by `lead`.

    Where a row has a grade, the win and the loss are those by a margin of that grade.
    """
    lead, values = with_effects(lead, draws, design), _carried(draws)
    win, tie, loss = outcome_logs(lead, threshold(values))
    if design.grade is None:
        return win, tie, loss
    cuts = cuts_of(values)
    lower = cuts[np.maximum(design.grade, 0)]
    upper = np.concatenate([cuts[1:], np.full_like(cuts[:1], np.inf)])[design.grade]
    return log_between(lead, lower, upper), tie, log_between(-lead, lower, upper)


def is_level(likelihood: Likelihood, data: Comparisons) -> bool:
    """Whether the strengths alone give the lead of one item over another on neutral ground."""
    return all(kind.is_level(data) for kind in terms_of(likelihood, data).values())


def win_chance(rows: np.ndarray, columns: np.ndarray, draws: Values) -> np.ndarray:
    """(draw, row, column) P(win) where no term favours a side, from (draw, …) log strengths."""
    needed = np.asarray(threshold(_carried(draws)), np.float32).reshape(-1, 1)
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp((columns + needed)[:, None, :] - rows[:, :, None]))


def _carried(draws: Values) -> Values:
    """Convert draws to the terms' form: positive parameters as logarithms, and draws on the last axis."""
    return {
        one.name: np.transpose(np.log(draws[one.name], dtype=float) if one.positive else draws[one.name])
        for kind in TERMS.values()
        for one in kind.PARAMETERS
        if one.name in draws
    }
