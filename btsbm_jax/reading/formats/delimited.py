"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

import pandas as pd

from ...base.errors import InputError
from ...base.text import counted, printable
from ...data.checks import cell
from ..cells.table import HEAD_ROWS, Column, Grid

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def grid(content: bytes, delimiter: str | None, has_header: Callable[[Grid], bool]) -> Grid:
    """Split UTF-8 text at the delimiter that gives a known header, or else the most even rows."""
    content = content.replace(b"\0", b"")
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        content = re.sub(
            rb"\r+\n?", lambda end: b"\n" * (1 if end[0].endswith(b"\n") else len(end[0])), content
        )
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\r?\n', content):
        delimiter = delimiter or declared[1].decode()
    grids = {one: _split(content, one) for one in ([delimiter] if delimiter else _DELIMITERS)}
    ranked = sorted(grids, key=lambda one: (one != " ", _evenness(grids[one].head)), reverse=True)
    best = next((one for one in ranked if has_header(grids[one])), ranked[0])
    if best not in ",\t":
        grids[best].notes.append(f"Fields are separated by {_DELIMITERS.get(best, repr(best))}.")
    return grids[best]


def _evenness(head: list[list[str]]) -> tuple[int, int]:
    widths = Counter(len(row) for row in head if len(row) > 1)
    return widths.total(), max(widths.values(), default=0)


def _split(content: bytes, delimiter: str) -> Grid:
    stream = io.BytesIO(content)
    rows = csv.reader((line.decode() for line in stream), delimiter=delimiter, skipinitialspace=True)
    head, starts, notes = [], [0], list[str]()
    try:
        for row in islice(rows, HEAD_ROWS):
            head.append([cell(value) for value in row])
            starts.append(stream.tell())
    except csv.Error:  # a field too long for this parser: the rows above it must do
        pass

    def body(start: int, positions: list[int]) -> list[Column]:
        try:
            frame = pd.read_csv(
                _Headed(content, starts[start], delimiter.join(map(str, range(max(positions) + 1)))),
                sep=delimiter,
                usecols=positions,
                dtype=object,
                index_col=False,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            if unclosed := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                number = start + int(unclosed[1])
                raise InputError(f'row {number} opens a quote (") that never closes') from None
            raise InputError(f"the file cannot be split into fields ({printable(error)})") from None
        lines = content.count(b"\n", starts[start]) + (not content.endswith(b"\n"))
        if lines > len(frame) > 0:
            notes.append(
                f"Quoted fields hold {counted(lines - len(frame), 'line break')}, so there are fewer rows "
                'than lines. If they should not, look for a stray quote (").'
            )
        columns = {name: Column.of(cells) for name, cells in frame.items()}
        return [columns[str(at)] for at in positions]

    return Grid(head, body, delimiter=delimiter, notes=notes)


class _Headed(io.RawIOBase):
    """A stream of the content from an offset, uncopied, under a header that fixes ragged rows' width."""

    def __init__(self, content: bytes, offset: int, header: str) -> None:
        self._header, self._rest = io.BytesIO(f"{header}\n".encode()), io.BytesIO(content)
        self._rest.seek(offset)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: bytearray) -> int:  # type: ignore[override]
        return self._header.readinto(buffer) or self._rest.readinto(buffer)
