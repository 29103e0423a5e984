"""Warnings about data that were read without error, but may still mislead."""

import re
import unicodedata
from collections import defaultdict

import numpy as np

from ..base.text import listed, quoted
from .comparisons import Comparisons

# Only on Latin and Greek letters. In other scripts a mark is a vowel, or makes another letter.
_ACCENTS = re.compile("(?<=[a-zß-ω])[\u0300-\u036f]+")


def bare_name(name: str) -> str:
    """Return a name without its case, accents, spacing or punctuation, unless that would leave nothing."""
    bare = re.sub(r"^(\d+)\.0+$", r"\1", unicodedata.normalize("NFKD", name).casefold())
    bare = _ACCENTS.sub("", re.sub(r"^\(\d+\) ", "", bare))  # a rank before a name is no part of it
    return "".join(c for c in bare if c.isalnum() or unicodedata.category(c)[0] == "M") or name


def similar_names(items: tuple[str, ...]) -> list[str]:
    """A warning, if any names differ only in case, accents, spacing or punctuation."""
    spellings = defaultdict(list)
    for name in items:
        spellings[bare_name(name)].append(name)
    alike = [" / ".join(map(quoted, names[:4])) for names in spellings.values() if len(names) > 1]
    if not alike:
        return []
    more = f"; and {len(alike) - 8:,} more" if len(alike) > 8 else ""
    return [
        f"These names differ only in case, accents, spacing or punctuation, and are kept apart: "
        f"{'; '.join(alike[:8])}{more}. If they are one item, spell it one way, or join them with --aliases."
    ]


def joined_names(items: tuple[str, ...]) -> list[str]:
    """A warning, if any name is a list of other items' names."""
    known = set(items)
    lists = [
        name for name in items if len(parts := re.split(r" ?[,;&] ?| and ", name)) > 1 and {*parts} <= known
    ]
    said = f"Each of these names looks like several items, but is kept as one: {listed(lists)}."
    return [f"{said} Give each result a row of its own."] * bool(lists)


def unconnected(data: Comparisons, *, count_ties: bool = True) -> list[str]:
    """A warning, if no chain of matches joins some items to the others."""
    groups = data.groups(count_ties=count_ties)
    sizes = np.bincount(groups)
    if len(sizes) == 1:
        return []
    apart = [name for name, group in zip(data.items, groups, strict=True) if group != sizes.argmax()]
    return [
        f"The items form {len(sizes):,} groups that never meet, so only the prior orders one group against "
        f"another. Outside the largest: {listed(apart, 6)}."
    ]
