"""A column that says where the first side played."""

import numpy as np

from ...data.checks import NO_VALUE
from ..cells.names import folded, key
from ..cells.table import Column, Table
from ..sample.header import Pair
from ..sample.sample import Sample
from ..sample.vocabulary import VENUES

_PLACES = {
    **dict.fromkeys(["home", "h", "vs", "v"], 1),
    **dict.fromkeys(["away", "a", "@", "at", "road", "r", "visitor"], -1),
    **dict.fromkeys(["neutral", "n", *NO_VALUE], 0),
}
_AT_HOME = _PLACES | {"1": 1, "true": 1, "yes": 1, "0": -1, "false": -1, "no": -1}
_SIGNS = {"": 1, "@": -1, "n": 0}  # Sports Reference leaves a home game blank


def _vocabulary(name: str, values: set[str]) -> dict[str, int]:
    if "@" in values and values <= _SIGNS.keys():
        return _SIGNS
    return _AT_HOME if "home" in key(name) else _PLACES


def find(sample: Sample, sides: Pair) -> int | None:
    """A column with a usual header, or with none just before the second side, whose values are venues."""
    header, before = sample.header, sides.second - 1
    unnamed = before >= 0 and header.keys[before].rstrip("0123456789") in ("", "unnamed", "x")
    for at in header.among(VENUES) + [before] * unnamed:
        values = {folded(row[at]) for row in sample.rows if at < len(row) and row[at] != header.names[at]}
        values |= {""} if at == before and not header.names[at] else set()
        known = _vocabulary(header.names[at], values).keys()
        if values - NO_VALUE and values <= known and (header.keys[at] in VENUES or "@" in values):
            return at
    return None


def read(table: Table, column: Column) -> np.ndarray:
    """(row,) 1 where the first side was at home, −1 where the second was, and otherwise 0."""
    vocabulary = _vocabulary(column.header, set(map(folded, column.values)))
    venues = column.map(lambda text: vocabulary.get(folded(text), 2), np.int8)
    fault = "is not home, away or neutral. Correct it, or pass --venue '' to ignore the column"
    table.refuse(venues == 2, column, fault)
    return venues
