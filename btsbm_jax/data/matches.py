"""The table of matches. Each column beyond the sides, the counts and the venue is optional."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import cg

from ..base.errors import InputError
from ..base.text import listed, quoted
from .covariates import Covariate
from .margins import UNKNOWN, grade_names, grades_of

COUNTS = ("first_wins", "second_wins", "ties")
REQUIRED = ("first", "second", *COUNTS, "hosted")
# Rows that differ in any of these stay apart.
CIRCUMSTANCES = ("row", "values", "context", "time", "cluster", "margin", "crossed", "judge")
OPTIONAL = (*CIRCUMSTANCES, "weighted", "odds")
NOBODY = -1  # fills up a side that has fewer players than the largest
_SCALES = 1e-12, 1e12  # of a covariate, whose square must fit in float32


class Cells(NamedTuple):
    """Each item in each context that it played in, sorted by item."""

    item: np.ndarray
    context: np.ndarray
    of_sides: np.ndarray  # (2, row) the cell of each side of each row of matches


class Members(NamedTuple):
    """The items whose log strengths, each times its coefficient, add up to a row's lead."""

    items: Any  # (member, row), as an array or as a sequence of (row,) arrays
    coefficients: Any  # an array that broadcasts to (member, row): above 0 on the first side

    @classmethod
    def of_sides(cls, first: Any, second: Any) -> Members:
        """Make the members of rows in which each side is one item, from NumPy's arrays or JAX's."""
        return cls((first, second), np.array([[1], [-1]], np.int8))

    @classmethod
    def of_teams(cls, sides: np.ndarray) -> Members:
        """Make the members of `Matches.sides`. An empty place repeats a player, with a coefficient of 0."""
        signs, is_filled = np.repeat(np.array([1, -1], np.int8), len(sides) // 2)[:, None], sides != NOBODY
        return cls(np.where(is_filled, sides, sides[0]), signs * is_filled)


@dataclass(frozen=True, eq=False, repr=False)
class Matches:
    """A row holds the results of two sides in the same circumstances. Sides are positions among items.

    In games between teams, they are positions among `line_ups`.
    """

    first: np.ndarray
    second: np.ndarray
    first_wins: np.ndarray
    second_wins: np.ndarray
    ties: np.ndarray
    hosted: np.ndarray  # whether the first side played at home. After `seen_from`, −1 means the second did.
    values: np.ndarray | None = None  # (row, entry) the first side's covariate values less the second's
    context: np.ndarray | None = None  # positions in `contexts`
    time: np.ndarray | None = None  # positions in `periods` or, if there are none, days from 1970
    covariates: tuple[Covariate, ...] = ()
    contexts: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    cluster: np.ndarray | None = None  # positions in `clusters`
    clusters: tuple[str, ...] = ()
    crossed: np.ndarray | None = None  # numbers of a second kind of cluster, such as judges beside prompts
    judge: np.ndarray | None = None  # positions in `judges`
    judges: tuple[str, ...] = ()
    weighted: np.ndarray | None = None  # (row, 3) the three counts, with each game times its weight
    weight_moments: tuple[float, float] = (1.0, 1.0)  # the mean and mean square of the user's weights
    margin: np.ndarray | None = None  # by which each of the row's wins was won, or UNKNOWN. A tie has none.
    grades: tuple[float, ...] = ()  # the least margin in each grade
    row: np.ndarray | None = None  # in a backtest, each row's number in the source
    odds: np.ndarray | None = None  # (row, 3) in a backtest, the odds on the first side's win, tie and loss
    line_ups: np.ndarray | None = None  # (line-up, player) positions among the items, filled up with NOBODY

    @classmethod
    def of_counts(
        cls, first: np.ndarray, second: np.ndarray, counts: np.ndarray, hosted: np.ndarray
    ) -> Matches:
        """Make a table from (row, 3) counts: the first side's wins, the second side's, and ties."""
        return cls(first, second, counts[:, 0], counts[:, 1], counts[:, 2], hosted)

    @classmethod
    def unplayed(cls, first: np.ndarray, second: np.ndarray, hosted: ArrayLike, **columns: Any) -> Matches:
        """Make a table of matches that have no result yet."""
        none = np.zeros(len(first), int)
        return cls(first, second, none, none, none, np.full(len(first), hosted), **columns)

    @classmethod
    def stacked(cls, parts: Sequence[Matches]) -> Matches:
        """Join several tables end to end. They must have the same columns, and number their items alike."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0].arrays()}
        whole = replace(parts[0], **arrays)  # type: ignore[arg-type]
        if whole.line_ups is None:
            return whole
        width = max(len(part.sides) for part in parts)
        wide = [
            np.insert(x, [len(x) // 2] * (width - len(x)), NOBODY, 0) for x in (one.sides for one in parts)
        ]
        return whole.with_sides(np.hstack(wide))

    @property
    def sides(self) -> np.ndarray:
        """(member, row) the first side's items and then, backwards, the second's. So `[::-1]` swaps them."""
        if self.line_ups is None:
            return np.array([self.first, self.second])
        return np.r_[self.line_ups[self.first].T, self.line_ups[self.second].T[::-1]]

    def with_sides(self, sides: np.ndarray) -> Matches:
        """Return the same rows with other items, which are laid out as in `sides`."""
        if self.line_ups is None:
            return replace(self, first=sides[0], second=sides[1])
        both = np.hstack([sides[: len(sides) // 2], sides[::-1][: len(sides) // 2]]).T
        both = np.take_along_axis(both, np.lexsort([both, both == NOBODY]), axis=1)
        line_ups, number = np.unique(both, axis=0, return_inverse=True)
        first, second = number.reshape(2, -1)
        return replace(self, first=first, second=second, line_ups=line_ups)

    @property
    def members(self) -> Members:
        return (
            Members.of_sides(self.first, self.second)
            if self.line_ups is None
            else Members.of_teams(self.sides)
        )

    def contrasts(self, n_items: int) -> csr_array:
        """(row, item) each item's coefficient in each row's lead."""
        items = np.array(self.members.items)
        coefficients = np.broadcast_to(self.members.coefficients, items.shape).T.astype(float).ravel()
        return csr_array(
            (coefficients, items.T.ravel(), len(items) * np.arange(len(self.first) + 1)),
            (len(self.first), n_items),
        )

    @property
    def entries(self) -> list[str]:
        return [entry for covariate in self.covariates for entry in covariate.entries]

    @property
    def has_effects(self) -> bool:
        return bool(self.covariates or self.contexts)

    @property
    def is_weighted(self) -> bool:
        """Whether it has weights, or clusters from which to learn them."""
        return self.weighted is not None or self.cluster is not None

    @property
    def is_graded(self) -> bool:
        """Whether the margins fall into more than one grade."""
        return len(self.grades) > 1

    @property
    def grade(self) -> np.ndarray:
        """(row,) the grade of each row's margin, or UNKNOWN."""
        assert self.margin is not None
        found = np.searchsorted(self.grades[1:], self.margin, "right")
        return np.where(self.margin == UNKNOWN, UNKNOWN, found).astype(np.int32)

    @property
    def grade_names(self) -> list[str]:
        return grade_names(self.grades, self.margin)

    @property
    def is_bare(self) -> bool:
        """Whether it has no optional column."""
        return len(self.arrays()) == len(REQUIRED)

    @property
    def games(self) -> np.ndarray:
        return self.first_wins + self.second_wins + self.ties

    @property
    def weighted_counts(self) -> np.ndarray:
        """(row, 3) the counts that the likelihood takes. Users are shown the raw ones."""
        if self.weighted is not None:
            return self.weighted
        return np.array([self.first_wins, self.second_wins, self.ties], float).T

    @property
    def weighted_games(self) -> np.ndarray:
        return self.games if self.weighted is None else self.weighted.sum(axis=1)

    @cached_property
    def cells(self) -> Cells:
        assert self.context is not None
        width = len(self.contexts)
        keys = np.array([self.first, self.second], np.int64) * width + self.context
        distinct, positions = np.unique(keys, return_inverse=True)
        return Cells(distinct // width, distinct % width, positions.reshape(keys.shape).astype(np.int32))

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: values for name in REQUIRED + OPTIONAL if (values := getattr(self, name)) is not None}

    def take(self, rows: np.ndarray | slice) -> Matches:
        return replace(self, **{name: values[rows] for name, values in self.arrays().items()})  # type: ignore[arg-type]

    def renumbered(self, position: np.ndarray) -> Matches:
        """Return the same matches with item i renumbered as `position[i]`."""
        if self.line_ups is not None:
            return replace(self, line_ups=np.where(self.line_ups == NOBODY, NOBODY, position[self.line_ups]))
        return replace(self, first=position[self.first], second=position[self.second])

    def records(self, n_items: int) -> np.ndarray:
        """(3, item) wins, losses and ties."""
        found, counts = np.zeros((3, n_items), np.int64), (self.first_wins, self.second_wins, self.ties)
        for at, items in enumerate(sides := self.sides):
            own = counts if 2 * at < len(sides) else (counts[1], counts[0], counts[2])
            found += np.array([np.bincount(items - NOBODY, x, n_items + 1)[1:] for x in own], np.int64)
        return found

    def turned(self, rows: np.ndarray) -> Matches:
        """Return the matches with the two sides exchanged in the rows that the mask marks."""
        partners = {"first": "second", "first_wins": "second_wins"}
        partners |= {other: one for one, other in partners.items()}
        swapped = {a: np.where(rows, getattr(self, b), getattr(self, a)) for a, b in partners.items()}
        if self.values is not None:
            swapped["values"] = self.values * np.where(rows, -1, 1)[:, None] + 0.0
        if self.weighted is not None:
            swapped["weighted"] = np.where(rows[:, None], self.weighted[:, [1, 0, 2]], self.weighted)
        if self.odds is not None:
            swapped["odds"] = np.where(rows[:, None], self.odds[:, ::-1], self.odds)
        return replace(self, **swapped)  # type: ignore[arg-type]

    def seen_from(self, second: np.ndarray) -> Matches:
        """The same games, with the second side put first in the marked rows. The host stays the host."""
        return replace(self.turned(second), hosted=self.hosted * np.where(second, -1, 1))

    def weighed(self, weights: np.ndarray) -> Matches:
        """Return the matches with each row's weighted counts multiplied by a further weight."""
        return replace(self, weighted=self.weighted_counts * weights[:, None])

    def with_user_weights(self, weights: np.ndarray) -> Matches:
        """Apply the user's weights, and record their mean and mean square over games of weight above 0."""
        games = self.weighted_games * (weights > 0)
        mean, square = (float(games @ weights**k / games.sum()) if games.any() else 1.0 for k in (1, 2))
        return replace(self.weighed(weights), weight_moments=(mean, square))

    def with_margins(self, margin: np.ndarray | None) -> Matches:
        """The same rows with these margins, graded afresh. If none is known, the column is left out."""
        grades = () if margin is None else grades_of(margin, self.games)
        return replace(self, margin=margin if grades else None, grades=grades)

    def without_judges(self) -> Matches:
        return replace(self, judge=None, judges=()).merged()

    def without_clusters(self) -> Matches:
        return replace(self, cluster=None, clusters=(), crossed=None)

    def pair_codes(self) -> np.ndarray:
        """(row,) a number for each unordered pair, from 0 and in order."""
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        return pd.factorize(low.astype(np.int64) * (int(high.max(initial=0)) + 1) + high, sort=True)[0]

    def groups(self, *columns: str) -> np.ndarray:
        """(row,) a number for each distinct value of the sides, the venue and these columns, in order."""
        pair = self.first.astype(np.int64) * (int(self.second.max(initial=0)) + 1) + self.second
        group = pd.factorize(2 * pair + self.hosted, sort=True)[0]
        for name, values in self.arrays().items():
            for column in np.atleast_2d(values.T) if name in columns else []:
                if group.max(initial=-1) < len(group) - 1:  # else every row stands alone already
                    codes, distinct = pd.factorize(column, sort=True)
                    group = pd.factorize(group * len(distinct) + codes, sort=True)[0]
        return group

    def merged(self) -> Matches:
        """Put the host, or else the lower position, first; then add up rows that differ only in result."""
        rows = self if (played := self.games > 0).all() else self.take(played)
        rows = rows.turned(~rows.hosted & (rows.first > rows.second))
        group = rows.groups(*CIRCUMSTANCES)
        example = np.empty(group.max(initial=-1) + 1, np.int64)
        example[group] = np.arange(len(group))
        columns: dict[str, Any] = {name: np.bincount(group, getattr(rows, name)) for name in COUNTS}
        columns |= {name: getattr(rows, name)[example] for name in ("first", "second")}
        columns = {name: values.astype(np.int64) for name, values in columns.items()}
        if rows.weighted is not None:
            columns["weighted"] = np.column_stack([np.bincount(group, x) for x in rows.weighted.T])
        return replace(rows.take(example), **columns)

    def by_pair(self, *, margins: bool = False) -> Matches:
        """Add up the rows of each pair and venue. With `margins`, different margins stay apart."""
        kept = (*REQUIRED, "weighted", "weight_moments", "line_ups", *["margin", "grades"] * margins)
        return Matches(**{name: getattr(self, name) for name in kept}).merged()

    def scales(self) -> np.ndarray:
        """(entry,) each difference's root mean square over the matches."""
        assert self.values is not None
        return np.sqrt(self.weighted_games @ self.values**2 / self.weighted_games.sum())

    def usual_values(self, n_items: int) -> np.ndarray:
        """(entry, item) each item's typical value, by ridge regression on the matches' differences."""
        assert self.values is not None
        weights = np.sqrt(self.weighted_games)
        contrasts = csr_array(self.contrasts(n_items) * weights[:, None])
        graph = (contrasts.T @ contrasts + eye_array(n_items)).tocsr()
        return np.array(
            [cg(graph, contrasts.T @ (weights * column), maxiter=500)[0] for column in self.values.T]
        )

    def check(self) -> None:
        """Refuse a covariate that is constant, extreme in scale, or collinear with others or the venue."""
        if self.values is None:
            return
        for entry, scale in zip(self.entries, self.scales(), strict=True):
            if scale == 0:
                raise InputError(
                    f"the covariate {quoted(entry)} is constant: it never differs between the sides of a "
                    "match. Leave it out. For something that both sides share, use --context"
                )
            if not _SCALES[0] < scale < _SCALES[1]:
                raise InputError(
                    f"the covariate {quoted(entry)} has differences of about {scale:.0e}. Change its units"
                )
        names = self.entries + ["the home side"] * bool(self.hosted.any())
        design = (
            np.column_stack([self.values, self.hosted])[:, : len(names)]
            * np.sqrt(self.weighted_games)[:, None]
        )
        gram = design.T @ design
        sizes, directions = np.linalg.eigh(gram / np.sqrt(np.outer(gram.diagonal(), gram.diagonal())))
        if sizes[0] < 1e-8:
            involved = [name for name, part in zip(names, directions[:, 0], strict=True) if abs(part) > 1e-3]
            raise InputError(f"{listed(involved)} are collinear: each follows from the others. Leave one out")
