"""Rankings as they were given, and the weighted pairs that they stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.limits import MAX_RANKED, MAX_RANKING_ROWS
from ..base.text import quoted
from .matches import Matches

BY_ENTRY, BY_RANKING = (
    ("item", "level", "unordered", "score"),
    ("size", "count", "weight", "context", "time", "cluster", "crossed", "judge"),
)
_PIECE = 1_000_000  # pairs that are held at once


@dataclass(frozen=True, eq=False, repr=False)
class Rankings:
    """An *entry* is an item in a ranking. Entries go by ranking, and within it from the best down.

    The entries of one level are a *group*. They are tied, unless their order is unknown.
    """

    names: tuple[str, ...]  # of the events, data sets or ballots
    size: np.ndarray  # (ranking,) how many entries it has
    count: np.ndarray  # (ranking,) how many times it was given
    item: np.ndarray  # (entry,)
    level: np.ndarray  # (entry,) its group's place in the ranking, from 0 for the best
    unordered: np.ndarray  # (entry,) whether its group is in no known order
    weight: np.ndarray | None = None  # (ranking,) the weight that the user gave it
    context: np.ndarray | None = None  # (ranking,) this and the next four are coded as in `Matches`
    time: np.ndarray | None = None
    cluster: np.ndarray | None = None
    crossed: np.ndarray | None = None
    judge: np.ndarray | None = None
    values: np.ndarray | None = None  # (pair, covariate) differences, in the order of `entries_that_meet`
    score: np.ndarray | None = None  # (entry,) the user's score, where the rankings came from scores

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        ranking: np.ndarray,
        item: np.ndarray,
        score: np.ndarray,
        unordered: np.ndarray,
        count: np.ndarray,
    ) -> tuple[Rankings, np.ndarray]:
        """Build from unsorted entries, where a higher score is better. Also return their sorting order."""
        size = np.bincount(ranking, minlength=len(names))
        if size.max(initial=0) > MAX_RANKED:
            raise InputError(
                f"the ranking {quoted(names[int(size.argmax())])} has {size.max():,} items, over the "
                f"limit of {MAX_RANKED:,}, since each item meets every other. Keep fewer items"
            )
        order = np.lexsort([item, -score, ranking])
        ranking, score = ranking[order], score[order]
        opens = np.r_[True, (ranking[1:] != ranking[:-1]) | (score[1:] != score[:-1])][: len(order)]
        group = opens.cumsum() - 1
        level = group - group[(size.cumsum() - size)[ranking]]
        unknown = (np.bincount(group, unordered[order]) > 0)[group]
        entries = item[order].astype(np.int32), level.astype(np.int32), unknown
        return cls(tuple(names), size, count.astype(np.int64), *entries), order

    def __len__(self) -> int:
        return len(self.size)

    @property
    def total(self) -> int:
        """The number of rankings, counting each as often as it was given."""
        return int(self.count.sum())

    @cached_property
    def owner(self) -> np.ndarray:
        """(entry,) the position of the ranking that each entry belongs to."""
        return np.arange(len(self), dtype=np.int32).repeat(self.size)

    @cached_property
    def _groups(self) -> tuple[np.ndarray, np.ndarray]:
        """(entry,) where each entry's group begins, and the group's size."""
        starts = np.flatnonzero(np.diff(self.level, prepend=-1) | np.diff(self.owner, prepend=-1))
        sizes = np.diff(starts, append=len(self.item))
        return starts.repeat(sizes), sizes.repeat(sizes)

    @cached_property
    def _rivals(self) -> tuple[np.ndarray, np.ndarray]:
        """(entry,) the first later entry that each entry beats or ties, and how many it beats or ties."""
        first = np.where(self.unordered, np.add(*self._groups), np.arange(1, len(self.item) + 1))
        return first, self.size.cumsum()[self.owner] - first

    @cached_property
    def n_pairs(self) -> np.ndarray:
        """(ranking,) the number of pairs whose result is known, ties included."""
        return np.bincount(self.owner, self._rivals[1], len(self)).astype(np.int64)

    @cached_property
    def own_weight(self) -> np.ndarray:
        """(ranking,) the weight of its pairs that makes the score test of equal strengths Friedman's test."""
        m, group = self.size.astype(float), self._groups[1].astype(float)
        squares, cubes = (np.bincount(self.owner, group**power, len(self)) for power in (1, 2))
        return np.where(
            m**3 > cubes, 3 * (m**2 - squares) / np.maximum(m**3 - cubes, 1), 2 / np.maximum(m, 1)
        )

    def arrays(self) -> dict[str, np.ndarray]:
        return {
            name: v for name in (*BY_RANKING, *BY_ENTRY, "values") if (v := getattr(self, name)) is not None
        }

    def take(self, kept: np.ndarray) -> Rankings:
        """The rankings that a mask keeps."""
        masks = dict.fromkeys(BY_RANKING, kept) | dict.fromkeys(BY_ENTRY, kept[self.owner])
        if self.values is not None:
            masks["values"] = kept.repeat(self.n_pairs)
        names = tuple(name for name, stays in zip(self.names, kept, strict=True) if stays)
        return replace(self, names=names, **{name: v[masks[name]] for name, v in self.arrays().items()})

    @classmethod
    def stacked(cls, parts: Sequence[Rankings]) -> Rankings:
        """Join sets of rankings. They must number their items and contexts alike, and have no clusters."""
        if any(part.weight is not None for part in parts):
            parts = [replace(one, weight=np.ones(len(one))) if one.weight is None else one for one in parts]
        if any(part.score is None for part in parts):
            parts = [replace(one, score=None) for one in parts]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0].arrays()}
        return cls(tuple(name for part in parts for name in part.names), **arrays)

    def mean_ranks(self, n_items: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each item's mean rank (a group shares its places), and how many rankings it is in."""
        start, size = self._groups
        rank, count = (
            start - (self.size.cumsum() - self.size)[self.owner] + (size + 1) / 2,
            self.count[self.owner],
        )
        times = np.bincount(self.item, count, n_items)
        with np.errstate(invalid="ignore"):
            return np.bincount(self.item, count * rank, n_items) / times, times.astype(np.int64)

    def mean_scores(self, n_items: int) -> np.ndarray:
        """(item,) each item's mean score, over the rankings in which it has one."""
        assert self.score is not None
        times = self.count[self.owner] * ~np.isnan(self.score)
        with np.errstate(invalid="ignore"):
            total = np.bincount(self.item, times * np.nan_to_num(self.score), n_items)
            return total / np.bincount(self.item, times, n_items)

    def medians_where_ruled(self, n_items: int) -> np.ndarray:
        """(item,) the median score of each item whose mean one far score rules, and otherwise NaN."""
        assert self.score is not None
        scores = pd.Series(self.score).groupby(self.item)
        median = scores.median()
        off = pd.Series(np.abs(self.score - median[self.item].to_numpy())).groupby(self.item)
        is_ruled = (off.max() > 0.9 * off.sum()) & ((scores.mean() - median).abs() > median.abs())
        return median.where(is_ruled & (scores.count() > 2)).reindex(range(n_items)).to_numpy()

    def pieces(self) -> Iterator[slice]:
        """Split the rankings into consecutive slices, each with about a million pairs."""
        ends = np.flatnonzero(np.diff(self.n_pairs.cumsum() // _PIECE, append=-1)) + 1
        return map(slice, np.r_[0, ends[:-1]], ends)

    def entries_that_meet(self, part: slice) -> tuple[np.ndarray, np.ndarray]:
        """Return the (pair,) better or tied entry, and the other, of each pair in a slice of rankings."""
        entries = np.arange(*np.searchsorted(self.owner, [part.start, part.stop]))
        first, number = (values[entries] for values in self._rivals)
        return entries.repeat(number), np.arange(number.sum()) + (first - number.cumsum() + number).repeat(
            number
        )

    def pairs(self, part: slice) -> tuple[Matches, np.ndarray]:
        """Return a row for each pair in a slice of rankings, ignoring `count`, and each row's ranking."""
        better, worse = self.entries_that_meet(part)
        owner, tied = self.owner[better], self.level[better] == self.level[worse]
        counts = np.column_stack([~tied, tied & False, tied]).astype(np.int64)
        rows = Matches.of_counts(self.item[better], self.item[worse], counts, tied & False)
        if self.values is not None:
            rows = replace(rows, values=self.values[self.n_pairs[: part.start].sum() :][: len(owner)])
        return replace(rows, **self._circumstances(owner)).weighed(self._weights[owner]), owner  # type: ignore[arg-type]

    def added_up(self) -> Matches:
        """Add up the pairs of all the rankings into one table, in pieces where possible to save memory."""
        if self.values is not None:
            rows, owner = self.pairs(slice(0, len(self)))
            times = self.count[owner]
            return replace(
                rows.weighed(times), first_wins=rows.first_wins * times, ties=rows.ties * times
            ).merged()
        columns = pd.DataFrame(self._circumstances(np.arange(len(self))) | {"none": 0 * self.size})
        kind, n = columns.groupby(list(columns)).ngroup().to_numpy(), int(self.item.max(initial=0)) + 1
        totals, waiting = [], 0
        for part in self.pieces():
            better, worse = self.entries_that_meet(part)
            owner = self.owner[better]
            key = (kind[owner] * n + self.item[better]) * n + self.item[worse]
            key = 2 * key + (self.level[better] == self.level[worse])
            totals.append(_totals(key, self.count[owner], (self.count * self._weights)[owner]))
            waiting += len(totals[-1][0])
            if waiting > 2 * _PIECE + len(totals[0][0]) or part.stop == len(self):
                totals, waiting = [_totals(*map(np.concatenate, zip(*totals, strict=True)))], 0
                check_row_count(len(totals[0][0]))
        ((key, games, weighted),) = totals
        outcome = np.eye(3)[2 * (key % 2)]
        rows = Matches.of_counts(key // 2 // n % n, key // 2 % n, outcome * games[:, None], key < 0)
        example = np.unique(kind, return_index=True)[1][key // 2 // n // n]
        return replace(rows, weighted=outcome * weighted[:, None], **self._circumstances(example)).merged()  # type: ignore[arg-type]

    @cached_property
    def _weights(self) -> np.ndarray:
        return self.own_weight * (1 if self.weight is None else self.weight)

    def _circumstances(self, rankings: np.ndarray) -> dict[str, np.ndarray]:
        return {name: v[rankings] for name, v in self.arrays().items() if name in BY_RANKING[3:]}


def check_row_count(rows: int) -> None:
    if rows > MAX_RANKING_ROWS:
        raise InputError(
            f"these rankings make over {MAX_RANKING_ROWS:,} different pairs, which is the limit. Keep fewer "
            "items, or leave out the covariates, clusters or times that keep pairs from being added up"
        )


def _totals(key: np.ndarray, games: np.ndarray, weighted: np.ndarray) -> tuple[np.ndarray, ...]:
    codes, distinct = pd.factorize(key)
    return distinct, np.bincount(codes, games), np.bincount(codes, weighted)
