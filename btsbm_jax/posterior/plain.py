"""The posterior of plain Bradley–Terry, where every item has its own strength."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from .draws.access import ALL, Selection
from .draws.pieces import pieces
from .notebook import as_html
from .result import Result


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
        return self._item_table(prob).iloc[self._strongest_first()]

    def strengths(self, *, log: bool = True, prob: float = 0.95) -> pd.DataFrame:
        """Each item's strength.

        Parameters
        ----------
        log
            False gives λ, with a geometric mean of 1 in each draw.
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `mean`, `lower` and `upper` by item. The interval is of highest density.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return self._strength_table(ALL, log, prob)

    def _repr_html_(self) -> str:
        return as_html(self, "", self.summary())

    @property
    def _shape(self) -> tuple[int, int]:
        return self.log_strength.shape[0], self.log_strength.shape[1]

    def _strengths(self, samples: Selection = ALL, items: Selection = ALL) -> np.ndarray:
        return self.log_strength.reshape(self._samples, -1)[:, items][samples]

    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        strengths = self._strengths(samples)
        return np.broadcast_to(np.arange(len(self.items)), strengths.shape), strengths

    def _ranks(self) -> Iterator[np.ndarray]:
        ranks = np.empty((len(self.items), self._samples), np.float32)
        for samples in pieces(self._samples, len(ranks)):
            ranks[:, samples] = pd.DataFrame(self._strengths(samples).T).rank(ascending=False)
        return (ranks[items] for items in pieces(*ranks.shape))
