"""What needs only item strengths, and so is shared by the block model and plain Bradley–Terry."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning
from .diagnostics.convergence import Convergence, diagnose
from .diagnostics.loo import Loo, cross_validate
from .draws import prediction
from .draws.access import ALL, Draws, Selection
from .draws.intervals import central, shortest, summarise
from .draws.prediction import Names
from .fitted import Fitted

if TYPE_CHECKING:
    import xarray as xr


class Result(Fitted, Draws):
    """Posterior draws of item strengths, with the data and settings that gave them."""

    def ranks(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's median rank, with an equal-tailed interval. 1 is the best.

        The items of a block share the mean of the places that it fills: a top block of two has rank 1.5.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `median`, `lower` and `upper` by item.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return summarise(self._ranks(), self._index, central, prob, "median")

    def predict(
        self,
        a: Names,
        b: Names,
        home: str | Iterable[str | None] | None = None,
        *,
        at: Mapping[str, Any] | None = None,
    ) -> Any:
        """The chances that `a` wins, ties and loses a match with `b`.

        Parameters
        ----------
        a, b
            A name each, or lists of names.
        home
            The name of the side at home, or one for each pair. None is neutral ground.
        at
            Values of covariates and the context, such as `{"age": (25, 30), "surface": "Clay"}`. Facts
            about the items are known. Any other covariate is else level, and there are no offsets.

        Returns
        -------
        Series or DataFrame
            `win`, `tie` and `loss`, with a row for each pair if lists were given. Without `ties="model"`,
            tie is 0.

        Raises
        ------
        InputError
            If a name is unknown, or the lists differ in length, or `home` or `at` does not suit the fit.
        """
        return prediction.predict(self, a, b, home, at)

    def forecast(self, fixtures: Any, **options: Any) -> pd.DataFrame:
        """The chances of a win, a tie and a loss in each of a table's matches.

        Parameters
        ----------
        fixtures
            A path or a DataFrame with the data's columns. It needs no result, and any that it has is
            ignored: winner and loser columns are just two sides. Venues count if the fit has `home=True`.
            It needs the columns of any covariates and context.
        **options
            Those of `read` that name columns, choose rows or give aliases.

        Returns
        -------
        DataFrame
            A row for each, in order: `first`, `second`, and the first side's `win`, `tie` and `loss`.

        Raises
        ------
        InputError
            If the table cannot be read, a name is unknown, or a needed value is missing.
        """
        from ..reading.fixtures import read_fixtures

        return prediction.forecast(self, read_fixtures(fixtures, self.data, options))

    def order_probability(self, a: Names, b: Names) -> Any:
        """The chances that `a` is stronger than `b`, in its block, and weaker.

        Parameters
        ----------
        a, b
            A name each, or lists of names.

        Returns
        -------
        Series or DataFrame
            `above`, `level` and `below`, with a row for each pair if lists were given.

        Raises
        ------
        InputError
            If a name is unknown, or the lists differ in length.
        """
        return prediction.order_probability(self, a, b)

    def win_probabilities(self) -> pd.DataFrame:
        """P(the row's item beats the column's) on neutral ground.

        Returns
        -------
        DataFrame
            Item by item.

        Raises
        ------
        InputError
            If the table would take over 1 GB.
        """
        return prediction.win_probabilities(self)

    def loo(self) -> Loo:
        """PSIS-LOO, where one observation is an unordered pair that met. Warns of a high Pareto k.

        Returns
        -------
        Loo
            The ELPD with its standard error, and each pair's value and Pareto k.
        """
        loo, warning = cross_validate(self)
        if warning:
            warnings.warn(warning, DataWarning, stacklevel=2)
        return loo

    def posterior_predictive(self, draws: int = 200, seed: int = 0) -> xr.Dataset:
        """Play every match again.

        Parameters
        ----------
        draws
            How many times, each under one of evenly spaced draws.
        seed
            The same seed gives the same result.

        Returns
        -------
        xarray.Dataset
            (sample, pair) wins of `first`, and ties where they are modelled.

        Raises
        ------
        InputError
            If the result would take over 1 GB.
        """
        from .storage import export

        return export.posterior_predictive(self, draws, seed)

    def to_arviz(self, *, by_pair: bool = True, seed: int = 0) -> Any:
        """The fit as the installed ArviZ takes it.

        Parameters
        ----------
        by_pair
            False leaves out the log-likelihood and the posterior predictive, which are large.
        seed
            The same seed gives the same result.

        Returns
        -------
        InferenceData or DataTree
            The first before ArviZ 1.0. `sample_stats` has each move's acceptance rate, unless the fit was
            loaded from a file.

        Raises
        ------
        InputError
            If the result would take over 1 GB.
        """
        from .storage import export

        return export.to_arviz(self, by_pair, seed)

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

    def _strength_of(self, item: int) -> np.ndarray:
        return self._strengths(ALL, np.array([item]))[:, 0]

    def _diagnose(self) -> Convergence:
        scalars = self._derived() | {name: draws for name, (_, draws) in self._scalar_parameters().items()}

        def traces() -> Iterator[np.ndarray]:
            if scalars:
                yield np.array(list(scalars.values()), float)
            # Centred over items, a strength does not jump when K does.
            centre = np.concatenate([piece.mean(axis=1) for piece in self._by_sample()])
            for piece in self._by_item():
                yield (piece - centre).reshape(-1, *self._shape)

        names = [*scalars, *(f"log_strength[{item}]" for item in self.items)]
        return diagnose(names, traces(), self.settings, getattr(self, "divergences", 0))
