"""`read`: from a results file, as it was downloaded or typed, to `Comparisons`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeAlias

from ..base.errors import BadCells, DataWarning, InputError, Mendable, Offer, Unclear, naming, warn
from ..base.files import user_path
from ..base.text import listed, printable, with_entries
from ..data import cautions
from ..data.comparisons import Comparisons, Reading
from ..data.provenance import UNPLAYED
from . import conditions, offers, rankings
from .assembly import grouping
from .assembly.items import ItemTable
from .assembly.joining import together
from .assembly.repeats import counted_once
from .cells.table import Grid
from .formats import sources
from .formats.preflib import Ballots
from .formats.sources import Source
from .layouts import locating, matrix
from .layouts.covariates import ROLES, as_fact
from .layouts.locating import Located
from .layouts.naming import with_sides
from .layouts.opening import opened
from .layouts.roles import Roles
from .layouts.rows import Listing
from .layouts.sheets import sheet_of
from .loading import listing_of
from .options import READ, Options

_ONE_AT_A_TIME = (
    "only lists of matches can be read together. Read this one by itself, or join the tables first"
)


class Contents(NamedTuple):
    """A source's data, and the reading of the whole of it."""

    data: Comparisons | dict[str, Comparisons]
    reading: Reading


Sources: TypeAlias = Source | Sequence[Source] | Comparisons | Mapping[str, Comparisons]


def read(source: Sources, **options: object) -> Comparisons | dict[str, Comparisons]:
    """Read results. The format and the layout are found from the content.

    A column is given by its header or by its number, from 1. "" turns an optional column off. What may
    mislead is raised as a `DataWarning`.

    Parameters
    ----------
    source
        A path, an open file, "-" (standard input) or a DataFrame; or a list of them, to read as one. Or
        `Comparisons`, or a dict of them, to give them covariates from facts.
    **options

    Returns
    -------
    Comparisons
        Or a dict of them, with `by` or from an R file of seasons. `data.reading` says how the source was
        read, and what was left out.

    Raises
    ------
    InputError
        If the source cannot be read, or could be read in more than one way.
    """
    contents = contents_of(source, Options.checked(options))
    for message in all_warnings(contents):
        warn(message, DataWarning)
    return contents.data


read.__doc__ = with_entries(read, {name: one.metadata["meaning"] for name, one in READ.items()})


def contents_of(source: Sources, options: Options) -> Contents:
    """`read`, without raising its warnings."""
    if isinstance(source, Comparisons):
        data = _as_asked({"": source}, options)[""]
        return Contents(data, data.reading)
    if isinstance(source, Mapping) and all(isinstance(data, Comparisons) for data in source.values()):
        return of_seasons(dict(source), "", options)
    several = list(source) if isinstance(source, list | tuple) else [source]
    names = [sources.name_of(one) for one in several]
    paths = [os.path.realpath(user_path(one)) for one in several if isinstance(one, str | os.PathLike)]
    if not several or len(set(paths)) < len(paths):
        raise InputError("give at least one file, and each only once")
    listings = []
    for name, one in zip(names, several, strict=True):
        with naming(name):
            try:
                found = _from_source(one, options, alone=len(several) == 1)
            except Unclear as error:
                is_of_sheets = any("sheet" in keywords for _, keywords in error.offers)
                if len(several) > 1 and not (is_of_sheets or isinstance(error, Mendable)):
                    raise InputError(_ONE_AT_A_TIME) from None
                raise
            if isinstance(found, Contents):
                if len(several) > 1:
                    raise InputError(_ONE_AT_A_TIME)
                _refuse_margins(options)
                return finished(found)
            listings.append(found)
    with naming(names[0] if len(names) == 1 else f"{len(names):,} files"):
        return finished(_from_listings(listings, options))


def all_warnings(contents: Contents) -> list[str]:
    """The whole source's warnings, then each data set's own under its name."""
    shared = contents.reading.warnings
    sets = contents.data if isinstance(contents.data, dict) else {}
    return shared + [
        f"{printable(name)}: {message}"
        for name, data in sets.items()
        for message in data.reading.warnings
        if message not in shared
    ]


def finished(contents: Contents) -> Contents:
    """With the warnings that only the added-up data can give."""

    def cautioned(data: Comparisons) -> Comparisons:
        found = [
            *data.reading.warnings,
            *cautions.similar_names(data.items),
            *cautions.joined_names(data.items),
            *cautions.unconnected(data),
        ]
        return replace(data, reading=replace(data.reading, warnings=found))

    if isinstance(contents.data, dict):
        return Contents({name: cautioned(data) for name, data in contents.data.items()}, contents.reading)
    data = cautioned(contents.data)
    return Contents(data, data.reading)


def of_seasons(seasons: dict[str, Comparisons], source: str, options: Options) -> Contents:
    """Matrices that are data sets already, narrowed as the options ask."""
    if options.by and options.by.lower() not in ("season", "year"):
        raise InputError("these are matrices, one a season, so they have no column for --by")
    return Contents(_as_asked(seasons, options), Reading(source, matrix.LAYOUT))


def _as_asked(sets: dict[str, Comparisons], options: Options) -> dict[str, Comparisons]:
    """Data that are added up already, narrowed and with the facts that covariates name."""
    _refuse_margins(options)
    _refuse_for_matrices(options, "where", "aliases", "missing", *ROLES)
    if options.names_rankings:
        raise InputError(f"these data are added up already, so {options.names_rankings[0]} does not apply")
    items, covariates, found = _item_table(options), tuple(map(as_fact, options.covariates)), {}
    for name, data in sets.items():
        with naming(name):
            if options.is_choosing and not (covariates or items or options.top or options.min_matches):
                found[name] = data if options.cluster is None else replace(data, possible_clusters={})
                continue
            if not data.matches.is_bare:
                raise InputError(
                    "these data have covariates, a context, times, margins, weights or clusters already. "
                    "Read their source again"
                )
            if options.cluster == "":
                data = replace(data, possible_clusters={})
            kept, stays = grouping.narrowed(data, options)
            if kept is not data and not stays.any():
                raise InputError(grouping.TOO_NARROW)
            if covariates or items:
                kept = grouping.completed(kept, {}, covariates, items, options.decimal)
            found[name] = kept
    return found


def _refuse_margins(options: Options) -> None:
    if options.margins or options.margin:
        raise InputError(
            "margins (--margins) need a list of matches, with a row for each. Rankings, tables of scores "
            "and counts of wins have none"
        )


def _item_table(options: Options) -> ItemTable | None:
    return None if options.item_table is None else ItemTable(options.item_table, options)


def _refuse_for_matrices(options: Options, *names: str) -> None:
    for name in names:
        if getattr(options, name):
            raise InputError(f"this is a matrix, so it has no rows of matches for --{name}")


def _from_source(source: Source, options: Options, *, alone: bool) -> Contents | Listing:
    """A list of matches, or data sets that are whole already."""
    reading, given = Reading(sources.name_of(source)), options
    is_file = isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(user_path(source))
    try:
        grid = opened(source, reading, options)
    except Unclear as error:
        ways = (
            way
            for offer in error.offers
            for way in (_of_sheet(source, options, offer) if is_file else [offer])
        )
        raise Unclear(error.args[0], list(islice(ways, offers.MOST_OFFERS)) or error.offers) from None
    if isinstance(grid, dict):
        return of_seasons(grid, reading.source, options)
    if isinstance(grid, Ballots):
        if options.names_matches:
            raise InputError(f"a PrefLib file holds rankings, so {options.names_matches[0]} does not apply")
        return Contents(*rankings.read(grid, options, reading))
    if options.names_rankings:
        return _as_rankings(grid, options, reading)
    attempt = partial(_attempt, reading=_fresh(reading), alone=alone)
    try:
        grid, options = with_sides(grid, options, reading.warnings)
        found = locating.locate(grid, options)
    except Unclear as refusal:
        return offers.mended(grid, options, refusal, attempt, refusal)
    except InputError as refusal:
        try:
            return Contents(*rankings.instead(grid, options, reading, refusal))
        except InputError as otherwise:
            return offers.mended(grid, options, refusal, attempt, otherwise)
    if not isinstance(found.layout, Roles):
        return _from_matrix(grid, found, found.layout, options, reading)
    # A file's bytes are let go before its rows are added up, and are read again only after a refusal.
    held = [grid] * (1 if is_file else 2)
    del grid
    try:
        return listing_of(held.pop(), found, found.layout, options, reading, alone=alone)
    except (BadCells, Unclear) as refusal:
        again = held.pop() if held else opened(source, Reading(), given)
        assert isinstance(again, Grid)
        return offers.mended(*with_sides(again, given if is_file else options), refusal, attempt, refusal)


def _of_sheet(source: Source, options: Options, offer: Offer) -> list[Offer]:
    """The offer of one sheet with its counts, or with the answers to the questions that follow from it."""
    when, keywords = offer
    try:
        found = _from_source(source, options.having(keywords), alone=True)
        return [offers.described(offer, counted_once(found)) if isinstance(found, Listing) else offer]
    except Unclear as more:
        return [(f"{when}, and {then}", keywords | rest) for then, rest in more.offers[:1]]
    except InputError:
        return []


def _fresh(reading: Reading) -> Reading:
    return replace(reading, notes=[*reading.notes], warnings=[*reading.warnings])


def _attempt(grid: Grid, options: Options, reading: Reading, *, alone: bool) -> tuple[Listing, Listing]:
    """Read a list of matches to the end, so that any refusal shows."""
    reading = _fresh(reading)
    grid, options = with_sides(grid, options, reading.warnings)
    found = locating.locate(grid, options)
    if not isinstance(found.layout, Roles):
        raise InputError("this is a matrix")
    listing = listing_of(grid, found, found.layout, options, reading, alone=alone)
    _from_listings([replace(listing, reading=_fresh(listing.reading))], options)
    return listing, counted_once(replace(listing, reading=_fresh(listing.reading)))


def _from_matrix(grid: Grid, found: Located, names_at: int, options: Options, reading: Reading) -> Contents:
    if not options.names and matrix.has_diagonal(found.header, names_at, grid.head[found.start :]):
        return _square(grid, options, reading)
    reading.notes.extend(locating.notes(grid, found))
    _refuse_for_matrices(options, "by")
    table = locating.load(grid, found, list(range(len(found.header.names))))
    reading.notes.extend(grid.notes)
    data = _as_asked({"": matrix.read(table, found.header, names_at, options, reading)}, options)[""]
    return Contents(data, data.reading)


def _square(grid: Grid, options: Options, reading: Reading) -> Contents:
    """A table whose rows are named like its columns, but whose full diagonal is not a win matrix's."""
    fault = "its items would have wins over themselves: a win matrix's diagonal must be 0 or blank"
    try:
        return Contents(*rankings.instead(grid, options, reading, InputError(fault)))
    except Unclear as error:
        raise Unclear(f"{fault}. It may be a table of scores", error.offers) from None


def _as_rankings(grid: Grid, options: Options, reading: Reading) -> Contents:
    """`best` and `unranked` alone do not turn a list of matches or a win matrix into rankings."""
    sheet, flags = sheet_of(grid, options), options.names_rankings
    if sheet is None:
        raise InputError("it needs a header, at least two columns and a row under them")
    if {*flags} <= {"--best", "--unranked"}:
        layout = None
        with suppress(InputError):
            layout = (found := locating.locate(grid, options)).layout
        if isinstance(layout, Roles) and layout.sides.first in sheet.labels:
            raise InputError(
                f"this is a list of matches, and {flags[0]} is for rankings and tables of scores"
            )
        if isinstance(layout, int) and not matrix.has_diagonal(
            found.header, layout, grid.head[found.start :]
        ):
            raise InputError(
                f"this is a win matrix, which takes no {flags[0]}. If it holds scores, add --items-in"
            )
    return Contents(*rankings.read(sheet, options, reading))


def _from_listings(listings: list[Listing], options: Options) -> Contents:
    listing = together(listings)
    tested = zip(options.where, listing.tested, strict=True)
    unmet = [message for condition, column in tested for message in conditions.unmet(condition, column)]
    if not len(listing.used):
        reason = max(listing.left_out, key=lambda reason: len(listing.left_out[reason]))
        if reason == UNPLAYED:
            raise InputError("no row has a result: every match is blank or marked as not played")
        columns = listed(dict.fromkeys(listing.reading.columns.values()))
        advice = " ".join(unmet).rstrip(".") or f"Check the columns {columns}"
        raise InputError(f"no row can be used: {reason}. {advice}")
    unused = options.aliases.unused(listing.spellings) if options.aliases else []
    listing.reading.warnings.extend(unmet + unused + listing.dwarfing())
    sets, whole = grouping.data_sets(counted_once(listing), options, _item_table(options))
    return Contents(sets[""] if listing.groups is None else sets, whole)
