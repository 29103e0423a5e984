"""Summaries that average over drawn blocks, and need no point estimate of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import entr

from ..base.errors import InputError, whole_number
from ..model.strengths import GAP_SPREADS
from ..model.terms import win_chance
from .draws.access import ALL, Selection
from .draws.intervals import central, shortest, summarise
from .draws.pieces import pieces, require_room
from .draws.places import tally
from .draws.tables import item_by_item
from .result import Result

FEWEST_GIVEN_K = 20  # draws that a summary given K needs, unless that K is the mode


@dataclass(frozen=True, eq=False, repr=False)
class KPosterior:
    """The posterior of the number of blocks, with an equal-tailed interval."""

    pmf: pd.Series  # by K, from 1 to the largest drawn
    mode: int
    lower: int
    upper: int

    def __repr__(self) -> str:
        return f"KPosterior(mode={self.mode}, lower={self.lower}, upper={self.upper})"


class Blocks(Result):
    """Draws of labels and block strengths. Block 0 is the strongest."""

    labels: np.ndarray
    block_log_strength: np.ndarray
    spread: np.ndarray | None
    deviation: np.ndarray | None

    @property
    def n_blocks(self) -> np.ndarray:
        """The (chain, draw) number of blocks, K."""
        return (~np.isnan(self.block_log_strength)).sum(axis=-1)

    @property
    def log_strength(self) -> np.ndarray:
        """(chain, draw, item) the block's log strength, plus any deviation. It is built at each use."""
        return self._strengths().reshape(self.labels.shape)

    def co_clustering(self) -> pd.DataFrame:
        """P(two items share a block).

        Returns
        -------
        DataFrame
            Item by item.

        Raises
        ------
        InputError
            If the table would take over 1 GB.
        """
        blocks = np.arange(self._blocks.shape[1], dtype=self.labels.dtype)[:, None]

        def block_holds_item(samples: slice, items: slice) -> np.ndarray:
            return (self._block_labels[samples, None, items] == blocks).astype(np.float32)

        advice = "Ask order_probability(a, b) for the pairs that you need"
        return item_by_item(self, self._by_block, block_holds_item, advice)

    def k_posterior(self, *, prob: float = 0.95) -> KPosterior:
        """The posterior of the number of blocks.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        KPosterior
            `pmf`, `mode`, and an equal-tailed interval.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        _, *ends = summarise([self.n_blocks.reshape(1, -1)], pd.Index(["k"]), central, prob, "median").iloc[0]
        counts = self._k_counts()
        lower, upper = min(ends[0], counts.argmax()), max(ends[1], counts.argmax())
        index = pd.RangeIndex(1, len(counts), name="k")
        pmf = pd.Series(counts[1:] / self._samples, index, name="probability")
        return KPosterior(pmf, int(counts.argmax()), int(lower), int(upper))

    def block_strengths(self, k: int | None = None, *, prob: float = 0.95) -> pd.DataFrame:
        """Each block's log strength, given K.

        Parameters
        ----------
        k
            The number of blocks to condition on; the most likely one by default.
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `mean`, `lower` and `upper` by block. The interval is of highest density.

        Raises
        ------
        InputError
            If too few draws have K = k.
        """
        k = self._k_or_mode(k)
        return summarise([self._blocks[self._samples_with(k), :k].T], _block_index(k), shortest, prob)

    def block_win_probabilities(self, k: int | None = None) -> pd.DataFrame:
        """P(the row's block beats the column's) on neutral ground, given K.

        Parameters
        ----------
        k
            The number of blocks to condition on; the most likely one by default.

        Returns
        -------
        DataFrame
            Block by block.

        Raises
        ------
        InputError
            If too few draws have K = k.
        """
        k = self._k_or_mode(k)
        samples = self._samples_with(k)
        require_room(f"a table of {k:,} × {k:,} blocks", 24 * k * k, "Ask predict(a, b) instead")
        samples, total = np.arange(self._samples)[samples], np.zeros((k, k))
        for rows in pieces(len(samples), k * k):
            blocks = self._blocks[samples[rows], :k]
            total += win_chance(blocks, blocks, self._parameters_in(samples[rows])).sum(axis=0, dtype=float)
        return pd.DataFrame(total / len(samples), _block_index(k), _block_index(k))

    def membership(self, k: int | None = None) -> pd.DataFrame:
        """P(the item is in the block).

        Parameters
        ----------
        k
            Use only the draws with K = k. By default, all the draws count.

        Returns
        -------
        DataFrame
            Item by block.

        Raises
        ------
        InputError
            If too few draws have K = k, or the table would take over 1 GB.
        """
        samples, n = self._samples_with(k), len(self.items)
        blocks = int(self.n_blocks.ravel()[samples].max())
        require_room(f"a table of {n:,} items × {blocks:,} blocks", 8 * n * blocks, "Give a smaller k")
        table = np.empty((n, blocks))
        for items in pieces(n, max(self._samples, blocks)):
            labels = self._block_labels[:, items][samples].T
            table[items] = tally(labels, blocks) / labels.shape[1]
        return pd.DataFrame(table, self._index, _block_index(blocks), copy=False)

    def top_block_probability(self) -> pd.Series:
        """P(the item is in the strongest block).

        Returns
        -------
        Series
            By item.
        """
        counts = sum(np.count_nonzero(labels == 0, axis=0) for labels in self._label_pieces())
        return pd.Series(counts / self._samples, self._index, name="p_top")

    def top_block_size(self, *, prob: float = 0.95) -> pd.Series:
        """The number of items in the strongest block.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        Series
            `mean`, `lower` and `upper`. The interval is equal-tailed.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        return summarise([self._top_sizes()[None]], pd.Index(["top_block_size"]), central, prob).iloc[0]

    def balance(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Competitive balance, from 0 to 1, with equal-tailed intervals. Both measures are 0 at K = 1.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `blocks` is the entropy of the block sizes over log K, and `top_share` is the binary entropy
            of the top block's share of the items, in bits.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        shares = tally(self._block_labels, self._blocks.shape[1]) / len(self.items)
        blocks = entr(shares).sum(axis=1) / np.log(np.maximum(self.n_blocks.ravel(), 2))
        top_share = (entr(shares[:, 0]) + entr(1 - shares[:, 0])) / np.log(2)
        index = pd.Index(["blocks", "top_share"], name="measure")
        return summarise([np.clip([blocks, top_share], 0, 1) + 0.0], index, central, prob)

    @property
    def _block_labels(self) -> np.ndarray:
        return self.labels.reshape(self._samples, -1)

    @property
    def _has_equals(self) -> bool:
        return self.deviation is None

    @property
    def _labels(self) -> np.ndarray:
        return self._block_labels if self._has_equals else super()._labels

    @property
    def _blocks(self) -> np.ndarray:
        return self.block_log_strength.reshape(self._samples, -1)

    def _is_whole(self) -> bool:
        is_own = (self.deviation is None) == (self.spread is None)
        return super()._is_whole() and is_own and np.array_equal(self.labels.max(axis=2) + 1, self.n_blocks)

    def _label_pieces(self) -> Iterator[np.ndarray]:
        return (self._block_labels[samples] for samples in pieces(*self._block_labels.shape))

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        starts = self._blocks.shape[1] * np.arange(self._samples)[samples, None]
        found = self._blocks.take(self._block_labels[:, columns][samples] + starts)
        if self.deviation is not None:
            found += self.deviation.reshape(self._samples, -1)[:, columns][samples]
        return found

    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        return self._by_block(samples) if self._has_equals else super()._grouped(samples)

    def _by_block(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        return self._block_labels[samples], self._blocks[samples]

    def _top_sizes(self) -> np.ndarray:
        return np.concatenate([np.count_nonzero(labels == 0, axis=1) for labels in self._label_pieces()])

    def _derived(self) -> dict[str, np.ndarray]:
        if self.spread is not None:
            return {"n_blocks": self.n_blocks, "gap": np.sign(self._groups()[:, -1]).reshape(self._shape)}
        return {"n_blocks": self.n_blocks, "top_block_size": self._top_sizes().reshape(self._shape)}

    def _groups(self) -> np.ndarray:
        """(sample, block) how many gaps lie above each block. Blocks with no gap between them are a group."""
        assert self.spread is not None
        is_gap = -np.diff(self._blocks, axis=1) > GAP_SPREADS * self.spread.reshape(-1, 1)
        return np.pad(is_gap.cumsum(axis=1, dtype=self.labels.dtype), [(0, 0), (1, 0)])

    def _item_groups(self) -> np.ndarray:
        """(sample, item) how many gaps lie above each item."""
        return np.take_along_axis(self._groups(), self._block_labels, axis=1)

    def _k_counts(self) -> np.ndarray:
        """How many draws have K = 0, 1, 2, …"""
        return self._once("k counts", lambda: np.bincount(self.n_blocks.ravel()))

    def _k_or_mode(self, k: int | None) -> int:
        return int(self._k_counts().argmax()) if k is None else whole_number("k", k, 1, len(self.items))

    def _shortage(self, k: int) -> str | None:
        """Say why too few draws have K = k for a summary, or return None if there are enough."""
        counts = self._k_counts()
        count = counts[k] if k < len(counts) else 0
        if count >= min(FEWEST_GIVEN_K, counts.max()):
            return None
        found = f"only {count} of the {self._samples:,} draws" if count else "no draw"
        return f"{found} {'have' if count > 1 else 'has'} K = {k} (the most likely K is {counts.argmax()})"

    def _samples_with(self, k: int | None) -> Selection:
        """The samples with K = k, or all of them."""
        if k is None:
            return ALL
        if shortage := self._shortage(self._k_or_mode(k)):
            raise InputError(
                f"{shortage}, and a summary given K needs {FEWEST_GIVEN_K}. "
                "Choose a k that k_posterior().pmf supports, or fit with more `draws`"
            )
        return np.flatnonzero(self.n_blocks == k)


def _block_index(k: int) -> pd.Index:
    return pd.RangeIndex(k, name="block")
