"""Warnings about a covariate's values."""

from collections.abc import Callable

import numpy as np

from ..base.text import quoted
from .covariates import Sides
from .matches import Matches

_FEWEST = 12  # with fewer values or matches than this, neither warning is given
_NEARLY_ALWAYS = 0.95
_DWARFS = 20  # times as far from the median as any other value
_MOST_CODES = 3  # distinct stand-ins for a blank, such as 999 and -999


def gives_away(name: str, differences: np.ndarray, rows: Matches) -> list[str]:
    """Warn if the side with the higher value of the covariate nearly always won, or nearly always lost."""
    for lead in differences.T:
        won = int(rows.first_wins @ (lead > 0) + rows.second_wins @ (lead < 0))
        total = int((rows.first_wins + rows.second_wins) @ (lead != 0))
        most = max(won, total - won)
        if np.count_nonzero(lead) >= _FEWEST and most >= _NEARLY_ALWAYS * total > 0:
            return [
                f"The covariate {quoted(name)} may give the result away: it tells the winner in {most:,} of "
                f"the {total:,} decisive matches where the sides differ in it. If it was not known before "
                "the match, leave it out."
            ]
    return []


def dwarfing_opens(name: str) -> str:
    return f"A value of the covariate {quoted(name)} dwarfs the rest"


def dwarfing(name: str, sides: Sides, place: Callable[[np.ndarray], str]) -> list[str]:
    """Warn if a few values lie far beyond all others. `place` turns their (side, row) mask into words."""
    values = np.array([side for side in sides if side is not None])
    if values.dtype == object or len(known := values[~np.isnan(values)]) < _FEWEST:
        return []
    distances = np.abs(values - np.median(known))
    steps = np.unique(distances[distances > 0])
    for at in range(max(len(steps) - _MOST_CODES, 1), len(steps)):
        far = distances >= steps[at]
        if steps[at] > _DWARFS * steps[at - 1] and len(np.unique(rest := values[distances < steps[at]])) > 1:
            return [
                f"{dwarfing_opens(name)}: {values[far][0]:.10g}, in {place(far)}, where the others run from "
                f"{rest.min():.6g} to {rest.max():.6g}. It can hide the effect. If it is unknown, blank it."
            ]
    return []
