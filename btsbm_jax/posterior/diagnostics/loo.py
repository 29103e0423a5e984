"""Leave-one-pair-out cross-validation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...base.text import counted
from ...sampler.threads import cores, in_threads
from ..draws.access import Draws
from ..draws.observations import Observations
from ..draws.pieces import pieces
from ..draws.prediction import pair_index
from .psis import effective_share, largest_good_k, leave_one_out

EVEN_ENOUGH = 0.5  # the share of effective draws above which a pair's weights count as even


@dataclass(frozen=True, eq=False, repr=False)
class Loo:
    """The expected log predictive density of left-out pairs. The Series have an entry a pair."""

    elpd: float
    se: float
    pointwise: pd.Series
    pareto_k: pd.Series
    bad_pareto_k: int  # pairs whose estimate is in doubt

    def __repr__(self) -> str:
        return (
            f"Loo(elpd={self.elpd:.1f}, se={self.se:.1f}, pairs={len(self.pointwise)}, "
            f"bad_pareto_k={self.bad_pareto_k})"
        )


def standard_error(pointwise: np.ndarray) -> float:
    """Of the sum of `pointwise`."""
    return float(np.sqrt(len(pointwise) * pointwise.var())) if len(pointwise) else 0.0


def cross_validate(fit: Draws) -> tuple[Loo, str | None]:
    """The estimate, and a warning if any Pareto k is high."""
    limit = largest_good_k(fit._samples)

    def compute() -> tuple[pd.MultiIndex, np.ndarray]:
        observations = Observations.of(fit)
        values = np.ones((3, len(observations)))

        def score(pairs: slice) -> None:
            log_likelihood = observations.log_likelihood_of(pairs)
            values[:2, pairs] = leave_one_out(log_likelihood)
            bad = values[1, pairs] > limit
            values[2, pairs][bad] = effective_share(log_likelihood[bad])

        list(in_threads(score, pieces(len(observations), fit._samples), cores()))
        return pair_index(fit, observations.first, observations.second, ("first", "second")), values

    index, (elpd, k, share) = fit._once("loo", compute)
    loo = Loo(
        float(elpd.sum()),
        standard_error(elpd),
        pd.Series(elpd, index, name="elpd", copy=True),
        pd.Series(k, index, name="pareto_k", copy=True),
        int((k > limit).sum()),
    )
    return loo, _warning(loo, limit, int((share < EVEN_ENOUGH).sum())) if loo.bad_pareto_k else None


def _warning(loo: Loo, limit: float, uneven: int) -> str:
    found = f"{loo.bad_pareto_k:,} of {counted(len(loo.pareto_k), 'pair')} (see loo().pareto_k)"
    if limit < 0.5:
        return f"there are too few draws to judge Pareto k, which is high for {found}: fit with more `draws`"
    if uneven:
        meaning = f"Few draws carry the weight for {uneven:,} of them, so the ELPD may be too high"
    else:
        meaning = "Most draws still carry weight for each of them, so the error is probably small"
    return f"Pareto k is above {limit:.2g} for {found}. {meaning}"
