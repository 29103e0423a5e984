"""From a list of entries, each an item in a ranking, to the rankings and their table of weighted pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import counted, listed, quoted
from .columns import with_columns
from .covariates import SHARED, WEIGHT, Covariate, Raw
from .matches import Matches
from .provenance import Reading
from .rankings import BY_RANKING, Rankings, check_row_count
from .words import ENDLESS

_NOUN = "ranking", "rankings"


@dataclass(frozen=True, eq=False)
class Entries:
    """Rankings in the form that every layout can give. An item stands at most once in each."""

    names: Sequence[str]  # of the rankings
    ranking: np.ndarray  # (entry,) a position in `names`
    item: np.ndarray  # (entry,) a position among the items
    score: np.ndarray  # (entry,) higher is better, and never NaN. Equal scores make a group.
    unordered: np.ndarray  # (entry,) whether its group is in no known order, and so is not a tie
    count: np.ndarray | None = None  # (ranking,) how many times each was given, if not once
    # By entry: a weight, cluster, context or time, which a ranking's entries share; and each covariate's
    # values under the first of its `keys`.
    raw: Raw = field(default_factory=dict)
    sign: int = 0  # the scores times this are the user's own. It is 0 for ranks, orders and choices.


def tabulate(
    entries: Entries, covariates: Sequence[Covariate], facts: pd.DataFrame, reading: Reading
) -> tuple[Rankings, Matches, Reading]:
    """Return the rankings that order at least one pair, their summed pairs, and the updated reading."""
    count = np.ones(len(entries.names), int) if entries.count is None else entries.count
    columns = entries.ranking, entries.item, entries.score, entries.unordered
    rankings, order = Rankings.of(entries.names, *columns, count)
    if entries.sign:
        score = np.where(np.abs(entries.score) < ENDLESS / 1e10, entries.sign * entries.score, np.nan)
        rankings = replace(rankings, score=score[order])
    if not (useful := (rankings.n_pairs > 0) & (count > 0)).any():
        raise InputError("no ranking puts two items in order, so there is nothing to compare")
    if not useful.all():
        if idle := [rankings.names[at] for at in np.flatnonzero(~useful & (count > 0))]:
            left_out = counted(int(count[~useful].sum()), "ranking")
            note = f"Left out for having no two items to compare: {left_out} ({listed(idle, 4)})."
            reading = replace(reading, notes=[*reading.notes, note])
        rankings, order = rankings.take(useful), order[useful[rankings.owner]]
    raw = {name: values[order] for name, values in entries.raw.items()}
    shared = {
        name: shared_value(rankings.names, rankings.owner, name, raw[name]) for name in SHARED if name in raw
    }
    none = np.zeros(len(rankings), int)
    one_each = Matches(none, none + 1, rankings.count, none, none, none > 0)
    one_each, reading = with_columns(one_each, shared, (), facts, reading, _NOUN)
    found = {name: getattr(one_each, name) for name in BY_RANKING[3:]}
    rankings = replace(rankings, weight=shared.get(WEIGHT), **found)
    described = {
        name: getattr(one_each, name)
        for name in ("clusters", "judges", "contexts", "periods", "weight_moments")
    }
    if covariates:
        pairs, reading = _with_covariates(rankings, raw, covariates, facts, reading)
        rankings, described["covariates"] = replace(rankings, values=pairs.values), pairs.covariates
    return rankings, replace(rankings.added_up(), **described), reading


def shared_value(names: Sequence[str], ranking: np.ndarray, what: str, values: np.ndarray) -> np.ndarray:
    """Return the (ranking,) value that each ranking's entries share. Entries that differ are refused."""
    own = np.zeros(len(names), values.dtype)
    own[ranking] = values
    if (differs := values != own[ranking]).any():
        name = quoted(names[ranking[differs.argmax()]])
        raise InputError(
            f"the {what} differs within the ranking {name}, and a ranking has only one. "
            "If its rows are of several rankings, name that column in --event too"
        )
    return own


def _with_covariates(
    rankings: Rankings, raw: Raw, covariates: Sequence[Covariate], facts: pd.DataFrame, reading: Reading
) -> tuple[Matches, Reading]:
    """Make a row for every pair in every ranking, with the differences of its two entries' covariates."""
    check_row_count(int(rankings.n_pairs.sum()))
    everything = slice(0, len(rankings))
    sides, (rows, owner) = rankings.entries_that_meet(everything), rankings.pairs(everything)
    by_side = {
        key: raw[one.keys[0]][side]
        for one in covariates
        if one.keys[0] in raw
        for key, side in zip(one.keys, sides, strict=True)
    }
    times = rankings.count[owner]
    rows = replace(rows, first_wins=rows.first_wins * times, ties=rows.ties * times)
    return with_columns(rows, by_side, covariates, facts, reading)
