"""The likelihood as a product of plain wins, each at a handicap. Both samplers take it in this form.

A modelled tie is a win for each side at the cut c₀. A win between the cuts a and b is a win at a and a loss
at b, because expit(d − a) − expit(d − b) = expit(d − a) · expit(b − d) · (1 − exp(a − b)).
"""

from typing import NamedTuple

import numpy as np

from ..data.margins import MOST_GRADES
from ..data.matches import Matches
from .likelihood import Likelihood, is_capped
from .terms.base import Design


class Wins(NamedTuple):
    """The (row,) weighted counts of plain wins. In a row with a handicap, only the first side has any."""

    sides: np.ndarray  # (member, row), laid out as `Matches.sides` is
    won: np.ndarray
    lost: np.ndarray
    design: Design


def plain_wins(rows: Matches, sides: np.ndarray, likelihood: Likelihood) -> Wins:
    """Break rows, as the likelihood sees them, into plain wins. `sides` has the rows' items or stays."""
    won, lost = likelihood.wins(rows.with_margins(None))
    if not (likelihood.models_ties or rows.is_graded):
        return Wins(sides, won, lost, Design.of(rows))
    counts, cut = np.r_[won, lost], None
    if rows.is_graded:
        capped, lower = is_capped(rows), np.tile(np.maximum(rows.grade, 0), 2)
        counts, cut = np.r_[counts, capped * lost, capped * won], np.r_[lower, MOST_GRADES + lower + 1]
    kept = np.flatnonzero(counts)
    lap, source = np.divmod(kept, len(won))
    is_turned, own = lap % 2 == 1, sides[:, source]
    design = Design.of(rows.take(source).seen_from(is_turned))
    design = design._replace(grade=None, cut=None if cut is None else cut[kept])
    if rows.contexts:  # a cell whose games all weigh 0 has no factor, but keeps its number
        cells = rows.cells.of_sides[:, source]
        design = design._replace(cells=np.where(is_turned, cells[::-1], cells))
    return Wins(np.where(is_turned, own[::-1], own), counts[kept], np.zeros(len(kept)), design)
