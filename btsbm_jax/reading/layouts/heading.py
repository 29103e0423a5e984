"""Finding a table's header, below any titles and notes. Every layout finds it in this one way."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...base.errors import RESHAPE, InputError
from ...data import words
from ..cells.numbers import is_number
from ..cells.table import Grid
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample
from ..sample.vocabulary import AWAY_WORD, HOME_WORD, plain
from . import finding, matrix, teams

_SEARCHED = 50  # rows that may be the header


def sample_of(grid: Grid, options: Options) -> Sample:
    """The table under its header."""
    if not any(map(any, grid.head)):
        raise InputError("there is nothing in it. It needs a header and a row for each result")
    if sample := _likeliest(grid, options):
        return sample
    if options.header_row:
        raise InputError(f"--header-row must be one of the first {len(grid.head)} rows")
    raise InputError(f"it has only one column. For an unusual separator, pass --delimiter. {RESHAPE}")


def has_header(grid: Grid, options: Options) -> bool:
    """Whether some row has the columns that the options name, or else those of matches or of a matrix."""
    if not (sample := _likeliest(grid, options)):
        return False
    return all(map(sample.header.has, options.headers)) if options.headers else _is_known(sample, options)


def has_scores(grid: Grid, options: Options) -> bool:
    """Whether there is a header with numbers under it."""
    sample = _likeliest(grid, options)
    return sample is not None and any(words.is_score(text) for row in sample.rows[:5] for text in row)


def _likeliest(grid: Grid, options: Options) -> Sample | None:
    """Choose the header: the first row with the options' columns, else a known layout's, else a full row."""
    if (given := 1 if grid.labelled else options.header_row) is not None:
        return _under(grid, given, options) if grid.head and given <= len(grid.head) else None

    def merit(candidate: tuple[Sample, int]) -> tuple[int, bool, int, bool]:
        sample, fullness = candidate
        named = sum(map(sample.header.has, options.headers))
        if not (options.first or options.loser) and _is_known(sample, options):
            return named, True, 0, True
        text = " ".join(map(plain, sample.header.names))
        return named, False, fullness, bool(HOME_WORD.search(text) and AWAY_WORD.search(text))

    candidates = [(_under(grid, start, options), fullness) for start, fullness in _candidates(grid.head)]
    return max(candidates, key=merit)[0] if candidates else None


def _candidates(head: list[list[str]]) -> Iterator[tuple[int, int]]:
    """Each row that may be the header, and how full it is. A result must never be passed over as a title."""
    sizes = {at: size + (not row[0]) for at, row in enumerate(head) if (size := sum(map(bool, row))) > 1}
    usual, fullest, passed = int(np.median([*sizes.values()] or 0)), 0, 0
    for at, size in islice(sizes.items(), _SEARCHED):
        is_data = fullest >= usual - 1 and _is_data(head[at], head[at + 1 :])
        if not (passed and is_data):
            yield at + 1, 0 if is_data else min(size, usual)
            passed += size >= usual
        fullest = max(fullest, size)
        if passed > 3 and usual > 2:
            return


def _is_data(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has numbers, bare codes or cells that recur below it, as a header seldom has."""
    others = [other for other in below if any(other) and other != row]
    recurring = (text and other[at : at + 1] == [text] for other in others for at, text in enumerate(row))
    return not others or any(map(is_number, row)) or sum(len(text) > 3 for text in row) < 2 or any(recurring)


def _is_known(sample: Sample, options: Options) -> bool:
    is_listed = finding.names_layout(sample, options)
    if (names_at := matrix.names_column(sample, options, is_listed=is_listed)) is not None:
        return not matrix.has_diagonal(sample, names_at)
    return is_listed or bool(teams.partners(sample.header))


def _under(grid: Grid, start: int, options: Options) -> Sample:
    names = grid.head[start - 1] if start else [str(at + 1) for at in range(max(map(len, grid.head)))]
    sample = Sample(grid, Header(names), start)
    return replace(sample, header=Header(["", *names])) if _has_row_names(sample, options) else sample


def _has_row_names(sample: Sample, options: Options) -> bool:
    """Whether the first column has no header, as R writes the names of rows."""
    rows, names = sample.rows, sample.header.names
    if not (sample.grid.delimiter and len(rows) > 1 and all(len(row) == len(names) + 1 for row in rows)):
        return False
    firsts = [row[0] for row in rows]
    if set(firsts) <= set(names):
        return True
    is_full = all(row[-1] for row in rows)
    if not (options.names_matches or finding.names_layout(sample, options)):
        return is_full and len(set(firsts)) == len(firsts)
    is_numbered = firsts == [str(number + 1) for number in range(len(rows))]
    return is_full and is_numbered and not re.search("id|round|no|num", sample.header.keys[0])
