"""Some rows of a table, and which of its columns could be the sides or their scores."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cells.names import has_value
from ..cells.numbers import is_number
from ..cells.table import Column, Grid
from . import hints
from .headers import Header, Pair

MOST_ROWS = 5000
_MOST_COLUMNS = 150
_LONGEST_NAME = 120
_DATE_OR_SCORE = re.compile(r"[\d\W_]+(?:t[\d\W]+z?)?", re.IGNORECASE)
NAMED, LIKELY, UNKNOWN, ASIDE = range(4)  # how well a pair's headers fit scores


class Numbers(NamedTuple):
    """Two columns of numbers that belong to the first side and the second."""

    fit: int
    first: int
    second: int
    counts: bool = False  # of wins


@dataclass
class Sample:
    header: Header
    columns: dict[int, Column]

    @classmethod
    def of_rows(cls, header: Header, rows: list[list[str]]) -> Sample:
        rows = [row for row in rows if any(row) and row != header.names]
        cells = {
            at: np.array([row[at] if at < len(row) else "" for row in rows], object)
            for at in range(min(len(header.names), _MOST_COLUMNS))
        }
        return cls(header, {at: Column.of(texts) for at, texts in cells.items()})

    @classmethod
    def of_grid(cls, grid: Grid, header: Header, start: int) -> Sample:
        """Rows from all over the table, since its top may hold a single item's matches."""
        top = cls.of_rows(header, grid.head[start:])
        short = [
            at for at, one in top.columns.items() if max(map(len, one.values), default=0) <= _LONGEST_NAME
        ]
        columns = grid.body(start, short) if short else []
        size = len(columns[0].codes) if columns else 0
        rows = np.sort(np.random.default_rng(0).choice(size, min(size, MOST_ROWS), replace=False))
        return cls(header, {at: column.take(rows) for at, column in zip(short, columns, strict=True)})

    def cells(self, at: int) -> np.ndarray:
        """(row,) texts, with "" for any kind of blank."""
        return self.columns[at].map(lambda text: text if has_value(text) else "", object)

    def numbers(self, at: int) -> np.ndarray:
        """(row,) with NaN for anything but a plain number."""
        values = pd.Series(self.columns[at].values, dtype=object).str.replace(",", ".")
        return pd.to_numeric(values, errors="coerce").to_numpy(float)[self.columns[at].codes]

    def lead(self, first: int, second: int) -> np.ndarray:
        """(row,) 1 where the first number is higher, −1 where it is lower, 0 if level and NaN if missing."""
        with np.errstate(invalid="ignore"):
            return np.sign(self.numbers(first) - self.numbers(second))

    def bears_out(self, first: int, second: int, winners: np.ndarray | None) -> bool:
        """Whether the higher number is the winner's, in enough rows for that to be no chance."""
        lead = np.nan_to_num(self.lead(first, second))
        both = (lead != 0) & (winners != 0)
        return bool(both.sum() >= 8 and (lead == winners)[both].mean() >= 0.98)

    def is_whole(self, at: int) -> bool:
        numbers = self.numbers(at)
        numbers = numbers[np.isfinite(numbers)]
        return bool(len(numbers) and (numbers >= 0).all() and (numbers % 0.5 == 0).all())

    def _mostly(self, at: int, test: object) -> bool:
        filled = self.columns[at].map(has_value)
        return bool(filled.any() and self.columns[at].map(test)[filled].mean() > 0.8)  # type: ignore[arg-type]

    @cached_property
    def numeric(self) -> list[int]:
        return [at for at in self.columns if self._mostly(at, is_number)]

    @cached_property
    def texts(self) -> list[int]:
        """The columns that may hold names."""
        return [at for at in self.columns if self._mostly(at, _may_be_name)]

    def sharing(self, one: int, other: int) -> float:
        """The share of one column's cells that the other has somewhere, whichever way round is more."""
        a, b = (pd.Series(cells[cells != ""]) for cells in map(self.cells, (one, other)))
        return float(max(a.isin(b).mean(), b.isin(a).mean())) if len(a) and len(b) else 0.0

    def sameness(self, one: int, other: int) -> float:
        """The share of rows with the same value in both, which two sides hardly ever have."""
        a, b = self.cells(one), self.cells(other)
        filled = (a != "") & (b != "")
        return float((a == b)[filled].mean()) if filled.any() else 1.0

    def settles(self, pair: tuple[int, ...] | Pair, other: tuple[int, ...] | Pair) -> bool:
        """Whether each value in `pair` nearly always goes with one in `other`, as a player with a country."""
        own, theirs = (np.concatenate([self.cells(at) for at in one[:2]]) for one in (pair, other))
        sizes = pd.DataFrame({"own": own, "theirs": theirs})[(own != "") & (theirs != "")].value_counts()
        return bool(len(sizes) and sizes.groupby(level="own").max().sum() >= 0.9 * sizes.sum())

    def winners(self, at: int, first: int, second: int) -> np.ndarray | None:
        """(row,) 1 or −1 where the column names the first side or the second. None if it seldom does."""
        cells = self.cells(at)
        found = np.select(
            [cells == "", cells == self.cells(first), cells == self.cells(second)], [0, 1, -1], 0
        )
        return found if np.count_nonzero(found) > 0.5 * np.count_nonzero(cells != "") else None

    def paired_numbers(self, first: int, second: int) -> list[Numbers]:
        """The pairs of numbers whose headers differ as the sides' do, the likeliest scores first."""
        names = self.header.names
        *own, shared = hints.marks(names[first], names[second])
        order, found = hints.side_order(names[first], names[second]), []
        for one, other in combinations([at for at in self.numeric if at not in (first, second)], 2):
            *theirs, stem = hints.marks(names[one], names[other])
            way = 0
            if all(own):
                spellings = own, [mark[0] for mark in own]
                way = (theirs in spellings) - (theirs[::-1] in spellings)
            if not way and (hints.SCORE.search(stem) or hints.RESULT.search(stem)):
                way = _aligned(names, (first, second), (one, other), order, theirs)
            if way and stem and not stem.isdecimal():
                fit = self._fit(stem, shared, one, other)
                ours, others = (one, other)[::way]
                found.append(Numbers(fit, ours, others, hints.is_just(hints.COUNT, stem, shared)))
        return sorted(found)

    def _fit(self, stem: str, shared: str, *pair: int) -> int:
        kinds = hints.SCORE, hints.RESULT, hints.COUNT
        endings = [shared[size:] for size in range(len(shared))] + [
            shared[:size] for size in range(len(shared))
        ]
        if any(hints.is_just(words, stem, *endings) for words in kinds):
            values = {value for at in pair for value in self.numbers(at) if np.isfinite(value)}
            if hints.is_just(hints.SCORE, stem, *endings):
                is_sure = all(map(self.is_whole, pair))
            elif stem.startswith(("resul", "risul")):  # 1 and 2 may be places, and no 0 or large ones times
                is_sure = all(map(self.is_whole, pair)) and not values <= {1, 2} and min(values) < 20
            else:  # counts of wins may be a career's
                is_sure = bool(hints.COUNT.search(stem)) and values <= {0, 0.5, 1}
            return NAMED if is_sure else LIKELY
        if hints.ASIDE.search(stem):
            return ASIDE
        return LIKELY if any(words.search(stem) for words in kinds) else UNKNOWN

    def side_pairs(self) -> list[tuple[int, int]]:
        """The pairs of columns that share their values and could be the sides, the likeliest first."""
        names = self.header.names

        def is_marked(pair: tuple[int, int]) -> bool:
            one, other = (names[at] for at in pair)
            return bool(hints.side_order(one, other) or hints.winner_order(one, other))

        def size(pair: tuple[int, int]) -> int:
            return len({*self.cells(pair[0]), *self.cells(pair[1])} - {""})

        pairs = [pair for pair in self._sharing(self.texts, 0.2) if size(pair) > 2 - is_marked(pair)]
        # Ids look like any other numbers, so their headers must speak for them.
        ids = [
            at for at in self.numeric if self.is_whole(at) and _may_be_id(names[at], has_rivals=bool(pairs))
        ]
        marked = [pair for pair in combinations(ids, 2) if is_marked(pair)]
        pairs += [pair for two in marked for pair in self._sharing(list(two), 0.01) if size(pair) > 3]

        def rank(pair: tuple[int, int]) -> tuple[bool, float, bool, tuple[int, int]]:
            return not is_marked(pair), round(self.sameness(*pair), 2), pair[0] in ids, pair

        kept: list[tuple[int, int]] = []
        for pair in sorted(pairs, key=rank)[:12]:
            if not (self._has_third(pair) or any(self._adds_nothing(pair, better) for better in kept)):
                kept.append(pair)
        return kept

    def sides_of_scores(self) -> list[tuple[int, int]]:
        """The columns of names just before the home and the away score, though they share no name."""
        scores = [at for at in self.numeric if hints.SCORE.search(hints.plain(self.header.names[at]))]
        is_pair = len(scores) == 2 and hints.home_order(*(self.header.names[at] for at in scores))
        return (
            [(scores[0] - 1, scores[1] - 1)] if is_pair and all(at - 1 in self.texts for at in scores) else []
        )

    def _sharing(self, columns: list[int], most_same: float) -> Iterator[tuple[int, int]]:
        values = {at: set(filter(has_value, self.columns[at].values)) for at in columns}
        for one, other in combinations(columns, 2):
            has_common = not values[one].isdisjoint(values[other])
            if has_common and self.sameness(one, other) <= most_same and self.sharing(one, other) >= 0.3:
                yield one, other

    def _has_third(self, pair: tuple[int, int]) -> bool:
        """Whether another column has the same items, but other ones in each row, as in a race."""
        values = {*self.columns[pair[0]].values, *self.columns[pair[1]].values}
        values = {*filter(has_value, values)}
        return any(
            all(self.sameness(at, side) < 0.02 for side in pair)
            and self.columns[at].map(values.__contains__).mean() > 0.3
            for at in self.texts
            if at not in pair and not values.isdisjoint(self.columns[at].values)
        )

    def _adds_nothing(self, pair: tuple[int, int], better: tuple[int, int]) -> bool:
        """Whether it is the same sides again, or their other names, or a fact about them."""
        if {*pair} & {*better} or all(self.winners(at, *better) is not None for at in pair):
            return True
        keys = self.header.keys
        if all(any(keys[side] in keys[at] for side in better if len(keys[side]) > 3) for at in pair):
            return True  # as home_coach is to home
        is_fact = self.sameness(*pair) > self.sameness(*better) + 0.01
        ways = (way for way in (pair, pair[::-1]) if self.settles(better, way))
        return any(is_fact or self.settles(way, better) for way in ways)


def _may_be_id(name: str, *, has_rivals: bool) -> bool:
    name = hints.plain(name)
    if name.startswith("id") or name.endswith("id"):
        return True
    return not (has_rivals or hints.SCORE.search(name) or hints.ASIDE.search(name))


def _may_be_name(text: str) -> bool:
    return len(text) <= _LONGEST_NAME and not is_number(text) and not _DATE_OR_SCORE.fullmatch(text)


def _aligned(
    names: list[str], sides: tuple[int, int], pair: tuple[int, int], order: int, marks: list[str]
) -> int:
    """1 or −1 as the pair follows the sides or not, though it has other marks; 0 if unclear."""
    one, other = (names[at] for at in pair)
    if by_place := hints.home_order(one, other):
        is_alike = hints.placeless(one) == hints.placeless(other) or max(map(len, marks)) <= 3
        return by_place * is_alike * hints.home_order(*(names[at] for at in sides))
    if order and (order > 0) == (sides[0] < sides[1]) and (listed := hints.side_order(one, other)):
        return listed * order
    is_repeated = all(mark.isdecimal() or not mark for mark in marks) and "" in marks  # Pts and Pts.1
    if is_repeated and {pair[0] - min(sides), pair[1] - max(sides)} <= {-1, 1}:
        return 1 if sides[0] < sides[1] else -1
    return 0
