"""Tables of things other than pairs, which are refused as what they are."""

import re
from collections import Counter

from ...base.errors import ONLY_PAIRS, InputError
from ...base.text import listed
from .headers import PLACES, Header, Pair

_ORDINALS = ["rank1", "rank2", "rank3", "1st", "2nd", "3rd", "choice1", "choice2", "choice3"]
_MEMBER = re.compile(
    r"(winner|loser|[wl]|team[12ab]|home|away|red|blue)(?:team)?(?:player|p)?[1-9ab](name|id)?"
)
_THIRD = {("1", "2"): "3", ("a", "b"): "c", ("first", "second"): "third", ("one", "two"): "three"}
TEAMS = f"{ONLY_PAIRS}, and cannot share a result among players. To rank the teams, give each one name"


def refuse_without_sides(header: Header) -> None:
    """Where no two sides were found, say so if the table is of another kind."""
    members = {at: found.groups() for at, key in enumerate(header.keys) if (found := _MEMBER.fullmatch(key))}
    if sum(size > 1 for size in Counter(members.values()).values()) > 1:
        names = listed(header.names[at] for at in members)
        raise InputError(f"columns {names} hold teams of several players. {TEAMS}")
    if places := header.among(PLACES)[:1] or header.among(_ORDINALS)[2:]:
        raise InputError(
            f"it holds finishing orders or rankings ({listed([header.names[places[0]]])} among {header}). "
            f"{ONLY_PAIRS}. An order broken into pairs would count the same evidence many times"
        )


def refuse_more_sides(header: Header, sides: Pair) -> None:
    if third := _THIRD.get(sides.marks):
        start, _, end = header.keys[sides.second].rpartition(sides.marks[1])
        if more := header.among([start + third + end]):
            names = listed(header.names[at] for at in (sides.first, sides.second, more[0]))
            raise InputError(
                f"columns {names} hold rankings, or teams or matches of several players. {ONLY_PAIRS}"
            )
