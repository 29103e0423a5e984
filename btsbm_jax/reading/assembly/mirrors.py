"""Merging the optional columns of a game's two rows in a team log, before one row is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import quoted, row_list
from ...data.covariates import SHARED, TIME, Covariate, is_blank
from ..execute.listing import Listing
from .logs import MOSTLY, Log

REMEDY = (
    "Correct them, or keep one row for each team and game with --where. "
    "If every row is a match of its own, pass --game ''"
)


def reconciled(listing: Listing, log: Log, game: np.ndarray) -> Listing:
    """Fill in each row's optional columns from the other rows of its `game`."""
    raw, covariates = dict(listing.raw), []
    side = 2 * game + log.rows["turned"].to_numpy()

    def doubt(clash: np.ndarray, what: str) -> None:
        if clash.any() and log.is_dated:
            listing.reading.warnings.append(
                f"A game's two rows differ in {quoted(what)}, in {row_list(listing.row_numbers(clash))}. "
                "The earlier row was followed."
            )

    for role in (role for role in SHARED if role in raw):
        raw[role] = _first(raw[role], game, game)
        clash = np.isin(game, game[_differ(raw[role], listing.raw[role])])
        if role == TIME:
            doubt(clash, listing.reading.columns[TIME])
        elif clash.any():
            rows = row_list(listing.row_numbers(clash))
            raise InputError(f"{rows} give different {role}s for the same game. {REMEDY}")
    if listing.groups is not None:
        groups = listing.groups.distinct()[listing.used].astype(float)
        doubt(_differ(groups, _first(groups, side, side ^ 1)), listing.groups.header)

    for covariate in listing.covariates:
        own, other = covariate.keys
        if other in raw:
            told = {key: _first(raw[twin], side, side ^ 1) for key, twin in ((own, other), (other, own))}
            doubt(_differ(raw[own], told[own]) | _differ(raw[other], told[other]), covariate.name)
            raw |= {key: np.where(is_blank((raw[key], None)), told[key], raw[key]) for key in told}
        elif own in raw:
            theirs = _first(raw[own], side, side ^ 1)
            if _is_edge(raw[own], theirs, log):
                doubt(_differ(raw[own], -theirs), covariate.name)
                raw[own] = np.where(np.isnan(raw[own]), -theirs, raw[own])
            else:
                raw[other], covariate = theirs, replace(covariate, columns=covariate.columns * 2)
        covariates.append(covariate)
    return replace(listing, raw=raw, covariates=tuple(covariates))


def one_sided(listing: Listing) -> list[str]:
    """Warnings for a log with one row a game, where a lone column may be the team's own value."""

    def is_own(covariate: Covariate) -> bool:
        values = listing.raw.get(covariate.keys[0])
        return values is not None and (values.dtype == object or not (values < 0).any())

    return [
        f"The covariate {quoted(one.name)} is taken as an edge over the opponent. If it is the team's "
        "own value, the opponent's is missing: keep both rows of each game, or name a column for each side."
        for one in listing.covariates
        if len(one.columns) == 1 and is_own(one)
    ]


def _first(values: np.ndarray, group: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(row,) for each row, the first non-blank value among rows whose `group` is its `wanted`, or a blank."""
    rows = np.flatnonzero(~is_blank((values, None)))
    rows = rows[~pd.Index(group[rows]).duplicated()]
    found = pd.Index(group[rows]).get_indexer(wanted)
    blank = np.array([""], object) if values.dtype == object else [np.nan] * int((found < 0).any())
    return np.concatenate([values[rows], np.asarray(blank, values.dtype)])[found]


def _differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return ~is_blank((one, other)) & (one != other)


def _is_edge(own: np.ndarray, theirs: np.ndarray, log: Log) -> bool:
    """Whether the two rows' numbers cancel, as a handicap's do. Undated games are added up by meeting."""
    if own.dtype == object:
        return False
    told = ~np.isnan(own + theirs) & ((own != 0) | (theirs != 0))
    totals = pd.Series(own[told]).groupby(log.rows["meeting"].to_numpy()[told]).sum()
    return bool(told.any() and np.isclose(totals, 0).mean() >= MOSTLY)
