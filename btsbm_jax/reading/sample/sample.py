"""A table under its header: what its first rows hold, and how to load the rest."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...base.text import counted
from ..cells.names import has_value
from ..cells.numbers import is_number
from ..cells.table import Column, Grid, Table
from .header import Header, Pair

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 5000, 150, 120
_DATE_OR_SCORE = re.compile(r"[\d\W_]+(?:t[\d\W]+z?)?", re.IGNORECASE)


@dataclass
class Sample:
    """The rows from `start` down. Its `columns` hold the first of them or, if it `is_spread`, random ones."""

    grid: Grid
    header: Header
    start: int
    is_spread: bool = False  # since the top of a table may hold a single item's matches

    def load(self, positions: list[int], beside: Iterable[int] = ()) -> Table:
        """Load the columns at `positions` and `beside`, dropping rows that are blank in all `positions`."""
        return self.load_rows([*positions, *beside]).filled(positions)

    def load_rows(self, positions: list[int], numbers: np.ndarray | None = None) -> Table:
        """Load those columns, for the rows with these numbers or else for all."""
        columns = self._loaded(positions)
        if numbers is None:
            numbers = self._first_number + np.arange(len(columns[positions[0]].codes))
        else:
            columns = {at: column.take(numbers - self._first_number) for at, column in columns.items()}
        return Table(columns, numbers, self.grid.delimiter)

    def column(self, at: int, numbers: np.ndarray) -> Column:
        return self.load_rows([at], numbers)[at]

    def _loaded(self, positions: list[int]) -> dict[int, Column]:
        names, wanted = self.header.names, sorted(set(positions))
        return {
            at: replace(column, header=(names[at] if at < len(names) else "") or str(at + 1))
            for at, column in zip(wanted, self.grid.body(self.start, wanted) if wanted else [], strict=True)
        }

    @property
    def _first_number(self) -> int:
        return 1 if self.grid.labelled else self.start + 1

    def close(self) -> None:
        """Let go of the file's bytes. No column can be loaded after this."""
        self.grid = replace(self.grid, body=lambda *_: [])

    def notes(self) -> list[str]:
        """What was passed over above the header, and what the format has to say of the rows loaded so far."""
        above = sum(map(any, self.grid.head[: max(self.start - 1, 0)]))
        title = f"The header is row {self.start}, below {counted(above, 'row')} of other text."
        return [*[title] * bool(above), *dict.fromkeys(self.grid.notes)]

    @cached_property
    def rows(self) -> list[list[str]]:
        """The first rows that are not blank."""
        return [row for row in self.grid.head[self.start :] if any(row)]

    def filled(self, at: int) -> list[str]:
        """A column's cells among the first rows, without the empty ones."""
        return [row[at] for row in self.rows if at < len(row) and row[at]]

    def holds_numbers(self, at: int) -> bool:
        cells = self.filled(at)
        return 2 * sum(map(is_number, cells)) > len(cells)

    @cached_property
    def columns(self) -> dict[int, Column]:
        rows = [row for row in self.rows if row != self.header.names]
        top = {
            at: Column.of(np.array([row[at] if at < len(row) else "" for row in rows], object))
            for at in range(min(len(self.header.names), _MOST_COLUMNS))
        }
        if not self.is_spread:
            return top
        short = [at for at, one in top.items() if max(map(len, one.values), default=0) <= _LONGEST_NAME]
        columns = self._loaded(short)
        size = len(columns[short[0]].codes) if short else 0
        chosen = np.sort(np.random.default_rng(0).choice(size, min(size, _MOST_ROWS), replace=False))
        return {at: column.take(chosen) for at, column in columns.items()}

    def cells(self, at: int) -> np.ndarray:
        """(row,) texts, with "" for any kind of blank."""
        return self.columns[at].map(lambda text: text if has_value(text) else "", object)

    def numbers(self, at: int) -> np.ndarray:
        """(row,) a column's cells as numbers, with NaN for anything but a plain number."""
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

    def _mostly(self, at: int, test: Callable[[str], bool]) -> bool:
        filled = self.columns[at].map(has_value)
        return bool(filled.any() and self.columns[at].map(test)[filled].mean() > 0.8)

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


def _may_be_name(text: str) -> bool:
    return len(text) <= _LONGEST_NAME and not is_number(text) and not _DATE_OR_SCORE.fullmatch(text)
