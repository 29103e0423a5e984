"""The posterior of the block model, and its point estimates: tiers, the partition and the credible ball."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, number_between, one_of, warn
from .blocks import Blocks
from .draws.access import Verdict
from .gaps import UNLIKELY, gap_chances, verdict
from .partitions.ball import CredibleBall, credible_ball
from .partitions.rule import Rule
from .partitions.search import least_loss_partition
from .rules import ByBlocks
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

    def _block_columns(self) -> dict[str, pd.Series]:
        try:
            return {"vi_block": self.partition()}
        except InputError as too_large:
            warn(f"vi_block is left empty: {too_large}", DataWarning)
            return {"vi_block": pd.Series(pd.NA, self._index, "Int64")}

    @property
    def _own_rule(self) -> Rule:
        return ByBlocks(self) if self._has_equals else super()._own_rule

    def _border_chances(self, tiers: np.ndarray) -> dict[str, np.ndarray]:
        gaps = {} if self.spread is None else {"p_gap": gap_chances(self, tiers)}
        return gaps | super()._border_chances(tiers)

    def _may_run_off(self) -> np.ndarray | bool | None:
        if self.spread is None:
            return self.settings.separated or None  # that prior lets a gap grow very wide
        # The spread bounds an item's strength, unless a gap parts it from the middle item.
        groups = self._item_groups()
        return (groups != groups[:, self._strongest_first()[[len(self.items) // 2]]]).mean(axis=0) > UNLIKELY

    def _gap_verdict(self) -> Verdict | None:
        return None if self.spread is None else self._once(("verdict", self._apart), lambda: verdict(self))
