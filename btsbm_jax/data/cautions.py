"""Warnings about data that were read without error, but may still mislead."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..base.text import counted, listed, quoted
from .comparisons import Comparisons
from .links import weakly_linked
from .matches import Matches
from .sides import sides_of
from .teams import inseparable

IF_SORTED = "If the sides are sorted by result, neither is at home, and --home would mislead."
OWN_VENUE = 0.5  # home advantage is confused with strength where `own_share_of_venue` is below this
# Only on Latin and Greek letters. In other scripts a mark is a vowel, or makes another letter.
_ACCENTS = re.compile("(?<=[a-zß-ω])[\u0300-\u036f]+")
# The reader, the fit and the report each ask for the weak links of the same table of matches.
_links: WeakKeyDictionary[Matches, dict[tuple, list[tuple[np.ndarray, float]]]] = WeakKeyDictionary()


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


def unconnected(data: Comparisons, *, count_ties: bool = True, lone_items: bool = True) -> list[str]:
    """Warnings, if no chain of matches joins some items to the others, or only a few matches do.

    Without `lone_items`, items that have no match get no warning by themselves.
    """
    groups, names, said = data.groups(count_ties=count_ties), np.array(data.items, object), []
    sizes = np.bincount(groups)
    if (sizes > (not lone_items)).sum() > 1:
        said.append(
            f"The items form {len(sizes):,} groups that never meet, so only the prior orders one group "
            f"against another. Outside the largest: {listed(list(names[groups != sizes.argmax()]), 6)}."
        )
    said += inseparable(data.items, data.matches)
    if links := _weak_links(data, count_ties):
        (members, games), *others = links
        more = f" The same holds of {counted(len(others), 'more group')}." * bool(others)
        said.append(
            f"A group of {len(members):,} items is joined to the others by only {games:.3g} "
            f"{'game' if games == 1 else 'games'}, so it is mostly the prior that orders the two, however "
            f"sure the result looks. In that group: {listed(list(names[members]), 6)}.{more}"
        )
    return said


def _weak_links(data: Comparisons, count_ties: bool) -> list[tuple[np.ndarray, float]]:
    if data.matches.line_ups is not None:  # team-mates link players as much as opponents do
        return []
    known, key = _links.setdefault(data.matches, {}), (data.n_items, count_ties)
    if key not in known:
        games = data.pairs.weighted_counts @ [1, 1, count_ties]
        known[key] = weakly_linked(data.first, data.second, games, data.groups(count_ties=count_ties))
    return known[key]


def are_apart(data: Comparisons, items: np.ndarray, *, count_ties: bool = True) -> bool:
    """Whether these items lie in groups that never meet, or on both sides of a weak link."""
    sides = [np.isin(items, members) for members, _ in _weak_links(data, count_ties)]
    return any(len(set(labels)) > 1 for labels in [data.groups(count_ties=count_ties)[items], *sides])


def may_be_sorted_by_result(sets: Iterable[Comparisons]) -> bool:
    """Whether the reader warned that one side wins so often that it may not be at home at all."""
    return any(IF_SORTED in message for data in sets for message in data.reading.warnings)


def own_share_of_venue(data: Comparisons) -> float:
    """Return the share of the venue's variation that strengths cannot mimic.

    If the sides are always listed in one fixed order of the items, the share is about 1/3.
    """
    rows = replace(data.pairs, values=data.hosted[:, None].astype(float))
    (usual,) = rows.usual_values(data.n_items)
    left = rows.hosted - rows.contrasts(data.n_items) @ usual
    return float(rows.weighted_games @ left**2 / max(rows.weighted_games @ rows.hosted, 1e-300))


def one_sided_venues(data: Comparisons) -> list[str]:
    """A warning for a fit with `home`, if who is at home goes closely with who the items are."""
    if not data.hosted.any() or own_share_of_venue(data) >= OWN_VENUE:
        return []
    sides = sides_of(data)
    return [
        f"The same items are mostly {sides.at_first}, so {sides.edge} is hard to tell from strength. If they "
        "are the stronger ones, it comes out too large, and the ratings too close."
    ]
