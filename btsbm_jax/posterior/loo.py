"""Leave-one-pair-out cross-validation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .draws import Draws
from .observations import Observations
from .prediction import pair_index
from .psis import largest_good_k, leave_one_out


@dataclass(frozen=True, eq=False, repr=False)
class Loo:
    """The expected log predictive density of left-out pairs. The Series have an entry a pair."""

    elpd: float
    se: float
    pointwise: pd.Series
    pareto_k: pd.Series
    bad_pareto_k: int  # pairs whose estimate is unreliable

    def __repr__(self) -> str:
        return (
            f"Loo(elpd={self.elpd:.1f}, se={self.se:.1f}, pairs={len(self.pointwise)}, "
            f"bad_pareto_k={self.bad_pareto_k})"
        )


def standard_error(pointwise: np.ndarray) -> float:
    """Of the sum of `pointwise`."""
    return float(np.sqrt(len(pointwise) * pointwise.var())) if len(pointwise) else 0.0


def cross_validate(fit: Draws) -> Loo:
    def compute() -> tuple[pd.MultiIndex, np.ndarray]:
        observations = Observations.of(fit)
        values = np.empty((2, len(observations)))
        for pairs, log_likelihood in observations.log_likelihood():
            values[:, pairs] = leave_one_out(log_likelihood)
        return pair_index(fit, observations.first, observations.second, ("first", "second")), values

    index, (elpd, k) = fit._once("loo", compute)
    return Loo(
        float(elpd.sum()),
        standard_error(elpd),
        pd.Series(elpd, index, name="elpd", copy=True),
        pd.Series(k, index, name="pareto_k", copy=True),
        int((k > largest_good_k(fit._samples)).sum()),
    )


def pareto_warning(fit: Draws, loo: Loo) -> str:
    limit = largest_good_k(fit._samples)
    cause = "These pairs sway the fit too much to be left out by reweighting"
    return (
        f"Pareto k is above {limit:.2g} for {loo.bad_pareto_k:,} of {len(loo.pareto_k):,} pairs, so the "
        f"ELPD may be too high. {cause if limit == 0.7 else 'More draws may help'}; loo().pareto_k names them"
    )
