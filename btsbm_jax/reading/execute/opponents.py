"""Finding the opponent where no column names it: in a matchup's text, or in the game's other row."""

import re

import numpy as np
import pandas as pd

from ..cells.table import Column, Table

_MATCHUP = re.compile(r"(.+?) +(@|at|vs?\.?) +(.+)", re.IGNORECASE)


def from_matchup(table: Table, matchup: Column, team: Column | None) -> tuple[Column, Column, np.ndarray]:
    """Each row's own side, its opponent and its venue. "A vs. B" is at A's, and "A @ B" at B's."""
    parts = {text: found.groups() for text in matchup.values if (found := _MATCHUP.fullmatch(text))}
    unread = matchup.map(lambda text: bool(text) and text not in parts)
    table.refuse(unread, matchup, "is no matchup such as 'A vs. B' or 'A @ B'")
    pieces = [parts.get(text, ("", "", "")) for text in matchup.values]
    left, sign, right = (
        Column(matchup.codes, [one[at] for one in pieces], matchup.header) for at in range(3)
    )
    venue = np.where(sign.map(lambda text: text.lower() in ("@", "at")), -1, 1).astype(np.int8)
    if team is None:
        return left, right, venue
    # Both teams' rows may carry one text, and then the result is the named team's.
    own, second = np.split(Column.stacked([team, right]).distinct(), 2)
    turned, names, shift = own == second, left.values + right.values, len(left.values)
    sides = [Column(matchup.codes + shift * flip, names, matchup.header) for flip in (turned, ~turned)]
    return sides[0], sides[1], np.where(turned, -venue, venue)


def from_game(table: Table, team: Column, game: Column) -> Column:
    """Make a column of each row's opponent: the other team that has the same game id."""
    teams = pd.Series(team.distinct()).groupby(game.distinct())
    fault = "does not have just two teams, so a row's opponent cannot be told"
    table.refuse(teams.transform("nunique").to_numpy() != 2, game, fault)
    other = teams.transform("min") + teams.transform("max") - team.distinct()
    return Column(other.to_numpy(), list(dict.fromkeys(team.values)), team.header)
