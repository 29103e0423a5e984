"""A club that its own log spells one way, and its opponents' logs another."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, quoted
from ..cells.names import abbreviates
from ..execute.listing import Listing
from .logs import Log

_MOST_CANDIDATES = 5_000_000  # pairs of rows; a log with dates has far fewer
_ROUNDS = 5


def joined(listing: Listing) -> Listing:
    """Rename each opponent that the games prove to be a team of the log. Doubtful spellings are refused."""
    trial, names = listing, dict[int, int]()
    for _ in range(_ROUNDS):  # a club that is joined is a witness for the next
        if not (proved := _proved(trial)):
            break
        names |= proved
        second = pd.Series(trial.matches.second).replace(proved).to_numpy()
        trial = replace(trial, matches=replace(trial.matches, second=second))
    if names and Log(trial).is_doubled():
        listing, items = trial, trial.items
        pairs = [f"{quoted(items[old])} is {quoted(items[new])}" for old, new in names.items()]
        more = f"; and {len(pairs) - 8:,} more" if len(pairs) > 8 else ""
        listing.reading.notes.append(f"The games show that {'; '.join(pairs[:8])}{more}.")
    teams, opponents = _in_doubt(listing)
    if len(teams):
        as_team, as_opponent = (listed(listing.items[at] for at in group) for group in (teams, opponents))
        raise InputError(
            f"a club seems to be spelt one way as the team ({as_team}) and another as the opponent "
            f"({as_opponent}), but the games do not prove it. Join the spellings with --aliases OLD=NEW or, "
            "if every row is a match of its own, pass --game ''"
        )
    return listing


def _candidates(listing: Listing, log: Log) -> pd.DataFrame:
    """Pairs of lone rows that may be one game, in which `other`, who has no log, would be `own_2`.

    The pair is `witnessed` if the second row names the first's team, and `fits` if the two accounts agree.
    """
    won, lost, tied = listing.matches.first_wins, listing.matches.second_wins, listing.matches.ties
    rows = log.rows[["game", "own", "other"]].assign(won=won, lost=lost, tied=tied, venue=listing.venue)
    lone = rows[~log.mirrored()].drop_duplicates()
    strange = lone[~lone["other"].isin(listing.matches.first)]
    unseen = strange[~strange["own"].isin(listing.matches.second)]
    twins, loose = lone.add_suffix("_2"), unseen.add_suffix("_2")
    found = [_merged(strange, twins, ["game", "own"], ["game_2", "other_2"]).assign(witnessed=True)]
    if log.is_dated:
        found.append(_merged(unseen, loose, ["game"], ["game_2"]).assign(witnessed=False))
    pairs = pd.concat(found).query("own != own_2")
    swapped = (pairs["won"] == pairs["lost_2"]) & (pairs["lost"] == pairs["won_2"])
    agree = swapped & (pairs["tied"] == pairs["tied_2"])
    return pairs.assign(fits=agree & (pairs["venue"] * pairs["venue_2"] <= 0))


def _merged(left: pd.DataFrame, right: pd.DataFrame, on: list[str], to: list[str]) -> pd.DataFrame:
    size = len(left) * right.groupby(to).size().to_numpy().max(initial=0)
    return left.iloc[: None if size <= _MOST_CANDIDATES else 0].merge(right, left_on=on, right_on=to)


def _proved(listing: Listing) -> dict[int, int]:
    """Map opponents to the teams whose rows agree with theirs in every shared game, and best of all teams."""
    log = Log(listing)
    if not log.is_dated or np.isin(listing.matches.second, listing.matches.first).all():
        return {}
    fitting = _candidates(listing, log).query("fits").groupby(["other", "own_2"])
    found = fitting.agg(games=("game", "nunique"), witnessed=("witnessed", "any")).reset_index()
    as_team, as_opponent = (log.rows.groupby(side)["game"].agg(set).to_dict() for side in ("own", "other"))
    shared = [
        len(as_opponent[old] & as_team[new]) for old, new in zip(found["other"], found["own_2"], strict=True)
    ]
    enough = (found["games"] > 1) | log.has_ids | (found["witnessed"] & _others_are_doubled(listing, log))
    found = found[(found["games"] == shared) & enough]
    for side in ("other", "own_2"):
        best = found[found["games"] == found.groupby(side)["games"].transform("max")]
        found = best.drop_duplicates(side, keep=False)
    return dict(zip(found["other"], found["own_2"], strict=True))


def _others_are_doubled(listing: Listing, log: Log) -> bool:
    sides = listing.matches.first, listing.matches.second
    return log.is_doubled(np.logical_and(*np.isin(sides, np.intersect1d(*sides))))


def _in_doubt(listing: Listing) -> tuple[np.ndarray, np.ndarray]:
    """Names that stand only as teams, and only as opponents, which are probably the same clubs."""
    rows = listing.matches
    teams, opponents = np.setdiff1d(rows.first, rows.second), np.setdiff1d(rows.second, rows.first)
    if not len(teams) or not len(opponents):
        return teams[:0], opponents[:0]
    records, log = rows.records(len(listing.items)).T, Log(listing)
    own, theirs = records[teams], records[opponents]
    all_differ = len(teams) == len(np.unique(rows.first)) >= 3
    doubled = _others_are_doubled(listing, log)
    same_records = sorted(own.tolist()) == sorted(theirs.tolist())
    if same_records and (doubled or (all_differ and own.sum(axis=1).min() > 1)):
        return teams, opponents
    pairs = _candidates(listing, log).query("witnessed")
    pairs = pairs[pairs["own_2"].isin(teams)].drop_duplicates(["other", "own_2"])
    if not (doubled and log.is_dated):
        names = zip(pairs["other"], pairs["own_2"], strict=True)
        pairs = pairs[np.array([abbreviates(listing.items[a], listing.items[b]) for a, b in names], bool)]
    return pairs["own_2"].unique(), pairs["other"].unique()
