"""`btsbm leaderboard`."""

from argparse import Namespace
from typing import Any

from ...base.errors import InputError, whole_number
from ...base.text import as_csv, printable
from ...posterior.timeline.tables import modal_tiers
from ...report import careers, words
from ...report.leaderboard import leaderboard
from .. import json_output, ranking, saved, terminal


def run(arguments: Namespace) -> int:
    fit, k = saved.one_fit(arguments), arguments.tiers
    if fit.settings.period:
        if k is not None:
            raise InputError(careers.OWN_TIERS)
        period = careers.period_of(fit, arguments.period)
        table, more = careers.leaderboard(fit, period, arguments.scale), dict[str, Any](period=period)
        sentence, k = (
            f"The leaderboard of {printable(period)}, on the ladder that all periods share.",
            modal_tiers(fit),
        )
    else:
        if k is not None:
            whole_number("--tiers", k, 1, len(fit.items))
        table, more = leaderboard(fit, k, arguments.scale), {"borders": json_output.borders(fit, k)}
        sentence, k = words.sentence(fit, k), int(table["tier"].max())
    if arguments.format == "json":
        terminal.as_json({"scale": arguments.scale, "items": table.reset_index().to_dict("records"), **more})
    elif arguments.format == "csv":
        print(as_csv(table.round(4).rename(index=printable)), end="")
    elif arguments.format == "markdown":
        ranking.as_markdown(table, arguments.scale)
    else:
        terminal.say(sentence)
        terminal.say()
        ranking.as_text(table, arguments.scale)
        terminal.say()
        ranking.explain(k)
    return 0
