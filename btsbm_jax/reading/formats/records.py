"""JSON and JSON Lines. Only the columns that are asked for are kept."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...base import limits
from ...base.errors import InputError
from ...base.text import listed
from ...data.checks import cell
from ..cells.table import HEAD_ROWS, Column, Grid
from . import json_bytes, nested
from .json_bytes import Path

Records = Callable[[], Iterable[Any]]  # which may be gone through more than once

_GAP = re.compile(r"(?:[\s,]+|//[^\n]*|```\w*)*")  # between records: also comments and code fences
_MATCH_LISTS = ("matches", "games", "results", "data")
_MOST_FIELDS = 200  # a nested object with more keys is a map of values, not a group of columns
_SAMPLE = 1000  # records that are parsed before Arrow is trusted with the rest


def is_json(content: bytes) -> bool:
    start = content[:4096].decode(errors="ignore")
    return re.compile(r"""\{\s*["'}]|\[\s*[\[{\]]""").match(start, _after_gap(start, 0)) is not None


def grid(content: bytes) -> Grid:
    depth, keys = json_bytes.depth_and_keys(content)
    if depth > limits.MAX_NESTING:
        raise _too_deep()
    text = content.decode()
    with _refusing():
        start = list(islice(_values(text), 2))
        if len(start) == 1 and isinstance(start[0], dict) and not _is_one_record(text, start[0]):
            return _document(start[0], len(content))
        return _rows(lambda: _values(text), len(content), content, keys)


def inner_grids(content: bytes) -> dict[str, Grid]:
    """The lists of records at any depth, by their paths of keys."""
    if not 2 < json_bytes.depth_and_keys(content)[0] <= limits.MAX_NESTING:
        return {}
    with _refusing():
        found = nested.lists(list(_values(content.decode())))
    grids = {}
    for path, rows in found.items():
        with suppress(InputError):  # a list that is no table
            grids[path] = _rows(partial(iter, rows), len(content))
            grids[path].notes.extend([nested.PAIRS] * nested.is_pairs(rows))
    return grids


def _is_one_record(text: str, value: dict[str, object]) -> bool:
    """Whether the JSON is an array whose only object is a match, and not a wrapper round a list of them."""
    return text[_after_gap(text, 0)] == "[" and not any(map(_is_objects, value.values()))


def _too_deep() -> InputError:
    return InputError(
        f"the JSON is nested too deeply, over the limit of {limits.MAX_NESTING} levels. "
        "Give one flat object a match"
    )


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"the JSON breaks at {where}: {error.msg}") from None
    except RecursionError:
        raise _too_deep() from None


def _after_gap(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def _whole(digits: str) -> int | str:
    return int(digits) if len(digits) < 19 else digits


def _values(text: str) -> Iterator[object]:
    """The members of an array, or values in a row, one at a time so that they are never all held."""
    decode = json.JSONDecoder(parse_int=_whole, strict=False).raw_decode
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


def _document(document: dict[str, Any], size: int) -> Grid:
    """Make a grid from one JSON object: a pandas table, a wrapper round a list of matches, or one match."""
    values = list(document.values())
    lists = [key for key, value in document.items() if value and isinstance(value, list)]
    tables = [key for key in lists if isinstance(document[key][0], dict)]
    if len(tables) > 1:
        tables = [key for key in tables if key in (*_MATCH_LISTS, "rounds")] or tables
    try:
        if {"columns", "data"} <= set(lists):
            limits.check_sparse_cells(len(document["data"]) * len(document["columns"]), size)
            frame = pd.DataFrame(document["data"], columns=document["columns"], dtype=object)
            return Grid.of_frame(frame.set_axis(document.get("index", frame.index)))
        if len(tables) == 1:
            return _rows(lambda: _matches_in(document[tables[0]]), size)
        if tables:
            raise InputError(
                f"the JSON holds several lists, {listed(tables)}. Save the matches by themselves"
            )
        if values and all(isinstance(value, dict) for value in values):
            if set(values[0]) <= set(document):
                raise InputError("nested JSON does not say which key beats which. Save the matrix as CSV")
            limits.check_sparse_cells(len(values) * len(set().union(*values)), size)
            return Grid.of_frame(pd.DataFrame(document, dtype=object).reset_index(drop=True))
        if len(lists) == len(values):
            return Grid.of_frame(pd.DataFrame(document, dtype=object))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "the JSON's lists differ in length, so it is no table. Give one object a match"
        ) from None
    return _rows(lambda: [document], size)


def _matches_in(records: list[Any]) -> list[Any]:
    """The records, or the matches of each if they are rounds."""
    if all(isinstance(one, dict) and isinstance(one.get("matches"), list) for one in records):
        return [match for one in records for match in one["matches"]]
    return records


class _Fields:
    """The keys that objects at one place have had, in order."""

    def __init__(self) -> None:
        self.keys: dict[str, bool] = {}  # whether each has held anything but objects
        self.nested: dict[str, _Fields] = {}

    def add(self, record: dict[str, object]) -> None:
        for key, value in record.items():
            if isinstance(value, dict):
                self.keys.setdefault(key, False)
                inner = self.nested.get(key) or self.nested.setdefault(key, _Fields())
                if len(inner.keys) <= _MOST_FIELDS:
                    inner.add(value)
            elif not self.keys.get(key):
                if _is_objects(value):  # such as a match's scorers, which are no column
                    self.nested.setdefault(key, _Fields())
                self.keys[key] = not (value is None or value == [] or _is_objects(value))

    def paths(self, *prefix: str) -> Iterator[Path]:
        for key, plain in self.keys.items():
            if key in self.nested and len(self.nested[key].keys) <= _MOST_FIELDS:
                yield from self.nested[key].paths(*prefix, key)
            if plain or key not in self.nested:
                yield (*prefix, key)


def _at(record: object, path: Path) -> object:
    """Return the record's value at a path of keys, or None if that is an object or a list of them."""
    for key in path:
        record = record.get(key) if isinstance(record, dict) else None
    return None if isinstance(record, dict) or _is_objects(record) else record


def _is_objects(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _objects(records: Iterable[object]) -> Iterator[dict[str, object]]:
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"JSON record {number} is not an object. Give one object a match")
        yield record


def _survey(records: Iterable[object]) -> tuple[list[Path], int]:
    """Every column's path, and the number of records."""
    fields, count = _Fields(), 0
    for record in _objects(records):
        fields.add(record)
        count += 1
    paths = list(islice(fields.paths(), limits.MAX_JSON_COLUMNS + 1))
    if len(paths) > limits.MAX_JSON_COLUMNS:
        raise InputError(
            f"its records have over the limit of {limits.MAX_JSON_COLUMNS:,} different keys. "
            "Give each the same keys"
        )
    return paths, count


def _has_only(content: bytes, names: set[str], keys: int) -> bool:
    """Whether these names account for all the file's keys. Counting is far quicker than parsing."""
    can_count = bool(content) and len(names) <= _MOST_FIELDS
    return can_count and sum(content.count(f"{json.dumps(name)}:".encode()) for name in names) == keys


def _rows(records: Records, size: int, content: bytes = b"", keys: int = 0) -> Grid:
    sample = list(islice(records(), _SAMPLE))
    if sample and isinstance(sample[0], list) and all(isinstance(row, list) for row in records()):
        return Grid.of_rows(list(records()))
    paths, count = _survey(sample)
    if count == _SAMPLE and not _has_only(content, {key for path in paths for key in path}, keys):
        paths, count = _survey(records())

    def body(start: int, positions: list[int]) -> list[Column]:
        limits.check_sparse_cells(len(positions) * count, size)
        wanted = [paths[at] for at in positions]
        examples = {path: [_at(record, path) for record in sample] for path in wanted}
        if content and len(sample) == _SAMPLE and (found := json_bytes.columns(content, examples)):
            return found
        with _refusing():
            return _columns(records(), wanted)

    head = [[cell(_at(record, path)) for path in paths] for record in sample[:HEAD_ROWS]]
    return Grid([[cell(".".join(path)) for path in paths], *head], body, labelled=True)


def _columns(records: Iterable[object], paths: list[Path]) -> list[Column]:
    codes: list[list[int]] = [[] for _ in paths]
    values: list[dict[str, int]] = [{} for _ in paths]
    for record in _objects(records):
        for path, coded, seen in zip(paths, codes, values, strict=True):
            coded.append(seen.setdefault(cell(_at(record, path)), len(seen)))
    return [Column(np.array(coded, np.int32), list(seen)) for coded, seen in zip(codes, values, strict=True)]
