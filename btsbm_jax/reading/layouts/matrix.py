"""Recognising a square matrix, whose rows are named like its columns."""

from collections import Counter
from collections.abc import Callable

from ...data.checks import NO_VALUE
from ..cells.names import folded, key
from ..cells.numbers import is_number
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample
from ..sample.vocabulary import OUTCOMES

UNNAMED = -1  # in place of the column of names, where the rows just follow the header's order
DIAGONAL = NO_VALUE | {"x", "xx", "xxx", "*", "\\", "/", "×", "."}


def column_finder(header: Header) -> Callable[[str], int | None]:
    """Find a name's column exactly, or else by its key: R writes 'New York' as New.York, and 007 as X007."""
    times = Counter(header.keys)
    by_key = {key: at for at, key in enumerate(header.keys) if key and times[key] == 1}
    by_key = {key[1:]: at for key, at in by_key.items() if key[:1] == "x" and key[1:2].isdigit()} | by_key
    by_name = {name: at for at, name in enumerate(header.names) if name}
    return lambda name: by_name.get(name, by_key.get(key(name)))


def names_column(sample: Sample, options: Options, *, is_listed: bool) -> int | None:
    """The column whose cells are the other columns' names, if this is a matrix.

    `is_listed` says that the header would also suit a list of matches.
    """
    header, width = sample.header, len(sample.header.names)
    if options.first or options.names_result:
        return None
    for at in sorted({*range(min(width, 8)), *range(max(width - 8, 0), width)}):
        # Outcomes such as "left" and "right" name two columns, as a matrix's rows would.
        if _names_columns(sample, at, 3 if is_listed and header.keys[at] in OUTCOMES else 2):
            return at
    return UNNAMED if not is_listed and _is_unnamed(sample) else None


def _names_columns(sample: Sample, at: int, least: int) -> bool:
    place_of, rows = column_finder(sample.header), sample.rows
    matched = {place for name in sample.filled(at) if (place := place_of(name)) is not None} - {at}
    if len(matched) < least or 2 * len(matched) <= len(rows):
        return False
    cells = [row[place] for row in rows[:10] for place in matched if place < len(row)]
    # Numbers match numbered headers by chance, so they must have an empty diagonal as well.
    own = {text for name, text in _diagonal(sample, at) if at and is_number(name)}
    return 2 * sum(map(_is_entry, cells)) > len(cells) and own <= DIAGONAL | {"0"}


def _is_entry(text: str) -> bool:
    return is_number(text) or folded(text) in DIAGONAL


def _diagonal(sample: Sample, names_at: int) -> list[tuple[str, str]]:
    """Each row's name, and its cell under that name."""
    place_of = column_finder(sample.header)
    places = [(row, place_of(row[names_at])) for row in sample.rows if 0 <= names_at < len(row)]
    return [(row[names_at], folded(row[at])) for row, at in places if at is not None and at < len(row)]


def has_diagonal(sample: Sample, names_at: int) -> bool:
    """Whether most rows have a number other than 0 under their own name, as a table of scores would."""
    own = _diagonal(sample, names_at)
    return 2 * sum(is_number(text) and text != "0" for _, text in own) > len(own)


def _is_unnamed(sample: Sample) -> bool:
    """Whether it has names above a square of numbers with an empty diagonal, and none beside it."""
    rows, width = sample.rows, len(sample.header.names)
    return (
        width >= 2
        and (len(rows) == width or 90 <= len(rows) < width)
        and all(len(row) == width and all(map(_is_entry, row[:20])) for row in rows)
        and all(folded(row[at]) in DIAGONAL | {"0"} for at, row in enumerate(rows))
    )
