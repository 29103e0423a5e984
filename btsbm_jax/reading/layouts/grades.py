"""Codes to offer for an outcome that has several grades of a win."""

import re

from ...base.errors import Offer
from ...base.text import listed, quoted
from ..cells.names import folded, key
from ..cells.numbers import UNPLAYED
from ..cells.table import Column
from ..sample.header import Header
from ..sample.vocabulary import SIDES, TIE_WORDS

_MOST_GRADES = 12
_LEVEL = TIE_WORDS | {"same", "both", "neither", "equally", "similar"}


def offers(column: Column, header: Header, *pair: int) -> list[Offer]:
    """Offer codes for a graded outcome both ways round, since its values do not say which end is the win."""
    values = sorted({folded(text) for text in column.values} - UNPLAYED)
    if not 2 <= len(values) <= _MOST_GRADES or any("," in text for text in values):
        return []
    names = [header.names[at] for at in pair]
    marks = [(header.mark(at, SIDES) or (header.keys[at],))[0] for at in pair]
    is_scale = len(values) > 3 and all(re.fullmatch(r"-?\d{1,2}", text) for text in values)
    sides = _on_scale(values) if is_scale else [_mentioned(text, marks) for text in values]
    if None in sides or not {0, 1} <= {*sides}:
        return []
    first, second, ties = (
        [text for text, at in zip(values, sides, strict=True) if at == side] for side in range(3)
    )
    return [
        (
            f"{quoted(names[0])} wins with {listed(one)}",
            {"codes": tuple(",".join(side) for side in (one, other, ties) if side)},
        )
        for one, other in ((first, second), (second, first))
    ]


def _on_scale(values: list[str]) -> list[int | None]:
    numbers = [int(text) for text in values]
    middle = 0 if min(numbers) < 0 else (min(numbers) + max(numbers)) / 2
    return [2 if number == middle else int(number > middle) for number in numbers]


def _mentioned(text: str, marks: list[str]) -> int | None:
    """The side that a label names first, or 2 if it speaks of a tie."""
    words = re.findall(r"[^\W_]+", text)
    if "=" in text or key(text) in _LEVEL or _LEVEL.intersection(words):
        return 2
    return next((marks.index(word) for word in words if word in marks), None)
