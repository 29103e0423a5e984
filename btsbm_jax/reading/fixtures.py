"""A table of matches to forecast: the data's columns, with or without a result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, naming, warn
from ..base.text import counted, listed, quoted, row_list
from ..data.comparisons import Comparisons, Reading
from ..data.covariates import CONTEXT, TIME, UNNAMED_TIME, Covariate, is_blank
from ..data.teams import with_extra
from .assembly.schedule import still_to_come
from .cells.dates import known_days
from .cells.names import key
from .cells.table import Grid
from .choosing import Chooser
from .execute import matches
from .execute.optional_columns import OptionalColumns, covariate_positions, read_optional
from .formats import sources
from .layouts.detection import Detected
from .layouts.opening import Opened
from .layouts.roles import Roles
from .options import Options
from .sample.header import Header
from .sample.sample import Sample
from .sample.vocabulary import GAMES, OPPONENTS


class _Unplayed(Options):
    needs_result = False


def read_fixtures(
    source: sources.Source,
    like: Comparisons,
    given: Mapping[str, object],
    *,
    unplayed_only: bool = False,
    timed: bool = False,
) -> pd.DataFrame:
    """Read fixtures as `first`, `second` and `venue` (1 if the first is at home, −1 if away), by row number.

    The raw values of the data's covariates and context follow, and if `timed`, any times. With
    `unplayed_only`, `attrs` say how many `results` the table has, and whether it is `all_played`.
    """
    options: Options = replace(_Unplayed.checked(given), weight=None, cluster=None, judge=None)
    if options.teams and like.matches.line_ups is None:
        raise InputError("the fit is not of teams, so its fixtures take no --teams")
    options = replace(options, teams=like.matches.line_ups is not None)
    execute = partial(_execute, like=like, unplayed_only=unplayed_only, timed=timed)
    with naming(sources.name_of(source)):
        return Chooser(source, options, execute, partial(_as_the_data, like.reading)).choose()


def _execute(
    found: Detected | Opened, *_: object, like: Comparisons, unplayed_only: bool, timed: bool
) -> tuple[pd.DataFrame, str]:
    if not isinstance(found, Detected) or not isinstance(roles := found.layout, Roles):
        held = "it holds matrices" if isinstance(found, dict) else "it holds rankings"
        is_matrix = isinstance(found, Detected) and isinstance(found.layout, int)
        raise InputError(f"{'this is a matrix' if is_matrix else held}, and fixtures need a row each")
    sample, header, options = found.sample, found.sample.header, found.options
    tested = [header.position(condition.column, "--where") for condition in options.where]
    table = sample.load(roles.positions(), roles.beside() + tested)
    every = rows = matches.fixtures(table, header, roles, options, with_results=unplayed_only)
    played, is_log = rows["played"], roles.sides.marks == OPPONENTS
    if played.any() and not played.all():
        rows = _to_come(rows, sample, options, is_log=is_log)
    sides = [header.names[at] for at in roles.sides[:2]]
    covariates = _covariates(like, header, sides, options)
    for one in covariates:
        _check_columns(one, like, header, sides, is_log=is_log)
    context, time = _context(like, header, options), _time(like.reading, header, options) if timed else None
    options = replace(options, covariates=covariates, context=context, time=time)
    rows = rows[["first", "second", "venue"]]
    rows.attrs.update(results=int(played.sum()), all_played=bool(played.any() and played.all()))
    if len(rows):
        rows = rows.assign(**_values(rows, every[played == played.all()], sample, sides, like, options))
        rows = _with_dates(rows, sample, options) if timed and time is None else rows
    return rows, counted(len(rows), "fixture")


def _values(
    rows: pd.DataFrame,
    log: pd.DataFrame,
    sample: Sample,
    sides: list[str],
    like: Comparisons,
    options: Options,
) -> dict[str, np.ndarray]:
    """The covariates, context and time of these rows. In a `log`, an opponent's value is in its own row."""
    more = read_optional(sample, rows.index.to_numpy(), sides, options)
    paired = {one.name for one in like.matches.covariates if len(one.columns) == 2}
    if lone := tuple(one for one in options.covariates if one.name in paired and one.keys[1] not in more.raw):
        theirs = _opponents_values(log, sample, sides, replace(options, covariates=lone))
        more.raw.update({name: values[rows.index].to_numpy() for name, values in theirs.items()})
    _check_values(more, options, rows.index.to_numpy())
    return more.raw


def _to_come(rows: pd.DataFrame, sample: Sample, options: Options, *, is_log: bool) -> pd.DataFrame:
    """Keep the rows without a result, except those whose match has its result in another row."""
    days = np.full(len(rows), np.nan)
    for at in sample.header.dates()[:1]:
        days = known_days(sample.column(at, rows.index.to_numpy()), np.arange(len(rows)), options.date_order)
    return still_to_come(rows.assign(file=0, day=days), is_log=is_log)[0]


def _opponents_values(
    rows: pd.DataFrame, sample: Sample, sides: list[str], options: Options
) -> dict[str, pd.Series]:
    """Look up the opponent's covariate values in its own row for the same fixture. No row gives blanks."""
    numbers, when = rows.index.to_numpy(), np.zeros(len(rows))
    for at in (sample.header.among(GAMES) + sample.header.dates())[:1]:
        when = sample.column(at, numbers).distinct()
    turn = rows.assign(when=when).groupby(["first", "second", "when"]).cumcount()
    own, other = (
        pd.MultiIndex.from_arrays([rows[a], rows[b], when, turn])
        for a, b in permutations(["first", "second"])
    )
    raw, found_values = read_optional(sample, numbers, sides, options).raw, {}
    for one in options.covariates:
        values = raw[one.keys[0]]
        padded = np.append(values, np.array(["" if values.dtype == object else np.nan], values.dtype))
        found_values[one.keys[1]] = pd.Series(padded[own.get_indexer(other)], numbers, values.dtype)
    return found_values


def _covariates(
    like: Comparisons, header: Header, sides: list[str], options: Options
) -> tuple[Covariate, ...]:
    """The fit's covariates, with the columns that the caller names, or else the data's own."""
    had, named = like.reading.columns, {one.name: one.columns for one in options.covariates}
    if strangers := named.keys() - {one.name for one in like.matches.covariates}:
        raise InputError(f"the fit has no covariate {listed(sorted(strangers))}")
    turned = sides[::-1] == [had.get("first", had.get("winner")), had.get("second", had.get("loser"))]
    covariates = []
    for one in with_extra(like.matches.take(slice(0)), False).covariates:
        if turned and len(one.columns) == 1 and not one.is_fact and one.name not in named:
            raise InputError(
                f"{quoted(one.name)} favours the first side, so give the sides in the data's order"
            )
        usual = one.columns[:: -1 if turned else 1] if set(one.columns) <= set(header.names) else ()
        usual = tuple(dict.fromkeys(usual))  # a log has one column for both sides
        if one.name in named or not one.is_fact:
            covariates.append(replace(one, columns=named.get(one.name, usual), is_fact=False))
    return tuple(covariates)


def _context(like: Comparisons, header: Header, options: Options) -> str | None:
    context = options.context or (like.reading.columns.get(CONTEXT) if like.matches.contexts else None)
    if context and not like.matches.contexts:
        raise InputError("the fit has no context")
    if context and not options.context and key(context) not in header.keys:
        raise InputError(
            f"the fit has a context, so each fixture needs its {quoted(context)}, but the columns "
            f"are {header}"
        )
    return context


def _time(like: Reading, header: Header, options: Options) -> str | None:
    """Name the column of the fixtures' times, if the caller does or the data had it."""
    if options.time is not None:
        return options.time
    if TIME in like.columns and key(like.columns[TIME]) in header.keys:
        return like.columns[TIME]
    for at in [] if header.dates() else header.among(["season", "year", "period"])[:1]:
        message = f"{quoted(header.names[at])} is not taken as the fixtures' time"
        warn(f"{message}. If it is, name it with --time", DataWarning)
    return None


def _with_dates(rows: pd.DataFrame, sample: Sample, options: Options) -> pd.DataFrame:
    """Give the fixtures the times in a column of dates that nobody named, if it has one for each."""
    for at in sample.header.dates()[:1]:
        days = known_days(sample.column(at, rows.index.to_numpy()), np.arange(len(rows)), options.date_order)
        if np.isfinite(days).all():
            rows = rows.assign(**{TIME: days})
            rows.attrs[UNNAMED_TIME] = True
        else:
            column, unread = quoted(sample.header.names[at]), row_list(rows.index[np.isnan(days)])
            warn(f"{column} has no clear date in {unread}, so the fixtures are taken as undated", DataWarning)
    return rows


def _check_columns(
    covariate: Covariate, like: Comparisons, header: Header, sides: list[str], *, is_log: bool
) -> None:
    """Refuse fixtures that lack a covariate's columns. A log needs only its own side's."""
    fitted = next(own for own in like.matches.covariates if own.name == covariate.name)
    width, columns = len(covariate_positions(header, covariate, sides)), fitted.columns
    is_own = columns[:1] == columns[1:]
    if width != (2 if fitted.is_fact else len(columns)) and not (is_log and is_own and width == 1):
        needed = listed([f"{columns[0]} of {side}" for side in sides] if is_own else columns)
        raise InputError(
            f"the fit has the covariate {quoted(covariate.name)}, so each fixture needs {needed}, "
            f"but the columns are {header}. Add them, or name them with --covariate"
        )


def _check_values(more: OptionalColumns, options: Options, numbers: np.ndarray) -> None:
    """Refuse a fixture with a blank covariate or context, since the blank would decide its forecast."""
    needs = {one.name: (more.raw[one.keys[0]], more.raw.get(one.keys[1])) for one in options.covariates}
    needs |= {more.columns[CONTEXT]: (more.raw[CONTEXT], None)} if options.context else {}
    for name, sides in needs.items():
        if (blank := is_blank(sides)).any():
            rows = row_list(numbers[blank])
            raise InputError(f"{quoted(name)} is blank in {rows}, and a forecast needs it")


def _as_the_data(like: Reading, grid: Grid, options: Options) -> Options:
    """Name the columns that the fitted data had, where this table has them and the options name no others."""
    cells = {text for row in grid.head for text in row}
    had = {role: name for role, name in like.columns.items() if name in cells or {*name.split("+")} <= cells}

    def usual(*roles: str) -> dict[str, Any]:
        return (
            {role: had[role] for role in roles} if len({*map(had.get, roles)} - {None}) == len(roles) else {}
        )

    if options.first or options.winner or not (named := usual("winner", "loser") or usual("first", "second")):
        return options
    if options.venue is None and options.neutral is None:
        named |= usual("venue") or usual("neutral")
    if "first" in named and not options.names_result:
        scores = tuple(usual("first score", "second score").values())
        named |= {"scores": scores} if scores else usual("outcome")
    return replace(options, **named)
