"""PrefLib's orders (soc, soi, toc and toi): a header of comments, then lines such as `12: 3,{1,4},2`."""

import csv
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
    is_election: bool = False  # whose unranked candidates come last


def is_preflib(content: bytes) -> bool:
    start = content[:5000].lstrip().lower().replace(b"\r", b"\n")
    return start.startswith(b"#") and bool(
        re.search(rb"(?m)^#\W*(?:data\W+type|alternative\W+name\W+\d+):", start)
    )


def found_in(content: bytes) -> Ballots | None:
    """The ballots of a PrefLib file, in its present form or its old one, or of an election's BLT file."""
    if is_preflib(content):
        return ballots(content)
    content = _by_line(content)
    if not re.match(rb"\s*\d{1,5}(?:[ ,]+\d{1,4})?[ ,]*[\r\n]", content):
        return None
    lines = [line.strip(" ,\t") for line in re.split(r"\r\n?|\n", content.decode().strip())]
    size, *seats = map(int, re.findall(r"\d+", lines[0]))
    modern = _from_blt(lines, size) if seats else _from_old_form(lines, size)
    return modern and ballots("\n".join(modern).encode())._replace(is_election=bool(seats))  # type: ignore[return-value]


def _by_line(content: bytes) -> bytes:
    """Give a BLT file a line for each ballot and name, and no comments. Its own line ends mean nothing."""
    if b'"' not in content[-5000:] or not re.match(
        rb"(?:\s*#[^\r\n]*[\r\n])*\s*\d{1,5}\s+\d{1,4}[\s#]", content
    ):
        return content
    text = re.sub(rb'("[^"\r\n]*")|#[^\r\n]*', rb"\1", content)
    numbers, _, rest = text.partition(b'"')
    size, seats, *words = numbers.split()
    if words[-1:] != [b"0"] or not re.fullmatch(rb"[-\d\s=]*", numbers):
        return content
    names = re.findall(rb'"(?:[^"]|"")*"', rest := b'"' + rest)
    lines = re.sub(rb"(?<!\S)(0|-\d+) ", rb"\1\n", b" ".join(words))
    return b"\n".join([size + b" " + seats, lines, *(names if 0 <= len(names) - int(size) <= 1 else [rest])])


def _from_old_form(lines: list[str], size: int) -> list[str] | None:
    """Rewrite PrefLib's old form, which has the names, a line of totals and the orders, in its new one."""
    names = [re.fullmatch(rf"{number}, ?(.*)", line) for number, line in enumerate(lines[1 : size + 1], 1)]
    if (
        size < 2
        or len(lines) < size + 3
        or not all(names)
        or not re.fullmatch(r"\d+,\d+,\d+", lines[size + 1])
    ):
        return None
    header = [f"# alternative name {number}: {name[1]}" for number, name in enumerate(names, 1) if name]
    orders = [
        line and (line.replace(",", ":", 1) if "," in line else f"{line}:") for line in lines[size + 2 :]
    ]
    return ["#", *header, f"# number voters: {lines[size + 1].split(',')[0]}", *orders]


def _from_ballot(count: str, order: list[str], withdrawn: set[str]) -> str:
    groups = ([one for one in group.split("=") if one not in (*withdrawn, "0", "-")] for group in order)
    order = [group[0] if len(group) == 1 else f"{{{','.join(group)}}}" for group in groups if group]
    return f"{count}: {','.join(order)}" if count.isdecimal() and int(count) else ""


def _from_blt(lines: list[str], size: int) -> list[str] | None:
    """Rewrite a BLT file (withdrawn candidates, counted ballots, then names) as PrefLib lines."""
    end = next((at for at, line in enumerate(lines) if not re.fullmatch(r"[-\d ,=]*", line)), len(lines))
    names = [row for row in csv.reader(lines[end:]) if row]
    if end < 2 or not size <= len(names) <= size + 1:
        return None
    rows = [re.split(r"[ ,]+", line) for line in lines[1:end]]
    withdrawn, modern = {one[1:] for row in rows for one in row if one[:1] == "-"}, ["#"]
    modern += [_from_ballot(count, order, withdrawn) for count, *order in rows]
    for number, row in enumerate(names[:size], 1):
        name = row[1] if len(row) > 1 and re.fullmatch(r"Candidate \d+", row[0]) else row[0]
        modern += [f"# alternative name {number}: {name}"] * (str(number) not in withdrawn)
    return modern


def _order(line: str, number: int) -> re.Match[str]:
    """A line's count and its order."""
    is_spaced = " " in line.partition(": ")[2]
    found = _ORDER.fullmatch(
        re.sub(r"\s*([:,{}])\s*", r"\1", line) if is_spaced else line.replace(": ", ":", 1)
    )
    if not found or int(found[1]) > MAX_COUNT:
        raise InputError(f"line {number}, {quoted(line)}, is not a count and an order like 12: 3,{{1,4}},2")
    return found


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
            found = _order(line, number)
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
