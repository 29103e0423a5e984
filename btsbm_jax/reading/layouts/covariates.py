"""The columns of covariates, contexts and times: finding them, and reading their cells."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import quoted
from ...data.covariates import CONTEXT, FORMS, TIME, Covariate
from ..cells import dates
from ..cells import numbers as values
from ..cells.table import Column, Grid, Table
from ..options import Options
from .headers import SIDES, Header, key
from .locating import Located

_NO_CATEGORY = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"


class Measures(NamedTuple):
    """What a table says of its rows beside their results."""

    covariates: tuple[Covariate, ...]  # with their columns; those that the table lacks are facts
    raw: dict[str, np.ndarray]
    columns: dict[str, str]  # of the context and the time
    notes: list[str]


def read(grid: Grid, found: Located, numbers: np.ndarray, sides: Sequence[str], options: Options) -> Measures:
    """Of the rows with these numbers. One covariate loads at a time, since text takes much room."""
    header, table = found.header, Table({}, numbers, grid.delimiter)

    def load(*places: int) -> list[Column]:
        rows = numbers - (1 if grid.labelled else found.start + 1)
        loaded = grid.body(found.start, sorted(places))
        by_position = dict(zip(sorted(places), loaded, strict=True))
        return [replace(by_position[at].take(rows), header=header.names[at] or str(at + 1)) for at in places]

    covariates, raw, columns, notes = [], dict[str, np.ndarray](), {}, list[str]()
    for covariate in options.covariates:
        if places := positions(header, covariate, sides):
            loaded = load(*places)
            raw |= dict(zip(covariate.keys, typed(table, loaded, covariate, options.decimal), strict=False))
            covariates.append(replace(covariate, columns=tuple(column.header for column in loaded)))
        else:
            covariates.append(as_fact(covariate))
    for role in (CONTEXT, TIME):
        if wanted := getattr(options, role):
            (column,) = load(header.position(wanted, f"--{role}"))
            columns[role] = column.header
            if role == TIME:
                raw[role], notes = dates.read(table, column, options.date_order)
            else:
                raw[role] = _as_text(column)
    return Measures(tuple(covariates), raw, columns, notes)


def as_fact(covariate: Covariate) -> Covariate:
    if len(covariate.columns) == 2:
        raise InputError(
            f"the covariate {quoted(covariate.name)} names two columns, but there are no rows of matches"
        )
    return replace(covariate, columns=covariate.columns or (covariate.name,), is_fact=True)


def positions(header: Header, covariate: Covariate, sides: Sequence[str]) -> list[int]:
    """A pair of columns, or one, or none."""
    if len(covariate.columns) == 2:
        pair = [header.position(column, "--covariate") for column in covariate.columns]
        if pair[0] == pair[1]:
            raise InputError(f"the covariate {quoted(covariate.name)} names one column for both sides")
        return pair
    (wanted,) = covariate.columns or (covariate.name,)
    is_there = wanted in header.names or key(wanted) in filter(None, header.keys) or wanted.isdecimal()
    if not (covariate.columns and is_there) and (pair := _pair(header, wanted, sides)):
        return pair
    return [header.position(wanted, "--covariate")] if is_there else []


def _pair(header: Header, name: str, sides: Sequence[str]) -> list[int]:
    """The columns that add a word for each side to a name: winner_age and loser_age, or age and opp_age."""
    stem, keys = key(name), [key(side) for side in sides]
    marks = [(Header([side]).mark(0, SIDES) or (side,))[0] for side in keys]

    def tells(rest: str, side: int) -> bool:
        mark = (Header([rest]).mark(0, SIDES) or (rest,))[0]
        if rest and (rest == keys[side] or mark == marks[side] != marks[1 - side]):
            return True
        opens = [
            text.startswith(rest) or word.startswith(rest) for text, word in zip(keys, marks, strict=True)
        ]
        return (opens[side] and not opens[1 - side]) or (not rest and side == 0 and keys[1].startswith("opp"))

    rests = [{text.removeprefix(stem), text.removesuffix(stem)} - {text} for text in header.keys]
    found = [
        [at for at, own in enumerate(rests) if any(tells(rest, side) for rest in own)] for side in (0, 1)
    ]
    if all(found) and any(len(columns) > 1 for columns in found):
        raise InputError(
            f"several columns could hold {quoted(name)}. Name its pair, as in {name}=FIRST,SECOND"
        )
    return [columns[0] for columns in found] if all(found) else []


def typed(table: Table, columns: list[Column], covariate: Covariate, decimal: str | None) -> list[np.ndarray]:
    """Each column as numbers, or as categories if none of them holds a digit in the place of a number."""
    if covariate.form == "categories":
        return [_as_text(column) for column in columns]
    plain = [
        pd.Series(column.values, dtype="string").str.fullmatch(_NUMBER).to_numpy(bool) for column in columns
    ]
    rest = {
        column.values[at] for column, mask in zip(columns, plain, strict=True) for at in np.flatnonzero(~mask)
    }
    words = {text for text in rest if values.folded(text) not in values.NO_VALUE}
    if words and all(text.lower() in _FLAGS for text in words):
        return typed(
            table, [c.renamed(lambda t: _FLAGS.get(t.lower(), t)) for c in columns], covariate, decimal
        )
    faults = {text for text in words if not values.is_number(text)}
    numeric = any(map(np.any, plain)) or any(values.is_number(text.lstrip("$€£")[:1]) for text in words)
    if faults and not numeric and covariate.form not in FORMS and not covariate.is_settled:
        return [_as_text(column) for column in columns]
    hint = (
        ". Write a bare number"
        if covariate.is_settled
        else f". Write a bare number or a blank; for categories, ask for {covariate.name}:categories"
    )
    for column in columns if faults else []:
        table.refuse(column.map(faults.__contains__), column, f"is not a number{hint}")
    return list(values.numbers(table, columns, decimal, units=True, hint=hint).T)


def _as_text(column: Column) -> np.ndarray:
    return column.map(lambda text: "" if text.lower() in _NO_CATEGORY else text, object)
