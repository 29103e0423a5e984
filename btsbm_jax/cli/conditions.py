"""Flags that take NAME=VALUE, and among them `--at`: a context, and the values of covariates."""

import re
from collections.abc import Iterable
from typing import TypeVar

from ..base.errors import InputError
from ..base.text import quoted
from ..posterior.result import Result

Value = TypeVar("Value")


def by_name(flag: str, given: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    """Collect the values of a repeated flag. A name that comes twice is refused, or one would be lost."""
    found: dict[str, Value] = {}
    for name, value in given:
        if name in found:
            raise InputError(f"{flag} names {quoted(name)} twice. Give each name once")
        found[name] = value
    return found


def values_at(fit: Result, written: list[str]) -> dict[str, str | list[str]]:
    """Parse each NAME=VALUE of --at. For a covariate that each side has, A,B becomes a list."""
    pairs = {one.name for one in fit.data.matches.covariates if one.is_fact or len(one.columns) == 2}
    parts = [text.partition("=") for text in written]
    if not all(value for _, _, value in parts):
        raise InputError("--at takes NAME=VALUE, or NAME=FIRST,SECOND")
    typed = by_name("--at", ((name, value) for name, _, value in parts))
    return {name: text.split(",") if name in pairs and "," in text else text for name, text in typed.items()}


def zones_of(typed: list[str] | None) -> dict[str, tuple[int, int]]:
    return by_name("--zone", map(_zone, typed or []))


def _zone(typed: str) -> tuple[str, tuple[int, int]]:
    if not (found := re.fullmatch(r"(.+)= *(\d{1,9})(?: *[-–] *(\d{1,9}))? *", typed)):
        raise InputError(f"--zone takes a name and its places, such as 'top four=1-4', not {quoted(typed)}")
    return found[1].strip(), (int(found[2]), int(found[3] or found[2]))
