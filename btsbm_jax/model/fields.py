"""The fields of `Settings`. They have their own module so that a model can read them without a cycle."""

from dataclasses import dataclass, field

from .likelihood import Likelihood
from .priors import DEFAULT_PRIOR, Prior
from .strengths import aligned_rate


@dataclass(frozen=True)
class Fields:
    """The values that a saved file records of the model and the run."""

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
    # With a spread, the prior tapers beyond a step of this length. Older fits have none.
    long_step: float | None = None
    drift: bool = False  # whether a timeline's strengths drift, and stand on no ladder
