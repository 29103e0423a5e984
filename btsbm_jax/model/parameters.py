"""The table of what a fit may learn beside the strengths.

The trace, the schedule, saved files, diagnostics, export, summaries and the report all go by this table.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.text import percent
from ..data.comparisons import Comparisons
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
    learned: Callable[[Settings, Comparisons], bool]
    explain: Callable[[str, Values], str]  # in words, from its estimate as text and every parameter's draws
    positive: bool = True  # so the sampler carries its logarithm
    entries: Callable[[Comparisons], Sequence[str]] | None = None  # their names, if it is a vector
    listed: bool = True  # in tables of parameters and in the diagnostics; a long vector has its own summary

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


def _has_context(settings: Settings, data: Comparisons) -> bool:
    return bool(data.matches.contexts)


def _cell_names(data: Comparisons) -> list[str]:
    rows = data.matches
    return [
        f"{data.items[i]} | {rows.contexts[c]}"
        for i, c in zip(rows.cells.item, rows.cells.context, strict=True)
    ]


PARAMETERS = {
    row.name: row
    for row in (
        Parameter(
            "home_advantage",
            "Home advantage",
            "Home advantage",
            "θ",
            lambda s, _: s.likelihood.home,
            _explain_home,
        ),
        Parameter(
            "tie_threshold",
            "Ties",
            "Tie threshold",
            "ν",
            lambda s, _: s.likelihood.models_ties,
            _explain_ties,
        ),
        Parameter(
            "spread",
            "Spread",
            "Spread",
            "τ",
            lambda s, _: s.model == "plain" and s.a is None,
            _explain_spread,
        ),
        Parameter(
            "reach",
            "Steps",
            "Reach",
            "ρ",
            lambda s, _: s.period is not None,
            lambda estimate, _: (
                f"A period's step seldom goes further than the reach, {estimate} in log odds."
            ),
        ),
        Parameter(
            "coefficient",
            "Covariate",
            "Coefficient",
            "β",
            lambda _, data: bool(data.matches.covariates),
            lambda estimate, _: f"Each unit by which a side is ahead adds {estimate} to its log odds.",
            positive=False,
            entries=lambda data: data.matches.entries,
        ),
        Parameter(
            "context_spread",
            "Context",
            "Context spread",
            "σ",
            _has_context,
            lambda estimate, _: (
                f"From one context to another, an item's log strength has a spread of {estimate}."
            ),
        ),
        Parameter("offset", "", "Offset", "δ", _has_context, lambda *_: "", False, _cell_names, listed=False),
    )
}


def learned(settings: Settings, data: Comparisons) -> list[str]:
    """The names of the parameters that a fit of these data with these settings has."""
    return [name for name, row in PARAMETERS.items() if row.learned(settings, data)]


def from_sampler(carried: Values, data: Comparisons) -> dict[str, np.ndarray]:
    """Draws on the scale that users see, without padding."""
    found = {}
    for name, row in PARAMETERS.items():
        if name in carried:
            values = carried[name][..., : len(row.entries(data))] if row.entries else carried[name]
            values = values.astype(float if row.listed else np.float32, copy=False)
            found[name] = np.exp(values) if row.positive else values
    return found


def scalars(values: Values, data: Comparisons) -> dict[str, tuple[Parameter, np.ndarray]]:
    """Each one's row and (chain, draw) draws, with a vector's entries under names like `name[entry]`."""
    found = {}
    for name, draws in values.items():
        row = PARAMETERS[name]
        if row.entries is None:
            found[name] = row, draws
        elif row.listed:
            found |= {f"{name}[{entry}]": (row, draws[..., at]) for at, entry in enumerate(row.entries(data))}
    return found
