"""Reading several files as one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, printable, quoted
from ...data.checks import in_order
from ...data.covariates import MARGIN
from ...data.matches import Matches
from ...data.provenance import Reading
from ..cells.names import key
from ..cells.table import Column
from ..execute.listing import Listing


def together(parts: Sequence[Listing]) -> Listing:
    """Join the listings of several files, with their rows numbered on from each file to the next."""
    if len(parts) == 1:
        return parts[0]
    items = pd.Index(in_order({name for part in parts for name in part.items}), dtype=object)
    starts = np.cumsum([0, *(len(part.numbers) for part in parts[:-1])])
    offsets = np.cumsum([0, *(part.numbers[-1] for part in parts[:-1])])
    shifted = list(zip(parts, starts, strict=True))
    return replace(
        parts[0],
        items=list(items),
        matches=Matches.stacked([part.matches.renumbered(items.get_indexer(part.items)) for part in parts]),
        away=np.concatenate([part.away for part in parts]),
        used=np.concatenate([part.used + start for part, start in shifted]),
        left_out=_left_out(shifted),
        numbers=np.concatenate([part.numbers + offset for part, offset in zip(parts, offsets, strict=True)]),
        no_sides=parts[0].no_sides if all(part.no_sides for part in parts) else None,
        reading=_reading(parts, offsets),
        hashes=_hashes(parts),
        has_ids=all(part.has_ids for part in parts),
        groups=parts[0].groups and Column.stacked([part.groups for part in parts if part.groups]),
        tested=[Column.stacked(columns) for columns in zip(*(part.tested for part in parts), strict=True)],
        facts=_facts(parts),
        fixtures=_fixtures(shifted),
        dates=_stacked(parts, "dates"),
        times=_stacked(parts, "times"),
        seasons=_stacked(parts, "seasons") if all(part.seasons for part in parts) else None,
        spellings=set().union(*(part.spellings for part in parts)),
        raw=_raw(parts),
        suspects=_shared_suspects(parts),
        files=[(part.reading.source, int(offset)) for part, offset in zip(parts, offsets, strict=True)],
    )


def _raw(parts: Sequence[Listing]) -> dict[str, np.ndarray]:
    raws = [part.raw for part in parts if len(part.used)] or [{}]
    if any(MARGIN in raw for raw in raws):  # `rank` takes margins from those files that have any
        sizes = [len(part.used) for part in parts if len(part.used)]
        raws = [{MARGIN: np.full(size, np.nan)} | raw for raw, size in zip(raws, sizes, strict=True)]
    kinds = [{(name, values.dtype) for name, values in raw.items()} for raw in raws]
    if odd := set.union(*kinds) - set.intersection(*kinds):
        names = listed(sorted({name.split(" ", 1)[-1] for name, _ in odd}))
        raise InputError(
            f"the files disagree on {names}: one lacks a column, or has text where another has not"
        )
    return {name: np.concatenate([raw[name] for raw in raws]) for name in raws[0]}


def _hashes(parts: Sequence[Listing]) -> dict[str, np.ndarray]:
    return {
        name: np.concatenate([part.hashes.get(name, np.zeros(len(part.used), np.uint64)) for part in parts])
        for name in {name for part in parts for name in part.hashes}
    }


def _left_out(shifted: list[tuple[Listing, int]]) -> dict[str, np.ndarray]:
    found = defaultdict(list)
    for part, start in shifted:
        for reason, rows in part.left_out.items():
            found[reason].append(rows + start)
    return {reason: np.concatenate(rows) for reason, rows in found.items()}


def _facts(parts: Sequence[Listing]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for part in parts:
        for fact, values in part.facts.items():
            found[fact] |= values
    return found


def _fixtures(shifted: list[tuple[Listing, int]]) -> pd.DataFrame:
    each = [part.fixtures.set_axis(part.fixtures.index + start) for part, start in shifted]
    return pd.concat([rows for rows in each if len(rows)] or each[:1])


def _stacked(parts: Sequence[Listing], name: str) -> Column:
    """Stack the listings' column `name`, with blanks for a file that lacks it."""
    return Column.stacked(
        [getattr(part, name) or Column(np.zeros(len(part.numbers), np.int32), [""]) for part in parts]
    )


def _shared_suspects(parts: Sequence[Listing]) -> dict[str, np.ndarray]:
    """Stack the hashes of the possible cluster columns, keeping only those that every file has."""
    each = [{key(name): hashes for name, hashes in part.suspects.items()} for part in parts]
    shared = [name for name in parts[0].suspects if all(key(name) in one for one in each)]
    return {name: np.concatenate([one[key(name)] for one in each]) for name in shared}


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
    notes += each("notes")
    return Reading(source, layouts, readings[0].columns, notes=notes, warnings=each("warnings"))
