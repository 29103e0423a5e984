"""The Bradley–Terry likelihood, and the terms that it may have.

With d the first side's log strength less the second's, plus log θ where the first side is at home,
the first side wins with probability expit(d − log ν) and loses with expit(−d − log ν). The rest is
a tie (Rao and Kupper, 1967). The paper's model has θ = ν = 1. Where the data carry covariates or a
context, d also has β · (u_first − u_second), and the two sides' offsets δ in that context.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_expit

from ..base.errors import InputError, number_between, one_of
from ..data.comparisons import Comparisons
from ..data.matches import Matches

TIE_RULES = {
    "half": "a tie counts half a win to each side",
    "drop": "ties are dropped",
    "model": "ties are modelled (Rao–Kupper)",
}
HOME_PRIOR = (2.0, 1.526)  # log θ has mean 0 and SD 0.8
TIE_PRIOR = (1.0, 1.0)  # equal sides tie 1% to 65% of the time
COEFFICIENT_SD = 2.5  # of the normal prior on β times its difference's root mean square
CONTEXT_SD = 0.5  # of the half-normal prior on α^−½, where exp δ is Gamma(α, α)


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

    @property
    def models_ties(self) -> bool:
        return self.ties == "model"

    def check(self, data: Comparisons) -> None:
        """Refuse data that cannot inform one of its terms."""
        if self.home and not data.hosted.any():
            reason = data.no_sides or "every match is marked neutral"
            raise InputError(f"home advantage cannot be learned: {reason}. Fit without home=True (--home)")
        if data.matches.covariates:
            self.seen(data.matches).check()

    def observed(self, data: Comparisons) -> Comparisons:
        """The data as this likelihood sees them: no venues unless it has θ, no ties if it drops them."""
        rows = self.seen(data.matches)
        return replace(data, matches=rows if rows.has_effects else rows.by_pair())

    def seen(self, rows: Matches) -> Matches:
        return replace(rows, ties=rows.ties * (self.ties != "drop"), hosted=rows.hosted & self.home)

    def wins(self, observed: Matches) -> tuple[np.ndarray, np.ndarray]:
        """(row,) each side's wins. A modelled tie has the likelihood of a win for both."""
        ties = observed.ties * (1.0 if self.models_ties else 0.5)
        return observed.first_wins + ties, observed.second_wins + ties


def log_chances(
    lead: ArrayLike, parameters: Mapping[str, Any], venue: ArrayLike = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Log P(win), log P(tie) and log P(loss) of a side whose log strength is ahead by `lead`.

    `venue` is 1 at home, −1 away and 0 on neutral ground. The values in `parameters` broadcast with both.
    """
    lead = np.asarray(lead, np.result_type(lead, np.float32) if isinstance(lead, np.ndarray) else float)
    if "home_advantage" in parameters:
        lead = lead + np.multiply(venue, _log_of(parameters, "home_advantage")).astype(lead.dtype)
    if "tie_threshold" not in parameters:
        return (win := _log_expit(lead)), np.broadcast_to(-np.inf, win.shape), win - lead
    log_threshold = _log_of(parameters, "tie_threshold").astype(lead.dtype)
    win, loss = _log_expit(lead - log_threshold), _log_expit(-lead - log_threshold)
    with np.errstate(divide="ignore"):
        return win, np.log(np.expm1(2 * log_threshold)) + win + loss, loss


def _log_expit(x: np.ndarray) -> np.ndarray:
    """In float32, NumPy's vectorised functions are ten times as quick."""
    return np.minimum(x, 0) - np.log(1 + np.exp(-np.abs(x))) if x.dtype == np.float32 else log_expit(x)


def coefficient_prior(rows: Matches, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(entry,) the prior precision of β; and R, where R·Rᵀ is its covariance were all (row,) trials even."""
    assert rows.values is not None
    scales = rows.scales()
    design = rows.values / scales
    information = design.T @ (design * trials[:, None]) / 4 + np.eye(len(scales)) / COEFFICIENT_SD**2
    return (scales / COEFFICIENT_SD) ** 2, np.linalg.inv(np.linalg.cholesky(information)).T / scales[:, None]


def draw_offsets(spread: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One δ from the prior for each spread."""
    shape = np.asarray(spread, float) ** -2
    return np.log(rng.gamma(shape + 1) / shape) - rng.exponential(size=shape.shape) / shape


def win_chance(rows: np.ndarray, columns: np.ndarray, parameters: Mapping[str, Any]) -> np.ndarray:
    """(sample, row, column) P(win) on neutral ground, from (sample, row) and (sample, column) strengths."""
    margin = _log_of(parameters, "tie_threshold").astype(np.float32).reshape(-1, 1)
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp((columns + margin)[:, None, :] - rows[:, :, None]))


def _log_of(parameters: Mapping[str, Any], name: str) -> np.ndarray:
    return np.log(parameters.get(name, 1.0), dtype=float)
