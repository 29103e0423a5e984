"""After a refusal other readings are tried. One that is certain is taken, or else the best are offered.

To offer commands from anywhere in the reading of matches, raise `Unclear` with the keywords of each. They are
tried here on the whole source. Those that fail are dropped, and the others get their counts and leader.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..base.errors import RESHAPE, BadCells, InputError, Mendable, NoLayout, Offer, Unclear, UnknownOutcome
from ..base.text import counted, listed, quoted, row_list
from .cells.names import folded
from .cells.table import Column, Grid
from .layouts import locating, shapes
from .layouts.naming import with_sides
from .layouts.proposals import Keywords, Proposal, proposals
from .layouts.roles import Roles
from .layouts.rows import Listing
from .layouts.sample import NAMED
from .options import Options

MOST_OFFERS = 3
_MOST_TRIALS = 12
# Reads a grid as the options say. Gives its rows, and the same once each game counts once.
Attempt = Callable[[Grid, Options], tuple[Listing, Listing]]


class Tried(NamedTuple):
    when: str
    keywords: Keywords
    listing: Listing
    games: Listing

    @property
    def keeps_most(self) -> bool:
        """Whether it reads the table without conditions that leave out most of it."""
        return "where" not in self.keywords or 2 * len(self.listing.used) > len(self.listing.numbers)

    def results(self, size: int) -> np.ndarray:
        """By row number: 1 or −1 for the side that won more, 0 if level, and NaN if the row is left out."""
        found, rows = np.full(size, np.nan), self.listing.matches
        found[self.listing.numbers[self.listing.used]] = np.sign(rows.first_wins - rows.second_wins)
        return found


def described(offer: Offer, games: Listing) -> Offer:
    """The offer with the counts and the leader that it gives."""
    rows, items = games.matches, games.items
    if not items:
        return offer
    wins = np.bincount(rows.first, rows.first_wins, len(items))
    wins += np.bincount(rows.second, rows.second_wins, len(items))
    counts = (
        counted(len(items), "item"),
        f"{int(wins.sum()):,} decisive",
        counted(int(rows.ties.sum()), "tie"),
    )
    leader = f"{quoted(items[int(wins.argmax())])} has most wins, {int(wins.max()):,}"
    return f"{offer[0]} ({', '.join(counts)}; {leader})", offer[1]


class _Trials:
    def __init__(self, grid: Grid, options: Options, attempt: Attempt) -> None:
        self.grid, self.options, self.attempt = _remembering(grid), options, attempt
        self.left, self.faults = _MOST_TRIALS, list[InputError]()

    def run(self, offers: Iterable[Offer], depth: int = 2) -> Iterator[Tried]:
        """Each offer that works, with the answers to any questions that follow from it."""
        for when, keywords in offers:
            if self.left <= 0:
                return
            self.left -= 1
            try:
                yield Tried(when, keywords, *self.attempt(self.grid, self.options.having(keywords)))
            except InputError as fault:
                self.faults.append(fault)
                rest = self._next(fault, keywords) if depth else []
                more = [(f"{when}, and {then}", _joined(keywords, further)) for then, further in rest]
                yield from self.run(more, depth - 1)

    def _next(self, fault: InputError, keywords: Keywords) -> list[Offer]:
        """An offer that names only the sides may leave the result to be found by content."""
        if isinstance(fault, NoLayout) and not {"outcome", "scores", "wins"} & keywords.keys():
            with suppress(InputError):
                grid, options = with_sides(self.grid, self.options.having(keywords))
                return [_as_offer(way) for way in _by_content(grid, options)[1]]
        return _remedies(fault)


def mended(
    grid: Grid, options: Options, refusal: InputError, attempt: Attempt, otherwise: InputError
) -> Listing:
    """The reading that the content settles. Else raises the refusal with offers, or `otherwise`."""
    trials = _Trials(grid, options, attempt)
    question, found = refusal.args[0], list(islice(trials.run(_remedies(refusal)), MOST_OFFERS))
    if not found and (
        isinstance(refusal, NoLayout) or (isinstance(refusal, BadCells) and refusal.share > 0.5)
    ):
        doubt, ways = _by_content(trials.grid, options)
        trials.faults.clear()
        sure = [way for way in ways if way.fit == NAMED and not way.is_guess]
        found = list(trials.run(map(_as_offer, sure)))
        if found and not trials.faults and (listing := _agreed(found)):
            return listing
        if len(sure) > 1 and not trials.faults:
            question = f"{_columns(found)} could each be the result, and they disagree"
        elif sure and trials.faults and isinstance(refusal, NoLayout):
            question = trials.faults[0].args[0]
            otherwise = trials.faults[0] if otherwise is refusal else otherwise
        elif isinstance(refusal, NoLayout):
            question = doubt or question
        if not found and isinstance(refusal, NoLayout):
            found = list(islice(trials.run(shapes.offers(grid, options)), MOST_OFFERS))
        if not found:
            guesses = trials.run(_as_offer(way) for way in ways if way not in sure)
            found = list(islice((one for one in guesses if one.keeps_most), MOST_OFFERS))
    elif isinstance(refusal, BadCells) and len(refusal.values) == 1 and not options.codes:
        found += islice(trials.run(_as_tie(trials.grid, options, refusal)), 1)
    if isinstance(refusal, BadCells) and refusal.share <= 0.5 and not options.codes:
        found[:0] = trials.run(_as_grades(trials.grid, options, refusal))
    if found:
        raise Mendable(question, [described(one[:2], one.games) for one in found[:MOST_OFFERS]]) from None
    if otherwise is refusal and isinstance(refusal, Unclear):
        raise InputError(question) from None
    if otherwise is refusal and isinstance(refusal, NoLayout):
        raise NoLayout(f"{refusal}. {RESHAPE}") from None
    raise otherwise from None


def _by_content(grid: Grid, options: Options) -> tuple[str, list[Proposal]]:
    known = None
    with suppress(InputError):
        if isinstance(roles := locating.locate(grid, options).layout, Roles):
            if roles.winner_first or roles.sides.first == roles.sides.second:
                return "", []
            known = roles.sides.first, roles.sides.second
    with suppress(InputError):  # a file that cannot be split has its refusal already
        return proposals(grid, options, known)
    return "", []


def _as_tie(grid: Grid, options: Options, refusal: BadCells) -> Iterator[Offer]:
    """The one unknown code of an outcome, taken for a tie."""
    if isinstance(refusal, UnknownOutcome):
        for way in _by_content(grid, replace(options, outcome=None))[1]:
            codes = str(way.keywords.get("codes", "")).split(",")
            if way.keywords.get("outcome") == refusal.column and codes[2:] == [folded(refusal.values[0])]:
                yield _as_offer(way)


def _as_grades(grid: Grid, options: Options, refusal: BadCells) -> Iterator[Offer]:
    """An outcome's unknown codes, taken for clearer wins than the known ones."""
    if isinstance(refusal, UnknownOutcome) and len(refusal.values) > 1:
        for way in _by_content(grid, replace(options, outcome=None))[1]:
            if way.keywords.get("outcome") == refusal.column and isinstance(way.keywords.get("codes"), tuple):
                yield _as_offer(way)


def _as_offer(way: Proposal) -> Offer:
    return ", and ".join(way.when) or "those are the sides", way.keywords


def _remedies(fault: InputError) -> list[Offer]:
    """A refusal's own offers; or leaving out the rows of a few values that cannot be read."""
    if isinstance(fault, Unclear):
        return list(fault.offers)
    if not isinstance(fault, BadCells):
        return []
    found = list(fault.remedies)
    if fault.share <= 0.5 and len(fault.values) <= 3:
        when = f"the rows with {listed(fault.values)} in {quoted(fault.column)} are to be left out"
        found.append((when, {"where": [f"{fault.column}!={value}" for value in fault.values]}))
    return found


def _joined(keywords: Keywords, more: Keywords) -> Keywords:
    both = keywords | more
    if isinstance(old := keywords.get("where"), list) and isinstance(new := more.get("where"), list):
        both["where"] = old + new
    return both


def _agreed(found: list[Tried]) -> Listing | None:
    """The fullest reading, if all give the same winners. An outcome overrules scores that seldom differ."""
    outcomes = [one for one in found if "outcome" in one.keywords]
    best = max(outcomes or found, key=lambda one: len(one.listing.used))
    warnings, fuller, size = [], [], max(int(one.listing.numbers[-1]) for one in found) + 1
    for other in found:
        differ = np.nan_to_num(best.results(size) - other.results(size)) != 0
        is_overruled = outcomes and "outcome" not in other.keywords
        if differ.any() and (not is_overruled or differ.sum() > 0.2 * len(best.listing.used)):
            return None
        if differ.any():
            rows = row_list(np.flatnonzero(differ))
            warnings.append(f"Columns {_columns([best, other])} disagree in {rows}. The first was followed.")
        elif len(other.listing.used) > len(best.listing.used):
            fuller.append(other)
    if fuller and not warnings:
        best = fuller[0]
    reading = best.listing.reading
    reading.notes.append(f"The columns {listed(reading.columns.values())} were chosen by what they hold.")
    reading.warnings.extend(warnings)
    return best.listing


def _columns(found: list[Tried]) -> str:
    parts = (one.keywords.get(role) for one in found for role in ("outcome", "scores", "wins"))
    return " and ".join(
        "/".join(map(quoted, one if isinstance(one, tuple) else [one])) for one in parts if one
    )


def _remembering(grid: Grid) -> Grid:
    """The grid, which now splits each column only once however often it is tried."""
    loaded: dict[tuple[int, int], Column] = {}

    def body(start: int, positions: list[int]) -> list[Column]:
        if new := [at for at in positions if (start, at) not in loaded]:
            loaded.update(zip(((start, at) for at in new), grid.body(start, new), strict=True))
        return [loaded[start, at] for at in positions]

    return replace(grid, body=body)
