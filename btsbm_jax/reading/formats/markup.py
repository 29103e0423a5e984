"""Tables in HTML, which some sites save under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from ...base import limits
from ...base.errors import InputError
from ..cells.table import Grid

_START = re.compile(rb"\s*<(?:!doctype|!--|\?xml|html|head|body|meta|style|div|table)", re.IGNORECASE)
_WIDEST_SPAN = 1000  # as in a browser


def is_markup(content: bytes) -> bool:
    return _START.match(content) is not None


def grids(content: bytes) -> dict[str, Grid]:
    """Each table, under its number from 1."""
    parser = _Tables(len(content))
    try:
        parser.feed(content.decode())
        parser.close()
    except AssertionError:  # which is how the parser meets a broken declaration
        raise InputError("this is a damaged web page. Save its table as CSV") from None
    tables = [
        [[" ".join("".join(cell).split()) for cell in row] for row in t.rows] for t in parser.tables if t.rows
    ]
    if not tables:
        raise InputError("this is a web page or XML with no table in it. Download the raw file")
    return {str(number): Grid.of_rows(rows) for number, rows in enumerate(tables, 1)}


@dataclass
class _Table:
    rows: list[list[list[str]]] = field(default_factory=list)  # a cell is its pieces of text
    hanging: dict[int, tuple[list[str], int]] = field(default_factory=dict)  # column -> a cell, its last row
    cell: list[str] | None = None

    def fill(self, to: int = 0) -> None:
        """Repeat the cells that reach down into this row, at its end and as far as column `to`."""
        row = self.rows[-1]
        while (last := self.hanging.get(len(row), ([], 0)))[1] >= len(self.rows) or len(row) < to:
            row.append(last[0] if last[1] >= len(self.rows) else [])


class _Tables(HTMLParser):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._size, self._cells = size, 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif self._open and tag in ("tr", "td", "th"):
            table = self._open[-1]
            if tag == "tr" or not table.rows:
                table.rows.append([])
                table.fill()
                self._count(len(table.rows[-1]))
            table.cell = None if tag == "tr" else self._new_cell(table, dict(attrs))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("tr", "td", "th"):
            self._open[-1].cell = None

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1].cell is not None and self.cdata_elem is None:
            self._open[-1].cell.append(data)

    def _new_cell(self, table: _Table, attributes: dict[str, str | None]) -> list[str]:
        across, down = (_span(attributes.get(name) or "") for name in ("colspan", "rowspan"))
        row, cell = table.rows[-1], list[str]()
        before = len(row)
        table.hanging[before] = cell, len(table.rows) + down - 1
        table.fill(before + across)
        self._count(len(row) - before)
        return cell

    def _count(self, cells: int) -> None:
        self._cells += cells
        limits.check_sparse_cells(self._cells, self._size)


def _span(text: str) -> int:
    return min(max(int(text[:9]), 1), _WIDEST_SPAN) if text.isdecimal() else 1
