"""Tables in HTML, which some sites save under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from ...base import limits
from ...base.errors import InputError
from ...base.text import counted
from ..cells.table import Grid
from . import hidden

_START = re.compile(rb"\s*<(?:!doctype|!--|\?xml|html|head|body|meta|style|div|table)", re.IGNORECASE)
_EMPTY_TAGS = {"area", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track", "wbr"}
_DEEPEST = 100  # open tags that an end tag is matched against
_WIDEST_SPAN = 1000  # as in a browser


def is_markup(content: bytes) -> bool:
    return _START.match(content) is not None


def grids(content: bytes) -> dict[str, Grid]:
    """Each table, under its number from 1."""
    parser = _Tables(len(content), hidden.hiding_classes(content))
    try:
        parser.feed(content.decode())
        parser.close()
    except AssertionError:  # which is how the parser meets a broken declaration
        raise InputError("this is a damaged web page. Save its table as CSV") from None
    tables = [table for table in parser.tables if table.rows]
    if not tables:
        raise InputError("this is a web page or XML with no table in it. Download the raw file")
    return {str(number): table.grid() for number, table in enumerate(tables, 1)}


@dataclass
class _Cell:
    shown: list[str] = field(default_factory=list)
    spoken: list[str] = field(default_factory=list)  # for screen readers, as a name beside a crest is

    def text(self) -> str:
        return " ".join("".join(self.shown).split() or "".join(self.spoken).split())


_NO_CELL = _Cell()


@dataclass
class _Table:
    rows: list[list[_Cell]] = field(default_factory=list)
    hanging: dict[int, tuple[_Cell, int]] = field(default_factory=dict)  # column -> a cell, its last row
    cell: _Cell | None = None
    inside: list[tuple[str, str]] = field(default_factory=list)  # the cell's open tags, and how each is seen
    hides_columns: bool = False  # its header has hidden cells, so hidden cells below keep their places
    hidden_rows: int = 0

    def grid(self) -> Grid:
        grid = Grid.of_rows([[cell.text() for cell in row] for row in self.rows])
        if self.hidden_rows:
            grid.notes.append(f"Hidden on the page, but read: {counted(self.hidden_rows, 'row')}.")
        return grid

    def fill(self, to: int = 0) -> None:
        """Repeat the cells that reach down into this row, at its end and as far as column `to`."""
        row = self.rows[-1]
        while (last := self.hanging.get(len(row), (_NO_CELL, 0)))[1] >= len(self.rows) or len(row) < to:
            row.append(last[0] if last[1] >= len(self.rows) else _NO_CELL)


class _Tables(HTMLParser):
    def __init__(self, size: int, hiding: set[str]) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._size, self._cells, self._hiding = size, 0, hiding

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
            is_hidden = bool(attrs) and hidden.takes_no_room(dict(attrs), self._hiding, tag)
            table.cell, table.inside = None, []
            if tag == "tr":
                table.hidden_rows += is_hidden
                return
            table.hides_columns |= is_hidden and (tag == "th" or len(table.rows) == 1)
            if table.hides_columns or not is_hidden:
                table.cell = self._new_cell(table, dict(attrs))
        elif tag == "br":
            self.handle_data(" ")
        elif self._open and tag not in _EMPTY_TAGS:
            inside = self._open[-1].inside
            outer = inside[-1][1] if inside else hidden.SHOWN
            own = hidden.how_seen(tag, dict(attrs), self._hiding)
            inside.append((tag, own if outer == hidden.SHOWN else outer))

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("tr", "td", "th"):
            self._open[-1].cell = None
        elif self._open:
            inside = self._open[-1].inside
            for at in reversed(range(len(inside))[-_DEEPEST:]):
                if inside[at][0] == tag:
                    del inside[at:]
                    break

    def handle_data(self, data: str) -> None:
        if self._open and (cell := self._open[-1].cell) and self.cdata_elem is None:
            inside = self._open[-1].inside
            seen = inside[-1][1] if inside else hidden.SHOWN
            if seen != hidden.UNSEEN:
                (cell.shown if seen == hidden.SHOWN else cell.spoken).append(data)

    def _new_cell(self, table: _Table, attributes: dict[str, str | None]) -> _Cell:
        across, down = (_span(attributes.get(name) or "") for name in ("colspan", "rowspan"))
        row, cell = table.rows[-1], _Cell()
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
