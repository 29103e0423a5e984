"""Counting a match once where a file has it twice: as a copied row, or in the log of each team."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..text import counted, row_list
from . import spellings
from .logs import MOSTLY, Log
from .rows import Matches

COPY = "a copy of an earlier row with the same id"
OTHER_SIDE = "the same game as an earlier row"
_OFF = "If every row is a match of its own, pass --game ''."


def counted_once(matches: Matches) -> Matches:
    if matches.copies is not None:
        copied = pd.Index(matches.copies).duplicated() & (matches.copies != 0)
        if copied.any():
            rows = counted(int(copied.sum()), "row repeats", "rows repeat")
            matches.reading.notes.append(
                f"{rows} an earlier one in every cell, id included. Each match counts once."
            )
            matches = matches.without(copied, COPY)
    return matches if matches.games is None else _one_row_a_game(spellings.joined(matches))


def _one_row_a_game(matches: Matches) -> Matches:
    log = Log(matches)
    if not log.is_doubled():
        if log.share_mirrored() >= (MOSTLY / 2 if log.is_dated else MOSTLY):
            matches.reading.warnings.append(
                "Many matches seem to be listed twice, once for each side, but not all, so every row counts. "
                "If a column tells the games apart, name it with --game."
            )
        return matches
    if (clash := log.clashes()).any():
        raise InputError(
            f"{row_list(matches.row_numbers(clash))} give different results for the same game. Correct them, "
            f"or keep one row for each team and game with --where. {_OFF[:-1]}"
        )
    game = log.rows["meeting"].to_numpy() if log.has_ids else log.pairs()
    turned = np.where(log.rows["turned"], -1, 1)
    # Two accounts of the venue that contradict each other cancel, as at a neutral site.
    venue = turned * np.sign(np.bincount(game, turned * matches.venue))[game]
    again = pd.Index(game).duplicated()
    rows = counted(int(again.sum()), "row")
    said = f"Games are listed twice, once for each side. Each counts once, which leaves out {rows}."
    if log.is_dated:
        matches.reading.notes.append(said)
    else:
        matches.reading.warnings.append(f"{said} {_OFF}")
    return replace(matches, venue=venue.astype(np.int8)).without(again, OTHER_SIDE)
