"""Teams' logs, in which each row has its own side first: which rows tell of the same game."""

import numpy as np
import pandas as pd

from ...data.covariates import SHARED
from ..execute.listing import GAME, Listing

MOSTLY = 0.8  # a dated log lists games twice if this share of the rows that could have a twin do


class Log:
    """A log's rows by *meeting*: two teams with one id or date. Results are the lower-numbered team's."""

    def __init__(self, listing: Listing) -> None:
        rows, known = listing.matches, listing.hashes[GAME] != 0
        own, other, won, lost = rows.first, rows.second, rows.first_wins, rows.second_wins
        self.is_dated = bool(known.any())
        self.has_ids = listing.has_ids and self.is_dated
        games = pd.factorize(listing.hashes[GAME])[0]
        if self.has_ids:  # a row without its id is a game of its own
            games = np.where(known, games, -1 - np.arange(len(games)))
        turned = own > other
        seen = np.where(turned, [lost, won], [won, lost])
        self.rows = pd.DataFrame(
            {
                "game": games,
                "own": own,
                "other": other,
                "turned": turned,
                "venue": np.where(turned, -listing.venue, listing.venue),
                "meeting": _codes(games, np.minimum(own, other), np.maximum(own, other)),
                "result": _codes(*seen, rows.ties),
            }
        )
        # Like results of one meeting are paired in the order of these, so that the two accounts agree.
        self.order = ["venue", *(role for role in SHARED if role in listing.raw)]
        for role in self.order[1:]:
            self.rows[role] = pd.factorize(listing.raw[role], sort=True)[0]

    def mirrored(self, *, by_result: bool = False) -> np.ndarray:
        """(row,) whether each row has a twin: the other side's row for the same game."""
        game = self.pairs(by_result=by_result)
        return np.bincount(game)[game] > 1

    def pairs(self, *, by_result: bool = True) -> np.ndarray:
        """(row,) codes that pair one side's nth row of a meeting with the other side's nth row."""
        alike = ["meeting", *["result"] * by_result]
        turn = self.rows.sort_values(self.order, kind="stable").groupby([*alike, "turned"]).cumcount()
        return _codes(*self.rows[alike].to_numpy().T, turn.sort_index().to_numpy())

    def share_mirrored(self, among: np.ndarray | bool = True) -> float:
        """The share of rows that have a twin, among those whose opponent has a row for that id or date."""
        games, own, other = (self.rows[name].to_numpy() for name in ("game", "own", "other"))
        logged, wanted = np.split(_codes(np.r_[games, games], np.r_[own, other]), 2)
        could = np.isin(wanted, logged) & among
        return float(self.mirrored(by_result=not self.is_dated)[could].mean()) if could.any() else 0.0

    def is_doubled(self, among: np.ndarray | bool = True) -> bool:
        """Whether games are listed for both sides: any twin shows it with ids, most with dates, else all."""
        share = self.share_mirrored(among)
        return share > 0 if self.has_ids else share >= (MOSTLY if self.is_dated else 1)

    def clashes(self) -> np.ndarray:
        """(row,) where accounts of one game differ."""
        if self.has_ids:
            return self.rows.groupby("meeting")["result"].transform("nunique").to_numpy() > 1
        alone = self.rows[~self.mirrored(by_result=True)]
        return self.rows.index.isin(alone.index[alone.groupby("meeting")["turned"].transform("nunique") > 1])


def _codes(*columns: np.ndarray) -> np.ndarray:
    """(row,) numbers that are equal just where all the columns are."""
    frame = pd.DataFrame(dict(enumerate(columns)))
    return frame.groupby(list(frame), sort=False).ngroup().to_numpy()
