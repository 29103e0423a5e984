"""A timeline as people read it: tiers from 1, each period's top, rises and falls, and careers."""

import math
from typing import Any

import numpy as np

from ..base.text import counted, percent, printable
from ..posterior.timeline.result import Timeline
from ..posterior.wording import wording_of
from . import board, words
from .effects import MOST_ROWS, Listing

LIKELY = 0.5  # a rise or a fall is listed from this probability up
MOST_PERIODS, MOST_PAST_ROWS = 60, 1500  # the most past leaderboards on a page, and their most rows in all
LEADERS = 6  # the chart opens on this many items' careers


def by_period(fit: Timeline) -> Listing:
    table, rows = fit.summary(), []
    top = table[table["tier"] == 0].groupby("period")["item"].agg(list)
    for name, row in fit.periods().to_dict("index").items():
        members = words.some([printable(item) for item in top.get(name, [])], 4)
        figures = f"{row['tiers']:.1f}", f"{row['balance']:.2f}", f"{row['top_size']:.1f}"
        rows.append([printable(name), f"{row['items']:,}", *figures, members or "nobody"])
    note = (
        "Tiers is the mean number that have anyone in them. A balance of 1 means that they are of equal size."
    )
    header = ["Period", "Items", "Tiers", "Balance", "Top size", "Tier 1"]
    return Listing("Period by period", header, "<>>>><", rows, note)


def rises_and_falls(fit: Timeline) -> Listing:
    table = fit.summary().sort_index()
    table["before"] = table["tier"].shift(fill_value=0)
    table["p_before"] = table["p_tier"].shift()
    # The step must go the way that the likeliest tier does.
    table["step"] = table["p_rise"].where(table["tier"] < table["before"], table["p_fall"])
    likely = table[(table["step"] >= LIKELY) & (table["tier"] != table["before"])]
    stays, given = likely.index.to_numpy(), fit.n_tiers.ravel() == fit._modal_tiers()
    was, now = (fit._tiers(stays - back)[:, given] for back in (1, 0))
    moved = (was == likely[["before"]].to_numpy()) & (now == likely[["tier"]].to_numpy())
    likely = likely.assign(chance=moved.mean(axis=1))
    rows = []
    for row in likely.nlargest(MOST_ROWS, "chance").itertuples():
        change = f"{'rose' if row.tier < row.before else 'fell'} from {row.before + 1} to {row.tier + 1}"
        chances = map(percent, (row.p_before, row.p_tier, row.chance))
        rows.append([printable(row.period), printable(row.item), change, *chances])
    note = (
        f"These are the surest of {counted(len(likely), 'change')} in an item's likeliest tier. Before and "
        "After are its chances of the old tier and then of the new one, and Both is the chance of that path."
    )
    header = ["Period", "Item", "Tier", "Before", "After", "Both"]
    return Listing("Rises and falls", header, "<<<>>>", rows, note if rows else "None is likelier than not.")


def past_boards(fit: Timeline) -> list[dict[str, Any]]:
    """The leaderboards that the page's control offers: the top of each period, or of evenly spaced ones."""
    played, found = np.unique(fit._spans.period), []
    numbers = played[:: -math.ceil(len(played) / MOST_PERIODS)][::-1]
    for number in numbers.tolist():
        whole = fit.leaderboard(None, "elo", period=fit._spans.names[number])
        table = whole.head(MOST_PAST_ROWS // len(numbers))
        shown = board.for_page(fit, table, None) | {"notes": board.notes(fit, whole)}
        if len(table) < len(whole):
            shown["notes"].append(
                f"These are the top {len(table):,} of {len(whole):,}. btsbm leaderboard --period lists all."
            )
        found.append({"number": number, "name": table.attrs["period"], "board": shown, "items": table.index})
    return found


def careers(fit: Timeline) -> dict[str, Any]:
    """Give each item as JSON: its name, first period, and [tier, % sure, record, strength] by period."""
    table, spans = fit.summary().sort_index(), fit._spans
    record = wording_of(fit.data).record_in_words
    steps = [
        [row["tier"] + 1, round(100 * row["p_tier"]), record(row), round(row["log_strength"], 3)]
        for row in table.to_dict("records")
    ]
    playing = np.flatnonzero(spans.length)
    merit = np.bincount(spans.item, 4.0 ** -table["tier"] * table["p_tier"], len(fit.items))[playing]
    items = []
    for item in playing[np.argsort(-merit, kind="stable")]:
        career = steps[spans.opening[item] : spans.opening[item] + spans.length[item]]
        items.append([printable(fit.items[item]), int(spans.first[item]), career])
    periods = list(map(printable, spans.names))
    return {"periods": periods, "tiers": fit._modal_tiers(), "opening": LEADERS, "items": items}
