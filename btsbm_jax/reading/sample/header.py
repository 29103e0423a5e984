"""A row of column names, and how to find a column in it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...base.errors import InputError, NoLayout
from ...base.text import listed, quoted
from ..cells.names import key
from .vocabulary import DATES


class Pair(NamedTuple):
    """Two columns by position, and the words that tell them apart."""

    first: int
    second: int
    marks: tuple[str, str]


class Header:
    """One row, tried as the names of the columns."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.keys = [key(name) for name in names]

    def _matching(self, wanted: str) -> list[int]:
        exact = [at for at, name in enumerate(self.names) if name == wanted.strip()]
        numbered = [int(wanted) - 1] if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names) else []
        bare = key(wanted)
        return exact or [at for at, name in enumerate(self.keys) if name and name == bare] or numbered

    def find(self, wanted: str | None) -> int | None:
        """The one column that an option names, if any. A wrong name is refused where its column is read."""
        return found[0] if wanted and len(found := self._matching(wanted)) == 1 else None

    def has(self, wanted: str) -> bool:
        """Whether it has that column, or each of those that a + joins."""
        return bool(self._matching(wanted)) or all(map(self._matching, wanted.split("+")))

    def position(self, wanted: str, option: str) -> int:
        """The column that the user means, by its name or its number."""
        if not (found := self._matching(wanted)):
            raise InputError(f"{option} names {quoted(wanted)}, but the columns are {self}")
        if len(found) > 1:
            numbers = " or ".join(str(at + 1) for at in found)
            raise (InputError if option.startswith("--") else NoLayout)(
                f"several columns are called {quoted(wanted)}: give {option} its number, {numbers}"
            )
        return found[0]

    def called(self, at: int) -> str:
        """A column as an option would name it: by its header if that is safe, and else by its number."""
        name = self.names[at]
        is_safe = name.isprintable() and "," not in name and name[:1] not in "-"
        return name if is_safe and self.names.count(name) == 1 else str(at + 1)

    def pair(self, pair: Pair) -> tuple[str, str]:
        """Two columns, as an option would name them."""
        return self.called(pair.first), self.called(pair.second)

    def among(self, keys: list[str]) -> list[int]:
        """The columns with any of these keys, in the keys' order."""
        return [at for wanted in keys for at, name in enumerate(self.keys) if name == wanted]

    def mark(self, at: int, patterns: list[re.Pattern[str]]) -> tuple[str, str] | None:
        """A column's side mark and the rest of its key: home_score gives ("home", "*score")."""
        name = self.keys[at]
        found = next(filter(None, (pattern.fullmatch(name) for pattern in patterns)), None)
        return (found[1], f"{name[: found.start(1)]}*{name[found.end(1) :]}") if found else None

    def pairs(self, patterns: list[re.Pattern[str]], marks: list[tuple[str, str]]) -> Iterator[Pair]:
        """Columns whose keys differ only in a pair of marks. Names come before ids."""
        marked = {found: at for at in reversed(range(len(self.keys))) if (found := self.mark(at, patterns))}
        rests = sorted({rest for _, rest in marked})
        rests.sort(key=lambda rest: ("name" not in rest, rest.endswith("id")))
        for one, other in marks:
            for rest in rests:
                if (one, rest) in marked and (other, rest) in marked:
                    yield Pair(marked[one, rest], marked[other, rest], (one, other))

    def dates(self) -> list[int]:
        others = [at for at, name in enumerate(self.keys) if "date" in name.replace("candidate", "")]
        return self.among(DATES) or others

    def named_pairs(self, names: list[tuple[str, str]], marks: tuple[str, str]) -> Iterator[Pair]:
        for one, other in names:
            if one in self.keys and other in self.keys:
                yield Pair(self.keys.index(one), self.keys.index(other), marks)

    def __str__(self) -> str:
        return listed(filter(None, self.names), 15) or "blank"
