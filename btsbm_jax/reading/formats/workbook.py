"""Excel workbooks, new and old."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence

from ...base import limits
from ...base.errors import InputError
from ...base.text import printable, quoted
from ..cells.table import Grid

MAGIC = NEW, OLD = b"PK\3\4", b"\xd0\xcf\x11\xe0"


def grids(content: bytes) -> dict[str, Grid]:
    """Each sheet by name. A formula gives the value that was last saved with it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no results
        try:
            sheets = _old_sheets(content) if content.startswith(OLD) else _new_sheets(content)
            return {title: Grid.of_rows(_within_limit(title, rows)) for title, rows in sheets}
        except InputError:
            raise
        except Exception as error:  # whatever the parsers beneath it raise
            raise InputError(
                f"this is no readable workbook, or it has a password ({printable(error)}). Save it as CSV"
            ) from None


def _new_sheets(content: bytes) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
        yield sheet.title, sheet.iter_rows(values_only=True)


def _old_sheets(content: bytes) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, (list(map(value, row)) for row in sheet.get_rows())


def _within_limit(title: str, sheet: Iterable[Sequence[object]]) -> list[Sequence[object]]:
    rows, cells = [], 0
    for row in sheet:
        rows.append(row)
        cells += len(row) or 1
        if cells > limits.MAX_SHEET_CELLS:
            limit = f"{limits.MAX_SHEET_CELLS:,} cells"
            raise InputError(f"sheet {quoted(title)} is over the limit of {limit}. Save it as CSV")
    return rows
