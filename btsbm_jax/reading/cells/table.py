"""The one shape that every format is brought to: cells of text, each column coded by its distinct values.

Work is done once for each distinct value and then spread over the rows, which keeps big files fast.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...base.errors import BadCells, InputError, Offer
from ...base.text import quoted
from ...data.checks import cell

HEAD_ROWS = 100  # the header is looked for among these


@dataclass(frozen=True)
class Column:
    """A column of text cells, coded by its distinct values: row i holds `values[codes[i]]`."""

    codes: np.ndarray
    values: list[str]
    header: str = ""

    @classmethod
    def of(cls, cells: pd.Series | np.ndarray, header: str = "") -> Column:
        try:
            codes, distinct = pd.factorize(cells)
        except (TypeError, ValueError, NotImplementedError):  # lists and objects have no hash
            codes, distinct = pd.factorize(np.array([cell(value) for value in cells], object))
        values = [cell(value) for value in distinct.tolist()]
        if (missing := codes < 0).any():
            codes[missing] = len(values)
            values.append("")
        return cls(codes.astype(np.int32), values, header)

    def map(self, function: Callable[[str], object], dtype: type = bool) -> np.ndarray:
        """Apply a function once to each distinct value, and return the (row,) results."""
        return np.fromiter(map(function, self.values), dtype, len(self.values))[self.codes]

    def take(self, rows: np.ndarray) -> Column:
        """These rows, without the values that only other rows hold."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [value for value, keep in zip(self.values, used.tolist(), strict=True) if keep]
        return Column((np.cumsum(used, dtype=np.int32) - 1)[codes], values, self.header)

    def renamed(self, function: Callable[[str], str]) -> Column:
        return Column(self.codes, list(map(function, self.values)), self.header)

    def distinct(self) -> np.ndarray:
        """(row,) codes that are equal just where the cells are."""
        return pd.factorize(np.array(self.values, object))[0][self.codes]

    def hashed(self, salt: str) -> np.ndarray:
        """(row,) a 64-bit hash of each cell, which is the same in every file. A blank has 0."""
        texts = np.array([f"{salt}\n{value}" for value in self.values], object)
        return pd.util.hash_array(texts, categorize=False)[self.codes] * self.map(bool)

    @classmethod
    def stacked(cls, columns: Sequence[Column]) -> Column:
        starts = np.cumsum([0, *(len(column.values) for column in columns)])
        codes = np.concatenate([column.codes + start for column, start in zip(columns, starts, strict=False)])
        return cls(codes, [value for column in columns for value in column.values], columns[0].header)

    def __getitem__(self, row: int | np.integer) -> str:
        return self.values[self.codes[row]]


@dataclass(frozen=True)
class Grid:
    """A sheet of cells whose header is yet to be found.

    `body(start, positions)` loads those columns from row `start` (counted from 0) down. In a text file
    the position just past the header holds what overflows it.
    """

    head: list[list[str]]
    body: Callable[[int, list[int]], list[Column]]
    labelled: bool = False  # the first row is a header for certain, and is not counted as a row
    delimiter: str = ""  # of a text file, whose rows may be ragged
    notes: list[str] = field(default_factory=list)

    def remembering(self) -> Grid:
        """Return the same grid with a cache, so that each column is loaded only once."""
        loaded: dict[tuple[int, int], Column] = {}

        def body(start: int, positions: list[int]) -> list[Column]:
            if new := [at for at in positions if (start, at) not in loaded]:
                loaded.update(zip(((start, at) for at in new), self.body(start, new), strict=True))
            return [loaded[start, at] for at in positions]

        return replace(self, body=body)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[object]]) -> Grid:
        def body(start: int, positions: list[int]) -> list[Column]:
            return [
                Column.of(np.fromiter((row[at] if at < len(row) else None for row in rows[start:]), object))
                for at in positions
            ]

        return cls([[cell(value) for value in row] for row in rows[:HEAD_ROWS]], body)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Grid:
        """Make a grid from a DataFrame. An index that is not just row numbers gives the first columns."""
        index = frame.index
        if any(index.names) or index.dtype.kind not in "iu" or set(index[:HEAD_ROWS]) <= set(frame.columns):
            names = ["" if name is None or name in frame.columns else name for name in index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        header = [
            cell(" ".join(map(str, name)) if isinstance(name, tuple) else name) for name in frame.columns
        ]
        top = frame.iloc[:HEAD_ROWS].astype(object).to_numpy()

        def body(start: int, positions: list[int]) -> list[Column]:
            return [Column.of(frame.iloc[start - 1 :, at]) for at in positions]

        return cls([header, *([cell(value) for value in row] for row in top)], body, labelled=True)


@dataclass(frozen=True)
class Table:
    """The columns that were loaded, by position, and each row's number as the user sees it."""

    columns: dict[int, Column]
    numbers: np.ndarray
    delimiter: str = ""

    def __getitem__(self, position: int) -> Column:
        return self.columns[position]

    def take(self, keep: np.ndarray) -> Table:
        if keep.all():
            return self
        columns = {at: column.take(keep) for at, column in self.columns.items()}
        return Table(columns, self.numbers[keep], self.delimiter)

    def filled(self, positions: Iterable[int]) -> Table:
        """Keep the rows that have a cell in any of these columns. There must be one."""
        filled = np.logical_or.reduce([self[at].map(bool) for at in positions])
        if not filled.any():
            raise InputError("it has a header but no rows under it")
        return self.take(filled)

    def refuse(
        self, bad: np.ndarray, column: Column, fault: str, *offers: Offer, kind: type[BadCells] = BadCells
    ) -> None:
        """Raise for the first bad row, if there is one, with its number and value."""
        if bad.any():
            row, others = bad.argmax(), int(bad.sum()) - 1
            more = f" (and {others:,} more)" if others else ""
            where = f"row {self.numbers[row]}{more}: {quoted(column[row])} in column {quoted(column.header)}"
            values = [column.values[code] for code in pd.unique(column.codes[bad])[:10]]
            raise kind(f"{where} {fault}", column.header, values, float(bad.mean()), offers)
