"""The questions that an assessor asks: which judges are out of line, and how far the order can be trusted."""

import math

import numpy as np
import pandas as pd

from ..base.errors import number_between
from ..model.judges import Panel, panel_of
from .draws.access import Draws, Period
from .draws.misfit import misfit
from .wording import size_of


class Assessment(Draws):
    """The part of `Result` that is about judges, reliability and misfit."""

    def judges(self) -> pd.DataFrame:
        """Each judge beside the others, with the most out of line first.

        Returns
        -------
        DataFrame
            By judge: `votes`; `agreement`, the share of their decided votes for the item that the others rate
            higher; `sharpness`, with its 95% interval from `lower` to `upper`; `p_careful`; Rasch's `infit`
            and `outfit`; `first_side`, the share of their decided votes for the first side, where the data
            have sides; and any `favourite`. In rankings, each pair is a vote.

        Raises
        ------
        InputError
            If the data name no judges.

        Notes
        -----
        Sharpness multiplies the difference in strengths: 1 is usual, 0 is a coin, and below 0 is contrary. It
        is learned at the mode without the judge's own votes, on a grid from −1.5 to 3, and under a normal(1,
        1) prior. `p_careful` is from a mixture of careful, random and contrary judges. A judge is out of line
        where it is under a half.

        A favourite is an item that wins clearly more of the judge's votes than both the others and a coin
        would give it, after Holm's correction over every judge and item with five decided votes or more.
        """
        return self._panel.table.copy()

    def reliability(self, target: float = 0.9, *, period: Period = None) -> pd.Series:
        """The share of the variance between the items that their ratings capture.

        It is the variance of the mean ratings, over that plus their mean posterior variance.

        Parameters
        ----------
        target
            The reliability that is wanted.
        period
            Of a timeline. By default it is the last.

        Returns
        -------
        Series
            `reliability`, and about how many `more_comparisons` like these would reach the target, by
            Spearman and Brown's rule. For rankings, that counts rankings.

        Raises
        ------
        InputError
            If `target` is not between 0 and 1.
        """
        target, fit = number_between("target", target, 0, 1), self._in(period)
        between, within = fit._mean_strengths().var(), np.mean(fit._rating_sds() ** 2)
        times = target / (1 - target) * within / between if between > 1e-12 else math.inf
        found = (
            between / max(between + within, 1e-300),
            np.ceil(max(times - 1, 0) * max(size_of(fit.data), 1)),
        )
        return pd.Series(found, ["reliability", "more_comparisons"], name="reliability")

    def misfit(self, by: str = "item") -> pd.DataFrame:
        """How far the records of each item, or of each pair, lie from what the model expects.

        Each pair's games are added up into one observation, so a cycle shows even among equals.

        Parameters
        ----------
        by
            "item" or "pair".

        Returns
        -------
        DataFrame
            Rasch's mean squares `infit` and `outfit`, which are about 1 or less where the model fits, and
            `p`, the share of replayed data with as large an infit. The worst fit comes first.

        Raises
        ------
        InputError
            If `by` is anything else.
        """
        return misfit(self, by)

    @property
    def _panel(self) -> Panel:
        return panel_of(self._whole[0].data, self.settings.period)
