"""Choosing how to read matches, rankings or fixtures: take one reading, offer several, or refuse.

A layout that is in doubt raises `Unclear` with the options that would settle it. Each is tried here, just as
its user would give it. Those that work are offered, and the others are dropped.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from ..base.errors import RESHAPE, BadCells, InputError, NoLayout, Offer, Unclear, UnknownOutcome
from ..base.text import listed, quoted, row_list
from ..data.provenance import Reading
from .cells.names import folded
from .cells.table import Grid
from .execute.listing import Listing
from .formats import sources
from .layouts import joins
from .layouts.detection import Detected, detect
from .layouts.heading import sample_of
from .layouts.opening import Opened, opened
from .layouts.proposals import Keywords, Proposal, proposals
from .layouts.roles import Roles
from .layouts.sheets import Sheet
from .options import Options
from .sample.sample import Sample

Result = TypeVar("Result")
# Reads what was detected, or a source that is no table. In a trial it also says in a phrase what that gives.
Execute = Callable[[Detected | Opened, Options, Reading, bool], tuple[Result, str]]
_MOST_TRIALS, _MOST_GUESSES = 30, 12
_OF_SCORES = (
    "For a table of scores, give --items-in and --best, and pick its columns with --columns or --drop. For a "
    "row for each item in each event, give --event, --item and --value"
)


@dataclass
class _Trial:
    when: str
    keywords: Keywords
    detected: Detected | None = None
    result: Any = None
    summary: str = ""
    fault: InputError | None = None

    @property
    def doubt(self) -> str | None:
        return self.detected and self.detected.doubt

    @property
    def is_unsettled(self) -> bool:
        """Whether the headers gave no reliable layout, so that the cells should be searched for one."""
        is_mostly_bad = isinstance(self.fault, BadCells) and self.fault.share > 0.5 and not self.is_ranked
        return isinstance(self.fault, NoLayout) or is_mostly_bad or self.doubt is not None

    @property
    def is_ranked(self) -> bool:
        return self.detected is not None and isinstance(self.detected.layout, Sheet)

    @property
    def keeps_most(self) -> bool:
        """Whether it reads the table without conditions that leave out much of it."""
        is_narrowed = "where" in self.keywords and isinstance(self.result, Listing)
        return not is_narrowed or 2 * len(self.result.used) > len(self.result.numbers)


class Chooser(Generic[Result]):
    """Finds the reading of one source. `fitted` may add to the options, once it has seen the table."""

    def __init__(
        self,
        source: sources.Source,
        options: Options,
        execute: Execute[Result],
        fitted: Callable[[Grid, Options], Options] = lambda _, options: options,
    ) -> None:
        self.name, self.source = sources.name_of(source), source
        self.options, self.execute, self.fitted = options, execute, fitted
        self.opened: dict[str | None, tuple[Opened, Reading]] = {}  # by sheet
        self.left, self.faults = _MOST_TRIALS, list[InputError]()

    def choose(self) -> Result:
        """Read the source as its options, headers or content dictate. Otherwise ask, or refuse."""
        self.source = sources.rereadable(self.source)
        if (plain := self._try("", {})).fault is None:
            return plain.result
        question, found = plain.fault.args[0], [] if plain.doubt else self._answers(plain)
        if not found and plain.is_unsettled:
            question, found, taken = self._by_content(plain)
            if taken:
                return taken.result
        if not found and plain.doubt:
            question, found = plain.doubt.replace("{question}", plain.fault.args[0]), self._answers(plain)
        if found:
            offers = [
                (f"{one.when} ({one.summary})" if one.summary else one.when, one.keywords) for one in found
            ]
            raise Unclear(question, offers)
        if self.faults and plain.is_ranked and isinstance(plain.fault, Unclear):
            question = self.faults[0].args[0]
        if not isinstance(plain.fault, NoLayout | Unclear):
            raise InputError(question)
        flags = _OF_SCORES * plain.is_ranked
        raise InputError(". ".join(filter(None, [question, self._examples(), flags, RESHAPE])))

    def _examples(self) -> str:
        """List the columns with an example of each, so that the user can name them."""
        with suppress(InputError):
            if isinstance(grid := self._open(self.options, again=True)[0], Grid):
                sample = sample_of(grid, self.options)
                cells = ((name, sample.filled(at)[:1]) for at, name in enumerate(sample.header.names[:15]))
                examples = (f"{quoted(name)} ({listed(one) or 'blank'})" for name, one in cells)
                return f"Its columns, with an example of each, are {', '.join(examples)}"
        return ""

    def _open(self, options: Options, *, again: bool) -> tuple[Opened, Reading]:
        """Open the source. The first try may free its bytes; later tries share them and loaded columns."""
        if not (known := self.opened.get(options.sheet)):
            found = opened(self.source, reading := Reading(self.name), options)
            known = (found.remembering() if again and isinstance(found, Grid) else found), reading
            self.opened |= {options.sheet: known} if again else {}
        return known[0], known[1].copied()

    def _try(self, when: str, keywords: Keywords) -> _Trial:
        trial = _Trial(when, keywords)
        found: Detected | Opened
        try:
            options = self.options.having(keywords)
            found, reading = self._open(options, again=bool(keywords))
            if isinstance(found, Grid):
                found = trial.detected = detect(found, self.fitted(found, options), reading.warnings)
            trial.result, trial.summary = self.execute(found, options, reading, bool(keywords))
        except InputError as fault:
            trial.fault = fault
        return trial

    def _working(self, offers: Iterable[Offer], after: _Trial) -> Iterator[_Trial]:
        """Try each offer and yield those that work, following up any further question that one raises."""
        for when, keywords in offers:
            if self.left <= 0:
                return
            self.left -= 1
            trial = self._try(
                ", and ".join(filter(None, (after.when, when))), _joined(after.keywords, keywords)
            )
            if trial.fault is None:
                yield trial
            else:
                self.faults += [trial.fault] * (not (trial.is_ranked and isinstance(trial.fault, Unclear)))
                yield from islice(self._working(self._next(trial), trial), 1 if "sheet" in keywords else None)

    def _next(self, trial: _Trial) -> list[Offer]:
        """List what to try after a failed trial: columns for its result if it has none, else remedies."""
        if isinstance(trial.fault, NoLayout) and not {"outcome", "scores", "wins"} & trial.keywords.keys():
            with suppress(InputError):  # the fault of a guess is not the user's
                return [way.offer for way in self._proposals(trial)[1]]
        return _remedies(trial)

    def _answers(self, plain: _Trial) -> list[_Trial]:
        """Return the refusal's offers that work. Unknown outcomes are also tried as grades or as a tie."""
        offers, self.faults = _remedies(plain), []
        if isinstance(fault := plain.fault, UnknownOutcome) and fault.share <= 0.5 and not self.options.codes:
            ways = [
                way
                for way in self._proposals(plain, outcome=None)[1]
                if way.keywords.get("outcome") == fault.column
            ]
            graded = [way.offer for way in ways if isinstance(way.keywords.get("codes"), tuple)]
            tied = [
                way.offer
                for way in ways
                if str(way.keywords.get("codes")).split(",")[2:] == [folded(fault.values[0])]
            ]
            tied = tied or [(f"{quoted(fault.values[0])} is a tie", {"codes": ("names", fault.values[0])})]
            offers = graded + offers if len(fault.values) > 1 else offers + tied[:1]
        return list(islice(self._working(offers, plain), 8 if plain.is_ranked else 3))

    def _sample(self, trial: _Trial) -> tuple[Sample, Options]:
        options = self.options.having(trial.keywords)
        grid = self._open(options, again=True)[0]
        assert isinstance(grid, Grid)
        return joins.with_sides(sample_of(grid, options), options, [])

    def _proposals(self, trial: _Trial, **changes: Any) -> tuple[str, list[Proposal]]:
        roles = trial.detected.layout if trial.detected and isinstance(trial.detected.layout, Roles) else None
        if roles and (roles.winner_first or roles.sides.first == roles.sides.second):
            return "", []
        sample, options = self._sample(trial)
        doubt, ways = proposals(sample, replace(options, **changes), roles.sides if roles else None)
        return doubt, ways[:_MOST_GUESSES]

    def _by_content(self, plain: _Trial) -> tuple[str, list[_Trial], _Trial | None]:
        """The question, the readings that the content suggests, and the one that it settles, if any."""
        doubt, ways = self._proposals(plain)
        self.faults, sure = [], [way.offer for way in ways if way.is_sure]
        found, is_bare = list(self._working(sure, plain)), not isinstance(plain.fault, BadCells)
        refusal = str(plain.fault and plain.fault.args[0])
        question = doubt * is_bare or refusal
        if found and not self.faults:
            return f"{_columns(found)} could each be the result, and they disagree", found[:3], _agreed(found)
        if self.faults and is_bare:
            question = self.faults[0].args[0]
        found = found[:3] or self._guesses(plain, ways, may_join=is_bare)
        return question if found or (self.faults and sure) else refusal, found, None

    def _guesses(self, plain: _Trial, ways: list[Proposal], *, may_join: bool) -> list[_Trial]:
        """Up to three readings that the content allows, but does not settle."""
        sample, options = self._sample(plain)
        joined = joins.offers(sample) if may_join and not (options.first or options.loser) else []
        guesses = self._working((way.offer for way in ways if not way.is_sure), plain)
        return [*islice(self._working(joined, plain), 3)] or [
            *islice((one for one in guesses if one.keeps_most), 3)
        ]


def _remedies(trial: _Trial) -> list[Offer]:
    """List a refusal's own offers and, for matches, one that drops the rows of a few unreadable values."""
    found = list(getattr(fault := trial.fault, "offers", ()))
    if isinstance(fault, BadCells) and fault.share <= 0.5 and len(fault.values) <= 3 and not trial.is_ranked:
        when = f"the rows with {listed(fault.values)} in {quoted(fault.column)} are to be left out"
        found.append((when, {"where": [f"{fault.column}!={value}" for value in fault.values]}))
    return found


def _joined(keywords: Keywords, more: Keywords) -> Keywords:
    both = keywords | more
    if isinstance(old := keywords.get("where"), list) and isinstance(new := more.get("where"), list):
        both["where"] = old + new
    return both


def _agreed(found: list[_Trial]) -> _Trial | None:
    """Pick the reading with most rows if all agree on the winners. An outcome may overrule a few scores."""
    if not isinstance(found[0].result, Listing):
        return found[0]
    outcomes = [one for one in found if "outcome" in one.keywords]
    best = max(outcomes or found, key=lambda one: len(one.result.used))
    warnings, fuller, size = [], [], max(int(one.result.numbers[-1]) for one in found) + 1
    for other in found:
        differ = np.nan_to_num(best.result.winners(size) - other.result.winners(size)) != 0
        is_overruled = outcomes and "outcome" not in other.keywords
        if differ.any() and (not is_overruled or differ.sum() > 0.2 * len(best.result.used)):
            return None
        if differ.any():
            rows = row_list(np.flatnonzero(differ))
            warnings.append(f"Columns {_columns([best, other])} disagree in {rows}. The first was followed.")
        elif len(other.result.used) > len(best.result.used):
            fuller.append(other)
    best = fuller[0] if fuller and not warnings else best
    reading = best.result.reading
    reading.notes.append(f"The columns {listed(reading.columns.values())} were chosen by what they hold.")
    reading.warnings.extend(warnings)
    return best


def _columns(found: list[_Trial]) -> str:
    parts = (one.keywords.get(role) for one in found for role in ("outcome", "scores", "wins"))
    return " and ".join(
        "/".join(map(quoted, one if isinstance(one, tuple) else [one])) for one in parts if one
    )
