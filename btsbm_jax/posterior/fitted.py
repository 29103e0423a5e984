"""What every kind of result offers, a timeline included."""

import os
from abc import abstractmethod

import numpy as np
import pandas as pd

from ..base.text import counted
from .diagnostics.convergence import Convergence
from .draws import effects
from .draws.access import Sampled
from .draws.intervals import central, summarise


class Fitted(Sampled):
    """Posterior draws, with the data and settings that gave them."""

    def parameters(self, *, prob: float = 0.95) -> pd.DataFrame:
        """What was learned beside the strengths, such as the home advantage.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `mean`, `lower` and `upper` by parameter. The interval is equal-tailed.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        learned = self._scalar_parameters()
        rows = (draws.reshape(1, -1) for _, draws in learned.values())
        return summarise(rows, pd.Index(list(learned), name="parameter"), central, prob)

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        """By covariate: (chain, draw) log odds for one unit of it."""
        return {
            name: self._further["coefficient"][..., at] for at, name in enumerate(self.data.matches.entries)
        }

    def context_strengths(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's strength in each context, with the largest gains first.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            By item and context: `log_strength`, which is the tier's plus the offset; `gain`, which is the
            offset less the item's mean over the contexts; their equal-tailed intervals; and `matches`.

        Raises
        ------
        InputError
            If the fit has no context, or `prob` is not between 0 and 1.
        """
        return effects.context_table(self, self._strength_of, prob)

    def convergence(self) -> Convergence:
        """R-hat and ESS of quantities that do not depend on labels.

        Returns
        -------
        Convergence
            Their table, the worst of each, a verdict and advice.
        """
        return self._once("convergence", self._diagnose)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the draws, data and settings to one netCDF file, atomically. `load` reads it.

        Parameters
        ----------
        path
            The file. One that is there already is replaced.

        Raises
        ------
        InputError
            If `path` is a folder, or its folder is missing.
        """
        from .storage import netcdf

        netcdf.save(self, path)

    def __repr__(self) -> str:
        chains, draws = self._shape
        size = f"{counted(len(self.items), 'item')}, {counted(chains, 'chain')} × {counted(draws, 'draw')}"
        return f"{type(self).__name__}({self.settings.model} model, {size})"

    @abstractmethod
    def _strength_of(self, item: int) -> np.ndarray:
        """(sample,) its log strength, or its latest."""

    @abstractmethod
    def _diagnose(self) -> Convergence: ...
