"""The questions that a timeline of either kind answers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, number_between, warn, whole_number
from ...base.text import counted, quoted
from ...data.matches import Matches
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

    _HOW_MANY: ClassVar = "Most likely"  # the words before the number of tiers
    _REFUSED: ClassVar = {
        f"{OF_BLOCKS} borders head_to_head next_pairs tiers usual_edges": "this is a timeline, whose items "
        "change tier. Ask one period, as in in_period().tiers(), or ask summary() or periods()",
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
        number = len(names) - 1 if period is None else forecasts.period_number(self._spans, period)
        if not 0 <= number < len(names):
            raise InputError(
                f"{quoted(period)} is outside the timeline, which runs from {names[0]} to {names[-1]}"
            )
        if (found := self._numbered(number)) is None:
            raise InputError(f"no item has a match in {quoted(names[number])}, or both before and after it")
        return found

    def summary(
        self,
        k: int | None = None,
        *,
        prob: float = 0.95,
        apart: float | None = None,
        shares: Iterable[float] | None = None,
    ) -> pd.DataFrame:
        """Each item's tier and strength in each period of its span, by period and from the top.

        With `period="season"`, an item has a row only for the seasons in which it played.

        Parameters
        ----------
        k, apart, shares
            With drift: the number of tiers in each period, and the chance of a win that makes a difference
            matter, as in `Fit.tiers`.
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `item` and `period`; its `tier` and `p_tier` on that period's leaderboard; and `log_strength`,
            less the mean of the sides in that period's matches, with an equal-tailed interval. `rating` is
            the log strength less the mean of the items on the leaderboard. `p_rise` and `p_fall` are the
            chances that the rating moved by more than logit(`apart`) since the period before or, on a
            ladder, of a step up or down. `wins`, `losses` and `ties` are its record there, and so are
            `mean_rank` and `rankings` where the data are rankings.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        prob = number_between("prob", prob, 0, 1)
        fit, k = (
            self._with_apart(apart, shares),
            None if k is None else whole_number("k", k, 1, len(self.items)),
        )
        return self._once(("summary", k, prob, fit._apart), lambda: tables.by_stay(fit, k, prob)).copy()

    def periods(
        self, *, prob: float = 0.95, apart: float | None = None, shares: Iterable[float] | None = None
    ) -> pd.DataFrame:
        """The shape of the field in each period.

        Parameters
        ----------
        prob
            The probability that an interval holds.
        apart, shares
            As in `summary`.

        Returns
        -------
        DataFrame
            `items`, `matches` and any `rankings`. Then, as means with equal-tailed intervals: how many
            `tiers` are occupied; `top_size`, which is 0 where nobody is in tier 0; `balance`, the entropy
            of the occupied tiers' sizes over its most; and `steepness`. With drift, a period has one set of
            tiers, so the intervals of the first three have no width.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return tables.by_period(self._with_apart(apart, shares), prob)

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

        names = "rung_log_strength", "entry_weight", "pull", "rung_error"
        by_rung = [name for name in names if getattr(self, name) is not None]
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
        periods = forecasts.periods_of(self._spans, fixtures, period)
        if (periods < 0).any():
            earliest = self._period_name(periods.min())
            warn(f"{earliest} is before the timeline, so all count as newcomers there", DataWarning)
        return periods

    def _periods_of(self, rows: Matches) -> np.ndarray:
        assert rows.time is not None
        if not self._spans.calendar:
            return rows.time
        if rows.periods:
            return np.array([forecasts.period_number(self._spans, name) for name in rows.periods])[rows.time]
        return self._spans.numbers_of(rows.time)

    @property
    def _newcomers(self) -> str:
        return self._NEWCOMERS

    def _finding(self) -> tuple[str, pd.DataFrame]:
        names, table = self._spans.names, self.summary()
        finding = f"{self._HOW_MANY} {counted(self._modal_tiers, 'tier')}, from {names[0]} to {names[-1]}."
        latest = table[table["period"] == names[-1]].drop(columns="period").set_index("item")
        return f"{finding} Tier 0 is the top. This is the last period.", latest
