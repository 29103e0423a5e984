"""The posterior of plain Bradley–Terry, where every item has its own strength."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from .draws.access import ALL, Selection
from .result import OF_BLOCKS, Result

NO_TIERS = "this is a plain Bradley–Terry fit, which has no tiers. For those, use bt.fit (btsbm fit)"


@dataclass(frozen=True, eq=False, repr=False)
class PlainFit(Result):
    """Draws from a baseline without blocks. It has every summary that needs only strengths."""

    log_strength: np.ndarray  # (chain, draw, item), of mean zero in each draw
    home_advantage: np.ndarray | None = None  # θ: (chain, draw)
    tie_threshold: np.ndarray | None = None  # ν: (chain, draw)
    spread: np.ndarray | None = None  # the SD of log strengths: (chain, draw)
    divergences: int = 0  # of NUTS

    _KIND = "plain"
    _ARRAYS: ClassVar = {"log_strength": "item"}
    _NO_K = f"leave out k (--tiers): {NO_TIERS}"
    _REFUSED: ClassVar = {OF_BLOCKS: NO_TIERS}

    def summary(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's strength, rank and record, strongest first.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            By item.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return self._item_table(prob).join(self._ratings(prob=prob)).iloc[self._strongest_first()]

    def _finding(self) -> tuple[str, pd.DataFrame]:
        return "", self.summary()

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        return self.log_strength.reshape(self._samples, -1)[:, columns][samples]
