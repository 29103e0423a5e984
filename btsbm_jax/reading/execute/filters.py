"""Filtering the rows of a list of matches, and giving each side a column of names."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...base.errors import InputError
from ...base.text import counted, quoted
from ...data.comparisons import Reading
from ..cells.names import has_value
from ..cells.numbers import read_flags
from ..cells.table import Column, Table
from ..layouts.roles import Roles
from ..options import Options
from ..sample.header import Header, Pair
from ..sample.kept_rows import HEADER, KeptRows
from ..sample.vocabulary import OPPONENTS, VALID
from . import opponents

INVALID = "marked invalid"


def wanted(
    table: Table, header: Header, roles: Roles, options: Options, reading: Reading
) -> tuple[KeptRows, Header, Roles, set[str]]:
    """The rows that the user wants, with a column of names for each side; and the names before aliases."""
    kept = KeptRows(table)
    _drop_unwanted(kept, header, roles, options, reading)
    if roles.sides.first == roles.sides.second:
        header, roles = _with_opponents(kept, header, roles)
    if roles.dialect and roles.dialect.prefix:
        prefix = re.compile(f"^{roles.dialect.prefix}")
        _rename(kept, roles, lambda name: prefix.sub("", name))
    spellings = {name for at in roles.sides[:2] for name in kept.table[at].values}
    if options.aliases and not options.teams:  # a team's players are renamed one by one, later
        _rename(kept, roles, options.aliases)
    return kept, header, roles, spellings


def _rename(kept: KeptRows, roles: Roles, rename: Callable[[str], str]) -> None:
    renamed = {at: kept.table[at].renamed(rename) for at in roles.sides[:2]}
    kept.table = replace(kept.table, columns=kept.table.columns | renamed)


def _drop_unwanted(kept: KeptRows, header: Header, roles: Roles, options: Options, reading: Reading) -> None:
    if options.header_row != 0:
        columns = [kept.table[at] for at in set(roles.positions())]
        # pandas numbers the second Pts in the header, but not where the header comes again.
        same = [c.map({c.header, re.sub(r"\.\d+$", "", c.header)}.__contains__) for c in columns]
        kept.drop(HEADER, np.logical_and.reduce(same))
    reading.warnings.extend(kept.where(header, options))
    if roles.skip is not None and roles.dialect and roles.dialect.skip:
        column, pattern = kept.table[roles.skip], re.compile(roles.dialect.skip[1])
        skipped = column.map(lambda text: bool(pattern.fullmatch(text)))
        kept.drop(f"no whole game, by column {quoted(column.header)}", skipped)
    if roles.valid is not None:
        column = kept.table[roles.valid]
        flags = read_flags(kept.table, column, "choose the rows with --where")
        kept.drop(INVALID, column.map(has_value) & (flags != VALID[header.keys[roles.valid]]))
        if invalid := len(kept.left_out[INVALID]):
            reading.notes.append(f"Column {quoted(column.header)} marks {counted(invalid, 'row')} invalid.")


def _with_opponents(kept: KeptRows, header: Header, roles: Roles) -> tuple[Header, Roles]:
    """Give the table a column for each side, where the file has one for both."""
    table, at, new = kept.table, roles.sides.first, len(header.names) + 1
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
    kept.table = replace(table, columns=table.columns | dict(enumerate(columns, new)))
    header = Header([*header.names, "", "team", "opponent"])
    return header, replace(roles, sides=Pair(new, new + 1, OPPONENTS))
