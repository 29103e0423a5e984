"""A leaderboard as lines of text or of Markdown."""

import math
import re
from collections.abc import Sequence

import pandas as pd

from ..base.text import percent, printable
from ..posterior.result import Result
from ..report.words import places
from . import terminal


def _cells(table: pd.DataFrame, scale: str) -> pd.DataFrame:
    """The text of each cell, under its heading."""
    form, strength = ("z.0f", "Elo") if scale == "elo" else ("z.2f", "Log strength")
    ends, width = zip(table["lower"], table["upper"], strict=True), 4 if scale == "elo" else 5
    cells = {"#": table["position"].map("{:,}".format), "Item": table.index.map(str)}
    if "tier" in table:
        chances = ["–" if math.isnan(chance) else percent(chance) for chance in table["p_tier"]]
        cells = {"#": cells["#"], "Tier": table["tier"].map(str), "Item": cells["Item"], "P(tier)": chances}
    cells |= {
        strength: [format(value, form) for value in table["strength"]],
        "95% interval": [f"{low:{form}} to {format(high, form):>{width}}" for low, high in ends],
        "Places": list(map(places, table["best_place"], table["worst_place"])),
    }
    counts = {"Won": "wins", "Lost": "losses"} | ({"Tied": "ties"} if table["ties"].any() else {})
    return pd.DataFrame(cells | {heading: table[name].map("{:,}".format) for heading, name in counts.items()})


def _borders(table: pd.DataFrame) -> dict[str, str]:
    """What to say of each border, by the last item above it."""
    above = table[table["tier"] < table["tier"].shift(-1)] if "tier" in table else table[:0]
    return {
        str(row.Index): f"{'weak' if row.weak_border else 'clear'} border: {percent(row.p_apart)} apart"
        for row in above.itertuples()
    }


def as_text(
    table: pd.DataFrame, scale: str = "log", most_rows: int | None = None, truth: pd.Series | None = None
) -> None:
    shown = table.iloc[:most_rows]
    cells, borders = _cells(shown, scale), _borders(shown)
    if truth is not None:
        cells["True tier"] = truth + 1
    rows: list[Sequence[object]] = []
    for name, *row in cells.itertuples():
        rows.append(row)
        if name in borders:
            rule = "- - -" if table.at[name, "weak_border"] else "─────"
            rows.append(f"{rule} {borders[name]} {rule}")
    terminal.table(list(cells), rows, "".join("<" if name == "Item" else ">" for name in cells))
    if len(table) > len(shown):
        terminal.say(f"… and {len(table) - len(shown):,} more, which --rows, --json or --out gives.")


def warn_of_dependence(fit: Result) -> None:
    """Say on standard error where the fit takes results for independent that clearly are not."""
    for text in fit._dependence_in_words(applied=False):
        terminal.warn(text)


def explain(k: int) -> None:
    """The columns of a leaderboard that is given k tiers, which is 0 for a baseline."""
    if k:
        terminal.entry("P(tier)", f"the chance of being in that tier, given {k:,} tier{'s' * (k != 1)}")
    level = "; a tier's items are level" * (k > 0)
    terminal.entry("Places", f"those that the item could hold, with 95% probability{level}")
    if k > 1:
        terminal.entry("Apart", "the chance that an item of the tier above is really stronger than one below")


def as_markdown(table: pd.DataFrame, scale: str) -> None:
    cells, borders = _cells(table, scale), _borders(table)
    # Punctuation is escaped, so that no name is markup, or a link.
    cells["Item"] = [re.sub(r"([!-/:-@[-`{-~])", r"\\\1", printable(name)) for name in table.index]
    if "tier" in table:
        cells["Border below"] = [borders.get(name, "") for name in table.index]
    rules = ["---" if name in ("Item", "Border below") else "---:" for name in cells]
    for line in [list(cells), rules, *cells.to_numpy()]:
        print(f"| {' | '.join(line)} |")
