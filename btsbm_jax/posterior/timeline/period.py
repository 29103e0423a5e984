"""One period of a timeline, as a result of its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..diagnostics.convergence import Convergence
from ..draws.access import ALL, Selection
from ..draws.intervals import central
from ..partitions.rule import Rule
from ..result import OF_BLOCKS, Result
from ..tiered import Tiered


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnePeriod(Tiered):
    """The items, draws and games of one period. It answers whatever a baseline does."""

    period: str
    home_advantage: np.ndarray | None = None  # θ: (chain, draw)
    tie_threshold: np.ndarray | None = None  # ν: (chain, draw)
    _timeline: Result
    _members: np.ndarray  # (item,) positions among the timeline's items
    _levels: np.ndarray  # (sample, level) the log strengths of the items, or of the rungs of a ladder
    _rungs: np.ndarray | None = None  # (sample, item) on a ladder
    _tiers: Rule | None = None  # a ladder's own

    _INTERVAL: ClassVar = staticmethod(central)
    _ARRAYS: ClassVar = {}
    _NO_K = "leave out k: this is one period of a timeline, which has no blocks"
    _REFUSED: ClassVar = {
        OF_BLOCKS: "this is one period of a timeline, which has no blocks. Fit the period's matches alone",
        "save": "this is one period of a timeline. Save the timeline, and ask it for the period again",
    }

    @property
    def log_strength(self) -> np.ndarray:
        """(chain, draw, item) log strengths, less the mean of the sides in the period's matches."""
        return self._strengths().reshape(*self._shape, -1)

    @property
    def _shape(self) -> tuple[int, int]:
        return self._timeline._shape

    @property
    def _period(self) -> str:
        return self.period

    @property
    def _whole(self) -> tuple[Result, np.ndarray]:
        return self._timeline, self._members

    @property
    def _has_equals(self) -> bool:
        return self._rungs is not None

    @property
    def _own_rule(self) -> Rule:
        return self._tiers or super()._own_rule

    @property
    def _labels(self) -> np.ndarray:
        return super()._labels if self._rungs is None else self._rungs

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        if self._rungs is None:
            return self._levels[:, columns][samples]
        return np.take_along_axis(self._levels[samples], self._rungs[:, columns][samples], axis=1)

    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        if self._rungs is None:
            return super()._grouped(samples)
        return self._rungs[samples], self._levels[samples]

    def _ranking(self, k: int | None = None) -> pd.DataFrame:
        return super()._ranking(k).join(self._timeline._moves_in(self.period, self._apart))

    def _diagnose(self) -> Convergence:
        return self._timeline.convergence()

    def methods(self) -> str:
        """A paragraph for the methods section of a paper.

        Returns
        -------
        str
            That of the whole timeline.
        """
        return self._timeline.methods()
