"""Checks on the names, counts and facts that a caller hands to `Comparisons`."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from ..base.errors import InputError
from ..base.limits import MAX_COUNT, check_item_count
from ..base.text import listed, quoted

Names = Iterable[Hashable]
WinMatrix: TypeAlias = ArrayLike | pd.DataFrame | sparse.sparray | sparse.spmatrix
Facts: TypeAlias = pd.DataFrame | Mapping[str, object]
NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "--"})
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\0\u200b\u200e\u200f\ufeff"


def label(value: object) -> str:
    """Turn a value into a name. A whole number is spelled alike whether it came as 7 or as 7.0."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def cell(value: object) -> str:
    """A value as trimmed text, with accents composed and no-break spaces plain. A missing value is ""."""
    if type(value) is not str:
        if isinstance(value, list | tuple | np.ndarray):  # a score may be stored as [2, 1]
            parts = [cell(part) for part in value]
            is_score = len(parts) == 2 and not any(part[:1].isalpha() for part in parts)
            return "-".join(parts) if is_score else str(parts) * bool(parts)
        value = "" if pd.isna(value) is True else label(value)
    value = value.strip(_PADDING)
    if value.isascii():
        return value
    value = value.encode(errors="backslashreplace").decode().replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", value)


def as_cluster(text: str) -> str:
    """Turn a cell into a cluster's name: 7.0, as pandas writes 7 beside blanks, is 7; 007 and NA stay."""
    whole, point, decimals = text.partition(".") if text.endswith("0") else ("", "", "")
    return whole if point and whole.removeprefix("-").isdecimal() and not decimals.strip("0") else text


def in_order(names: Iterable[str]) -> list[str]:
    """Sort names, with numbers first and by value, so that the order of rows never matters."""
    return sorted(names, key=lambda name: (0, len(name), name) if name.isdecimal() else (1, 0, name))


def coded(values: object, what: str, kind: str = "values") -> tuple[np.ndarray, list[object]]:
    """Return (row,) positions among a sequence's distinct values (−1 if missing), and those values."""
    if isinstance(values, str | bytes | set | dict) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a sequence of {kind}, not {quoted(values)}")
    try:
        series = pd.Series(values if hasattr(values, "dtype") else list(values), dtype=object)
        codes, distinct = pd.factorize(series)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a flat sequence of {kind}") from None
    return codes, list(distinct)


def coded_names(values: object, what: str) -> tuple[np.ndarray, list[str]]:
    """Return (row,) positions among a sequence's distinct names, and those names. A blank is refused."""
    codes, distinct = coded(values, what, "names")
    names = [label(name) for name in distinct]
    missing = np.array([not name.strip() for name in names] + [True])[codes]
    if missing.any():
        raise InputError(f"{what} has no name at position {missing.argmax()}")
    return codes, names


def item_names(items: object) -> tuple[str, ...]:
    codes, distinct = coded_names(items, "items")
    names = tuple(distinct[code] for code in codes)
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"each item needs a name of its own, but these repeat: {listed(repeated)}")
    check_item_count(len(names))
    return names


def numbers(values: ArrayLike, what: str) -> np.ndarray:
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = values.astype("Float64").to_numpy(float, na_value=np.nan)
        if np.iscomplexobj(values):
            raise TypeError
        return np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must hold only numbers, in rows of equal length") from None


def check_counts(values: np.ndarray, where: Callable[[int], str], *, halves: bool = False) -> None:
    """Refuse the first value that is not a valid count. `where(index)` describes its place to the user."""
    with np.errstate(invalid="ignore"):
        faults = {
            "is missing (NaN): write 0 where there were none": np.isnan(values),
            "is negative: counts start at 0": values < 0,
            f"is over the limit of {MAX_COUNT:,}": values > MAX_COUNT,
            "is not a whole number: give counts, not shares or points": values % (0.5 if halves else 1) != 0,
        }
    for fault, found in faults.items():
        if found.any():
            at = int(found.argmax())
            raise InputError(f"{where(at)}, {values[at]:g}, {fault}")


def edge_counts(values: ArrayLike, what: str, rows: int) -> np.ndarray:
    """Check one count, or one for each row, and return (row,) counts."""
    counts = numbers(values, what)
    if counts.shape not in ((), (rows,)):
        raise InputError(
            f"{what} must be one count, or one for each of {rows:,} rows, not shape {counts.shape}"
        )
    check_counts(np.atleast_1d(counts), lambda at: f"{what} at position {at}")
    return np.broadcast_to(counts, rows)


def matrix_entries(
    wins: WinMatrix, items: Names | None
) -> tuple[tuple[str, ...], np.ndarray, np.ndarray, np.ndarray]:
    """Check a win matrix, and return the names, then the row, column and (cell, 3) counts of its cells."""
    if isinstance(wins, pd.DataFrame):
        wins, items = _aligned(wins, items)
    matrix = sparse.coo_array(wins) if sparse.issparse(wins) else numbers(wins, "the win matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"the win matrix must be square, with a row and a column an item, not {matrix.shape}"
        )
    n = matrix.shape[0]
    check_item_count(n)
    names = item_names(range(n) if items is None else items)
    if len(names) != n:
        raise InputError(f"the win matrix has {n:,} rows, but items has {len(names):,} names")

    cells = sparse.csr_array(matrix, dtype=float).tocoo()
    keep = (cells.row != cells.col) | ~(np.isnan(cells.data) | (cells.data == 0))
    row, column, value = cells.row[keep].astype(np.int64), cells.col[keep].astype(np.int64), cells.data[keep]
    if (own := row == column).any():
        name = quoted(names[row[own.argmax()]])
        raise InputError(f"{name} has wins over itself: the matrix's diagonal must be 0 or blank")

    def where(at: int) -> str:
        return f"the count of wins by {quoted(names[row[at]])} over {quoted(names[column[at]])}"

    check_counts(value, where, halves=True)
    half = value % 1 != 0
    if (alone := half & ~np.isin(column * n + row, (row * n + column)[half])).any():
        at = int(alone.argmax())
        raise InputError(f"{where(at)} is {value[at]:g}, but a tie needs a half on the other side too")
    return names, row, column, np.column_stack([value // 1, 0 * value, half & (row < column)])


def _aligned(wins: pd.DataFrame, items: Names | None) -> tuple[pd.DataFrame, Names | None]:
    """Put a frame's columns in the order of its rows, and return it with the items' names."""
    named = [axis for axis in wins.axes if not axis.equals(pd.RangeIndex(len(axis)))]
    if not named or wins.shape[0] != wins.shape[1]:
        return wins, items
    rows, columns = item_names(named[0]), item_names(named[-1])
    if stray := sorted(set(rows) ^ set(columns)):
        raise InputError(
            f"the matrix's rows and columns must name the same items; only one has {listed(stray)}"
        )
    # Names that the frame already has choose an order; new ones rename its rows.
    order = item_names(items) if items is not None and set(item_names(items)) == set(rows) else rows
    positions = pd.Index(rows).get_indexer(order), pd.Index(columns).get_indexer(order)
    return wins.iloc[positions], order if items is None else items


def facts_table(facts: Facts | None, items: tuple[str, ...]) -> pd.DataFrame:
    """Index the facts by item, matching rows by name where they have names, and else by position."""
    index = pd.Index(items, name="item")
    if facts is None:
        return pd.DataFrame(index=index)
    try:
        table = pd.DataFrame(facts).rename(columns=str)
    except (TypeError, ValueError) as error:
        raise InputError(f"facts must be a table with a row for each item ({error})") from None
    if table.index.equals(pd.RangeIndex(len(table))):
        if len(table) != len(items):
            raise InputError(
                f"facts has {len(table):,} unnamed rows for {len(items):,} items: index it by name"
            )
        return table.set_axis(index)
    table = table.rename(index=label)
    if table.index.has_duplicates:
        twice = table.index[table.index.duplicated()].unique()
        raise InputError(f"facts has several rows for {listed(twice)}")
    if not table.index.isin(index).any():
        raise InputError(f"facts must be indexed by the items' names, not by {listed(table.index, 3)}")
    return table.reindex(index)
