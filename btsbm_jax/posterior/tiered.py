"""The questions to a result that has one set of tiers: a fit of blocks, a baseline or a period."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..base.errors import InputError, number_between, whole_number
from .draws.planning import next_pairs
from .draws.prediction import Names
from .findings import head_to_head
from .partitions.borders import CLEAR, chances_apart
from .partitions.differences import Shares
from .partitions.rule import Rule
from .result import Result
from .rules import ByDifference, ByShares

MOST_PAIRS = 100_000  # in a batch of `next_pairs`


class Tiered(Result):
    """A result with one set of tiers. They are cut by a difference that matters, unless overridden."""

    def summary(
        self,
        k: int | None = None,
        *,
        prob: float = 0.95,
        apart: float | None = None,
        shares: Iterable[float] | None = None,
    ) -> pd.DataFrame:
        """Each item's tier, strength, rank and record, strongest first.

        Parameters
        ----------
        k
            The number of tiers. By default it is the most likely one, or the best one by the rule of `apart`.
        apart
            The chance of a win that makes a difference matter, as in `tiers`.
        shares
            In place of that, the share of the items in each tier, from the top. They must add up to 1.
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `tier` is from `tiers`. `p_tier` is the chance that the item's rank falls among that tier's
            places, and `p_top` among the first tier's. For the tiers of exact blocks, `p_tier` is instead the
            chance of being in it given K = k, and `p_top` that of the strongest block. The other columns are
            over all the draws. Rankings add the observed `mean_rank`, and the item's `rankings`.
            `log_strength` is centred over the blocks of each draw, and `rating` over its items.

        Raises
        ------
        InputError
            If `k`, `apart` or `prob` is out of range.
        """
        fit, prob = self._with_apart(apart, shares), number_between("prob", prob, 0, 1)
        table = self._once(("items", prob), lambda: self._item_table(prob)).copy()
        tiers = dict(zip(("tier", "p_tier"), fit._rule.tiers(k), strict=True))
        for place, (name, column) in enumerate((tiers | self._block_columns()).items()):
            table.insert(place, name, column.copy())
        table.insert(table.columns.get_loc("rank_upper") + 1, "p_top", fit._rule.top_chances(k).copy())
        return (
            table.join(self._ratings(prob=prob)).assign(sd=self._rating_sds()).iloc[self._strongest_first()]
        )

    def tiers(
        self, k: int | None = None, *, apart: float | None = None, shares: Iterable[float] | None = None
    ) -> pd.Series:
        """Non-empty tiers, contiguous in order of mean strength.

        In a spread fit and a baseline, it is at least 80% sure, on average over the pairs in different tiers,
        that the upper item wins more than `apart` of the time. Of over 1,000 items, evenly spaced draws are
        used; of over 5,000, the cuts fall at 5,000 evenly spaced places.

        A fit of exact blocks follows that rule only if `apart` is given. Otherwise its cuts minimise the
        expected number of items outside their tier, given K = k. Where too few draws have that K, they
        minimise the squared error of the log strengths instead, with a warning.

        Parameters
        ----------
        k
            How many. By default it is the best number by that rule, or else the most likely K.
        apart
            The chance of a win that makes a difference matter, between 0.5 and 1. It is 0.55 by default.
        shares
            In place of that, the share of the items in each tier, from the top. They must add up to 1.

        Returns
        -------
        Series
            Each item's tier, from 0.

        Raises
        ------
        InputError
            If `k` is not from 1 to the number of items, or `apart` is out of range.

        Notes
        -----
        Where too few draws of exact blocks have K = k, `summary` and `leaderboard` give NaN for `p_tier`.
        """
        return pd.Series(
            self._with_apart(apart, shares)._rule.tiers(k)[0], self._index, name="tier", copy=True
        )

    def borders(
        self, k: int | None = None, *, apart: float | None = None, shares: Iterable[float] | None = None
    ) -> pd.DataFrame:
        """How sure each border between neighbouring tiers is.

        Parameters
        ----------
        k
            The number of tiers. By default it is the most likely one, or the best one by the rule of `apart`.
        apart
            The chance of a win that makes a difference matter, as in `tiers`.
        shares
            In place of that, the share of the items in each tier, from the top. They must add up to 1.

        Returns
        -------
        DataFrame
            A row for each border, from the top: its `upper` and `lower` tier, and `p_apart`. That is the
            probability that an item of the upper tier is strictly stronger than one of the lower, averaged
            over their pairs and all the draws. A border is `weak` below 0.8. A sure order is no sign of a
            gap: only a spread fit has `p_gap`, the probability that a gap lies between such a pair. Tiers
            that are cut by a difference that matters also have `p_win`: how often an item of the upper tier
            beats one of the lower, on average, by strength alone.

        Raises
        ------
        InputError
            If `k` is not from 1 to the number of items, or `apart` is out of range.
        """
        # A ladder may skip a tier.
        numbers, tiers = np.unique(self.tiers(k, apart=apart, shares=shares), return_inverse=True)
        sure = self._once(("borders", tiers.tobytes()), lambda: chances_apart(self._labels, tiers))
        columns = {"upper": numbers[:-1], "lower": numbers[1:]}
        chances = {"p_apart": sure, "weak": sure < CLEAR} | self._with_apart(apart, shares)._border_chances(
            tiers
        )
        return pd.DataFrame(columns | chances, pd.RangeIndex(tiers.max(), name="border"))

    def head_to_head(
        self, k: int | None = None, *, apart: float | None = None, shares: Iterable[float] | None = None
    ) -> pd.DataFrame:
        """Each pair's own record, which one order of strengths cannot always show.

        The test counts one sign for each game or, where the data have clusters, for each cluster. It ignores
        weights, venues and covariates.

        Parameters
        ----------
        k, apart, shares
            As in `tiers`.

        Returns
        -------
        DataFrame
            A row for each pair that met: `first`, the higher rated, and `second`; the first's `wins`,
            `ties` and `losses`; `p_holm`, from a two-sided sign test without the ties, with Holm's correction
            over all the pairs; and `contradicts`, which marks a record with p under 0.05 that lies within a
            tier or runs against the order.
        """
        self._refuse_teams("head_to_head", "no game is between two players alone")
        return head_to_head(self._with_apart(apart, shares), k)

    def next_pairs(
        self, n: int = 20, *, allowed: pd.DataFrame | np.ndarray | None = None, focus: Names | None = None
    ) -> pd.DataFrame:
        """The comparisons that would tell most, as a varied batch.

        Parameters
        ----------
        n
            How many. A pair comes twice only if fewer than `n` are allowed.
        allowed
            An (item, item) mask in the order of `items`, or a DataFrame labelled by names. A pair may be
            chosen if either of its two cells is true. By default, any may.
        focus
            A name, or several. Every pair then has one of them. A name with no results yet is taken for a new
            item, as likely to be like any one of the others, and gets a `DataWarning`.

        Returns
        -------
        DataFrame
            `first`, `second` and `gain`, best first. The gain is the information that the result is
            expected to bring, in bits, after the rows above it. It is about the tiers or, where each item has
            its own strength, about the order of every two items.

        Raises
        ------
        InputError
            If the mask does not suit the items or allows no pair, or there are over 5,000 items.

        Notes
        -----
        Among exact blocks, a pair's gain is the mutual information between its next result on neutral ground
        and the tiers. It is computed from 400 to 2,000 draws, with the tiers' strengths at their means given
        K. In a spread fit or a baseline the information about the order of each two items is added up. Each
        choice then lowers the gains of related pairs, by a Gaussian approximation to what its result would
        teach, so that a batch is varied. With `matchups=True`, a gain is scaled by what one more game adds to
        the pair's games that count, so a pair that has met often is seldom chosen.
        """
        self._refuse_teams("next_pairs", "a game needs two line-ups. Ask even_sides (btsbm sides)")
        return next_pairs(self, whole_number("n", n, 1, MOST_PAIRS), allowed, focus)

    def usual_edges(
        self, k: int | None = None, *, apart: float | None = None, shares: Iterable[float] | None = None
    ) -> pd.DataFrame:
        """What the covariates usually give each item, and the tier where it would seem to be with that edge.

        Parameters
        ----------
        k
            The number of tiers. By default it is the most likely one, or the best one by the rule of `apart`.
        apart
            The chance of a win that makes a difference matter, as in `tiers`.
        shares
            In place of that, the share of the items in each tier, from the top. They must add up to 1.

        Returns
        -------
        DataFrame
            By item, largest in size first: its `edge` over an average item, in log odds; the tier that it
            `plays_like`, whose mean strength is nearest its own tier's plus that edge; and its `tier`.

        Raises
        ------
        InputError
            If the fit has no covariates, or `k` is out of range.

        Notes
        -----
        An item's usual edge is the advantage that its covariates give it over an average rival. It is found
        by least squares, and needs no second fit.
        """
        self._refuse_teams("usual_edges", "a covariate is of a side, and not of a player")
        if not self.coefficients:
            raise InputError("this fit has no covariates. Read the data with covariates=NAME (--covariate)")
        tiers = self.tiers(k, apart=apart, shares=shares).to_numpy()
        levels = pd.Series(self._mean_strengths()).groupby(tiers).mean()
        usual = self._once("usual values", lambda: self.data.matches.usual_values(len(self.items)))
        edge = np.array([draws.mean() for draws in self.coefficients.values()]) @ usual
        plays_like = levels.index[
            np.abs((levels[tiers].to_numpy() + edge)[:, None] - levels.to_numpy()).argmin(axis=1)
        ]
        table = pd.DataFrame({"edge": edge, "plays_like": plays_like, "tier": tiers}, self._index)
        return table.iloc[np.argsort(-np.abs(edge), kind="stable")]

    @property
    def _rule(self) -> Rule:
        if isinstance(self._apart, Shares):
            return ByShares(self, shares=self._apart)
        return ByDifference(self, self._apart) if self._apart else self._own_rule

    @property
    def _own_rule(self) -> Rule:
        """The rule that holds unless the caller gives `apart`."""
        return ByDifference(self)

    def _block_columns(self) -> dict[str, pd.Series]:
        return {}

    def _finding(self) -> tuple[str, pd.DataFrame]:
        gaps = f" {verdict.message}" if (verdict := self._gap_verdict()) else ""
        return f"{self._rule.finding()} Tier 0 is the strongest.{gaps}", self.summary()
