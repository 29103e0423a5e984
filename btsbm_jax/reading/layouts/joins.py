"""Columns of names that the file lacks: the halves of one column, or several columns joined.

They are added after the file's own columns, so that everything later takes them as ordinary sides.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import RESHAPE, InputError, Offer, Unclear
from ...base.text import listed, quoted
from ...data.teams import NO_PLAYER, partners
from ..cells.names import key
from ..cells.table import Column, Table
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample
from . import players, teams

_SIDES = ("first", "second", "winner", "loser")
_SEPARATORS = (" vs. ", " vs ", " v ", " v. ", "_vs_", "-vs-", " x ", " @ ", " - ", " – ", "__", *"|_/;,:-")


class _Made(NamedTuple):
    name: str
    sources: list[int]
    cell: Callable[[Sequence[str]], str]  # from the sources' cells
    split: tuple[str, int] | None = None  # the separator, and which half this is

    def column(self, table: Table, warnings: list[str]) -> Column:
        parts = [table[at] for at in self.sources]
        return (
            _half(table, parts[0], self.name, *self.split) if self.split else _joined(parts, self, warnings)
        )


def with_sides(sample: Sample, options: Options, warnings: list[str]) -> tuple[Sample, Options]:
    """The table with the columns that `split` or a + asks for, and options that name those as the sides."""
    if options.team:
        return players.by_game(sample, options)
    if options.teams and not (options.first or options.loser or options.split):
        options = replace(options, **teams.joined_sides(sample))  # type: ignore[arg-type]
    if not (made := _columns(sample.header, options)):
        return sample, options
    grid, width, titles = sample.grid, len(sample.header.names), [one.name for one in made]

    def extended(row: list[str]) -> list[str]:
        cells = row + [""] * (width - len(row))
        more = [one.cell([cells[at] for at in one.sources]) for one in made]
        return [*cells[:width], *more, *cells[width:]] if any(row) else row

    def body(_: int, positions: list[int]) -> list[Column]:
        new = {at: made[at - width] for at in positions if width <= at < width + len(made)}
        own = {at: at if at < width else at - len(made) for at in positions if at not in new}
        table = sample.load_rows([*own.values(), *(at for one in new.values() for at in one.sources)])
        return [new[at].column(table, warnings) if at in new else table[own[at]] for at in positions]

    wider = replace(
        grid, head=[*grid.head[: sample.start], *map(extended, grid.head[sample.start :])], body=body
    )
    if options.split and not (options.first or options.loser):
        options = replace(options, first=titles[0], second=titles[1])
    return Sample(wider, Header(sample.header.names + titles), sample.start), replace(options, split=None)


def _columns(header: Header, options: Options) -> list[_Made]:
    made = []
    if options.split:
        at, separator = header.position(options.split[0], "--split"), options.split[1]
        halves = [f"{header.names[at]} {half}" for half in (1, 2)]
        if separator.strip().lower() in ("@", "at") and not (options.first or options.loser):
            way: dict[str, object] = {"first": halves[1], "second": halves[0]}
            ways = [
                (f"a bare 2-1 or W is seen from {whose}", way | {"result_of": half})
                for whose, half in zip(("the visitors", "the home side"), halves, strict=True)
            ]
            raise Unclear("'A @ B' puts the home side second", ways)
        made = [
            _Made(halves[half], [at], partial(_rough_half, separator, half), (separator, half))
            for half in (0, 1)
        ]
    for role in _SIDES:
        if "+" not in (text := getattr(options, role) or "") or text in [
            *header.names,
            *(one.name for one in made),
        ]:
            continue  # a header may hold a + itself
        sources = [header.position(part.strip(), f"--{role}") for part in text.split("+")]
        if len(set(sources)) < len(sources):
            raise InputError(f"--{role} joins a column to itself in {quoted(text)}")
        are_partners = _are_partners([header.names[at] for at in sources])
        made.append(
            _Made(
                text.strip(),
                sources,
                _line_up if options.teams else _partners if are_partners else _whole_name,
            )
        )
    return made


def _are_partners(headers: list[str]) -> bool:
    """Whether columns are alike but for a number or a letter, unlike a first name and a surname."""
    keys = [key(name) for name in headers]
    if any("partner" in text or "teammate" in text for text in keys):
        return True
    lettered = {re.sub(r"(?<![A-Za-z])[a-h](?![a-z])|[A-H](?![A-Za-z])", "", name) for name in headers}
    return len({re.sub(r"\d+|one|two", "", text) for text in keys}) == 1 or len(lettered) == 1


def _partners(cells: Sequence[str]) -> str:
    return partners(text for text in cells if text not in NO_PLAYER)


def _line_up(cells: Sequence[str]) -> str:
    """List the players, in brackets so that no name is split again."""
    return json.dumps([text for text in cells if text not in NO_PLAYER], ensure_ascii=False) * any(cells)


def _whole_name(cells: Sequence[str]) -> str:
    return " ".join(filter(None, cells))


def _joined(parts: list[Column], made: _Made, warnings: list[str]) -> Column:
    codes = np.zeros(len(parts[0].codes), np.int64)
    for part in parts:
        codes = pd.factorize(codes * len(part.values) + part.codes)[0]
    examples = np.unique(codes, return_index=True)[1]
    rows = list(zip(*(np.array(part.values, object)[part.codes[examples]] for part in parts), strict=True))
    if made.cell is _whole_name:
        known = {row for row in rows if all(row)}
        if turned := next((row for row in rows if row[::-1] in known and row != row[::-1]), None):
            said = (
                f"{quoted(made.name)} gives both {listed(map(_whole_name, (turned, turned[::-1])))}, which "
                "are kept apart. If they are partners, number their columns alike, as in player1 and player2."
            )
            warnings += [said] * (said not in warnings)
    again = tuple(part.header for part in parts)  # a header that comes again must still look like one
    names = Column.of(np.array([made.name if row == again else made.cell(row) for row in rows], object))
    return Column(names.codes[codes], names.values)


def _rough_half(separator: str, half: int, cells: Sequence[str]) -> str:
    return cells[0].partition(separator)[2 * half].strip()


def _cuts(text: str, separator: str) -> list[tuple[str, str]]:
    """Every way to part a cell into two names."""
    pieces, glued = text.split(separator), separator.join
    return [(glued(pieces[:at]).strip(), glued(pieces[at:]).strip()) for at in range(1, len(pieces))]


def _half(table: Table, column: Column, name: str, separator: str, half: int) -> Column:
    """Take one half of each cell. If a name holds the separator too, cut where other cells confirm it."""
    cuts = {text: _cuts(text, separator) for text in column.values}
    if not any(cuts.values()):
        table.refuse(column.map(bool), column, f"has no {quoted(separator)} to split at. Check --split")
    lefts, rights = ({cut[side] for own in cuts.values() for cut in own} for side in (0, 1))
    known = (lefts & rights).union(*(own[0] for own in cuts.values() if len(own) == 1))
    # A lone name is left out later, with a warning.
    fitting = {text: [*filter(known.issuperset, own)] if own else [(text, "")] for text, own in cuts.items()}
    fitting[column.header] = [(name, name)]
    fault = (
        f"can be split at {quoted(separator)} in several ways. Set the two names apart by something else. If "
        f"it lists whole teams, each needs a cell of its own, and a game can have only two. {RESHAPE}"
    )
    table.refuse(column.map(lambda text: len(fitting[text]) != 1), column, fault)
    names = Column.of(np.array([fitting[text][0][half] for text in column.values], object))
    return Column(names.codes[column.codes], names.values)


def offers(sample: Sample) -> Iterator[Offer]:
    """The sides to offer where no two columns hold them: players to join, or a cell to split."""
    header = sample.header
    yield from teams.offers(sample, [at for at in range(len(header.names)) if not sample.holds_numbers(at)])
    for at, name in enumerate(header.names):
        if separator := next((one for one in _SEPARATORS if _parts_names(sample.filled(at), one)), None):
            yield f"{quoted(name)} holds both names", {"split": (header.called(at), separator)}


def _parts_names(cells: list[str], separator: str) -> bool:
    """Whether nearly every cell has the separator, and some names turn up both before and after it."""
    cuts = [_cuts(text[:200], separator) for text in cells if separator in text]
    lefts, rights = ({cut[half] for own in cuts for cut in own} for half in (0, 1))
    return len(cuts) >= 0.9 * len(cells) and sum(any(map(str.isalpha, name)) for name in lefts & rights) > 1
