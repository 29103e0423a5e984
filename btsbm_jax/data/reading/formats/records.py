"""JSON and JSON Lines."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from ...errors import InputError
from ...text import listed
from ..table import Column, Grid
from . import columnar

_GAP = re.compile(r"(?:[\s,]+|//[^\n]*|```\w*)*")  # between records: also comments and code fences
_BETWEEN = re.compile(rb"\}\s*,\s*\{")
_BATCH, _RUN_BYTES = 50_000, 1 << 23


def is_json(content: bytes) -> bool:
    start = content[:4096].decode(errors="ignore")
    return re.compile(r"""\{\s*["'}]|\[\s*[\[{\]]""").match(start, _after_gap(start, 0)) is not None


def grid(content: bytes) -> Grid:
    if (table := _by_arrow(content)) is not None:
        return columnar.arrow_grid(table)
    text = content.decode()
    try:
        values = _values(text)
        start = list(islice(values, 2))
        if len(start) == 1 and isinstance(start[0], dict):
            return _document(start[0])
        return _rows(chain(start, values))
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON breaks at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError(
            "the JSON is nested too deeply to be a table: give one flat object a match"
        ) from None


def _by_arrow(content: bytes) -> pa.Table | None:
    """The fast way, for records of even types. On anything else the slower parser has the last word."""
    options = pyarrow.json.ParseOptions(newlines_in_values=True)
    try:
        parts = [
            pyarrow.json.read_json(pa.BufferReader(part), parse_options=options) for part in _runs(content)
        ]
        table = columnar.flattened(pa.concat_tables(parts, promote_options="permissive")) if parts else None
    except pa.ArrowException:
        return None
    floats = [column for column in table.columns if pa.types.is_floating(column.type)] if table else []
    rounded = any((pc.max(pc.abs(column)).as_py() or 0) >= 2**53 for column in floats)  # long ids, perhaps
    return None if rounded else table


def _runs(content: bytes) -> Iterator[bytes]:
    """Objects with no commas between them. A comma cut from a string or a nested list leaves invalid JSON."""
    if re.match(rb"\s*\{[^\n]*\}\s*\n\s*\{", content):
        yield content
    elif re.match(rb"\s*\[\s*\{", content) and content[-100:].rstrip().endswith(b"]"):
        start, end = content.index(b"{"), content.rindex(b"]")
        while start < end:
            comma = _BETWEEN.search(content, start + _RUN_BYTES)
            yield _BETWEEN.sub(b"}\n{", content[start : comma.start() + 1 if comma else end])
            start = comma.end() - 1 if comma else end


def _after_gap(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def _values(text: str) -> Iterator[Any]:
    """The members of an array, or values in a row, one at a time so that they are never all held."""
    decode = json.JSONDecoder(parse_int=str, strict=False).raw_decode
    at = _after_gap(text, 0)
    in_array = text[at] == "[" and text[_after_gap(text, at + 1) :][:1] in "[{]"
    at = _after_gap(text, at + in_array)
    while at < len(text):
        if in_array and text[at] == "]":
            in_array, at = False, at + 1
        else:
            value, at = decode(text, at)
            yield value
        at = _after_gap(text, at)
    if in_array:
        raise json.JSONDecodeError("the array never closes, so the file may be cut short", text, at)


def _document(document: dict[str, Any]) -> Grid:
    """One object: a table as pandas writes it, a wrapper round a list of matches, or a single match."""
    values = list(document.values())
    lists = [key for key, value in document.items() if value and isinstance(value, list)]
    tables = [key for key in lists if isinstance(document[key][0], dict)]
    if len(tables) > 1:
        tables = [key for key in tables if key in ("matches", "games", "results", "data")] or tables
    try:
        if {"columns", "data"} <= set(lists):
            frame = pd.DataFrame(document["data"], columns=document["columns"], dtype=object)
            return Grid.of_frame(frame.set_axis(document.get("index", frame.index)))
        if len(tables) == 1:
            return _rows(iter(document[tables[0]]))
        if tables:
            raise InputError(
                f"the JSON holds several lists, {listed(tables)}. Save the matches by themselves"
            )
        if values and all(isinstance(value, dict) for value in values):
            if set(values[0]) <= set(document):
                raise InputError("nested JSON does not say which key beats which. Save the matrix as CSV")
            return Grid.of_frame(pd.DataFrame(document, dtype=object).reset_index(drop=True))
        if len(lists) == len(values):
            return Grid.of_frame(pd.DataFrame(document, dtype=object))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "the JSON's lists differ in length, so it is no table. Give one object a match"
        ) from None
    return _rows(iter([document]))


def _rows(values: Iterator[Any]) -> Grid:
    frames, done = [], 0
    while batch := list(islice(values, _BATCH)):
        if not done and isinstance(batch[0], list):
            batch += values
            if all(isinstance(row, list) for row in batch):
                return Grid.of_rows(batch)
        for number, record in enumerate(batch, done + 1):
            if not isinstance(record, dict):
                raise InputError(f"JSON record {number} is not an object. Give one object a match")
        frames.append(pd.DataFrame(dict(_flat(batch)), index=range(len(batch)), dtype=object))
        done += len(batch)
    return Grid.of_frame(pd.concat(frames, ignore_index=True) if frames else pd.DataFrame())


def _flat(batch: list[dict[str, Any]], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """A column for each key, and for each key of a nested object. Equal cells share one string."""
    for key in dict.fromkeys(chain.from_iterable(batch)):
        cells = [record.get(key) for record in batch]
        if dict in set(map(type, cells)):
            yield from _flat([value if isinstance(value, dict) else {} for value in cells], f"{prefix}{key}.")
            cells = [None if isinstance(value, dict) else value for value in cells]
            if not any(cells):
                continue
        column = Column.of(np.fromiter(cells, object, len(cells)))
        yield prefix + key, np.array(column.values, object)[column.codes]
