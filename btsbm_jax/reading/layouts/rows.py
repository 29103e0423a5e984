"""Matches a row each, on their way from one or more tables to `Comparisons`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, printable, quoted
from ...data.checks import in_order
from ...data.comparisons import Fixture, Reading
from ...data.covariates import Covariate
from ..cells.table import Column

_BY_ROW = ("first", "second", "counts", "venue", "used", "games", "copies", "ids")


@dataclass
class Listing:
    """The usable rows. Sides are positions in `items`."""

    items: list[str]
    first: np.ndarray
    second: np.ndarray
    counts: np.ndarray  # (row, 3): the first side's wins, the second side's wins, ties
    venue: np.ndarray  # 1 where the first side was at home, −1 the second, 0 neither
    used: np.ndarray  # (row,) positions in the table that was read
    left_out: dict[str, np.ndarray]  # reason -> positions in that table
    numbers: np.ndarray  # of all that table's rows, as their user sees them
    no_sides: str | None
    reading: Reading
    games: np.ndarray | None = None  # in a team's log, a hash of the game's id or date; 0 if unknown
    has_ids: bool = False
    copies: np.ndarray | None = None  # where ids may repeat, a hash of every cell; 0 if the row has no id
    ids: np.ndarray | None = None  # and a hash of the id
    groups: Column | None = None  # for all that table's rows
    facts: dict[str, dict[str, str]] = field(default_factory=dict)  # a fact -> item -> value
    fixtures: dict[int, Fixture] = field(default_factory=dict)  # by position in the table
    spellings: set[str] = field(default_factory=set)  # the names before any alias
    covariates: tuple[Covariate, ...] = ()
    raw: dict[str, np.ndarray] = field(default_factory=dict)  # their values, the context and the time, by row

    def without(self, rows: np.ndarray, reason: str) -> Listing:
        kept = {name: values[~rows] for name in _BY_ROW if (values := getattr(self, name)) is not None}
        raw = {name: values[~rows] for name, values in self.raw.items()}
        return replace(self, **kept, raw=raw, left_out=self.left_out | {reason: self.used[rows]})

    def row_numbers(self, rows: np.ndarray) -> np.ndarray:
        return self.numbers[self.used[rows]]


def together(parts: Sequence[Listing]) -> Listing:
    """Several files as one, with their rows numbered on from each to the next."""
    if len(parts) == 1:
        return parts[0]
    kinds = [{name: values.dtype for name, values in part.raw.items()} for part in parts if len(part.used)]
    if odd := {name for one in kinds for other in kinds for name in one if one[name] != other.get(name, "S")}:
        names = listed(sorted({name.split(" ", 1)[-1] for name in odd}))
        raise InputError(
            f"the files disagree on {names}: one lacks a column, or has text where another has not"
        )
    items = in_order({name for part in parts for name in part.items})
    index = pd.Index(items, dtype=object)
    starts = np.cumsum([0, *(len(part.numbers) for part in parts[:-1])])
    offsets = np.cumsum([0, *(part.numbers[-1] for part in parts[:-1])])
    moved = [
        replace(
            part,
            first=index.get_indexer(part.items)[part.first],
            second=index.get_indexer(part.items)[part.second],
            used=part.used + start,
            left_out={reason: rows + start for reason, rows in part.left_out.items()},
            numbers=part.numbers + offset,
            fixtures={row + start: fixture for row, fixture in part.fixtures.items()},
        )
        for part, start, offset in zip(parts, starts, offsets, strict=True)
    ]

    def stacked(name: str) -> np.ndarray:
        unknown = [np.zeros(len(part.used), np.uint64) for part in moved]
        return np.concatenate(
            [u if (v := getattr(part, name)) is None else v for part, u in zip(moved, unknown, strict=True)]
        )

    reasons = dict.fromkeys(reason for part in parts for reason in part.left_out)
    by_row = {
        name: stacked(name)
        for name in (*_BY_ROW, "numbers")
        if any(getattr(p, name) is not None for p in parts)
    }
    return replace(
        parts[0],
        **by_row,  # type: ignore[arg-type]
        items=items,
        left_out={
            why: np.concatenate([p.left_out[why] for p in moved if why in p.left_out]) for why in reasons
        },
        no_sides=parts[0].no_sides if all(part.no_sides for part in parts) else None,
        reading=_reading(parts, offsets),
        has_ids=all(part.has_ids for part in parts),
        groups=parts[0].groups and Column.stacked([part.groups for part in parts if part.groups]),
        facts={
            fact: {k: v for p in parts for k, v in p.facts.get(fact, {}).items()}
            for q in parts
            for fact in q.facts
        },
        fixtures={row: fixture for part in moved for row, fixture in part.fixtures.items()},
        raw={
            name: np.concatenate([p.raw[name] for p in parts if len(p.used)]) for name in (kinds or [{}])[0]
        },
        spellings=set().union(*(part.spellings for part in parts)),
    )


def _reading(parts: Sequence[Listing], offsets: np.ndarray) -> Reading:
    readings = [part.reading for part in parts]
    names = [reading.source for reading in readings]
    starts = ", ".join(
        f"{quoted(name)} adds {offset:,}" for name, offset in zip(names[1:7], offsets[1:], strict=False)
    )
    notes = [f"Rows are numbered on through the files: {starts}{', and so on' * (len(names) > 7)}."]
    if 0 < len(unplaced := [part.reading.source for part in parts if part.no_sides]) < len(parts):
        notes.append(f"No home side can be told in {listed(unplaced)}, so those matches count as neutral.")

    def each(kind: str) -> list[str]:
        lists = [getattr(reading, kind) for reading in readings]
        said = [
            text if all(text in other for other in lists) else f"{printable(name)}: {text}"
            for name, own in zip(names, lists, strict=True)
            for text in own
        ]
        return list(dict.fromkeys(said))

    layouts = "; ".join(dict.fromkeys(reading.layout for reading in readings if reading.layout))
    source = ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1:,} more files"
    return Reading(
        source, layouts, readings[0].columns, notes=notes + each("notes"), warnings=each("warnings")
    )
