"""What every kind of timeline has: draws of a strength for each stay, and a result for each period."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...data.comparisons import Comparisons
from ...data.periods import Spans
from ...data.teams import has_extra
from ..diagnostics.convergence import Convergence, diagnose
from ..draws import effects
from ..draws.access import ALL
from ..draws.intervals import central
from ..draws.pieces import pieces
from ..partitions.differences import Cut
from ..result import Result
from .activity import absences, activity, on_board
from .period import OnePeriod


class Stays(Result):
    """Draws with a column for each *stay*: an item in a period, from its first match to its last.

    A subclass says how strengths pass from period to period. Periods are numbered from 0, and may lie
    outside the data.
    """

    _INTERVAL: ClassVar = staticmethod(central)
    _HAS_PERIODS = True
    _NEWCOMERS: ClassVar[str]  # what a newcomer's forecast comes from

    @property
    @abstractmethod
    def _centres(self) -> np.ndarray:
        """(period, sample) the mean log strength of the sides in its matches, or else of its items."""

    @property
    @abstractmethod
    def _modal_tiers(self) -> int:
        """The number of tiers that the whole timeline is said to have."""

    @abstractmethod
    def _draws_in(self, items: np.ndarray, number: int, centre: np.ndarray) -> dict[str, Any]:
        """Return the fields of `OnePeriod` that hold these items' draws, less the (sample,) centre."""

    @abstractmethod
    def _steps(self, stays: np.ndarray, apart: Cut) -> np.ndarray:
        """Return (stay, sample) 1 for a rise since the stay before, −1 for a fall, and otherwise 0."""

    @abstractmethod
    def _tier_sizes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the (period, sample, tier) sizes of the tiers, and the (period, sample) size of the top."""

    @abstractmethod
    def _tier_draws(self) -> np.ndarray:
        """Return the (sample, stay) tiers."""

    @abstractmethod
    def _changes(self, table: pd.DataFrame) -> pd.DataFrame:
        """Pick the rises and falls worth telling from the summary, which is in the order of the stays."""

    @property
    def _spans(self) -> Spans:
        return self._once("spans", lambda: Spans.of(self.data, self.settings.period or ""))

    @property
    def _activity(self) -> tuple[np.ndarray, str]:
        return self._once("activity", lambda: activity(self.data.matches, self._spans))

    def _pieces(self) -> Iterator[slice]:
        return pieces(len(self._spans), self._samples)

    def _column_names(self) -> dict[str, np.ndarray]:
        items, periods = np.array(self.items, object), np.array(self._spans.names, object)
        return {"item": items[self._spans.item], "period": periods[self._spans.period]}

    def _period_name(self, number: int) -> str:
        return self._spans.name_of(number)

    def _numbered(self, number: int) -> OnePeriod | None:
        """Return the period of this number within the data, or None if it has no items."""

        def build() -> OnePeriod | None:
            if not len(items := on_board(self._spans, self._activity[0], number)):
                return None
            return self._view(self._data_of(items, number), items, number, self._centres[number])

        found = self._once(("period", number), build)
        return found and found._with_apart(self._apart)

    def _ahead(self) -> OnePeriod:
        """Return the period that is coming. It has every item, and all the games so far."""
        everyone = np.arange(len(self.items))
        return self._view(self.data, everyone, self._spans.coming, np.zeros(self._samples, np.float32))

    def _parts(self) -> list[Any]:
        return [self._numbered(number) for number in np.unique(self._spans.rows.time).tolist()]  # type: ignore[arg-type]

    def _view(self, data: Comparisons, items: np.ndarray, number: int, centre: np.ndarray) -> OnePeriod:
        values = self._parameters() | self._draws_in(items, number, centre)
        if (rows := data.matches).contexts:
            contexts = np.array(rows.contexts, object)[rows.cells.context]
            own = effects.offsets(self, items[rows.cells.item], contexts)
            values["offset"] = own.T.reshape(*self._shape, len(own))
        if has_extra(rows):  # what centring takes from each player goes to the extra one
            values["coefficient"] = values["coefficient"].copy()
            values["coefficient"][..., -1] += centre.reshape(self._shape)
        where = {"period": self._period_name(number), "_timeline": self, "_members": items}
        return OnePeriod._of(data, self.settings, _assessed=self._dependence, **where, **values)

    def _data_of(self, items: np.ndarray, number: int) -> Comparisons:
        """Cut the data down to one period's games, among these items."""
        data, position = self.data, np.full(len(self.items), -1)
        position[items] = np.arange(len(items))
        rows = self._spans.in_period(self._spans.names[number]).renumbered(position)
        if (rankings := data.rankings) is not None:
            strangers = np.bincount(rankings.owner, position[rankings.item] < 0, len(rankings))
            rankings = rankings.take((self._ranking_periods() == number) & (strangers == 0))
            rankings = replace(rankings, item=position[rankings.item], time=None)
        return Comparisons(
            tuple(self._index[items]),
            matches=replace(rows, time=None, periods=()),
            rankings=rankings,
            facts=data.facts.iloc[items],
            no_sides=data.no_sides,
            reading=replace(data.reading, fixtures=[], fixture_dates=[], fixture_periods=[]),
        )

    def _ranking_periods(self) -> np.ndarray:
        """(ranking,) the number of its period."""
        assert self.data.rankings is not None and self.data.rankings.time is not None
        if labels := self.data.matches.periods:
            return pd.Index(self._spans.names).get_indexer(pd.Index(labels))[self.data.rankings.time]
        return self._spans.numbers_of(self.data.rankings.time)

    def _moves_in(self, period: str, apart: Cut) -> pd.DataFrame:
        """Give each item of a period its `p_rise` and `p_fall`. They are NaN if it has just arrived."""

        def compute() -> pd.DataFrame:
            spans = self._spans
            stays = spans.shown_in(pd.Index(spans.names).get_indexer([period])[0])
            steps = self._steps(stays, apart)
            chances = np.transpose([(steps > 0).mean(axis=1), (steps < 0).mean(axis=1)])
            chances[(spans.period[stays] == spans.first[spans.item[stays]]) | ~spans.is_shown[stays - 1]] = (
                np.nan
            )
            return pd.DataFrame(chances, self._index[spans.item[stays]], ["p_rise", "p_fall"])

        return self._once(("moves", period, apart), compute)

    def _absences(self, period: str) -> dict[str, list[str]]:
        found = absences(self._spans, *self._activity, self._spans.names.index(period))
        return {reason: list(self._index[items]) for reason, items in found.items()}

    def _judged(self, before: dict[str, np.ndarray], after: dict[str, np.ndarray]) -> Convergence:
        """Judge the parameters, between these other (chain, draw) quantities, and every stay's strength."""
        scalars = before | {name: draws for name, (_, draws) in self._scalar_parameters().items()} | after
        stays = zip(*self._column_names().values(), strict=True)
        names = [*scalars, *(f"log_strength[{item}, {period}]" for item, period in stays)]
        traces = (self._strengths(ALL, part).T.reshape(-1, *self._shape) for part in self._pieces())
        return diagnose(names, [np.array(list(scalars.values()), float)], self.settings, unranked=traces)

    def _strength_of(self, item: int) -> np.ndarray:
        last = np.array([len(self._spans.names) - 1])
        return self._strengths_at(np.array([item]), last)[0] - self._centres[-1]
