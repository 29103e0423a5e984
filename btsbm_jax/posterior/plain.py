"""The posterior of plain Bradley–Terry, where every item has its own strength."""

from dataclasses import dataclass

import numpy as np

from ..data.comparisons import Comparisons
from ..model.settings import Settings
from .draws import ALL, Selection
from .result import Result


@dataclass(frozen=True, eq=False, repr=False)
class PlainFit(Result):
    """Draws from a baseline without blocks. It has every summary that needs only strengths."""

    data: Comparisons
    settings: Settings
    log_strength: np.ndarray  # (chain, draw, item), of mean zero in each draw
    home_advantage: np.ndarray | None = None  # θ: (chain, draw)
    tie_threshold: np.ndarray | None = None  # ν: (chain, draw)
    spread: np.ndarray | None = None  # the SD of log strengths: (chain, draw)
    divergences: int = 0  # of NUTS

    def __post_init__(self) -> None:
        self._freeze("log_strength")

    @property
    def _shape(self) -> tuple[int, int]:
        return self.log_strength.shape[0], self.log_strength.shape[1]

    def _strengths(self, samples: Selection = ALL, items: Selection = ALL) -> np.ndarray:
        return self.log_strength.reshape(self._samples, -1)[:, items][samples]
