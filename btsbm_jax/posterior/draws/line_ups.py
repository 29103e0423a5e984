"""The line-ups that a fit of teams is asked about."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, InputError, warn
from ...base.text import quoted
from ...data.teams import PLUS, as_side, fault_of, has_extra, table_of
from .access import Draws

Side = tuple[str, ...]


def is_one(given: object) -> bool:
    """Whether this is one side, and not a list of sides."""
    return isinstance(given, tuple) or not pd.api.types.is_list_like(given)


def sides_in(fit: Draws, given: object) -> list[Side]:
    if isinstance(given, set | frozenset | dict):
        raise InputError(f"give a side as a tuple of names, not as a {type(given).__name__}")
    known = fit._once("names", lambda: set(fit.items))
    return [as_side(side, known) for side in ([given] if is_one(given) else given)]  # type: ignore[attr-defined]


def paired(fit: Draws, a: object, b: object) -> tuple[list[Side], list[Side]]:
    """Read the two sides of each game. One side goes with each of a list."""
    first, second = sides_in(fit, a), sides_in(fit, b)
    first, second = first * (len(second) if is_one(a) else 1), second * (len(first) if is_one(b) else 1)
    if len(first) != len(second):
        raise InputError(f"a and b must be equally long, but have {len(first):,} and {len(second):,} sides")
    return first, second


def positions(fit: Draws, first: Sequence[Side], second: Sequence[Side]) -> tuple[np.ndarray, np.ndarray]:
    """Return each side's (game, player) positions, which are negative for newcomers."""
    for one, other in zip(first, second, strict=True):
        if fault := fault_of(one, other):
            raise InputError(f"in {quoted(PLUS.join(one))} against {quoted(PLUS.join(other))}, {fault}")
    if list(map(len, first)) != list(map(len, second)) and not has_extra(fit.data.matches):
        warn(
            "The sides in the data were always of one size, so nothing tells what an extra player is worth. "
            "These odds give an average one no worth, and may flatter the smaller side.",
            DataWarning,
        )
    names = list(dict.fromkeys(name for side in (*first, *second) for name in side))
    place = dict(zip(names, fit._fixture_positions(names).tolist(), strict=True))
    table = table_of([[place[name] for name in side] for side in (*first, *second)])
    return table[: len(first)], table[len(first) :]


def venues(fit: Draws, first: Sequence[Side], second: Sequence[Side], hosts: Sequence[object]) -> np.ndarray:
    """1 where the first side is at home, and −1 where the second is. Any of its players stands for a side."""
    found = np.zeros(len(first), int)
    for row, host in enumerate(hosts):
        if isinstance(host, tuple) or not pd.isna(host):  # type: ignore[call-overload]
            own = set(sides_in(fit, host)[0])
            found[row] = (own <= set(first[row])) - (own <= set(second[row]))
            if not found[row]:
                raise InputError(f"home must be one of the two sides, or None, not {quoted(PLUS.join(own))}")
    return found
