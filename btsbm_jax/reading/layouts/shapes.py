"""Sides to offer where no two columns hold them: both names in one cell, or a side's players in several."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ...base.errors import Offer
from ...base.text import listed, quoted
from .headers import WINNER_MARKS, Header

_SEPARATORS = (
    " vs. ",
    " vs ",
    " v ",
    " v. ",
    "_vs_",
    "-vs-",
    " x ",
    " - ",
    " – ",
    "|",
    "__",
    "_",
    "/",
    ";",
    ",",
    ":",
    "-",
)
_MEMBER = re.compile(
    r"(winner|loser|[wlab]|team[12ab]|t[12]|home|away|red|blue)(?:team)?(?:player|p)?[1-9ab](name|id)?"
)
_FIRST = ("winner", "w", "a", "team1", "teama", "t1", "home", "red")


def offers(header: Header, rows: list[list[str]]) -> Iterator[Offer]:
    """Each names only the sides."""
    yield from _pairs(header)
    for at, name in enumerate(header.names):
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        if separator := next((one for one in _SEPARATORS if _parts_names(cells, one)), None):
            yield f"{quoted(name)} holds both names", {"split": (name or str(at + 1), separator)}


def _pairs(header: Header) -> Iterator[Offer]:
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, key in zip(header.names, header.keys, strict=True):
        if found := _MEMBER.fullmatch(key):
            kinds[found[2] or "name"][found[1]].append(name)
    for _, sides in sorted(kinds.items(), reverse=True)[:1]:  # names before ids
        marks = tuple(sorted(sides, key=lambda mark: mark not in _FIRST))
        if len(marks) == 2 and all(len(sides[mark]) > 1 for mark in marks):
            roles = ("winner", "loser") if marks in WINNER_MARKS else ("first", "second")
            keywords: dict[str, object] = {
                role: "+".join(sides[mark]) for role, mark in zip(roles, marks, strict=True)
            }
            yield f"the players in {listed(sides[marks[0]])} together are one item", keywords


def _parts_names(cells: list[str], separator: str) -> bool:
    """Whether nearly every cell has it, between names that turn up on both sides of it."""
    cuts = [pieces for text in cells if len(pieces := text.split(separator)) > 1]
    if not cuts or len(cuts) < 0.9 * len(cells):
        return False
    lefts, rights = (
        {
            separator.join(pieces[:at] if left else pieces[at:]).strip()
            for pieces in cuts
            for at in range(1, min(len(pieces), 8))
        }
        for left in (True, False)
    )
    return sum(any(map(str.isalpha, name)) for name in lefts & rights) > 1
