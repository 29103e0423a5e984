"""Whether margins help to predict who wins, by an approximate leave-one-out at the mode.

Margins that are only noise make every win look less telling, and so shrink the ratings. Both models here are
plain Bradley–Terry with the fit's home advantage and tie rule, and both are scored on wins, ties and losses.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import expit

from ..data.comparisons import Comparisons
from ..data.margins import UNKNOWN
from ..data.matches import Matches
from ..data.periods import Spans
from .likelihood import Likelihood, is_capped, outcome_logs
from .mode import PRIOR_SD

CLEAR = 2  # paired standard errors by which margins must do worse, before they are said to mislead
MISLEADING = "The margins predict who wins worse than the results alone do"


# `rank` asks in order to choose, and then its fit asks again.
_gains: WeakKeyDictionary[Comparisons, dict[tuple, float]] = WeakKeyDictionary()


def margins_mislead(data: Comparisons, likelihood: Likelihood, period: str | None = None) -> bool:
    """Whether margins clearly predict worse than results alone. In a timeline, each stay is an item."""
    if not data.matches.is_graded:
        return False
    known, model = _gains.setdefault(data, {}), (likelihood.home, likelihood.ties, period)
    if model not in known:
        known[model] = margins_gain(data, likelihood, period)
    return known[model] < -CLEAR


def margins_gain(data: Comparisons, likelihood: Likelihood, period: str | None = None) -> float:
    """Return what margins add to the log score of the results, in paired standard errors."""
    rows = data.matches
    if period:
        spans = Spans.of(data, period)
        rows = replace(spans.rows, first=spans.sides[0], second=spans.sides[1])
    rows = likelihood.seen(rows).by_pair(margins=True)
    won, lost, tied = rows.weighted_counts.T / rows.weight_moments[0]
    if not likelihood.models_ties:
        won, lost, tied = won + tied / 2, lost + tied / 2, 0 * tied
    if not (counts := np.array([won, tied, lost])).any():
        return 0.0
    grade = np.where(rows.grade == UNKNOWN, 0, rows.grade)
    with_margins = _left_out(rows, counts, grade, np.where(is_capped(rows), grade + 1, -1))
    gains, counts = (with_margins - _left_out(rows, counts, 0 * grade, 0 * grade - 1)), counts[counts > 0]
    total = counts @ gains
    return float(total / np.sqrt(counts @ (gains - total / counts.sum()) ** 2 + 1e-12))


def _left_out(rows: Matches, counts: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return the log chance of each result in the (win, tie or loss, row) `counts`, if one game is left out.

    A row's wins lie between the cuts `lower` and `upper`, of which the last is −1 if there is none.
    """
    from scipy.optimize import minimize  # which takes long to load

    outcome, row = np.nonzero(counts)
    games, has_ties, size = (
        counts[outcome, row],
        bool(counts[1].any()),
        int(max(lower.max(), upper.max())) + 1,
    )
    # Each result is seen from its winner. It lies between two of the cuts, minus the first, and infinity.
    sign = np.where(outcome == 2, -1, 1)
    low, high = np.where(outcome == 1, size, lower[row]), np.where(outcome == 1, 0, upper[row])
    first, second, hosted = rows.first[row], rows.second[row], rows.hosted[row].astype(float)
    n = int(max(first.max(), second.max())) + 1
    # Steps in these units have about the same curvature, which the search needs.
    units = np.r_[np.bincount(np.r_[first, second], np.tile(games, 2), n), [games.sum()] * (1 + size)]
    units = (units / 4 + PRIOR_SD**-2) ** -0.5

    def at(free: np.ndarray) -> tuple[np.ndarray, ...]:
        point = free * units
        steps = np.exp(point[-size:].clip(-20, 5)) * np.r_[has_ties, np.ones(size - 1)]
        cuts = np.r_[steps.cumsum(), -steps[0], np.inf]
        lead = sign * (point[first] - point[second] + point[n] * hosted)
        return point, steps, lead, expit(lead - cuts[low]), expit(lead - cuts[high]), cuts[low] - cuts[high]

    def loss(free: np.ndarray) -> tuple[float, np.ndarray]:
        point, steps, _, over_low, over_high, width = at(free)
        squeeze, score = np.exp(width) / -np.expm1(width), games * sign * (1 - over_low - over_high)
        by_cut = np.bincount(low, games * (over_low - 1 - squeeze), size + 2)
        by_cut += np.bincount(high % (size + 2), games * (over_high + squeeze), size + 2)
        by_cut[0] -= by_cut[size]
        by_item = np.bincount(first, score, n) - np.bincount(second, score, n)
        slope = (
            np.r_[by_item, score @ hosted, by_cut[:size][::-1].cumsum()[::-1] * steps] - point / PRIOR_SD**2
        )
        fit = games @ np.log(over_low * (1 - over_high) * -np.expm1(width) + 1e-300)
        return point @ point / (2 * PRIOR_SD**2) - fit, -slope * units

    mode = minimize(loss, np.zeros(len(units)), jac=True, method="L-BFGS-B", options={"maxiter": 200}).x
    _, steps, lead, over_low, over_high, _ = at(mode)
    information = over_low * (1 - over_low) + over_high * (1 - over_high)
    own = np.bincount(np.r_[first, second], np.tile(games * information, 2), n) + PRIOR_SD**-2
    one = np.minimum(games, 1)
    # Leaving a game out moves each of its two sides back by a Newton step.
    lead -= (
        one
        * (1 - over_low - over_high)
        * sum(1 / (own[side] - one * information) for side in (first, second))
    )
    win, tie, _ = outcome_logs(lead, steps[0])
    return np.where(outcome == 1, tie, win)
