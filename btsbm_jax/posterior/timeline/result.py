"""The result of `fit_timeline`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, number_between, warn
from ...base.text import counted, quoted
from ...data.periods import name_of
from ..draws.access import Entrants, Period, Selection
from ..result import OF_BLOCKS
from ..storage.variables import SAMPLE
from . import forecasts, tables
from .carried import carried
from .ladder import Ladder

if TYPE_CHECKING:
    import xarray as xr

OWN_TIERS = (
    "a timeline's tiers are its ladder's, so leave out k (--tiers) and apart (--apart). To fix their number, "
    "fit with --rungs"
)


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
    rung_error
        (chain, draw, rung) only where the ladder was held: how far the rungs' strengths were from their
        means while they were learned. Intervals and forecasts add it to `rung_log_strength`.

    Notes
    -----
    An item that plays before and after a period is on that period's leaderboard. After its last match it is
    carried forward if it is still active: its rung is drawn as in a forecast, and it has no `p_rise` or
    `p_fall`. `strengths` and `ranks` cover the same items, while `summary` and `periods` keep to each item's
    span. An item is still active if it has a match in the data's last 92 days where the periods are weeks or
    months, 183 days for quarters, and 365 days for halves or years. Where the periods are labels, it needs a
    match in the last one if they name years or seasons, and otherwise in the last two.

    The rises and falls that a report lists are changes of likeliest tier where a step that way, by `p_rise`
    or `p_fall`, is likelier than not. Each has the chances of the old tier before, of the new one after, and
    of both, all given the most likely number of tiers.

    `convergence` applies the same limits as for a `Fit` to the number of tiers, the parameters, the top
    tier's size in each period, and the strength of every stay. R-hat and ESS for those strengths use the
    values themselves, since their ranks would track tiny changes in a rung's strength more than who is on it.
    That is more lenient than a fit's check. A tier's number is not judged, and lower tiers' probabilities are
    the least precise result.
    """

    _NO_K = OWN_TIERS
    _REFUSED: ClassVar = {
        f"{OF_BLOCKS} borders head_to_head next_pairs tiers usual_edges": "this is a timeline, whose items "
        "change tier. Ask summary(), periods() or leaderboard(period=…), or fit one period's matches alone",
        "loo": "this is a timeline, which has no LOO, since a pair's results belong to several periods. "
        "Score its forecasts instead",
        "matchups cycles": "this is a timeline, which gives no pair chances of its own. Fit the matches with "
        "bt.fit and matchups=True (btsbm fit --matchups, without --time)",
        "win_probabilities": "this is a timeline, whose odds change. Ask predict, with lists of names",
    }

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
        tiers = np.concatenate([self._tiers(stays) for stays in self._pieces()]).T.reshape(*self._shape, -1)
        groups = export.sampled(self, "stay", {"tier": ((*SAMPLE, "stay"), tiers), **own})
        wins, losses, ties = self._spans.records
        records = {"wins": ("stay", wins), "losses": ("stay", losses), "ties": ("stay", ties)}
        stays = {key: ("stay", names) for key, names in self._column_names().items()}
        return export.for_installed_arviz(groups | {"observed_data": xr.Dataset(records, stays)})

    def _ranking(self, k: int | None, entrants: Entrants) -> pd.DataFrame:
        self._samples_with(k)  # called only to refuse any k
        chances = self._tier_chances(k, entrants)
        table = pd.DataFrame({"tier": chances.argmax(axis=1), "p_tier": chances.max(axis=1)}, entrants.names)
        moves = self.summary().loc[lambda rows: rows["period"] == entrants.period].set_index("item")
        order = np.argsort(-self._ratings(entrants.period)["rating"].to_numpy(), kind="stable")
        return table.join(moves[["p_rise", "p_fall"]]).iloc[order]

    def _tier_chances(self, k: int | None, entrants: Entrants) -> np.ndarray:
        return tables.tier_chances(self, entrants.columns)

    def _labels_in(self, columns: Selection) -> np.ndarray:
        """Return the (sample, column) rungs. Columns beyond the stays are items carried forward."""
        stays = len(self._spans)
        if isinstance(columns, slice) or (columns < stays).all():
            return self._labels[:, columns]
        labels, beyond = self._labels[:, np.minimum(columns, stays - 1)], columns >= stays
        labels[:, beyond] = carried(self).labels[:, columns[beyond] - stays]
        return labels

    def _periods_in(self, columns: Selection) -> np.ndarray:
        periods = self._spans.period
        return (periods if isinstance(columns, slice) else np.r_[periods, carried(self).period])[columns]

    def _entrants(self, period: Period) -> Entrants:
        spans, names = self._spans, self._spans.names
        number = len(names) - 1 if period is None else forecasts.period_number(self, period)
        if not 0 <= number < len(names):
            raise InputError(
                f"{quoted(period)} is outside the timeline, which runs from {names[0]} to {names[-1]}"
            )
        items = np.r_[spans.item, carried(self).item]
        columns = np.flatnonzero(self._periods_in(np.arange(len(items))) == number)
        if not len(columns):
            raise InputError(f"no item has a match in {quoted(names[number])}, or both before and after it")
        matches = spans.in_period(names[number])
        if (rankings := self.data.rankings) is not None:
            rankings = rankings.take(tables.ranking_periods(self, rankings) == number)
        return Entrants(self._index[items[columns]], columns, matches, rankings, names[number])

    def _periods(self, fixtures: pd.DataFrame, period: Period) -> np.ndarray:
        periods = forecasts.periods_of(self, fixtures, period)
        if (periods < 0).any():
            earliest = self._period_name(periods.min())
            warn(f"{earliest} is before the timeline, so all count as newcomers there", DataWarning)
        return periods

    def _period_name(self, number: int) -> str:
        spans = self._spans
        if spans.unit:
            return name_of(int(number) + spans.origin, spans.unit)
        return spans.names[number] if number < len(spans.names) else f"the period after {spans.names[-1]}"

    def _fixture_positions(self, names: Sequence[str]) -> np.ndarray:
        return forecasts.positions(self, names)

    def _leads(self, first: np.ndarray, second: np.ndarray, periods: np.ndarray) -> np.ndarray:
        strengths = forecasts.strengths_at(self, np.r_[first, second], np.tile(periods, 2))
        return np.subtract(*strengths.reshape(2, len(first), -1)).astype(float)

    def _strength_of(self, item: int) -> np.ndarray:
        last = np.array([len(self._spans.names) - 1])
        return forecasts.strengths_at(self, np.array([item]), last)[0] - self._centres[-1]

    def _finding(self) -> tuple[str, pd.DataFrame]:
        names, table = self._spans.names, self.summary()
        finding = f"Most likely {counted(self._modal_tiers(), 'tier')}, from {names[0]} to {names[-1]}."
        latest = table[table["period"] == names[-1]].drop(columns="period").set_index("item")
        return f"{finding} Tier 0 is the top. This is the last period.", latest
