"""The posterior of the block model."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import entr

from ..data.comparisons import Comparisons
from ..data.errors import DataWarning, InputError, number_between, one_of, whole_number
from ..data.text import counted
from ..model.settings import Settings
from .ball import CredibleBall, credible_ball
from .draws import ALL, Selection
from .intervals import central, shortest, summarise
from .notebook import as_html
from .pieces import pieces, require_room
from .prediction import item_by_item, win_chance
from .result import Result
from .search import least_loss_partition
from .tiers import fewest_misplaced, least_squares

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


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Draws from the block model's posterior, and every summary of them. Block 0 is the strongest."""

    data: Comparisons
    settings: Settings
    labels: np.ndarray  # x: (chain, draw, item)
    block_log_strength: np.ndarray  # log λ: (chain, draw, block), of mean zero, NaN beyond the draw's K
    home_advantage: np.ndarray | None = None  # θ: (chain, draw)
    tie_threshold: np.ndarray | None = None  # ν: (chain, draw)

    def __post_init__(self) -> None:
        self._freeze("labels", "block_log_strength")

    @property
    def n_blocks(self) -> np.ndarray:
        """K: (chain, draw)."""
        return (~np.isnan(self.block_log_strength)).sum(axis=-1)

    @property
    def log_strength(self) -> np.ndarray:
        """(chain, draw, item) log strength of each item's block. It is built anew at each use."""
        return np.take_along_axis(self.block_log_strength, self.labels, axis=-1)

    def summary(self, k: int | None = None, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's tier, strength, rank and record, strongest first.

        `tier` is from `tiers(k)`, and `p_tier` is the chance of being in it given K = k. The other
        columns are over all the draws.
        """
        tiers, chances = self._tiers(k)
        table = self._item_table(prob)
        try:
            blocks = self.partition()
        except InputError as too_large:
            warnings.warn(f"vi_block is left empty: {too_large}", DataWarning, stacklevel=2)
            blocks = pd.Series(pd.NA, self._index, "Int64")
        for place, column in enumerate([tiers, chances, blocks.rename("vi_block")]):
            table.insert(place, column.name, column)
        table.insert(table.columns.get_loc("wins"), "p_top", self.top_block_probability())
        return table.iloc[self._strongest_first()]

    def tiers(self, k: int | None = None) -> pd.Series:
        """Exactly `k` non-empty tiers (the modal K by default), contiguous in order of mean strength.

        The cuts minimise the expected number of items outside their tier, given K = k. Where too few
        draws have that K, they minimise the squared error of the log strengths instead, with a warning.
        """
        return self._tiers(k)[0]

    def partition(self, loss: str = "vi") -> pd.Series:
        """The partition of least expected variation of information ("vi") or Binder loss ("binder")."""

        def search() -> np.ndarray:
            labels = least_loss_partition(self._labels, self._strongest_first(), loss)
            strength = np.bincount(labels, self._mean_strengths()) / np.bincount(labels)
            return np.argsort(-strength, kind="stable").argsort()[labels]

        labels = self._once(one_of("loss", loss, ("vi", "binder")), search)
        return pd.Series(labels, self._index, name="block", copy=True)

    def credible_ball(self, prob: float = 0.95) -> CredibleBall:
        """The smallest VI ball around `partition()` that holds `prob` of the draws."""
        prob = number_between("prob", prob, 0, 1)
        return credible_ball(self._labels, self.partition(), prob)

    def co_clustering(self) -> pd.DataFrame:
        """P(two items share a block)."""
        blocks = np.arange(self._blocks.shape[1], dtype=self.labels.dtype)[:, None]

        def block_holds_item(samples: slice, items: slice) -> np.ndarray:
            return (self._labels[samples, None, items] == blocks).astype(np.float32)

        return item_by_item(self, block_holds_item, "Ask order_probability(a, b) for the pairs that you need")

    def k_posterior(self, *, prob: float = 0.95) -> KPosterior:
        """The posterior of the number of blocks."""
        _, lower, upper = summarise([self.n_blocks.reshape(1, -1)], pd.Index(["k"]), central, prob).iloc[0]
        counts = self._k_counts()
        pmf = pd.Series(
            counts[1:] / self._samples, pd.RangeIndex(1, len(counts), name="k"), name="probability"
        )
        return KPosterior(pmf, int(counts.argmax()), int(lower), int(upper))

    def block_strengths(self, k: int | None = None, *, prob: float = 0.95) -> pd.DataFrame:
        """Each block's mean log strength and HPD interval, given K = k (the modal K by default)."""
        k = self._k_or_mode(k)
        return summarise([self._blocks[self._given(k), :k].T], _block_index(k), shortest, prob)

    def block_win_probabilities(self, k: int | None = None) -> pd.DataFrame:
        """P(the row's block beats the column's) on neutral ground, given K = k (the modal K by default)."""
        k = self._k_or_mode(k)
        samples = self._given(k)
        require_room(f"a table of {k:,} × {k:,} blocks", 24 * k * k, "Ask predict(a, b) instead")
        blocks, log_threshold = self._blocks[samples, :k], self._log_of(self.tie_threshold)[samples]
        total = np.zeros((k, k))
        for rows in pieces(len(blocks), k * k):
            total += win_chance(blocks[rows], blocks[rows], log_threshold[rows]).sum(axis=0, dtype=float)
        return pd.DataFrame(total / len(blocks), _block_index(k), _block_index(k))

    def membership(self, k: int | None = None) -> pd.DataFrame:
        """P(the item is in the block), given K = k, or over all draws."""
        samples, n = self._given(k), len(self.items)
        blocks = int(self.n_blocks.ravel()[samples].max())
        require_room(f"a table of {n:,} items × {blocks:,} blocks", 8 * n * blocks, "Give a smaller k")
        table = np.empty((n, blocks))
        for items in pieces(n, max(self._samples, blocks)):
            labels = self._labels[:, items][samples].T
            table[items] = _tally(labels, blocks) / labels.shape[1]
        return pd.DataFrame(table, self._index, _block_index(blocks), copy=False)

    def strengths(self, k: int | None = None, log: bool = True, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's mean strength and HPD interval, given K = k, or over all draws.

        `log=False` gives the paper's λ̃, whose blocks have a geometric mean of 1 in each draw.
        """
        return self._strength_table(self._given(k), log, prob)

    def top_block_probability(self) -> pd.Series:
        """P(the item is in the strongest block)."""
        counts = sum(np.count_nonzero(labels == 0, axis=0) for labels in self._label_pieces())
        return pd.Series(counts / self._samples, self._index, name="p_top")

    def top_block_size(self, *, prob: float = 0.95) -> pd.Series:
        """The mean number of items in the strongest block, with an equal-tailed interval."""
        return summarise([self._top_sizes()[None]], pd.Index(["top_block_size"]), central, prob).iloc[0]

    def balance(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Competitive balance, from 0 to 1, with equal-tailed intervals. Both measures are 0 at K = 1.

        `blocks` is the entropy of the block sizes over log K, and `top_share` is the binary entropy of
        the top block's share of the items, in bits.
        """
        shares = self._block_sizes() / len(self.items)
        blocks = entr(shares).sum(axis=1) / np.log(np.maximum(self.n_blocks.ravel(), 2))
        top_share = (entr(shares[:, 0]) + entr(1 - shares[:, 0])) / np.log(2)
        index = pd.Index(["blocks", "top_share"], name="measure")
        return summarise([np.clip([blocks, top_share], 0, 1) + 0.0], index, central, prob)

    def _repr_html_(self) -> str:
        k = self.k_posterior()
        finding = f"Most likely {counted(k.mode, 'tier')} (95% interval {k.lower} to {k.upper})."
        return as_html(self, f"{finding} Tier 0 is the strongest.", self.summary())

    @property
    def _shape(self) -> tuple[int, int]:
        return self.labels.shape[0], self.labels.shape[1]

    @property
    def _labels(self) -> np.ndarray:
        return self.labels.reshape(self._samples, -1)

    @property
    def _blocks(self) -> np.ndarray:
        return self.block_log_strength.reshape(self._samples, -1)

    def _label_pieces(self) -> Iterator[np.ndarray]:
        return (self._labels[samples] for samples in pieces(*self._labels.shape))

    def _by_label(self, values: np.ndarray, samples: Selection, items: Selection) -> np.ndarray:
        """(sample, item) from (sample, block) `values`."""
        starts = values.shape[1] * np.arange(self._samples)[samples, None]
        return values.take(self._labels[:, items][samples] + starts)

    def _strengths(self, samples: Selection = ALL, items: Selection = ALL) -> np.ndarray:
        return self._by_label(self._blocks, samples, items)

    def _grouped(self, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        return self._labels[samples], self._blocks[samples]

    def _ranks(self) -> Iterator[np.ndarray]:
        sizes = self._block_sizes()
        ranks = (sizes.cumsum(axis=1) - (sizes - 1) / 2).astype(np.float32)
        for items in pieces(len(self.items), self._samples):
            yield np.ascontiguousarray(self._by_label(ranks, ALL, items).T)

    def _block_sizes(self) -> np.ndarray:
        """(sample, block) m_k."""
        return np.concatenate([_tally(labels, self._blocks.shape[1]) for labels in self._label_pieces()])

    def _top_sizes(self) -> np.ndarray:
        return np.concatenate([np.count_nonzero(labels == 0, axis=1) for labels in self._label_pieces()])

    def _scalars(self) -> dict[str, np.ndarray]:
        top = self._top_sizes().reshape(self._shape)
        return {"n_blocks": self.n_blocks, "top_block_size": top} | self._parameters()

    def _k_counts(self) -> np.ndarray:
        """How many draws have K = 0, 1, 2, …"""
        return self._once("k counts", lambda: np.bincount(self.n_blocks.ravel()))

    def _k_or_mode(self, k: int | None) -> int:
        return int(self._k_counts().argmax()) if k is None else whole_number("k", k, 1, len(self.items))

    def _shortage(self, k: int) -> str | None:
        """Why nothing can be said given K = k, if that is so."""
        counts = self._k_counts()
        count = counts[k] if k < len(counts) else 0
        if count >= min(FEWEST_GIVEN_K, counts.max()):
            return None
        found = f"only {count} of the {self._samples:,} draws" if count else "no draw"
        return f"{found} {'have' if count > 1 else 'has'} K = {k} (the most likely K is {counts.argmax()})"

    def _given(self, k: int | None) -> Selection:
        """The samples with K = k, or all of them."""
        if k is None:
            return ALL
        if shortage := self._shortage(self._k_or_mode(k)):
            raise InputError(
                f"{shortage}, and a summary given K needs {FEWEST_GIVEN_K}. "
                "Choose a k that k_posterior().pmf supports, or fit with more `draws`"
            )
        return np.flatnonzero(self.n_blocks == k)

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
            message = (
                f"{shortage}, so these tiers only group similar mean strengths, and have no probabilities"
            )
            warnings.warn(message, DataWarning, stacklevel=3)
        return pd.Series(tiers, self._index, name="tier", copy=True), pd.Series(
            chances, self._index, name="p_tier"
        )


def _block_index(k: int) -> pd.Index:
    return pd.RangeIndex(k, name="block")


def _tally(labels: np.ndarray, blocks: int) -> np.ndarray:
    """(row, block) how often each label occurs in each row."""
    entries = labels + blocks * np.arange(len(labels))[:, None]
    return np.bincount(entries.ravel("K"), minlength=blocks * len(labels)).reshape(-1, blocks)
