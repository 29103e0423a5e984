"""The credible ball of Wade and Ghahramani (2018)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..draws.intervals import share_of
from .distances import Partitions


@dataclass(frozen=True, eq=False, repr=False)
class CredibleBall:
    """The draws within `radius` bits of VI of `estimate`, summarised by three of their farthest members."""

    estimate: pd.Series
    radius: float
    horizontal: pd.Series  # the farthest of all
    upper: pd.Series  # the farthest of those with the fewest blocks
    lower: pd.Series  # the farthest of those with the most blocks

    def __repr__(self) -> str:
        return f"{self.estimate.nunique()} [{self.upper.nunique()}, {self.lower.nunique()}]"


def credible_ball(labels: np.ndarray, estimate: pd.Series, prob: float) -> CredibleBall:
    """The smallest ball that holds ⌈prob · M⌉ of the M (sample, item) `labels`."""
    draws = Partitions(labels)
    distances = draws.distances(estimate.to_numpy()).round(12)  # so that equally far draws stay equal
    radius = np.sort(distances[draws.of_sample])[share_of(len(labels), prob) - 1]
    inside = distances <= radius

    def farthest(among: np.ndarray) -> pd.Series:
        member = np.where(inside & among, distances, -1).argmax()
        return pd.Series(draws.labels[:, member].astype(int), estimate.index, name=estimate.name)

    k = draws.n_blocks
    bounds = (inside, k == k[inside].min(), k == k[inside].max())
    return CredibleBall(estimate, float(radius), *map(farthest, bounds))
