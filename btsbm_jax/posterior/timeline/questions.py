"""The questions that a timeline of either kind answers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, number_between, warn
from ...base.text import counted, quoted
from ...data.matches import Matches
from ...data.periods import count_of
from ..draws.access import Period
from ..partitions.rule import Rule
from ..result import OF_BLOCKS
from ..storage.variables import SAMPLE
from . import forecasts, tables
from .period import OnePeriod
from .stays import Stays

if TYPE_CHECKING:
    import xarray as xr


class AnyTimeline(Stays):
    """The public methods of a timeline. Whatever is about one period is asked of `in_period`."""

    _REFUSED: ClassVar = {
        f"{OF_BLOCKS} borders head_to_head next_pairs tiers usual_edges": "this is a timeline, whose items "
        "change tier. Ask summary(), periods() or leaderboard(period=…), or fit one period's matches alone",
        "loo": "this is a timeline, which has no LOO, since a pair's results belong to several periods. "
        "Score its forecasts instead",
        "matchups cycles": "this is a timeline, which gives no pair chances of its own. Fit the matches with "
        "bt.fit and matchups=True (btsbm fit --matchups, without --time)",
        "win_probabilities": "this is a timeline, whose odds change. Ask predict, with lists of names",
    }

    def in_period(self, period: Period = None) -> OnePeriod:
        """One period, as a result of its own.

        Parameters
        ----------
        period
            Its name, or a date in it. By default it is the last.

        Returns
        -------
        OnePeriod
            The items on that period's leaderboard, with their draws and that period's games. It answers
            whatever a baseline does, such as `tiers`, `borders`, `head_to_head`, `predict` and `next_pairs`.

        Raises
        ------
        InputError
            If the period is outside the timeline, or has no items.
        """
        names = self._spans.names
        number = len(names) - 1 if period is None else forecasts.period_number(self, period)
        if not 0 <= number < len(names):
            raise InputError(
                f"{quoted(period)} is outside the timeline, which runs from {names[0]} to {names[-1]}"
            )
        if (found := self._numbered(number)) is None:
            raise InputError(f"no item has a match in {quoted(names[number])}, or both before and after it")
        return found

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
            before. `wins`, `losses` and `ties` are its record there, and so are `mean_rank` and `rankings`
            where the data are rankings. `rating` is the log strength less the mean of the items on that
            period's leaderboard.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        prob = number_between("prob", prob, 0, 1)
        return self._once(("summary", prob, self._apart), lambda: tables.by_stay(self, prob)).copy()

    def periods(self, *, prob: float = 0.95) -> pd.DataFrame:
        """The shape of the field in each period.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `items`, `matches` and any `rankings`. Then, as means with equal-tailed intervals: how many
            `tiers` are occupied; `top_size`, which is 0 where nobody is in tier 0; and `balance`, the
            entropy of the occupied tiers' sizes over its most.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return tables.by_period(self, prob)

    def to_arviz(self) -> xr.DataTree:  # type: ignore[override]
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
        import xarray as xr

        from ..storage import export

        by_rung = [name for name, last in self._arrays().items() if last == "rung"]
        own = {name: ((*SAMPLE, "rung"), getattr(self, name)) for name in by_rung}
        tiers = self._tier_draws().reshape(*self._shape, -1)
        groups = export.sampled(self, "stay", {"tier": ((*SAMPLE, "stay"), tiers), **own})
        wins, losses, ties = self._spans.records
        records = {"wins": ("stay", wins), "losses": ("stay", losses), "ties": ("stay", ties)}
        stays = {key: ("stay", names) for key, names in self._column_names().items()}
        return export.for_installed_arviz(groups | {"observed_data": xr.Dataset(records, stays)})

    @property
    def _rule(self) -> Rule:
        return self.in_period()._rule

    def _in(self, period: Period) -> OnePeriod:
        return self.in_period(period)

    def _periods(self, fixtures: pd.DataFrame, period: Period) -> np.ndarray:
        periods = forecasts.periods_of(self, fixtures, period)
        if (periods < 0).any():
            earliest = self._period_name(periods.min())
            warn(f"{earliest} is before the timeline, so all count as newcomers there", DataWarning)
        return periods

    def _periods_of(self, rows: Matches) -> np.ndarray:
        assert rows.time is not None
        if not (unit := self._spans.unit):
            return rows.time
        if rows.periods:
            return np.array([forecasts.period_number(self, name) for name in rows.periods])[rows.time]
        return count_of(rows.time, unit) - self._spans.origin

    def _fixture_positions(self, names: Sequence[str]) -> np.ndarray:
        return forecasts.positions(self, names)

    def _finding(self) -> tuple[str, pd.DataFrame]:
        names, table = self._spans.names, self.summary()
        finding = f"Most likely {counted(self._rule.count(), 'tier')}, from {names[0]} to {names[-1]}."
        latest = table[table["period"] == names[-1]].drop(columns="period").set_index("item")
        return f"{finding} Tier 0 is the top. This is the last period.", latest
