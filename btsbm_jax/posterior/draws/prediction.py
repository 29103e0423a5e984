"""Who beats whom, averaged over the draws."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError
from ...base.text import quoted, unknown_name
from ...data.checks import label
from ...data.covariates import Raw
from ...model.likelihood import log_chances, win_chance
from . import effects
from .access import ALL, Draws, Sampled
from .pieces import pieces, require_room
from .tables import item_by_item

Names = str | Iterable[str]
OUTCOMES = ["win", "tie", "loss"]


def predict(fit: Draws, a: Names, b: Names, home: Any, at: Any = None) -> pd.Series | pd.DataFrame:
    first, second = sides(fit, a, b)
    chances = _chances(
        fit, first, second, venues(fit, first, second, home), effects.typed_in(fit, at, len(first))
    )
    return labelled(fit, chances, OUTCOMES, first, second, is_one(a) and is_one(b))


def forecast(fit: Draws, fixtures: pd.DataFrame) -> pd.DataFrame:
    """`win`, `tie` and `loss` beside each row's `first` and `second`, at its `venue` if the fit has any."""
    first, second = sides(fit, fixtures["first"], fixtures["second"])
    chances = _chances(fit, first, second, fixtures["venue"].to_numpy(), raw_values(fixtures))
    return pd.DataFrame(chances, pair_index(fit, first, second, ("first", "second")), OUTCOMES).reset_index()


def raw_values(fixtures: pd.DataFrame) -> dict[str, np.ndarray]:
    return {
        str(name): column.to_numpy(float if column.dtype.kind == "f" else object)
        for name, column in fixtures.items()
    }


def _chances(fit: Draws, first: np.ndarray, second: np.ndarray, venue: np.ndarray, raw: Raw) -> np.ndarray:
    """(row, outcome)."""
    given, chances = effects.circumstances(fit, first, second, raw), np.empty((len(first), 3))
    warn_across_groups(fit, first, second, depth=5)
    for rows in pieces(len(first), fit._samples):
        lead = leads(fit, first[rows], second[rows]) + effects.edge(
            fit, first[rows], second[rows], given.take(rows)
        )
        chances[rows] = np.exp(log_chances(lead, fit._parameters_in(), venue[rows, None])).mean(axis=2).T
    return chances


def order_probability(fit: Draws, a: Names, b: Names) -> pd.Series | pd.DataFrame:
    first, second = sides(fit, a, b)
    warn_across_groups(fit, first, second)
    chances = np.empty((len(first), 3))
    for rows in pieces(len(first), fit._samples):
        lead = leads(fit, first[rows], second[rows])
        chances[rows] = np.mean([lead > 0, lead == 0, lead < 0], axis=2).T
    return labelled(fit, chances, ["above", "level", "below"], first, second, is_one(a) and is_one(b))


def win_probabilities(fit: Draws) -> pd.DataFrame:
    def block_beats_item(samples: slice, items: slice) -> np.ndarray:
        _, blocks = fit._grouped(samples)
        return win_chance(blocks, fit._strengths(samples, items), fit._parameters_in(samples))

    n, advice = len(fit.items), "Ask predict(a, b) for the pairs that you need"
    rows = fit.data.matches
    if rows.contexts or any(one.is_fact for one in rows.covariates):  # then a block does not settle it
        require_room(f"a table of {n:,} × {n:,} items", 100 * n * n, advice)
        wins = _chances(fit, *np.divmod(np.arange(n * n), n), np.zeros(n * n), {})[:, 0]
        return pd.DataFrame(wins.reshape(n, n), fit._index, fit._index)
    table = item_by_item(fit, block_beats_item, advice)
    warn_across_groups(fit, np.zeros(len(fit.items), int), np.arange(len(fit.items)))
    return table


def leads(fit: Draws, first: np.ndarray, second: np.ndarray, samples: Any = ALL) -> np.ndarray:
    """(pair, sample) log strength of the first side less that of the second."""
    return np.subtract(
        fit._strengths(samples, first).T, fit._strengths(samples, second).T, dtype=float, order="C"
    )


def is_one(names: Any) -> bool:
    return not pd.api.types.is_list_like(names)


def _as_list(names: Any) -> list[Any]:
    if isinstance(names, set | frozenset | dict):
        raise InputError(f"give names in a list, since their order matters, not in a {type(names).__name__}")
    return [names] if is_one(names) else list(names)


def _positions(fit: Sampled, names: list[Any]) -> np.ndarray:
    known = fit._once("positions", lambda: {name: place for place, name in enumerate(fit.items)})
    for name in map(label, names):
        if name not in known:
            raise InputError(unknown_name(name, fit.items))
    return np.array([known[label(name)] for name in names], int)


def sides(fit: Sampled, a: Names, b: Names) -> tuple[np.ndarray, np.ndarray]:
    first, second = _positions(fit, _as_list(a)), _positions(fit, _as_list(b))
    if len(first) != len(second) and not (is_one(a) or is_one(b)):
        raise InputError(f"a and b must be equally long, but have {len(first):,} and {len(second):,} names")
    first, second = np.broadcast_arrays(first, second)
    return first, second


def venues(fit: Sampled, first: np.ndarray, second: np.ndarray, home: Any) -> np.ndarray:
    """1 where the first side is at home, −1 where the second is, and 0 on neutral ground."""
    hosts = _as_list(home) * (len(first) if is_one(home) else 1)
    if len(hosts) != len(first):
        raise InputError(f"home must have one entry for each of the {len(first):,} pairs, not {len(hosts):,}")
    if any(isinstance(host, bool | np.bool_) for host in hosts):
        raise InputError("home is the name of the side at home, or None on neutral ground, not True or False")
    hosted = np.array([not pd.isna(host) for host in hosts], bool)
    if hosted.any() and not fit.settings.likelihood.home:
        raise InputError("this fit has no home advantage: leave out `home`, or fit with home=True (--home)")
    host = np.full(len(first), -1)
    host[hosted] = _positions(fit, [hosts[row] for row in np.flatnonzero(hosted)])
    strangers = np.flatnonzero(hosted & (host != first) & (host != second))
    if len(strangers):
        a, b, other = (quoted(fit.items[side[strangers[0]]]) for side in (first, second, host))
        raise InputError(f"home must be {a}, {b} or None in their match, not {other}")
    return np.where(host == first, 1, -1) * hosted


def warn_across_groups(fit: Sampled, first: np.ndarray, second: np.ndarray, depth: int = 4) -> None:
    groups = fit._once("groups", lambda: fit.settings.likelihood.observed(fit.data).groups())
    across = np.flatnonzero(groups[first] != groups[second])
    if len(across):
        a, b = (quoted(fit.items[side[across[0]]]) for side in (first, second))
        others = ", nor some of the other pairs" if len(across) > 1 else ""
        message = f"no chain of matches links {a} and {b}{others}: only the prior orders them"
        warnings.warn(message, DataWarning, stacklevel=depth)


def pair_index(fit: Sampled, first: np.ndarray, second: np.ndarray, names: tuple[str, str]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([fit._index[first], fit._index[second]], names=names)


def labelled(
    fit: Sampled, chances: np.ndarray, columns: list[str], first: np.ndarray, second: np.ndarray, one: bool
) -> pd.Series | pd.DataFrame:
    if one:
        return pd.Series(chances[0], columns, name="probability")
    return pd.DataFrame(chances, pair_index(fit, first, second, ("a", "b")), columns)
