"""A wide table, for `read` and `from_scores`: which columns hold scores, and which way it lies."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import InputError, Unclear
from ..base.text import counted, listed, quoted
from . import words
from .provenance import Reading
from .scores import UNTOLD, Scores, Told, are_ranks, directed, mostly_repeated, repeats, without_summaries

_MARKED_SCORE = re.compile(r"[+-]?\d*\.\d+%?(?![\w.:/-])")  # with something unknown after it
ROW = "row"  # in `raw`: the entry's row of the table
_SIZES = ("no", "nr", "n", "m", "p", "d", "k", "dim", "train", "test")  # or the names of items


def split_columns(headers: Sequence[str], cells: Mapping[int, Sequence[str]]) -> tuple[list[int], list[int]]:
    """The columns that may name the rows, and those that hold scores, from some `cells` of each."""
    labels, scored = list[int](), list[int]()
    for at, texts in cells.items():
        given = [text for text in texts if words.status(text) not in words.ABSENT]
        numbers, kind = sum(map(words.is_score, given)), words.kind(headers[at])
        if not kind and at > 0 and all(map(_MARKED_SCORE.match, given)):  # refused later, by its cell
            numbers = len(given)
        is_whole = all(text.removesuffix(".0").isdecimal() for text in given)
        if kind and (is_whole or numbers < len(given) or kind in ("id", "size")):
            labels.append(at)
        else:  # among the scores, one number is enough, so that a bad cell is refused and not passed over
            (scored if not given or numbers > (0 if scored else (len(given) - 1) / 2) else labels).append(at)
    return labels, scored


def row_names(columns: Sequence[tuple[str, np.ndarray]], items_in: str | None) -> list[int]:
    """Which of these columns, each a header and its cells, together name a row."""
    kinds = [words.kind(header) for header, _ in columns]
    filled = [at for at, (_, cells) in enumerate(columns) if 2 * (cells != "").sum() > len(cells)]
    texts = [at for at in filled if kinds[at] != "fold" and not all(map(words.is_score, columns[at][1][:50]))]
    events = [at for at, kind in enumerate(kinds) if kind == "event" and any(columns[at][1])]
    items = [at for at, kind in enumerate(kinds) if kind == "item"]
    if items_in == "rows" or (items and not events and items_in is None):
        return (items or texts or events or filled)[:1]
    undated = [at for at in events if "date" not in words.words(columns[at][0])]
    if any(kind == "fold" for kind in kinds) and undated:
        events = undated  # each run may have its own date
    ids = [at for at in filled if kinds[at] == "id" and columns[at][0]]
    return (
        sorted({*events, *(at for at in texts if kinds[at] in (None, "item"))})
        or ids[:1]
        or [at for at in filled if kinds[at] != "size"][:1]
    )


def scores_of(
    values: np.ndarray,
    headers: Sequence[str],
    labels: np.ndarray,
    corner: Sequence[str],
    best: str | None,
    items_in: str | None,
    reading: Reading,
    *,
    has_folds: bool,
    group: np.ndarray | None = None,
    told: Told = UNTOLD,
) -> tuple[Scores, str]:
    """The entries of (row, column) values, where higher is better, and where the items are.

    `labels` name the rows, and `corner` has the headers of those. A `group` is a row's data set.
    Folds are not averaged yet.
    """
    notes, warnings = reading.notes, reading.warnings
    group = np.zeros(len(labels), np.int64) if group is None else group
    kept = ~np.isnan(values).all(axis=0) if told.columns else _scored(values, headers, notes, warnings)
    values, headers = values[:, kept], list(np.array(headers, object)[kept])
    row, column = (at.astype(np.int32) for at in np.nonzero(~np.isnan(values)))
    (by_row, names), (by_column, titles) = pd.factorize(labels), pd.factorize(np.array(headers, object))
    table = Scores.of(list(names), list(titles), by_row[row], by_column[column], values[row, column])
    table = replace(table, raw={ROW: row, "column": column + len(headers) * group[row]})
    ways = {
        way: one for way, one in (("columns", table), ("rows", table.turned())) if items_in in (None, way)
    }
    said, why = {way: list[str]() for way in ways}, ""
    ways = {way: without_summaries(one, said[way]) for way, one in ways.items()}
    ranks = {
        way: are_ranks(one.raw[ROW if way == "columns" else "column"], one.value) for way, one in ways.items()
    }
    if items_in is None:
        items_in, why = _orientation(table, corner, ranks)
    scores = ways[items_in]
    used = scores.compact()
    notes += [f"The items are the {items_in}{why}: {listed(used.items, 12)}.", *said[items_in]]
    notes.append(f"The rankings are {listed(used.names, 12 if items_in == 'rows' else 4)}.")
    if items_in == "columns" and corner and all(words.kind(name) == "fold" for name in corner):
        warnings.append(
            f"Each {quoted(corner[0])} is taken as a ranking of its own. Folds or runs of one data set are "
            "not independent, so the intervals will be too narrow."
        )
    row, within = scores.raw[ROW], scores.raw.pop("column")
    column = within % len(headers)
    if blanks := len(np.unique(row)) * len(np.unique(column)) - len(row):
        notes.append(f"Blank, or marked as not started (DNS, DNQ, WD): {counted(blanks, 'cell')}.")
    if "" in used.names or "" in used.items:
        raise InputError("a row has scores but no name. Give each row its name, and repeat it for each fold")
    if items_in == "columns":
        scores.twice(
            repeats(row.astype(np.int64) * len(titles) + scores.item), ": two columns have that name"
        )
        if ranks[items_in] and not has_folds and len(names) < len(labels):
            notes.append("Rows of ranks that share a name are separate rankings.")
            scores = replace(scores, names=list(labels), ranking=row)
    elif not has_folds and (ranks[items_in] or not mostly_repeated(scores.cell * len(labels) + group[row])):
        scores.twice(repeats(within * len(names) + scores.item), ": two rows have that name")
    titled = [headers[at] for at in np.unique(column)]
    measures = used.names[:100]
    if not told.lower and {*map(words.direction, ([name] for name in measures))} >= {"high", "low"}:
        warnings.append(
            f"Among {listed(measures)}, some seem best when high and some when low. Name those with --lower."
        )
    shared = set.intersection(*(set(words.words(name)) for name in titled)) if titled else set()
    telling = titled if items_in == "rows" or any(words.direction([word]) for word in shared) else []
    telling = telling if words.direction(telling) else [name for name in corner if not words.kind(name)]
    return directed(scores, best, telling, notes, ranks=ranks[items_in], told=told), items_in


def _orientation(table: Scores, corner: Sequence[str], ranks: Mapping[str, bool]) -> tuple[str, str]:
    kinds = {words.kind(name) for name in corner}
    named = {way for way, kind in (("columns", "event"), ("rows", "item")) if kind in kinds}
    named = {"columns"} if kinds == {"fold"} else named
    ranked = {way for way in ranks if ranks[way]}
    if len(named) == 1 and (not ranked or named <= ranked):
        return named.pop(), f", since the rows are named by {listed(corner)}"
    if len(ranked) == 1 and not named:
        return (way := ranked.pop()), f", since each {'row' if way == 'columns' else 'column'} holds ranks"
    sides = {"columns": table.items, "rows": table.names}
    raise Unclear(
        "nothing says whether the items are this table's columns or its rows",
        [(f"the items are the {way} ({listed(sides[way], 3)})", {"items_in": way}) for way in sides],
    )


def _scored(values: np.ndarray, headers: Sequence[str], notes: list[str], warnings: list[str]) -> np.ndarray:
    """(column,) whether it holds scores, and is not empty, a row number or a size."""
    frame = pd.DataFrame(np.where(np.isfinite(values), values, np.nan)[:1000])
    empty, level = np.isnan(values).all(axis=0), frame.abs().median().to_numpy()
    whole = ((frame % 1).fillna(0) == 0).all().to_numpy()
    usual = ~empty & ~np.array([words.is_summary(name) for name in headers], bool)
    fractions, typical = usual & ~whole, pd.Series(level[usual]).median()
    among_fractions = whole & (level > 1) & (fractions.sum() >= max(2, usual.sum() / 2))
    peak = frame.abs().max().to_numpy()
    usual_peak = pd.Series(peak[usual]).median()
    named = np.array(["".join(words.words(name)) in _SIZES for name in headers], bool)
    dwarfs = ((level > 20 * typical) & (typical > 0)) | (named & (peak > 2 * usual_peak))
    odd = usual & (among_fractions | (whole & dwarfs))
    steps = np.diff(values[:, :1], axis=0) if np.isfinite(values[:, :1]).all() else np.zeros(1)
    counts_rows = (np.arange(len(headers)) == 0) & (len(values) > 9) & (steps == 1).all() & whole
    if counts_rows.any() and are_ranks(np.nonzero(values == values)[1], values[values == values]):
        counts_rows[0] = False  # the first of several rankings, which the table is sorted by
    shares = fractions.any() and frame.loc[:, fractions].abs().max(axis=None) <= 1
    other = counts_rows | (odd & (named | shares))
    # Where all the other columns rank each row, a column that holds no ranks is no item.
    stray = ~whole | (peak > len(headers))
    rest = values[:, ~(stray | other | empty)]
    if (
        0 < stray.sum() < rest.shape[1] > 2
        and are_ranks(np.nonzero(rest == rest)[0], rest[rest == rest])
        and (frame.loc[:, stray] % 0.5 != 0).any(axis=None)
    ):
        other |= stray
    for which, why in ((other, "row numbers or sizes, not scores"), (empty, "empty")):
        if which.any():
            notes.append(f"Columns left out as {why}: {listed(np.array(headers, object)[which])}.")
    for at in np.flatnonzero(odd & ~other).tolist():
        warnings.append(
            f"Column {quoted(headers[at])} is unlike the others. If it holds no scores, give it to --drop."
        )
    return ~other & ~empty
