"""Margins of victory, and the grades into which they are sorted."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

MOST_GRADES = 8
UNKNOWN = -1  # in place of a margin, or of a grade


def grades_of(margins: np.ndarray, games: np.ndarray) -> tuple[float, ...]:
    """Find the least margin in each grade. Grades end at the known margins' eighths, and equal ones merge."""
    known = margins != UNKNOWN
    values, position = np.unique(margins[known], return_inverse=True)
    so_far = np.cumsum(np.bincount(position, games[known]))
    if not len(values):
        return ()
    ends = np.searchsorted(so_far, so_far[-1] * np.arange(1, MOST_GRADES) / MOST_GRADES)
    return tuple(values[np.unique(np.r_[0, ends[ends < len(values) - 1] + 1])].tolist())


def grade_names(grades: Sequence[float], margins: np.ndarray | None) -> list[str]:
    """Name each grade by its margins, as in "1", "2 to 3" and "4 or more"."""
    is_whole, names = margins is not None and not (margins % 1).any(), []
    for least, beyond in pairwise(grades):
        if not is_whole:
            names.append(f"{least:.10g} to under {beyond:.10g}")
        else:
            names.append(f"{least:.0f}" + f" to {beyond - 1:.0f}" * (beyond - least > 1))
    return names + [f"{least:.10g} or more" for least in grades[-1:]]
