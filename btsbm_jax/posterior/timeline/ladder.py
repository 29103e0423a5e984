"""The draws of a timeline on a ladder: the ladder, and each stay's rung on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...model.ladder import HeldLadder, log_steps
from ..diagnostics.convergence import Convergence
from ..draws.access import ALL, Selection
from ..draws.pieces import pieces
from ..partitions.differences import Cut
from ..rules import OWN_TIERS, ByRungs
from .questions import AnyTimeline

LIKELY = 0.5  # a rise or a fall is told from this probability up


@dataclass(frozen=True, eq=False, repr=False)
class Ladder(AnyTimeline):
    """The arrays of a `Timeline`, and what its summaries work out from them."""

    labels: np.ndarray
    rung_log_strength: np.ndarray
    entry_weight: np.ndarray
    pull: np.ndarray
    rung_error: np.ndarray | None = field(default=None, kw_only=True)

    _KIND = "timeline"
    _NO_K, _NEWCOMERS = OWN_TIERS, "the entry weights"
    _ARRAYS: ClassVar = {
        "labels": "stay",
        "rung_log_strength": "rung",
        "entry_weight": "rung",
        "pull": "rung",
        "rung_error": "rung",
    }

    @property
    def n_tiers(self) -> np.ndarray:
        """(chain, draw) how many rungs some item holds in some period; or all, on a held ladder."""
        return self._is_tier.sum(axis=1).reshape(self._shape)

    @property
    def _labels(self) -> np.ndarray:
        return self._flat("labels")

    def _flat(self, name: str) -> np.ndarray:
        """Return the array with this name as (sample, …), with the chains end to end."""
        return getattr(self, name).reshape(self._samples, -1)

    @property
    def _rungs(self) -> np.ndarray:
        """The (sample, rung) log strengths, with `rung_error` added back if the ladder was held."""
        strength = self._flat("rung_log_strength")
        return strength if self.rung_error is None else strength + self._flat("rung_error")

    def _mean_ladder(self) -> tuple[HeldLadder, np.ndarray]:
        """The posterior mean at the modal number of rungs, and the samples that it is from."""
        samples = self._on_one_ladder()
        k = (~np.isnan(self._flat("pull")[samples[0]])).sum()
        strength, entry, pull = (
            self._flat(name)[samples, :k].mean(axis=0, dtype=float)
            for name in ("rung_log_strength", "entry_weight", "pull")
        )
        reach = float(self._parameters_in(samples)["reach"].mean())
        return HeldLadder(strength, entry, pull, reach, self._rungs[samples, :k] - strength), samples

    def _on_one_ladder(self, within: float = 3) -> np.ndarray:
        """The samples with the modal number of rungs, from the largest group of chains that agree.

        Chains agree if their mean gaps differ by at most `within` SDs. A mean over two modes would describe
        neither.
        """
        counts = (~np.isnan(self._flat("pull"))).sum(axis=1)
        samples = np.flatnonzero(counts == (k := np.bincount(counts).argmax()))
        chain = samples // self._shape[1]
        gaps, chains = np.diff(self._flat("rung_log_strength")[samples, :k].astype(float)), np.unique(chain)
        means = np.array([gaps[chain == one].mean(axis=0) for one in chains])
        spread = (gaps - means[chains.searchsorted(chain)]).std(axis=0)
        agree = (np.abs(means[:, None] - means) <= within * spread + 1e-6).all(axis=2)
        return samples[np.isin(chain, chains[agree[agree.sum(axis=1).argmax()]])]

    @property
    def _counts(self) -> np.ndarray:
        """(2, period, sample, rung) how many items stand there, and how many matches those played."""

        def count() -> np.ndarray:
            spans, rungs = self._spans, self.pull.shape[2]
            found = np.zeros((2, len(spans.names), self._samples, rungs), np.float32)
            for period in range(len(spans.names)):
                stays = spans.shown_in(period)
                labels = self._labels.take(stays, axis=1)
                weights = np.array([np.ones(len(stays)), spans.records[:, stays].sum(axis=0)], np.float32)
                for samples in pieces(*labels.shape):
                    for rung in range(rungs):
                        found[:, period, samples, rung] = weights @ (labels[samples] == rung).T
            return found

        return self._once("counts", count)

    @property
    def _is_tier(self) -> np.ndarray:
        """(sample, rung) whether it is a tier. On a held ladder all are, so that tiers keep their numbers."""
        if self.settings.ladder:
            return np.ones(self._flat("pull").shape, bool)
        return self._once("occupied", lambda: self._counts[0].any(axis=0))

    @property
    def _centres(self) -> np.ndarray:
        """(period, sample) the mean log strength of the sides in its matches, or else of its items."""

        def centres() -> np.ndarray:
            weights = self._counts[1] + 1e-6 * self._counts[0] + 1e-12 * self._is_tier
            ladder = np.nan_to_num(self._rungs)
            return (weights * ladder).sum(axis=2) / weights.sum(axis=2)

        return self._once("centres", centres)

    def _with_apart(self, apart: Cut, shares: Iterable[float] | None = None) -> Self:
        if apart is not None or shares is not None:
            raise InputError(OWN_TIERS)
        return self

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        """(sample, stay) log strengths, centred within each period."""
        centres = self._centres[self._spans.period[columns]]
        return (_on_rungs(self._rungs, self._labels[:, columns]) - centres).T[samples]

    def _strengths_at(self, items: np.ndarray, periods: np.ndarray) -> np.ndarray:
        distinct, rows = np.unique([items, periods], axis=1, return_inverse=True)
        return _on_rungs(self._rungs, self._rungs_at(*distinct))[rows.ravel()]

    def _draws_in(self, items: np.ndarray, number: int, centre: np.ndarray) -> dict[str, Any]:
        rungs = self._rungs_at(items, np.full(len(items), number))
        tiers = self._tiers(rungs)
        given = tiers[:, self._has_modal_tiers]
        shares = [np.count_nonzero(given == tier, axis=1) for tier in range(self._modal_tiers)]
        rule = ByRungs(np.transpose(shares) / given.shape[1], (tiers == 0).mean(axis=1))
        return {"_levels": self._rungs - centre[:, None], "_rungs": rungs, "_tiers": rule}

    def _rungs_at(self, items: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Return (sample, row) rungs. Outside an item's span they are drawn by the ladder's law, seeded."""
        found = np.empty((len(items), self._samples), self.labels.dtype)
        for row, (item, period) in enumerate(zip(items.tolist(), periods.tolist(), strict=True)):
            found[row] = _rung_at(self, item, period)
        return np.ascontiguousarray(found.T)

    def _tiers(self, rungs: np.ndarray) -> np.ndarray:
        """Turn (sample, row) rungs into (row, sample) tiers: the number of occupied rungs above."""
        by_rung = self._once("tiers", lambda: np.maximum(self._is_tier.cumsum(axis=1, dtype=np.int8) - 1, 0))
        return _on_rungs(by_rung, rungs)

    def _tier_draws(self) -> np.ndarray:
        return np.concatenate([self._tiers(self._labels[:, stays]) for stays in self._pieces()]).T

    def _tier_sizes(self) -> tuple[np.ndarray, np.ndarray]:
        return self._counts[0], self._top_sizes()

    @property
    def _modal_tiers(self) -> int:
        return int(np.bincount(self.n_tiers.ravel()).argmax())

    @property
    def _has_modal_tiers(self) -> np.ndarray:
        return self.n_tiers.ravel() == self._modal_tiers

    def _steps(self, stays: np.ndarray, apart: Cut) -> np.ndarray:
        return np.sign(self._labels.take(stays - 1, axis=1) - self._labels.take(stays, axis=1)).T

    def _changes(self, table: pd.DataFrame) -> pd.DataFrame:
        """List the changes of likeliest tier, with the tier `before`, `p_before` and the path's `chance`."""
        table = table.assign(before=table["tier"].shift(fill_value=0), p_before=table["p_tier"].shift())
        # The step must go the way that the likeliest tier does.
        step = table["p_rise"].where(table["tier"] < table["before"], table["p_fall"])
        likely = table[(step >= LIKELY) & (table["tier"] != table["before"])]
        was, now = (self._tiers(self._labels[:, likely.index - back]) for back in (1, 0))
        moved = (was == likely[["before"]].to_numpy()) & (now == likely[["tier"]].to_numpy())
        return likely.assign(chance=moved[:, self._has_modal_tiers].mean(axis=1))

    def _derived(self) -> dict[str, np.ndarray]:
        return {"n_tiers": self.n_tiers}

    def _is_whole(self) -> bool:
        rungs = (~np.isnan(self.rung_log_strength)).sum(axis=2)
        fits = self.labels.shape[2] == len(self._spans) and self.labels.min() >= 0
        fits &= self.rung_error is None or self.rung_error.shape == self.pull.shape
        return super()._is_whole() and fits and bool((self.labels.max(axis=2) < rungs).all())

    def _top_sizes(self) -> np.ndarray:
        """(period, sample) how many items are on the highest rung that anyone ever holds."""
        return self._counts[0][:, np.arange(self._samples), self._is_tier.argmax(axis=1)]

    def _diagnose(self) -> Convergence:
        """Check convergence, with the strengths not rank-normalised.

        Their ranks would follow tiny changes in a rung's strength, and not which rung an item is on.
        """
        if self.rung_error is not None:  # those errors are independent draws, which would hide poor mixing
            bare = replace(self, rung_error=None)
            bare._once("spans", lambda: self._spans)
            bare._once("counts", lambda: self._counts)
            return bare._diagnose()
        sizes = zip(self._spans.names, self._top_sizes().reshape(-1, *self._shape), strict=True)
        return self._judged(self._derived(), {f"top_size[{name}]": draws for name, draws in sizes})


def _on_rungs(values: np.ndarray, rungs: np.ndarray) -> np.ndarray:
    """Look up (sample, rung) values at (sample, row) rungs, to give a (row, sample) array."""
    return values.take(np.add(rungs.T, values.shape[1] * np.arange(len(values), dtype=np.int32), order="C"))


def _rung_at(fit: Ladder, item: int, period: int) -> np.ndarray:
    """(sample,) the item's rung. A newcomer has a negative number."""
    spans = fit._spans
    if item >= 0 and spans.length[item] and (since := period - spans.first[item]) >= 0:
        known = min(since, spans.length[item] - 1)
        rung = fit._labels[:, spans.opening[item] + known]
        if since == known:
            return rung
        weights = _carried(fit, int(since - known))[np.arange(fit._samples), rung]
    else:
        weights = np.nan_to_num(fit._flat("entry_weight"))
    uniform = np.random.default_rng([fit.settings.seed, abs(item), int(item < 0)]).random(fit._samples)
    through = weights.cumsum(axis=1)
    return (through < (uniform * through[:, -1])[:, None]).sum(axis=1)


def _carried(fit: Ladder, wait: int) -> np.ndarray:
    """Return the (sample, from, to) chances of moving between rungs in `wait` periods."""

    def steps() -> np.ndarray:
        ladder, pull = (fit._flat(name).astype(float) for name in ("rung_log_strength", "pull"))
        reach, occupied = fit._parameters_in()["reach"], ~np.isnan(ladder)
        return np.exp(log_steps(np.nan_to_num(ladder), np.log(np.fmax(pull, 1e-300)), reach, occupied))

    def power() -> np.ndarray:
        return np.linalg.matrix_power(fit._once("steps", steps), wait).astype(np.float32)

    return fit._once(("carried", wait), power) if wait <= 32 else power()
