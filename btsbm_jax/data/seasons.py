"""The labels of periods, such as seasons and rounds, and their order in time."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..base.errors import InputError
from ..base.limits import MAX_PERIODS
from ..base.text import counted, listed

_WHOLE = re.compile(r"-?\d{1,15}(?:\.0+)?")


def time_keys(labels: Sequence[str]) -> list[tuple[int, ...]] | None:
    """Return a sort key for each label, from its season, year or count, or None if the order is unclear."""
    if all(seasons := [season(label) for label in labels]):
        return seasons  # type: ignore[return-value]
    if len({re.sub(r"\d{1,18}", "0", label) for label in labels}) > 1:
        return None
    numbers = [re.findall(r"\d{1,18}", label) for label in labels]
    places = [place for place in zip(*numbers, strict=True) if len(set(place)) > 1]
    years = [place for place in places if all(re.fullmatch(r"[12]\d{3}", part) for part in place)]
    counts = [place for place in places if place not in years]
    if len(counts) > 1 + (len(years) == 1 and _follows(years[0], counts)):
        return None
    is_short = counts and not years and {len(part) for part in counts[0]} == {2}
    if is_short and np.diff(sorted(map(int, counts[0]))).max() > 40:  # perhaps years, such as 99 and 01
        return None
    return [tuple(int(place[at]) for place in years + counts) for at in range(len(labels))]


def in_time_order(
    labels: Sequence[str], otherwise: str = "the order of their first rows"
) -> tuple[list[str], list[str]]:
    """Sort distinct labels by their numbers. If that is unclear, keep their order and add a warning."""
    if (keys := time_keys(labels)) is None:
        return list(labels), [f"The periods are taken in {otherwise}: {listed(labels)}."]
    spellings = Counter(keys)
    if twice := [label for label, key in zip(labels, keys, strict=True) if spellings[key] > 1]:
        raise InputError(f"one period is spelt in several ways, among {listed(twice)}. Spell it one way")
    return [label for _, label in sorted(zip(keys, labels, strict=True))], []


def are_signed(labels: Sequence[str]) -> bool:
    """Whether these are whole numbers, some below zero."""
    return all(map(_WHOLE.fullmatch, labels)) and any(label.startswith("-") for label in labels)


def spaced(labels: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Fill in the periods that numeric labels skip, and return the labels, any notes and any warnings."""
    if all(re.fullmatch(r"[12]\d{3}", label) for label in labels):  # a timeline counts the years between
        gaps = [(one, two) for one, two in pairwise(labels) if int(two) - int(one) > 20]
        return labels, [], [f"No match lies between {one} and {two}. Check those years." for one, two in gaps]
    if all(re.fullmatch(r"(?i)day ?\d{1,9}", label) for label in labels):
        is_even = len(set(np.diff([int(label[3:]) for label in labels]))) < 2
        uneven = f"The times {listed(labels)} are unevenly spaced. To keep their spacing, give bare numbers."
        return labels, [], [] if is_even else [uneven]
    # 201912 and 202001 are neighbours, as months or weeks of a year.
    is_coded = all(season(label) or re.fullmatch(r"(?:19|20)\d\d[0-5]\d", label) for label in labels)
    if is_coded or len(labels) < 3 or not all(re.fullmatch(r"-?\d{1,15}(?:\.\d+)?", one) for one in labels):
        return labels, [], []
    if all(map(_WHOLE.fullmatch, labels)):
        named = {int(float(label)): label for label in labels}
        numbers = sorted(named)
        steps = range(numbers[0], numbers[-1] + 1, math.gcd(*np.diff(numbers).tolist()) or 1)
        if len(named) == len(labels) and len(steps) <= max(MAX_PERIODS, len(labels)):
            empty = len(steps) - len(labels)
            note = f"The times are numbers and keep their spacing, with {counted(empty, 'empty period')}."
            return [named.get(number, str(number)) for number in steps], [note] * bool(empty), []
    labels = sorted(labels, key=float) if are_signed(labels) else labels
    gaps_between = np.diff(np.array(labels, float))
    warning = (
        f"The times {listed(labels)} are unevenly spaced, but each is taken as one period after the last. "
        f"To keep their spacing, give dates, or whole numbers that span at most {MAX_PERIODS:,} periods."
    )
    return labels, [], [] if np.allclose(gaps_between, gaps_between[0]) else [warning]


def season(text: str) -> tuple[int, int] | None:
    """The first and the last year of 2019, 2019-20, 2019/2020, 20192020 or 19/20."""
    found = re.fullmatch(r"([12]\d{3}|\d\d(?=\D))(?:[-–/](\d\d)|[-–/]?(\d{4}))?", text)
    if not found:
        return None
    first, last = in_full(found[1]), found[2] or found[3]
    return (first, first + bool(last)) if str(first + 1).endswith(last or "") else None


def are_seasons(labels: Sequence[str]) -> bool:
    """Whether the labels name different years or seasons, such as "E0 2019-20" or "Season 3"."""
    found = [re.search(r"(?<!\d)[12]\d{3}|^\d\d[-–/]\d\d$|(?i:season)\W*\d+", name) for name in labels]
    return all(found) and len({one[0] for one in found if one}) == len(labels)


def first_years(labels: Sequence[str]) -> list[int]:
    """Give the year in which each season starts, if the labels name different years, and else nothing."""
    found = [re.search(r"(?<!\d)[12]\d{3}(?!\d)", name) for name in labels]
    years = [
        (season(name) or [int(one[0]) if one else 0])[0] for name, one in zip(labels, found, strict=True)
    ]
    return years if all(years) and years == sorted(set(years)) else []


def _follows(years: Sequence[str], counts: list[tuple[str, ...]]) -> bool:
    """Whether the first count is only the end of a season, as in 2019-20 Round 3."""
    return len(counts) > 1 and all(season(f"{y}-{end}") for y, end in zip(years, counts[0], strict=True))


def in_full(year: str) -> int:
    return int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
