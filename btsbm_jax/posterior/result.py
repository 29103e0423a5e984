"""What needs only item strengths, and so is shared by the block model and plain Bradley–Terry."""

from __future__ import annotations

import os
import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.errors import DataWarning
from ..data.text import counted
from . import prediction
from .convergence import Convergence, diagnose
from .draws import ALL, Draws, Selection
from .intervals import central, shortest, summarise
from .loo import Loo, cross_validate
from .prediction import Names

if TYPE_CHECKING:
    import xarray as xr


class Result(Draws):
    """Posterior draws of item strengths, with the data and settings that gave them."""

    def ranks(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's median rank, with an equal-tailed interval. 1 is the best.

        The items of a block share the mean of the places that it fills: a top block of two has rank 1.5.
        """
        return summarise(self._ranks(), self._index, central, prob, "median")

    def parameters(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Those of θ, ν and the spread that were learned, with equal-tailed intervals."""
        learned = self._parameters()
        rows = (values.reshape(1, -1) for values in learned.values())
        return summarise(rows, pd.Index(list(learned), name="parameter"), central, prob)

    def predict(self, a: Names, b: Names, home: str | Iterable[str | None] | None = None) -> Any:
        """The chances that `a` wins, ties and loses a match with `b`. Lists of names give a DataFrame.

        `home` names the side at home, and None is neutral ground. Without `ties="model"`, tie is 0.
        """
        return prediction.predict(self, a, b, home)

    def order_probability(self, a: Names, b: Names) -> Any:
        """The chances that `a` is stronger than `b`, in its block, and weaker."""
        return prediction.order_probability(self, a, b)

    def win_probabilities(self) -> pd.DataFrame:
        """P(the row's item beats the column's) on neutral ground."""
        return prediction.win_probabilities(self)

    def convergence(self) -> Convergence:
        """R-hat and ESS of quantities that do not depend on labels, with a verdict and advice."""
        return self._once("convergence", self._diagnose)

    def loo(self) -> Loo:
        """PSIS-LOO, where one observation is an unordered pair that met. Warns of a high Pareto k."""
        loo, warning = cross_validate(self)
        if warning:
            warnings.warn(warning, DataWarning, stacklevel=2)
        return loo

    def posterior_predictive(self, draws: int = 200, seed: int = 0) -> xr.Dataset:
        """Play every match again under `draws` evenly spaced draws: (sample, pair) wins of `first`."""
        from . import export

        return export.posterior_predictive(self, draws, seed)

    def to_arviz(self, *, by_pair: bool = True, seed: int = 0) -> Any:
        """What the installed ArviZ takes: an InferenceData before 1.0, and otherwise a DataTree.

        `by_pair=False` leaves out the log-likelihood and the posterior predictive, which are large.
        """
        from . import export

        return export.to_arviz(self, self._scalars(), by_pair, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the draws, data and settings to one netCDF file, atomically. `load` reads it."""
        from . import storage

        storage.save(self, path)

    def __repr__(self) -> str:
        chains, draws = self._shape
        size = f"{counted(len(self.items), 'item')}, {counted(chains, 'chain')} × {counted(draws, 'draw')}"
        return f"{type(self).__name__}({self.settings.model} model, {size})"

    @abstractmethod
    def _ranks(self) -> Iterator[np.ndarray]:
        """(item, sample) ranks, a few items at a time."""

    def _strength_table(self, samples: Selection, log: bool, prob: float) -> pd.DataFrame:
        rows = (piece if log else np.exp(piece, dtype=float) for piece in self._by_item(samples))
        return summarise(rows, self._index, shortest, prob)

    def _item_table(self, prob: float) -> pd.DataFrame:
        """The columns that both kinds of summary have, in the data's order."""
        strengths = self._strength_table(ALL, True, prob).rename(columns={"mean": "log_strength"})
        ranks = self.ranks(prob=prob).set_axis(["rank", "rank_lower", "rank_upper"], axis=1)
        records = self.data.records()[["wins", "losses", "ties"]].set_axis(self._index)
        return pd.concat([strengths, ranks, records], axis=1)

    def _scalars(self) -> dict[str, np.ndarray]:
        """The (chain, draw) quantities that are diagnosed beside the strengths."""
        return self._parameters()

    def _diagnose(self) -> Convergence:
        scalars = self._scalars()

        def traces() -> Iterator[np.ndarray]:
            if scalars:
                yield np.array(list(scalars.values()), float)
            # Centred over items, a strength does not jump when K does.
            centre = np.concatenate([piece.mean(axis=1) for piece in self._by_sample()])
            for piece in self._by_item():
                yield (piece - centre).reshape(-1, *self._shape)

        names = [*scalars, *(f"log_strength[{item}]" for item in self.items)]
        return diagnose(names, traces(), self.settings, getattr(self, "divergences", 0))
