"""`btsbm standings`."""

from argparse import Namespace

import pandas as pd

from ...base.errors import InputError
from ...base.text import percent, quoted
from ...posterior.standings import POINTS, standings, zone_chances
from .. import ranking, saved, terminal
from ..conditions import zones_of

HEADER = ["Item", "Played", "Left", "Points", "Expected", "First", "Last", "Final place"]


def run(arguments: Namespace) -> int:
    try:
        points = POINTS if arguments.points is None else tuple(map(float, arguments.points.split(",")))
    except ValueError:
        raise InputError(
            f"--points takes three numbers, such as 3,1,0, not {quoted(arguments.points)}"
        ) from None
    fit = saved.one_fit(arguments)
    fixtures = saved.fixtures_for(fit, arguments)
    table, places, notes, looks_ahead = standings(fit, points, fixtures, arguments.rounds, arguments.period)
    ranking.warn_of_dependence(fit)
    zones = zone_chances(places, zones_of(arguments.zone))
    table = table.join(pd.DataFrame(zones, table.index))
    records = table.reset_index().assign(places=places.tolist()).to_dict("records")
    if arguments.json:
        terminal.as_json(records)
        terminal.note(" ".join(notes))
        return 0
    rows = [
        [
            *(row[key] for key in ("item", "played", "to_play")),
            f"{row['points']:.10g}",
            f"{row['expected_points']:.1f}",
            percent(row["p_first"]),
            *(percent(row[name]) for name in zones),
            percent(row["p_last"]),
            "–".join(map(str, sorted({row["best_place"], row["worst_place"]}))),
        ]
        for row in records
    ]
    header = [*HEADER[:6], *zones, *HEADER[6:]]
    if not looks_ahead:  # its chances would be certainties
        header, rows = ["Item", "Played", "Points"], [[row[0], row[1], row[3]] for row in rows]
    terminal.table(header, rows, "<" + ">" * (len(header) - 1))
    terminal.say()
    terminal.say(" ".join(notes + ["--json gives the chance of each place."] * looks_ahead))
    return 0
