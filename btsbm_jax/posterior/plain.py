"""The posterior of plain Bradley–Terry, where every item has its own strength."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .draws.access import ALL, Selection
from .result import OF_BLOCKS
from .tiered import Tiered

NO_BLOCKS = (
    "this is a plain Bradley–Terry fit, which has no blocks. For those, use bt.fit (btsbm fit --spread)"
)


@dataclass(frozen=True, eq=False, repr=False)
class PlainFit(Tiered):
    """Draws from a baseline without blocks. It has every summary that needs only strengths, and tiers."""

    log_strength: np.ndarray  # (chain, draw, item), of mean zero in each draw
    home_advantage: np.ndarray | None = None  # θ: (chain, draw)
    tie_threshold: np.ndarray | None = None  # ν: (chain, draw)
    spread: np.ndarray | None = None  # the SD of log strengths: (chain, draw)
    divergences: int = 0  # how many NUTS transitions diverged

    _KIND = "plain"
    _ARRAYS: ClassVar = {"log_strength": "item"}
    _NO_K = f"leave out k: {NO_BLOCKS}"
    _REFUSED: ClassVar = {OF_BLOCKS: NO_BLOCKS}

    @property
    def _has_equals(self) -> bool:
        return False

    @property
    def _newcomers(self) -> str:
        return "the spread of the players" * (self.data.matches.line_ups is not None)

    def _strengths_at(self, items: np.ndarray, periods: np.ndarray) -> np.ndarray:
        found = super()._strengths_at(np.maximum(items, 0), periods)
        for row in np.flatnonzero(items < 0).tolist():
            rng = np.random.default_rng([self.settings.seed, -items[row]])
            found[row] = rng.normal(0, self._parameters_in()["spread"])
        return found

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        return self.log_strength.reshape(self._samples, -1)[:, columns][samples]
