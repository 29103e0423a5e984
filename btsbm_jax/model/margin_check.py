"""Whether margins help to predict who wins, by an approximate leave-one-out at the mode.

Margins that are only noise make every win look less telling, and so shrink the ratings. Both models here are
plain Bradley–Terry with the fit's home advantage and tie rule, and both are scored on wins, ties and losses.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import expit

from ..data.comparisons import Comparisons
from ..data.periods import Spans
from .likelihood import Likelihood, outcome_logs
from .mode import PRIOR_SD, PlainMode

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
        rows = spans.among_stays(spans.rows)
    rows = likelihood.seen(rows).by_pair(margins=True)
    won, lost, tied = rows.weighted_counts.T / rows.weight_moments[0]
    if not likelihood.models_ties:
        won, lost, tied = won + tied / 2, lost + tied / 2, 0 * tied
    if not (counts := np.array([won, lost, tied])).any():
        return 0.0
    seen = Comparisons(tuple(map(str, range(rows.sides.max() + 1))), matches=rows)
    with_margins, without = (_left_out(seen, likelihood, counts, margins=each) for each in (True, False))
    gains, counts = with_margins - without, counts[counts > 0]
    total = counts @ gains
    return float(total / np.sqrt(counts @ (gains - total / counts.sum()) ** 2 + 1e-12))


def _left_out(data: Comparisons, likelihood: Likelihood, counts: np.ndarray, *, margins: bool) -> np.ndarray:
    """Return the log chance of each result in the (win, loss or tie, row) `counts`, less one game."""
    mode, rows = PlainMode(data, likelihood, margins=margins and data.matches.is_graded), data.matches
    mode.solve(counts)
    outcome, row = np.nonzero(counts)
    games, is_tie, cuts = counts[outcome, row], outcome == 2, np.r_[mode.cuts, np.inf]
    # Each result is seen from its winner, and lies between two cuts. A tie lies within the first, either way.
    lead, grade = np.where(outcome == 1, -1, 1) * mode.leads[row], mode.grade[mode.group[row]]
    low = np.where(is_tie, -cuts[0], cuts[grade])
    high = np.where(is_tie, cuts[0], np.where(np.isin(mode.group[row], mode.capped), cuts[grade + 1], np.inf))
    over_low, over_high = expit(lead - low), expit(lead - high)
    items, coefficients = rows.take(row).members
    information = over_low * (1 - over_low) + over_high * (1 - over_high)
    items, squares = np.array(items), np.broadcast_to(coefficients**2, (len(items), len(row)))
    own = np.bincount(items.ravel(), (squares * games * information).ravel()) + PRIOR_SD**-2
    one = np.minimum(games, 1)
    # Leaving a game out moves each of its items back by a Newton step.
    lead -= one * (1 - over_low - over_high) * (squares / (own[items] - one * information)).sum(axis=0)
    win, tie, _ = outcome_logs(lead, cuts[0])
    return np.where(is_tie, tie, win)
