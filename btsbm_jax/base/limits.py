"""The stated limits. Each is far above real use, and is checked before the work that it bounds."""

from .errors import InputError

MAX_ITEMS = 100_000
MAX_STORED_DRAWS = 1_000_000_000  # chains × draws × items, summed over the data sets of a call
MAX_COUNT = 1_000_000_000  # wins or ties in one cell
MAX_WEIGHT = 1e9  # of one game
MAX_RANKED = 2_000  # items in one ranking
MAX_RANKING_ROWS = 5_000_000  # distinct rows of pairs that rankings may expand into
MAX_GROUPS = 10_000  # data sets that `by` may split a file into
MAX_PERIODS = 10_000  # of a timeline, with matches or without
MAX_BYTES = 2_000_000_000  # a file, and the same file unpacked
MAX_CELLS = 500_000_000  # rows × columns of a Parquet file, whose encodings hide its true size
MAX_SHEET_CELLS = 50_000_000  # rows × columns of a workbook's sheet
MAX_PGN_BYTES = 1_000_000_000_000  # streamed. Its tags alone count towards MAX_BYTES.
MAX_NESTING = 200  # levels of lists and objects in JSON
MAX_JSON_COLUMNS = 10_000
MAX_SPARSE_CELLS = 5_000_000  # of a JSON or HTML table, or its file's size in bytes if that is more
MAX_LISTED_ROWS = 10_000  # row numbers kept for each reason to leave rows out; the counts are exact


def check_item_count(n: int) -> None:
    """Refuse fewer than two items, or more than the limit."""
    if n < 2:
        raise InputError(f"comparisons need at least two items, but there {'is 1' if n else 'are none'}")
    if n > MAX_ITEMS:
        raise InputError(
            f"{n:,} items is over the limit of {MAX_ITEMS:,}. Check that the sides are names and not "
            "row ids, or narrow the field with --top N or --min-matches M"
        )


def check_bytes(size: int, what: str) -> None:
    """Refuse a file, or its unpacked content, past the limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is over the limit of {MAX_BYTES / 1e9:g} GB. Keep only the columns that matter, "
            "or add the rows up into counts of wins for each pair"
        )


def check_sparse_cells(cells: int, file_size: int) -> None:
    """Refuse a small file that would swell into a huge table."""
    if cells > max(MAX_SPARSE_CELLS, file_size):
        raise InputError(
            f"it would make a table of {cells:,} cells, nearly all empty, which is over the limit of "
            f"{MAX_SPARSE_CELLS:,}. Give one row a match, with the same columns in each"
        )
