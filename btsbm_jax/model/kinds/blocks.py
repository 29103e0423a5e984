"""The models with a prior on the partition: the paper's, its published chain, and two extensions."""

import math

import numpy as np

from ...base.errors import InputError
from ...data.comparisons import Comparisons
from .. import priors
from ..fields import Fields
from ..moves import Moves, Workload
from ..priors import DEFAULT_PRIOR, Gnedin, Prior, TaperedGnedin
from ..strengths import BLOCK_SPREAD_SD, LONG_STEP_SD, GammaStrengths, StrengthPrior
from ..terms.base import gamma_in_words
from .base import SPREAD, Model, Origin, learned_weights, opening

_MOST_BLOCKS = 12  # in a dispersed start
_PRIOR_NAMES = {
    "Gnedin": "Gnedin's prior",
    "TaperedGnedin": "Gnedin's tapered prior",
    "DirichletProcess": "a Dirichlet process prior",
    "PitmanYor": "a Pitman–Yor prior",
    "DirichletMultinomial": "a Dirichlet–multinomial prior",
}


class Blocks(Model):
    """The paper's model: the items of a block are equal, and the blocks' strengths have a Gamma prior."""

    kind = "blocks"
    has_blocks = True

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.prior is not None

    @property
    def prior(self) -> Prior:
        """The prior on the partition."""
        assert self.settings.prior is not None
        return self.settings.prior

    @property
    def name(self) -> str:
        names: dict[Prior, str] = {DEFAULT_PRIOR: "default", Gnedin(0.8): "printed"}
        return names.get(self.prior, "custom") if self.settings.a == 2 else "custom"

    @property
    def lowest_format(self) -> int:
        return 2 if isinstance(self.prior, TaperedGnedin) else super().lowest_format

    def check_start(self, start: str | np.ndarray, n: int) -> None:
        if isinstance(start, str):
            blocks = n if start == "singletons" and not self.has_spread else 1
        else:
            blocks = max(len(np.unique(row)) for row in start)
        if blocks > self.prior.most_blocks(n):
            raise InputError(f"the start has {blocks} blocks, more than {self.prior} allows")

    def partition(self, n: int) -> tuple[float, np.ndarray]:
        return self.prior.discount, self.prior.log_new_block_weights(n) + self.strength_prior.log_constants(n)

    def moves(self, workload: Workload) -> Moves:
        moves, births = super().moves(workload), self.is_fast and self.prior.discount == -1
        return moves._replace(
            single_site=not births,
            births=births,
            visits=self.is_fast and not workload.is_small,
            stretches=self.is_fast and self.keeps_apart,
            rounds=workload.rounds if births else 1,
        )

    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        scores, labels, n = origin.scores, origin.labels, len(origin.scores)
        if origin.start == "singletons":  # draw the strengths from the prior, as in the paper
            shape, log_rate = origin.proposal
            return np.arange(n), np.log(origin.rng.gamma(float(shape), size=n) + 1e-30) - log_rate
        if labels is None:  # the chains go from few blocks to many, so that R-hat can see a K that is stuck
            share = (origin.chain + 1) / origin.chains
            blocks = min(round(_MOST_BLOCKS**share), self.prior.most_blocks(n))
            labels = np.digitize(scores, np.linspace(scores.min(), scores.max(), blocks + 1)[1:-1])
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        return labels, np.bincount(labels, scores) / sizes

    def describe(self) -> str:
        return f"{self.name} model: {_in_brief(self.prior)}, {self.strengths_in_brief()}"

    def methods(self, data: Comparisons, chance: str) -> list[str]:
        if self.keeps_apart:
            strengths = self.gaps_in_words()
        else:
            gamma = gamma_in_words(self.settings.a, self.settings.b)
            strengths = f"The tiers' strengths had independent {gamma} priors."
        return [opening(chance), self.partition_in_words(), strengths]

    def partition_in_words(self) -> str:
        return f"The partition had {_in_words(self.prior)}, so K was learned."

    @property
    def additions(self) -> list[str]:
        is_tilted = isinstance(self.prior, TaperedGnedin) or getattr(self.prior, "block_weight", 1) != 1
        return ["the factor in K on the partition's prior"] * is_tilted + super().additions


class Published(Blocks):
    """The chain of the authors' own package, which is kept for replication and is not exact."""

    name = "published"
    is_fast = False
    caveat = (
        "The chain was that of the authors' own package, run for replication; it does not sample the "
        "exact posterior of the model stated here."
    )

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.published

    @property
    def gamma(self) -> float:
        assert isinstance(self.prior, Gnedin)
        return self.prior.gamma

    def check(self, data: Comparisons) -> None:
        given = {
            "rankings": data.rankings,
            "margins (--margins)": data.matches.grades,
            "covariates and no context": data.matches.has_effects,
            "weights (--weight)": data.matches.weighted is not None,
            "discount (--discount)": self.settings.likelihood.discount,
        }
        if lacks := [what for what, has in given.items() if has] + learned_weights(data, self.settings):
            raise InputError(f"the published model is the authors' chain, which has no {lacks[0]}")

    @property
    def strength_prior(self) -> StrengthPrior:
        assert self.settings.a is not None
        return GammaStrengths.of(self.settings.a, self.settings.b)

    def partition(self, n: int) -> tuple[float, np.ndarray]:
        # The authors' urn counts the item itself among the others, and their weight lacks b^a / Γ(a).
        a, b = self.settings.a, self.settings.b
        assert a and b
        return self.prior.discount, Gnedin(self.gamma).log_new_block_weights(n + 1)[:-1] - a * math.log(b)

    def moves(self, workload: Workload) -> Moves:
        return super().moves(workload)._replace(published=True)

    def describe(self) -> str:
        chain = "the authors' chain, for replication only"
        return f"published model ({chain}): gamma={self.gamma:g}, {self.strengths_in_brief()}"


class Separated(Blocks):
    """Blocks of equal items, with a prior on the gaps that keeps neighbouring blocks apart."""

    name = "separated"
    keeps_apart = True

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.gap_shape is not None


class Spread(Blocks):
    """Separated blocks, in which each item has its own strength around its block's."""

    name = "spread"
    parameters = (SPREAD,)
    keeps_apart = True

    @staticmethod
    def claims(settings: Fields) -> bool:
        return bool(settings.spread)

    @property
    def lowest_format(self) -> int:
        return 5 if self.settings.long_step else 4

    def moves(self, workload: Workload) -> Moves:
        """Choose the spread's moves, which take the place of those on blocks of equal items."""
        return Model.moves(self, workload)._replace(visits=self.is_fast and workload.has_many_items)

    @property
    def starts_tight(self) -> bool:
        return self.settings.start != "singletons"

    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        if origin.start == "singletons":  # one wide block, in which each item has its own strength
            return np.zeros(len(origin.scores)), np.zeros(1)
        labels, log_strength = super().start(origin)
        order = np.argsort(-log_strength)  # the moves need the blocks strongest first, and no two equal
        return order.argsort()[labels], log_strength[order] - 0.01 * np.arange(len(order))

    def describe(self) -> str:
        return f"{super().describe()}, and a strength for each item around its block's"

    def methods(self, data: Comparisons, chance: str) -> list[str]:
        first = opening(chance, "an extension of ", "block", "each item has its own strength λ")
        said = [first, self.partition_in_words(), self.gaps_in_words("steps", "block")]
        if step := self.settings.long_step:
            said.append(
                f"That prior was multiplied by exp(−(g − {step:g})² / {2 * LONG_STEP_SD**2:g}) "
                f"for each step g over {step:g}, which bounds items that never won or never lost."
            )
        return [
            *said,
            "An item's log strength was normal around its block's, with a standard deviation σ, the spread, "
            f"which had a half-normal({BLOCK_SPREAD_SD:g}) prior.",
        ]

    @property
    def additions(self) -> list[str]:
        return [*super().additions, "the spread"]


def _in_brief(prior: Prior) -> str:
    """Name a prior on the partition, with its numbers."""
    numbers = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in vars(prior).items())
    return f"{_PRIOR_NAMES.get(type(prior).__name__, type(prior).__name__)} on the groups ({numbers})"


def _in_words(prior: Prior) -> str:
    """Describe a prior on the partition, for a paper."""
    match prior:
        case Gnedin(gamma=gamma, block_weight=1):
            return f"Gnedin's prior (Gnedin, 2010) with γ = {gamma:g}"
        case Gnedin() | TaperedGnedin():
            factor = f"{prior.block_weight:g}^K" + " / K!" * isinstance(prior, TaperedGnedin)
            return f"Gnedin's prior (Gnedin, 2010) with γ = {prior.gamma:g}, times {factor} and renormalised"
        case priors.DirichletProcess(alpha=alpha):
            return f"a Dirichlet process prior (Ferguson, 1973) of concentration {alpha:g}"
        case priors.PitmanYor(alpha=alpha, sigma=sigma):
            numbers = f"concentration {alpha:g} and discount {sigma:g}"
            return f"a Pitman–Yor prior (Pitman and Yor, 1997) of {numbers}"
        case priors.DirichletMultinomial(beta=beta, max_blocks=most):
            return f"a Dirichlet–multinomial prior of parameter {beta:g}, with at most {most:,} tiers"
    return f"the prior {prior}"
