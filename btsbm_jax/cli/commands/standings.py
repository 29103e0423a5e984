"""`btsbm standings`."""

import re
from argparse import Namespace

import pandas as pd

from ...base.errors import InputError
from ...base.text import percent, quoted
from ...posterior.standings import POINTS, standings, zone_chances
from .. import ranking, saved, terminal
from ..conditions import by_name

HEADER = ["Item", "Played", "Left", "Points", "Expected", "First", "Last", "Final place"]


def run(arguments: Namespace) -> int:
    try:
        points = POINTS if arguments.points is None else tuple(map(float, arguments.points.split(",")))
    except ValueError:
        raise InputError(
            f"--points takes three numbers, such as 3,1,0, not {quoted(arguments.points)}"
        ) from None
    fit = saved.one_fit(arguments)
    table, places, notes = standings(fit, points, saved.fixtures_for(fit, arguments))
    ranking.warn_of_dependence(fit)
    zones = zone_chances(places, by_name("--zone", map(_zone, arguments.zone or [])))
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
    terminal.table([*HEADER[:6], *zones, *HEADER[6:]], rows, "<>>>>>>>" + ">" * len(zones))
    terminal.say()
    terminal.say(" ".join([*notes, "--json gives the chance of each place."]))
    return 0


def _zone(typed: str) -> tuple[str, tuple[int, int]]:
    if not (found := re.fullmatch(r"(.+)= *(\d{1,9})(?: *[-–] *(\d{1,9}))? *", typed)):
        raise InputError(f"--zone takes a name and its places, such as 'top four=1-4', not {quoted(typed)}")
    return found[1].strip(), (int(found[2]), int(found[3] or found[2]))
