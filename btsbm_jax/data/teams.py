"""Games between teams. A side is a *line-up* of players, and its log strength is the sum of theirs."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..base.errors import InputError
from ..base.text import counted, listed, quoted
from .checks import in_order, label
from .covariates import Covariate
from .matches import NOBODY, Matches

PLUS = " + "  # between the players in a line-up's name
NO_PLAYER = ("", "-", "NA", "N/A", "NaN")  # in a cell
MOST_PLAYERS = 100  # on a side
EXTRA = Covariate("extra player", blanks=0)  # the first side's players less the second's
# Two players cannot be told apart if each played this share of their games, and so many, beside the other.
_TOGETHER, _FEWEST_GAMES = 0.9, 5


def fault_of(first: Sequence[str], second: Sequence[str]) -> str | None:
    """Say what is wrong with a game between these sides, if anything is."""
    for side in (first, second):
        if not side:
            return "a side has no player"
        if len(side) > MOST_PLAYERS:
            return f"a side has {len(side):,} players, and the limit is {MOST_PLAYERS}"
        if len(set(side)) < len(side):
            return f"{quoted(Counter(side).most_common(1)[0][0])} is twice on one side"
    return next((f"{quoted(name)} is on both sides" for name in first if name in second), None)


def check_effects(*, has_facts: bool, has_context: bool) -> None:
    if has_facts or has_context:
        what = "fact about the players as a covariate" if has_facts else "context (--context)"
        raise InputError(f"teams take no {what}, since that is learned for one item a side. Leave it out")


def checked_sides(given: Iterable[object], what: str) -> list[tuple[str, ...]]:
    sides = list(given.to_numpy() if isinstance(given, pd.DataFrame) else given)
    if isinstance(given, str) or not all(map(pd.api.types.is_list_like, sides)):
        raise InputError(
            f"{what} must have a list of names for each game. For one name a side, use from_edges"
        )
    return [tuple(sorted(as_side(side))) for side in sides]


def as_side(given: object, known: Container[str] = ()) -> tuple[str, ...]:
    """Turn a collection of names, or text such as Ann+Bob, into a side. A `known` name is never split."""
    if pd.api.types.is_list_like(given):
        return tuple(name for name in map(label, pd.Series(list(given), dtype=object).dropna()) if name)  # type: ignore[call-overload]
    if (text := label(given)) in known:
        return (text,)
    return tuple(filter(None, map(str.strip, text.split(PLUS if PLUS in text else "+"))))


def partners(names: Iterable[str]) -> str:
    """Join partners' names in alphabetical order, for a pair that is rated as one item."""
    return "/".join(sorted(names, key=lambda text: (text.casefold(), text)))


def table_of(sides: Sequence[Sequence[int]]) -> np.ndarray:
    """Lay out positions as a (line-up, player) table, in which NOBODY fills up the shorter rows."""
    sizes = np.array([len(side) for side in sides], int)
    table = np.full((len(sides), sizes.max(initial=1)), NOBODY, np.int64)
    table[np.arange(table.shape[1]) < sizes[:, None]] = [place for side in sides for place in side]
    return table


def with_players(
    rows: Matches, sides: Sequence[Sequence[str]], items: Sequence[str] | None = None
) -> tuple[tuple[str, ...], Matches]:
    """Turn rows whose sides are positions in `sides` into games between players. Also return those."""
    seen = {name for side in sides for name in side}
    players = tuple(in_order(seen) if items is None else items)
    if unknown := seen.difference(players):
        raise InputError(f"items lacks {listed(sorted(unknown))}, which the rows name")
    place = {name: at for at, name in enumerate(players)}
    return players, replace(rows, line_ups=table_of([sorted(map(place.__getitem__, side)) for side in sides]))


def has_extra(rows: Matches) -> bool:
    """Whether the last covariate is the difference in the number of players."""
    return rows.line_ups is not None and rows.covariates[-1:] == (EXTRA,)


def with_extra(rows: Matches, wanted: bool | None = None) -> Matches:
    """Add or remove the covariate of extra players. By default it is there if any sides differ in size."""
    if rows.line_ups is None:
        return rows
    sizes = (rows.line_ups != NOBODY).sum(axis=1)
    extra, old = (sizes[rows.first] - sizes[rows.second]).astype(float), has_extra(rows)
    values = np.empty((len(extra), 0)) if rows.values is None else rows.values[:, : -1 if old else None]
    covariates = rows.covariates[: -1 if old else None]
    if extra[rows.weighted_games > 0].any() if wanted is None else wanted:
        values, covariates = np.column_stack([values, extra]), (*covariates, EXTRA)
    return replace(rows, values=values if covariates else None, covariates=covariates)


def side_names(items: Sequence[str] | pd.Index, rows: Matches) -> pd.Index:
    """Name whatever `first` and `second` number: the items, or else the line-ups."""
    if rows.line_ups is None:
        return pd.Index(items, name="item")
    return pd.Index([PLUS.join(items[at] for at in side if at != NOBODY) for side in rows.line_ups.tolist()])


def inseparable(items: Sequence[str], rows: Matches) -> list[str]:
    """A warning that names the players who nearly always play together, if there are any."""
    if rows.line_ups is None:
        return []
    side, place = np.nonzero(rows.line_ups != NOBODY)
    games = np.bincount(np.r_[rows.first, rows.second], np.tile(rows.games, 2), len(rows.line_ups))
    plays = csr_array((np.ones(len(side)), (side, rows.line_ups[side, place])), (len(games), len(items)))
    together, own = (plays.T @ (plays * games[:, None])).tocoo(), games @ plays
    busier = np.maximum(own[together.row], own[together.col])
    close = (together.data >= _TOGETHER * busier) & (together.data >= _FEWEST_GAMES)
    links = csr_array((together.data[close], (together.row[close], together.col[close])), together.shape)
    players = pd.DataFrame({"name": list(items), "games": own}).groupby(connected_components(links)[1])
    groups = sorted((one for _, one in players if len(one) > 1), key=lambda one: -one["games"].max())
    if not groups:
        return []
    named = "; ".join(listed(one["name"], 6) for one in groups[:8])
    more = f"; and {counted(len(groups) - 8, 'more group')}" * (len(groups) > 8)
    return [
        "These players nearly always play together, so the results tell the sum of their ratings, and not "
        f"who is the better: {named}{more}."
    ]


def look_like_teams(items: Sequence[str]) -> list[str]:
    """A warning, if most of the names are lists in which the same few names come again and again."""
    lists = [parts for name in items if len(parts := re.split(r" ?[,;&+/|] ?| and ", name)) > 1]
    counts = Counter(part for parts in lists for part in parts)
    # Names such as "Smith, John" and "org/model" repeat too, but each part keeps its place.
    moved = {parts[0] for parts in lists} & {part for parts in lists for part in parts[1:]}
    if 2 * len(lists) <= len(items) or counts.total() < 1.5 * len(counts) or 5 * len(moved) < len(counts):
        return []
    return [
        f"The items look like teams, such as {quoted(max(items, key=len))}, and each line-up is rated as one "
        f"item. To rate the {len(counts):,} players, add --teams (teams=True)."
    ]
