"""Excel workbooks."""

import io
import warnings
from typing import Any

from ... import limits
from ...errors import InputError
from ...text import printable, quoted
from ..table import Grid


def grids(content: bytes) -> dict[str, Grid]:
    """Each sheet by name. A formula gives the value that was last saved with it."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no results
        try:
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return {sheet.title: Grid.of_rows(_rows(sheet)) for sheet in book.worksheets}
        except InputError:
            raise
        except Exception as error:  # whatever the zip and XML parsers beneath it raise
            raise InputError(f"this is no readable workbook ({printable(error)}). Save it as CSV") from None


def _rows(sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(row)
        cells += len(row) or 1
        if cells > limits.MAX_SHEET_CELLS:
            limit = f"{limits.MAX_SHEET_CELLS:,} cells"
            raise InputError(f"sheet {quoted(sheet.title)} is over the limit of {limit}. Save it as CSV")
    return rows
