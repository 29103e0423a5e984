"""The timeline in which each item's strength drifts, and the model of teams that borrows its sampler."""

from typing import ClassVar

import numpy as np

from ...base.errors import InputError
from ...base.text import counted, joined
from ...data.comparisons import Comparisons
from ...data.periods import Spans
from ..dependence import Dependence, assess_stays
from ..drift import DRIFT_SD, ENTRY_SD, LOG_REVERSION_SD, USUAL_REVERSION
from ..fields import Fields
from ..moves import Moves, Workload
from ..strengths import GammaStrengths, StrengthPrior
from ..terms.base import Parameter, Values
from .base import Origin, OverTime
from .ladder import REACH
from .plain import PlainWithSpread

HAMILTONIAN = "hamiltonian"  # the setting `sweep` of teams without times
_ENTRY = Parameter(
    "entry",
    "Entry",
    "Spread at entry",
    "σ",
    lambda size, _: f"The log strengths of newcomers have a standard deviation of {size}.",
)
_DRIFT = Parameter(
    "drift",
    "Drift",
    "Drift",
    "τ",
    lambda size, _: f"Over a year, a log strength takes a step with a standard deviation of {size}.",
)
_REVERSION = Parameter(
    "reversion",
    "Reversion",
    "Reversion",
    "κ",
    lambda size, _: f"Log strengths fall back towards a newcomer's at the rate of {size} a year.",
)


class _Hamiltonian:
    """What the models share whose one move is that of `sampler/moves/drift.py`."""

    takes_teams: ClassVar = True

    @property
    def lowest_format(self) -> int:
        return 6

    @property
    def strength_prior(self) -> StrengthPrior:
        """Return a placeholder. The paths' own prior is in `drift.py`, and no move of blocks runs."""
        return GammaStrengths.of(2.0)

    def moves(self, workload: Workload) -> Moves:
        return Moves(drift=True)

    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        """Put every stay in one block, which never moves. The paths start around their mode."""
        return np.zeros(len(origin.scores), int), np.zeros(1)

    def start_parameters(self, origin: Origin) -> Values:
        return {}

    @property
    def sampler(self) -> str:
        return "Hamiltonian Monte Carlo"

    def credit(self, terms: list[str], is_weighted: bool) -> str:
        return f"The {joined(['sampler', *['weighting'] * is_weighted])} came from that package."


class Drift(_Hamiltonian, OverTime):
    """Each item's log strength takes a normal step in each period, and reverts towards a newcomer's."""

    kind = "drift"
    parameters = (_ENTRY, _DRIFT, _REVERSION, REACH)

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.drift

    def check(self, data: Comparisons) -> None:
        if self.settings.likelihood.matchups:
            raise InputError(
                "a timeline takes no matchups (--matchups), since it would take a change of strength for a "
                "pair's own edge. Leave them out, or fit each period by itself (--by)"
            )

    def dependence(self, data: Comparisons) -> tuple[Dependence, ...]:
        return assess_stays(data, self.settings.likelihood, self.settings.period or "")

    def describe(self) -> str:
        return "timeline model: each item's strength drifts from period to period"

    def methods(self, data: Comparisons, chance: str) -> list[str]:
        spans = Spans.of(data, self.settings.period or "")
        return [
            "We fitted a dynamic Bradley–Terry model (Bradley and Terry, 1952), in which each item has a "
            f"strength λ in each period from its first result to its last, and {chance}.",
            f"There {'was' if len(spans.names) == 1 else 'were'} {counted(len(spans.names), 'period')} of "
            f"Δ = {spans.years:.3g} years. An item's first log strength was normal(0, SD σ). In each later "
            "period it kept the share exp(−κΔ) of that, and took a normal step of variance τ²Δ. The priors "
            f"were half-normal({ENTRY_SD:g}) on σ, half-normal({DRIFT_SD:g}) on τ, and normal(log "
            f"{USUAL_REVERSION:g}, SD {LOG_REVERSION_SD:g}) on log κ. Each period had its own tiers.",
        ]


class PlainOfTeams(_Hamiltonian, PlainWithSpread):
    """Players' log strengths are normal, with a learned spread. Z does not factor over their sums."""

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.sweep == HAMILTONIAN

    def advice(self, rhat: float) -> str:
        return ""
