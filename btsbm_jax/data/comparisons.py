"""Pairwise results, stored sparsely."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.errors import InputError
from ..base.text import listed, quoted
from . import checks
from .matches import REQUIRED, Matches

Fixture = list[Any]  # two names, and whether the first is at home


@dataclass(frozen=True)
class Reading:
    """How a source was read. Every field is plain JSON, since saved fits keep it."""

    source: str = ""
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # role -> the source's column
    skipped: dict[str, int] = field(default_factory=dict)  # reason -> rows left out
    skipped_rows: dict[str, list[int]] = field(default_factory=dict)  # reason -> their row numbers
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fixtures: list[Fixture] = field(default_factory=list)  # unplayed, between these items


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Comparisons:
    """Results between named items. Build one with `read`, `from_matrix` or `from_edges`.

    Parameters
    ----------
    items
        The names.
    first, second
        The two sides, as positions in `items`, with a row for each distinct (first, second, hosted).
        Where nobody hosted, first < second.
    first_wins, second_wins, ties
        Each row's counts.
    hosted
        Whether the first side played at home.
    facts
        Indexed by item. It may have no columns.
    no_sides
        Why no home side can be told, if none can.
    reading
        How the source was read.
    matches
        The table itself, in place of the six columns above, which are its totals. A pair has a row for
        each value of its optional columns, such as covariates.
    """

    items: tuple[str, ...]
    matches: Matches
    facts: pd.DataFrame
    no_sides: str | None
    reading: Reading

    def __init__(
        self,
        items: tuple[str, ...],
        first: np.ndarray | None = None,
        second: np.ndarray | None = None,
        first_wins: np.ndarray | None = None,
        second_wins: np.ndarray | None = None,
        ties: np.ndarray | None = None,
        hosted: np.ndarray | None = None,
        facts: pd.DataFrame | None = None,
        no_sides: str | None = None,
        reading: Reading | None = None,
        *,
        matches: Matches | None = None,
    ) -> None:
        columns = zip(REQUIRED, (first, second, first_wins, second_wins, ties, hosted), strict=True)
        if given := {name: values for name, values in columns if values is not None}:
            # `dataclasses.replace(data, ties=…)` brings the old table, and changes one of its totals.
            if matches and matches.has_effects:
                raise InputError("these matches have covariates or a context: change the source, and read it")
            old = (matches if matches.is_bare else matches.by_pair()).arrays() if matches else {}
            matches = Matches(**old | given)  # type: ignore[arg-type]
        facts = pd.DataFrame(index=pd.Index(items, name="item")) if facts is None else facts
        vars(self).update(items=items, matches=matches, facts=facts, no_sides=no_sides)
        vars(self).update(reading=reading or Reading())

    @cached_property
    def pairs(self) -> Matches:
        """The matches added up, with a row for each distinct (first, second, hosted)."""
        return self.matches if self.matches.is_bare else self.matches.by_pair()

    first = property(lambda self: self.pairs.first)
    second = property(lambda self: self.pairs.second)
    first_wins = property(lambda self: self.pairs.first_wins)
    second_wins = property(lambda self: self.pairs.second_wins)
    ties = property(lambda self: self.pairs.ties)
    hosted = property(lambda self: self.pairs.hosted)

    @classmethod
    def from_matrix(cls, wins: Any, items: Any = None, *, facts: Any = None) -> Comparisons:
        """From a matrix of wins.

        Parameters
        ----------
        wins
            (item, item) wins of the row over the column: an array, a sparse matrix or a DataFrame. A half
            in both w_ij and w_ji is a tie. The diagonal is 0 or NaN.
        items
            The names. By default they are the frame's labels, or "0", "1", and so on.
        facts
            A table on the items, such as their ranks.

        Returns
        -------
        Comparisons

        Raises
        ------
        InputError
            If the matrix is not square, a cell is no count, or the names do not suit it.
        """
        names, first, second, counts = checks.matrix_entries(wins, items)
        return cls(
            names,
            matches=Matches.of_counts(first, second, counts, np.zeros(len(first), bool)).merged(),
            facts=checks.facts_table(facts, names),
            no_sides="a win matrix does not say who was at home",
        )

    @classmethod
    def from_edges(
        cls,
        first: Any,
        second: Any,
        first_wins: Any = 1,
        second_wins: Any = 0,
        ties: Any = 0,
        *,
        hosted: Any = None,
        items: Any = None,
        facts: Any = None,
    ) -> Comparisons:
        """From rows of two names and their counts, so `from_edges(winners, losers)` works.

        Parameters
        ----------
        first, second
            A name a row.
        first_wins, second_wins, ties
            One count, or one a row.
        hosted
            Whether the first side was at home: one bool, or one a row.
        items
            Fixes the order, which is else by name, and may add items with no match.
        facts
            A table on the items, such as their ranks.

        Returns
        -------
        Comparisons

        Raises
        ------
        InputError
            If the lengths differ, a name is missing, a value is no count, or an item meets itself.
        """
        sides = checks.coded_names(first, "first"), checks.coded_names(second, "second")
        rows = len(sides[0][0])
        if len(sides[1][0]) != rows:
            raise InputError(f"first has {rows:,} names, but second has {len(sides[1][0]):,}")
        seen = {*sides[0][1], *sides[1][1]}
        names = checks.item_names(checks.in_order(seen) if items is None else items)
        if unknown := seen.difference(names):
            raise InputError(f"items lacks {listed(sorted(unknown))}, which the rows name")
        i, j = (pd.Index(names).get_indexer(distinct)[codes] for codes, distinct in sides)
        if (i == j).any():
            at = (i == j).argmax()
            raise InputError(
                f"{quoted(names[i[at]])} is set against itself at position {at}: leave that row out"
            )
        given = {"first_wins": first_wins, "second_wins": second_wins, "ties": ties}
        counts = np.column_stack([checks.edge_counts(values, what, rows) for what, values in given.items()])
        at_home = checks.numbers(False if hosted is None else hosted, "hosted")
        if at_home.shape not in ((), (rows,)) or not np.isin(at_home, (0, 1)).all():
            raise InputError(f"hosted must be True or False, once or for each of {rows:,} rows")
        return cls(
            names,
            matches=Matches.of_counts(i, j, counts, np.broadcast_to(at_home == 1, rows)).merged(),
            facts=checks.facts_table(facts, names),
            no_sides="the rows were given without `hosted`, so no side is at home"
            if hosted is None
            else None,
        )

    @property
    def n_items(self) -> int:
        return len(self.items)

    @property
    def n_decisive(self) -> int:
        return int(self.first_wins.sum() + self.second_wins.sum())

    @property
    def n_ties(self) -> int:
        return int(self.ties.sum())

    def records(self) -> pd.DataFrame:
        """Each item's record.

        Returns
        -------
        DataFrame
            `wins`, `losses`, `ties` and `matches`.
        """

        def by_item(of_first: np.ndarray, of_second: np.ndarray) -> np.ndarray:
            n = self.n_items
            return (np.bincount(self.first, of_first, n) + np.bincount(self.second, of_second, n)).astype(int)

        table = pd.DataFrame(
            {
                "wins": by_item(self.first_wins, self.second_wins),
                "losses": by_item(self.second_wins, self.first_wins),
                "ties": by_item(self.ties, self.ties),
            },
            index=self.facts.index,
        )
        return table.assign(matches=table.sum(axis=1))

    def win_matrix(self) -> np.ndarray:
        """The wins of the row over the column, w_ij. A tie is half a win to each side.

        Returns
        -------
        ndarray
            (item, item).
        """
        wins = np.zeros((self.n_items, self.n_items))
        np.add.at(wins, (self.first, self.second), self.first_wins + self.ties / 2)
        np.add.at(wins, (self.second, self.first), self.second_wins + self.ties / 2)
        return wins

    def groups(self, *, count_ties: bool = True) -> np.ndarray:
        """The groups that chains of matches connect. No match crosses two groups.

        Parameters
        ----------
        count_ties
            Whether a tie connects its two sides.

        Returns
        -------
        ndarray
            (item,) labels.
        """
        met = self.first_wins + self.second_wins + count_ties * self.ties > 0
        graph = coo_array((np.ones(met.sum()), (self.first[met], self.second[met])), (self.n_items,) * 2)
        return connected_components(graph, directed=False)[1]

    def __repr__(self) -> str:
        return f"Comparisons({self.n_items:,} items, {self.n_decisive:,} decisive, {self.n_ties:,} ties)"
