"""The exports of Google Forms and Qualtrics, which give each question several columns."""

import re
from collections import Counter

from ...base.errors import Unclear
from ...base.text import listed, quoted

_PARTS = re.compile(r"(.+) \[(.+)\]|(Q\d+(?:\.\d+)?)_(\d+)", re.DOTALL)  # a question, and one of its parts


def qualtrics_labels(head: list[list[str]], start: int) -> list[str] | None:
    """Find the labels of a Qualtrics export. It has them under its header, and then a row of ids."""
    is_export = len(head) > start + 1 and any(text.startswith('{"ImportId"') for text in head[start + 1])
    return head[start] if is_export else None


def questions(names: list[str]) -> list[str]:
    """A pattern for the columns of each question that has several."""
    parts = (found for name in names if (found := _PARTS.fullmatch(name)))
    counts = Counter(f"{found[1]} [*" if found[1] else f"{found[3]}_*" for found in parts)
    return [pattern.replace(",", "*") for pattern, count in counts.items() if count > 1]


def ask_which(patterns: list[str]) -> Unclear:
    titles = [pattern.rstrip("*[_ ") for pattern in patterns]
    offers = [
        (f"it is {quoted(title)}", {"columns": one}) for title, one in zip(titles, patterns, strict=True)
    ]
    return Unclear(f"the columns hold the answers to {listed(titles)}. Choose one with --columns", offers)  # type: ignore[arg-type]


def part_names(names: list[str], picked: list[int], labels: list[str] | None) -> list[str]:
    """The header, in which the columns of one picked question are named by their own parts."""
    found = {at: _PARTS.fullmatch(names[at]) for at in picked}
    if labels:
        own = {at: labels[at].rpartition(" - ")[2] for at in picked if at < len(labels)}
    elif len({one and one[1] for one in found.values()} - {None}) == 1 and all(found.values()):
        own = {at: one[2] for at, one in found.items() if one}
    else:
        return names
    return [own.get(at) or name for at, name in enumerate(names)]
