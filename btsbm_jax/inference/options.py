"""The options of a fit, with their defaults, meanings and checks. Every way to run one goes through them."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError, known_options, number_between, one_of, whole_number
from ..model.likelihood import Likelihood
from ..model.priors import DEFAULT_PRIOR, SEPARATED_PRIOR, Gnedin, Prior, check_prior
from ..model.settings import Settings
from ..model.strengths import aligned_rate, check_gap_shape
from .plan import FIRST_THIN, FIRST_WARMUP, Plan

Function = TypeVar("Function", bound=Callable[..., Any])

THIN, PLAIN_THIN, MAX_SWEEPS = 8, 2, 300_000
_MOST_SWEEPS = 2**31 - 1  # the sampler counts them in 32 bits
_MOST_CHAINS = 10_000
_SHAPES = (0.01, 1e6)  # outside this range of `a`, strengths underflow or cannot be told apart


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a caller may ask of a fit. Making one checks it.

    Parameters
    ----------
    separated
        Keep neighbouring tiers apart, by a prior on the gaps between them. This counts tiers better than
        the paper's model does. It does not go with `a`, `b` or `published`.
    gap_shape
        Shape of the Gamma prior on those gaps; 4 by default. A larger one makes them more even.
    prior
        On the partition. The default model has `Gnedin(0.8, block_weight=0.5)`, so vary γ within it by
        `Gnedin(gamma, block_weight=0.5)`. `Gnedin(0.8)` is the printed model. Where it is left out, the
        separated model has `TaperedGnedin()`.
    a
        Shape of the Gamma prior on strengths; see `shape_for_spread`.
    b
        Its rate, exp ψ(a) by default. It cancels out of every model but the published one.
    published
        Run the authors' chain, for replication only. It ignores the block weight.
    home
        Learn a factor θ on the home side's strength.
    ties
        "half" a win to each side, "drop", or "model" with a learned threshold ν (Rao–Kupper).
    home_prior
        (shape, rate) of the Gamma prior on θ.
    tie_prior
        (shape, rate) of the Gamma prior on ν − 1.
    chains
        Independent chains.
    draws
        Draws kept in each chain. Left unset, the run keeps 1,000 (more for a large `ess`) and spaces
        them further apart until it has converged.
    warmup
        Sweeps thrown away first. By default 1,000 if `draws` is set, and else 400, or more if it extends.
    thin
        Sweeps for each kept draw. By default 8 if `draws` is set, and else as few as converge.
    ess
        A run has converged when R-hat ≤ 1.01 and ESS ≥ `ess`, for K and every strength.
    max_sweeps
        The length of a chain beyond which a run does not extend; 300,000 by default.
    start
        "dispersed"; "singletons", as in the paper; "map", from the plain Bradley–Terry mode, for large
        n; or labels, of shape (item,) or (chain, item), or a Series by item name.
    sweep
        "fast", or the paper's "single-site" sweep. They have the same posterior.
    seed
        The same seed, data and options give the same draws.
    progress
        Show a progress bar on standard error.
    """

    separated: bool = False
    gap_shape: float | None = None
    prior: Prior = DEFAULT_PRIOR
    a: float = 2.0
    b: float | None = None
    published: bool = Settings.published
    home: bool = Likelihood.home
    ties: str = Likelihood.ties
    home_prior: tuple[float, float] = Likelihood.home_prior
    tie_prior: tuple[float, float] = Likelihood.tie_prior
    chains: int = Settings.chains
    draws: int | None = None
    warmup: int | None = None
    thin: int | None = None
    ess: int = Settings.ess
    max_sweeps: int | None = None
    start: str | ArrayLike = Settings.start
    sweep: str = Settings.sweep
    seed: int = Settings.seed
    progress: bool = True

    def __post_init__(self) -> None:
        self.plan()

    @classmethod
    def of(cls, function: Callable[..., Any], given: Mapping[str, Any], **fixed: Any) -> Self:
        """From the keywords that a function marked by `takes` was called with."""
        known_options(function.__name__, given, list(inspect.signature(function).parameters))
        return cls.given({**given, **fixed})

    @classmethod
    def given(cls, options: Mapping[str, Any]) -> Self:
        """With the rules that turn on whether an option was given at all."""
        if options.get("separated") is not True and options.get("separated") is not np.True_:
            return cls(**options)
        if gamma := [name for name in ("a", "b") if options.get(name) is not None]:
            raise InputError(
                f"{gamma[0]} (--{gamma[0]}) is of the Gamma prior on strengths, which the separated model "
                "does not use. Leave it out; gap_shape (--gap-shape) is the gaps' own"
            )
        return cls(**{"prior": SEPARATED_PRIOR, **options})

    def plan(self, *, plain: bool = False) -> Plan:
        """The run that these ask for, with every blank filled in. `plain` is Bradley–Terry without blocks."""
        chains, ess = whole_number("chains", self.chains, 1, _MOST_CHAINS), whole_number("ess", self.ess, 1)
        if self.draws is not None and self.max_sweeps is not None:
            raise InputError(
                "draws fixes the length of the run and max_sweeps lets it extend itself: give only one"
            )
        settings = Settings(
            **self._model(plain),
            chains=chains,
            draws=self._count("draws", max(Settings.draws, 3 * ess // chains), 1),
            warmup=self._count("warmup", FIRST_WARMUP if self.draws is None else Settings.warmup, 0),
            thin=self._count("thin", PLAIN_THIN if plain else THIN, 1),
            seed=whole_number("seed", self.seed, 0),
            start=self.start if isinstance(self.start, str) else "given",
            ess=ess,
        )
        is_free = self.draws is None and self.thin is None
        longest = self._longest(settings.warmup + settings.draws * (FIRST_THIN if is_free else settings.thin))
        return Plan(settings, self.start, longest, is_free)

    def _model(self, plain: bool) -> dict[str, Any]:
        """The fields of `Settings` that say what is sampled, and by which sweep."""
        prior, a = check_prior(self.prior), number_between("a", self.a, 0)
        if not _SHAPES[0] <= a <= _SHAPES[1]:
            raise InputError(f"a must be from {_SHAPES[0]:g} to {_SHAPES[1]:g}, not {self.a!r}")
        likelihood = Likelihood(**{each.name: getattr(self, each.name) for each in fields(Likelihood)})
        sweep = one_of("sweep", self.sweep, ("fast", "single-site"))
        strengths: dict[str, Any] = {
            "a": a,
            "b": aligned_rate(a) if self.b is None else number_between("b", self.b, 0),
        }
        if self._is_on("separated"):
            if self.published:
                raise InputError(
                    "published (--published) and separated (--separated) are different models: give only one"
                )
            strengths = {"a": None, "b": None, "gap_shape": check_gap_shape(self.gap_shape)}
        elif self.gap_shape is not None:
            raise InputError("gap_shape (--gap-shape) needs separated=True (--separated)")
        if self._is_on("published"):
            if not isinstance(prior, Gnedin) or likelihood.home or likelihood.models_ties:
                raise InputError(
                    "the published model is the authors' chain: it has a Gnedin prior, no home advantage "
                    "and no model of ties. Leave out published=True (--published) to use those"
                )
            prior, sweep = Gnedin(prior.gamma), "single-site"
        return strengths | {
            "prior": None if plain else prior,
            "published": bool(self.published),
            "likelihood": likelihood,
            "sweep": sweep,
        }

    def _is_on(self, name: str) -> bool:
        if not isinstance(value := getattr(self, name), bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}")
        return bool(value)

    def _count(self, name: str, unset: int, least: int) -> int:
        return unset if (value := getattr(self, name)) is None else whole_number(name, value, least)

    def _longest(self, first: int) -> int:
        """The most sweeps that a run may extend itself to, if it starts with so many."""
        if first > _MOST_SWEEPS:
            raise InputError(f"warmup + draws × thin is {first:,} sweeps, over the limit of {_MOST_SWEEPS:,}")
        if self.max_sweeps is None:
            return max(MAX_SWEEPS, first) if self.draws is None else first
        if whole_number("max_sweeps", self.max_sweeps, 1, _MOST_SWEEPS) < first:
            raise InputError(
                f"max_sweeps is {self.max_sweeps:,}, but the run starts with {first:,} sweeps "
                "(warmup + draws × thin). For a shorter run, set draws"
            )
        return int(self.max_sweeps)


OPTIONS = tuple(each.name for each in fields(Options))


def takes(names: Sequence[str] = OPTIONS) -> Callable[[Function], Function]:
    """Show these options in place of a function's `**options`, in its signature and its docstring."""
    stated = inspect.signature(Options).parameters
    meanings = dict(re.findall(r"^(\w+)\n((?:    .*\n?)+)", inspect.getdoc(Options) or "", re.MULTILINE))

    def mark(function: Any) -> Any:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        function.__signature__ = signature.replace(parameters=[*own, *(stated[name] for name in names)])
        described = "\n".join(f"{name}\n{meanings.get(name, '').rstrip()}" for name in names)
        function.__doc__ = (inspect.getdoc(function) or "").replace("**options", described)
        return function

    return mark
