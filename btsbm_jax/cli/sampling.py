"""From the flags to fits: the library's options for them, and what is printed around the run."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from ..base.errors import DependenceWarning, InputError
from ..data.sides import sides_of
from ..inference.cache import keep_compilations
from ..inference.choosing import OF_TIMELINES, Choice
from ..inference.inspection import suggestions
from ..inference.options import OPTIONS, Options
from ..inference.periods import NO_SPREAD, TIMELINE_OPTIONS, long_run_advice, plan_timeline
from ..inference.plan import OF_BLOCKS, check_fittable, check_room, plan_of
from ..inference.ranking import Fitter, Ranked
from ..model import priors
from ..model.likelihood import TIE_RULES
from ..model.settings import Settings
from ..posterior.answer import answer_of
from ..posterior.loading import load
from ..posterior.rules import OWN_TIERS
from ..posterior.timeline.drift import DriftTimeline
from . import inspecting, saving, terminal
from .arguments import flag

Flags = Mapping[str, Any]  # the arguments by name, with any choices of `rank`; one not given may be absent

_GNEDIN = ["gamma", "block_weight"]
_OTHER_PRIORS = {
    "dirichlet_process": priors.DirichletProcess,
    "pitman_yor": priors.PitmanYor,
    "dirichlet_multinomial": priors.DirichletMultinomial,
}
_NO_BLOCKS = "is of a model with blocks, and --plain has none: give only one"
FITTING = [*_GNEDIN, *_OTHER_PRIORS, *(name for name in OPTIONS if name not in ("prior", "progress"))]


def flags_of(arguments: Namespace) -> Flags:
    """Return the arguments by name, with any earlier timeline loaded, since its kind decides the model."""
    flags = vars(arguments)
    is_used = flags.get("ladder") is not None and (flags.get("time") or flags.get("timeline"))
    return flags | {"ladder": load(flags["ladder"])} if is_used else flags


def fit_options(flags: Flags) -> dict[str, Any]:
    """Collect and check the options of `fit` that were given as flags."""
    given = _given(flags, [name for name in (*OPTIONS, "plain", "schedule") if name != "progress"])
    if given.get("plain") and (blocks := [name for name in given if name in OF_BLOCKS]):
        raise InputError(f"{flag(blocks[0])} {_NO_BLOCKS}")
    given |= priors_given(flags, is_separated=bool(given.keys() & {"separated", "spread"}))
    plan_of(given)
    return given


def priors_given(flags: Flags, *, is_separated: bool) -> dict[str, Any]:
    """Build the option `prior` from its flags, or return {} if none was given."""
    gnedin, others = _given(flags, _GNEDIN), _given(flags, _OTHER_PRIORS)
    if len(rivals := [*others, *list(gnedin)[:1]]) > 1:
        raise InputError(f"{flag(rivals[0])} and {flag(rivals[1])} are of different priors: give only one")
    if rivals and flags.get("plain"):
        raise InputError(f"{flag(rivals[0])} {_NO_BLOCKS}")
    if "block_weight" in gnedin and flags.get("published"):
        raise InputError("the published model has no block weight: leave out --block-weight or --published")
    for name, numbers in others.items():
        return {"prior": _OTHER_PRIORS[name](*(int(x) if x.is_integer() else x for x in numbers))}
    usual = priors.SEPARATED_PRIOR if is_separated else priors.DEFAULT_PRIOR
    return {"prior": replace(usual, **gnedin)} if gnedin else {}


def asks_for_timeline(flags: Flags) -> bool:
    """Whether the flags ask for a timeline. Flags that would then do nothing are refused."""
    if not (flags.get("timeline") or flags.get("time")):
        for name in _given(flags, [*OF_TIMELINES, "date_order"]):
            if name != "timeline":
                raise InputError(f"{flag(name)} is for a timeline, so it needs --time COLUMN")
        return False
    if flags.get("spread") or flags.get("plain"):
        raise InputError(NO_SPREAD)
    drifts = flags.get("drift") or isinstance(flags.get("ladder"), DriftTimeline)
    if _given(flags, ["tiers", "apart", "shares"]) and not drifts:
        raise InputError(OWN_TIERS)
    for name in _given(flags, FITTING):
        if name not in (*TIMELINE_OPTIONS, "separated"):
            raise InputError(f"{flag(name)} is of the block model, and a timeline has no blocks")
    if flags.get("time") and flags.get("by"):
        raise InputError("--time follows one data set, and --by makes several. Pick one with --where")
    return True


def timeline_options(flags: Flags) -> dict[str, Any]:
    """Collect and check the options of `fit_timeline` that were given as flags."""
    options = _given(fit_options({**flags, "separated": True}), TIMELINE_OPTIONS)
    options |= _given(flags, OF_TIMELINES)
    return options | {"timeline": True}  # with --time too, several data sets are linked


def _given(flags: Flags, names: Iterable[str]) -> dict[str, Any]:
    return {name: flags[name] for name in names if flags.get(name) is not None}


@dataclass
class Printer(Fitter):
    """The command's part in a run: it turns flags into options, and prints what comes before the answer."""

    arguments: Namespace
    same_as: Callable[[Choice], str] | None = None  # spells a choice as a command; None if nothing is chosen
    unclear_order = "the order of the alphabet, unlike those of --time"

    def accept(self, choice: Choice, flags: Flags) -> Mapping[str, Any]:
        options = timeline_options(flags) if choice.is_timeline else fit_options(flags)
        return options | {"progress": self.arguments.progress}

    def fit(self, choice: Choice, options: Mapping[str, Any]) -> dict[Any, Any]:
        """Describe the run, and fit. All checks come before anything is printed."""
        return self._timeline(choice, options) if choice.is_timeline else self._each_set(choice, options)

    def _each_set(self, choice: Choice, options: Mapping[str, Any]) -> dict[Any, Any]:
        sets, settings = choice.contents.sets, plan_of(options).settings
        check_room(settings, sets.values())
        check_fittable(sets, settings)
        with self._described(choice, settings, options):
            if self.arguments.json:
                return super().fit(choice, options)
            with warnings.catch_warnings(action="ignore", category=DependenceWarning):  # printed below
                fits = super().fit(choice, options)
            found = {name: answer_of(fits[name]).dependence if name in fits else () for name in sets}
            for line in inspecting.dependence_lines(found, choice.sets[0], applied=False):
                terminal.say()
                terminal.say(line)
            return fits

    def _timeline(self, choice: Choice, options: Mapping[str, Any]) -> dict[Any, Any]:
        shared = Options.given(_given(options, OPTIONS))
        own: dict[str, Any] = dict.fromkeys(["period", "rungs"]) | _given(options, OF_TIMELINES)
        linked, plan = plan_timeline(choice.contents.data, options=shared, **own)
        with self._described(choice, plan.settings, options):
            if not self.arguments.progress:  # with a bar, the run says it itself
                for advice in long_run_advice(linked, plan.settings, shared):
                    terminal.note(advice)
            fits = super().fit(choice.with_data(linked), options)
        settings = fits[""].settings
        if settings.rungs and not options.get("rungs") and not settings.ladder:
            terminal.note(
                f"The chains were slow to agree on the number of rungs, so it was held at {settings.rungs}, "
                "the middle of their numbers in warm-up. --rungs sets another."
            )
        return fits

    @contextmanager
    def _described(self, choice: Choice, settings: Settings, options: Mapping[str, Any]) -> Iterator[None]:
        """Print the reading and the model before a run, and after it the options that the data call for."""
        if not self.arguments.json:
            inspecting.describe(choice.contents)
            if self.same_as:
                terminal.entries("Chosen", choice.reasons)
                terminal.entry("The same as", self.same_as(choice))
            else:
                terminal.entry("Model", settings.describe(sides_of(*choice.sets).edge))
            if settings.likelihood.ties == "half" and any(data.n_ties for data in choice.sets):
                terminal.entry("Ties" if self.same_as else "", TIE_RULES["half"])
        inspecting.caution(choice.contents, as_one=choice.is_timeline)
        keep_compilations()
        saving.get_ready(getattr(self.arguments, "out", None), choice.is_timeline)
        yield
        for hint in [] if self.arguments.command == "rank" else suggestions(choice.contents.sets, **options):
            terminal.note(hint)


def was_interrupted(ranked: Ranked) -> bool:
    choice, fits = ranked
    is_one_missing = not choice.is_timeline and len(fits) < len(choice.sets)
    return is_one_missing or any(fit.settings.interrupted for fit in fits.values())
