"""The columns of covariates, contexts, times, weights and clusters: finding and reading them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import quoted
from ...data.checks import as_cluster
from ...data.covariates import (
    CLUSTER,
    CONTEXT,
    FORMS,
    JUDGE,
    PLAIN_NUMBER,
    TIME,
    WEIGHT,
    YES_NO,
    Covariate,
    as_category,
)
from ..cells.dates import read_times
from ..cells.names import has_value, key
from ..cells.numbers import is_number, read_numbers
from ..cells.table import Column, Table
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample
from ..sample.vocabulary import SIDES
from .weights import read_weights

ROLES = (CONTEXT, TIME, WEIGHT, CLUSTER, JUDGE)  # each is an option of that name


class OptionalColumns(NamedTuple):
    """What a table says of its rows beside their results."""

    covariates: tuple[Covariate, ...]  # with their columns; those that the table lacks are facts
    raw: dict[str, np.ndarray]
    columns: dict[str, str]  # by role
    notes: list[str]


def read_optional(
    sample: Sample, numbers: np.ndarray, sides: Sequence[str], options: Options
) -> OptionalColumns:
    """Read the optional columns of the rows with these numbers, one at a time to save memory."""
    header, table = sample.header, Table({}, numbers, sample.grid.delimiter)
    covariates, raw, columns, notes = [], dict[str, np.ndarray](), {}, list[str]()
    for covariate in options.covariates:
        if places := covariate_positions(header, covariate, sides):
            loaded = [*map(sample.load_rows(places, numbers).__getitem__, places)]
            raw |= dict(zip(covariate.keys, typed(table, loaded, covariate, options.decimal), strict=False))
            covariates.append(replace(covariate, columns=tuple(column.header for column in loaded)))
        else:
            covariates.append(as_fact(covariate))
    for role, wanted in options.by_role.items():
        column = sample.column(header.position(wanted, f"--{role.split()[-1]}"), numbers)
        columns[role] = column.header
        if role == TIME:
            raw[role], notes = read_times(table, column, options.date_order, ahead=not options.needs_result)
        elif role == WEIGHT:
            raw[role] = read_weights(table, column, options.decimal)
        else:
            raw[role] = column.map(as_category if role == CONTEXT else as_cluster, object)
    return OptionalColumns(tuple(covariates), raw, columns, notes)


def as_fact(covariate: Covariate) -> Covariate:
    if len(covariate.columns) == 2:
        raise InputError(
            f"the covariate {quoted(covariate.name)} names two columns, but there are no rows of matches"
        )
    return replace(covariate, columns=covariate.columns or (covariate.name,), is_fact=True)


def covariate_positions(header: Header, covariate: Covariate, sides: Sequence[str]) -> list[int]:
    """The covariate's pair of columns, or its one column, or none if the table lacks it."""
    if len(covariate.columns) == 2:
        pair = [header.position(column, "--covariate") for column in covariate.columns]
        if pair[0] == pair[1]:
            raise InputError(f"the covariate {quoted(covariate.name)} names one column for both sides")
        return pair
    (wanted,) = covariate.columns or (covariate.name,)
    is_there = wanted in header.names or key(wanted) in filter(None, header.keys) or wanted.isdecimal()
    if not (covariate.columns and is_there) and (pair := _pair(header, wanted, sides)):
        return pair
    return [header.position(wanted, "--covariate")] if is_there else _pair_like(header, wanted, sides)


def _without(text: str, part: str) -> set[str]:
    """What is left of a text that starts or ends with the part."""
    return {text.removeprefix(part), text.removesuffix(part)} - {text}


def _pair_like(header: Header, name: str, sides: Sequence[str]) -> list[int]:
    """The columns that differ as the sides' headers do: weight1 and weight2 beside shikona1 and shikona2."""

    first, second = (
        [
            (at, _without(key(side), mark))
            for at, text in enumerate(header.keys)
            for mark in _without(text, key(name))
        ]
        for side in sides
    )
    pairs = {(one, other) for one, stems in first for other, same in second if one != other and stems & same}
    return list(pairs.pop()) if len(pairs) == 1 else []


def _pair(header: Header, name: str, sides: Sequence[str]) -> list[int]:
    """The columns that add a word for each side to a name: winner_age and loser_age, or age and opp_age."""
    rests, keys = [_without(text, key(name)) for text in header.keys], [*map(key, sides)]
    found = [
        [at for at, own in enumerate(rests) if any(_tells(rest, side, keys) for rest in own)]
        for side in (0, 1)
    ]
    if all(found) and any(len(columns) > 1 for columns in found):
        raise InputError(
            f"several columns could hold {quoted(name)}. Name its pair, as in {name}=FIRST,SECOND"
        )
    return [columns[0] for columns in found] if all(found) else []


def _tells(rest: str, side: int, sides: list[str]) -> bool:
    """Whether the rest of a header points to this side, and not to the other."""
    mark, *marks = ((Header([text]).mark(0, SIDES) or (text,))[0] for text in (rest, *sides))
    if rest and (rest == sides[side] or mark == marks[side] != marks[1 - side]):
        return True
    opens = [text.startswith(rest) or word.startswith(rest) for text, word in zip(sides, marks, strict=True)]
    return (opens[side] and not opens[1 - side]) or (not rest and side == 0 and sides[1].startswith("opp"))


def _without_percent(table: Table, columns: list[Column]) -> list[Column]:
    """Strip percent signs, so 40% is 40. A bare number among them is refused, as its scale is unclear."""
    signs = ("%", "％")
    if not any(text.endswith(signs) and is_number(text[:-1]) for column in columns for text in column.values):
        return columns
    for column in columns:
        bare = column.map(lambda text: is_number(text) and bool(text.strip("0.,")))
        table.refuse(bare, column, "has no %, though other values have. Write them all one way")
    return [
        column.renamed(lambda text: text[:-1].strip() if text.endswith(signs) else text) for column in columns
    ]


def typed(table: Table, columns: list[Column], covariate: Covariate, decimal: str | None) -> list[np.ndarray]:
    """Parse each column as numbers, or as categories if they hold text and no cell starts like a number."""
    if covariate.form == "categories":
        return [column.map(as_category, object) for column in columns]
    columns, words, numeric = _without_percent(table, columns), set[str](), False
    for column in columns:
        plain = pd.Series(column.values, dtype="string").str.fullmatch(PLAIN_NUMBER).to_numpy(bool)
        words |= set(filter(has_value, (column.values[at] for at in np.flatnonzero(~plain))))
        numeric |= plain.any()
    if words and all(text.lower() in YES_NO for text in words):
        columns = [column.renamed(lambda text: YES_NO.get(text.lower(), text)) for column in columns]
        words = set()
    faults = {text for text in words if not is_number(text)}
    numeric = numeric or any(is_number(text.lstrip("$€£")[:1]) for text in words)
    must_be_numbers = numeric or covariate.form in FORMS or covariate.is_settled
    if faults and not must_be_numbers:
        return [column.map(as_category, object) for column in columns]
    hint = ". Write a bare number"
    if not covariate.is_settled:
        hint += f" or a blank; for categories, ask for {covariate.name}:categories"
    for column in columns:
        table.refuse(column.map(faults.__contains__), column, f"is not a number{hint}")
    return list(read_numbers(table, columns, decimal, units=True, hint=hint).T)
