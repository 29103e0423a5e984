"""A timeline as people read it: tiers from 1, each period's top, rises and falls, and careers."""

import math
from typing import Any

import numpy as np

from ..base.text import counted, percent, printable
from ..posterior.answer import answer_of
from ..posterior.timeline.questions import AnyTimeline
from ..posterior.wording import wording_of
from . import board, words
from .effects import MOST_ROWS, Listing

MOST_PERIODS, MOST_PAST_ROWS = 60, 1500  # the most past leaderboards on a page, and their most rows in all
LEADERS = 6  # the chart opens on this many items' careers


def by_period(fit: AnyTimeline) -> Listing:
    table, rows = fit.summary(), []
    top = table[table["tier"] == 0].groupby("period")["item"].agg(list)
    for name, row in answer_of(fit).history.periods.to_dict("index").items():
        members = words.some([printable(item) for item in top.get(name, [])], 4)
        figures = f"{row['tiers']:.1f}", f"{row['balance']:.2f}", f"{row['top_size']:.1f}"
        rows.append([printable(name), f"{row['items']:,}", *figures, members or "nobody"])
    note = (
        "Tiers is the mean number that have anyone in them. A balance of 1 means that they are of equal size."
    )
    header = ["Period", "Items", "Tiers", "Balance", "Top size", "Tier 1"]
    return Listing("Period by period", header, "<>>>><", rows, note)


def rises_and_falls(fit: AnyTimeline) -> Listing:
    likely = answer_of(fit).history.changes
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


def past_boards(fit: AnyTimeline) -> list[dict[str, Any]]:
    """The leaderboards that the page's control offers: the top of each period, or of evenly spaced ones."""
    periods, found = answer_of(fit).history.periods, []
    played = np.flatnonzero(periods["items"])
    numbers = played[:: -math.ceil(len(played) / MOST_PERIODS)][::-1]
    for number in numbers.tolist():
        answer = answer_of(fit).in_period(periods.index[number])
        whole = answer.fit.leaderboard(None, "elo")
        table = whole.head(MOST_PAST_ROWS // len(numbers))
        shown = board.for_page(answer, table) | {"notes": board.notes(answer, whole)}
        if len(table) < len(whole):
            shown["notes"].append(
                f"These are the top {len(table):,} of {len(whole):,}. btsbm leaderboard --period lists all."
            )
        found.append({"number": number, "name": table.attrs["period"], "board": shown})
        found[-1]["offered"] = answer.fit, table.index
    return found


def careers(fit: AnyTimeline) -> dict[str, Any]:
    """Give each item as JSON: its name, first period, and [tier, % sure, record, strength] by period."""
    answer, record = answer_of(fit), wording_of(fit.data).record_in_words
    table, found = answer.history.careers, dict[str, list[Any]]()
    for row in table.to_dict("records"):
        step = [row["tier"] + 1, round(100 * row["p_tier"]), record(row), round(row["log_strength"], 3)]
        found.setdefault(row["item"], [printable(row["item"]), row["number"], []])[2].append(step)
    merit = (4.0 ** -table["tier"] * table["p_tier"]).groupby(table["item"], sort=False).sum()
    items = [found[name] for name in merit.sort_values(ascending=False, kind="stable").index]
    periods = list(map(printable, answer.history.periods.index))
    return {"periods": periods, "tiers": answer.n_tiers, "opening": LEADERS, "items": items}
