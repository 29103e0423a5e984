"""The posterior of the block model, and its point estimates: tiers, the partition and the credible ball."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, number_between, one_of, warn
from ..base.text import counted
from .blocks import Blocks
from .draws.access import Entrants, Verdict
from .draws.pieces import require_room
from .gaps import UNLIKELY, gap_chances, verdict
from .partitions.ball import CredibleBall, credible_ball
from .partitions.search import least_loss_partition
from .partitions.tiers import fewest_misplaced, least_squares
from .tiered import Tiered


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Blocks, Tiered):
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

    Notes
    -----
    `summary` and `leaderboard` put the strongest first, and `context_strengths`, `usual_edges`, `standings`,
    `matchups`, `cycles` and `next_pairs` are sorted too. `strengths`, `ranks`, `tiers` and `membership` are
    indexed by name, in the data's order.

    Log strengths have mean zero over the blocks of each draw, and ratings over its items. Their intervals, in
    a fit or a baseline, are of highest posterior density. All others are equal-tailed. An interval is widened
    where it would not hold its own estimate.

    In a summary of blocks or of strengths, `k` keeps only the draws with K = k. Unless k is the modal K, that
    needs 20 such draws. Summaries work through the draws in pieces. A result of more than 1 GB, such as an
    item × item table of 12,000 items, is refused before any work is done.
    """

    labels: np.ndarray
    block_log_strength: np.ndarray
    home_advantage: np.ndarray | None = None
    tie_threshold: np.ndarray | None = None
    spread: np.ndarray | None = None
    deviation: np.ndarray | None = None

    _KIND = "blocks"
    _ARRAYS: ClassVar = {"labels": "item", "block_log_strength": "block", "deviation": "item"}

    def gap_probability(self) -> float:
        """The probability that the items form distinct groups, in a spread fit.

        A draw has a gap where two neighbouring blocks are more than four spreads apart. The prior chance of
        that is only about 0.08, so a low probability alone does not show that there is none.

        Returns
        -------
        float
            The share of the draws that have a gap.

        Raises
        ------
        InputError
            If the fit has no spread.
        """
        if self.spread is None:
            raise InputError(
                "this fit takes the items of a block to be exactly equal, so it cannot tell a gap from a cut "
                'in a smooth range. Fit with spread="learned" (--spread)'
            )
        return float(self._derived()["gap"].mean())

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

        Notes
        -----
        VI is in bits, and its expectation is exact, over all draws. The search moves items, merges blocks and
        splits them, so it can find partitions that were never drawn. Its restarts explore on subsamples, and
        the best are polished and chosen on all draws. It is a local search, and the tests find it equal to
        brute force on up to 8 items. With several hundred blocks in the draws and in the estimate, its table
        passes 1 GB: this method then refuses, and `summary` leaves `vi_block` empty with a warning.
        """

        def search() -> np.ndarray:
            labels = least_loss_partition(self._block_labels, self._strongest_first(), loss)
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

        Notes
        -----
        Of M draws, the ball holds the ⌈prob · M⌉ nearest the estimate, and any others that are as near. The
        horizontal bound is its farthest member. The upper bound is the farthest of the members with the
        fewest blocks, and the lower bound of those with the most.
        """
        prob = number_between("prob", prob, 0, 1)
        ball = self._once(("ball", prob), lambda: credible_ball(self._block_labels, self.partition(), prob))
        return deepcopy(ball)

    def _block_columns(self) -> list[pd.Series]:
        try:
            return [self.partition().rename("vi_block")]
        except InputError as too_large:
            warn(f"vi_block is left empty: {too_large}", DataWarning)
            return [pd.Series(pd.NA, self._index, "Int64", "vi_block")]

    def _border_chances(self, tiers: np.ndarray) -> dict[str, np.ndarray]:
        gaps = {} if self.spread is None else {"p_gap": gap_chances(self, tiers)}
        return gaps | super()._border_chances(tiers)

    def _may_run_off(self) -> np.ndarray | bool:
        if self.spread is None:
            return True
        # The spread bounds an item's strength, unless a gap parts it from the middle item.
        groups = self._item_groups()
        return (groups != groups[:, self._strongest_first()[[len(self.items) // 2]]]).mean(axis=0) > UNLIKELY

    def _gap_verdict(self) -> Verdict | None:
        return None if self.spread is None else self._once(("verdict", self._cut_at), lambda: verdict(self))

    def _finding(self) -> tuple[str, pd.DataFrame]:
        if self._cut_at:
            finding, table = super()._finding()
            return f"{finding} {found.message}" if (found := self._gap_verdict()) else finding, table
        k = self.k_posterior()
        finding = f"Most likely {counted(k.mode, 'tier')} (95% interval {k.lower} to {k.upper})."
        return f"{finding} Tier 0 is the strongest.", self.summary()

    def _modal_tiers(self) -> int:
        return super()._modal_tiers() if self._cut_at else self._k_or_mode(None)

    def _top_chances(self, k: int | None = None) -> pd.Series:
        return super()._top_chances(k) if self._cut_at else self.top_block_probability()

    def _tier_chances(self, k: int | None, entrants: Entrants | None = None) -> np.ndarray:
        if self._cut_at:
            return super()._tier_chances(k)
        k = self._k_or_mode(k)
        return np.empty((len(self.items), 0)) if self._shortage(k) else self.membership(k).to_numpy()

    def _tiers(self, k: int | None) -> tuple[pd.Series, pd.Series]:
        """Each item's tier, and its chance of being in it given K = k."""
        if self._cut_at:
            return super()._tiers(k)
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
