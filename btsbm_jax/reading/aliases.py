"""Other spellings of names."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from ..base.errors import InputError
from ..base.files import user_path
from ..base.text import listed, printable, quoted
from ..data.checks import cell
from .formats import decoding, delimited, sources


@dataclass(frozen=True)
class Aliases:
    names: dict[str, str] = field(default_factory=dict)  # a spelling -> the name to use
    headers: frozenset[str] = frozenset()  # each file's first cell, which may be no name

    @classmethod
    def of(cls, given: object) -> Self:
        """Parse aliases from a dict, OLD=NEW, a text file of two columns, or a list of those."""
        pairs, headers = [], set()
        for part in given if isinstance(given, list | tuple) else [given]:
            if isinstance(part, Mapping):
                pairs += [(cell(old), cell(new)) for old, new in part.items()]
            elif isinstance(part, str) and "=" in part and not os.path.isfile(user_path(part)):
                old, _, new = part.partition("=")
                pairs.append((cell(old), cell(new)))
            elif isinstance(part, str | os.PathLike):
                pairs += (rows := _rows(part))
                headers.add(rows[0][0])
            else:
                raise InputError(
                    f"aliases must be a dict, OLD=NEW or a file of two columns, not {quoted(part)}"
                )
        names: dict[str, str] = {}
        for old, new in pairs:
            if not (old and new):
                raise InputError(f"the alias {quoted(old or new)} lacks its other name")
            if names.setdefault(old, new) != new:
                raise InputError(f"{quoted(old)} is an alias of both {quoted(names[old])} and {quoted(new)}")
        return cls({old: _last(names, old) for old in names}, frozenset(headers))

    def __call__(self, name: str) -> str:
        return self.names.get(name, name)

    def unused(self, seen: set[str]) -> list[str]:
        """Warn of any aliases whose old spelling is not among the names `seen` in the data."""
        missing = [old for old in self.names if old not in seen and old not in self.headers]
        return [f"These aliases match no name in the data: {listed(missing)}."] if missing else []


def _last(names: dict[str, str], name: str) -> str:
    passed = {name: None}
    while names.get(name, name) != name:
        name = names[name]
        if name in passed:
            raise InputError(f"the aliases run in a circle: {listed(passed)}")
        passed[name] = None
    return name


def _rows(path: str | os.PathLike[str]) -> list[tuple[str, str]]:
    try:
        content, _ = decoding.as_utf8(sources.content_of(path), None)
        grid = delimited.grid(content, None, lambda _: False)
        old, new, more = grid.body(0, [0, 1, 2])
        rows = [(old[row], new[row]) for row in range(len(old.codes)) if old[row] or new[row]]
        if not rows or any(more.values) or grid.delimiter == " ":
            raise InputError("it needs two columns: a spelling, and the name to use")
    except InputError as error:
        raise InputError(f"the aliases in {printable(path)}: {error}") from None
    return rows
