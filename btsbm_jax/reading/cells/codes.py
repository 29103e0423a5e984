"""The codes that a user gives for an outcome: for each side, values or patterns with a *."""

from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from typing import TypeAlias

from ...base.errors import InputError
from ...base.text import quoted
from .names import folded

Codes: TypeAlias = tuple[str | tuple[str, ...], ...]  # the first side's, the second's, and perhaps a tie's


def parsed(given: object) -> Codes:
    sides = given.split(",") if isinstance(given, str) else given if isinstance(given, list | tuple) else ()
    codes = tuple(
        tuple(map(str, side)) if isinstance(side, list | tuple | set | range) else str(side) for side in sides
    )
    each = [code for side in codes for code in {*_listed(side)}]
    if codes != ("names",) and (len(codes) not in (2, 3) or len(set(each)) < len(each) or () in codes[:2]):
        raise InputError(
            "codes must be FIRST,SECOND or FIRST,SECOND,TIE, all different, or 'names'. "
            "For several a side, give each side a list of its own, as in --codes 1,2 4,5 3"
        )
    return codes


def described(codes: Codes) -> str:
    return ", ".join(" or ".join(map(quoted, _listed(side))) or "none" for side in codes)


def meanings(codes: Codes, values: Sequence[str], plain: Collection[str]) -> dict[str, int]:
    """Map each folded value to its side's position in the codes. No pattern matches a `plain` value.

    A code that a cell holds as it stands is neither split at its commas nor a pattern.
    """
    literal = {folded(code): at for at, side in enumerate(codes) for code in _listed(side)}
    pieces = _pieces(codes, {value.casefold() for value in values})
    patterns = [(piece.replace("[", "[[]").replace("?", "[?]"), at) for piece, at in pieces if "*" in piece]
    found = {}
    for value in values:
        text = folded(value)
        places = (
            {literal[text]} if text in literal else {at for piece, at in pieces if text and piece == text}
        )
        if not places and text not in plain:
            places = _fitting(text, patterns)
        if len(places) > 1:
            raise InputError(
                f"the outcome {quoted(value)} fits more than one of the codes {described(codes)}"
            )
        if places:
            found[text] = places.pop()
    return found


def _fitting(text: str, patterns: list[tuple[str, int]]) -> set[int]:
    """The places of the patterns that fit. A bare * takes only what no other pattern does."""
    fitting = [(pattern, at) for pattern, at in patterns if fnmatchcase(text, pattern)]
    return {at for pattern, at in fitting if pattern != "*"} or {at for _, at in fitting}


def _listed(side: str | tuple[str, ...]) -> tuple[str, ...]:
    return (side,) if isinstance(side, str) else side


def _pieces(codes: Codes, written: set[str]) -> list[tuple[str, int]]:
    """Split the codes that no cell holds whole at their commas, and pair each part with its side."""
    return [
        (folded(piece), at)
        for at, side in enumerate(codes)
        for code in _listed(side)
        if code.casefold() not in written
        for piece in (code.split(",") if isinstance(side, str) else [code])
    ]
