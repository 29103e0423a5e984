"""Giving a data set its matches' covariates, contexts and times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import counted, listed, quoted
from ..data import seasons
from ..data.checks import in_order
from ..data.comparisons import Comparisons
from ..data.covariates import CONTEXT, TIME, Covariate, Raw
from ..data.matches import Matches
from .assembly.items import ItemTable, with_facts
from .cells import dates

BLANK = "(blank)"  # the context of matches that name none
_RESULTS = ("first score", "second score", "first wins", "second wins", "outcome")


def detailed(
    data: Comparisons,
    rows: Matches,
    raw: Raw,
    covariates: tuple[Covariate, ...],
    items: ItemTable | None,
    decimal: str | None,
    away: np.ndarray | None = None,
) -> Comparisons:
    """`rows` and `raw` have the sides as they were read. Where `away`, the second was at home."""
    data, covariates = with_facts(data, covariates, items, decimal)
    if not (covariates or raw):
        return data
    notes, warnings, fitted, differences = [], list[str](), [], []
    for asked in covariates:
        sides = asked.sides(raw, data.facts, rows.first, rows.second)
        assert sides is not None
        if asked.form == "relative" and sides[1] is None:
            raise InputError(
                f"a relative difference needs a value for each side, but {quoted(asked.name)} has one"
            )
        covariate = asked.fitted(sides, rows.games)
        fitted.append(covariate)
        differences.append(covariate.differences(sides))
        _check(
            covariate, differences[-1], is_lone=sides[1] is None, winner_first="loser" in data.reading.columns
        )
        if results := [
            data.reading.columns[role]
            for role in _RESULTS
            if data.reading.columns.get(role) in asked.columns and not asked.is_fact
        ]:
            raise InputError(f"the covariate {quoted(asked.name)} is the result itself, in {listed(results)}")
        notes.append(covariate.describe())
        warnings += _alike(covariate.categories, quoted(asked.name))
    if fitted:
        rows = replace(rows, covariates=tuple(fitted), values=np.hstack(differences))
        if repeated := {entry for entry in rows.entries if rows.entries.count(entry) > 1}:
            raise InputError(f"two coefficients would be named {listed(repeated)}. Rename a covariate")
    if CONTEXT in raw:
        labels, column = (
            np.where(raw[CONTEXT] == "", BLANK, raw[CONTEXT]),
            quoted(data.reading.columns[CONTEXT]),
        )
        contexts = in_order(pd.unique(labels))
        if len(contexts) < 2:
            raise InputError(
                f"the context is constant: {column} is {quoted(contexts[0])} in every match. Leave it out"
            )
        rows = replace(rows, contexts=tuple(contexts), context=pd.Index(contexts).get_indexer(labels))
        warnings += _alike(contexts, column)
        blanks = int(rows.games[raw[CONTEXT] == ""].sum())
        said = f" It is blank in {counted(blanks, 'match', 'matches')}, which make the context {BLANK}."
        notes.append(
            f"The context {column} has {len(contexts):,} values: {listed(contexts, 6)}.{said * bool(blanks)}"
        )
    if TIME in raw and raw[TIME].dtype == object:
        periods, doubts = seasons.in_time_order(list(pd.unique(raw[TIME])))
        warnings += doubts
        rows = replace(rows, periods=tuple(periods), time=pd.Index(periods).get_indexer(raw[TIME]))
        notes.append(f"The periods run from {quoted(periods[0])} to {quoted(periods[-1])}.")
    elif TIME in raw:
        rows = replace(rows, time=raw[TIME].astype(np.int64))
        first, last = (np.datetime64(int(day), "D") for day in (raw[TIME].min(), raw[TIME].max()))
        notes.append(f"The dates run from {first} to {last}.")
        if gap := dates.long_gap(raw[TIME]):
            before, after = np.array(gap, "datetime64[D]")
            warnings.append(f"No match lies between {before} and {after}. Check those dates.")
    rows = (rows if away is None else rows.turned(away)).merged()
    replace(rows, hosted=rows.hosted & False).check()  # venues count only in a fit with home advantage
    reading = replace(
        data.reading, notes=data.reading.notes + notes, warnings=data.reading.warnings + warnings
    )
    return replace(data, matches=rows, reading=reading)


def _alike(names: Sequence[str], column: str) -> list[str]:
    bare = pd.Index(["".join(name.casefold().split()) for name in names])
    alike = sorted(np.array(names, object)[bare.duplicated(keep=False)], key=str.casefold)
    said = f"Values of {column} differ only in case or spacing, and are kept apart: {listed(alike)}."
    return [said] if alike else []


def _check(covariate: Covariate, differences: np.ndarray, *, is_lone: bool, winner_first: bool) -> None:
    """The faults that show only while the sides are in the file's order."""
    name = quoted(covariate.name)
    if not differences.size:
        raise InputError(
            f"the covariate {name} is constant: its only value is {quoted(covariate.categories[0])}. "
            "A blank is unknown, so where it means no, write that"
        )
    low, high = differences.min(axis=0), differences.max(axis=0)
    if is_lone and winner_first and ((low >= 0) != (high <= 0)).any():
        raise InputError(
            f"the covariate {name} is one column, so it is taken as the winner's edge, and since it never "
            "changes sign it would give the result away. Name a column for each side, or use --context"
        )
    if len(differences) > 1 and ((low == high) & (low != 0)).any():
        raise InputError(
            f"the covariate {name} is constant: it gives the first side the same edge in every match. "
            "Leave it out; --home learns such an edge"
        )
