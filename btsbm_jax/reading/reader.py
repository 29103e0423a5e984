"""`read`: from a results file, as it was downloaded or typed, to `Comparisons`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias, cast

from ..base.errors import DataWarning, InputError, Unclear, naming, warn
from ..base.files import user_path
from ..base.text import listed, printable, with_entries
from ..data import cautions
from ..data.comparisons import Comparisons, Reading
from ..data.provenance import UNPLAYED
from ..data.teams import look_like_teams
from . import conditions, rankings
from .assembly import grouping
from .assembly.items import ItemTable
from .assembly.joining import together
from .assembly.repeats import counted_once
from .choosing import Chooser
from .execute import matrix
from .execute.listing import Listing
from .execute.optional_columns import ROLES, as_fact
from .formats import sources
from .formats.preflib import Ballots
from .formats.sources import Source
from .layouts.detection import Detected
from .layouts.opening import Opened
from .layouts.roles import Roles
from .layouts.sheets import Sheet
from .loading import listing_of
from .options import READ, Options

_ONE_AT_A_TIME = (
    "only lists of matches can be read together. Read this one by itself, or join the tables first"
)


class Contents(NamedTuple):
    """A source's data, and the reading of the whole of it."""

    data: Comparisons | dict[str, Comparisons]
    reading: Reading

    @property
    def sets(self) -> dict[str, Comparisons]:
        """The data sets by name. A lone data set is called ""."""
        return self.data if isinstance(self.data, dict) else {"": self.data}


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

    Notes
    -----
    - R data keep their classes: dates, times in their own zone (UTC if they have none), factors, tables and
      64-bit integers. A matrix column `m` gives `m.1`, `m.2` and so on. A psychotools `paircomp` gives a row
      for each answer, beside its `subject`'s columns.
    - Nested lists in R data and JSON are searched for tables. `sheet` takes a path, such as
      `'archive$Moss_2001$matrix'` or `events.matches`, or any step of it. Matches in JSON get their event's
      `date`, and its other fields under names such as `events.name`. A bare pair of names is read as winner
      and loser, with a warning.
    - A web page that is not UTF-8 is read in the charset that it declares. Hidden text in a cell, such as a
      sort key, is left out. Hidden rows and whole hidden columns are read.

    If one side wins every one of 16 or more decided rows, the sides are taken to be sorted by result, and
    nobody is at home; under headers such as home and away, this only draws a warning. There is also a warning
    if one side wins 90% of 30 or more decided rows, if a row has scores but no outcome, or if an unused
    column looks like a flag for neutral ground. A plainly named flag, such as `stadium_neutral`, is used. If
    a winner column holds 0 or 1 and the scores go against it in every row, 0 is read as the first side's win,
    with a note.

    In a team log, which has a row for each team in each game, two rows are one game if they have the same
    teams and the same game id, or else the same date or round. Without an id, date or round, rows are paired
    only if every row has a twin with the sides exchanged; if only nearly all do, there is a warning. Two
    different results for one game are an error, and two conflicting venues make it neutral. Each row fills
    the other's blanks, and gives its own side's value of a covariate. Rows of one game that differ in their
    date, or in their value of `by`, get a warning.

    A team log may spell a club one way as the team and another as the opponent. If the games prove that the
    two are one club, the spelling in the team's column is used, with a note. If the games only suggest it,
    the file is refused and the spellings are named.

    The values of the `cluster` column are labels: `007` is not `7`, `7.0` is `7`, and `NA` is a name, with a
    note. A row with a blank label is a cluster of its own, and a single cluster is an error. A column such as
    `match_id` that is named as the cluster is no longer an id, so equal rows all count. In a team log, one of
    a game's two rows may leave the weight, the cluster or the context blank, but the two may not give
    different values.

    Columns that are joined with + hold partners if they differ only in a number or a letter, or have
    `partner` in a header. Other columns, such as `first_name+surname`, are joined in order with a space. A
    header that itself holds a + comes first.

    With `teams`, a cell's names are parted by whichever of + ; | / or a comma most cells have. An & or
    "and" counts as a comma. A cell may also be a list in brackets.

    In `codes`, a `*` never matches a blank, or a usual word for a tie or an unplayed match. If some cell
    holds exactly the code that you gave, its commas and `*` are taken literally.

    Without a venue column there is no home side in winner and loser columns, in a team with its opponent, or
    in a matrix. Nor is there where the sides are sorted by name in every row, over 10 or more pairs (30 under
    headers such as home and away). `home=True` refuses such data.

    Some sites' habits are known by their columns:

    - Sports Reference (`Winner/tie`, `Loser/tie`, two of `Pts`): Level points are a tie, and blank ones an
      unplayed game. The column of `@` is the venue. A rank before a name is dropped.
    - tennis-data.co.uk (`Winner`, `Loser`, `WRank`, `WPts`): The points are of the ranking, and are not used.
    - March Madness (`WTeamID`, `LTeamID`, `WScore`, `LScore`): `WLoc` is the winner's venue.
    - nba_api (`MATCHUP`, `WL`): A team log. `A vs. B` is at A's, and `A @ B` at B's.
    - NHL (`teamFullName`, `opponentTeamAbbrev`, `wins`): A team log.
    - NHL on Kaggle (`game_id`, `team_id`, `won`): A team log. The opponent is the game's other team.
    - MoneyPuck (`playerTeam`, `opposingTeam`, `goalsFor`, `goalsAgainst`): A team log. Only the situation
      `all` is a game.
    - UFC (`R_fighter`, `B_fighter`, `Winner`): Red, Blue, Draw or a name. Career wins are not used.
    - AlpacaEval (`generator_1`, `generator_2`, `preference`): Below 1.5 the first wins, and above it the
      second. 1.5 and 0 are ties.
    - MT-Bench (`model_1`, `model_2`, `g1_winner`, `g2_winner`): Verdicts that disagree are a tie, and `error`
      is no result.
    - pwcmp (`condition_A`, `condition_B`, `is_A_selected`): 1 for the first, and 0 for the second.
    - Comparative judgement (`chosen`, `notChosen`, or `candidate_chosen` and so on): Winner and loser.
    - All Our Ideas (`Winner ID`, `Loser ID`, `Winner Text`, `Loser Text`): The ids are the names, and the
      texts are facts.
    """
    contents = contents_of(source, Options.checked(options))
    for message in all_warnings(contents):
        warn(message, DataWarning)
    return contents.data


read.__doc__ = with_entries(read, {name: one.metadata["meaning"] for name, one in READ.items()})


def contents_of(source: Sources, options: Options) -> Contents:
    """Read the source as `read` does, but return the warnings in the reading instead of raising them."""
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
            found = Chooser(one, options, partial(_execute, alone=len(several) == 1)).choose()
            if isinstance(found, Contents):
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
    """Add the warnings that need the finished data: similar or joined names, and unconnected items."""

    def cautioned(data: Comparisons) -> Comparisons:
        found = [
            *data.reading.warnings,
            *cautions.similar_names(data.items),
            *(look_like_teams(data.items) or cautions.joined_names(data.items)),
            *cautions.unconnected(data),
        ]
        return replace(data, reading=replace(data.reading, warnings=found))

    if isinstance(contents.data, dict):
        return Contents({name: cautioned(data) for name, data in contents.data.items()}, contents.reading)
    data = cautioned(contents.data)
    return Contents(data, data.reading)


def of_seasons(seasons: dict[str, Comparisons], source: str, options: Options) -> Contents:
    """Apply the options to data sets that are already built, one a season."""
    if options.by and options.by.lower() not in ("season", "year"):
        raise InputError("these are matrices, one a season, so they have no column for --by")
    return Contents(_as_asked(seasons, options), Reading(source, matrix.LAYOUT))


def _as_asked(sets: dict[str, Comparisons], options: Options) -> dict[str, Comparisons]:
    """Narrow data sets that are already added up, and attach the facts that covariates name."""
    _refuse_margins(options)
    _refuse_for_matrices(options, "where", "aliases", "missing", *ROLES)
    if flags := options.names_rankings + ["--teams"] * bool(options.teams):
        raise InputError(f"these data are added up already, so {flags[0]} does not apply")
    items, covariates, found = _item_table(options), tuple(map(as_fact, options.covariates)), {}
    for name, data in sets.items():
        with naming(name):
            if options.is_choosing and not (covariates or items or options.top or options.min_matches):
                found[name] = data if options.cluster is None else replace(data, possible_clusters={})
                continue
            if not data.matches.is_bare or data.votes:
                raise InputError(
                    "these data have covariates, a context, times, margins, weights, clusters or judges "
                    "already. Read their source again"
                )
            if options.cluster == ():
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


def _execute(
    found: Detected | Opened, options: Options, reading: Reading, is_trial: bool, *, alone: bool
) -> tuple[Contents | Listing, str]:
    """Read a detected layout into a listing or finished data sets. A trial also returns a summary."""
    options = found.options if isinstance(found, Detected) else options
    if isinstance(found, Detected) and isinstance(found.layout, Roles):
        listing = listing_of(found.sample, found.layout, options, reading, alone=alone)
        if not is_trial:
            return listing, ""
        tried = _from_listings([replace(listing, reading=listing.reading.copied())], options).sets.values()
        _require_a_win(tried)
        if options.teams:
            games = sum(data.n_decisive + data.n_ties for data in tried)
            return (
                listing,
                f"{len({name for data in tried for name in data.items}):,} players, {games:,} games",
            )
        return listing, counted_once(replace(listing, reading=listing.reading.copied())).summary()
    if not alone:
        raise InputError(_ONE_AT_A_TIME)
    _refuse_margins(options)
    if isinstance(found, dict):
        return of_seasons(found, reading.source, options), ""
    if isinstance(found, Detected) and isinstance(found.layout, int):
        _refuse_for_matrices(options, "by")
        data = _as_asked({"": matrix.read(found.sample, found.layout, options, reading)}, options)[""]
        return Contents(data, data.reading), ""
    ranked = cast(Sheet | Ballots, found.layout if isinstance(found, Detected) else found)
    sets, whole, summary = rankings.read(ranked, options, reading, is_trial=is_trial)
    if is_trial and sets:
        _require_a_win(Contents(sets, whole).sets.values())
    return Contents(sets, whole), summary


def _require_a_win(sets: Iterable[Comparisons]) -> None:
    """A reading in which nobody wins is not worth an offer."""
    if not any(data.n_decisive for data in sets):
        raise Unclear("no result is decisive")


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
