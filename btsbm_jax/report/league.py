"""The parts of a page that look ahead: a league's standings, the fixtures, and a timeline's next period."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError
from ..posterior.draws.prediction import forecast
from ..posterior.fit import Fit
from ..posterior.result import Result
from ..posterior.standings import own_fixtures, standings
from ..posterior.timeline import forecasts
from ..posterior.timeline.result import Timeline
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


def next_period(fit: Timeline) -> tuple[Fit, str]:
    """A timeline's draws for the period after its last, as blocks; and that period's name."""
    number = forecasts.period_number(fit, None)
    labels = np.array([forecasts.rungs_at(fit, item, number) for item in range(len(fit.items))], np.int16)
    view = Fit._of(
        fit.data,
        replace(fit.settings, period=None),
        labels=labels.T.reshape(*fit._shape, -1),
        block_log_strength=fit._rungs.reshape(fit.pull.shape),
        _assessed=fit._dependence,
        **fit._parameters(),
    )
    return view, fit._period_name(number)
