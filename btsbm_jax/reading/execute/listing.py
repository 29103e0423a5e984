"""The result of reading a layout: a table of matches, and where each of its rows came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.text import counted, quoted, row_list
from ...data.covariate_warnings import dwarfing
from ...data.covariates import Covariate
from ...data.matches import Matches
from ...data.provenance import Reading
from ...data.scores import Scores, Told
from ..cells.table import Column
from ..options import Options

# Hashes that tell whether two rows are one match. Each is 0 where the row has no id or date.
GAME = "game"  # in a team's log, of the game's id or date
ID, CELLS = "id", "cells"  # where ids may repeat, of the id and of all the row's cells


@dataclass
class Listing:
    """The usable rows of a source. They are not added up yet, and have the sides in the source's order."""

    items: list[str]
    matches: Matches  # `hosted` says that one side was at home
    away: np.ndarray  # (row,) whether the side at home was the second
    used: np.ndarray  # (row,) positions in the table that was read
    left_out: dict[str, np.ndarray]  # reason -> positions in that table
    numbers: np.ndarray  # of all that table's rows, as their user sees them
    no_sides: str | None
    reading: Reading
    hashes: dict[str, np.ndarray] = field(default_factory=dict)  # by row
    has_ids: bool = False
    groups: Column | None = None  # for all that table's rows
    tested: list[Column] = field(default_factory=list)  # the whole column of each `where` condition
    facts: dict[str, dict[str, str]] = field(default_factory=dict)  # a fact -> item -> value
    fixtures: pd.DataFrame = field(default_factory=pd.DataFrame)  # sides and venue, by position in the table
    dates: Column | None = None  # for all that table's rows, where fixtures may need them
    times: Column | None = None  # the column of `time`, for all that table's rows
    seasons: Column | None = None  # a column that names the season, for all that table's rows
    spellings: set[str] = field(default_factory=set)  # the names before any alias
    covariates: tuple[Covariate, ...] = ()
    raw: dict[str, np.ndarray] = field(default_factory=dict)  # by row: the cells of the optional columns
    suspects: dict[str, np.ndarray] = field(default_factory=dict)  # by row: hashes of possible clusters
    files: list[tuple[str, int]] = field(default_factory=list)  # if several: each one's name and offset

    @property
    def venue(self) -> np.ndarray:
        """(row,) 1 where the first side was at home, −1 where the second was, and otherwise 0."""
        return np.where(self.away, -1, self.matches.hosted)

    def take(self, rows: np.ndarray) -> Listing:
        kinds = self.hashes, self.raw, self.suspects
        hashes, raw, suspects = ({name: one[rows] for name, one in kind.items()} for kind in kinds)
        matches, away, used = self.matches.take(rows), self.away[rows], self.used[rows]
        return replace(self, matches=matches, away=away, used=used, hashes=hashes, raw=raw, suspects=suspects)

    def without(self, rows: np.ndarray, reason: str) -> Listing:
        return replace(self.take(~rows), left_out=self.left_out | {reason: self.used[rows]})

    def winners(self, size: int) -> np.ndarray:
        """By row number: 1 or −1 for the side that won more, 0 if level, and NaN if the row is left out."""
        found = np.full(size, np.nan)
        found[self.numbers[self.used]] = np.sign(self.matches.first_wins - self.matches.second_wins)
        return found

    def summary(self) -> str:
        """Sum up the counts and the leader in a phrase, so that a user can tell if the reading is right."""
        rows, items = self.matches, self.items
        wins = np.bincount(
            np.r_[rows.first, rows.second], np.r_[rows.first_wins, rows.second_wins], len(items)
        )
        if not items:
            return ""
        leader = f"{quoted(items[int(wins.argmax())])} has most wins, {int(wins.max()):,}"
        ties = counted(int(rows.ties.sum()), "tie")
        return f"{counted(len(items), 'item')}, {int(wins.sum()):,} decisive, {ties}; {leader}"

    def row_numbers(self, rows: np.ndarray) -> np.ndarray:
        return self.numbers[self.used[rows]]

    def dwarfing(self) -> list[str]:
        """A warning for each covariate in which a few rows' values lie far beyond the others."""

        def rows(marked: np.ndarray) -> str:
            return row_list(self.row_numbers(np.logical_or.reduce(marked)))

        own = [(one.name, *one.keys) for one in self.covariates if one.keys[0] in self.raw]
        return [said for name, a, b in own for said in dwarfing(name, (self.raw[a], self.raw.get(b)), rows)]

    def place(self, number: int) -> str:
        """Name a row by its number in its own file, with the file's name if there are several."""
        before = [(name, offset) for name, offset in self.files if offset < number]
        return f"row {number - before[-1][1]} of {quoted(before[-1][0], 200)}" if before else f"row {number}"


class Ranked(NamedTuple):
    """The result of reading a layout of rankings. Higher is better, and `raw` has each entry's row."""

    scores: Scores
    reading: Reading
    counts_at: int | None = None  # a column of counts that nobody named
    is_ballots: bool = False  # lists of names, which do not say why an item is missing
    left_out: tuple[tuple[str, np.ndarray], ...] = ()  # a reason, and the numbers of its rows


def told(options: Options) -> Told:
    return Told(options.lower, options.missing, options.columns)
