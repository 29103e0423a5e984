"""Parquet files, and Arrow columns from any source."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from ...base import limits
from ...base.errors import InputError
from ...base.text import printable
from ..cells.table import HEAD_ROWS, Column, Grid


def parquet_grid(content: bytes) -> Grid:
    import pyarrow.parquet  # imported late, since only Parquet files need it

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        unpacked = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        limits.check_bytes(unpacked, "the unpacked file")
        if about.num_rows * about.num_columns > limits.MAX_CELLS:
            raise InputError(
                f"{about.num_rows:,} rows of {about.num_columns:,} columns is over the limit of "
                f"{limits.MAX_CELLS:,} cells. Keep only the columns that matter"
            )
        # Text stays coded by its distinct values, as the file has it, so it cannot swell in memory.
        paths = [file.schema.column(at).path for at in range(about.num_columns)]
        return _grid(pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=paths).read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is cut short or damaged ({printable(error)})") from None


def series(column: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_integer(column.type) and column.null_count:  # pandas would round long ids to floats
        column = column.cast(pa.string())
    return (column.dictionary_encode() if pa.types.is_string(column.type) else column).to_pandas()


def _grid(table: pa.Table) -> Grid:
    """Make a grid from an Arrow table, with a column for each field of a nested object."""
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()

    def body(start: int, positions: list[int]) -> list[Column]:
        columns = [Column.of(series(table.column(at)[start - 1 :])) for at in positions]
        pa.default_memory_pool().release_unused()
        return columns

    top = pd.DataFrame({at: series(column[:HEAD_ROWS]) for at, column in enumerate(table.columns)})
    top = top.set_axis(pd.Index(table.column_names, dtype=object), axis=1)
    return replace(Grid.of_frame(top), body=body)
