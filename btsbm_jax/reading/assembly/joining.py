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
from ..layouts.rows import Listing


def together(parts: Sequence[Listing]) -> Listing:
    """Several files as one, with their rows numbered on from each to the next."""
    if len(parts) == 1:
        return parts[0]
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
    items = pd.Index(in_order({name for part in parts for name in part.items}), dtype=object)
    starts = np.cumsum([0, *(len(part.numbers) for part in parts[:-1])])
    offsets = np.cumsum([0, *(part.numbers[-1] for part in parts[:-1])])
    left_out = defaultdict(list)
    facts: dict[str, dict[str, str]] = defaultdict(dict)
    fixtures = []
    for part, start in zip(parts, starts, strict=True):
        for reason, rows in part.left_out.items():
            left_out[reason].append(rows + start)
        for fact, values in part.facts.items():
            facts[fact] |= values
        fixtures.append(part.fixtures.set_axis(part.fixtures.index + start))
    hashes = {
        name: np.concatenate([part.hashes.get(name, np.zeros(len(part.used), np.uint64)) for part in parts])
        for name in {name for part in parts for name in part.hashes}
    }
    return replace(
        parts[0],
        items=list(items),
        matches=Matches.stacked([part.matches.renumbered(items.get_indexer(part.items)) for part in parts]),
        away=np.concatenate([part.away for part in parts]),
        used=np.concatenate([part.used + start for part, start in zip(parts, starts, strict=True)]),
        left_out={reason: np.concatenate(rows) for reason, rows in left_out.items()},
        numbers=np.concatenate([part.numbers + offset for part, offset in zip(parts, offsets, strict=True)]),
        no_sides=parts[0].no_sides if all(part.no_sides for part in parts) else None,
        reading=_reading(parts, offsets),
        hashes=hashes,
        has_ids=all(part.has_ids for part in parts),
        groups=parts[0].groups and Column.stacked([part.groups for part in parts if part.groups]),
        tested=[Column.stacked(columns) for columns in zip(*(part.tested for part in parts), strict=True)],
        facts=facts,
        fixtures=pd.concat([rows for rows in fixtures if len(rows)] or fixtures[:1]),
        dates=Column.stacked([part.dates or _blank(part) for part in parts]),
        times=Column.stacked([part.times or _blank(part) for part in parts]),
        spellings=set().union(*(part.spellings for part in parts)),
        raw={name: np.concatenate([raw[name] for raw in raws]) for name in raws[0]},
        suspects=_shared_suspects(parts),
        files=[(part.reading.source, int(offset)) for part, offset in zip(parts, offsets, strict=True)],
    )


def _blank(part: Listing) -> Column:
    return Column(np.zeros(len(part.numbers), np.int32), [""])


def _shared_suspects(parts: Sequence[Listing]) -> dict[str, np.ndarray]:
    """Only a column that every file has could be named as the cluster."""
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
