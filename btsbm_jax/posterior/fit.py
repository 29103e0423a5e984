"""The posterior of the block model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.comparisons import Comparisons
from ..model.settings import Settings
from .draws import ALL, Selection
from .pieces import pieces
from .result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Draws from the block model's posterior, and every summary of them. Block 0 is the strongest."""

    data: Comparisons
    settings: Settings
    labels: np.ndarray  # x: (chain, draw, item)
    block_log_strength: np.ndarray  # log λ: (chain, draw, block), of mean zero, NaN beyond the draw's K
    home_advantage: np.ndarray | None = None  # θ: (chain, draw)
    tie_threshold: np.ndarray | None = None  # ν: (chain, draw)

    def __post_init__(self) -> None:
        self._freeze("labels", "block_log_strength")

    @property
    def n_blocks(self) -> np.ndarray:
        """K: (chain, draw)."""
        return (~np.isnan(self.block_log_strength)).sum(axis=-1)

    @property
    def log_strength(self) -> np.ndarray:
        """(chain, draw, item) log strength of each item's block. It is built anew at each use."""
        return np.take_along_axis(self.block_log_strength, self.labels, axis=-1)

    @property
    def _shape(self) -> tuple[int, int]:
        return self.labels.shape[0], self.labels.shape[1]

    @property
    def _labels(self) -> np.ndarray:
        return self.labels.reshape(self._samples, -1)

    @property
    def _blocks(self) -> np.ndarray:
        return self.block_log_strength.reshape(self._samples, -1)

    def _strengths(self, samples: Selection = ALL, items: Selection = ALL) -> np.ndarray:
        starts = self._blocks.shape[1] * np.arange(self._samples)[samples, None]
        return self._blocks.take(self._labels[:, items][samples] + starts)

    def _top_sizes(self) -> np.ndarray:
        rows = pieces(*self._labels.shape)
        return np.concatenate([np.count_nonzero(self._labels[piece] == 0, axis=1) for piece in rows])

    def _scalars(self) -> dict[str, np.ndarray]:
        top = self._top_sizes().reshape(self._shape)
        return {"n_blocks": self.n_blocks, "top_block_size": top} | self._parameters()
