"""A timeline as people read it: tiers from 1, each period's top, rises and falls, and careers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..base.text import counted, percent, printable
from ..posterior.answer import Answer, answer_of
from ..posterior.draws.access import RATINGS
from ..posterior.draws.leaderboard import ELO_UNIT, ELO_ZERO
from ..posterior.partitions.differences import APART
from ..posterior.timeline.drift import LIKELY
from ..posterior.timeline.questions import AnyTimeline
from ..posterior.wording import wording_of
from . import board, words
from .effects import MOST_ROWS, Listing

MOST_PERIODS, MOST_PAST_ROWS = 60, 1500  # the most past leaderboards on a page, and their most rows in all
LEADERS = 6  # the chart opens on this many items' careers


def by_period(fit: AnyTimeline, k: int | None = None) -> Listing:
    if (answer := answer_of(fit, k)).drifts:
        return _own_tiers(answer)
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


def _own_tiers(answer: Answer) -> Listing:
    """List the periods of a timeline in which each has its own tiers."""
    rows = []
    for name, row in answer.history.periods.to_dict("index").items():
        cells = ["0", "–", "–", "nobody"]
        if period := answer.boards.get(str(name)):
            tiers = period.ranking["tier"]
            steepness = f"{row['steepness']:.2f} ({row['steepness_lower']:.2f}–{row['steepness_upper']:.2f})"
            top = words.some([printable(item) for item in tiers.index[tiers == 0]], 3)
            cells = [f"{len(tiers):,}", f"{period.n_tiers:,}", steepness, top]
        rows.append([printable(name), *cells])
    note = (
        "Each row is of that period's leaderboard, and names its highest rated item first. Steepness is 0 "
        "among equals and 1 in a perfect order, and has its 95% interval."
    )
    return Listing(
        "Period by period", ["Period", "Items", "Tiers", "Steepness", "Tier 1"], "<>>><", rows, note
    )


def _changes_of_rating(answer: Answer, scale: str) -> Listing:
    """List the largest likely changes. Rises and falls take turns for the rows, so that both are shown."""
    likely, (unit, form) = answer.history.changes, (ELO_UNIT, ".0f") if scale == "elo" else (1, ".2f")
    likely = likely.sort_values("change", key=abs, ascending=False, kind="stable")
    turns, rows = likely.groupby(likely["change"] > 0).cumcount(), []
    for row in likely[turns.rank(method="first") <= MOST_ROWS].to_dict("records"):
        change, low, high = (f"{unit * row[f'change{end}']:+z{form}}" for end in ("", "_lower", "_upper"))
        names = printable(row["period"]), printable(row["item"])
        rows.append([*names, change, f"{low} to {high}", percent(row["chance"])])
    apart, rises = answer.rule.options.get("apart", APART), int((likely["change"] > 0).sum())
    matters = (
        f"by more than {unit * math.log(apart / (1 - apart)):{form}}, which is the lead that gives a "
        f"{100 * apart:g}% chance of a win"
    )
    note = (
        f"These are {'the largest of ' * (len(rows) < len(likely))}the {counted(rises, 'rise')} and "
        f"{counted(len(likely) - rises, 'fall')} with a chance of {LIKELY:.0%} or more. Change is in the "
        "rating since the period before, each against its own period's average item. Chance is the "
        f"probability that it moved that way {matters}."
    )
    if not rows:
        note = f"No rating is {LIKELY:.0%} likely to have moved from one period to the next {matters}."
    return Listing(
        "Rises and falls", ["Period", "Item", "Change", "95% interval", "Chance"], "<<>>>", rows, note
    )


def rises_and_falls(fit: AnyTimeline, k: int | None = None, scale: str = "log") -> Listing:
    if (answer := answer_of(fit, k)).drifts:
        return _changes_of_rating(answer, scale)
    likely = answer.history.changes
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


def past_boards(fit: AnyTimeline, k: int | None = None) -> list[dict[str, Any]]:
    """The leaderboards that the page's control offers: the top of each period, or of evenly spaced ones."""
    periods, found = answer_of(fit, k).history.periods, []
    played = np.flatnonzero(periods["items"])
    numbers = played[:: -math.ceil(len(played) / MOST_PERIODS)][::-1]
    for number in numbers.tolist():
        answer = answer_of(fit, k).in_period(periods.index[number])
        whole = answer.fit.leaderboard(answer.k, "elo")
        table = whole.head(MOST_PAST_ROWS // len(numbers))
        shown = board.for_page(answer, table) | {"notes": board.notes(answer, whole)}
        if len(table) < len(whole):
            shown["notes"].append(
                f"These are the top {len(table):,} of {len(whole):,}. btsbm leaderboard --period lists all."
            )
        found.append({"number": number, "name": table.attrs["period"], "board": shown})
        found[-1] |= {"offered": (answer.fit, table.index), "findings": answer.findings}
    return found


def on_elo_scale(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: ELO_ZERO + ELO_UNIT * table[name] for name in RATINGS})


def careers(fit: AnyTimeline, k: int | None = None) -> dict[str, Any]:
    """Give each item as JSON: its name, first period, and [tier, % sure, record, strength] by period.

    With drift, the rating and the two ends of its interval stand in place of the strength.
    """
    answer, record = answer_of(fit, k), wording_of(fit.data).record_in_words
    table, found, drifts = on_elo_scale(answer.history.careers), dict[str, list[Any]](), answer.drifts
    for row in table.to_dict("records"):
        place = [round(row[name]) for name in RATINGS] if drifts else [round(row["log_strength"], 3)]
        step = [row["tier"] + 1, round(100 * row["p_tier"]), record(row), *place]
        _, first, steps = found.setdefault(row["item"], [printable(row["item"]), row["number"], []])
        if (
            missed := row["number"] - first - len(steps)
        ):  # the line crosses seasons that it missed, with no dot
            between = np.linspace(steps[-1][3:], place, missed + 2)[1:-1].round(3).tolist()
            steps += [[*steps[-1][:2], "", *one] for one in between]
        steps.append(step)
    merit = (4.0 ** -table["tier"] * table["p_tier"]).groupby(table["item"], sort=False).sum()
    order = answer.history.foremost() if drifts else merit.sort_values(ascending=False, kind="stable").index
    items = [found[name] for name in order]
    periods = list(map(printable, answer.history.periods.index))
    return {"periods": periods, "tiers": answer.n_tiers, "rated": drifts, "opening": LEADERS, "items": items}
