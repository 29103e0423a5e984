"""Keeping users' text as text, in terminals, figures, messages and spreadsheets."""

from __future__ import annotations

import difflib
import inspect
import os
import re
import shlex
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from .files import atomic_path

if TYPE_CHECKING:
    import pandas as pd

# Controls, line and paragraph separators, direction marks, surrogates and non-characters.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


def printable(text: object) -> str:
    """`text` with control, escape and direction characters spelled out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def quoted(value: object, most: int = 60) -> str:
    """Quote a user's value for a message, escaped and cut to `most` characters."""
    text = printable(value)
    return f"'{text if len(text) <= most else text[: most - 1] + '…'}'"


def shell_word(value: object) -> str:
    """Quote a user's value for the shell, so that it can be typed after a flag."""
    return shlex.quote(printable(value))


def listed(values: Iterable[object], most: int = 8) -> str:
    """The first few of a user's values, quoted, and how many more there are."""
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more


def unknown_name(name: object, items: Sequence[str]) -> str:
    """Word the error for a name that is not among the items, suggesting up to three similar names."""
    text, folded = str(name).casefold(), {item.casefold(): item for item in items}
    within = [item for key, item in folded.items() if text and text in key][:3]
    near = within + [folded[key] for key in difflib.get_close_matches(text, folded, 3, 0.6 * bool(within))]
    return f"no item is named {quoted(name)}. The nearest names are {listed(list(dict.fromkeys(near))[:3])}"


def counted(n: int, noun: str, plural: str = "") -> str:
    """Write a count with its noun, as in '1 row' or '2,000 rows'."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def capitalised(text: str) -> str:
    """Capitalise the first letter, and leave the rest as it is."""
    return text[:1].upper() + text[1:]


def percent(p: float) -> str:
    """A whole percentage that never claims certainty from a finite number of draws."""
    return ">99%" if p >= 0.995 else "<1%" if p < 0.005 else f"{p:.0%}"


def row_list(numbers: Iterable[int], most: int = 6) -> str:
    """Write row numbers as 'row 7' or 'rows 2–5, 9', showing at most `most` ranges."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    shown = ", ".join(str(low) if low == high else f"{low}–{high}" for low, high in runs[:most])
    rest = sum(high - low + 1 for low, high in runs[most:])
    return f"row{'' if shown.isdigit() and not rest else 's'} {shown}" + (
        f" and {rest:,} more" if rest else ""
    )


def as_csv(frame: pd.DataFrame) -> str:
    """Format `frame` and its index as CSV. Text that could run as a formula gets a leading `'`."""
    import csv

    def inert(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    table = frame.reset_index(allow_duplicates=True).map(inert).rename(columns=inert)
    # Quotes keep a name whole where a spreadsheet splits on semicolons.
    return table.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write `frame` as CSV atomically, with the byte-order mark that tells a spreadsheet it is UTF-8."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(as_csv(frame).encode("utf-8-sig"))


def joined(parts: list[str]) -> str:
    """Join the parts as in "A, B and C"."""
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 1 else parts)


def with_entries(function: object, meanings: Mapping[str, str]) -> str:
    """The function's docstring, with an entry for each of these options in place of `**options`."""
    entries = (
        f"{name}\n{textwrap.indent(textwrap.fill(text, 100), '    ')}" for name, text in meanings.items()
    )
    return (inspect.getdoc(function) or "").replace("**options", "\n".join(entries))


def ordinal(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{ending}"
