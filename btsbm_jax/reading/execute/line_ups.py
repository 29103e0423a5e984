"""The players on each side of a list of games between teams."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...data.teams import NO_PLAYER, PLUS, fault_of
from ..cells.table import Table
from ..layouts.roles import Roles

BRACKETED = re.compile(r"\[.*\]|\(.*,.*\)", re.S)  # a list, as JSON or Python writes it
_SEPARATORS = (r" \+ ", ";", r"\|", r"\+", "/", r",|&| and ", "\n")
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,]*)""")


def players_in(cells: set[str]) -> dict[str, list[str]]:
    """Split each cell into names, at the kind of separator that most of the cells have."""
    separator = max(_SEPARATORS, key=lambda one: sum(bool(re.search(one, text)) for text in cells))

    def parts(text: str) -> list[str]:
        if BRACKETED.fullmatch(text):
            with suppress(ValueError):
                return [str(name) for name in json.loads(text) if name is not None]
            return ["".join(found) for found in _QUOTED.findall(text[1:-1])]
        return re.split(separator, text)

    return {text: [name for name in map(str.strip, parts(text)) if name not in NO_PLAYER] for text in cells}


def checked(table: Table, roles: Roles, alias: Callable[[str], str]) -> tuple[dict[str, str], set[str]]:
    """Refuse a game that cannot be. Return each cell's line-up under one name, and the players as spelt."""
    first, second = (table[at] for at in roles.sides[:2])
    spelt = players_in({*first.values, *second.values})
    sides = {text: [alias(name) for name in names] for text, names in spelt.items()}
    pairs = pd.Series(first.codes.astype(np.int64) * len(second.values) + second.codes)
    for row in pairs.drop_duplicates().index.tolist():
        if fault := fault_of(sides[first[row]], sides[second[row]]):
            raise InputError(f"row {table.numbers[row]}: {fault}")
    names = {text: PLUS.join(sorted(players)) for text, players in sides.items()}
    return names, {name for players in spelt.values() for name in players}


def named(table: Table, roles: Roles, names: dict[str, str] | None) -> Table:
    """Give each side its line-up's one name, in which the order of the players does not count."""
    if names is None:
        return table
    renamed = {at: table[at].renamed(lambda text: names.get(text, text)) for at in roles.sides[:2]}
    return replace(table, columns=table.columns | renamed)
