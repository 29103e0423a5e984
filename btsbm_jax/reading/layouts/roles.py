"""The part that each column plays."""

from dataclasses import dataclass, field

from ..sample.header import Pair
from .dialects import Dialect


@dataclass
class Roles:
    """Columns by position. Where several could hold the result, their values decide later."""

    sides: Pair
    winner_first: bool = False
    outcomes: list[int] = field(default_factory=list)
    scores: Pair | None = None
    wins: Pair | None = None
    ties: list[int] = field(default_factory=list)
    count: int | None = None
    neutral: int | None = None
    result_of: int | None = 0  # the side whose view a bare 2-1, W or 1 takes; None if that is unclear
    dialect: Dialect | None = None
    unused_scores: Pair | None = None  # beside an outcome that the user chose, they show what was played
    venue: int | None = None
    game: int | None = None  # a match's id
    when: list[int] = field(default_factory=list)  # what else tells a team's games apart
    team: int | None = None  # whose row it is, where the sides are a matchup's text
    valid: int | None = None
    skip: int | None = None  # the column that the dialect skips rows by
    extra_time: list[int] = field(default_factory=list)
    facts: list[int] = field(default_factory=list)  # one for each side
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    home_doubts: list[str] = field(default_factory=list)  # warnings, if the first side is taken to be at home

    def positions(self) -> list[int]:
        pairs = [at for pair in (self.sides, self.scores, self.wins) if pair for at in pair[:2]]
        return [at for at in (*pairs, *self.outcomes, *self.ties, self.count, self.neutral) if at is not None]

    def beside(self) -> list[int]:
        """The columns that add details to a row, such as its venue, but alone do not make it a match."""
        several = *(self.unused_scores or ())[:2], *self.when, *self.extra_time, *self.facts
        single = self.venue, self.game, self.team, self.valid, self.skip
        return [at for at in (*several, *single) if isinstance(at, int)]
