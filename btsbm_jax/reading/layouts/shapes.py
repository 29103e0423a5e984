"""Sides to offer where no two columns hold them: both names in one cell, or a side's players in several."""

from collections.abc import Iterator

from ...base.errors import Offer
from ...base.text import quoted
from ..cells.table import Grid
from ..options import Options
from . import sheets, teams
from .headers import Header
from .qualifiers import holds_numbers

_SEPARATORS = (" vs. ", " vs ", " v ", " v. ", "_vs_", "-vs-", " x ", " @ ", " - ", " – ", "__", *"|_/;,:-")


def offers(grid: Grid, options: Options) -> Iterator[Offer]:
    """Each names only the sides."""
    start = None if options.first or options.loser else sheets.header_row(grid, options)
    if not start:
        return
    header, rows = Header(grid.head[start - 1]), grid.head[start:]
    yield from teams.offers(header, [at for at in range(len(header.names)) if not holds_numbers(rows, at)])
    for at, name in enumerate(header.names):
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        if separator := next((one for one in _SEPARATORS if _parts_names(cells, one)), None):
            yield f"{quoted(name)} holds both names", {"split": (header.called(at), separator)}


def _parts_names(cells: list[str], separator: str) -> bool:
    """Whether nearly every cell has it, between names that turn up on both sides of it."""
    cuts = [pieces for text in cells if len(pieces := text.split(separator)) > 1]
    if not cuts or len(cuts) < 0.9 * len(cells):
        return False
    lefts, rights = (
        {
            separator.join(pieces[:at] if left else pieces[at:]).strip()
            for pieces in cuts
            for at in range(1, min(len(pieces), 8))
        }
        for left in (True, False)
    )
    return sum(any(map(str.isalpha, name)) for name in lefts & rights) > 1
