"""A table that may hold rankings: its header, the rows that count, and what its columns look like."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError, Unclear
from ...data import wide, words
from ...data.provenance import Reading
from ...data.scores import Scores, Told, matching
from ..cells.names import key
from ..cells.table import Column, Grid, Table
from ..conditions import unmet
from ..options import Options
from . import locating, surveys
from .headers import Header
from .locating import Located
from .sieve import HEADER, UNWANTED, Sieve


class Ranked(NamedTuple):
    """What a layout of rankings hands on. Higher is better, and `raw` has each entry's row."""

    scores: Scores
    reading: Reading
    counts_at: int | None = None  # a column of counts that nobody named
    is_ballots: bool = False  # lists of names, which do not say why an item is missing
    left_out: tuple[tuple[str, np.ndarray], ...] = ()  # a reason, and the numbers of its rows


@dataclass
class Sheet:
    grid: Grid
    found: Located
    table: Table
    left_out: dict[str, np.ndarray]  # reason -> the rows' numbers
    warnings: list[str]
    labels: list[int]  # the columns that may name things
    scored: list[int]  # and those that hold numbers
    is_survey: bool = False
    _codes: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def header(self) -> Header:
        return self.found.header

    @property
    def n_rows(self) -> int:
        return len(self.table.numbers)

    def __getitem__(self, at: int) -> Column:
        if at not in self.table.columns:
            (self.table.columns[at],) = locating.load_rows(self.grid, self.found, [at], self.table.numbers)
        return self.table[at]

    def kind(self, at: int) -> str | None:
        """What the column is named like. Only numbered values are folds: train and test are not."""
        kind = words.kind(self.header.names[at])
        if kind == "fold" and not all(
            re.search(r"\d|^.?$", text) or words.is_summary(text) for text in self[at].values[:50]
        ):
            return "event"
        return kind

    def is_text(self, at: int) -> bool:
        return not all(words.is_score(text) for text in self[at].values[:50] if text)

    def item_columns(self, options: Options) -> list[int]:
        """The columns of `item`, which may join several with +."""
        wanted = options.item or ""
        parts = [wanted] if wanted in self.header.names else wanted.split("+")
        return [self.header.position(part, "--item") for part in parts if wanted]

    def with_joined(self, columns: list[int]) -> "Sheet":
        """The sheet in which these columns, joined by spaces, stand in place of the first of them."""
        if len(columns) < 2:
            return self
        rows = zip(*(self[at].map(str, object) for at in columns), strict=True)
        cells = np.array([" ".join(filter(None, row)) for row in rows], object)
        joined = Column.of(cells, "+".join(self[at].header for at in columns))
        labels, scored = ([at for at in own if at not in columns[1:]] for own in (self.labels, self.scored))
        table = replace(self.table, columns=self.table.columns | {columns[0]: joined})
        return replace(self, table=table, labels=labels, scored=scored, _codes={})

    def called(self, at: int) -> str:
        return self.header.called(at)

    def groups(self, columns: list[int]) -> np.ndarray:
        """(row,) codes from 0, in order of appearance, that are equal where all these columns are."""
        codes = np.zeros(self.n_rows, np.int64)
        for at in columns:
            if at not in self._codes:
                self._codes[at] = self[at].distinct().astype(np.int32)
            codes = pd.factorize(codes * len(self[at].values) + self._codes[at])[0]
        return codes

    def n_distinct(self, *columns: int) -> int:
        return int(self.groups(list(columns)).max()) + 1

    def spoken_for(self, options: Options, *, bounds: bool = True) -> set[int]:
        """The columns that options give another part."""
        names = [options.weight, options.count, options.cluster, options.context, options.time]
        names += [
            (options.by or "").removeprefix("year:"),
        ]
        # A bound may be on the value itself, as in position<=10.
        names += [one.column for one in options.where if bounds or not one.is_bound]
        names += [name for one in options.covariates for name in one.columns or [one.name]]
        found = set()
        for name in filter(None, names):
            with suppress(InputError):  # it may be a fact; a wrong name is refused where it is read
                found.add(self.header.position(name, ""))
        return found

    def events(self, options: Options) -> list[int]:
        """The columns of `event`, each of which may be a list with commas."""
        names = [
            part
            for name in options.event
            for part in ([name] if name in self.header.names else name.split(","))
        ]
        return [self.header.position(name, "--event") for name in names]


def told(options: Options) -> Told:
    return Told(options.lower, options.missing, options.columns)


def header_row(grid: Grid, options: Options) -> int | None:
    """The header's row from 1, or 0 if there is none: the first that is about as full as those below."""
    if grid.labelled:
        return 1
    if options.header_row is not None:
        return options.header_row if options.header_row <= len(grid.head) else None
    sizes = np.array([sum(map(bool, row)) for row in grid.head])
    if (sizes > 1).sum() < 2:
        return None
    wanted = {
        key(name)
        for name in (options.item, options.value, options.chosen)
        if name and not name.isdecimal() and "+" not in name
    }
    named = [at for at, row in enumerate(grid.head) if wanted and wanted <= set(map(key, row))]
    usual = max(2, np.median(sizes[sizes > 1]) - 1)
    return (named[0] if named else int((sizes >= usual).argmax())) + 1


def has_scores(grid: Grid, options: Options) -> bool:
    """Whether there is a header with numbers under it."""
    start = header_row(grid, options)
    return start is not None and any(words.is_score(text) for row in grid.head[start:][:5] for text in row)


def sheet_of(grid: Grid, options: Options) -> Sheet | None:
    if (start := header_row(grid, options)) is None or not (rows := [r for r in grid.head[start:] if any(r)]):
        return None
    width = max(map(len, rows))
    names = grid.head[start - 1] if start else [str(number + 1) for number in range(width)]
    if grid.delimiter and all(len(row) == len(names) + 1 and row[-1] for row in rows):
        names = ["", *names]  # R leaves the column of row names without a header
    if labels := surveys.qualtrics_labels(grid.head, start):
        start, rows = start + 2, rows[2:]
    names = [*names, *[""] * (width - len(names))]
    picked = np.flatnonzero(matching(names, options.columns, "--columns")).tolist()
    dropped = set(np.flatnonzero(matching(names, options.drop, "--drop")).tolist())
    header = Header(surveys.part_names(names, picked, labels))
    found, every = Located(header, start, 0), list(range(len(header.names)))
    cells = {at: [row[at] for row in rows if at < len(row)] for at in every}
    wanted = every
    if one := options.value or options.chosen:  # so the other numbers need not be held
        option = "--value" if options.value else "--chosen"
        wanted = [*wide.split_columns(header.names, cells)[0], header.position(one, option)]
    tested = [(condition, header.position(condition.column, "--where")) for condition in options.where]
    beyond = [len(every)] * bool(grid.delimiter)
    sieve = Sieve(locating.load(grid, found, wanted + beyond, [at for _, at in tested]))
    table = sieve.table
    for at in beyond:
        table.refuse(
            table[at].map(bool), table[at], "lies beyond the header. Quote any text that has a separator"
        )
    warnings = [message for condition, at in tested for message in unmet(condition, table[at])]
    if start and not all(map(words.is_score, filter(None, names))):
        sieve.drop(HEADER, np.logical_and.reduce([table[at].map(header.names[at].__eq__) for at in wanted]))
    warnings += sieve.where(header, options)
    if not len(sieve.used):
        raise InputError(
            f"no row can be used: {UNWANTED if tested else HEADER}. {' '.join(warnings)}".rstrip(". ")
        )
    cells |= {at: sieve.table[at].values[:200] for at in wanted}
    cells = {
        at: texts for at, texts in cells.items() if at not in dropped and (header.names[at] or any(texts))
    }
    texts, scored = wide.split_columns(header.names, cells)
    if picked:
        scored = [at for at in picked if at not in dropped]
        texts = [at for at in texts if at not in picked]
    left_out = {reason: table.numbers[rows] for reason, rows in sieve.left_out.items()}
    kept = replace(sieve.table, columns=dict(sieve.table.columns))
    return Sheet(grid, found, kept, left_out, warnings, texts, scored, bool(labels))


def check_header(sheet: Sheet, options: Options) -> None:
    """Refuse a header of scores, which is more likely a row of them."""
    names = [sheet.header.names[at] for at in sheet.scored]
    if sheet.grid.labelled or options.header_row is not None or not all(map(words.is_score, names)):
        return
    if not sheet.labels or not (sheet.kind(sheet.labels[0]) or not any("." in name for name in names)):
        row = sheet.found.start
        offers = [("it names the columns", row), ("there is no header", 0)]
        raise Unclear(
            f"row {row} may be a header or scores", [(when, {"header_row": n}) for when, n in offers]
        )
