"""The ladder of tiers through time: its priors, and how items enter it and step along it.

The functions take NumPy or JAX arrays, with rungs on the last axis and the top one first.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from .strengths import SeparatedStrengths

MOST_RUNGS = 24
GAP_SHAPE = 10.0  # with the separated model's 4, an end rung strays far off and takes long to return
MEAN_GAPS = 1.0  # K − 1 is Poisson. A spare rung costs the likelihood little, so the prior must be sparing.
PULL_SD = 1.4  # the prior SD of each rung's log pull, whose mean is 0
LOG_REACH = -1.0  # the prior mean of the log reach, whose SD is 1


class HeldLadder(NamedTuple):
    """One ladder, which a run keeps while it draws the paths."""

    log_strength: np.ndarray  # (rung,)
    entry_weight: np.ndarray  # (rung,)
    pull: np.ndarray  # (rung,)
    reach: float
    errors: np.ndarray  # (sample, rung) the draws that were averaged, less their mean `log_strength`


def log_rung_prior(strengths: SeparatedStrengths) -> np.ndarray:
    """(MOST_RUNGS + 1,) log P(K), with the constants of the gaps' density."""
    k = np.arange(1, MOST_RUNGS + 1)
    sorted_gaps = np.cumsum(strengths.log_constants(MOST_RUNGS - 1)) + gammaln(k + 1)
    return np.r_[-np.inf, sorted_gaps + (k - 1) * np.log(MEAN_GAPS) - gammaln(k)]


def log_shares(log_weight: Any, occupied: Any) -> Any:
    """Normalise log weights over the rungs that are `occupied`. The other rungs get a very low value."""
    xp = log_weight.__array_namespace__()
    log_weight = xp.where(occupied, log_weight, -1e30)
    log_weight = log_weight - xp.max(log_weight, axis=-1, keepdims=True)
    return log_weight - xp.log(xp.sum(xp.exp(log_weight), axis=-1, keepdims=True))


def log_steps(log_strength: Any, log_pull: Any, reach: Any, occupied: Any) -> Any:
    """(…, from, to) log probabilities of one period's step."""
    distance = (log_strength[..., None, :] - log_strength[..., None]) / reach[..., None, None]
    return log_shares(log_pull[..., None, :] - distance**2, occupied[..., None, :])
