"""Giving matches their optional columns: covariates, contexts, times, weights, clusters and margins.

`read` and `from_edges` share this.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.limits import MAX_WEIGHT
from ..base.text import counted, listed, quoted
from . import covariate_warnings, dates, seasons, teams
from .checks import NO_VALUE, in_order
from .covariates import (
    CLUSTER,
    CONTEXT,
    CROSSED,
    JUDGE,
    MARGIN,
    ODDS,
    ROW,
    TIME,
    WEIGHT,
    Covariate,
    Raw,
    Sides,
)
from .margins import UNKNOWN
from .matches import Matches
from .provenance import Reading

BLANK = "(blank)"  # the context of matches that name none
_RESULTS = ("first score", "second score", "first wins", "second wins", "outcome", MARGIN)


def with_columns(
    rows: Matches,
    raw: Raw,
    covariates: Sequence[Covariate],
    facts: pd.DataFrame,
    reading: Reading,
    noun: tuple[str, str] = ("match", "matches"),
) -> tuple[Matches, Reading]:
    """Add the optional columns to the rows, and notes about those columns to the reading.

    `rows` and `raw` have a row for each of the source's, with the sides in the source's order. `noun` is
    what the notes call one of their results, and several.
    """
    reading = replace(reading, notes=[*reading.notes], warnings=[*reading.warnings], ranges={})
    if rows.line_ups is not None:
        teams.check_effects(has_facts=any(one.is_fact for one in covariates), has_context=CONTEXT in raw)
    rows = replace(rows, row=raw.get(ROW, rows.row), odds=raw.get(ODDS, rows.odds))
    if WEIGHT in raw:
        rows = _with_weights(rows, raw[WEIGHT], reading, noun)
    if CLUSTER in raw:
        rows = _with_clusters(rows, raw[CLUSTER], reading, noun, CLUSTER)
    if CROSSED in raw:
        rows = replace(rows, crossed=_with_clusters(rows, raw[CROSSED], reading, noun, CROSSED).cluster)
    if JUDGE in raw:
        rows = _with_judges(rows, raw[JUDGE], reading, noun)
    if MARGIN in raw:
        rows = _with_margins(rows, raw[MARGIN], reading)
    if covariates:
        rows = _with_covariates(rows, raw, covariates, facts, reading)
    if CONTEXT in raw:
        rows = _with_context(rows, raw[CONTEXT], reading, noun)
    if TIME in raw:
        rows = _with_times(rows, raw[TIME], reading)
    if teams.has_extra(rows := teams.with_extra(rows)):
        reading.notes.append(f"Sides differ in size, so the covariate {quoted(teams.EXTRA.name)} is added.")
    replace(rows, hosted=rows.hosted & False).check()  # venues count only in a fit with home advantage
    return rows, reading


def weight_faults(weights: np.ndarray) -> dict[str, np.ndarray]:
    """Map the message for each fault that a weight can have to a mask of the weights that have it."""
    return {
        "is missing or not a number: write 0 for a match that should not count": np.isnan(weights),
        "is negative: weights start at 0": weights < 0,
        "is infinite: a weight must be a finite number": np.isinf(weights),
        f"is over the limit of {MAX_WEIGHT:,.0f}, where one game is 1: rescale them": weights > MAX_WEIGHT,
    }


def _with_weights(rows: Matches, weights: np.ndarray, reading: Reading, noun: tuple[str, str]) -> Matches:
    if not rows.games @ weights > 0:
        raise InputError(f"every weight is 0, so no {noun[0]} would count")
    rows = rows.with_user_weights(weights)
    total, games = rows.weighted_games.sum(), counted(int(rows.games.sum()), *noun)
    used = weights[rows.games > 0]
    span = f"The weights run from {used.min():.3g} to {used.max():.3g}"
    reading.notes.append(f"{span}, so {games} count as {total:{',.0f' if total >= 100 else '.3g'}}.")
    return rows


def _with_margins(rows: Matches, margins: np.ndarray, reading: Reading) -> Matches:
    """Add the margins to the rows. A blank margin, or a row that counts several games, gives plain wins."""
    decided = rows.first_wins + rows.second_wins
    known = (decided == 1) & (rows.ties == 0) & ~np.isnan(margins)
    rows = rows.with_margins(np.where(known, margins, UNKNOWN))
    if not rows.is_graded:
        why = "Every win that has a margin has the same one" if known.any() else "No win has a margin"
        reading.warnings.append(f"{why}, so the margins add nothing to the results.")
        return rows
    counts = np.bincount(rows.grade[known])
    each = "; ".join(f"by {name}: {count:,}" for name, count in zip(rows.grade_names, counts, strict=True))
    note = f"The wins fall into {len(counts)} grades of margin ({each})."
    if plain := int(decided[~known].sum()):
        note += f" No margin is known for {counted(plain, 'win')}, and each counts as a plain win."
    reading.notes.append(note)
    return rows


def _with_judges(rows: Matches, written: np.ndarray, reading: Reading, noun: tuple[str, str]) -> Matches:
    """Add the judges to the rows. The rows that name none count as one judge's."""
    codes, distinct = pd.factorize(written)
    votes, column = np.bincount(codes, rows.games), quoted(reading.columns[JUDGE])
    names = tuple(name or BLANK for name in distinct)
    said = [f"The {noun[1]} come from {counted(len(names), 'judge')}, by {column}."]
    if "" in distinct:
        said.append(
            f"It is blank in {counted(int(votes[distinct == ''][0]), *noun)}, which go under {BLANK}."
        )
    if single := int((votes == 1).sum()):
        said.append(f"{counted(single, 'judge has', 'judges have')} only one {noun[0]}.")
    reading.notes.append(" ".join(said))
    return replace(rows, judge=codes.astype(np.int32), judges=names)


def _with_clusters(
    rows: Matches, written: np.ndarray, reading: Reading, noun: tuple[str, str], role: str
) -> Matches:
    """Add the clusters to the rows. Each row that names no cluster is a cluster of its own."""
    played, column = rows.games > 0, quoted(reading.columns[role])
    codes, distinct = pd.factorize(written)
    names = in_order(filter(None, distinct[np.bincount(codes, played) > 0]))
    cluster = pd.Index(names, dtype=object).get_indexer(distinct)[codes]
    blank = played & (cluster < 0)
    cluster[blank] = len(names) + np.arange(blank.sum())
    if not names or len(names) + blank.sum() < 2:
        raise InputError(
            f"there is a single cluster: {column} is {listed(names) or 'blank'} in every {noun[0]}, so no "
            "correlation can be learned. Leave it out"
        )
    note = f"The {noun[1]} come in {counted(len(names), 'cluster')}, by {column}."
    if blank.any():
        note += (
            f" It is blank in {counted(int(blank.sum()), 'row')}, and each of those is a cluster of its own."
        )
    reading.notes.append(note)
    reading.warnings.extend(_alike(names, column))
    if doubtful := [name for name in names if name.lower() in NO_VALUE]:
        reading.notes.append(
            f"In {column}, {listed(doubtful)} is read as a cluster's name. Where it means unknown, blank it."
        )
    unnamed = (f"(blank {number})" for number in range(1, blank.sum() + 1))
    return replace(rows, cluster=cluster, clusters=(*names, *unnamed))


def _with_covariates(
    rows: Matches, raw: Raw, covariates: Sequence[Covariate], facts: pd.DataFrame, reading: Reading
) -> Matches:
    fitted, differences = [], []
    for asked in covariates:
        sides = asked.sides(raw, facts, rows.first, rows.second)
        assert sides is not None
        if asked.form == "relative" and sides[1] is None:
            raise InputError(
                f"a relative difference needs a value for each side, but {quoted(asked.name)} has one"
            )
        fitted.append(covariate := asked.fitted(sides, rows.games))
        differences.append(covariate.differences(sides))
        _check(covariate, sides, differences[-1], reading.columns)
        reading.notes.append(covariate.describe())
        reading.warnings.extend(_alike(covariate.categories, quoted(asked.name)))
        reading.warnings.extend(covariate_warnings.gives_away(asked.name, differences[-1], rows))
        if covariate.form != "categories":
            values = np.concatenate([side for side in sides if side is not None])
            reading.ranges[asked.name] = [float(np.nanmin(values)), float(np.nanmax(values))]
        # The reader of a list of matches has given this warning already, with row numbers.
        if not any(
            said.startswith(covariate_warnings.dwarfing_opens(asked.name)) for said in reading.warnings
        ):
            reading.warnings.extend(
                covariate_warnings.dwarfing(asked.name, sides, partial(_whose, rows, facts.index))
            )
    rows = replace(rows, covariates=tuple(fitted), values=np.hstack(differences))
    if repeated := {entry for entry in rows.entries if rows.entries.count(entry) > 1}:
        raise InputError(f"two coefficients would be named {listed(repeated)}. Rename a covariate")
    return rows


def _whose(rows: Matches, items: pd.Index, marked: np.ndarray) -> str:
    """Name the items that a (side, row) mask marks, as "matches of 'A', 'B'"."""
    sides = np.array([rows.first, rows.second])[: len(marked)]
    return f"matches of {listed(teams.side_names(items, rows)[np.unique(sides[marked])])}"


def _with_context(rows: Matches, written: np.ndarray, reading: Reading, noun: tuple[str, str]) -> Matches:
    labels, column = np.where(written == "", BLANK, written), quoted(reading.columns[CONTEXT])
    contexts = in_order(pd.unique(labels))
    if len(contexts) < 2:
        raise InputError(
            f"the context is constant: {column} is {quoted(contexts[0])} in every {noun[0]}. Leave it out"
        )
    note = f"The context {column} has {len(contexts):,} values: {listed(contexts, 6)}."
    if blanks := int(rows.games[written == ""].sum()):
        note += f" It is blank in {counted(blanks, *noun)}, which make the context {BLANK}."
    reading.notes.append(note)
    reading.warnings.extend(_alike(contexts, column))
    return replace(rows, contexts=tuple(contexts), context=pd.Index(contexts).get_indexer(labels))


def _with_times(rows: Matches, times: np.ndarray, reading: Reading) -> Matches:
    if times.dtype == object:
        periods, doubts = seasons.in_time_order(list(pd.unique(times)))
        if not doubts or seasons.are_signed(periods):
            periods, notes, doubts = seasons.spaced(periods)
            reading.notes.extend(notes)
        reading.notes.append(f"The periods run from {quoted(periods[0])} to {quoted(periods[-1])}.")
        reading.warnings.extend(doubts)
        return replace(rows, periods=tuple(periods), time=pd.Index(periods).get_indexer(times))
    first, last = (np.datetime64(int(day), "D") for day in (times.min(), times.max()))
    reading.notes.append(f"The dates run from {first} to {last}.")
    if gap := dates.long_gap(times):
        before, after = np.array(gap, "datetime64[D]")
        reading.warnings.append(f"No match lies between {before} and {after}. Check those dates.")
    return replace(rows, time=times.astype(np.int64))


def _alike(names: Sequence[str], column: str) -> list[str]:
    bare = pd.Index(["".join(name.casefold().split()) for name in names])
    alike = sorted(np.array(names, object)[bare.duplicated(keep=False)], key=str.casefold)
    said = f"Values of {column} differ only in case or spacing, and are kept apart: {listed(alike)}."
    return [said] if alike else []


def _check(covariate: Covariate, sides: Sides, differences: np.ndarray, roles: Mapping[str, str]) -> None:
    """Refuse a covariate that is constant or gives the result away. Sides must be in the source's order."""
    name = quoted(covariate.name)
    if not differences.size:
        raise InputError(
            f"the covariate {name} is constant: its only value is {quoted(covariate.categories[0])}. "
            "A blank is unknown, so where it means no, write that"
        )
    low, high = differences.min(axis=0), differences.max(axis=0)
    if sides[1] is None and "loser" in roles and ((low >= 0) != (high <= 0)).any():
        raise InputError(
            f"the covariate {name} is one column, so it is taken as the winner's edge, and since it never "
            "changes sign it would give the result away. Name a column for each side, or use --context"
        )
    if len(differences) > 1 and ((low == high) & (low != 0)).any():
        raise InputError(
            f"the covariate {name} is constant: it gives the first side the same edge in every match. "
            "Leave it out; --home learns such an edge"
        )
    results = [roles[role] for role in _RESULTS if roles.get(role) in covariate.columns]
    if results and not covariate.is_fact:
        raise InputError(f"the covariate {name} is the result itself, in {listed(results)}")
