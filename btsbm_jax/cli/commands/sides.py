"""`btsbm sides`."""

from argparse import Namespace

from ...base.text import percent
from ...data.teams import PLUS
from .. import saved, terminal


def run(arguments: Namespace) -> int:
    fit = saved.one_fit(arguments)
    table = fit.even_sides(arguments.sides, arguments.n, period=arguments.period)
    if arguments.json:
        terminal.as_json(table.to_dict("records"))
        return 0
    outcomes = ["win", "tie", "loss"] if fit.settings.likelihood.models_ties else ["win", "loss"]
    rows = table[["first", "second"]].map(PLUS.join).join(table[outcomes].map(percent))
    terminal.table([name.capitalize() for name in rows], rows.to_numpy().tolist(), "<<" + ">" * len(outcomes))
    terminal.say()
    when = f" in {table.attrs['period']}" if table.attrs else ""
    terminal.say(
        f"The most even split comes first. The chances are the first side's{when}, with nobody at home."
    )
    return 0
