"""By how much each match was won: from a named column, two scores, one cell's score or a graded verdict."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import BadCells, InputError
from ...base.text import listed, quoted
from ...data.covariates import MARGIN
from ..cells.names import folded
from ..cells.numbers import UNPLAYED, is_number, read_numbers, score, without_missing
from ..cells.table import Column, Table
from ..layouts.roles import Roles
from ..options import Options
from ..sample.header import Header
from .listing import Listing

_SCORE_KEY = re.compile(r"(final|match|full|fulltime|set|game)?(score|scoreline|result)s?|ft|sets")
_SET = re.compile(r"(\[?)(\d+) ?[-–—:/] ?(\d+)\]?(?: ?\([^()]*\))?")
_CUT_SHORT = re.compile(
    r"\b(ret|rtd|w/?o\b|w\.o|walkover|def|abd|abn|aband|unfinished|in progress|dq|forfeit)"
)
_DEGREES = {"slight|little|somewhat|weak|marginal": 1, "much|significant|strong|clear|far|a lot": 3}
_MOST_AGAINST = 0.2  # the share of the wins that scores may contradict, and still be of those matches


Load = Callable[[list[int]], Table]  # loads the columns at these positions, for the rows that are used


class Margins(NamedTuple):
    sizes: np.ndarray  # (row,) NaN where there is none
    columns: list[str]


def add(listing: Listing, load: Load, header: Header, roles: Roles, options: Options) -> None:
    """Give the listing its margins. If nobody asked for them, a fault in them is only a warning."""
    is_asked, rows, reading = options.margins or options.margin, listing.matches, listing.reading
    if not is_asked and options.margins is not None:
        return
    won = np.sign(rows.first_wins - rows.second_wins)
    try:
        own = _found(load, header, roles, won, options)
    except InputError as fault:
        if is_asked:
            raise
        reading.warnings.append(f"The margins are not used: {fault}.")
        return
    if own is None and is_asked:
        raise InputError(
            f"it has no scores or grades of a win to take margins from, among {listed(header.names)}. "
            "Name two columns of scores with --scores, or a column of margins with --margin COLUMN"
        )
    if own and (is_asked or pd.Series(own.sizes[(won != 0) & (rows.games == 1)]).nunique() > 1):
        listing.raw[MARGIN] = own.sizes
        if len(own.columns) == 1:
            reading.columns[MARGIN] = own.columns[0]
        else:
            reading.notes.append(f"The margins come from the scores in {listed(own.columns)}.")


def _found(load: Load, header: Header, roles: Roles, won: np.ndarray, options: Options) -> Margins | None:
    """Find the margins, if the table has any. `won` is 1 where the first side won, and −1 where it lost."""
    if options.margin:
        table = load([at := header.position(options.margin, "--margin")])
        table.columns[at] = without_missing(table[at], options.missing)
        leads = (
            _of_cells(table, table[at]) if _holds_scores(table[at]) else _numbers(table, [at], options)[:, 0]
        )
        return Margins(np.abs(leads), [table[at].header])
    if pair := roles.scores or roles.unused_scores:
        table = load([pair.first, pair.second])
        leads = _numbers(table, [pair.first, pair.second], options) @ [1, -1]
        return _as_won(leads.round(9), won, [header.names[pair.first], header.names[pair.second]])
    named = [at for at, key in enumerate(header.keys) if _SCORE_KEY.fullmatch(key)]
    table = load(possible := list(dict.fromkeys([*roles.outcomes, *named])))
    for column in (table[at] for at in possible if _holds_scores(table[at])):
        sizes = _of_cells(table, column)
        ahead = column.map(lambda text: (_lead(folded(text)) or (0, 0))[0], float)
        _as_won(ahead, won, [column.header])
        return Margins(sizes, [column.header])
    for column in (table[at] for at in roles.outcomes[:1]):
        sizes = _of_verdicts(column, won, roles.dialect.scale if roles.dialect else None)
        if len(np.unique(sizes[won != 0])) > 1:
            return Margins(sizes, [column.header])
    return None


def _numbers(table: Table, positions: list[int], options: Options) -> np.ndarray:
    hint = ", so it gives no margin. Correct it, or leave it blank for a plain win"
    try:
        return read_numbers(
            table,
            [without_missing(table[at], options.missing) for at in positions],
            options.decimal,
            units=True,
            hint=hint,
        )
    except BadCells as fault:  # no other reading of the table would mend that
        raise InputError(str(fault)) from None


def _as_won(leads: np.ndarray, won: np.ndarray, columns: list[str]) -> Margins:
    """Turn leads, whether the first side's, the second's or the winner's, into winning margins from 0 up."""
    views = [leads * won, -leads * won, leads * np.abs(won)]
    best = max(views, key=lambda view: np.sum(view > 0))
    if np.sum(best < 0) > _MOST_AGAINST * np.sum(np.abs(best) > 0):
        raise InputError(
            f"the scores in {listed(columns)} go against the result in {np.sum(best < 0):,} rows, so they "
            "give no margins. Name a column of margins with --margin COLUMN"
        )
    return Margins(np.maximum(best, 0), columns)


def _lead(text: str) -> tuple[float, float] | None:
    """Read a score: the sign of the first side's lead, and the margin. A score by sets goes by its games."""
    sets = _SET.findall(text)
    if sum(not bracket for bracket, *_ in sets) > 1 and not _SET.sub("", text).strip(" ,;"):
        games = np.array([int(one) - int(other) for _, one, other in sets])
        # A match tie-break is one game. No last set of tennis reaches 10 with a lead of over two.
        *earlier, last = (max(int(one), int(other)) for _, one, other in sets)
        is_tie_break = [bool(bracket) for bracket, *_ in sets]
        is_tie_break[-1] |= max(earlier) <= 7 and last >= 10 and abs(games[-1]) > 2
        games = np.where(is_tie_break, np.sign(games), games)
        ahead = np.sign(np.sign(games).sum())
        return ahead, max(ahead * games.sum(), 0)
    points = score(text)
    return points and (np.sign(points[0] - points[1]), round(abs(points[0] - points[1]), 9))


def _holds_scores(column: Column) -> bool:
    is_score = column.map(lambda text: _lead(folded(text)) is not None)
    return is_score.sum() > (~is_score & ~column.map(_has_none)).sum()


def _has_none(text: str) -> bool:
    return folded(text) in UNPLAYED or bool(_CUT_SHORT.search(folded(text)))


def _of_cells(table: Table, column: Column) -> np.ndarray:
    sizes = column.map(lambda text: (_lead(folded(text)) or (0, np.nan))[1], float)
    if (bad := np.isnan(sizes) & ~column.map(_has_none)).any():
        raise InputError(
            f"row {table.numbers[bad.argmax()]}: {quoted(column[bad.argmax()])} in column "
            f"{quoted(column.header)} is no score, so it gives no margin. Correct it, or leave it blank"
        )
    return sizes


def _of_verdicts(column: Column, won: np.ndarray, scale: tuple[float, float] | None) -> np.ndarray:
    """Turn verdicts into margins: a number's distance from mid-scale, or the strength of words or A>>B."""
    values = column.map(lambda text: float(folded(text)) if _is_plain(text) else np.nan, float)
    sides = [values[won == side] for side in (1, -1)]
    if not np.isnan(values[won != 0]).any() and all(map(len, sides)):
        low, high = sorted(sides, key=np.max)
        middle = (
            np.mean(scale) if scale else 0 if low.max() < 0 < high.min() else (low.max() + high.min()) / 2
        )
        return np.abs(values - middle).round(9) if low.max() < high.min() else np.ones(len(won))

    def degree(text: str) -> int:
        words = re.sub(r"[\W_]+", " ", text.lower())
        found = [size for pattern, size in _DEGREES.items() if re.search(rf"\b({pattern})(ly)?\b", words)]
        return text.count(">") or text.count("<") or (found or [2])[0]

    return column.map(degree, float)


def _is_plain(text: str) -> bool:
    return is_number(text) and re.fullmatch(r"[+-]?\d+(\.\d+)?", folded(text)) is not None
