"""What was fitted and how: the record that every result carries."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from .likelihood import TIE_RULES, Likelihood
from .priors import DEFAULT_PRIOR, PRIORS, Gnedin, Prior
from .strengths import GAP_SHAPE, GammaStrengths, SeparatedStrengths, StrengthPrior, aligned_rate

HELD = {"warm-up": "at its mean after warm-up", "earlier": "at an earlier timeline's mean"}

_PRIOR_NAMES = {
    "Gnedin": "Gnedin's prior",
    "TaperedGnedin": "Gnedin's tapered prior",
    "DirichletProcess": "a Dirichlet process prior",
    "PitmanYor": "a Pitman–Yor prior",
    "DirichletMultinomial": "a Dirichlet–multinomial prior",
}


def _in_words(prior: Prior) -> str:
    numbers = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in vars(prior).items())
    return f"{_PRIOR_NAMES.get(type(prior).__name__, type(prior).__name__)} on the groups ({numbers})"


@dataclass(frozen=True)
class Settings:
    """The model and the run. `draws`, `warmup` and `thin` are those of the draws that were kept."""

    prior: Prior | None = DEFAULT_PRIOR  # None for plain Bradley–Terry, and in a timeline
    a: float | None = 2.0  # None where the strengths have no Gamma prior
    b: float | None = aligned_rate(2.0)
    published: bool = False
    likelihood: Likelihood = field(default_factory=Likelihood)
    chains: int = 4
    draws: int = 1000
    warmup: int = 1000
    thin: int = 1
    seed: int = 0
    start: str = "dispersed"
    sweep: str = "fast"
    ess: int = 400  # the effective sample size that counts as converged
    interrupted: bool = False
    gap_shape: float | None = None  # only in the separated model and in a timeline
    period: str | None = None  # only in a timeline
    rungs: int | None = None  # the number of rungs, or None if that is learned
    ladder: str | None = None  # where a held ladder is from: "warm-up" or "earlier"
    spread: str | None = None  # "learned" where each item has its own strength within its block
    schedule: bool = False  # whether a baseline's prior draws each item towards those that it met
    long_step: float | None = (
        None  # with a spread, the step beyond which the prior tapers; older fits have none
    )

    @property
    def separated(self) -> bool:
        return self.gap_shape is not None

    @property
    def has_spread(self) -> bool:
        """Whether items have normal deviations of a learned spread, around their blocks or in a baseline."""
        return bool(self.spread) or (self.model == "plain" and self.a is None)

    @property
    def model(self) -> str:
        """'default', 'printed', 'published', 'separated', 'spread', 'custom', 'timeline' or 'plain'."""
        if self.spread:
            return "spread"
        if self.prior is None:
            return "timeline" if self.period else "plain"
        if self.published or self.separated:
            return "published" if self.published else "separated"
        names: dict[Prior, str] = {DEFAULT_PRIOR: "default", Gnedin(0.8): "printed"}
        return names.get(self.prior, "custom") if self.a == 2 else "custom"

    @property
    def _strength_prior(self) -> StrengthPrior:
        if self.separated or self.has_spread:  # a baseline is one block, which has no gap
            return SeparatedStrengths(self.gap_shape or GAP_SHAPE, self.long_step)
        assert self.a is not None
        # b cancels out of an exact model, so the chain runs on the scale that suits float32.
        return GammaStrengths.of(self.a, self.b if self.published else None)

    def describe(self, edge: str = "home advantage") -> str:
        """The model in one line. `edge` is what to call θ."""
        strengths = "a learned spread" if self.a is None else f"Gamma({self.a:g}, {self.b:.4g}) strengths"
        if self.separated:
            strengths = f"neighbours kept apart (gap shape {self.gap_shape:g})"
        if self.spread:
            strengths += ", and a strength for each item around its block's"
        if self.schedule:
            strengths += ", and a prior that draws each item towards its opponents"
        if self.period:
            rungs = f"is held at {self.rungs}" if self.rungs else "is learned"
            parts = [f"timeline model: a ladder with {strengths}, whose number of rungs {rungs}"]
            if self.ladder:
                parts = [f"timeline model: a ladder with {strengths}, held {HELD[self.ladder]}"]
        elif self.prior is None:
            parts = [f"plain Bradley–Terry with {strengths}"]
        elif self.published and isinstance(self.prior, Gnedin):
            chain = "the authors' chain, for replication only"
            parts = [f"published model ({chain}): gamma={self.prior.gamma:g}, {strengths}"]
        else:
            parts = [f"{self.model} model: {_in_words(self.prior)}, {strengths}"]
        if self.likelihood.home:
            parts.append(f"{edge} is learned")
        if self.likelihood.ties != "half":
            parts.append(TIE_RULES[self.likelihood.ties])
        if self.likelihood.matchups:
            parts.append("each pair has its own matchup")
        return "; ".join(parts)

    def to_json(self) -> dict[str, Any]:
        record = asdict(self)
        for name in ("gap_shape", "period", "rungs", "ladder", "spread", "long_step"):
            if record[name] is None:  # omit it, so that the record and a grid's hash of it match format 1
                del record[name]
        if not self.schedule:
            del record["schedule"]
        if not self.likelihood.matchups:
            del record["likelihood"]["matchups"]
        if self.prior is not None:
            record["prior"]["kind"] = type(self.prior).__name__
        return record

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Settings:
        prior = record["prior"] and dict(record["prior"])
        built: dict[str, Any] = {
            "prior": prior and PRIORS[prior.pop("kind")](**prior),
            "likelihood": Likelihood(**record["likelihood"]),
        }
        return cls(**record | built)
