"""The parts of a page that look ahead: a league's standings, and the fixtures."""

import warnings
from typing import Any

import pandas as pd

from ..base.errors import DataWarning, InputError
from ..posterior.draws.prediction import forecast
from ..posterior.result import Result
from ..posterior.standings import own_fixtures, standings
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


def section(fit: Result) -> dict[str, Any] | None:
    """The standings, or why they are refused. None unless the data are a league with fixtures to come."""
    if not fit.data.reading.fixtures or wording_of(fit.data).many != OF_MATCHES.many:
        return None
    if len(fit.items) > MOST_TEAMS:
        return None
    try:
        # the standings' notes repeat these warnings
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            table, places, notes = standings(fit)
    except InputError as refusal:
        return {"refusal": f"{str(refusal)[0].upper()}{str(refusal)[1:]}."}
    games = table["played"] + table["to_play"]
    if games.min() < games.max() / 2:  # then points say more of the schedule than of the sides
        return None
    rows = table.reset_index().assign(places=places.tolist()).to_dict("records")
    return {"refusal": None, "rows": rows, "notes": notes}
