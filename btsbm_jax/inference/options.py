"""The options of a fit. Each field of `Options` gives a keyword, its entry in `help`, and a flag.

`btsbm --help` imports this module, so it must not import NumPy. The values are checked in `plan.py`.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from ..base.errors import InputError, UnusedOptionWarning, known_options, warn
from ..base.text import with_entries

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..model.priors import Prior

Function = TypeVar("Function", bound=Callable[..., object])

STARTS, SWEEPS = ("dispersed", "singletons", "map"), ("fast", "single-site")
DEVICES = ("cpu", "gpu")
_SHAPE_AND_RATE = {"type": float, "nargs": 2, "metavar": ("SHAPE", "RATE")}


def _option(group: str | None, default: object, meaning: str, /, **flag: object) -> Any:
    """Make a field of `Options`. `group` is its section in the help; `flag` has extras for argparse."""
    return field(default=default, metadata={"group": group, "meaning": meaning, "flag": flag})


_model, _run, _python_only = partial(_option, "model"), partial(_option, "run"), partial(_option, None)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a caller may ask of a fit."""

    separated: bool = _model(
        False,
        "Keep neighbouring tiers apart, by a prior on the gaps between them. This counts tiers better than "
        "the paper's model does. It does not go with `a`, `b` or `published`.",
    )
    spread: str | None = _model(
        None,
        'With "learned", give each item its own strength around its block\'s. Intervals then hold where '
        "strengths vary smoothly, and the fit says whether there is a real gap. It implies `separated`.",
        action="store_const",
        const="learned",
        help="Give each item its own strength around its block's. Intervals then hold where strengths vary "
        "smoothly, and the fit says whether there is a real gap. It implies --separated.",
    )
    gap_shape: float | None = _model(
        None,
        "Shape of the Gamma prior on gaps, with `separated`; 4 by default, and 10 in a timeline. "
        "A larger one makes them more even.",
        metavar="S",
    )
    prior: "Prior | Literal['default']" = _python_only(  # noqa: RUF009
        "default",
        "The prior on the partition. By default it is `Gnedin(0.8, block_weight=0.5)`, or `TaperedGnedin()` "
        "with `separated`. Vary γ by `Gnedin(gamma, block_weight=0.5)`. `Gnedin(0.8)` is the printed model.",
    )
    a: float = _model(2.0, "Shape of the Gamma prior on strengths; see `shape_for_spread` in Python.")
    b: float | None = _model(None, "Its rate, exp digamma(a) by default. It matters only with `published`.")
    published: bool = _model(False, "Run the authors' chain, for replication only. It has no block weight.")
    home: bool = _model(False, "Learn a factor θ on the strength of the first side, where it is at home.")
    ties: str = _model(
        "half",
        'Count a tie as "half" a win to each side, "drop" it, or "model" it by a threshold ν (Rao–Kupper).',
        choices=("half", "drop", "model"),
    )
    home_prior: tuple[float, float] = _model(
        (2.0, 1.526), "Shape and rate of the Gamma prior on θ, with `home`.", **_SHAPE_AND_RATE
    )
    tie_prior: tuple[float, float] = _model(
        (1.0, 1.0), "Shape and rate of the Gamma prior on ν − 1, where ties are modelled.", **_SHAPE_AND_RATE
    )
    matchups: bool = _model(
        False,
        "Give each pair its own edge around what the strengths say, and weigh its games as one cluster. "
        "This suits pairs that met many times.",
    )
    discount: bool = _model(
        False,
        "Weigh each judge's votes by their chance of being careful. It needs the judges' column. A "
        "minority's taste is not wrong, so look at the judges first.",
    )
    chains: int = _run(4, "The number of independent chains.")
    draws: int | None = _run(
        None,
        "Draws kept in each chain, which fixes the run's length. Left unset, the run keeps 1,000 (more for "
        "a large `ess`) and spaces them further apart until it has converged.",
    )
    warmup: int | None = _run(
        None, "Sweeps thrown away first. By default 1,000 with `draws`, and else 400, or more if it extends."
    )
    thin: int | None = _run(None, "Sweeps for each kept draw. By default 8 with `draws`, or else as needed.")
    ess: int = _run(400, "A run has converged when every R-hat is at most 1.01 and every ESS at least this.")
    max_sweeps: int | None = _run(None, "The most sweeps that a chain extends itself to; 300,000 by default.")
    start: "str | ArrayLike" = _run(  # noqa: RUF009
        "dispersed",
        '"dispersed"; "singletons", as in the paper; or "map", from the plain Bradley–Terry mode, for many '
        "items. In Python also labels, of shape (item,) or (chain, item), or a Series by item name.",
        choices=STARTS,
    )
    sweep: str = _run("fast", '"fast", or the paper\'s "single-site". Both are exact.', choices=SWEEPS)
    seed: int = _run(0, "The same seed, data and options give the same draws.")
    device: str | None = _run(
        None,
        'Sample on the "cpu" or a "gpu". By default only large work goes to a GPU, if there is one.',
        choices=DEVICES,
    )
    vectorized: bool | None = _run(
        None,
        "Run all the chains in one call, under `vmap`. A GPU does so by default, and on a CPU it is slower.",
        action="store_true",
        default=None,
    )
    progress: bool = _run(True, "Show a progress bar on standard error.")

    @classmethod
    def of(cls, function: Callable[..., object], keywords: Mapping[str, Any]) -> Self:
        """Read the keywords of a call to a function that is decorated by `with_options`."""
        known_options(function.__name__, keywords, list(inspect.signature(function).parameters))
        return cls.given(keywords)

    @classmethod
    def given(cls, keywords: Mapping[str, Any]) -> Self:
        """Make the options, and object to any keyword that the chosen model would not use."""
        options = cls(**keywords)
        if options.spread and options.separated is False:
            options = replace(options, separated=True)
        if (gamma := [name for name in ("a", "b") if keywords.get(name) is not None]) and options.separated:
            model = "spread" if options.spread else "separated"
            raise InputError(
                f"{gamma[0]} (--{gamma[0]}) is of the Gamma prior on strengths, which the {model} model "
                "does not use. Leave it out; gap_shape (--gap-shape) sets that model's prior"
            )
        unused = partial(warn, category=UnusedOptionWarning)
        if "home_prior" in keywords and not options.home:
            unused("home_prior has no effect without home=True (--home-prior needs --home)")
        if "tie_prior" in keywords and options.ties != "model":
            unused('tie_prior has no effect without ties="model" (--tie-prior needs --ties model)')
        has_own_weight = getattr(options.prior, "block_weight", 1) not in (0.5, 1)
        if has_own_weight and options.published and not options.separated:
            unused("the published model has no block weight, so the prior's has no effect")
        return options


OPTIONS = {option.name: option for option in fields(Options)}


def with_options(without: Collection[str] = (), **own: tuple[object, str]) -> Callable[[Function], Function]:
    """Show the options in place of a function's `**options`, in its signature and its docstring.

    `own` gives the (default, meaning) of each option that is different for this function.
    """
    parameters, meanings = [], {}
    for name, parameter in inspect.signature(Options).parameters.items():
        if name not in without:
            default, meanings[name] = own.get(name, (parameter.default, OPTIONS[name].metadata["meaning"]))
            parameters.append(parameter.replace(default=default))

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        vars(function)["__signature__"] = signature.replace(parameters=named + parameters)
        function.__doc__ = with_entries(function, meanings)
        return function

    return decorate
