"""Cross-validation that leaves out one pair, cluster or ranking at a time."""

from dataclasses import dataclass
from functools import partial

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
    """The expected log predictive density of left-out data. Each Series has an entry per observation."""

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
    """Return the standard error of the sum of `pointwise`."""
    return float(np.sqrt(len(pointwise) * pointwise.var())) if len(pointwise) else 0.0


def cross_validate(fit: Draws) -> tuple[Loo, str | None]:
    """Return the PSIS-LOO estimate, and the text of a warning if any Pareto k is high."""
    limit = largest_good_k(fit._samples)

    def score(observations: Observations, part: slice) -> np.ndarray:
        log_likelihood, scores = observations.log_likelihood_of(part)
        elpd, k = leave_one_out(log_likelihood, scores)
        share = np.ones(len(k))
        share[k > limit] = effective_share(log_likelihood[k > limit])
        return np.array([elpd, k, share]).repeat(observations.repeats[part], axis=1)

    def compute() -> tuple[str, pd.Index, np.ndarray]:
        names, values = [], [np.empty((3, 0))]
        for run in Observations.left_out(fit):
            values += in_threads(partial(score, run), pieces(len(run), fit._samples), cores())
            names.append(run.index.repeat(run.repeats))
        return run.unit, names[0].append(names[1:]), np.hstack(values)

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
