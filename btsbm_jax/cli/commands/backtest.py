"""`btsbm backtest`."""

from argparse import Namespace

from ...base.errors import InputError
from ...base.files import user_path
from ...inference.backtesting import run_backtest
from ...inference.cache import keep_compilations
from ...posterior.storage.folders import BACKTEST, FORECASTS, RATINGS
from ...reading.formats.sources import name_of
from ...reading.options import BacktestOptions
from ...report import backtests
from .. import inputs, sampling, saving, showing, terminal


def run(arguments: Namespace) -> int:
    saving.check_folder(arguments.out)
    if arguments.out:
        backtests.check_files(user_path(arguments.out))
    elif arguments.title:
        raise InputError("--title is for the page, so it needs --out DIR")
    is_gamma = arguments.published or arguments.a is not None or arguments.b is not None
    given = vars(arguments) | sampling.priors_given(vars(arguments), is_separated=not is_gamma)
    keep_compilations()
    table = run_backtest(inputs.loader(arguments, BacktestOptions), arguments.folds, given)
    if arguments.json:
        said = {name: table.attrs[name] for name in ("verdict", "notes", "chosen")}
        terminal.as_json({"models": table.reset_index().to_dict("records"), **said})
    else:
        showing.show_listing(backtests.listing(table))
        terminal.say()
        terminal.entry("Verdict", table.attrs["verdict"])
        terminal.entries("Chosen", backtests.what_was_chosen(table))
        terminal.entries("Notes", table.attrs["notes"])
    if arguments.out:
        folder = user_path(arguments.out)
        backtests.write(table, folder, arguments.title or f"A backtest of {name_of(arguments.sources[0])}")
        terminal.note(f"Wrote {folder / BACKTEST}, with {FORECASTS} and {RATINGS}.")
    return 0
