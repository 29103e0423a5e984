"""A table of matches to forecast: the data's columns, with or without a result."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, naming, warn
from ..base.text import listed, quoted, row_list
from ..data.comparisons import Comparisons, Reading
from ..data.covariates import CONTEXT, TIME, is_blank
from .assembly.schedule import still_to_come
from .cells.dates import known_days
from .cells.names import key
from .cells.table import Grid
from .formats import sources
from .layouts import locating, matches
from .layouts.covariates import OptionalColumns, covariate_positions, read_optional
from .layouts.headers import GAMES, OPPONENTS, Header
from .layouts.locating import Located
from .layouts.naming import with_sides
from .layouts.opening import opened
from .layouts.roles import Roles
from .options import Options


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
    """`first`, `second` and `venue` (1 where the first is at home, −1 the second), by row number.

    The raw values of the data's covariates and context follow, and if `timed`, any times. With
    `unplayed_only`, `attrs` say how many `results` the table has, and whether it is `all_played`.
    """
    options: Options = replace(_Unplayed.checked(given), weight=None, cluster=None)
    reading = Reading(sources.name_of(source))
    with naming(reading.source):
        grid = opened(source, reading, options)
        if isinstance(grid, dict):
            raise InputError("it holds matrices, and fixtures need a row each")
        if not isinstance(grid, Grid):
            raise InputError("it holds rankings, and fixtures need a row each")
        grid, options = _with_sides(grid, like.reading, options)
        found, options = _locate(grid, like.reading, options)
        header, roles = found.header, found.layout
        if not isinstance(roles, Roles):
            raise InputError("this is a matrix, and fixtures need a row each")
        tested = [header.position(condition.column, "--where") for condition in options.where]
        table = locating.load(grid, found, roles.positions(), roles.beside() + tested)
        rows = matches.fixtures(table, header, roles, options, with_results=unplayed_only)
        played = rows["played"]
        is_log, every = roles.sides.marks == OPPONENTS, rows
        if played.any() and not played.all():
            rows = _to_come(rows, grid, found, options, is_log=is_log)
        sides = [header.names[at] for at in roles.sides[:2]]
        options = _needed(like, header, sides, options, timed=timed, is_log=is_log)
        rows = rows[["first", "second", "venue"]]
        rows.attrs.update(results=int(played.sum()), all_played=bool(played.any() and played.all()))
        if not len(rows):
            return rows
        more = read_optional(grid, found, rows.index.to_numpy(), sides, options)
        paired = {one.name for one in like.matches.covariates if len(one.columns) == 2}
        if lone := tuple(
            one for one in options.covariates if one.name in paired and one.keys[1] not in more.raw
        ):
            theirs = _opponents_values(
                every[every["played"] == played.all()], grid, found, sides, replace(options, covariates=lone)
            )
            more.raw.update({name: values[rows.index].to_numpy() for name, values in theirs.items()})
        _check_values(more, options, rows.index.to_numpy())
        return rows.assign(**more.raw)


def _to_come(
    rows: pd.DataFrame, grid: Grid, found: Located, options: Options, *, is_log: bool
) -> pd.DataFrame:
    """The rows without a result, less any that another row has played."""
    days = np.full(len(rows), np.nan)
    for column in locating.load_rows(grid, found, found.header.dates()[:1], rows.index.to_numpy()):
        days = known_days(column, np.arange(len(rows)), options.date_order)
    return still_to_come(rows.assign(file=0, day=days), is_log=is_log)[0]


def _opponents_values(
    rows: pd.DataFrame, grid: Grid, found: Located, sides: list[str], options: Options
) -> dict[str, pd.Series]:
    """Each covariate's value in the row where a log has the same fixture from the other side, or a blank."""
    numbers, when = rows.index.to_numpy(), np.zeros(len(rows))
    for column in locating.load_rows(
        grid, found, (found.header.among(GAMES) + found.header.dates())[:1], numbers
    ):
        when = column.distinct()
    turn = rows.assign(when=when).groupby(["first", "second", "when"]).cumcount()
    own, other = (
        pd.MultiIndex.from_arrays([rows[a], rows[b], when, turn])
        for a, b in permutations(["first", "second"])
    )
    raw, found_values = read_optional(grid, found, numbers, sides, options).raw, {}
    for one in options.covariates:
        values = raw[one.keys[0]]
        padded = np.append(values, np.array(["" if values.dtype == object else np.nan], values.dtype))
        found_values[one.keys[1]] = pd.Series(padded[own.get_indexer(other)], numbers, values.dtype)
    return found_values


def _needed(
    like: Comparisons, header: Header, sides: list[str], options: Options, *, timed: bool, is_log: bool
) -> Options:
    """With the columns that the fit needs: those that the caller names, or else the data's own."""
    had, named = like.reading.columns, {one.name: one.columns for one in options.covariates}
    if strangers := named.keys() - {one.name for one in like.matches.covariates}:
        raise InputError(f"the fit has no covariate {listed(sorted(strangers))}")
    turned = sides[::-1] == [had.get("first", had.get("winner")), had.get("second", had.get("loser"))]
    covariates = []
    for one in like.matches.covariates:
        if turned and len(one.columns) == 1 and not one.is_fact and one.name not in named:
            raise InputError(
                f"{quoted(one.name)} favours the first side, so give the sides in the data's order"
            )
        usual = one.columns[:: -1 if turned else 1] if set(one.columns) <= set(header.names) else ()
        usual = tuple(dict.fromkeys(usual))  # a log has one column for both sides
        if one.name in named or not one.is_fact:
            covariates.append(replace(one, columns=named.get(one.name, usual), is_fact=False))
    context = options.context or (had.get(CONTEXT) if like.matches.contexts else None)
    if context and not like.matches.contexts:
        raise InputError("the fit has no context")
    if context and not options.context and key(context) not in header.keys:
        raise InputError(
            f"the fit has a context, so each fixture needs its {quoted(context)}, but the columns "
            f"are {header}"
        )
    time = options.time
    if time is None and TIME in had and key(had[TIME]) in header.keys:
        time = had[TIME]
    if timed and time is None and (likely := header.dates() + header.among(["season", "year", "period"])):
        message = f"{quoted(header.names[likely[0]])} is not taken as the fixtures' time"
        warn(f"{message}. If it is, name it with --time", DataWarning)
    needed = replace(options, covariates=tuple(covariates), context=context, time=time if timed else None)
    widths = {one.name: 2 if one.is_fact else len(one.columns) for one in like.matches.covariates}
    for one in covariates:
        columns = next(own.columns for own in like.matches.covariates if own.name == one.name)
        width, is_own = len(covariate_positions(header, one, sides)), columns[:1] == columns[1:]
        if width != widths[one.name] and not (is_log and is_own and width == 1):
            if is_own:
                columns = tuple(f"{columns[0]} of {side}" for side in sides)
            raise InputError(
                f"the fit has the covariate {quoted(one.name)}, so each fixture needs {listed(columns)}, "
                f"but the columns are {header}. Add them, or name them with --covariate"
            )
    return needed


def _check_values(more: OptionalColumns, options: Options, numbers: np.ndarray) -> None:
    """In the data a blank costs one match's evidence, but here it would decide the answer."""
    needs = {one.name: (more.raw[one.keys[0]], more.raw.get(one.keys[1])) for one in options.covariates}
    needs |= {more.columns[CONTEXT]: (more.raw[CONTEXT], None)} if options.context else {}
    for name, sides in needs.items():
        if (blank := is_blank(sides)).any():
            rows = row_list(numbers[blank])
            raise InputError(f"{quoted(name)} is blank in {rows}, and a forecast needs it")


def _with_sides(grid: Grid, like: Reading, options: Options) -> tuple[Grid, Options]:
    """Columns are joined as the data's were, where this table has them and the options name no others."""
    had: dict[str, Any] = {role: like.columns.get(role) for role in ("first", "second", "winner", "loser")}
    if not (options.first or options.winner or options.split):
        with suppress(InputError):
            grid = with_sides(grid, replace(options, **had))[0]
    return with_sides(grid, options)


def _locate(grid: Grid, like: Reading, options: Options) -> tuple[Located, Options]:
    """By the columns that the fitted data had, where this table has them too; and else by the usual names."""
    cells = {text for row in grid.head for text in row}
    had = {role: name for role, name in like.columns.items() if name in cells}
    usual: dict[str, Any] = {}
    for sides in (("first", "second"), ("winner", "loser")):
        if not (options.first or options.winner) and len({had[role] for role in sides if role in had}) == 2:
            usual = {role: had[role] for role in sides}
    if usual and options.venue is None and options.neutral is None:
        usual |= next(({role: had[role]} for role in ("venue", "neutral") if role in had), {})
    if "first" in usual and not (options.outcome or options.scores or options.wins):
        if {"first score", "second score"} <= had.keys():
            usual["scores"] = had["first score"], had["second score"]
        elif "outcome" in had:
            usual["outcome"] = had["outcome"]
    options = replace(options, **usual)
    return locating.locate(grid, options), options
