"""What can be done with JSON without building its values in Python: its shape, and a few of its columns."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from ..cells.table import Column
from .columnar import series

Path = tuple[str, ...]  # the keys that lead to a value

_BETWEEN = re.compile(rb"\}\s*,\s*\{")
_RUN_BYTES = 1 << 23
_NOT_STRUCTURE = bytes(set(range(256)).difference(b'"[]{}:'))
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1


def depth_and_keys(content: bytes) -> tuple[int, int]:
    """Return how deeply the JSON is nested, and how many keys it has in all."""
    if b"\\" in content:
        content = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(content.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    outside = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    steps = _STEPS[outside]
    return int(steps[steps != 0].cumsum(dtype=np.int32).max(initial=0)), int((outside == ord(":")).sum())


def columns(content: bytes, examples: dict[Path, list[object]]) -> list[Column] | None:
    """Parse just these columns with Arrow, or return None if one departs from its examples' type."""
    try:
        schema = pa.schema(_fields(examples))
        parse = pyarrow.json.ParseOptions(schema, newlines_in_values=True, unexpected_field_behavior="ignore")
        parts = [pyarrow.json.read_json(pa.BufferReader(run), parse_options=parse) for run in _runs(content)]
        table = pa.concat_tables(parts)
        found = [pc.struct_field(table[top], list(rest)) if rest else table[top] for top, *rest in examples]
    except (pa.ArrowException, OverflowError, UnicodeError):
        return None
    floats = [column for column in found if pa.types.is_floating(column.type)]
    if any((pc.max(pc.abs(column)).as_py() or 0) >= 2**53 for column in floats):  # long ids, perhaps rounded
        return None
    return [Column.of(series(column)) for column in found]


def _fields(examples: dict[Path, list[object]]) -> list[tuple[str, pa.DataType]]:
    fields = []
    for name in dict.fromkeys(path[0] for path in examples):
        inner = {path[1:]: values for path, values in examples.items() if path[0] == name}
        kind = pa.array(inner[()]).type if () in inner else pa.struct(_fields(inner))
        fields.append((name, pa.string() if pa.types.is_null(kind) else kind))
    return fields


def _runs(content: bytes) -> Iterator[bytes]:
    """Yield the records as chunks of JSON Lines. A comma wrongly cut from inside one leaves invalid JSON."""
    if re.match(rb"\s*\{[^\n]*\}\s*\n\s*\{", content):
        yield content
    elif re.match(rb"\s*\[\s*\{", content) and content[-100:].rstrip().endswith(b"]"):
        start, end = content.index(b"{"), content.rindex(b"]")
        while start < end:
            comma = _BETWEEN.search(content, start + _RUN_BYTES)
            yield _BETWEEN.sub(b"}\n{", content[start : comma.start() + 1 if comma else end])
            start = comma.end() - 1 if comma else end
