"""Work through large arrays a piece at a time, and refuse results that could not be held."""

from collections.abc import Iterator

from ..data.errors import InputError

PIECE = 500_000  # values in one working array
LARGEST_RESULT = 250_000_000  # values in one result


def pieces(rows: int, width: int) -> Iterator[slice]:
    """Slices that cover `rows` rows of `width` values, each of about PIECE values."""
    step = max(1, PIECE // max(1, width))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def require_room(what: str, values: int, advice: str) -> None:
    """Refuse a result of more than LARGEST_RESULT values before any is computed."""
    if values > LARGEST_RESULT:
        raise InputError(
            f"{what} would hold {values:,} values, and the limit is {LARGEST_RESULT:,}. {advice}"
        )
