"""Who is on a period's leaderboard: those whose span holds it, and those who are still active."""

import re

import numpy as np

from ...data.calendars import Regular
from ...data.matches import Matches
from ...data.periods import Spans

IDLE_DAYS = {"year": 365, "half": 365, "quarter": 183, "month": 92, "week": 92}


def activity(rows: Matches, spans: Spans) -> tuple[np.ndarray, str]:
    """(item,) whether it is still active at the end, and the time in which it must have played."""
    if spans.by_season:  # nobody is carried forward
        return np.zeros(len(spans.length), bool), "this season"
    if rows.periods:  # Labels have no dates. An item may miss a round, but one that misses a season has left.
        are_seasons = all(re.search(r"[12]\d{3}|\d\d[-/]\d\d", name) for name in spans.names)
        idle = len(spans.names) - spans.first - spans.length
        window = "the last period" if are_seasons else "the last two periods"
        return (spans.length > 0) & (idle <= (not are_seasons)), window
    assert rows.time is not None and isinstance(spans.calendar, Regular)
    latest, days = np.full(len(spans.length), -np.inf), IDLE_DAYS[spans.calendar.unit]
    for items in rows.members.items:
        np.maximum.at(latest, items, rows.time)
    return (spans.length > 0) & (latest > latest.max() - days), f"the last {days} days"


def on_board(spans: Spans, is_active: np.ndarray, number: int) -> np.ndarray:
    """Return the positions of a period's items. Those that are carried forward come last."""
    has_ended = spans.first + spans.length <= number
    return np.r_[spans.item[spans.shown_in(number)], np.flatnonzero(has_ended & is_active)]


def absences(spans: Spans, is_active: np.ndarray, window: str, number: int) -> dict[str, np.ndarray]:
    """Give the positions of the items that have no stay in a period, latest first, by the reason."""
    ends = spans.first + spans.length
    has_ended, latest_first = (spans.length > 0) & (ends <= number), np.argsort(-ends, kind="stable")
    if spans.by_season:
        absent = latest_first[~np.isin(latest_first, spans.item[spans.shown_in(number)])]
        return {f"Left out, with no result in {window}": absent} if len(absent) else {}
    reasons = {
        "Carried forward from earlier results, as still active": has_ended & is_active,
        f"Left out, with no result since an earlier period and none in {window} of the data": (
            has_ended & ~is_active
        ),
        "Left out, with no result yet": spans.first > number,
    }
    return {reason: latest_first[chosen[latest_first]] for reason, chosen in reasons.items() if chosen.any()}
