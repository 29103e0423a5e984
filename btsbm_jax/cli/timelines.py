"""A timeline as text and as JSON."""

from typing import Any

from ..posterior.timeline.result import Timeline
from ..report import board, careers, words
from . import json_output, ranking, showing, terminal

ROWS = board.WHOLE  # of the last period's leaderboard, unless --rows says otherwise


def show(fit: Timeline, most_rows: int) -> None:
    terminal.say()
    terminal.say(words.sentence(fit))
    showing.show_listing(careers.by_period(fit))
    showing.show_listing(careers.rises_and_falls(fit))
    if most_rows:
        table = fit.leaderboard()
        terminal.heading(f"Leaderboard of {table.attrs['period']}")
        ranking.as_text(table, "log", most_rows)
        terminal.say()
        ranking.explain(fit, table, None)
        for note in board.notes(fit, table):
            terminal.say(note)
    terminal.say()
    showing.show_the_rest(fit)


def as_json(fit: Timeline) -> dict[str, Any]:
    table = fit.summary()
    own = {
        "n_tiers": fit._modal_tiers(),
        "periods": fit.periods().reset_index().to_dict("records"),
        "items": table.assign(tier=table["tier"] + 1).to_dict("records"),
    }
    return json_output.of_any(fit) | json_output.contexts(fit) | own
