"""A leaderboard as lines of text or of Markdown."""

import math
import re
from typing import Any

import pandas as pd

from ..base.text import percent, printable
from ..report.leaderboard import places
from . import terminal


def _cells(table: pd.DataFrame, scale: str) -> tuple[list[str], dict[str, list[str]]]:
    counts = ["wins", "losses", "ties"][: 2 + bool(table["ties"].any())]
    form, strength = ("z.0f", "Elo") if scale == "elo" else ("z.2f", "Log strength")
    header = [
        "#",
        "Tier",
        "Item",
        "P(tier)",
        strength,
        "95% interval",
        "Places",
        *["Won", "Lost", "Tied"][: len(counts)],
    ]
    return header, {
        str(name): [
            f"{row['position']:,}",
            str(row["tier"]),
            str(name),
            "–" if math.isnan(row["p_tier"]) else percent(row["p_tier"]),
            format(row["strength"], form),
            f"{row['lower']:{form}} to {format(row['upper'], form):>{4 + (scale == 'log')}}",
            places(row["best_place"], row["worst_place"]),
            *(f"{row[count]:,}" for count in counts),
        ]
        for name, row in table.to_dict("index").items()
    }


def _border(above: Any) -> str:
    return f"{'weak' if above['weak_border'] else 'clear'} border: {percent(above['p_apart'])} apart"


def as_text(table: pd.DataFrame, scale: str = "log", truth: pd.Series | None = None) -> None:
    header, cells = _cells(table, scale)
    rows: list[Any] = []
    for tier, members in table.groupby("tier"):
        rows += [cells[name] + ([] if truth is None else [truth[name] + 1]) for name in members.index]
        if tier < table["tier"].max():
            rule = "- - -" if members["weak_border"].iloc[0] else "─────"
            rows.append(f"{rule} {_border(members.iloc[0])} {rule}")
    header += [] if truth is None else ["True tier"]
    terminal.table(header, rows, ">><" + ">" * (len(header) - 3))


def explain(k: int) -> None:
    terminal.entry("P(tier)", f"the chance of being in that tier, given {k:,} tier{'s' * (k != 1)}")
    terminal.entry("Places", "those that the item could hold, with 95% probability; a tier's items are level")
    if k > 1:
        terminal.entry("Apart", "the chance that an item of the tier above is really stronger than one below")


def as_markdown(table: pd.DataFrame, scale: str) -> None:
    header, cells = _cells(table, scale)
    lines = [[*header, "Border below"], ["---:", "---:", "---", *["---:"] * (len(header) - 3), "---"]]
    last = set(table.index[table["tier"] < table["tier"].shift(-1)])
    for name, row in cells.items():
        row[2] = re.sub(r"([!-/:-@[-`{-~])", r"\\\1", printable(name))  # so that no name is markup, or a link
        lines.append([*row, _border(table.loc[name]) if name in last else ""])
    for line in lines:
        print(f"| {' | '.join(line)} |")
