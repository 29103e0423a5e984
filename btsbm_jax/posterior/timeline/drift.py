"""The draws of a timeline in which strengths drift."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..diagnostics.convergence import Convergence
from ..draws.access import ALL, Selection
from ..draws.places import labels_of
from ..partitions.differences import APART, Cut
from .period import OnePeriod
from .questions import AnyTimeline

LIKELY = 0.8  # a rise or a fall is told from this probability up


@dataclass(frozen=True, eq=False, repr=False)
class DriftTimeline(AnyTimeline):
    """A `Timeline` whose items each have their own path. It has every attribute that one on a ladder has."""

    path: np.ndarray  # (chain, draw, stay) log strengths, on the scale on which a newcomer expects 0

    rung_error: ClassVar[None] = None
    _KIND = "drift"
    _ARRAYS: ClassVar = {"path": "stay"}
    _NO_K = "leave out k: a timeline that drifts has no blocks. Its leaderboard takes k, for the tiers"
    _NEWCOMERS, _HOW_MANY = "the spread at entry", "A period has up to"

    @property
    def labels(self) -> np.ndarray:
        """(chain, draw, stay) the tier among whose places the stay's rank falls, or −1 off the board."""
        return self._tier_draws().reshape(self.path.shape)

    @property
    def n_tiers(self) -> np.ndarray:
        """(chain, draw) the most tiers that any period has, which is the same in every draw."""
        return np.full(self._shape, self._modal_tiers)

    @property
    def rung_log_strength(self) -> np.ndarray:
        """(chain, draw, 0) an empty array, since there are no rungs."""
        return np.empty((*self._shape, 0), np.float32)

    entry_weight = pull = rung_log_strength

    @property
    def _modal_tiers(self) -> int:
        return max(period._rule.count() for period, _ in self._with_stays())

    @property
    def _has_equals(self) -> bool:
        return False

    @property
    def _path(self) -> np.ndarray:
        return self.path.reshape(self._samples, -1)

    @property
    def _centres(self) -> np.ndarray:
        def centres() -> np.ndarray:
            spans = self._spans
            weights = spans.records.sum(axis=0) + 1e-6
            shares = (weights / np.bincount(spans.period, weights)[spans.period]).astype(np.float32)
            means = csr_array((shares, (spans.period, np.arange(len(spans)))), (len(spans.names), len(spans)))
            return np.hstack([means @ chain.T for chain in self.path])

        return self._once("centres", centres)

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        """(sample, stay) log strengths, centred within each period."""
        return (self._path[:, columns] - self._centres[self._spans.period[columns]].T)[samples]

    def _strengths_at(self, items: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Outside an item's span, its strength is drawn by the model's law, seeded by the item."""
        spans, known = self._spans, np.maximum(items, 0)
        since = periods - spans.first[known]
        has_entered = (items >= 0) & (spans.length[known] > 0) & (since >= 0)
        latest = np.minimum(since, spans.length[known] - 1)
        found = self._path.take((spans.opening[known] + latest) * has_entered, axis=1).T.copy()
        entry, drift, reversion = (self._parameters_in()[name] for name in ("entry", "drift", "reversion"))
        waits, rate = np.where(has_entered, since - latest, -1), reversion * spans.years
        for wait in np.unique(waits[waits != 0]).tolist():
            kept, spread = 0, entry
            if wait > 0:
                steps = np.expm1(-2 * rate * wait) / np.expm1(-2 * rate)
                kept, spread = np.exp(-rate * wait), drift * np.sqrt(spans.years * steps)
            distinct, which = np.unique(items[rows := waits == wait], return_inverse=True)
            seeds = ([self.settings.seed, abs(item), int(item < 0)] for item in distinct.tolist())
            noise = np.array([np.random.default_rng(seed).standard_normal(self._samples) for seed in seeds])
            found[rows] = kept * found[rows] + spread * noise[which]
        return found

    def _draws_in(self, items: np.ndarray, number: int, centre: np.ndarray) -> dict[str, Any]:
        own = self._strengths_at(items, np.full(len(items), number)) - centre
        return {"_levels": own.T}

    def _with_stays(self) -> list[tuple[OnePeriod, np.ndarray]]:
        """List the periods that have stays, each with its stays. Those are its first items."""
        spans = self._spans
        periods = np.unique(spans.period[spans.is_shown]).tolist()
        return [(self._numbered(at), spans.shown_in(at)) for at in periods]  # type: ignore[misc]

    def _tier_draws(self) -> np.ndarray:
        def compute() -> np.ndarray:
            found = np.full(self._path.shape, -1, np.min_scalar_type(-self._modal_tiers))
            for period, stays in self._with_stays():
                tier_of_place = np.sort(period._rule.tiers(None)[0])
                found[:, stays] = tier_of_place[labels_of(period._strengths())[:, : len(stays)]]
            found.flags.writeable = False
            return found

        return self._once(("tier draws", self._apart), compute)

    def _tier_sizes(self) -> tuple[np.ndarray, np.ndarray]:
        sizes = np.zeros((len(self._spans.names), 1, self._modal_tiers), int)
        for period, stays in self._with_stays():
            tiers = period._rule.tiers(None)[0][: len(stays)]
            sizes[self._spans.period[stays[0]], 0] = np.bincount(tiers, minlength=sizes.shape[2])
        return sizes, sizes[..., 0]

    def _steps(self, stays: np.ndarray, apart: Cut) -> np.ndarray:
        change, apart = (
            self._ratings_of(stays) - self._ratings_of(stays - 1),
            apart if isinstance(apart, float) else APART,
        )
        return np.sign(change) * (np.abs(change) > math.log(apart / (1 - apart)))

    def _ratings_of(self, stays: np.ndarray) -> np.ndarray:
        """Return (stay, sample) log strengths, less the mean of the items on their periods' leaderboards."""

        def means() -> np.ndarray:
            found = self._centres.copy()
            for period, own in self._with_stays():
                found[self._spans.period[own[0]]] += period._strengths().mean(axis=1)
            return found

        return self._path.take(stays, axis=1).T - self._once("means", means)[self._spans.period[stays]]

    def _changes(self, table: pd.DataFrame) -> pd.DataFrame:
        """List the likely changes of rating, with the `change`, its 95% interval and its `chance`."""
        likely = table.assign(chance=np.fmax(table["p_rise"], table["p_fall"])).query(f"chance >= {LIKELY}")
        stays = likely.index.to_numpy()
        change = self._ratings_of(stays) - self._ratings_of(stays - 1)
        lower, upper = np.quantile(change, [0.025, 0.975], axis=1) if len(stays) else ((), ())
        return likely.assign(change=change.mean(axis=1, dtype=float), change_lower=lower, change_upper=upper)

    def _derived(self) -> dict[str, np.ndarray]:
        return {"n_tiers": self.n_tiers}

    def _is_whole(self) -> bool:
        return super()._is_whole() and self.path.shape[2] == len(self._spans)

    def _diagnose(self) -> Convergence:
        return self._judged({}, {})
