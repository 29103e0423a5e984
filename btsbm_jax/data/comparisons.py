"""Pairwise results, stored sparsely."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.errors import DataWarning, InputError, warn
from ..base.text import counted, listed, quoted
from . import checks, edges, given, teams
from .checks import Facts, Names, WinMatrix
from .columns import with_columns
from .covariates import CLUSTER, CONTEXT, JUDGE, MARGIN, TIME, WEIGHT, Covariate
from .entries import tabulate
from .matches import REQUIRED, Matches
from .provenance import Reading
from .rankings import Rankings
from .scores import Scores

NO_SIDES = "rankings have no home side"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Comparisons:
    """Results between named items. Build one with `read`, or with one of the `from_` methods.

    Parameters
    ----------
    items
        The names.
    first, second
        The two sides, as positions in `items`, with a row for each distinct (first, second, hosted).
        Where nobody hosted, first < second. In games between teams, they are rows of `matches.line_ups`.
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
    possible_clusters
        A dict from each unused column, such as a prompt, to a sample of the table clustered by it.
        A fit tests them for dependence. They are not saved.
    rankings
        The rankings whose weighted pairs make up `matches`, if the data came from rankings.
    votes
        Where the data name judges: the table with a row for each judge too, which `matches` adds up.
    """

    items: tuple[str, ...]
    matches: Matches
    facts: pd.DataFrame
    no_sides: str | None
    reading: Reading
    possible_clusters: Mapping[str, Matches]
    rankings: Rankings | None
    votes: Matches | None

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
        possible_clusters: Mapping[str, Matches] | None = None,
        rankings: Rankings | None = None,
        votes: Matches | None = None,
    ) -> None:
        if matches is not None and matches.judge is not None:  # so that judges change nothing for a sampler
            votes, matches = matches, matches.without_judges()
        columns = zip(REQUIRED, (first, second, first_wins, second_wins, ties, hosted), strict=True)
        if totals := {name: values for name, values in columns if values is not None}:
            # `dataclasses.replace(data, ties=…)` passes the old `matches` along with the new column.
            if matches and (
                matches.has_effects or matches.is_weighted or matches.grades or matches.line_ups is not None
            ):
                raise InputError(
                    "these matches have margins, covariates, a context, weights or teams: change the "
                    "source, and read it"
                )
            old = (matches if matches.is_bare else matches.by_pair()).arrays() if matches else {}
            possible_clusters = votes = None
            matches = Matches(**old | totals)  # type: ignore[arg-type]
        facts = pd.DataFrame(index=pd.Index(items, name="item")) if facts is None else facts
        vars(self).update(items=items, matches=matches, facts=facts, no_sides=no_sides, rankings=rankings)
        vars(self).update(
            reading=reading or Reading(), possible_clusters=possible_clusters or {}, votes=votes
        )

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
    def from_matrix(
        cls, wins: WinMatrix, items: Names | None = None, *, facts: Facts | None = None
    ) -> Comparisons:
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
        first: Names,
        second: Names,
        first_wins: ArrayLike = 1,
        second_wins: ArrayLike = 0,
        ties: ArrayLike = 0,
        *,
        hosted: ArrayLike | None = None,
        items: Names | None = None,
        facts: Facts | None = None,
        covariates: edges.Covariates | None = None,
        context: Iterable[object] | None = None,
        times: Iterable[object] | None = None,
        weights: ArrayLike | None = None,
        clusters: Iterable[object] | None = None,
        margins: ArrayLike | None = None,
        judges: Iterable[object] | None = None,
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
        covariates
            A dict from a name to a pair of sequences, one for each side, or to one sequence that favours
            the first side; or names of `facts`. A name may end in ":quadratic", ":relative" or ":categories".
        context
            A label a row, such as the surface. An item has its own offset in each.
        times
            A date a row, or the label of a period such as a season, for `fit_timeline`.
        weights
            One number from 0 up, or one a row, which multiplies the row's log likelihood.
        clusters
            A label a row, such as the prompt. A fit learns how far a cluster's results go together, and
            weighs them for that. A row with a blank label is a cluster of its own.
        margins
            A number a row: by how much the game was won, whatever its sign. With NaN, or in a row that counts
            several games, a win is a plain win.
        judges
            A label a row: who gave the vote. By itself it changes no weight.

        Returns
        -------
        Comparisons

        Raises
        ------
        InputError
            If the lengths differ, a name is missing, a value is no count, an item meets itself, a date has
            two readings, or `read` would refuse one of the other columns.

        Notes
        -----
        A covariate's values are plain numbers, true and false, or categories. To forecast from a fit of these
        data, give the fixtures columns such as `first_age`, `second_age`, `context` and `time`.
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
        matches = Matches.of_counts(i, j, counts, np.broadcast_to(at_home == 1, rows))
        asked, raw, table = edges.covariate_values(
            () if covariates is None else covariates, checks.facts_table(facts, names), rows
        )
        if context is not None:
            raw[CONTEXT] = edges.Cells(context, "context", rows).categories()
        notes: list[str] = []
        if times is not None:
            raw[TIME], notes = edges.Cells(times, "times", rows).times()
        if weights is not None:
            raw[WEIGHT] = edges.checked_weights(weights, rows)
        if clusters is not None:
            raw[CLUSTER] = edges.Cells(clusters, "clusters", rows).clusters()
        if margins is not None:
            raw[MARGIN] = edges.checked_margins(margins, rows)
        if judges is not None:
            raw[JUDGE] = edges.Cells(judges, "judges", rows).clusters()
        roles = CONTEXT, TIME, WEIGHT, CLUSTER, MARGIN, JUDGE
        reading = Reading(columns={role: role for role in roles if role in raw})
        reading.notes.extend(notes)
        if asked or raw:
            if not matches.games.any():
                raise InputError("there is no match to give these columns to")
            if not matches.second_wins.any():  # as in `read`, a lone covariate must not give the winner away
                reading.columns.update(winner="first", loser="second")
            matches, reading = with_columns(matches, raw, asked, table, reading)
        for message in reading.warnings:
            warn(message, DataWarning)
        no_sides = "the rows were given without `hosted`, so no side is at home" if hosted is None else None
        return cls(names, matches=matches.merged(), facts=table, no_sides=no_sides, reading=reading)

    @classmethod
    def from_teams(
        cls, first: Iterable[Names], second: Iterable[Names], *counts: ArrayLike, **options: Any
    ) -> Comparisons:
        """From games between teams, so `from_teams(winners, losers)` works.

        Parameters
        ----------
        first, second
            For each game, a list of the side's players. Sides may differ in size.
        counts
            Any `first_wins`, `second_wins` and `ties`, as in `from_edges`.
        **options
            The rest, as in `from_edges`. Teams take no context, and no fact as a covariate.

        Returns
        -------
        Comparisons
            Its items are the players.

        Raises
        ------
        InputError
            If a side is empty or has over 100 players, a player is twice in a game, or `from_edges` would
            refuse the rest.
        """
        sides = [teams.checked_sides(own, what) for own, what in ((first, "first"), (second, "second"))]
        for at, (one, other) in enumerate(zip(*sides, strict=False)):
            if fault := teams.fault_of(one, other):
                raise InputError(f"in the game at position {at}, {fault}")
        line_ups = {side: str(at) for at, side in enumerate(sorted({*sides[0], *sides[1]}))}
        items, facts = options.pop("items", None), options.pop("facts", None)
        named = options.get("covariates") or {}
        has_facts = not isinstance(named, Mapping) or any(
            x is None or isinstance(x, str) for x in named.values()
        )
        teams.check_effects(has_facts=has_facts, has_context=options.get("context") is not None)
        numbered = (list(map(line_ups.__getitem__, own)) for own in sides)
        data = cls.from_edges(*numbered, *counts, items=list(line_ups.values()), **options)  # type: ignore[arg-type, misc]
        players, rows = teams.with_players(
            data.votes or data.matches, list(line_ups), items if items is None else checks.item_names(items)
        )
        return replace(
            data, items=players, matches=teams.with_extra(rows), facts=checks.facts_table(facts, players)
        )

    @classmethod
    def from_scores(cls, frame: pd.DataFrame | ArrayLike, best: str | None = None) -> Comparisons:
        """From a table of scores or ranks, each row of which ranks the items.

        Equal scores are ties. Rows of one name are folds, and are averaged. Means, totals and columns that
        hold no scores are left out. `data.reading.notes` says what was done.

        Parameters
        ----------
        frame
            A row for each data set or race, and a column for each item. NaN is absent.
        best
            "high" or "low". It may be left out where the headers say which, or the rows are plainly ranks.

        Returns
        -------
        Comparisons

        Raises
        ------
        InputError
            If the direction cannot be told, a cell is no score, or no row compares two items.

        Notes
        -----
        Folds and runs are averaged before the items are ranked. Means that differ only by the computer's
        rounding stay ties, and an item that did not finish one run comes last. In a wide table, folds are the
        rows that share a label, unless they hold plain ranks. In a long table, which `read` takes, folds are
        recognised by a column such as `fold`, `run` or `seed`, or by most scores being repeated while no
        other label differs. Any other name that stands twice in a ranking is an error.

        An item called `Mean` or `Median` is kept if it is not at the table's end and does not sum up the
        others. One called `Max` or `Min` is kept unless its values are the others' maximum or minimum.
        """
        return _warned(of_rankings(*given.table_of_scores(frame, best)))

    @classmethod
    def from_rankings(cls, orders: Iterable[Iterable[object]], unranked: str | None = None) -> Comparisons:
        """From lists of names, each with the best first.

        Parameters
        ----------
        orders
            The rankings. An inner list is a tie, as in `["a", ["b", "c"], "d"]`.
        unranked
            What a ranking says of the items that it lacks: nothing ("absent"), or that they come "last", in
            no order. With "last", a tie that ends a ranking of every item is taken as its unranked.

        Returns
        -------
        Comparisons

        Raises
        ------
        InputError
            If a name stands twice in a ranking, or some ranking lacks items and `unranked` is None.
        """
        return _warned(of_rankings(*given.lists_of_names(orders, unranked)))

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
        table = pd.DataFrame(self.pairs.records(self.n_items).T, self.facts.index, ["wins", "losses", "ties"])
        return table.assign(matches=table.sum(axis=1))

    def win_matrix(self) -> np.ndarray:
        """The wins of the row over the column, w_ij. A tie is half a win to each side.

        Returns
        -------
        ndarray
            (item, item).
        """
        if self.matches.line_ups is not None:
            raise InputError("these are games between teams, so no player has wins over another")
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
        met = self.pairs.weighted_counts @ [1, 1, count_ties] > 0
        items = np.array(self.pairs.members.items)[:, met]
        links = items[1:].ravel(), np.tile(items[0], len(items) - 1)
        graph = coo_array((np.ones(len(links[0])), links), (self.n_items,) * 2)
        return connected_components(graph, directed=False)[1]

    def __repr__(self) -> str:
        if self.rankings:
            return f"Comparisons({self.n_items:,} items, {counted(self.rankings.total, 'ranking')})"
        return f"Comparisons({self.n_items:,} items, {self.n_decisive:,} decisive, {self.n_ties:,} ties)"


def of_rankings(
    scores: Scores, reading: Reading, covariates: Sequence[Covariate] = (), facts: pd.DataFrame | None = None
) -> Comparisons:
    """Build a data set from scores in which higher is better, and no item is twice in a ranking."""
    if not len(scores.value):
        raise InputError("no ranking puts two items in order, so there is nothing to compare")
    items = checks.item_names(scores.items)
    facts = checks.facts_table(facts, items)
    rankings, matches, reading = tabulate(scores.entries(), covariates, facts, reading)
    return Comparisons(
        items, facts=facts, no_sides=NO_SIDES, reading=reading, matches=matches, rankings=rankings
    )


def _warned(data: Comparisons) -> Comparisons:
    for message in data.reading.warnings:
        warn(message, DataWarning)
    return data
