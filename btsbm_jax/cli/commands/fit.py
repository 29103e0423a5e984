"""`btsbm fit`."""

from argparse import Namespace

from ...data.errors import InputError, whole_number
from ...report import words
from .. import inputs, inspecting, json_output, sampling, saving, showing, terminal
from ..status import INTERRUPTED


def run(arguments: Namespace) -> int:
    options = sampling.fit_options(arguments)
    whole_number("--rows", arguments.rows, 0)
    if arguments.title and arguments.out is None:
        raise InputError("--title is for the report, so it needs --out DIR")
    saving.check_folder(arguments.out)
    contents = inputs.load(arguments.sources, arguments)
    saving.check_files(arguments.out, list(inputs.data_sets(contents)))
    sets = list(inputs.data_sets(contents).values())
    if arguments.tiers is not None:
        if len(sets) > 1:
            raise InputError("--tiers is for one data set. Pick one with --season")
        whole_number("--tiers", arguments.tiers, 1, sets[0].n_items)

    fits = sampling.fits_of(contents, options, arguments)
    first = next(iter(fits.values()))
    with saving.saved_afterwards(fits, arguments.out, arguments.title):
        if arguments.json:
            result = (
                json_output.of_many(fits) if len(sets) > 1 else json_output.of_one(first, arguments.tiers)
            )
            terminal.as_json(result | {"data": inspecting.record(contents)})
        elif len(sets) > 1:
            showing.show_many(fits)
        else:
            showing.show_one(first, arguments.tiers, arguments.rows)
        for hint in words.suggest_separated(*fits.values()):
            terminal.note(hint)
    return INTERRUPTED if sampling.was_interrupted(fits, contents) else 0
