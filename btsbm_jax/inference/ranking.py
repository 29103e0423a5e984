"""`rank`: from a source to a fit, with the model chosen for the data."""

import sys
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..base.errors import DataWarning, InputError, known_options, warn
from ..data.seasons import in_time_order
from ..reading.formats.sources import rereadable
from ..reading.options import READ, ChoosingOptions, Options
from ..reading.reader import Contents, Sources, contents_of
from .choosing import OF_TIMELINES, Choice, Load, choose, schedule_hint
from .inspection import cautions
from .options import OPTIONS

READING = list(READ)
FITTING = [*OPTIONS, "plain", "schedule", *OF_TIMELINES]
_KEPT_IF_FALSE = ("progress", "vectorized")  # for the other options, False is the default


def rank(source: Sources, **options: Any) -> Any:
    """Read results, choose a model that suits them, and fit it.

    Each item gets its own strength, or with `time` and over a year of results a timeline. Home advantage,
    ties, margins, clusters and matchups are allowed for where the data call for them. The choices are printed
    to standard error, unless `progress=False`. They may get better in later releases; `fit` never chooses.

    Parameters
    ----------
    source
        Whatever `read` takes.
    **options
        Those of `read`, `fit` and `fit_timeline`; `plain=True` for Bradley–Terry without blocks, and with it
        `schedule=True`. Each one that is given wins over the choice. False turns off `home`, `margins`,
        `cluster` or `matchups`.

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
    choice = choose(loader(source, options, ChoosingOptions), options)
    for message in cautions(choice.contents, as_one=choice.is_timeline):
        warn(message, DataWarning)
    _tell(choice.reasons, options)
    data = choice.contents.data
    fits = fit_as_chosen(
        data if isinstance(data, dict) and not choice.is_timeline else {"": data}, choice, options
    )
    _tell(schedule_hint(fits.values()), options)
    return fits.get("", fits)


def loader(source: Sources, options: Mapping[str, Any], kind: type[Options]) -> Load:
    """Make a function that reads the source with the reading `options`, plus any that it is passed."""
    held, own = rereadable(source), {one.name: options.get(one.name) for one in fields(kind)}
    own["cluster"] = "" if own["cluster"] is False else own["cluster"]

    def load(more: Mapping[str, Any]) -> Contents:
        return contents_of(held, kind.checked({**own, **more}))

    return load


def fit_as_chosen(datasets: Mapping[Any, Any], choice: Choice, given: Mapping[str, Any]) -> dict[Any, Any]:
    """Fit each data set with the given options and the chosen ones. A timeline's may be a dict of periods."""
    from .baselines import fit_any
    from .timeline import fit_timeline

    options = {name: given[name] for name in FITTING if given.get(name) is not None} | choice.fitting
    options = {name: value for name, value in options.items() if value is not False or name in _KEPT_IF_FALSE}
    if not choice.is_timeline:
        return fit_any(datasets, **options)
    if not options.pop("timeline", False) and any(isinstance(data, dict) for data in datasets.values()):
        raise InputError("a timeline follows one data set, and these are several. timeline=True links them")
    # fit_timeline refuses both, with one message
    options["spread"] = options.pop("plain", None) or options.get("spread")
    options = {name: value for name, value in options.items() if value is not None}
    return {name: fit_timeline(_in_order(data), **options) for name, data in datasets.items()}


def _in_order(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    names, doubts = in_time_order(list(data), "the order of the alphabet")
    for doubt in doubts:
        warn(doubt, DataWarning)
    return {name: data[name] for name in names}


def _tell(lines: list[str], options: Mapping[str, Any]) -> None:
    for line in lines if options.get("progress", True) else []:
        print(line, file=sys.stderr)
