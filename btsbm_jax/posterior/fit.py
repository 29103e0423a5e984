"""The posterior of the block model, and its point estimates: tiers, the partition and the credible ball."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, number_between, one_of, warn, whole_number
from ..base.text import counted
from .blocks import Blocks
from .draws.access import Entrants
from .draws.pieces import require_room
from .draws.planning import next_pairs
from .partitions.ball import CredibleBall, credible_ball
from .partitions.borders import CLEAR, chances_apart
from .partitions.search import least_loss_partition
from .partitions.tiers import fewest_misplaced, least_squares

MOST_PAIRS = 100_000  # in a batch of `next_pairs`


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Blocks):
    """Draws from the block model's posterior, and every summary of them. Block 0 is the strongest.

    `fit` and `load` make one.

    Parameters
    ----------
    data
        What was fitted.
    settings
        The model and the run.
    labels
        (chain, draw, item) each item's block, x.
    block_log_strength
        (chain, draw, block) log λ, of mean zero, and NaN beyond the draw's K.
    home_advantage, tie_threshold
        (chain, draw) θ and ν, where they were learned.
    spread, deviation
        Only in a spread fit: (chain, draw) σ, and (chain, draw, item) each item's distance ε from its block.
    """

    labels: np.ndarray
    block_log_strength: np.ndarray
    home_advantage: np.ndarray | None = None
    tie_threshold: np.ndarray | None = None
    spread: np.ndarray | None = None
    deviation: np.ndarray | None = None

    _KIND = "blocks"
    _ARRAYS: ClassVar = {"labels": "item", "block_log_strength": "block", "deviation": "item"}

    def summary(self, k: int | None = None, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's tier, strength, rank and record, strongest first.

        Parameters
        ----------
        k
            The number of tiers; the most likely one by default.
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `tier` is from `tiers(k)`, and `p_tier` is the chance of being in it given K = k. The other
            columns are over all the draws. Rankings add the observed `mean_rank`, and the item's `rankings`.
            `log_strength` is centred over the tiers of each draw, and `rating` over its items.

        Raises
        ------
        InputError
            If `k` or `prob` is out of range.
        """
        tiers, chances = self._tiers(k)
        prob = number_between("prob", prob, 0, 1)
        table = self._once(("items", prob), lambda: self._item_table(prob)).copy()
        try:
            blocks = self.partition()
        except InputError as too_large:
            warn(f"vi_block is left empty: {too_large}", DataWarning)
            blocks = pd.Series(pd.NA, self._index, "Int64")
        for place, column in enumerate([tiers, chances, blocks.rename("vi_block")]):
            table.insert(place, column.name, column)
        table.insert(table.columns.get_loc("rank_upper") + 1, "p_top", self.top_block_probability())
        return table.join(self._ratings(prob=prob)).iloc[self._strongest_first()]

    def tiers(self, k: int | None = None) -> pd.Series:
        """Non-empty tiers, contiguous in order of mean strength.

        The cuts minimise the expected number of items outside their tier, given K = k. Where too few
        draws have that K, they minimise the squared error of the log strengths instead, with a warning.

        Parameters
        ----------
        k
            How many; the most likely number by default.

        Returns
        -------
        Series
            Each item's tier, from 0.

        Raises
        ------
        InputError
            If `k` is not from 1 to the number of items.
        """
        return self._tiers(k)[0]

    def borders(self, k: int | None = None) -> pd.DataFrame:
        """How sure each border between neighbouring tiers is.

        Parameters
        ----------
        k
            The number of tiers; the most likely one by default.

        Returns
        -------
        DataFrame
            A row for each border, from the top: its `upper` and `lower` tier, and `p_apart`. That is the
            probability that an item of the upper tier is strictly stronger than one of the lower, averaged
            over their pairs and all the draws. A border is `weak` below 0.8.

        Raises
        ------
        InputError
            If `k` is not from 1 to the number of items.
        """
        tiers, k = self._tiers(k)[0].to_numpy(), self._k_or_mode(k)
        apart = self._once(("borders", k), lambda: chances_apart(self._labels, tiers))
        columns = {"upper": range(k - 1), "lower": range(1, k), "p_apart": apart, "weak": apart < CLEAR}
        return pd.DataFrame(columns, pd.RangeIndex(k - 1, name="border"))

    def next_pairs(self, n: int = 20, *, allowed: pd.DataFrame | np.ndarray | None = None) -> pd.DataFrame:
        """The comparisons that would tell most about the tiers, as a varied batch.

        Parameters
        ----------
        n
            How many. A pair comes twice only if fewer than `n` are allowed.
        allowed
            An (item, item) mask in the order of `items`, or a DataFrame labelled by names. A pair may be
            chosen if either of its two cells is true. By default, any may.

        Returns
        -------
        DataFrame
            `first`, `second` and `gain`, best first. The gain is the information about the tiers that the
            result is expected to bring, in bits, after the rows above it.

        Raises
        ------
        InputError
            If the mask does not suit the items or allows no pair, or there are over 5,000 items.
        """
        return next_pairs(self, whole_number("n", n, 1, MOST_PAIRS), allowed)

    def partition(self, loss: str = "vi") -> pd.Series:
        """The partition of least expected loss.

        Parameters
        ----------
        loss
            "vi" for the variation of information, or "binder".

        Returns
        -------
        Series
            Each item's block, from 0.

        Raises
        ------
        InputError
            If the loss is unknown, or the search would take over 1 GB.
        """

        def search() -> np.ndarray:
            labels = least_loss_partition(self._labels, self._strongest_first(), loss)
            strength = np.bincount(labels, self._mean_strengths()) / np.bincount(labels)
            return np.argsort(-strength, kind="stable").argsort()[labels]

        labels = self._once(one_of("loss", loss, ("vi", "binder")), search)
        return pd.Series(labels, self._index, name="block", copy=True)

    def credible_ball(self, prob: float = 0.95) -> CredibleBall:
        """The smallest VI ball around `partition()` that holds a share of the draws.

        Parameters
        ----------
        prob
            That share.

        Returns
        -------
        CredibleBall
            Its estimate, radius and three bounds.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        prob = number_between("prob", prob, 0, 1)
        ball = self._once(("ball", prob), lambda: credible_ball(self._labels, self.partition(), prob))
        return deepcopy(ball)

    def usual_edges(self, k: int | None = None) -> pd.DataFrame:
        """What the covariates usually give each item, and the tier where it would seem to be with that edge.

        Parameters
        ----------
        k
            The number of tiers; the most likely one by default.

        Returns
        -------
        DataFrame
            By item, largest first: its `edge` over an average item, in log odds; the tier that it
            `plays_like`, whose mean strength is nearest its own tier's plus that edge; and its `tier`.

        Raises
        ------
        InputError
            If the fit has no covariates, or `k` is out of range.
        """
        if not self.coefficients:
            raise InputError("this fit has no covariates. Read the data with covariates=NAME (--covariate)")
        tiers = self.tiers(k).to_numpy()
        levels = np.bincount(tiers, self._mean_strengths()) / np.bincount(tiers)
        usual = self._once("usual values", lambda: self.data.matches.usual_values(len(self.items)))
        edge = np.array([draws.mean() for draws in self.coefficients.values()]) @ usual
        plays_like = np.abs((levels[tiers] + edge)[:, None] - levels).argmin(axis=1)
        table = pd.DataFrame({"edge": edge, "plays_like": plays_like, "tier": tiers}, self._index)
        return table.iloc[np.argsort(-np.abs(edge), kind="stable")]

    def _finding(self) -> tuple[str, pd.DataFrame]:
        k = self.k_posterior()
        finding = f"Most likely {counted(k.mode, 'tier')} (95% interval {k.lower} to {k.upper})."
        return f"{finding} Tier 0 is the strongest.", self.summary()

    def _ranking(self, k: int | None = None, entrants: Entrants | None = None) -> pd.DataFrame:
        return pd.concat(self._tiers(k), axis=1).iloc[self._strongest_first()]

    def _tier_chances(self, k: int | None, entrants: Entrants) -> np.ndarray:
        k = self._k_or_mode(k)
        return super()._tier_chances(k, entrants) if self._shortage(k) else self.membership(k).to_numpy()

    def _tiers(self, k: int | None) -> tuple[pd.Series, pd.Series]:
        """Each item's tier, and its chance of being in it given K = k."""
        k = self._k_or_mode(k)
        shortage = self._shortage(k)

        def cut() -> tuple[np.ndarray, np.ndarray]:
            order, n = self._strongest_first(), len(self.items)
            require_room(f"cutting {n:,} items into {k:,} tiers", 20 * n * k, "Give a smaller k")
            if shortage:
                return least_squares(self._mean_strengths()[order], k)[order.argsort()], np.full(n, np.nan)
            membership = self.membership(k).to_numpy()
            tiers = fewest_misplaced(membership[order])[order.argsort()]
            return tiers, membership[np.arange(n), tiers]

        tiers, chances = self._once(("tiers", k), cut)
        if shortage:
            caveat = "these tiers only group similar mean strengths, and have no probabilities"
            warn(f"{shortage}, so {caveat}", DataWarning)
        index = self._index
        return pd.Series(tiers, index, name="tier", copy=True), pd.Series(chances, index, name="p_tier")
