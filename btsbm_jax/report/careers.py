"""A timeline as people read it: tiers from 1, each period's top, rises and falls, and careers."""

from typing import Any

import numpy as np

from ..base.text import counted, percent, printable
from ..posterior.timeline.result import Timeline
from ..posterior.wording import wording_of
from . import words
from .effects import MOST_ROWS, Listing

LIKELY = 0.5  # a rise or a fall is listed from this probability up
LEADERS = 6  # whose careers the chart opens on


def by_period(fit: Timeline) -> Listing:
    table, rows = fit.summary(), []
    top = table[table["tier"] == 0].groupby("period")["item"].agg(list)
    for name, row in fit.periods().to_dict("index").items():
        members = words.some([printable(item) for item in top.get(name, [])], 4)
        figures = f"{row['tiers']:.1f}", f"{row['balance']:.2f}", f"{row['top_size']:.1f}"
        rows.append([printable(name), f"{row['items']:,}", *figures, members or "nobody"])
    note = "Tiers are those occupied, on average. A balance of 1 means that they are of equal size."
    header = ["Period", "Items", "Tiers", "Balance", "Top size", "Tier 1"]
    return Listing("Period by period", header, "<>>>><", rows, note)


def rises_and_falls(fit: Timeline) -> Listing:
    table = fit.summary().sort_index()
    table["before"] = table["tier"].shift(fill_value=0)
    table["chance"] = table[["p_rise", "p_fall"]].max(axis=1)
    likely = table[(table["chance"] >= LIKELY) & (table["tier"] != table["before"])]
    rows = []
    for row in likely.nlargest(MOST_ROWS, "chance").itertuples():
        change = f"{'rose' if row.p_rise > row.p_fall else 'fell'} from {row.before + 1} to {row.tier + 1}"
        rows.append([printable(row.period), printable(row.item), change, percent(row.chance)])
    note = f"These are the surest of {counted(len(likely), 'change')} of tier that are likelier than not."
    if not rows:
        note = "None is likelier than not."
    return Listing("Rises and falls", ["Period", "Item", "Tier", "Chance"], "<<<>", rows, note)


def careers(fit: Timeline) -> dict[str, Any]:
    """Plain JSON. An item has its name, its first period, and [tier, % sure, its record in words] in each."""
    table, spans = fit.summary().sort_index(), fit._spans
    record = wording_of(fit.data).record_in_words
    steps = [[row["tier"] + 1, round(100 * row["p_tier"]), record(row)] for row in table.to_dict("records")]
    playing = np.flatnonzero(spans.length)
    merit = np.bincount(spans.item, 4.0 ** -table["tier"] * table["p_tier"], len(fit.items))[playing]
    items = []
    for item in playing[np.argsort(-merit, kind="stable")]:
        career = steps[spans.opening[item] : spans.opening[item] + spans.length[item]]
        items.append([printable(fit.items[item]), int(spans.first[item]), career])
    periods = list(map(printable, spans.names))
    return {"periods": periods, "tiers": fit._modal_tiers(), "opening": LEADERS, "items": items}
