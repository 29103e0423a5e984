"""The result of `fit_timeline`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import number_between
from ...base.text import counted
from ..draws import effects, prediction
from ..draws.prediction import Names
from ..notebook import as_html
from . import forecasts, tables
from .ladder import Ladder


@dataclass(frozen=True, eq=False, repr=False)
class Timeline(Ladder):
    """Draws of tiers through time, and every summary of them. Tier 0 is the top.

    `fit_timeline` and `load` make one. A *stay* is an item in a period, from its first match to its last.

    Parameters
    ----------
    data
        What was fitted.
    settings
        The model and the run.
    labels
        (chain, draw, stay) each stay's rung. The stays are numbered as in the index of `summary()`.
    rung_log_strength, entry_weight, pull
        (chain, draw, rung) from the top, and NaN beyond the draw's rungs. The weights sum to 1.
    """

    def summary(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's tier and strength in each period of its span, by period and from the top.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `item` and `period`. `tier` is its likeliest, and `p_tier` the chance of that, given the most
            likely number of tiers. `log_strength` is less the mean of the sides in that period's matches,
            with an equal-tailed interval. `p_rise` and `p_fall` are of a step up or down from the period
            before. `wins`, `losses` and `ties` are its record there.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        prob = number_between("prob", prob, 0, 1)
        return self._once(("summary", prob), lambda: tables.by_stay(self, prob)).copy()

    def periods(self, *, prob: float = 0.95) -> pd.DataFrame:
        """The shape of the field in each period.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `items` and `matches`. Then, as means with equal-tailed intervals: how many `tiers` are occupied;
            `top_size`, which is 0 where nobody is in tier 0; and `balance`, the entropy of the occupied
            tiers' sizes over its most.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return tables.by_period(self, prob)

    def predict(
        self,
        a: Names,
        b: Names,
        home: str | Iterable[str | None] | None = None,
        *,
        period: Any = None,
        at: Mapping[str, Any] | None = None,
    ) -> Any:
        """The chances that `a` wins, ties and loses a match with `b`.

        Parameters
        ----------
        a, b, home, at
            As in `Fit.predict`.
        period
            Its name, or a date in it. By default it is the one after the last.

        Returns
        -------
        Series or DataFrame
            `win`, `tie` and `loss`, with a row for each pair if lists were given.

        Raises
        ------
        InputError
            If a name or the period is unknown, or `home` or `at` does not suit the fit.
        """
        return self._between(a, b, home, period, at)[prediction.OUTCOMES]

    def forecast(self, fixtures: Any, **options: Any) -> pd.DataFrame:
        """The chances of a win, a tie and a loss in each of a table's matches.

        Each is in the period of its own time, or without one, in the period after the last. An unknown
        name is a newcomer, with a `DataWarning`.

        Parameters
        ----------
        fixtures
            As in `Fit.forecast`.
        **options
            Those of `read` that name columns, choose rows or give aliases.

        Returns
        -------
        DataFrame
            A row for each, in order: `first`, `second`, and the first side's `win`, `tie` and `loss`.

        Raises
        ------
        InputError
            If the table cannot be read, or a needed value is missing.
        """
        from ...reading.fixtures import read_fixtures

        return forecasts.forecast(self, read_fixtures(fixtures, self.data, options, timed=True))

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them.

        Returns
        -------
        InferenceData or DataTree
            `log_strength` and `tier` by stay, the ladder, the parameters and the moves' acceptance rates.

        Raises
        ------
        InputError
            If the result would take over 1 GB.
        """
        from ..storage import export

        return export.timeline_to_arviz(self)

    def _between(self, a: Names, b: Names, home: Any, period: Any, at: Any) -> Any:
        """The outcomes, and who is really the stronger."""
        first, second = prediction.sides(self, a, b)
        prediction.warn_across_groups(self, first, second)
        when = np.full(len(first), forecasts.period_number(self, period))
        venue, raw = prediction.venues(self, first, second, home), effects.typed_in(self, at, len(first))
        found = forecasts.chances(self, np.array([first, second]), when, venue, raw)
        columns, one = (
            [*prediction.OUTCOMES, "above", "level", "below"],
            prediction.is_one(a) and prediction.is_one(b),
        )
        return prediction.labelled(self, found, columns, first, second, one)

    def _strength_of(self, item: int) -> np.ndarray:
        last = np.array([len(self._spans.names) - 1])
        return forecasts.strengths_at(self, np.array([item]), last)[0] - self._centres[-1]

    def _repr_html_(self) -> str:
        names, table = self._spans.names, self.summary()
        finding = f"Most likely {counted(tables.modal_tiers(self), 'tier')}, from {names[0]} to {names[-1]}."
        latest = table[table["period"] == names[-1]].drop(columns="period").set_index("item")
        return as_html(self, f"{finding} Tier 0 is the top. This is the last period.", latest)
