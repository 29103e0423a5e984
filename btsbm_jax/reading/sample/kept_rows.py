"""The rows of a table that are kept, and why the others are left out."""

import numpy as np

from ...base.text import row_list
from ..cells.names import has_value
from ..cells.table import Table
from ..conditions import passing
from ..options import Options
from .header import Header

HEADER = "the header again"
UNWANTED = "does not meet --where"
UNTESTED = "--where has no value to compare"


class KeptRows:
    """The rows of a table that are still in, and why the others are not."""

    def __init__(self, table: Table) -> None:
        self.table, self.used = table, np.arange(len(table.numbers))
        self.left_out: dict[str, np.ndarray] = {}

    def drop(self, reason: str, rows: np.ndarray) -> None:
        self.left_out[reason], self.used = self.used[rows], self.used[~rows]
        self.table = self.table.take(~rows)

    def where(self, header: Header, options: Options) -> list[str]:
        """Drop the rows that fail `where`. Gives a warning if a bound had no value to test in some."""
        if not options.where:
            return []
        tests = [(condition, header.position(condition.column, "--where")) for condition in options.where]
        keep, blank = passing(tests, self.table), np.zeros(len(self.used), bool)
        for condition, at in (test for test in tests if test[0].is_bound):
            has = self.table[at].map(has_value)
            blank |= keep & ~has
            if (rows := keep & has).any():
                tested = Table({at: self.table[at]}, self.table.numbers, self.table.delimiter).take(rows)
                keep[rows] = condition.holds(tested, tested[at], options.date_order, options.decimal)
        self.drop(UNWANTED, ~keep)
        numbers = self.table.numbers[blank[keep]]
        self.drop(UNTESTED, blank[keep])
        return [f"Left out because {UNTESTED}: {row_list(numbers)}."] if len(numbers) else []
