"""The parts of a page that look ahead: a league's standings, and the fixtures."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError
from ..base.text import capitalised, percent, printable
from ..posterior.answer import answer_of
from ..posterior.draws.prediction import forecast
from ..posterior.result import Result
from ..posterior.standings import own_fixtures, standings, zone_chances
from ..posterior.wording import OF_MATCHES, wording_of

MOST_FIXTURES = 500
MOST_TEAMS = 64


def fixtures(fit: Result) -> dict[str, Any]:
    """The first fixtures with their odds and dates, and how many there are."""
    rows, odds = own_fixtures(fit), []
    if len(shown := rows[:MOST_FIXTURES]):
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # the page has its own cautions
            table = forecast(fit, shown)
        odds = table.assign(hosted=shown["venue"], date=shown["date"].map(_day)).to_dict("records")
    return {"fixtures": odds, "unplayed": len(rows)}


def _day(date: str) -> str:
    return "{0:%a} {0.day} {0:%b %Y}".format(pd.Timestamp(date)) if date else ""


def section(
    fit: Result, rounds: int | None = None, zones: Mapping[str, tuple[int, int]] | None = None
) -> dict[str, Any] | None:
    """The standings, or why they are refused. Unasked, only a league with fixtures to come has any."""
    is_asked, coming = rounds is not None or bool(zones), fit.data.reading.fixtures
    teams = (
        {name for fixture in coming for name in fixture[:2]} if answer_of(fit).is_through_time else fit.items
    )
    is_league = wording_of(fit.data).many == OF_MATCHES.many and fit.data.matches.line_ups is None
    if not is_asked and (not coming or not is_league or len(teams) > MOST_TEAMS):
        return None
    try:
        # the standings' notes repeat these warnings
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            table, places, notes, looks_ahead = standings(fit, rounds=rounds)
    except InputError as refusal:
        if is_asked:
            raise
        return {"refusal": f"{capitalised(str(refusal))}."}
    if not looks_ahead and is_asked:
        raise InputError(
            "the season lists no fixtures and may be unfinished, so zones need rounds (--rounds)"
        )
    games = table["played"] + table["to_play"]
    # Where the sides' games differ so much, points say more of the schedule than of the sides.
    if not is_asked and (not looks_ahead or games.min() < games.max() / 2 or len(table) > MOST_TEAMS):
        return None
    chances = zone_chances(places, zones)
    in_zones = np.reshape(list(chances.values()), (len(chances), len(table))).T.tolist()
    rows = table.reset_index().assign(places=places.tolist(), zones=in_zones).to_dict("records")
    return {"refusal": None, "rows": rows, "notes": notes, "zones": list(chances)}


def favourite(table: dict[str, Any] | None) -> str:
    """Name the likeliest winner in the section, in a sentence that opens the page."""
    if not table or table["refusal"] or not any(row["to_play"] for row in table["rows"]):
        return ""
    best, second = sorted(table["rows"], key=lambda row: -row["p_first"])[:2]
    said = f"{printable(best['item'])} is the favourite to finish first, at {percent(best['p_first'])}"
    rival = f", and {printable(second['item'])} is next, at {percent(second['p_first'])}"
    return f"{said}{rival * (second['p_first'] >= 0.05)}. "
