"""A timeline as people read it: tiers from 1, each period's top, rises and falls, and careers."""

from typing import Any

import numpy as np

from ..base.text import counted, percent, printable
from ..posterior.timeline.result import Timeline
from . import words
from .effects import MOST_ROWS, Listing

LIKELY = 0.5  # a rise or a fall is listed from this probability up
LEADERS = 6  # whose careers the chart opens on


def by_period(fit: Timeline) -> Listing:
    table, rows = fit.summary(), []
    top = table[table["tier"] == 0].groupby("period")["item"].agg(list)
    for name, row in fit.periods().to_dict("index").items():
        members = words.some([printable(item) for item in top.get(name, [])], 4)
        figures = (
            f"{row[column]:{form}}"
            for column, form in (("tiers", ".1f"), ("balance", ".2f"), ("top_size", ".1f"))
        )
        rows.append([printable(name), f"{row['items']:,}", *figures, members or "nobody"])
    note = "Tiers are those occupied, on average. A balance of 1 means that they are of equal size."
    return Listing(
        "Period by period",
        ["Period", "Items", "Tiers", "Balance", "Top size", "Tier 1"],
        "<>>>><",
        rows,
        note,
    )


def rises_and_falls(fit: Timeline) -> Listing:
    table = fit.summary().sort_index()
    table = table.assign(
        before=table["tier"].shift(fill_value=0), chance=table[["p_rise", "p_fall"]].max(axis=1)
    )
    likely = table[(table["chance"] >= LIKELY) & (table["tier"] != table["before"])]
    rows = [
        [
            printable(row.period),
            printable(row.item),
            f"{'rose' if row.p_rise > row.p_fall else 'fell'} from {row.before + 1} to {row.tier + 1}",
            percent(row.chance),
        ]
        for row in likely.nlargest(MOST_ROWS, "chance").itertuples()
    ]
    note = f"These are the surest of {counted(len(likely), 'change')} of tier that are likelier than not."
    return Listing(
        "Rises and falls",
        ["Period", "Item", "Tier", "Chance"],
        "<<<>",
        rows,
        note if rows else "None is likelier than not.",
    )


def careers(fit: Timeline) -> dict[str, Any]:
    """Plain JSON. An item has its name, its first period, and [tier, % sure, won, lost, tied] in each."""
    table, spans = fit.summary().sort_index(), fit._spans
    steps = np.column_stack([table["tier"] + 1, np.rint(100 * table["p_tier"]), *spans.records]).astype(int)
    playing = np.flatnonzero(spans.length)
    merit = np.bincount(spans.item, 4.0 ** -table["tier"] * table["p_tier"], len(fit.items))[playing]
    return {
        "periods": list(map(printable, spans.names)),
        "tiers": fit._modal_tiers(),
        "opening": LEADERS,
        "items": [
            [
                printable(fit.items[i]),
                int(spans.first[i]),
                steps[spans.opening[i] :][: spans.length[i]].tolist(),
            ]
            for i in playing[np.argsort(-merit, kind="stable")]
        ],
    }
