"""Work through large arrays a piece at a time, and refuse results that could not be held."""

from collections.abc import Iterator

from ...base.errors import InputError

PIECE = 500_000  # values in one working array
MOST_BYTES = 1_000_000_000  # in one result


def pieces(rows: int, width: int) -> Iterator[slice]:
    """Slices that cover `rows` rows of `width` values, each of about PIECE values."""
    step = max(1, PIECE // max(1, width))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def require_room(what: str, size: int, advice: str) -> None:
    """Refuse a result of `size` bytes, if that is over the limit, before any of it is computed."""
    if size > MOST_BYTES:
        raise InputError(
            f"{what} would take {size / 1e9:,.2f} GB, over the limit of {MOST_BYTES / 1e9:g} GB. {advice}"
        )
