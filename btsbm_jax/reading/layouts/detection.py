"""Telling which layout a table has: a list of matches, a win matrix, or rankings."""

from typing import NamedTuple

from ...base.errors import InputError, Unclear
from ..cells.table import Grid
from ..options import Options
from ..sample.sample import Sample
from . import finding, matrix, players, ranked, teams
from .heading import sample_of
from .joins import with_sides
from .roles import Roles
from .sheets import Sheet, sheet_of

_DIAGONAL = "its items would have wins over themselves: a win matrix's diagonal must be 0 or blank"


class Detected(NamedTuple):
    """A table, and the roles of its columns, or a matrix's column of names, or its sheet of rankings."""

    sample: Sample
    layout: Roles | int | Sheet
    options: Options  # in which any columns that were joined or split are the sides
    doubt: str | None = None  # where rankings are only a guess: how to word a question about them


def detect(grid: Grid, options: Options, warnings: list[str]) -> Detected:
    """Detect the layout from the options, and then from the header. A table that fits none is refused."""
    sample, options = with_sides(sample_of(grid, options), options, warnings)
    if options.names:
        return Detected(sample, sample.header.position(options.names, "--names"), options)
    is_listed = finding.names_layout(sample, options)
    names_at = matrix.names_column(sample, options, is_listed=is_listed)
    is_matrix = names_at is not None and not matrix.has_diagonal(sample, names_at)
    is_open = not (is_listed or options.names_matches) and options.needs_result and sample.rows
    if is_open and (offers := players.offers(sample)):
        said = "it has a row for each player, in games between two teams"
        if not options.names_rankings:
            raise Unclear(said, offers)
        warnings.append(f"It looks as if {said}. To rate the players so, add --team {offers[0][1]['team']}.")
    if options.names_rankings:
        return Detected(sample, _as_asked(sample, options, is_listed=is_listed, is_matrix=is_matrix), options)
    if names_at is not None and is_matrix:
        return Detected(sample, names_at, options)
    is_taken = (is_listed and names_at is None) or options.names_matches or teams.partners(sample.header)
    if not is_taken and options.needs_result and sample.rows:
        sheet = sheet_of(sample, options)
        if ranked.is_plausible(sheet, options):
            return Detected(sample, sheet, options, _doubt(sheet, is_square=names_at is not None))
    if names_at is not None:
        raise InputError(_DIAGONAL)
    return Detected(sample, finding.find(sample, options), options)


def _doubt(sheet: Sheet, *, is_square: bool) -> str | None:
    if sheet.questions:
        return None
    if is_square:
        return f"{_DIAGONAL}. It may be a table of scores"
    if any(sheet.kind(at) in ("event", "item") for at in sheet.labels):
        return "{question}"
    return (
        f"{{question}} (if the columns {sheet.header} hold matches, name the sides with --first and --second)"
    )


def _as_asked(sample: Sample, options: Options, *, is_listed: bool, is_matrix: bool) -> Sheet:
    """Load the table as rankings, but refuse matches or a win matrix given only `best` or `unranked`."""
    if not sample.rows:
        raise InputError("it needs a header, at least two columns and a row under them")
    sheet, flags = sheet_of(sample, options), options.names_rankings
    if {*flags} <= {"--best", "--unranked"}:
        if is_matrix:
            raise InputError(
                f"this is a win matrix, which takes no {flags[0]}. If it holds scores, add --items-in"
            )
        if is_listed and finding.first_side(sample, options) in sheet.labels:
            raise InputError(
                f"this is a list of matches, and {flags[0]} is for rankings and tables of scores"
            )
    return sheet
