"""The record of an answer: the facts that the terminal, the JSON, the page and the figures all render."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..model.dependence import Dependence
from ..model.parameters import Parameter
from .draws.access import Period, Verdict
from .draws.effects import usual_offsets
from .findings import disputes, findings
from .partitions.rule import Rule
from .result import Result
from .rules import ByBlocks
from .timeline.history import History, history
from .timeline.questions import AnyTimeline
from .timeline.stays import Stays

Kind = TypeVar("Kind", bound=Result)


class Estimate(NamedTuple):
    """One row of `parameters()`, with what it means."""

    row: Parameter
    mean: float
    lower: float
    upper: float
    meaning: str
    draws: np.ndarray  # (chain, draw)


@dataclass(frozen=True, eq=False)
class Answer(Generic[Kind]):
    """What is said of one result with `k` tiers. Each fact is worked out once, when it is first needed.

    The facts about items and tiers are, for a timeline, those of its last period.
    """

    fit: Kind
    k: int | None

    def in_period(self, period: Period) -> Answer:
        """Return the answer for one period of a timeline. Other results have none, and take only None.

        A period with fewer than `k` items has a tier for each.
        """
        part = self.fit._in(period)
        k = min(self.k, len(part.items)) if self.k and self.drifts else self.k
        return answer_of(part, k)  # type: ignore[type-var]

    @cached_property
    def rule(self) -> Rule:
        return self.fit._rule

    @property
    def tiers_are_blocks(self) -> bool:
        """Whether the tiers are the model's own blocks, so that the posterior of K is about them."""
        return isinstance(self.rule, ByBlocks)

    @property
    def has_equals(self) -> bool:
        """Whether two items can be exactly level."""
        return self.fit._has_equals

    @property
    def is_through_time(self) -> bool:
        """Whether this is a timeline, or one of its periods."""
        return self.fit._whole[0]._HAS_PERIODS

    @property
    def drifts(self) -> bool:
        """Whether strengths drift through time, so that each period has tiers of its own."""
        return self.is_through_time and not self.has_equals

    @property
    def n_tiers(self) -> int:
        """The number of tiers. Of a timeline that drifts, it is the most that any period has."""
        if not isinstance(self.fit, Stays):
            return self.k or self.rule.count()
        return max(board.n_tiers for board in self.boards.values()) if self.k else self.fit._modal_tiers

    @property
    def ranking(self) -> pd.DataFrame:
        """Each item's `tier` from 0 and its `p_tier`, strongest first."""
        return self.fit._in(None)._ranking(self.in_period(None).k)

    @property
    def ratings(self) -> pd.DataFrame:
        """Each item's rating with its 95% interval, in the data's order."""
        return self.fit._in(None)._ratings()

    @cached_property
    def tier_chances(self) -> pd.DataFrame:
        return pd.DataFrame(self.rule.chances(self.k), self.fit._in(None)._index)

    @cached_property
    def top_chances(self) -> pd.Series:
        return pd.Series(self.rule.top_chances(self.k), self.fit._in(None)._index, name="p_top")

    @cached_property
    def gaps(self) -> Verdict | None:
        """The verdict on gaps, which only a spread fit has."""
        return self.fit._gap_verdict()

    @cached_property
    def disputes(self) -> str:
        """The clear records that disagree with the tiers, in words. A timeline's board names none."""
        return "" if self.is_through_time else disputes(self.fit, self.k)

    @property
    def findings(self) -> str:
        """The paragraph for a paper. With drift, it is of the `k` tiers that the leaderboard shows."""
        if self.k is None or not self.drifts:
            return self.fit.findings()
        return findings(self.fit, self.fit.leaderboard(self.in_period(None).k))

    @property
    def dependence(self) -> tuple[Dependence, ...]:
        return self.fit._dependence

    @property
    def weights(self) -> list[str]:
        """A sentence on each dependence that the fit allows for."""
        return self.fit._dependence_in_words(applied=True)

    @property
    def unheeded(self) -> list[str]:
        """A sentence on each clear dependence that the fit ignores."""
        return self.fit._dependence_in_words(applied=False)

    @property
    def judges(self) -> str:
        """Which judges are out of line, in words. It is empty if the data name none."""
        discounted = self.fit.settings.likelihood.discount
        return self.fit._panel.in_words(discounted=discounted) if self.fit.data.votes else ""

    @property
    def named_judges(self) -> list[str]:
        return self.fit._panel.named if self.fit.data.votes else []

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """What was learned beside the strengths, by the rows of `parameters()`."""
        table, values, found = self.fit.parameters(), self.fit._parameters(), {}
        for name, (row, draws) in self.fit._scalar_parameters().items():
            mean, lower, upper = table.loc[name, ["mean", "lower", "upper"]]
            form = ".2f" if row.positive else "#.3g"  # a coefficient's units are the user's
            size = f"{mean:{form}} (95% interval {lower:{form}} to {upper:{form}})"
            if np.isclose(lower, upper) and self.fit.settings.ladder:
                size = f"{mean:{form}} (held with the ladder)"
            found[name] = Estimate(row, mean, lower, upper, row.explain(size, values), draws)
        return found

    @cached_property
    def counts(self) -> dict[str, np.ndarray]:
        """The (chain, draw) counts that the chains are judged by, such as the number of blocks."""
        return {} if self.drifts else self.fit._derived()  # with drift, every draw has the same tiers

    @cached_property
    def contexts(self) -> pd.DataFrame:
        return self.fit.context_strengths()

    @cached_property
    def share_in_offsets(self) -> float:
        """The share of the differences between items that lies in their offsets in the contexts."""
        if not self.fit.data.matches.contexts:
            return 0.0
        usual = usual_offsets(self.fit).mean(axis=1)
        (_, shared), (_, whole) = np.cov(usual, usual + self.fit._mean_strengths())
        return min(shared / whole, 1)

    @cached_property
    def absences(self) -> dict[str, list[str]]:
        """In a period of a timeline, the items that are carried forward or left out, by the reason."""
        whole, period = self.fit._whole[0], self.fit._in(None)._period
        return whole._absences(period) if isinstance(whole, Stays) and period is not None else {}

    @cached_property
    def history(self) -> History:
        """A timeline's careers, periods and changes."""
        assert isinstance(self.fit, AnyTimeline)
        return history(self.fit, self.k)

    @cached_property
    def boards(self) -> dict[str, Answer]:
        """The answer for each period of a timeline that has any items, by the period's name."""
        periods = self.history.periods
        return {name: self.in_period(name) for name in periods.index[periods["items"] > 0]}


def answer_of(
    fit: Kind, k: int | None = None, apart: float | None = None, shares: Iterable[float] | None = None
) -> Answer[Kind]:
    """Return the one record of this answer. With `apart`, its `fit` has tiers that are cut by that chance."""
    fit = fit._with_apart(apart, shares)
    return fit._once(("answer", k, fit._apart), lambda: Answer(fit, k))
