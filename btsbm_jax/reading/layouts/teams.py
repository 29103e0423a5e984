"""Recognising tables with several players on a side or in a match, to read them or to say so."""

import re
from collections import defaultdict
from collections.abc import Iterable

from ...base.errors import RESHAPE, InputError, Offer, Unclear
from ...base.text import listed
from ..sample.header import Header, Pair
from ..sample.sample import Sample
from ..sample.vocabulary import WINNER_MARKS

_MEMBER = re.compile(
    r"(winner|loser|[wlab]|team[12ab]|t[12]|home|away|red|blue|yellow|green)(?:team)?(?:player|p)?(?:[1-9ab]|[12]\d)(name|id)?"
)
_FIRST = ("winner", "w", "a", "team1", "teama", "t1", "home", "red")
_VAGUE = ("a", "b", "t1", "t2")  # a1 and a2 may be other things than partners
_THIRD = {("1", "2"): "3", ("a", "b"): "c", ("first", "second"): "third", ("one", "two"): "three"}
RATE_PLAYERS: Offer = "the players are to be rated", {"teams": True}


def _members(header: Header, among: Iterable[int]) -> dict[str, list[str]]:
    """The players' columns by side, the first side's first. Names come before ids."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for at in among:
        if found := _MEMBER.fullmatch(header.keys[at]):
            kinds[found[2] or ""][found[1]].append(header.names[at])
    for kind in ("name", "", "id"):
        if len(sides := {mark: names for mark, names in kinds[kind].items() if len(names) > 1}) > 1:
            return {mark: sides[mark] for mark in sorted(sides, key=lambda mark: mark not in _FIRST)}
    return {}


def _joined(header: Header, among: Iterable[int]) -> dict[str, object]:
    """The options that join each side's columns, if these columns hold two teams."""
    if len(sides := _members(header, among)) != 2:
        return {}
    roles = ("winner", "loser") if tuple(sides) in WINNER_MARKS else ("first", "second")
    return dict(zip(roles, map("+".join, sides.values()), strict=True))


def joined_sides(sample: Sample) -> dict[str, object]:
    """Find each side's columns of players. Numbers count only under headers that leave no doubt."""
    texts = [at for at in range(len(sample.header.names)) if not sample.holds_numbers(at)]
    clear = [at for at in partners(sample.header) if not re.fullmatch(r"[wl]\d", sample.header.keys[at])]
    return _joined(sample.header, texts) or _joined(sample.header, clear)


def offers(sample: Sample, among: list[int]) -> list[Offer]:
    """Offer to rate the players, or each team as one item. That comes first if no partners ever change."""
    if not (joined := _joined(header := sample.header, among)):
        return []
    sides = [[*map(header.names.index, names)] for names in _members(header, among).values()]
    teams = {frozenset(row[at] for at in own if at < len(row)) for own in sides for row in sample.rows}
    are_fixed = sum(map(len, teams)) == len(frozenset().union(*teams))
    return [RATE_PLAYERS, ("each team is one item", joined)][:: -1 if are_fixed else 1]


def partners(header: Header) -> list[int]:
    """The columns of each side's players, if the headers leave no doubt that the table is of teams."""
    found = map(_MEMBER.fullmatch, header.keys)
    clear = [at for at, one in enumerate(found) if one and one[1] not in _VAGUE]
    return clear if _members(header, clear) else []


def refuse_without_sides(sample: Sample) -> None:
    """Where no two sides were found, say so if the table is of teams."""
    if clear := partners(header := sample.header):
        names = listed(name for side in _members(header, clear).values() for name in side)
        raise Unclear(
            f"columns {names} hold teams of several players. Join each side's columns with +",
            offers(sample, clear),
        )


def refuse_more_sides(header: Header, sides: Pair) -> None:
    if third := _THIRD.get(sides.marks):
        start, _, end = header.keys[sides.second].rpartition(sides.marks[1])
        if more := header.among([start + third + end]):
            names = listed(header.names[at] for at in (sides.first, sides.second, more[0]))
            raise InputError(
                f"columns {names} hold teams or matches of several players, but a match has two sides. "
                f"If other columns give their places, each name needs a row of its own. {RESHAPE}"
            )
