"""From the arguments to fits: the model's options, the compilation cache, and the run."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..base.errors import DependenceWarning, InputError
from ..data.sides import sides_of
from ..inference.cache import keep_compilations
from ..inference.inspection import suggestions
from ..inference.options import OPTIONS
from ..inference.plan import OF_BLOCKS, check_fittable, check_room, plan_of
from ..model import priors
from ..model.likelihood import TIE_RULES
from ..model.settings import Settings
from ..reading.reader import Contents
from . import inspecting, saving, terminal
from .arguments import flag

_GNEDIN = ["gamma", "block_weight"]
_OTHER_PRIORS = {
    "dirichlet_process": priors.DirichletProcess,
    "pitman_yor": priors.PitmanYor,
    "dirichlet_multinomial": priors.DirichletMultinomial,
}
_NO_BLOCKS = "is of a model with blocks, and --plain has none: give only one"
FITTING = [*_GNEDIN, *_OTHER_PRIORS, *(name for name in OPTIONS if name not in ("prior", "progress"))]


def fit_options(arguments: Namespace) -> dict[str, Any]:
    """Collect and check the options of `fit` that were given as flags."""
    names = [name for name in (*OPTIONS, "plain", "schedule") if name != "progress"]
    given = {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
    if given.get("plain") and (blocks := [name for name in given if name in OF_BLOCKS]):
        raise InputError(f"{flag(blocks[0])} {_NO_BLOCKS}")
    given |= priors_given(arguments, is_separated=bool(given.keys() & {"separated", "spread"}))
    plan_of(given)
    return given


def priors_given(arguments: Namespace, *, is_separated: bool) -> dict[str, Any]:
    """Build the option `prior` from its flags, or return {} if none was given."""
    gnedin, others = (
        {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
        for names in (_GNEDIN, _OTHER_PRIORS)
    )
    if len(rivals := [*others, *list(gnedin)[:1]]) > 1:
        raise InputError(f"{flag(rivals[0])} and {flag(rivals[1])} are of different priors: give only one")
    if rivals and getattr(arguments, "plain", None):
        raise InputError(f"{flag(rivals[0])} {_NO_BLOCKS}")
    if "block_weight" in gnedin and arguments.published:
        raise InputError("the published model has no block weight: leave out --block-weight or --published")
    for name, numbers in others.items():
        return {"prior": _OTHER_PRIORS[name](*(int(x) if x.is_integer() else x for x in numbers))}
    usual = priors.SEPARATED_PRIOR if is_separated else priors.DEFAULT_PRIOR
    return {"prior": replace(usual, **gnedin)} if gnedin else {}


def fits_of(contents: Contents, options: dict[str, Any], arguments: Namespace) -> dict[str, Any]:
    """Describe the run, and fit each data set. All checks come before anything is printed."""
    sets, settings = contents.sets, plan_of(options).settings
    check_room(settings, sets.values())
    check_fittable(sets, settings)
    with described_run(contents, settings, options, arguments):
        from ..inference.baselines import fit_any

        if arguments.json:
            return fit_any(sets, progress=arguments.progress, **options)
        with warnings.catch_warnings(action="ignore", category=DependenceWarning):  # printed below instead
            fits = fit_any(sets, progress=arguments.progress, **options)
        found = {name: fits[name]._dependence if name in fits else () for name in sets}
        for line in inspecting.dependence_lines(found, next(iter(sets.values())), applied=False):
            terminal.say()
            terminal.say(line)
        return fits


@contextmanager
def described_run(
    contents: Contents, settings: Settings, options: dict[str, Any], arguments: Namespace
) -> Iterator[None]:
    """Print the reading and the model before a run, and after it the options that the data call for."""
    sets = contents.sets
    if not arguments.json:
        inspecting.describe(contents)
        if choice := getattr(arguments, "choice", None):
            terminal.entries("Chosen", choice.reasons)
            terminal.entry("The same as", arguments.fit_command)
        else:
            terminal.entry("Model", settings.describe(sides_of(*sets.values()).edge))
        if settings.likelihood.ties == "half" and any(data.n_ties for data in sets.values()):
            terminal.entry("Ties" if choice else "", TIE_RULES["half"])
    inspecting.caution(contents, as_one=bool(settings.period))
    keep_compilations()
    saving.get_ready(getattr(arguments, "out", None), bool(settings.period))
    yield
    for hint in [] if arguments.command == "rank" else suggestions(sets, **options):
        terminal.note(hint)


def was_interrupted(fits: dict[str, Any], contents: Contents) -> bool:
    is_one_missing = len(fits) < len(contents.sets)
    return is_one_missing or any(fit.settings.interrupted for fit in fits.values())
