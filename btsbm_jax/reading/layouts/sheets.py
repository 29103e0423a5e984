"""A table that may hold rankings: its header, the rows that count, and what its columns look like."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...base.errors import InputError, Unclear
from ...base.text import listed
from ...data import wide, words
from ...data.scores import are_ranks, matching
from ..cells.table import Column, Table
from ..conditions import unmet
from ..options import Options
from ..sample.header import Header
from ..sample.kept_rows import HEADER, UNWANTED, KeptRows
from ..sample.sample import Sample
from . import surveys


@dataclass
class Sheet:
    sample: Sample
    table: Table
    left_out: dict[str, np.ndarray]  # reason -> the rows' numbers
    warnings: list[str]
    labels: list[int]  # the columns that may name things
    scored: list[int]  # and those that hold numbers
    is_survey: bool = False
    _codes: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def header(self) -> Header:
        return self.sample.header

    @property
    def n_rows(self) -> int:
        return len(self.table.numbers)

    @property
    def questions(self) -> list[str]:
        return surveys.questions(self.header.names, is_qualtrics=self.is_survey)

    def __getitem__(self, at: int) -> Column:
        if at not in self.table.columns:
            self.table.columns[at] = self.sample.column(at, self.table.numbers)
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
        """Whether it may hold names, and not only numbers or links."""
        return not all(words.is_score(text) or "://" in text for text in self[at].values[:50] if text)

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

    def titles(self, columns: Iterable[int]) -> str:
        return listed(self[at].header for at in columns)

    def row_names(self, columns: list[int]) -> np.ndarray:
        """(row,) these columns' cells, joined. It is blank where any of them is."""
        if not columns:
            return np.array([f"row {number}" for number in self.table.numbers], object)
        parts = [self[at].map(str, object) for at in columns]
        return np.array([", ".join(row) if all(row) else "" for row in zip(*parts, strict=True)], object)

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
        names = [options.count, *(name for role, name in options.by_role.items() if role != "judge")]
        # A judge may name the ranking too, so only a column of numbers is set aside.
        names += [options.judge] * (self.header.find(options.judge) in self.scored)
        names += [(options.by or "").removeprefix("year:")]
        # A bound may be on the value itself, as in position<=10.
        names += [one.column for one in options.where if bounds or not one.is_bound]
        names += [name for one in options.covariates for name in one.columns or [one.name]]
        return {at for name in names if (at := self.header.find(name)) is not None}

    def events(self, options: Options) -> list[int]:
        """The columns of `event`, each of which may be a list with commas."""
        names = [
            part
            for name in options.event
            for part in ([name] if name in self.header.names else name.split(","))
        ]
        return [self.header.position(name, "--event") for name in names]


def sheet_of(sample: Sample, options: Options) -> Sheet:
    """Load the table, and sort its columns into those of names and those of numbers."""
    if labels := surveys.qualtrics_labels(sample.grid.head, sample.start):
        sample = replace(sample, start=sample.start + 2)
    names = sample.header.names + [""] * (max(map(len, sample.rows), default=0) - len(sample.header.names))
    picked = np.flatnonzero(matching(names, options.columns, "--columns")).tolist()
    picked = [at for at in picked if not (labels and surveys.ASIDE.search(names[at]))]
    dropped = matching(names, options.drop, "--drop")
    sample = replace(sample, header=(header := Header(surveys.part_names(names, picked, labels))))
    cells = {at: sample.filled(at) for at in range(len(names))}
    wanted = list(cells)
    if one := options.value or options.chosen:  # so the other numbers need not be held
        option = "--value" if options.value else "--chosen"
        wanted = [*wide.split_columns(header.names, cells)[0], header.position(one, option)]
    table, left_out, warnings = _rows_that_count(sample, wanted, options)
    for at in header.among(["status"] * bool(labels)):
        warnings += surveys.unreal(sample.column(at, table.numbers))
    cells |= {at: table[at].values[:200] for at in wanted}
    cells = {at: own for at, own in cells.items() if not dropped[at] and (header.names[at] or any(own))}
    texts, scored = wide.split_columns(header.names, cells)
    if picked:
        texts, scored = sorted({*texts} - {*picked}), [at for at in picked if not dropped[at]]
    return Sheet(sample, table, left_out, warnings, texts, scored, bool(labels))


def _rows_that_count(
    sample: Sample, wanted: list[int], options: Options
) -> tuple[Table, dict[str, np.ndarray], list[str]]:
    """Load and filter the rows. Return them, the numbers of those left out by reason, and any warnings."""
    header = sample.header
    tested = [(condition, header.position(condition.column, "--where")) for condition in options.where]
    table = sample.load(wanted + [len(header.names)] * bool(sample.grid.delimiter), [at for _, at in tested])
    kept, warnings = (
        KeptRows(table),
        [said for condition, at in tested for said in unmet(condition, table[at])],
    )
    if sample.start and not all(map(words.is_score, filter(None, header.names))):
        kept.drop(HEADER, np.logical_and.reduce([table[at].map(header.names[at].__eq__) for at in wanted]))
    warnings += kept.where(header, options)
    if not len(kept.used):
        raise InputError(
            f"no row can be used: {UNWANTED if tested else HEADER}. {' '.join(warnings)}".rstrip(". ")
        )
    left_out = {reason: table.numbers[rows] for reason, rows in kept.left_out.items()}
    return replace(kept.table, columns=dict(kept.table.columns)), left_out, warnings


def check_header(sheet: Sheet, options: Options) -> None:
    """Refuse a header of scores, which is more likely a row of them."""
    names = [sheet.header.names[at] for at in sheet.scored]
    if sheet.sample.grid.labelled or options.header_row is not None or not all(map(words.is_score, names)):
        return
    if not sheet.labels or not (sheet.kind(sheet.labels[0]) or not any("." in name for name in names)):
        row = sheet.sample.start
        offers = [("it names the columns", row), ("there is no header", 0)]
        # Bare whole numbers may as well be the ids of judges and of winners, unless each row holds ranks.
        values = np.array([sheet.sample.numbers(at) for at in sheet.scored if at in sheet.sample.columns]).T
        if not (
            sheet.labels
            or (values % 1 > 0).any()
            or are_ranks(np.nonzero(values == values)[0], values[values == values])
        ):
            raise InputError(
                "it has only whole numbers, and perhaps no header. If so, pass --header-row 0, with --winner "
                "and --loser for two columns that number them, or with --items-in and --best for scores"
            )
        raise Unclear(
            f"row {row} may be a header or scores", [(when, {"header_row": n}) for when, n in offers]
        )
