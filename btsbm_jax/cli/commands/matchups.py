"""`btsbm matchups`."""

from argparse import Namespace

from ...base.errors import whole_number
from ...report import matchups
from .. import ranking, saved, terminal
from ..showing import show_listing

ROWS, ROWS_OF_ONE = 20, 50


def run(arguments: Namespace) -> int:
    name = arguments.name
    most = ROWS if name is None else ROWS_OF_ONE
    if arguments.rows is not None:
        most = whole_number("--rows", arguments.rows, 0)
    fit = saved.one_fit(arguments)
    table = fit.matchups(name)
    ranking.warn_of_dependence(fit)
    if arguments.json:
        terminal.as_json(table.to_dict("records"))
        return 0
    terminal.say(matchups.sentence(fit))
    show_listing(matchups.surest_edges(fit, name, most))
    if name is None:
        show_listing(matchups.surest_cycles(fit))
    if len(table) > most:
        terminal.say()
        terminal.entry("More", "--rows N prints more pairs, and --json gives them all")
    return 0
