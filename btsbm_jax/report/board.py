"""A leaderboard as people read it. The terminal and the page take their cells and notes from here."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.text import percent, printable
from ..posterior.answer import Answer
from ..posterior.gaps import LIKELY, UNLIKELY
from ..posterior.rules import ByDifference
from . import words
from .words import some

WHOLE, OPENING = 60, 25  # a table of up to WHOLE rows is shown whole; a longer one opens on OPENING rows
MOST_TIERS, LEAST_CHANCE = 3, 0.05  # a row names at most this many tiers, and others only from this chance up

Row = Mapping[Hashable, Any]


def tier_chances(row: Row) -> dict[int, float]:
    """Return a row's chance of each tier, from 1. It is empty where too few draws have that many tiers."""
    return {
        int(str(name).removeprefix("p_tier_")): chance
        for name, chance in row.items()
        if str(name).startswith("p_tier_") and not math.isnan(chance)
    }


def chances_in_words(row: Row) -> str:
    """Format the chances of an item's own tier and its likeliest others, as in "1: 54%, 2: 40%"."""
    chances = tier_chances(row)
    likely = [tier for tier in chances if tier == row["tier"] or chances[tier] >= LEAST_CHANCE]
    named = sorted(likely, key=lambda tier: (tier != row["tier"], -chances[tier]))[:MOST_TIERS]
    return ", ".join(f"{tier}: {percent(chances[tier])}" for tier in sorted(named)) or "–"


def scores_in_words(table: pd.DataFrame) -> list[str]:
    """Format mean scores with enough decimals to show how the items differ, and add any median.

    A score of quite another size than the rest gets digits of its own.
    """
    scores = table["mean_score"]
    usual = scores[scores.abs() <= 1000 * scores.abs().quantile(0.5, interpolation="lower")]
    size = min(usual.abs().max(), 100 * (usual.max() - usual.min()) or math.inf)
    decimals = int(np.clip(3 - np.floor(np.log10(size)), 0, 12)) if size > 0 else 0

    def in_words(score: float) -> str:
        is_far = abs(score) > usual.abs().max() or 0 < abs(score) < 10 ** (1 - decimals)
        return "–" if math.isnan(score) else f"{score:.4g}" if is_far else f"{score:z,.{decimals}f}"

    medians = table.get("median_score", scores * math.nan)
    return [
        in_words(score) + f" (median {median:.4g})" * (not math.isnan(median))
        for score, median in zip(scores, medians, strict=True)
    ]


def interval_in_words(row: Row, form: str, width: int = 0) -> str:
    """The rating's interval, without an end that only the prior sets."""
    low, high = format(row["rating_lower"], form), format(row["rating_upper"], form)
    one_sided = {"upper": f"over {low:>{width}}", "lower": f"under {high:>{width}}"}
    return one_sided.get(row.get("open_end", ""), f"{low} to {high:>{width}}")


def border_below(row: Row, table: pd.DataFrame) -> tuple[str, str]:
    """The kind of border below a row's tier ("clear", "weak", "gap" or "cut"), and what to say of it."""
    order = f"{percent(row['p_apart'])} sure of the tiers' order"
    if not table.attrs.keys() & {"apart", "shares"}:
        kind = "weak" if row["weak_border"] else "clear"
        return kind, f"{kind} border: {order}"
    wins = f"the tier above is ahead {percent(row['p_win'])} of the time"
    if (chance := row.get("p_gap", 0)) > LIKELY:
        return "gap", f"gap: {percent(chance)} likely; {wins}"
    doubts = [f"only {order}"] * row["weak_border"]
    doubts += [f"a gap is {percent(chance)} likely"] * (chance > UNLIKELY)
    return "cut", f"cut: {'; '.join([wins, *doubts])}"


def borders_note(answer: Answer) -> str:
    """What the borders of a leaderboard mean, and whether they can be gaps."""
    said = answer.rule.borders_note(answer.k)
    if answer.gaps:
        return f"{said} {words.GAP}"
    said += " A cut is no sign of a gap." * isinstance(answer.rule, ByDifference)
    return said if answer.is_through_time else f"{said} {words.ASK_OF_GAPS}"


def open_ends_note(table: pd.DataFrame) -> str:
    ends = set(table.get("open_end", ()))
    notes = {
        "upper": '"Over" marks an item or group that never lost to the rest, so only the prior says how far '
        "ahead it is.",
        "lower": '"Under" marks an item or group that never beat the rest, so only the prior says how far '
        "behind it is.",
    }
    found = [note for end, note in notes.items() if end in ends]
    advice = "Go by the bound, and not by such a rating. These gaps also widen the other intervals."
    return " ".join([*found, advice]) if found else ""


def notes(answer: Answer, table: pd.DataFrame) -> list[str]:
    """What the ratings leave out, and in a timeline who is carried forward or left out."""
    found = [f"{why}: {some(list(map(printable, names)), 5)}." for why, names in answer.absences.items()]
    if answer.fit.data.matches.contexts and "context" not in table.attrs:
        found.append(
            "These ratings leave out each item's own offsets in the contexts. Head-to-head odds include "
            "them, so they can part two items that are rated alike."
        )
    return found


def for_page(answer: Answer, table: pd.DataFrame) -> dict[str, Any]:
    """The rows of a leaderboard on the Elo scale, with where each interval lies along their shared axis."""
    ends = table.get("open_end", pd.Series("", table.index))
    lower = table["rating_lower"].where(ends != "lower", table[["rating", "rating_upper"]].min(axis=1))
    upper = table["rating_upper"].where(ends != "upper", table[["rating", "rating_lower"]].max(axis=1))
    low, high = min(lower.min(), table["rating"].min()), max(upper.max(), table["rating"].max())
    margin = max(0.04 * (high - low), 5)
    low, high = low - margin, high + margin

    def along(rating: float) -> float:
        return float(np.clip(100 * (rating - low) / (high - low), 0, 100))

    rows = [
        row
        | {
            "interval": interval_in_words(row, "z.0f"),
            "chances": {tier: chance for tier, chance in tier_chances(row).items() if chance >= 0.005},
            "chances_in_words": chances_in_words(row),
            "border": "tier" in table and not math.isnan(row["p_apart"]) and border_below(row, table),
            "from": 0 if row.get("open_end") == "lower" else along(row["rating_lower"]),
            "at": along(row["rating"]),
            "to": 100 if row.get("open_end") == "upper" else along(row["rating_upper"]),
        }
        for row in table.rename_axis("name").reset_index().to_dict("records")
    ]
    for row, text in zip(rows, scores_in_words(table) if "mean_score" in table else (), strict=False):
        row["score"] = text
    return {
        "rows": rows,
        "has_scores": "mean_score" in table,
        "shown": len(rows) if len(rows) <= WHOLE else OPENING,
        # In a timeline an item's likeliest tier can be below that of one with a lower rating.
        "divided": "tier" in table and table["tier"].is_monotonic_increasing,
        "borders_note": borders_note(answer),
        "chances_note": answer.rule.chances_note(answer.k),
        "ticks": {tick: along(tick) for tick in _ticks(low, high)},
        "notes": [note for note in (open_ends_note(table), *notes(answer, table)) if note],
    }


def _ticks(low: float, high: float) -> list[int]:
    """Up to four round ratings, with the average of 1500 among them."""
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    step = next(step for step in steps if (high - low) / step < 4)
    return [1500 + step * n for n in range(math.ceil((low - 1500) / step), int((high - 1500) // step) + 1)]
