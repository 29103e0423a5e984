"""The table of what a fit may learn beside the strengths.

The trace, the schedule, saved files, diagnostics, export, summaries and the report all go by this table.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..data.comparisons import Comparisons
from ..data.text import percent
from .likelihood import log_chances
from .settings import Settings

Values = Mapping[str, np.ndarray]  # by name: (chain, draw), or (chain, draw, entry) for a vector


@dataclass(frozen=True)
class Parameter:
    """One row of the table."""

    name: str  # in a fit, a saved file and ArviZ
    topic: str  # the heading of its explanation
    title: str
    symbol: str
    learned: Callable[[Settings], bool]
    explain: Callable[[str, Values], str]  # in words, from its estimate as text and every parameter's draws
    positive: bool = True  # so the sampler carries its logarithm
    entries: Callable[[Comparisons], Sequence[str]] | None = None  # their names, if it is a vector

    @property
    def heading(self) -> str:
        """For a narrow column."""
        return f"{self.title.split()[0]} {self.symbol}"

    @property
    def axes(self) -> tuple[str, ...]:
        return ("chain", "draw") + (() if self.entries is None else (f"{self.name}_entry",))


def _between_equals(values: Values, venue: int) -> list[str]:
    return [percent(np.exp(chance).mean()) for chance in log_chances(0.0, values, venue)]


def _explain_home(estimate: str, values: Values) -> str:
    win, _, loss = _between_equals(values, venue=1)
    return (
        f"Playing at home multiplies a side's strength by θ = {estimate}. "
        f"Between equals, the home side wins {win} of matches and loses {loss}."
    )


def _explain_ties(estimate: str, values: Values) -> str:
    _, tie, _ = _between_equals(values, venue=0)
    return f"The tie threshold is ν = {estimate}. On neutral ground, equals tie {tie} of their matches."


def _explain_spread(estimate: str, values: Values) -> str:
    return f"Log strengths have a standard deviation of {estimate}."


PARAMETERS = {
    row.name: row
    for row in (
        Parameter(
            "home_advantage",
            "Home advantage",
            "Home advantage",
            "θ",
            lambda s: s.likelihood.home,
            _explain_home,
        ),
        Parameter(
            "tie_threshold", "Ties", "Tie threshold", "ν", lambda s: s.likelihood.models_ties, _explain_ties
        ),
        Parameter(
            "spread", "Spread", "Spread", "τ", lambda s: s.prior is None and s.a is None, _explain_spread
        ),
    )
}


def learned(settings: Settings) -> list[str]:
    """The names of the parameters that a fit with these settings has."""
    return [name for name, row in PARAMETERS.items() if row.learned(settings)]


def from_sampler(carried: Values) -> dict[str, np.ndarray]:
    """Draws on the scale that users see."""
    return {
        name: np.exp(values, dtype=float) if PARAMETERS[name].positive else values.astype(float)
        for name, values in carried.items()
    }


def scalars(values: Values, data: Comparisons) -> dict[str, tuple[Parameter, np.ndarray]]:
    """Each one's row and (chain, draw) draws, with a vector's entries under names like `name[entry]`."""
    found = {}
    for name, draws in values.items():
        row = PARAMETERS[name]
        if row.entries is None:
            found[name] = row, draws
        else:
            found |= {f"{name}[{entry}]": (row, draws[..., at]) for at, entry in enumerate(row.entries(data))}
    return found
