"""`btsbm leaderboard`."""

from argparse import Namespace

from ...base.errors import InputError, whole_number
from ...base.text import as_csv, printable, quoted
from ...posterior.answer import answer_of
from ...report import board, words
from .. import json_output, ranking, saved, terminal
from ..conditions import by_name, values_at


def run(arguments: Namespace) -> int:
    fit, k = (
        answer_of(saved.one_fit(arguments), apart=arguments.apart, shares=arguments.shares).fit,
        arguments.tiers,
    )
    if k is not None:
        whole_number("--tiers", k, 1, len(fit.items))
    anchor = arguments.anchor and by_name("--anchor", map(_anchor, arguments.anchor))
    scale = arguments.scale or ("elo" if anchor and max(anchor.values()) > 100 else "log")
    since = arguments.since and saved.one_fit(Namespace(source=arguments.since, season=arguments.season))
    at = values_at(fit, arguments.at or [])
    table = fit.leaderboard(k, scale, at, period=arguments.period, anchor=anchor, since=since or None)
    context, period = table.attrs.get("context"), table.attrs.get("period")
    ranking.warn_of_dependence(fit)
    answer = answer_of(fit, k).in_period(period)
    if context is None and answer.disputes:
        terminal.warn(answer.disputes)
    if arguments.format == "json":
        more = table.attrs if period or context is not None else {}
        more |= json_output.of_borders(answer) if context is None else {}
        terminal.as_json({"scale": scale, "items": table.reset_index().to_dict("records"), **more})
    elif arguments.format == "csv":
        with terminal.as_document():
            print(as_csv(table.round(4).rename(index=printable)), end="")
    elif arguments.format in ("markdown", "latex"):
        write = ranking.as_markdown if arguments.format == "markdown" else ranking.as_latex
        with terminal.as_document():
            write(table, scale)
    else:
        if context is not None:
            when = f" in {period}" if period else ""
            terminal.say(
                f"The leaderboard{when} for {quoted(context)}, where each item has its own strength."
            )
        elif period:
            shared = ", on the ladder that all periods share" * answer.has_equals
            terminal.say(f"The leaderboard of {period}{shared}.")
        else:
            terminal.say(words.sentence(fit, k))
        terminal.say()
        ranking.as_text(table, scale)
        terminal.say()
        ranking.explain(answer, table)
        for note in board.notes(answer, table):
            terminal.say(note)
    if arguments.format != "text" and period:
        for note in board.notes(answer, table):
            terminal.note(note)
    return 0


def _anchor(typed: str) -> tuple[str, float]:
    name, _, rating = typed.rpartition("=")
    try:
        return name, float(rating if name else "")
    except ValueError:
        raise InputError(
            f"--anchor takes a name and its rating, as in NAME=1500, not {quoted(typed)}"
        ) from None
