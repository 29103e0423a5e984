"""The facts on two items beside their odds: their record, their own edge, and how they are linked."""

from collections.abc import Sequence
from typing import NamedTuple

from ..data.cautions import are_apart
from .draws.access import Draws
from .draws.edges import has_edge
from .findings import record_of


class Meeting(NamedTuple):
    has_edge: bool  # whether the odds include the pair's own edge
    are_apart: bool  # whether they are in groups that hardly met
    record: dict[str, float] | None  # the first one's record against the second, if they met
    span: str  # the time that the record covers, in words that follow it


def meeting(fit: Draws, first: str, second: str, period: str | None) -> Meeting:
    """Gather the facts on two items. A period that is still to come has no games, so it gets them all."""
    if fit.data.matches.line_ups is not None:
        return Meeting(False, False, None, "")
    played = {part._period: part for part in fit._parts()} if period else {}
    is_past = period in set(fit._column_names().get("period", ()))
    games = played.get(period) if is_past else fit
    return Meeting(
        bool(count_edges(fit, [first], [second])),
        are_apart(
            fit.data, fit._positions([first, second]), count_ties=fit.settings.likelihood.ties != "drop"
        ),
        record_of(games, first, second) if games else None,
        f" in {period}" if is_past else " over all periods" * bool(period),
    )


def count_edges(fit: Draws, first: Sequence[str], second: Sequence[str]) -> int:
    """Count the pairs whose odds include an edge of their own."""
    if not fit.settings.likelihood.matchups:
        return 0
    return int(has_edge(fit, fit._positions(first), fit._positions(second)).sum())
