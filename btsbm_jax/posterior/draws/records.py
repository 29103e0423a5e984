"""What data of rankings add to a table of items: each one's mean rank, and how many rankings it is in."""

from dataclasses import replace

import numpy as np

from ...data.rankings import Rankings

COLUMNS = ("mean_rank", "rankings")


def rank_columns(
    rankings: Rankings | None, rows: int, row_of_entry: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """Return the (row,) `COLUMNS`, or {} for matches. Rows are items unless `row_of_entry` is given.

    An entry whose row is negative is not counted.
    """
    if rankings is None:
        return {}
    if row_of_entry is not None:
        rankings = replace(rankings, item=np.where(row_of_entry < 0, rows, row_of_entry))
    return {name: values[:rows] for name, values in zip(COLUMNS, rankings.mean_ranks(rows), strict=True)}
