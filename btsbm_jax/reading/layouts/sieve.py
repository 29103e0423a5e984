"""The rows that count, with a column of names for each side."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...base.errors import InputError
from ...base.text import counted, quoted, row_list
from ...data.comparisons import Reading
from ..cells.names import has_value
from ..cells.numbers import read_flags
from ..cells.table import Column, Table
from ..conditions import passing
from ..options import Options
from . import opponents
from .headers import OPPONENTS, VALID, Header, Pair
from .roles import Roles

HEADER = "the header again"
UNWANTED = "does not meet --where"
UNTESTED = "--where has no value to compare"
INVALID = "marked invalid"


class Sieve:
    """The rows of a table that are still in, and why the others are not."""

    def __init__(self, table: Table) -> None:
        self.table, self.used = table, np.arange(len(table.numbers))
        self.left_out: dict[str, np.ndarray] = {}

    def drop(self, reason: str, rows: np.ndarray) -> None:
        self.left_out[reason], self.used = self.used[rows], self.used[~rows]
        self.table = self.table.take(~rows)

    def where(self, header: Header, options: Options) -> list[str]:
        """Drop the rows that fail `where`. Gives a warning if a bound had no value to test in some."""
        if not options.where:
            return []
        tests = [(condition, header.position(condition.column, "--where")) for condition in options.where]
        keep, blank = passing(tests, self.table), np.zeros(len(self.used), bool)
        for condition, at in (test for test in tests if test[0].is_bound):
            has = self.table[at].map(has_value)
            blank |= keep & ~has
            if (rows := keep & has).any():
                tested = Table({at: self.table[at]}, self.table.numbers, self.table.delimiter).take(rows)
                keep[rows] = condition.holds(tested, tested[at], options.date_order, options.decimal)
        self.drop(UNWANTED, ~keep)
        numbers = self.table.numbers[blank[keep]]
        self.drop(UNTESTED, blank[keep])
        return [f"Left out because {UNTESTED}: {row_list(numbers)}."] if len(numbers) else []


def wanted(
    table: Table, header: Header, roles: Roles, options: Options, reading: Reading
) -> tuple[Sieve, Header, Roles, set[str]]:
    """The rows that the user wants, with a column of names for each side; and the names before aliases."""
    sieve = Sieve(table)
    _drop_unwanted(sieve, header, roles, options, reading)
    if roles.sides.first == roles.sides.second:
        header, roles = _with_opponents(sieve, header, roles)
    if roles.dialect and roles.dialect.prefix:
        prefix = re.compile(f"^{roles.dialect.prefix}")
        _rename(sieve, roles, lambda name: prefix.sub("", name))
    spellings = {name for at in roles.sides[:2] for name in sieve.table[at].values}
    if options.aliases:
        _rename(sieve, roles, options.aliases)
    return sieve, header, roles, spellings


def _rename(sieve: Sieve, roles: Roles, rename: Callable[[str], str]) -> None:
    renamed = {at: sieve.table[at].renamed(rename) for at in roles.sides[:2]}
    sieve.table = replace(sieve.table, columns=sieve.table.columns | renamed)


def _drop_unwanted(sieve: Sieve, header: Header, roles: Roles, options: Options, reading: Reading) -> None:
    if options.header_row != 0:
        columns = [sieve.table[at] for at in set(roles.positions())]
        # pandas numbers the second Pts in the header, but not where the header comes again.
        same = [c.map({c.header, re.sub(r"\.\d+$", "", c.header)}.__contains__) for c in columns]
        sieve.drop(HEADER, np.logical_and.reduce(same))
    reading.warnings.extend(sieve.where(header, options))
    if roles.skip is not None and roles.dialect and roles.dialect.skip:
        column, pattern = sieve.table[roles.skip], re.compile(roles.dialect.skip[1])
        skipped = column.map(lambda text: bool(pattern.fullmatch(text)))
        sieve.drop(f"no whole game, by column {quoted(column.header)}", skipped)
    if roles.valid is not None:
        column = sieve.table[roles.valid]
        flags = read_flags(sieve.table, column, "choose the rows with --where")
        sieve.drop(INVALID, column.map(has_value) & (flags != VALID[header.keys[roles.valid]]))
        if invalid := len(sieve.left_out[INVALID]):
            reading.notes.append(f"Column {quoted(column.header)} marks {counted(invalid, 'row')} invalid.")


def _with_opponents(sieve: Sieve, header: Header, roles: Roles) -> tuple[Header, Roles]:
    """Give the table a column for each side, where the file has one for both."""
    table, at, new = sieve.table, roles.sides.first, len(header.names) + 1
    if header.keys[at] == "matchup":
        team = None if roles.team is None else table[roles.team]
        *sides, venue = opponents.from_matchup(table, table[at], team)
        columns = [*sides, Column(venue + 1, ["away", "neutral", "home"], table[at].header)]
        roles = replace(roles, venue=new + 2)
    elif roles.game is None:
        raise InputError(
            "each row has one team, so only a game's id can tell its opponent. Name it with --game"
        )
    else:
        columns = [table[at], opponents.from_game(table, table[at], table[roles.game])]
    sieve.table = replace(table, columns=table.columns | dict(enumerate(columns, new)))
    header = Header([*header.names, "", "the row's team", "its opponent"])
    return header, replace(roles, sides=Pair(new, new + 1, OPPONENTS))
