"""What the checks of a fit draw: an item's trace, and each item's record beside the model's replays."""

import numpy as np

from ...base.errors import InputError
from ...base.text import quoted, unknown_name
from ...data.matches import Matches
from .access import Draws, Period
from .replays import replayed


def item_trace(fit: Draws, item: str, period: Period) -> tuple[str, np.ndarray]:
    """Return a title and the (chain, draw) log strength of an item, centred over the items."""
    ranked = fit._in(period)
    when = f" in {ranked._period}" if ranked._period else ""
    if item not in fit.items:
        raise InputError(unknown_name(item, fit.items))
    if item not in ranked.items:
        raise InputError(f"{quoted(item)} has no strength{when}")
    strength = ranked._strengths().reshape(*fit._shape, -1)
    return f"Log strength of {item}{when}", strength[..., ranked.items.index(item)] - strength.mean(axis=-1)


def win_shares(fit: Draws, draws: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The observed (item,) and replayed (draw, item) shares of wins, for the items that played."""
    pairs, replays = replayed(fit, draws, seed)
    if not len(pairs):
        raise InputError("there is no match to replay: these data have none that the fit counts")
    games = Matches.unplayed(
        *pairs[["first", "second"]].to_numpy().T, False, line_ups=fit.data.matches.line_ups
    )
    contrasts = games.contrasts(len(fit.items))
    first, second = contrasts.maximum(0), (-contrasts).maximum(0)
    matches = pairs["matches"].to_numpy()
    played = matches @ first + matches @ second

    def shares(won: np.ndarray, tied: np.ndarray | int) -> np.ndarray:
        wins = won @ first + (matches - won - tied) @ second
        return wins[..., played > 0] / played[played > 0]

    observed = shares(pairs["wins"].to_numpy(), pairs["ties"].to_numpy())
    return observed, shares(replays["wins"], replays.get("ties", 0))
