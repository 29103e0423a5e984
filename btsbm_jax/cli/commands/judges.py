"""`btsbm judges`."""

from argparse import Namespace

from ...base.errors import whole_number
from ...posterior.answer import answer_of
from ...report import judges
from .. import saved, terminal
from ..showing import show_listing


def run(arguments: Namespace) -> int:
    most, fit = whole_number("--rows", arguments.rows, 1), saved.one_fit(arguments)
    table = fit.judges()
    if arguments.json:
        terminal.as_json(table.reset_index().to_dict("records"))
        return 0
    terminal.say(answer_of(fit).judges)
    show_listing(judges.listing(fit, most))
    return 0
