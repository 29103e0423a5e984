"""The most even ways to split some players into two sides."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..base.errors import InputError, whole_number
from ..base.text import quoted
from ..data.checks import label
from ..data.teams import has_extra
from .draws import line_ups
from .draws.access import Draws, Period
from .draws.prediction import chances

MOST_PLAYERS, _MOST_SPLITS = 22, 1000


def even_sides(fit: Draws, names: Iterable[str], n: int, period: Period) -> pd.DataFrame:
    if fit.data.matches.line_ups is None:
        raise InputError("even sides need a fit of teams. Read the games with teams=True (--teams)")
    if not pd.api.types.is_list_like(names):
        raise InputError(f"names must be a list of the players who are present, not {quoted(names)}")
    players, n = np.array(list(map(label, names)), object), whole_number("n", n, 1, _MOST_SPLITS)
    if not 2 <= len(players) <= MOST_PLAYERS:
        raise InputError(
            f"every split is tried, so give from 2 to {MOST_PLAYERS} players, not {len(players):,}"
        )
    if len(set(players)) < len(players):
        raise InputError(f"{quoted(Counter(players).most_common(1)[0][0])} is given twice")
    periods = fit._periods(pd.DataFrame(index=[0]), period)
    worth = fit._strengths_at(fit._fixture_positions(list(players)), periods.repeat(len(players))).mean(
        axis=1
    )
    if has_extra(fit.data.matches):
        worth = worth + fit._parameters_in()["coefficient"][:, -1].mean()
    on_first = _most_even(worth.astype(float), n)
    first, second = ([tuple(players[row]) for row in rows] for rows in (on_first, ~on_first))
    sides, neutral = line_ups.positions(fit, first, second), np.zeros(len(first), int)
    odds = chances(fit, *sides, neutral, periods.repeat(len(first)), {})
    table = pd.DataFrame({"first": first, "second": second}).join(odds[["win", "tie", "loss"]])
    if name := fit._period_name(periods[0]):
        table.attrs["period"] = name
    return table


def _most_even(worth: np.ndarray, n: int) -> np.ndarray:
    """Return (split, player) whether it is on the first player's side, for the n smallest expected leads."""
    leads, surplus = worth[:1], np.ones(1, np.int8)
    for own in worth[1:]:  # each player doubles the splits, and sets one bit of their numbers
        leads, surplus = np.r_[leads - own, leads + own], np.r_[surplus - 1, surplus + 1]
    level = np.flatnonzero(np.abs(surplus) <= 1)
    best = level[np.argsort(np.abs(leads[level]), kind="stable")[:n]]
    return (2 * best[:, None] + 1) >> np.arange(len(worth)) & 1 == 1
