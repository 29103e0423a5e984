"""Counting a match once where a file has it twice: as a copied row, or in the log of each team."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import counted, row_list
from ..execute.listing import CELLS, GAME, ID, Listing
from . import mirrors, spellings
from .logs import MOSTLY, Log

COPY = "a copy of an earlier row with the same id"
OTHER_SIDE = "the same game as an earlier row"
_NEARLY_ALL = 0.95
_OFF = "If every row is a match of its own, pass --game ''."


def counted_once(listing: Listing) -> Listing:
    """Leave out each row that tells of the same match as an earlier one."""
    if CELLS in listing.hashes:
        copied = pd.Index(listing.hashes[CELLS]).duplicated() & (listing.hashes[CELLS] != 0)
        if copied.any():
            rows = counted(int(copied.sum()), "row repeats", "rows repeat")
            said = f"{rows} an earlier one in every cell, id included. Each match counts once."
            listing.reading.notes.append(said)
            listing = listing.without(copied, COPY)
    if GAME in listing.hashes:
        listing = _one_row_a_game(spellings.joined(listing))
    if ID in listing.hashes:
        sides = np.sort([listing.matches.first, listing.matches.second], axis=0)
        again = pd.MultiIndex.from_arrays([listing.hashes[ID], *sides]).duplicated()
        if (shared := again & (listing.hashes[CELLS] != 0)).any():
            listing.reading.warnings.append(
                f"The same id and sides come again in {row_list(listing.row_numbers(shared))}, with other "
                "cells. They all count; if they repeat a match, remove them. If the id is of a series or a "
                "task, pass --game '' so that equal rows count too."
            )
    return listing


def _warn_of_lone_rows(listing: Listing, log: Log, *, doubled: bool) -> None:
    """Warn if unpaired rows look like games listed twice, perhaps with a date spelt another way."""
    lone = ~log.mirrored(by_result=True) if doubled else np.ones(len(log.rows), bool)
    undated = replace(listing.take(lone), hashes={GAME: np.zeros(lone.sum(), np.uint64)})
    timeless = Log(undated).share_mirrored() if lone.any() else 0
    if doubled:
        surplus = lone & log.rows["meeting"].isin(log.rows["meeting"][~lone]).to_numpy()
        suspect = timeless >= _NEARLY_ALL or (surplus.any() and not log.has_ids)
    elif log.is_dated:
        suspect = timeless >= _NEARLY_ALL or log.share_mirrored() >= MOSTLY / 2
    else:
        suspect = timeless >= MOSTLY
    if suspect:
        listing.reading.warnings.append(
            "Some matches seem to be listed twice, but cannot be paired, so they count twice "
            f"({row_list(listing.row_numbers(lone))}). Spell each date one way, or name an id with --game."
        )


def _one_row_a_game(listing: Listing) -> Listing:
    log = Log(listing)
    _warn_of_lone_rows(listing, log, doubled=log.is_doubled())
    if not log.is_doubled():
        listing.reading.warnings.extend(mirrors.one_sided(listing))
        return listing
    if (clash := log.clashes()).any():
        rows = row_list(listing.row_numbers(clash))
        raise InputError(f"{rows} give different results for the same game. {mirrors.REMEDY}")
    game = log.rows["meeting"].to_numpy() if log.has_ids else log.pairs()
    turned = np.where(log.rows["turned"], -1, 1)
    # Two accounts of the venue that contradict each other cancel, as at a neutral site.
    venue = turned * np.sign(np.bincount(game, turned * listing.venue))[game]
    again = pd.Index(game).duplicated()
    rows = counted(int(again.sum()), "row")
    said = f"Games are listed twice, once for each side. Each counts once, which leaves out {rows}."
    if log.is_dated:
        listing.reading.notes.append(said)
    else:
        listing.reading.warnings.append(f"{said} {_OFF}")
    matches = replace(listing.matches, hosted=venue != 0)
    listing = mirrors.reconciled(listing, log, game) if listing.raw or listing.groups else listing
    return replace(listing, matches=matches, away=venue < 0).without(again, OTHER_SIDE)
