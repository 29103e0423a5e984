"""Cross-validation that leaves out one pair, or one cluster, at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...base.text import counted
from ...sampler.threads import cores, in_threads
from ..draws.access import Draws
from ..draws.observations import Observations
from ..draws.pieces import pieces
from .psis import effective_share, largest_good_k, leave_one_out

EVEN_ENOUGH = 0.5  # the share of effective draws above which an observation's weights count as even


@dataclass(frozen=True, eq=False, repr=False)
class Loo:
    """The expected log predictive density of left-out pairs or clusters. Its Series have one for each."""

    elpd: float
    se: float
    pointwise: pd.Series
    pareto_k: pd.Series
    bad_pareto_k: int  # how many estimates are in doubt
    unit: str = "pair"  # what is left out

    def __repr__(self) -> str:
        return (
            f"Loo(elpd={self.elpd:.1f}, se={self.se:.1f}, {self.unit}s={len(self.pointwise)}, "
            f"bad_pareto_k={self.bad_pareto_k})"
        )


def standard_error(pointwise: np.ndarray) -> float:
    """Of the sum of `pointwise`."""
    return float(np.sqrt(len(pointwise) * pointwise.var())) if len(pointwise) else 0.0


def cross_validate(fit: Draws) -> tuple[Loo, str | None]:
    """The estimate, and a warning if any Pareto k is high."""
    limit = largest_good_k(fit._samples)

    def compute() -> tuple[str, pd.Index, np.ndarray]:
        observations = Observations.of(fit, left_out=True)
        values = np.ones((3, len(observations)))

        def score(pairs: slice) -> None:
            log_likelihood, scores = observations.log_likelihood_of(pairs)
            values[:2, pairs] = leave_one_out(log_likelihood, scores)
            bad = values[1, pairs] > limit
            values[2, pairs][bad] = effective_share(log_likelihood[bad])

        list(in_threads(score, pieces(len(observations), fit._samples), cores()))
        return observations.unit, observations.index, values

    unit, index, (elpd, k, share) = fit._once("loo", compute)
    loo = Loo(
        float(elpd.sum()),
        standard_error(elpd),
        pd.Series(elpd, index, name="elpd", copy=True),
        pd.Series(k, index, name="pareto_k", copy=True),
        int((k > limit).sum()),
        unit,
    )
    return loo, _warning(loo, limit, int((share < EVEN_ENOUGH).sum())) if loo.bad_pareto_k else None


def _warning(loo: Loo, limit: float, uneven: int) -> str:
    found = f"{loo.bad_pareto_k:,} of {counted(len(loo.pareto_k), loo.unit)} (see loo().pareto_k)"
    if limit < 0.5:
        return f"there are too few draws to judge Pareto k, which is high for {found}: fit with more `draws`"
    if uneven:
        meaning = f"Few draws carry the weight for {uneven:,} of them, so the ELPD may be too high"
    else:
        meaning = "Most draws still carry weight for each of them, so the error is probably small"
    if uneven and loo.unit != "pair":
        meaning += f". That is usual with few {loo.unit}s, since each one moves the posterior far"
    return f"Pareto k is above {limit:.2g} for {found}. {meaning}"
