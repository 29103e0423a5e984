"""What being the first side means: playing at home, being shown on the left, or having White.

Whatever is written for people about θ asks `sides_of`. Keys and flags always say `home`.
"""

from typing import NamedTuple

from .comparisons import Comparisons
from .words import words


class Sides(NamedTuple):
    edge: str  # the name of θ
    first: str  # "… wins 55%"
    being_first: str  # "… multiplies a side's strength"
    at_first: str  # "with A …"
    at_second: str
    level: str  # "…, equals tie 20%"


def _placed(edge: str, first: str, verb: str, at_first: str, at_second: str, aside: str) -> Sides:
    return Sides(edge, first, f"{verb} {at_first}", at_first, at_second, f"with {aside} set aside")


HOME = _placed("home advantage", "the home side", "playing", "at home", "away", "")._replace(
    level="on neutral ground"
)
COLOURS = _placed("White's advantage", "White", "playing", "as White", "as Black", "colour")
LEFT = _placed("position bias", "the left side", "being", "on the left", "on the right", "position")
SHOWN = _placed("position bias", "the side shown first", "being", "shown first", "shown second", "position")
LISTED = _placed(
    "first-side advantage", "the first side", "being", "listed first", "listed second", "the order"
)

_HOSTS = {"home", "host", "heim", "local", "h", "team", "club"}
_ANSWERS = {"model", "response", "answer", "system", "output", "completion", "option"}


def sides_of(*data: Comparisons) -> Sides:
    """Choose the wording for the first side from the sides' headers; neutral if the data sets differ."""
    found = set(map(_of_one, data))
    return found.pop() if len(found) == 1 else LISTED


def _of_one(data: Comparisons) -> Sides:
    columns = data.reading.columns
    first, second = (columns.get(role, "").casefold() for role in ("first", "second"))
    if "white" in first and "black" in second:
        return COLOURS
    if "left" in first and "right" in second:
        return LEFT
    if (
        not (first and data.reading.layout) or {"venue", "neutral"} & columns.keys()
    ):  # the user has said who hosted
        return HOME
    if any(stem in first for stem in _ANSWERS):
        return SHOWN
    at_home = _HOSTS.intersection(words(columns["first"])) or first.startswith(("home", "host", "heim"))
    return HOME if at_home else LISTED
