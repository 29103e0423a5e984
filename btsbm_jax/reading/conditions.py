"""`where`: keeping only some rows."""

import operator
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import listed, quoted
from ..data.checks import cell
from ..data.dates import readings
from ..data.seasons import season
from .cells.dates import read_times
from .cells.names import folded
from .cells.numbers import read_numbers
from .cells.table import Column, Table

_ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


class Condition(NamedTuple):
    column: str
    sign: str  # =, != or one of _ORDERS
    value: str

    @property
    def is_bound(self) -> bool:
        return self.sign in _ORDERS

    def finds(self, column: Column) -> np.ndarray:
        """(row,) where the cell is the value, apart from case and the spelling of a number."""
        wanted = folded(self.value)
        return column.map(lambda text: folded(text) == wanted)

    def holds(self, table: Table, column: Column, date_order: str | None, decimal: str | None) -> np.ndarray:
        """(row,) whether each cell is within the bound. One that cannot be compared with it is refused."""
        asked = f"--where {quoted(self.column + self.sign + self.value)}"
        number = self.value.replace(",", ".") if decimal == "," and "." not in self.value else self.value
        if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", number, re.IGNORECASE):
            hint = f", so {asked} cannot test it. For dates, give a whole date such as 2024-01-31"
            bound, values = float(number), read_numbers(table, [column], decimal, units=True, hint=hint)[:, 0]
            table.refuse(np.isnan(values), column, f"is not a number{hint}")
            if season(number) and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", v) for v in column.values):
                table.refuse(np.ones(len(values), bool), column, f"is a date and not a year{hint}")
        elif span := season(self.value):
            is_like = column.map(lambda text: (own := season(text)) is not None and own[0] < own[1])
            fault = (
                f"is no season, so {asked} cannot test it. For dates, give a whole date such as 2024-01-31"
            )
            table.refuse(~is_like, column, fault)
            bound, values = span[0], column.map(lambda text: (season(text) or (0,))[0], int)
        else:
            bound = _day(self.value, date_order, asked)
            values = read_times(table, column, date_order, to_test=True)[0]
            is_label = np.full(len(values), values.dtype == object)
            table.refuse(is_label, column, f"is no date, so {asked} cannot test it")
        return _ORDERS[self.sign](values, bound)


def _day(text: str, order: str | None, asked: str) -> float:
    days = {day for (day,) in readings([text], order).values() if not np.isnan(day)}
    if len(days) > 1:
        raise InputError(f"{asked} may have the day or the month first. Say which with --date-order")
    if not days or ":" in text or len(re.findall(r"\d+|[^\W\d]{3,}", text)) < 3:
        raise InputError(f"{asked} needs a bare number, a season, or a whole day such as 2024-01-31")
    return days.pop()


def conditions(given: object) -> tuple[Condition, ...]:
    """Parse conditions from text such as COLUMN=VALUE or COLUMN>=VALUE, a list of those, or a dict."""
    if isinstance(given, Mapping):
        lists = {name: v if pd.api.types.is_list_like(v) else [v] for name, v in given.items()}
        if empty := [name for name, values in lists.items() if not len(values)]:
            raise InputError(f"where gives no value for {quoted(empty[0])}")
        return tuple(Condition(str(name), "=", cell(v)) for name, values in lists.items() for v in values)
    found = []
    for text in given if isinstance(given, list | tuple) else [given]:
        # Equality is tried first, since its header or value may hold < or >.
        parts = isinstance(text, str) and (
            re.fullmatch(r"([^=]*?[^=!<>])(!=|==?)(.*)", text, re.DOTALL)
            or re.fullmatch(r"([^=]*[^=!<>])([<>]=?)([^=<>]+)", text)
        )
        if not parts:
            raise InputError(
                f"--where takes COLUMN=VALUE or COLUMN!=VALUE, or a bound with >=, <=, > or <, not "
                f"{quoted(text)}. In a shell, put a bound in quotes"
            )
        found.append(Condition(parts[1].strip(), parts[2].replace("==", "="), cell(parts[3])))
    return tuple(found)


def passing(tests: list[tuple[Condition, int]], table: Table) -> np.ndarray:
    """(row,) whether a row meets each = and !=. Several values that one column may equal are alternatives."""
    keep, choices = np.ones(len(table.numbers), bool), dict[int, np.ndarray]()
    for condition, at in tests:
        if condition.sign == "=":
            choices[at] = choices.get(at, False) | condition.finds(table[at])
        elif condition.sign == "!=":
            keep &= ~condition.finds(table[at])
    return np.logical_and.reduce([keep, *choices.values()])


def unmet(condition: Condition, column: Column) -> list[str]:
    """A warning, if no row has the value: it may be misspelt."""
    if condition.is_bound or condition.finds(column).any():
        return []
    where = f"in column {quoted(column.header)}, which holds {listed(dict.fromkeys(column.values))}"
    return [f"No row has {quoted(condition.value)} {where}."]
