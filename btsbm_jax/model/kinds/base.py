"""What a model must say of its prior, its moves, its starts, its result and its words."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...base.text import joined
from ...data.comparisons import Comparisons
from ..dependence import Dependence, assess
from ..fields import Fields
from ..moves import Moves, Workload
from ..strengths import GAP_SHAPE, RATE_PRIOR, GammaStrengths, SeparatedStrengths, StrengthPrior
from ..terms.base import Parameter, Values, gamma_in_words

PAPER = "Santi and Friel, 2026"
TIGHT = 0.02  # the spread stays under this early in warm-up, since one wide block may never find tight ones
SPREAD = Parameter(
    "spread",
    "Spread",
    "Spread",
    "σ",
    lambda size, _: f"Beyond any blocks and effects, log strengths have a standard deviation of {size}.",
)


class Origin(NamedTuple):
    """What a model is given to start one chain from."""

    scores: np.ndarray  # (item,) rough log strengths; in a timeline, of the stays
    start: str  # the option `start`, or "given" if that was labels
    labels: np.ndarray | None  # (item,) the labels that were given
    chain: int
    chains: int
    proposal: GammaStrengths  # the strengths' prior if that is Gamma, and else a flat one
    rng: np.random.Generator


@dataclass(frozen=True)
class Model(ABC):
    """One model, with the settings of one fit. It works in NumPy, since a saved fit opens without JAX."""

    settings: Fields

    kind: ClassVar[str]  # its kind of result, by the name that a saved file gives it
    parameters: ClassVar[tuple[Parameter, ...]] = ()  # what it learns beside the strengths and the terms
    has_periods: ClassVar[bool] = False  # whether an item has a strength in each period
    has_blocks: ClassVar[bool] = False  # whether it has a prior on the partition of the items
    keeps_apart: ClassVar[bool] = False  # whether it has the separated prior on the gaps
    takes_teams: ClassVar[bool] = False  # whether a side may be several items
    jitter: ClassVar[float] = 0.5  # the SD of the noise in the scores from which a chain starts

    @staticmethod
    @abstractmethod
    def claims(settings: Fields) -> bool:
        """Whether these settings are of this model, given that no earlier one in `MODELS` claimed them."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The name that `settings.model` and the JSON give."""

    @property
    def has_spread(self) -> bool:
        """Whether items have normal deviations of a learned spread, around their blocks or in a baseline."""
        return SPREAD in self.parameters

    @property
    def is_tiered(self) -> bool:
        """Whether the model itself puts items in blocks or on rungs, and so builds on the paper's."""
        return self.has_blocks or self.keeps_apart

    @property
    def may_coincide(self) -> bool:
        """Whether two blocks may have nearly one strength, which the separated model would prevent."""
        return self.has_blocks and not (self.keeps_apart or self.settings.published)

    @property
    def is_papers(self) -> bool:
        """Whether it is the paper's model with the default priors."""
        return self.name == "default"

    @property
    def lowest_format(self) -> int:
        """The earliest version of the file format that can hold its settings."""
        return 2 if self.keeps_apart else 1

    def check(self, data: Comparisons) -> None:  # noqa: B027
        """Refuse data that the model cannot take."""

    def check_start(self, start: str | np.ndarray, n: int) -> None:  # noqa: B027
        """Refuse a start for n items that the prior rules out. It is a name, or (chain, item) labels."""

    def dependence(self, data: Comparisons) -> tuple[Dependence, ...]:
        """Learn the correlations that were asked for, and find any other that is clearly large."""
        return assess(data, self.settings.likelihood)

    # The priors

    @property
    def strength_prior(self) -> StrengthPrior:
        """The prior on the log strengths of the blocks or rungs, or of the items if there are neither."""
        settings = self.settings
        if self.keeps_apart or self.has_spread:  # a baseline with a spread is one block, which has no gap
            return SeparatedStrengths(settings.gap_shape or GAP_SHAPE, settings.long_step)
        assert settings.a is not None
        return GammaStrengths.of(settings.a)  # b cancels out, so the chain runs on a scale that suits float32

    def partition(self, n: int) -> tuple[float, np.ndarray]:
        """Return the partition's discount, and the (n + 1,) log weight of a new block beside K others."""
        return 0, np.zeros(n + 1)

    # The sampler

    @property
    def is_fast(self) -> bool:
        return self.settings.sweep == "fast"

    def moves(self, workload: Workload) -> Moves:
        """Choose the moves of a sweep. These are the ones that need no blocks."""
        return Moves(
            stretches=self.is_fast and self.has_spread,
            shifts=self.is_fast and workload.has_covariates,
            one_pass=self.is_fast,
            spread=self.has_spread,
        )

    @property
    def starts_tight(self) -> bool:
        """Whether the spread is held under `TIGHT` early in warm-up."""
        return False

    @abstractmethod
    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        """Return a chain's first (item,) labels, numbered from 0, and the (block,) log strengths."""

    def start_parameters(self, origin: Origin) -> Values:
        """Return the first values of the model's own parameters, the positive ones as logarithms."""
        if not self.has_spread:
            return {}
        scores = origin.scores
        is_wide = origin.start == "singletons" or not self.has_blocks
        deviation = scores if is_wide else origin.rng.normal(0, TIGHT / 4, len(scores))
        return {"deviation": deviation, "spread": np.log(max(deviation.std(), TIGHT / 4))}

    # The words

    @abstractmethod
    def describe(self) -> str:
        """Describe the model in one line, without the likelihood's terms."""

    @abstractmethod
    def methods(self, data: Comparisons, chance: str) -> list[str]:
        """Write the model's sentences for a paper. `chance` is the clause that says when i beats j."""

    @property
    def sampler(self) -> str:
        """The sampler, in the words that follow "We sampled by"."""
        if self.settings.sweep == "nuts":
            return "the No-U-Turn sampler (Hoffman and Gelman, 2014) in NumPyro"
        if self.has_spread:  # large data do without the latent variables
            return "Markov chain Monte Carlo"
        return "Markov chain Monte Carlo with latent Gamma variables (Caron and Doucet, 2012)"

    @property
    def caveat(self) -> str:
        """A sentence that a paper must add about the run, if there is one."""
        return ""

    @property
    def additions(self) -> list[str]:
        """The parts of the model that are not in the paper."""
        return ["the prior on the gaps"] * self.keeps_apart

    def credit(self, terms: list[str], is_weighted: bool) -> str:
        """Write the sentence that says what this package adds to the paper, given the terms' names."""
        ours = [*self.additions, *terms, *["the weights"] * is_weighted]
        ours += ["the sampler's moves on the tiers"] * self.is_fast
        said = f"That package adds to the model and sampler of Santi and Friel (2026) {joined(ours)}."
        return said if ours else ""

    def advice(self, rhat: float) -> str:
        """Say what to do if a run has not converged, or nothing if the usual advice to run longer holds."""
        return ""

    def strengths_in_brief(self) -> str:
        """Name the prior on strengths, for `describe`."""
        if self.keeps_apart:
            return f"neighbours kept apart (gap shape {self.settings.gap_shape:g})"
        return f"Gamma({self.settings.a:g}, {self.settings.b:.4g}) strengths"

    def gaps_in_words(self, gaps: str = "gaps", unit: str = "tier") -> str:
        """Write the sentence on the separated prior, for `methods`."""
        return (
            f"The {gaps} between neighbouring {unit}s' log strengths were Gamma(shape "
            f"{self.settings.gap_shape:g}, rate r), with a {gamma_in_words(*RATE_PRIOR)} prior on r, "
            f"which keeps the {unit}s apart."
        )


class OverTime(Model):
    """A model in which an item has a strength in each period. It need not have a ladder."""

    kind = "timeline"
    has_periods = True

    @property
    def name(self) -> str:
        return "timeline"


def learned_weights(data: Comparisons, settings: Fields) -> list[str]:
    """Name the sources of dependence whose weights a fit of these data would learn."""
    clusters, matchups = bool(data.matches.clusters), settings.likelihood.matchups
    return ["clusters (--cluster)"] * clusters + ["matchups (--matchups)"] * matchups


def opening(
    chance: str, relation: str = "", unit: str = "tier", alike: str = "those of a tier share a strength λ"
) -> str:
    """Write the first sentence on the paper's model, or on one that has this `relation` to it."""
    return (
        f"We fitted {relation}the Bradley–Terry stochastic block model ({PAPER}), in which the items fall "
        f"into K ordered {unit}s, {alike}, and {chance} (Bradley and Terry, 1952)."
    )
