"""`where`: keeping only some rows."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import listed, quoted
from .cells.names import folded
from .cells.table import Column, cell


class Condition(NamedTuple):
    column: str
    equal: bool
    value: str

    def finds(self, column: Column) -> np.ndarray:
        """(row,) where the cell is the value, apart from case and the spelling of a number."""
        wanted = folded(self.value)
        return column.map(lambda text: folded(text) == wanted)


def conditions(given: object) -> tuple[Condition, ...]:
    """From COLUMN=VALUE or COLUMN!=VALUE, a list of those, or a dict of columns and their values."""
    if isinstance(given, Mapping):
        lists = {name: v if pd.api.types.is_list_like(v) else [v] for name, v in given.items()}
        if empty := [name for name, values in lists.items() if not len(values)]:
            raise InputError(f"where gives no value for {quoted(empty[0])}")
        return tuple(Condition(str(name), True, cell(v)) for name, values in lists.items() for v in values)
    found = []
    for text in given if isinstance(given, list | tuple) else [given]:
        parts = isinstance(text, str) and re.fullmatch(r"([^=]*?[^=!<>])(!=|==?)(.*)", text, re.DOTALL)
        if not parts:
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quoted(text)}")
        found.append(Condition(parts[1].strip(), parts[2] != "!=", cell(parts[3])))
    return tuple(found)


def passing(tests: Iterable[tuple[Condition, int, Column]], rows: int) -> np.ndarray:
    """(row,) whether a row stays. Several values that one column may equal are alternatives."""
    keep, choices = np.ones(rows, bool), dict[int, np.ndarray]()
    for condition, at, column in tests:
        if condition.equal:
            choices[at] = choices.get(at, False) | condition.finds(column)
        else:
            keep &= ~condition.finds(column)
    return np.logical_and.reduce([keep, *choices.values()])


def unmet(condition: Condition, column: Column) -> list[str]:
    """A warning, if no row has the value: it may be misspelt."""
    if condition.finds(column).any():
        return []
    where = f"in column {quoted(column.header)}, which holds {listed(dict.fromkeys(column.values))}"
    return [f"No row has {quoted(condition.value)} {where}."]
