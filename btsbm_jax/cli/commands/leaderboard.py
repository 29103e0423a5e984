"""`btsbm leaderboard`."""

from argparse import Namespace

from ...base.errors import whole_number
from ...base.text import as_csv, printable, quoted
from ...posterior.tiered import Tiered
from ...report import board, words
from .. import json_output, ranking, saved, terminal
from ..conditions import values_at


def run(arguments: Namespace) -> int:
    fit, k = saved.one_fit(arguments)._with_apart(arguments.apart), arguments.tiers
    if k is not None:
        whole_number("--tiers", k, 1, len(fit.items))
    table = fit.leaderboard(k, arguments.scale, values_at(fit, arguments.at or []), period=arguments.period)
    context, period = table.attrs.get("context"), table.attrs.get("period")
    ranking.warn_of_dependence(fit)
    if arguments.format == "json":
        more = json_output.of_borders(fit, k) if isinstance(fit, Tiered) and context is None else table.attrs
        terminal.as_json({"scale": arguments.scale, "items": table.reset_index().to_dict("records"), **more})
    elif arguments.format == "csv":
        with terminal.as_document():
            print(as_csv(table.round(4).rename(index=printable)), end="")
    elif arguments.format in ("markdown", "latex"):
        write = ranking.as_markdown if arguments.format == "markdown" else ranking.as_latex
        with terminal.as_document():
            write(table, arguments.scale)
    else:
        if context is not None:
            when = f" in {period}" if period else ""
            terminal.say(
                f"The leaderboard{when} for {quoted(context)}, where each item has its own strength."
            )
        elif period:
            terminal.say(f"The leaderboard of {period}, on the ladder that all periods share.")
        else:
            terminal.say(words.sentence(fit, k))
        terminal.say()
        ranking.as_text(table, arguments.scale)
        terminal.say()
        ranking.explain(fit, table, k)
        for note in board.notes(fit, table):
            terminal.say(note)
    if arguments.format != "text" and period:
        for note in board.notes(fit, table):
            terminal.note(note)
    return 0
