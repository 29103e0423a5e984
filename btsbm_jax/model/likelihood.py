"""The Bradley–Terry likelihood, and the choices that a user makes of it.

With d the first side's log strength less the second's, plus the effects of any terms, the first side wins
with probability expit(d − log ν) and loses with expit(−d − log ν). The rest is a tie. The paper's model has
no terms, so ν = 1. With margins, higher cuts than log ν divide a win into grades.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_expit

from ..base.errors import InputError, number_between, one_of
from ..data.comparisons import Comparisons
from ..data.margins import UNKNOWN
from ..data.matches import Matches

TIE_RULES = {
    "half": "a tie counts half a win to each side",
    "drop": "ties are dropped",
    "model": "ties are modelled (Rao–Kupper)",
}
HOME_PRIOR = (2.0, 1.526)  # log θ has mean 0 and SD 0.8
TIE_PRIOR = (1.0, 1.0)  # equal sides tie 1% to 65% of the time


@dataclass(frozen=True)
class Likelihood:
    """Which likelihood a fit uses. The priors are Gamma (shape, rate), on θ and on ν − 1."""

    home: bool = False
    ties: str = "half"
    home_prior: tuple[float, float] = HOME_PRIOR
    tie_prior: tuple[float, float] = TIE_PRIOR
    matchups: bool = False  # whether each pair's games are weighted as a cluster
    discount: bool = False  # whether each judge's votes are weighted by their chance of being careful

    def __post_init__(self) -> None:
        for name in ("home", "matchups", "discount"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {value!r}")
            object.__setattr__(self, name, bool(value))
        one_of("ties", self.ties, tuple(TIE_RULES))
        for name in ("home_prior", "tie_prior"):
            prior = getattr(self, name)
            if not isinstance(prior, tuple | list) or len(prior) != 2:
                raise InputError(f"{name} must be a Gamma prior's (shape, rate), not {prior!r}")
            shape = number_between(f"the shape in {name}", prior[0], 0)
            object.__setattr__(self, name, (shape, number_between(f"the rate in {name}", prior[1], 0)))

    @property
    def models_ties(self) -> bool:
        return self.ties == "model"

    def observed(self, data: Comparisons) -> Comparisons:
        """The data as this likelihood sees them, with the rows that it cannot tell apart added up."""
        rows = self.seen(data.matches)
        return replace(data, matches=rows if rows.has_effects else rows.by_pair(margins=True))

    def seen(self, rows: Matches) -> Matches:
        """Take out what the likelihood ignores: venues without θ, dropped ties and margins within grades."""
        kept = self.ties != "drop"
        weighted = None if rows.weighted is None else rows.weighted * [1, 1, kept]
        if rows.is_graded:
            rows = replace(rows, margin=np.r_[rows.grades, UNKNOWN][rows.grade])
        elif rows.grades:
            rows = rows.with_margins(None)
        return replace(rows, ties=rows.ties * kept, hosted=rows.hosted & self.home, weighted=weighted)

    def wins(self, observed: Matches) -> tuple[np.ndarray, np.ndarray]:
        """(row,) each side's weighted wins, as the likelihood counts them.

        A modelled tie is a win for both. So is a win below the top grade, since the loser kept the margin
        under the next cut.
        """
        won, lost, ties = observed.weighted_counts.T
        share, capped = 1.0 if self.models_ties else 0.5, is_capped(observed)
        return won + share * ties + capped * lost, lost + share * ties + capped * won


def is_capped(rows: Matches) -> np.ndarray | bool:
    """(row,) whether its wins have a grade, and not the top one."""
    return rows.is_graded and (rows.grade != UNKNOWN) & (rows.grade < len(rows.grades) - 1)


def log_between(lead: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Log of expit(d − lower) − expit(d − upper), the chance of a grade. `upper` may be infinite."""
    lower, upper = lower.astype(lead.dtype), upper.astype(lead.dtype)
    return _log_expit(lead - lower) + _log_expit(upper - lead) + np.log(-np.expm1(lower - upper))


def outcome_logs(lead: np.ndarray, threshold: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Log P(win), log P(tie) and log P(loss), from d and log ν."""
    if not np.any(threshold):
        return (win := _log_expit(lead)), np.broadcast_to(-np.inf, win.shape), win - lead
    threshold = np.asarray(threshold, lead.dtype)
    win, loss = _log_expit(lead - threshold), _log_expit(-lead - threshold)
    with np.errstate(divide="ignore"):
        return win, np.log(np.expm1(2 * threshold)) + win + loss, loss


def _log_expit(x: np.ndarray) -> np.ndarray:
    """Compute log expit(x). In float32, NumPy's own functions are ten times as quick as SciPy's."""
    return np.minimum(x, 0) - np.log(1 + np.exp(-np.abs(x))) if x.dtype == np.float32 else log_expit(x)
