"""The exports of Google Forms and Qualtrics, which give each question several columns."""

import re
from collections import Counter
from itertools import takewhile

from ...base.errors import Unclear
from ...base.text import listed, quoted, shell_word
from ..cells.table import Column

_PARTS = re.compile(r"(.+) \[(.+)\]|(.+)_(\d+)", re.DOTALL)  # a question, and one of its parts
ASIDE = re.compile(r"_TEXT$|_DO(?:_|$)")  # Qualtrics's columns of free text, and of the order of display


def qualtrics_labels(head: list[list[str]], start: int) -> list[str] | None:
    """Find the labels of a Qualtrics export. It has them under its header, and then a row of ids."""
    is_export = len(head) > start + 1 and any(text.startswith('{"ImportId"') for text in head[start + 1])
    return head[start] if is_export else None


def questions(names: list[str], *, is_qualtrics: bool = False) -> list[str]:
    """A pattern for the columns of each question that has several."""
    parts = [found for name in names if (found := _PARTS.fullmatch(name)) and not ASIDE.search(name)]
    parts = [found for found in parts if is_qualtrics or found[1] or re.fullmatch(r"Q[\d.]+", found[3])]
    counts = Counter(f"{found[1]} [*" if found[1] else f"{found[3]}_*" for found in parts)
    return [pattern.replace(",", "*") for pattern, count in counts.items() if count > 1]


def ask_which(patterns: list[str]) -> Unclear:
    titles = [pattern.rstrip("*[_ ") for pattern in patterns]
    offers = [
        (f"it is {quoted(title)}", {"columns": one}) for title, one in zip(titles, patterns, strict=True)
    ]
    return Unclear(f"the columns hold the answers to {listed(titles)}. Choose one with --columns", offers)  # type: ignore[arg-type]


def unreal(status: Column) -> list[str]:
    """A warning, if Qualtrics marks some rows as previews, tests or spam."""
    odd = [text for text in status.values if re.fullmatch(r"(?i).*(preview|test|spam).*|1|2|8|9|12|17", text)]
    flags = " ".join(f"--where {shell_word(f'{status.header}!={text}')}" for text in odd)
    return [
        f"Some rows are previews or spam, by {quoted(status.header)}. Leave them out with {flags}."
    ] * bool(odd)


def part_names(names: list[str], picked: list[int], labels: list[str] | None) -> list[str]:
    """The header, in which the columns of one picked question are named by their own parts."""
    found = {at: _PARTS.fullmatch(names[at]) for at in picked}
    if labels:
        texts = {at: labels[at].split(" - ") for at in picked if at < len(labels)}
        shared = len([*takewhile(lambda parts: len({*parts}) == 1, zip(*texts.values(), strict=False))])
        own = {at: " - ".join(parts[shared or -1 :] or parts[-1:]) for at, parts in texts.items()}
    elif len({one and one[1] for one in found.values()} - {None}) == 1 and all(found.values()):
        own = {at: one[2] for at, one in found.items() if one}
    else:
        return names
    return [own.get(at) or name for at, name in enumerate(names)]
