"""Who beats whom, averaged over the draws."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from ...base.errors import DataWarning, InputError, warn
from ...base.text import quoted
from ...data.covariates import Raw
from ...data.matches import Matches
from ...data.teams import PLUS
from ...model.terms import is_level, win_chance
from ..wording import wording_of
from . import effects, line_ups
from .access import Draws, Period
from .edges import Edges, with_edges
from .pieces import pieces, require_room
from .tables import item_by_item

Names = str | Iterable[str]
Hosts = str | Iterable[str | None] | None
At = Mapping[str, object] | None  # values of covariates and the context, by name
OUTCOMES, ORDERS = ["win", "tie", "loss"], ["above", "level", "below"]


def between(
    fit: Draws, a: Names, b: Names, home: Hosts, at: At, period: Period, columns: list[str]
) -> pd.Series | pd.DataFrame:
    """These columns of `chances` for named pairs: a Series for two names, and else a row for each pair."""
    (number,) = fit._periods(pd.DataFrame(index=[0]), period)
    first, second, venue, index, is_single = _asked(fit, a, b, home)
    raw = effects.typed_in(fit, at, len(first))
    table = chances(fit, first, second, venue, np.full(len(first), number), raw).set_axis(index)[columns]
    found = table.iloc[0].rename("probability") if is_single else table
    if name := fit._period_name(number):
        found.attrs["period"] = name
    return found


def by_margin(fit: Draws, a: str, b: str, home: Hosts, at: At, period: Period) -> pd.DataFrame:
    """The chances of `between`, divided among the grades of margin."""
    known = fit.data.matches
    if not known.is_graded:
        raise InputError("this fit has no margins. Read the data with margins=True (--margins)")
    first, second, venue, _, is_single = _asked(fit, a, b, home)
    if not is_single:
        raise InputError("predict_margin takes two names, not lists of them")
    periods, raw = fit._periods(pd.DataFrame(index=[0]), period), effects.typed_in(fit, at, 1)
    ((_, whole, _),) = by_draw(fit, (first, second), venue, periods, raw, 1)
    rows = effects.fixtures(fit, first, second, venue, raw).take(np.zeros(len(known.grades), int))
    rows = replace(rows, margin=np.array(known.grades), grades=known.grades)
    lead = fit._leads(rows.members, periods.repeat(len(known.grades)))
    shares = softmax(np.array(effects.log_chances_in(fit, lead, rows)[::2]), axis=1)
    index = pd.Index(known.grade_names, name="margin")
    return pd.DataFrame((whole[::2] * shares).mean(axis=2).T, index, ["win", "loss"])


def forecast(fit: Draws, fixtures: pd.DataFrame, period: Period = None) -> pd.DataFrame:
    """Each fixture's sides and outcomes, its `row` in the source, and in a timeline its `period`."""
    if fit.data.matches.line_ups is None:
        first, second = fit._fixture_positions([*fixtures["first"], *fixtures["second"]]).reshape(2, -1)
    else:
        first, second = line_ups.positions(fit, *line_ups.paired(fit, fixtures["first"], fixtures["second"]))
    periods = fit._periods(fixtures, period)
    found = chances(fit, first, second, fixtures["venue"].to_numpy(), periods, raw_values(fixtures))[OUTCOMES]
    table = fixtures[["first", "second"]].reset_index(drop=True).join(found).assign(row=fixtures.index)
    names = [fit._period_name(number) for number in periods]
    return table.assign(period=names) if any(names) else table


def chances(
    fit: Draws, first: np.ndarray, second: np.ndarray, venue: np.ndarray, periods: np.ndarray, raw: Raw
) -> pd.DataFrame:
    """The first side's OUTCOMES and ORDERS in each match.

    A newcomer has a negative position. Teams are (match, player) arrays, filled up with NOBODY.
    """
    found = np.empty((len(first), 6))
    for rows, outcomes, lead in by_draw(fit, (first, second), venue, periods, raw, fit._samples // 4):
        found[rows] = np.r_[outcomes.mean(axis=2), np.mean([lead > 0, lead == 0, lead < 0], axis=2)].T
    return pd.DataFrame(found, columns=[*OUTCOMES, *ORDERS])


def by_draw(
    fit: Draws,
    sides: tuple[np.ndarray, np.ndarray],
    venue: np.ndarray,
    periods: np.ndarray,
    raw: Raw,
    width: int,
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """For a few matches at a time: which, (outcome, match, sample) chances, and (match, sample) leads.

    `width` is how many values the caller holds for each match.
    """
    first, second = sides
    one, other = (side if side.ndim == 1 else side.max(axis=1) for side in sides)  # a player for a team
    warn_across_groups(fit, one[known := (one >= 0) & (other >= 0)], other[known])
    given = effects.fixtures(fit, first, second, venue, raw)
    for rows in pieces(len(first), width):
        outcomes, lead = outcomes_in(fit, own := given.take(rows), periods[rows])
        yield rows, outcomes, effects.neutral_lead(fit, lead, own)


def outcomes_in(fit: Draws, rows: Matches, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(outcome, match, sample) chances, and the (match, sample) differences of log strength."""
    lead = fit._leads(rows.members, periods)
    return with_edges(fit, rows.first, rows.second, np.exp(effects.log_chances_in(fit, lead, rows))), lead


def mean_outcomes(fit: Draws, rows: Matches) -> np.ndarray:
    """Return the (match, outcome) chances in a table like the data's, each in the period of its time."""
    found, periods = np.empty((len(rows.first), 3)), fit._periods_of(rows)
    for part in pieces(len(found), 4 * fit._samples):
        found[part] = outcomes_in(fit, rows.take(part), periods[part])[0].mean(axis=2).T
    return found


def raw_values(fixtures: pd.DataFrame) -> Raw:
    return {str(name): v.to_numpy(float if v.dtype.kind == "f" else object) for name, v in fixtures.items()}


def win_probabilities(fit: Draws) -> pd.DataFrame:
    def block_beats_item(samples: slice, items: slice) -> np.ndarray:
        _, blocks = fit._grouped(samples)
        return win_chance(blocks, fit._strengths(samples, items), fit._parameters_in(samples))

    n, advice = len(fit.items), "Ask predict(a, b) for the pairs that you need"
    if not is_level(fit.settings.likelihood, fit.data):  # then a block does not settle it
        require_room(f"a table of {n:,} × {n:,} items", 100 * n * n, advice)
        (first, second), zeros = np.divmod(np.arange(n * n), n), np.zeros(n * n, int)
        wins = chances(fit, first, second, zeros, zeros, {})["win"].to_numpy()
        return pd.DataFrame(wins.reshape(n, n), fit._index, fit._index)
    table = item_by_item(fit, fit._grouped, block_beats_item, advice)
    warn_across_groups(fit, np.zeros(len(fit.items), int), np.arange(len(fit.items)))
    if not fit.settings.likelihood.matchups:
        return table
    edges, wins = Edges.of(fit), table.to_numpy(copy=True)
    for part in pieces(len(edges), fit._samples):
        first, second = edges.first[part], edges.second[part]
        own = with_edges(fit, first, second, edges.neutral(part)).mean(axis=2)
        wins[first, second], _, wins[second, first] = own
    return pd.DataFrame(wins, fit._index, fit._index, copy=False)


def _asked(
    fit: Draws, a: Names, b: Names, home: Hosts
) -> tuple[np.ndarray, np.ndarray, np.ndarray, pd.Index, bool]:
    """Return the two sides' positions, the venues, an index of names, and whether one match was asked for."""
    if fit.data.matches.line_ups is None:
        first, second = sides(fit, a, b)
        index = pair_index(fit, first, second, ("a", "b"))
        return first, second, venues(fit, first, second, home), index, is_one(a) and is_one(b)
    named = line_ups.paired(fit, a, b)
    index = pd.MultiIndex.from_arrays([list(map(PLUS.join, own)) for own in named], names=("a", "b"))
    hosts = _hosts(fit, [home] * len(index) if line_ups.is_one(home) else _as_list(home), len(index))
    is_single = line_ups.is_one(a) and line_ups.is_one(b)
    return *line_ups.positions(fit, *named), line_ups.venues(fit, *named, hosts), index, is_single


def is_one(names: Hosts) -> bool:
    return not pd.api.types.is_list_like(names)


def _as_list(names: Hosts) -> list[str | None]:
    if isinstance(names, set | frozenset | dict):
        raise InputError(f"give names in a list, since their order matters, not in a {type(names).__name__}")
    return [names] if is_one(names) else list(names)  # type: ignore[arg-type, list-item]


def sides(fit: Draws, a: Names, b: Names) -> tuple[np.ndarray, np.ndarray]:
    first, second = fit._positions(_as_list(a)), fit._positions(_as_list(b))
    if len(first) != len(second) and not (is_one(a) or is_one(b)):
        raise InputError(f"a and b must be equally long, but have {len(first):,} and {len(second):,} names")
    first, second = np.broadcast_arrays(first, second)
    return first, second


def _hosts(fit: Draws, hosts: list[Any], pairs: int) -> list[Any]:
    if len(hosts) != pairs:
        raise InputError(f"home must have one entry for each of the {pairs:,} pairs, not {len(hosts):,}")
    if any(isinstance(host, bool | np.bool_) for host in hosts):
        raise InputError("home is the name of the side at home, or None on neutral ground, not True or False")
    if not fit.settings.likelihood.home and any(isinstance(x, tuple) or not pd.isna(x) for x in hosts):
        raise InputError("this fit has no home advantage: leave out `home`, or fit with home=True (--home)")
    return hosts


def venues(fit: Draws, first: np.ndarray, second: np.ndarray, home: Hosts) -> np.ndarray:
    """1 where the first side is at home, −1 where the second is, and 0 on neutral ground."""
    hosts = _hosts(fit, _as_list(home) * (len(first) if is_one(home) else 1), len(first))
    hosted = np.array([not pd.isna(host) for host in hosts], bool)
    host = np.full(len(first), -1)
    host[hosted] = fit._positions([hosts[row] for row in np.flatnonzero(hosted)])
    strangers = np.flatnonzero(hosted & (host != first) & (host != second))
    if len(strangers):
        a, b, other = (quoted(fit.items[side[strangers[0]]]) for side in (first, second, host))
        raise InputError(f"home must be {a}, {b} or None in their match, not {other}")
    return np.where(host == first, 1, -1) * hosted


def warn_across_groups(fit: Draws, first: np.ndarray, second: np.ndarray) -> None:
    groups = fit._once("groups", lambda: fit.settings.likelihood.observed(fit.data).groups())
    across = np.flatnonzero(groups[first] != groups[second])
    if len(across):
        a, b = (quoted(fit.items[side[across[0]]]) for side in (first, second))
        others = ", nor some of the other pairs" if len(across) > 1 else ""
        chain = f"no chain of {wording_of(fit.data).many}"
        warn(f"{chain} links {a} and {b}{others}: only the prior orders them", DataWarning)


def pair_index(fit: Draws, first: np.ndarray, second: np.ndarray, names: tuple[str, str]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([fit._index[first], fit._index[second]], names=names)
