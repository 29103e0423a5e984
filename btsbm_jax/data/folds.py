"""Dividing results into the stretches or the random folds of a backtest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..base.errors import InputError
from .comparisons import Comparisons
from .matches import COUNTS, Matches
from .rankings import Rankings
from .teams import with_extra

FIRST_SHARE = 1 / 3  # the share of the games that the first fit is trained on
FEWEST_GAMES = 20

Wanted = Callable[[np.ndarray], np.ndarray]  # maps folds' numbers to a mask of those to keep


@dataclass(frozen=True)
class Folds:
    """A division into folds, from 1. Games before the first cut in time are in fold 0, never forecast."""

    count: int
    cuts: np.ndarray | None  # (fold,) the first time in each, or None for random folds
    seed: int

    @classmethod
    def of(cls, data: Comparisons, count: int, seed: int) -> "Folds":
        rows = data.matches
        size = data.rankings.total if data.rankings else int(rows.games.sum())
        if rows.games.sum() < FEWEST_GAMES:
            raise InputError(f"a backtest needs at least {FEWEST_GAMES} results, not {rows.games.sum()}")
        if rows.time is None:
            units = len(rows.clusters) or size
            if units < 2:
                raise InputError("a backtest needs at least two rankings: one to fit, and one to forecast")
            return cls(min(count, units), None, seed)
        times, position = np.unique(rows.time, return_inverse=True)
        games = np.bincount(position, rows.games)
        before = (games.cumsum() - games)[1:] / games.sum()
        if not len(before):
            raise InputError("every result has the same time. Leave out the time (--time), for random folds")
        wanted = FIRST_SHARE + (1 - FIRST_SHARE) * np.arange(count) / count
        cuts = np.unique(times[1:][np.abs(before - wanted[:, None]).argmin(axis=1)])
        return cls(len(cuts), cuts, seed)

    def training(self, data: Comparisons, fold: int) -> Comparisons:
        """Take the results that a fold may be forecast from, as if nothing else had been read."""
        wanted: Wanted = (lambda folds: folds != fold) if self.cuts is None else (lambda folds: folds < fold)
        whole = data.votes or data.matches
        rankings = data.rankings and self._rankings(data.rankings, wanted)
        rows = _pairs_like(rankings.added_up(), whole) if rankings else self._rows(whole, wanted)
        plays = rows.records(data.n_items).sum(axis=0) > 0
        position = np.cumsum(plays) - 1

        def own(rows: Matches) -> Matches:
            rows = replace(rows.renumbered(position), row=None, odds=None).with_margins(rows.margin)
            if rows.periods and rows.time is not None:
                rows = replace(rows, periods=rows.periods[: rows.time.max(initial=0) + 1])
            return with_extra(rows).merged()

        samples = {} if self.cuts is None or rankings else data.possible_clusters
        return replace(
            data,
            items=tuple(compress(data.items, plays)),
            matches=own(rows),
            facts=data.facts[plays],
            possible_clusters={name: own(self._rows(sample, wanted)) for name, sample in samples.items()},
            rankings=rankings and replace(rankings, item=position[rankings.item]),
        )

    def test(self, data: Comparisons, fold: int) -> Matches:
        """Take the results of one fold. A pair from a ranking with no cluster has the ranking as one."""
        if data.rankings is None:
            return self._rows(data.votes or data.matches, lambda folds: folds == fold)
        rankings = self._rankings(data.rankings, lambda folds: folds == fold)
        rows, owner = rankings.pairs(slice(0, len(rankings)))
        times, cluster = rankings.count[owner], owner if rows.cluster is None else rows.cluster
        rows = replace(
            rows.weighed(times), first_wins=rows.first_wins * times, ties=rows.ties * times, cluster=cluster
        )
        return _pairs_like(rows.turned(rows.first > rows.second), data.matches)

    def _kept(self, table: Matches | Rankings, counts: np.ndarray, wanted: Wanted) -> np.ndarray:
        """Return the part of each of these (row, …) counts that lies in the wanted folds."""
        rng = np.random.default_rng(self.seed)
        if self.cuts is not None and table.time is not None:
            return (counts.T * wanted(np.searchsorted(self.cuts, table.time, "right"))).T
        if table.cluster is not None:
            return (
                counts.T * wanted(rng.permutation(table.cluster.max() + 1)[table.cluster] % self.count + 1)
            ).T
        if counts.max() == 1 and (games := counts.reshape(len(counts), -1).sum(axis=1)).max() == 1:
            order = np.argsort(table.row) if isinstance(table, Matches) and table.row is not None else None
            folds = rng.permutation(len(games)) % self.count + 1
            return (counts.T * wanted(folds if order is None else folds[order.argsort()])).T
        shares = rng.multinomial(counts, np.full(self.count, 1 / self.count))
        return shares[..., wanted(np.arange(1, self.count + 1))].sum(axis=-1)

    def _rows(self, rows: Matches, wanted: Wanted) -> Matches:
        counts = np.column_stack([getattr(rows, name) for name in COUNTS])
        kept = self._kept(rows, counts, wanted)
        weighted = None if rows.weighted is None else rows.weighted * kept / np.maximum(counts, 1)
        return replace(rows, weighted=weighted, **dict(zip(COUNTS, kept.T, strict=True))).take(
            kept.sum(axis=1) > 0
        )

    def _rankings(self, rankings: Rankings, wanted: Wanted) -> Rankings:
        kept = self._kept(rankings, rankings.count, wanted)
        return replace(rankings, count=kept).take(kept > 0)


def _pairs_like(rows: Matches, whole: Matches) -> Matches:
    """Copy the whole table's covariates, labels and weight moments to the pairs of some of its rankings."""
    described = ("covariates", "contexts", "periods", "clusters", "judges", "weight_moments")
    return replace(rows, **{name: getattr(whole, name) for name in described})
