"""Tables with several players on a side or in a match, which are refused as what they are."""

import re
from collections import Counter

from ...base.errors import InputError
from ...base.text import listed
from .headers import Header, Pair

_MEMBER = re.compile(
    r"(winner|loser|[wl]|team[12ab]|home|away|red|blue)(?:team)?(?:player|p)?[1-9ab](name|id)?"
)
_THIRD = {("1", "2"): "3", ("a", "b"): "c", ("first", "second"): "third", ("one", "two"): "three"}
ADVICE = "The model cannot share a result among players. To rank the teams, give each one name"


def refuse_without_sides(header: Header) -> None:
    """Where no two sides were found, say so if the table is of teams."""
    members = {at: found.groups() for at, key in enumerate(header.keys) if (found := _MEMBER.fullmatch(key))}
    if sum(size > 1 for size in Counter(members.values()).values()) > 1:
        names = listed(header.names[at] for at in members)
        raise InputError(f"columns {names} hold teams of several players. {ADVICE}")


def refuse_more_sides(header: Header, sides: Pair) -> None:
    if third := _THIRD.get(sides.marks):
        start, _, end = header.keys[sides.second].rpartition(sides.marks[1])
        if more := header.among([start + third + end]):
            names = listed(header.names[at] for at in (sides.first, sides.second, more[0]))
            raise InputError(
                f"columns {names} hold teams or matches of several players. A match has two sides, "
                "and a ranking needs a place for each player, or columns such as 1st, 2nd and 3rd"
            )
