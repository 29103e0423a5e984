"""The Bradley–Terry likelihood, with or without home advantage and ties.

With d the first side's log strength less the second's, plus log θ where the first side is at home,
the first side wins with probability expit(d − log ν) and loses with expit(−d − log ν). The rest is
a tie (Rao and Kupper, 1967). The paper's model has θ = ν = 1.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_expit

from ..data.comparisons import Comparisons
from ..data.errors import InputError, number_between, one_of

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

    def __post_init__(self) -> None:
        if not isinstance(self.home, bool | np.bool_):
            raise InputError(f"home must be True or False, not {self.home!r}")
        object.__setattr__(self, "home", bool(self.home))
        one_of("ties", self.ties, tuple(TIE_RULES))
        for name in ("home_prior", "tie_prior"):
            prior = getattr(self, name)
            if not isinstance(prior, tuple | list) or len(prior) != 2:
                raise InputError(f"{name} must be a Gamma prior's (shape, rate), not {prior!r}")
            shape = number_between(f"the shape in {name}", prior[0], 0)
            object.__setattr__(self, name, (shape, number_between(f"the rate in {name}", prior[1], 0)))

    def observed(self, data: Comparisons) -> Comparisons:
        """The data as this likelihood sees them: no venues unless it has θ, no ties if it drops them."""
        if self.home and not data.hosted.any():
            reason = data.no_sides or "every match is marked neutral"
            raise InputError(f"home advantage cannot be learned: {reason}. Fit without home=True (--home)")
        ties = data.ties * (self.ties != "drop")
        counts = np.column_stack([data.first_wins, data.second_wins, ties])
        seen = Comparisons._tally(data.items, data.first, data.second, counts, data.hosted & self.home)
        return replace(seen, facts=data.facts, no_sides=data.no_sides, reading=data.reading)


def log_outcome_probabilities(
    lead: ArrayLike, log_threshold: ArrayLike = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Log P(win), log P(tie) and log P(loss) of a side whose log strength is ahead by `lead`."""
    lead, log_threshold = np.asarray(lead, float), np.asarray(log_threshold, float)
    win, loss = log_expit(lead - log_threshold), log_expit(-lead - log_threshold)
    with np.errstate(divide="ignore"):
        return win, np.log(np.expm1(2 * log_threshold)) + win + loss, loss
