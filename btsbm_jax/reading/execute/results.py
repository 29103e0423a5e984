"""Wins and ties for each row of a list of matches."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.errors import InputError, Offer, Unclear, UnknownOutcome, ignoring
from ...base.limits import MAX_COUNT
from ...base.text import counted, listed, quoted, row_list, shell_word
from ..cells.dates import year
from ..cells.names import folded, key
from ..cells.numbers import (
    FLAGS,
    UNPLAYED,
    is_number,
    read_flags,
    read_numbers,
    whole_numbers,
    without_missing,
)
from ..cells.table import Column, Table
from ..layouts.dialects import positions
from ..layouts.roles import Roles
from ..options import Options
from ..sample.header import Header, Pair
from . import outcomes
from .outcomes import FIRST, NO_RESULT, SECOND, TIE, TIE_WORDS, UNKNOWN, Meaning

_PROVED = "as the scores prove"
_IGNORE = "pass --tie-count '' to ignore the column"


@dataclass
class Results:
    layout: str
    columns: dict[str, int]  # role -> position
    counts: np.ndarray  # (row, 3): the first side's wins, the second side's wins, ties
    played: np.ndarray  # (row,)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def results(table: Table, header: Header, roles: Roles, options: Options) -> Results:
    """Read the rows of `table`, each of which has two sides."""
    own = [
        at
        for at in (*roles.outcomes, *(roles.scores or ())[:2], *(roles.wins or ())[:2])
        if isinstance(at, int)
    ]
    table = replace(
        table, columns=table.columns | {at: without_missing(table[at], options.missing) for at in own}
    )
    if roles.winner_first:
        found = _winners(table, roles, options)
    elif roles.wins and not _counts_are_of_other_matches(table, header, roles, roles.wins, options):
        found = _tallies(table, header, roles, roles.wins, options)
    else:
        found = _matches(table, header, roles, options)
    if roles.count is not None:
        column = table[roles.count]
        times = _counts(table, [column], options)[:, 0]
        table.refuse(np.isnan(times) & found.played, column, "is no count. Write how many there were")
        found.counts *= np.nan_to_num(times).astype(np.int32)[:, None]
        found.columns["count"] = roles.count
    for at in roles.ties[:1]:
        if roles.winner_first and _is_tie_count(table[at], options):
            found.counts[:, TIE] += np.nan_to_num(_counts(table, [table[at]], options)[:, 0]).astype(np.int32)
            found.columns["ties"] = at
    return found


def _of_results(layout: str, columns: dict[str, int], each: np.ndarray) -> Results:
    return Results(layout, columns, np.eye(5, 3, dtype=np.int32)[each], each != NO_RESULT)


def _counts(table: Table, columns: list[Column], options: Options, step: float = 1) -> np.ndarray:
    counts = read_numbers(table, columns, options.decimal, counts=True)
    for column, one in zip(columns, np.nan_to_num(counts).T, strict=True):
        fault = f"is not a count: a whole number from 0 to {MAX_COUNT:,}"
        fault += ". If the column counts no matches, pass --count ''" * (step == 1)
        offers = ignoring("count") * (step == 1)
        if step == 1 and (one % 1).any() and not options.count and not options.weight:
            offers.insert(0, ("that column holds weights", {"weight": column.header}))
        table.refuse((one < 0) | (one > MAX_COUNT) | (one % step != 0), column, fault, *offers)
    return counts


def _both_or_neither(table: Table, columns: list[Column], numbers: np.ndarray, what: str) -> np.ndarray:
    """(row,) whether the row has both its numbers. One without the other is an error."""
    missing = np.isnan(numbers)
    for side in (0, 1):
        fault = f"gives no {what}, but the other side has one. Fill in both, or neither if it was not played"
        table.refuse(missing[:, side] & ~missing[:, 1 - side], columns[side], fault)
    return ~missing[:, 0]


def _by_scores(table: Table, scores: Pair, options: Options) -> np.ndarray:
    columns = [table[scores.first], table[scores.second]]
    points = read_numbers(table, columns, options.decimal)
    played = _both_or_neither(table, columns, points, "score")
    marked = (points < 0).all(axis=1) & (points[:, 0] == points[:, 1])
    if (
        options.missing is None
        and marked.any()
        and len(marks := np.unique(points[points < 0])) == 1
        and not (points[~marked] < 0).any()
    ):
        mark = f"{marks[0]:g}"
        raise Unclear(
            f"both scores are {mark} in {row_list(table.numbers[marked])}, which may mean no result",
            [(f"{mark} means no result", {"missing": mark}), ("those are ties", {"missing": ""})],
        )
    lead = points[:, 0] - points[:, 1]
    return np.select([~played, lead > 0, lead < 0], [NO_RESULT, FIRST, SECOND], TIE).astype(np.int8)


def _is_tie_count(column: Column, options: Options) -> bool:
    return key(column.header).endswith(("s", "count")) or (bool(options.tie_count) and not _is_flag(column))


def _is_flag(column: Column) -> bool:
    return all(folded(value) in FLAGS for value in column.values)


def _winners(table: Table, roles: Roles, options: Options) -> Results:
    """Read winner and loser rows. The first side won, unless a flag, a word or level scores mark a tie."""
    marks = {at: table[at].map(lambda text: key(text) in TIE_WORDS) for at in roles.outcomes}
    for at in roles.ties[:1]:
        if not _is_tie_count(table[at], options) and _is_flag(table[at]):
            marks[at] = read_flags(table, table[at], _IGNORE, *ignoring("tie_count"))
    if roles.scores and options.tie_count != "":
        marks[roles.scores.first] = np.equal(*whole_numbers(table, roles.scores[:2]))
    each = np.full(len(table.numbers), FIRST, np.int8)
    notes = []
    for at, tied in marks.items():
        if tied.any():
            each[tied] = TIE
            rows = counted(int(tied.sum()), "row")
            notes.append(f"Column {quoted(table[at].header)} shows a tie in {rows}.")
    if roles.scores and roles.dialect and roles.dialect.scored:
        each[_unscored(table, roles.scores)] = NO_RESULT
    found = _of_results("winner and loser", {}, each)
    found.notes = notes
    found.warnings = [
        f"{quoted(name)} is read as a winner's name. To record a tie, list both sides and an outcome."
        for name in table[roles.sides.first].values
        if key(name) in TIE_WORDS
    ]
    return found


def _tallies(table: Table, header: Header, roles: Roles, wins: Pair, options: Options) -> Results:
    ties = roles.ties[:1]
    if options.tie_count is None:  # Chatbot Arena counts "both bad" apart from other ties
        ties = ties + [at for at in roles.ties[1:] if "both" in header.keys[at]]
    columns = [_flags_as_counts(table[at]) for at in (*wins[:2], *ties)]
    counts = _counts(table, columns, options, step=0.5)
    played = _both_or_neither(table, columns, counts, "count") | (counts[:, 2:] > 0).any(axis=1)
    counts = np.nan_to_num(counts)
    halves = counts % 1 != 0
    for at, column in enumerate(columns):
        lone = halves[:, at] & ~halves[:, 1 - at] if at < 2 else halves[:, at]
        table.refuse(lone, column, "is not a count. A half is a tie only if both sides' wins have one")
    if (others := [*roles.outcomes, *(roles.scores or ())[:1]]) and counts.sum(axis=1).max(initial=0) > 1:
        names = [quoted(header.names[at]) for at in (*wins[:2], others[0])]  # type: ignore[index]
        raise Unclear(
            f"the results may be the counts in {names[0]} and {names[1]}, or one match a row in {names[2]}. "
            "Say which with --wins, --outcome or --scores. "
            "Wins over other opponents, such as a career's, are no counts",
            [
                (f"{names[0]} and {names[1]} count wins", {"wins": _called(header, wins)}),
                *_offers(header, roles),
            ],
        )
    tallies = np.column_stack([counts[:, :2] // 1, counts[:, 2:].sum(axis=1) + halves[:, 0]]).astype(np.int64)
    named = dict(zip(("first wins", "second wins", "ties", "more ties"), (*wins[:2], *ties), strict=False))
    return Results("two sides and counts of wins", named, tallies, played)


def _called(header: Header, pair: Pair) -> tuple[str, str]:
    return header.called(pair.first), header.called(pair.second)


def _offers(header: Header, roles: Roles) -> list[Offer]:
    """Offer each outcome column, and the pair of scores, as the only source of the result."""
    found: list[Offer] = [
        (f"{quoted(header.names[at])} is the outcome", {"outcome": header.called(at)})
        for at in roles.outcomes
    ]
    if roles.scores:
        scores = _called(header, roles.scores)
        found.insert(1, (f"{listed(scores)} are the scores", {"scores": scores}))
    return found


def _flags_as_counts(column: Column) -> Column:
    return column.renamed(lambda value: {"true": "1", "false": "0"}.get(value.lower(), value))


def _matches(table: Table, header: Header, roles: Roles, options: Options) -> Results:
    """Read one match a row, from an outcome column if one is understood, and else from the scores."""
    meanings = {at: outcomes.likeliest(table, header, roles, at, options) for at in roles.outcomes}
    understood = [at for at, meaning in meanings.items() if _is_understood(meaning, table[at], roles)]
    if roles.scores and not understood:
        named = {"first score": roles.scores.first, "second score": roles.scores.second}
        return _of_results("two sides and two scores", named, _by_scores(table, roles.scores, options))

    at = (understood or roles.outcomes)[0]
    beside = _by_unused_scores(table, roles, options)
    scored = _by_scores(table, roles.scores, options) if roles.scores else beside
    if understood and not options.codes and meanings[at].one_sided:
        meanings[at] = _turned_if_opposite(meanings[at], table[at], scored)
    column, each = table[at], _without_idle_flags(table, roles, table[at], meanings[at])
    notes, warnings = _checked(table, header, roles, at, meanings[at], each, options, bool(understood))
    each = _with_flagged_ties(table, header, roles, each)
    if roles.dialect and roles.dialect.unanimous and len(roles.outcomes) > 1:
        each, understood = _if_unanimous(table, meanings, each), []
        notes.append(
            f"Where {listed(table[other].header for other in roles.outcomes)} disagree, it is a tie."
        )

    # A second account of the same matches fills this one's blanks, and must not contradict it.
    others = [(table[other], meanings[other].results) for other in understood[1:]]
    if roles.scores and scored is not None:
        others.append((table[roles.scores.first], scored))
    for other, account in others:
        warnings += _disagreements(table, column, each, other, account, _offers(header, roles))
        each = _filled(each, other, account, notes)
    if beside is not None and roles.unused_scores:
        warnings += _skipped_with_scores(table, column, each, beside, _called(header, roles.unused_scores))
    found = _of_results("two sides and an outcome", {"outcome": at}, each)
    found.notes, found.warnings = notes, warnings
    return found


def _checked(
    table: Table,
    header: Header,
    roles: Roles,
    at: int,
    meaning: outcomes.Meaning,
    each: np.ndarray,
    options: Options,
    understood: bool,
) -> tuple[list[str], list[str]]:
    """Notes and warnings on how an outcome was read. An unknown value is refused."""
    column = table[at]
    known = f"The other rows give {meaning.words}. " if understood else ""
    if meaning.unknown and year(column[(each == UNKNOWN).argmax()]) and "-" in "".join(column.values):
        known += "A spreadsheet may have turned a score into a date. "
    remedy = _remedy(column, each, understood=understood)
    table.refuse(each == UNKNOWN, column, f"is not a known outcome. {known}{remedy}", kind=UnknownOutcome)
    notes, warnings = [f"Column {quoted(column.header)} gives {meaning.words}."], []
    doubt = outcomes.doubt(meaning, column, header, roles, at)
    if doubt and not (options.codes or roles.scores or meaning.words.endswith(_PROVED)):
        warnings.append(f"{notes.pop()} {doubt}")
    if (idle := each != meaning.results).any():
        rows = row_list(table.numbers[idle])
        said = f"In {rows} it is 0 beside blank scores, so the match is taken as unplayed."
        if (_unscored(table, roles.scores or roles.unused_scores or roles.sides) & (each <= TIE)).any():
            warnings.append(f"{said} Others without scores count.")
        else:
            notes.append(said)
    return notes, warnings


def _with_flagged_ties(table: Table, header: Header, roles: Roles, each: np.ndarray) -> np.ndarray:
    for flag in positions(header, roles.dialect.tie) if roles.dialect else ():
        each = np.where(read_flags(table, table[flag], _IGNORE), TIE, each)
    return each


def _if_unanimous(table: Table, meanings: dict[int, outcomes.Meaning], each: np.ndarray) -> np.ndarray:
    """(row,) the result where every column gives the same one, and otherwise a tie."""
    for at, meaning in list(meanings.items())[1:]:
        account = meaning.results
        table.refuse(account == UNKNOWN, table[at], "is not a known outcome. Correct it or blank it")
        each = np.select([np.maximum(each, account) == NO_RESULT, each != account], [NO_RESULT, TIE], each)
    return each


def _filled(each: np.ndarray, other: Column, account: np.ndarray, notes: list[str]) -> np.ndarray:
    if (blank := (each == NO_RESULT) & (account <= TIE)).any():
        rows = counted(int(blank.sum()), "row")
        notes.append(f"In {rows} it is blank, and column {quoted(other.header)} gives the result.")
    return np.where(blank, account, each)


def _skipped_with_scores(
    table: Table, column: Column, each: np.ndarray, scored: np.ndarray, names: tuple[str, str]
) -> list[str]:
    skipped, played = (each == NO_RESULT) & (scored <= TIE), (each <= TIE) & (scored <= TIE)
    if not skipped.any() or (each == scored)[played].sum() < 0.8 * played.sum():
        return []
    level = "level " if (scored[skipped] == TIE).all() else ""
    return [
        f"Column {quoted(column.header)} gives no result in {row_list(table.numbers[skipped])}, but {level}"
        f"scores stand beside it. To count those, name the result with --scores "
        f"{' '.join(map(shell_word, names))}."
    ]


def _by_unused_scores(table: Table, roles: Roles, options: Options) -> np.ndarray | None:
    """Return the results that the unused scores give, or None if there are none or they cannot be read."""
    with suppress(InputError):
        return _by_scores(table, roles.unused_scores, options) if roles.unused_scores else None
    return None


def _turned_if_opposite(meaning: Meaning, column: Column, scored: np.ndarray | None) -> Meaning:
    """Swap the sides of a bare 0/1 outcome if the scores go against it in every decided row."""
    each, is_bare = (
        meaning.results,
        {*map(folded, column.values)} - UNPLAYED - TIE_WORDS <= {"0", "1", "0.5", "-1"},
    )
    # Under a header such as result or won, 1 is a win, and it may be the lower score that wins.
    if scored is None or not is_bare or not re.search("winner|choice|label|prefer|vote", key(column.header)):
        return meaning
    both = (each <= SECOND) & (scored <= SECOND)
    if both.sum() < 4 or (each == scored)[both].any():
        return meaning
    return Meaning(f"1 for a win of the second side, {_PROVED}", np.where(each <= SECOND, each ^ 1, each))


def _unscored(table: Table, scores: Pair) -> np.ndarray:
    first, second = (table[at].map(lambda text: folded(text) in UNPLAYED) for at in scores[:2])
    return first & second


def _without_idle_flags(table: Table, roles: Roles, column: Column, meaning: Meaning) -> np.ndarray:
    """Mark a row as unplayed if its "this side won" flag is 0 or false and its scores are blank."""
    scores = roles.scores or roles.unused_scores
    if not (scores and meaning.one_sided):
        return meaning.results
    blank = _unscored(table, scores)
    idle = blank & column.map(lambda text: folded(text) in ("0", "false", "no"))
    return meaning.results if blank.all() else np.where(idle, NO_RESULT, meaning.results)


def _remedy(column: Column, each: np.ndarray, *, understood: bool) -> str:
    """Advise on an unknown outcome, suggesting --codes only where they could explain the whole column."""
    codes = {folded(value) for value in column.values} - UNPLAYED
    if not understood and (len(codes) > 3 or len(column[(each == UNKNOWN).argmax()].split()) > 2):
        return "Give the file a column 'winner' that holds just the winner's name, or 'draw'"
    return (
        "Correct it, blank it if the match was not played, or give the column's codes with "
        "--codes FIRST,SECOND,TIE"
    )


def _counts_are_of_other_matches(
    table: Table, header: Header, roles: Roles, wins: Pair, options: Options
) -> bool:
    """Whether an outcome often goes against the counts of wins, as it does against two career records."""
    columns = whole_numbers(table, wins[:2])
    for at in roles.outcomes[:1] if np.nansum(columns, axis=0).max() > 1 else ():
        each = outcomes.likeliest(table, header, roles, at, options).results
        against = np.where(each == FIRST, 1, -1) * np.subtract(*columns) < 0
        if against[each <= SECOND].sum() > 0.1 * len(each):
            names = listed(header.names[position] for position in wins[:2])
            roles.notes.append(f"The counts in {names} are not of these matches, and are not used.")
            return True
    return False


def _is_understood(meaning: Meaning, column: Column, roles: Roles) -> bool:
    if roles.scores and meaning.unknown and all(is_number(value) for value in column.values if value):
        return False  # a margin, as some leagues call the result
    return int((meaning.results <= TIE).sum()) > meaning.unknown


def _disagreements(
    table: Table, column: Column, each: np.ndarray, other: Column, account: np.ndarray, offers: list[Offer]
) -> list[str]:
    differ = (each <= TIE) & (account <= TIE) & (each != account)
    if not differ.any():
        return []
    opposite = differ & (each != TIE) & (account != TIE)
    both = f"{quoted(column.header)} and {quoted(other.header)}"
    if opposite.sum() > 0.2 * len(each):
        rows = row_list(table.numbers[opposite])
        raise Unclear(
            f"columns {both} give opposite winners in {rows}. Choose with --outcome or --scores", offers
        )
    return [f"Columns {both} disagree in {row_list(table.numbers[differ])}. The first was followed."]
