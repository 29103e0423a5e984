"""`btsbm fit`."""

from argparse import Namespace

from ...base.errors import InputError, whole_number
from ...base.files import user_path
from ...base.text import quoted
from ...inference.choosing import schedule_hint
from ...inference.inspection import account
from ...posterior.partitions.differences import check_apart
from ...reading.reader import Contents
from ...report import words
from .. import figure, inputs, json_output, sampling, saving, showing, terminal, timelines
from ..status import INTERRUPTED

ROWS = 500
RANK_HINT = "This is the paper's model. `btsbm rank` chooses a model to suit the data."


def run(arguments: Namespace) -> int:
    is_timeline = timelines.is_asked_for(arguments)
    options = {} if is_timeline else sampling.fit_options(arguments)
    usual = timelines.ROWS if is_timeline else ROWS
    rows = whole_number("--rows", usual if arguments.rows is None else arguments.rows, 0)
    if arguments.title and arguments.out is None:
        raise InputError("--title is for the report, so it needs --out DIR")
    if is_timeline and arguments.figure is not None:
        raise InputError(figure.OF_TIMELINE)
    if arguments.apart is not None:
        check_apart(arguments.apart)
    figure.check_path(arguments.figure)
    saving.check_folder(arguments.out)
    contents = arguments.choice.contents if arguments.choice else inputs.load(arguments.sources, arguments)
    saving.check_files(arguments.out, [""] if is_timeline else list(contents.sets))
    if is_timeline:
        return _timeline(contents, rows, arguments)
    sets = list(contents.sets.values())
    if len(sets) > 1 and arguments.figure is not None:
        raise InputError(f"{figure.OF_SEVERAL}. Pick one with --season")
    if arguments.tiers is not None:
        if len(sets) > 1:
            raise InputError("--tiers is for one data set. Pick one with --season")
        whole_number("--tiers", arguments.tiers, 1, sets[0].n_items)

    fits = sampling.fits_of(contents, options, arguments)
    fits.update({name: fit._with_apart(arguments.apart) for name, fit in fits.items()})
    first, k = next(iter(fits.values())), arguments.tiers
    with saving.saved_first(fits, arguments.out, arguments.title):
        if arguments.json:
            result = json_output.of_many(fits) if len(sets) > 1 else json_output.of_one(first, k)
            terminal.as_json(result | _about(contents, arguments))
        elif len(sets) > 1:
            showing.show_many(fits)
        else:
            showing.show_one(first, k, rows, brief=bool(arguments.choice))
        hints = schedule_hint(fits.values()) if arguments.choice else words.suggest_separated(*fits.values())
        is_papers = first.settings.model == "default" and not (arguments.choice or arguments.json)
        for hint in hints + [RANK_HINT] * is_papers:
            terminal.note(hint)
        if first.settings.interrupted and arguments.figure and user_path(arguments.figure).exists():
            terminal.note(f"The run was interrupted, so {quoted(arguments.figure, 200)} was not replaced.")
        else:
            figure.write(first, arguments.figure, k)
    return INTERRUPTED if sampling.was_interrupted(fits, contents) else 0


def _about(contents: Contents, arguments: Namespace) -> dict[str, object]:
    """The JSON's keys on the data, and on any choices of `rank`."""
    found: dict[str, object] = {"data": account(contents)}
    if choice := arguments.choice:
        found |= {"chosen": choice.chosen, "reasons": choice.reasons, "command": arguments.fit_command}
    return found


def _timeline(contents: Contents, rows: int, arguments: Namespace) -> int:
    fit = timelines.fitted(contents, arguments)
    with saving.saved_first({"": fit}, arguments.out, arguments.title):
        if arguments.json:
            terminal.as_json(timelines.as_json(fit) | _about(contents, arguments))
        else:
            timelines.show(fit, rows)
    return INTERRUPTED if fit.settings.interrupted else 0
