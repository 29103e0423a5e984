"""PrefLib's orders (soc, soi, toc and toi): a header of comments, then lines such as `12: 3,{1,4},2`."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.limits import MAX_COUNT
from ...base.text import quoted
from ...data.checks import cell

_KINDS = ("soc", "soi", "toc", "toi")
_TIE = r"(?:\d{1,9}|\{\d{1,9}(?:,\d{1,9})*\})"
_ORDER = re.compile(rf"(\d{{1,18}}):((?:{_TIE}(?:,{_TIE})*)?)", re.ASCII)


class Ballots(NamedTuple):
    items: list[str]
    lines: list[int]  # (ballot,) its number in the file
    voters: np.ndarray  # (ballot,)
    ballot: np.ndarray  # (entry,)
    item: np.ndarray  # (entry,)
    level: np.ndarray  # (entry,) rising down a ballot, and equal within a tie
    is_filled: bool  # whether the header says that the unranked were added as a last tie
    warnings: list[str]


def is_preflib(content: bytes) -> bool:
    start = content[:5000].lstrip().lower()
    return start.startswith(b"#") and bool(
        re.search(rb"(?m)^#\W*(?:data\W+type|alternative\W+name\W+\d+):", start)
    )


def ballots(content: bytes) -> Ballots:
    said, names = dict[str, str](), dict[int, str]()
    lines, counts, sizes, numbers, levels = [], [], [], array("i"), array("i")
    for number, line in enumerate(re.split(r"\r\n?|\n", content.decode()), 1):
        if (line := line.strip()).startswith("#"):
            field, _, value = line[1:].partition(":")
            if named := re.fullmatch(r"alternative name (\d{1,9})", field := " ".join(field.lower().split())):
                names[int(named[1])] = cell(value) or named[1]
            said[field] = value.strip().lower()
            if field == "data type" and said[field] not in _KINDS:
                raise InputError(
                    f"this PrefLib file is of type {quoted(said[field])}, not {', '.join(_KINDS)}"
                )
        elif line:
            found = _ORDER.fullmatch(
                re.sub(r"\s*([:,{}])\s*", r"\1", line)
                if " " in line.partition(": ")[2]
                else line.replace(": ", ":", 1)
            )
            if not found or int(found[1]) > MAX_COUNT:
                raise InputError(
                    f"line {number}, {quoted(line)}, is not a count and an order like 12: 3,{{1,4}},2"
                )
            before = len(numbers)
            if "{" in found[2]:
                for level, group in enumerate(re.findall(_TIE, found[2])):
                    numbers.extend(tied := [*map(int, group.strip("{}").split(","))])
                    levels.extend([level] * len(tied))
            elif found[2]:
                numbers.extend(map(int, found[2].split(",")))
                levels.extend(range(len(numbers) - before))
            lines.append(number)
            counts.append(int(found[1]))
            sizes.append(len(numbers) - before)
    if not numbers:
        raise InputError("it has a PrefLib header but no orders under it")
    ballot, given = np.arange(len(lines)).repeat(sizes), np.array(numbers)
    known = np.array(sorted(names)) if names else np.unique(given)
    if (unknown := ~np.isin(given, known)).any():
        at = unknown.argmax()
        raise InputError(
            f"line {lines[ballot[at]]} has the alternative {given[at]}, which the header does not name"
        )
    stated, warnings = said.get("number voters", ""), []
    if stated.isdecimal() and stated != str(sum(counts)):
        warnings.append(
            f"The header says {stated} voters, but the orders have {sum(counts)}. It may be cut short."
        )
    is_filled = "adding the unranked" in said.get("description", "") or (
        said.get("modification type") == "imbued" and said.get("data type") == "toc"
    )
    items, item = [names.get(at, str(at)) for at in known.tolist()], np.searchsorted(known, given)
    return Ballots(items, lines, np.array(counts), ballot, item, np.array(levels), is_filled, warnings)
