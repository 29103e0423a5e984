"""The record in which a model chooses its moves. `sampler/sweep.py` makes them."""

from collections.abc import Iterable
from typing import NamedTuple


class Workload(NamedTuple):
    """What the sampler tells a model of one data set, so that the model can choose the moves that pay."""

    is_small: bool  # there are few items, and each has few games
    has_many_items: bool
    has_covariates: bool
    rounds: int  # this many repeats of the block moves cost about as much as one draw of Z


class Moves(NamedTuple):
    """Which moves a sweep has. This and the arrays' shapes are all that a compiled program depends on."""

    single_site: bool = False  # the paper's label update
    births: bool = False  # the anchored mixture, with births and deaths
    visits: bool = False  # label moves without Z
    stretches: bool = False  # moves of the gaps without Z
    shifts: bool = False  # moves of the coefficients without Z
    one_pass: bool = False  # a Gamma draw that fails keeps the old value
    small_counts: bool = False  # every factor has a count of 1 or 2, so Z needs only exponentials
    published: bool = False  # the authors' rescaling
    rounds: int = 1  # repeats of the block moves for each draw of Z, which on large data costs far more
    periods: int = 0  # the length of a timeline's lanes, or 0 outside a timeline
    held: bool = False  # the timeline's ladder is fixed, and only the paths move
    spread: bool = False  # each item has its own strength, and its moves take the place of the block moves
    surrogate: bool = False  # the spread's moves run under a normal likelihood, with one test and no Z
    drift: bool = False  # one Hamiltonian move of a timeline's paths takes the place of all the others
    members: int = 0  # in games between teams, twice the size of the largest side

    @property
    def reuses(self) -> int:
        """The number of sweeps that share one draw of the Gamma noise in Z.

        Noise that pushed a strength up pushes it down in the mirror, so it serves nearly as well as fresh
        noise. But it pushes a coefficient the same way in both, so covariates need fresh noise in every
        sweep. A timeline redraws it every second sweep, since a stay with many matches changes rung only when
        the noise happens to be extreme.
        """
        return 1 if self.shifts or not self.one_pass else 2 if self.periods else 4

    def tallied(self, parameters: Iterable[str]) -> list[str]:
        """The moves that can be refused, in the order of a trace's tallies. Draws of labels never are."""
        if self.drift:
            return ["paths"]
        used = {"births": self.births, "deaths": self.births, "strengths": not self.periods}
        used |= dict.fromkeys(["deviations", "splits", "merges", "spread"], self.spread)
        used |= dict.fromkeys(["ladder", "rungs"], self.periods > 0 and not self.held)
        may_visit = self.one_pass and (self.births or self.single_site)  # small data list the move too
        used |= {"visits": self.visits or may_visit, "stretches": self.stretches}
        used |= {"trades": self.shifts, "scale": not self.published}
        return [*sorted(parameters), *filter(used.get, used)]
