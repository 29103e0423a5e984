"""`rank`: from a source to a fit, with the model chosen for the data.

`run_rank` is the whole of it, for Python and for the command. Its second half, `fit_as_chosen`, also fits a
backtest's folds, and serves `btsbm fit` with nothing chosen. Callers differ only in their `Fitter`.
"""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ..base.errors import DataWarning, InputError, known_options, warn
from ..data.seasons import in_time_order
from ..reading.formats.sources import rereadable
from ..reading.options import READ, ChoosingOptions, Options
from ..reading.reader import Contents, Sources, contents_of
from .choosing import OF_TIMELINES, Choice, Load, choose, schedule_hint, season_hint
from .inspection import cautions
from .options import OPTIONS

READING = list(READ)
FITTING = [*OPTIONS, "plain", "schedule", *OF_TIMELINES]


class Ranked(NamedTuple):
    """A choice, and its fits by the name of their data set. A lone fit or a timeline is called ""."""

    choice: Choice
    fits: dict[Any, Any]

    def hints(self) -> list[str]:
        """Suggest any model that these fits show might do better."""
        return schedule_hint(self.fits.values()) + season_hint(self.fits.values())


class Fitter:
    """The two steps of a run that a caller may add its checks and its printing to. This one adds none."""

    unclear_order = "the order of the alphabet"  # a warning calls the periods' order this, if it is a guess

    def accept(self, choice: Choice, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """Take the given and chosen options together, and return those to fit with, or refuse them."""
        return options

    def fit(self, choice: Choice, options: Mapping[str, Any]) -> dict[Any, Any]:
        """Fit the choice's data, whose periods are in order, with these keywords of a fitting function."""
        from .baselines import fit_any
        from .timeline import fit_timeline

        if not choice.is_timeline:
            return fit_any(choice.contents.sets, **options)
        return {"": fit_timeline(choice.contents.data, **timeline_keywords(options))}


def timeline_keywords(options: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the options of `rank` into those of `fit_timeline`. A ladder is always separated."""
    own = {name: value for name, value in options.items() if name not in ("plain", "separated")}
    if options.get("plain"):  # fit_timeline refuses a spread with a message that covers this too
        own["spread"] = "learned"
    return own


@dataclass
class _Telling(Fitter):
    """Give the reader's warnings and the reasons for the choice before the fit."""

    progress: bool

    def accept(self, choice: Choice, options: Mapping[str, Any]) -> Mapping[str, Any]:
        for message in cautions(choice.contents, as_one=choice.is_timeline):
            warn(message, DataWarning)
        self.tell(choice.reasons)
        return options

    def tell(self, lines: list[str]) -> None:
        for line in lines if self.progress else []:
            print(line, file=sys.stderr)


def rank(source: Sources, **options: Any) -> Any:
    """Read results, choose a model that suits them, and fit it.

    Each item gets its own strength, or with `time` and over a year of results a strength that drifts.
    Home advantage, ties, margins, clusters and matchups are allowed for where the data call for them. The
    choices are printed to standard error, unless `progress=False`. They may get better in later releases;
    `fit` never chooses.

    Parameters
    ----------
    source
        Whatever `read` takes.
    **options
        Those of `read`, `fit` and `fit_timeline`; `plain=True` for Bradley–Terry without blocks, and with it
        `schedule=True`. Each one that is given wins over the choice. False turns off `home`, `margins`,
        `cluster`, `judge`, `matchups` or `drift`. An option of a ladder fits a ladder.

    Returns
    -------
    Fit or Timeline
        Or a dict of fits, if the source has several data sets. `settings` says what was fitted.

    Raises
    ------
    InputError
        If the source cannot be read, or an option cannot be used.
    """
    known_options("rank", options, READING + FITTING)
    telling = _Telling(options.get("progress", True))
    ranked = run_rank(loader(source, options, ChoosingOptions), options, telling)
    telling.tell(ranked.hints())
    return ranked.fits.get("", ranked.fits)


def run_rank(load: Load, given: Mapping[str, Any], fitter: Fitter) -> Ranked:
    """Read the data, choose whatever the `given` options leave open, and fit."""
    return fit_as_chosen(choose(load, given), given, fitter)


def fit_as_chosen(choice: Choice, given: Mapping[str, Any], fitter: Fitter) -> Ranked:
    """Fit the choice's data with the given options and the chosen ones."""
    if given.get("drift") and given.get("separated"):
        raise InputError(
            "separated (--separated) asks for a ladder, and drift (--drift) has none. Give only one"
        )
    accepted, in_order = fitter.accept(choice, choice.added_to(given)), choice
    options = {name: accepted[name] for name in FITTING if name in accepted}
    if choice.is_timeline:
        is_linked = options.pop("timeline", False)
        if isinstance(sets := choice.contents.data, dict):
            if not is_linked:
                raise InputError(
                    "a timeline follows one data set, and these are several. timeline=True links them"
                )
            names, doubts = in_time_order(list(sets), fitter.unclear_order)
            for doubt in doubts:
                warn(doubt, DataWarning)
            in_order = choice.with_data({name: sets[name] for name in names})
    return Ranked(choice, fitter.fit(in_order, options))


def loader(source: Sources, options: Mapping[str, Any], kind: type[Options]) -> Load:
    """Make a function that reads the source with the reading `options`, plus any that it is passed."""
    reusable, own = rereadable(source), {one.name: options.get(one.name) for one in fields(kind)}
    own |= {name: "" for name in ("cluster", "judge") if own[name] is False}

    def load(more: Mapping[str, Any]) -> Contents:
        return contents_of(reusable, kind.checked({**own, **more}))

    return load
