"""A table of matches to forecast: the data's columns, with or without a result."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..comparisons import Reading
from ..errors import InputError
from ..text import printable
from .formats import sources
from .layouts import locating, matches
from .layouts.locating import Located
from .layouts.roles import Roles
from .opening import opened
from .options import Options
from .table import Grid


class _Unplayed(Options):
    needs_result = False


def read_fixtures(
    source: Any, like: Reading, given: dict[str, Any], *, unplayed_only: bool = False
) -> pd.DataFrame:
    """`first`, `second` and `venue` (1 where the first is at home, −1 the second), by row number."""
    options: Options = _Unplayed.checked(given)
    reading = Reading(sources.name_of(source))
    try:
        grid = opened(source, reading, options)
        if isinstance(grid, dict):
            raise InputError("it holds matrices, and fixtures need a row each")
        found, options = _locate(grid, like, options)
        header, roles = found.header, found.layout
        if not isinstance(roles, Roles):
            raise InputError("this is a matrix, and fixtures need a row each")
        tested = [header.position(condition.column, "--where") for condition in options.where]
        table = locating.load(grid, found, roles.positions(), roles.beside() + tested)
        return matches.fixtures(table, header, roles, options, unplayed_only=unplayed_only)
    except InputError as error:
        raise InputError(f"{printable(reading.source)}: {error}") from None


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
