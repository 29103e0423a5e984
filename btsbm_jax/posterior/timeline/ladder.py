"""A timeline's draws: the ladder, and each stay's rung on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ...data.comparisons import Comparisons
from ...data.periods import Spans
from ...model.ladder import HeldLadder
from ..diagnostics.convergence import Convergence, diagnose
from ..draws import effects
from ..draws.access import ALL, Selection
from ..draws.intervals import central
from ..draws.pieces import pieces, require_room
from ..plain import PlainFit
from ..result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Ladder(Result):
    """The arrays of a `Timeline`, and what its summaries work out from them."""

    labels: np.ndarray
    rung_log_strength: np.ndarray
    entry_weight: np.ndarray
    pull: np.ndarray
    rung_error: np.ndarray | None = field(default=None, kw_only=True)

    _KIND = "timeline"
    _INTERVAL: ClassVar = staticmethod(central)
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
        return self._held.sum(axis=1).reshape(self._shape)

    @property
    def _labels(self) -> np.ndarray:
        return self._flat("labels")

    @property
    def _spans(self) -> Spans:
        return self._once("spans", lambda: Spans.of(self.data, self.settings.period or ""))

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
                stays = np.flatnonzero(spans.period == period)
                labels = self._labels.take(stays, axis=1)
                weights = np.array([np.ones(len(stays)), spans.records[:, stays].sum(axis=0)], np.float32)
                for samples in pieces(*labels.shape):
                    for rung in range(rungs):
                        found[:, period, samples, rung] = weights @ (labels[samples] == rung).T
            return found

        return self._once("counts", count)

    @property
    def _held(self) -> np.ndarray:
        """(sample, rung) whether it is a tier. On a held ladder all are, so that tiers keep their numbers."""
        if self.settings.ladder:
            return np.ones(self._flat("pull").shape, bool)
        return self._once("held", lambda: self._counts[0].any(axis=0))

    @property
    def _centres(self) -> np.ndarray:
        """(period, sample) the mean log strength of the sides in its matches, or else of its items."""

        def centres() -> np.ndarray:
            weights = self._counts[1] + 1e-6 * self._counts[0] + 1e-12 * self._held
            ladder = np.nan_to_num(self._rungs)
            return (weights * ladder).sum(axis=2) / weights.sum(axis=2)

        return self._once("centres", centres)

    def _periods_in(self, columns: Selection) -> np.ndarray:
        """(column,) the number of each one's period."""
        return self._spans.period[columns]

    def _on_rungs(self, values: np.ndarray, stays: Selection) -> np.ndarray:
        """Look up (sample, rung) values at each stay's rung, to give a (stay, sample) array."""
        starts = values.shape[1] * np.arange(self._samples, dtype=np.int32)
        return values.take(np.add(self._labels_in(stays).T, starts, order="C"))

    def _strengths(self, samples: Selection = ALL, columns: Selection = ALL) -> np.ndarray:
        """(sample, stay) log strengths, centred within each period."""
        centres = self._centres[self._periods_in(columns)]
        return (self._on_rungs(self._rungs, columns) - centres).T[samples]

    def _tiers(self, stays: Selection = ALL) -> np.ndarray:
        """Return (stay, sample) tiers: the number of occupied rungs above the stay's own."""
        by_rung = self._once("tiers", lambda: np.maximum(self._held.cumsum(axis=1, dtype=np.int8) - 1, 0))
        return self._on_rungs(by_rung, stays)

    def _modal_tiers(self) -> int:
        return int(np.bincount(self.n_tiers.ravel()).argmax())

    def _column_names(self) -> dict[str, np.ndarray]:
        items, periods = np.array(self.items, object), np.array(self._spans.names, object)
        return {"item": items[self._spans.item], "period": periods[self._spans.period]}

    def _by_column(self) -> PlainFit:
        """View the timeline as plain Bradley–Terry among its stays, which it is given its strengths."""
        spans, values = self._spans, self._parameters()
        what = f"{self._samples:,} draws of {len(spans):,} strengths"
        require_room(what, 4 * self._samples * len(spans), "Fit with fewer `draws`")
        rows = replace(spans.rows, first=spans.sides[0], second=spans.sides[1], time=None, periods=())
        if rows.contexts:  # each stay has its item's offsets
            contexts = np.array(rows.contexts, object)[rows.cells.context]
            offsets = effects.offsets(self, spans.item[rows.cells.item], contexts)
            values["offset"] = offsets.T.reshape(*self._shape, -1)
        data = Comparisons(tuple(map(str, range(len(spans)))), matches=rows)
        log_strength = self._strengths().reshape(*self._shape, -1)
        return PlainFit._of(data, self.settings, log_strength=log_strength, **values)

    def _pieces(self) -> Iterator[slice]:
        return pieces(len(self._spans), self._samples)

    def _derived(self) -> dict[str, np.ndarray]:
        return {"n_tiers": self.n_tiers}

    def _is_whole(self) -> bool:
        rungs = (~np.isnan(self.rung_log_strength)).sum(axis=2)
        fits = self.labels.shape[2] == len(self._spans) and self.labels.min() >= 0
        fits &= self.rung_error is None or self.rung_error.shape == self.pull.shape
        return super()._is_whole() and fits and bool((self.labels.max(axis=2) < rungs).all())

    def _top_sizes(self) -> np.ndarray:
        """(period, sample) how many items are on the highest rung that anyone ever holds."""
        return self._counts[0][:, np.arange(self._samples), self._held.argmax(axis=1)]

    def _diagnose(self) -> Convergence:
        """Check convergence, with the strengths not rank-normalised.

        Their ranks would follow tiny changes in a rung's strength, and not which rung an item is on.
        """
        if self.rung_error is not None:  # those errors are independent draws, which would hide poor mixing
            bare = replace(self, rung_error=None)
            bare._once("spans", lambda: self._spans)
            bare._once("counts", lambda: self._counts)
            return bare._diagnose()
        scalars = self._derived() | {name: draws for name, (_, draws) in self._scalar_parameters().items()}
        spans, sizes = self._spans, self._top_sizes().reshape(-1, *self._shape)
        scalars |= {f"top_size[{name}]": draws for name, draws in zip(spans.names, sizes, strict=True)}
        stays = zip(spans.item, spans.period, strict=True)
        names = [*scalars, *(f"log_strength[{self.items[i]}, {spans.names[t]}]" for i, t in stays)]
        traces = (self._strengths(ALL, stays).T.reshape(-1, *self._shape) for stays in self._pieces())
        return diagnose(names, [np.array(list(scalars.values()), float)], self.settings, unranked=traces)
