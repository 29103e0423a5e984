"""The timeline in which items step up and down one ladder of tiers."""

import numpy as np

from ...base.errors import InputError
from ...base.text import counted
from ...data.comparisons import Comparisons
from ...data.periods import Spans
from ..dependence import Dependence, assess
from ..fields import Fields
from ..ladder import LOG_REACH, MEAN_GAPS, MOST_RUNGS, PULL_SD
from ..moves import Moves, Workload
from ..terms.base import Parameter, Values
from .base import Origin, OverTime, learned_weights, opening

HELD = {"warm-up": "at its mean after warm-up", "earlier": "at an earlier timeline's mean"}
_STARTS = 7, 9, 5, 2  # the chains start with different numbers of rungs, so that R-hat shows if one is stuck
# An R-hat above the first number, after the second number of sweeps, suggests different modes.
_APART, _SETTLED = 1.1, 10_000
REACH = Parameter(
    "reach",
    "Steps",
    "Reach",
    "ρ",
    lambda size, _: f"A period's step seldom goes further than the reach, {size} in log odds.",
)


class Ladder(OverTime):
    """In each period an item stands on one rung, and has that rung's strength."""

    parameters = (REACH,)
    keeps_apart = True
    jitter = 0.3

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.prior is None and bool(settings.period)

    @property
    def lowest_format(self) -> int:
        return 3 if self.settings.ladder else 2

    def check(self, data: Comparisons) -> None:
        if lacks := learned_weights(data, self.settings):
            raise InputError(
                f"a timeline cannot learn the weights of {lacks[0]} on a ladder, since it would take a "
                "change of strength for a correlation. Give your own weights (--weight), or fit each period "
                "by itself (--by). With drift (--drift), it takes clusters"
            )

    def dependence(self, data: Comparisons) -> tuple[Dependence, ...]:
        return assess(data, self.settings.likelihood, test=False)

    def moves(self, workload: Workload) -> Moves:
        """Choose only the form of the Gamma draws. Packing the stays into lanes adds the ladder's moves."""
        return Moves(one_pass=self.is_fast)

    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        """Space the rungs evenly over the range of the stays' records."""
        scores, rungs = origin.scores, self.settings.rungs or _STARTS[origin.chain % len(_STARTS)]
        edges = np.linspace(np.quantile(scores, 0.999), np.quantile(scores, 0.001), rungs + 1)
        return np.digitize(scores, edges[1:-1]), (edges[1:] + edges[:-1]) / 2

    def start_parameters(self, origin: Origin) -> Values:
        return {"reach": 0, "weights": origin.rng.normal(0, 0.3, (2, MOST_RUNGS))}

    def describe(self) -> str:
        rungs, source = self.settings.rungs, self.settings.ladder
        said = f"timeline model: a ladder with {self.strengths_in_brief()}"
        if source:
            return f"{said}, held {HELD[source]}"
        return f"{said}, whose number of rungs is {f'held at {rungs}' if rungs else 'learned'}"

    def methods(self, data: Comparisons, chance: str) -> list[str]:
        periods = len(np.unique(Spans.of(data, self.settings.period or "").period))
        said = [
            opening(chance, "a dynamic extension of "),
            f"One ladder of tiers served all {counted(periods, 'period')} in which items were followed. "
            "An item entered it by weights with a Dirichlet(1) prior, and in each period moved from tier k "
            "to l with probability proportional to πₗ exp(−((log λₗ − log λₖ) / reach)²). "
            f"Each log π was normal(0, SD {PULL_SD:g}), and log reach normal({LOG_REACH:g}, SD 1).",
            f"The number of the ladder's tiers was held at {rungs}, and the results are conditional on that."
            if (rungs := self.settings.rungs)
            else f"K − 1 had a Poisson({MEAN_GAPS:g}) prior, with K at most {MOST_RUNGS}.",
        ]
        if source := self.settings.ladder:
            said.append(
                f"The whole ladder was held {HELD[source]}, and the paths are conditional on it. Intervals "
                "add the uncertainty that the tiers' strengths had while they were learned."
            )
        return [*said, self.gaps_in_words()]

    @property
    def additions(self) -> list[str]:
        return ["the extension through time", *super().additions]

    def seems_apart(self, rhat: float) -> bool:
        """Whether the chains seem to be on different ladders that have the same number of rungs."""
        settings = self.settings
        is_long = settings.draws * settings.thin >= _SETTLED
        return bool(settings.rungs and not settings.ladder and is_long and rhat > _APART)

    def advice(self, rhat: float) -> str:
        return self.seems_apart(rhat) * (
            "The chains seem to have settled on different ladders, which a longer run seldom mends. These "
            "results mix those ladders. To keep one, fit with `hold_ladder` (--hold-ladder)."
        )
