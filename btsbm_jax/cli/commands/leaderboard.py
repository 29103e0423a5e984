"""`btsbm leaderboard`."""

from argparse import Namespace

from ...data.errors import whole_number
from ...data.text import as_csv, printable
from ...report import words
from ...report.leaderboard import leaderboard
from .. import json_output, ranking, saved, terminal


def run(arguments: Namespace) -> int:
    fit, k = saved.one_fit(arguments), arguments.tiers
    if k is not None:
        whole_number("--tiers", k, 1, len(fit.items))
    table = leaderboard(fit, k, arguments.scale)
    if arguments.format == "json":
        items = table.reset_index().to_dict("records")
        terminal.as_json({"scale": arguments.scale, "items": items, "borders": json_output.borders(fit, k)})
    elif arguments.format == "csv":
        print(as_csv(table.round(4).rename(index=printable)), end="")
    elif arguments.format == "markdown":
        ranking.as_markdown(table, arguments.scale)
    else:
        terminal.say(words.sentence(fit, k))
        terminal.say()
        ranking.as_text(table, arguments.scale)
        terminal.say()
        ranking.explain(int(table["tier"].max()))
    return 0
