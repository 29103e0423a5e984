"""The judges as a table, for the terminal and the page."""

import math

from ..base.text import percent, printable
from ..posterior.result import Result
from .effects import Listing

MOST_ROWS = 20
_NOTE = (
    "Agreement is the share of a judge's decided votes for the item that the others rate higher. A sharpness "
    "of 1 is usual, 0 is a coin, and below 0 is contrary. A judge is out of line where the chance of being "
    "careful is under 50%. An infit well over 1 means more surprises than usual."
)


def listing(fit: Result, most: int = MOST_ROWS) -> Listing:
    table = fit.judges()

    def share(value: float) -> str:
        return "–" if math.isnan(value) else f"{value:.0%}"

    rows = [
        {
            "Judge": printable(str(name)),
            "Votes": f"{row['votes']:,}",
            "Agreement": share(row["agreement"]),
            "Sharpness": f"{row['sharpness']:z.1f} ({row['lower']:z.1f} to {row['upper']:z.1f})",
            "Careful": percent(row["p_careful"]),
            "Infit": "–" if math.isnan(row["infit"]) else f"{row['infit']:.2f}",
            **({"First side": share(row["first_side"])} if table["first_side"].notna().any() else {}),
            **({"Favourite": printable(row["favourite"])} if table["favourite"].any() else {}),
        }
        for name, row in table.head(max(most, 1)).to_dict("index").items()
    ]
    align = "".join("<" if name in ("Judge", "Favourite") else ">" for name in rows[0])
    more = f" These are the {len(rows):,} least likely to be careful; btsbm judges --json gives all."
    note = _NOTE + more * (len(rows) < len(table))
    return Listing("The judges", list(rows[0]), align, [list(row.values()) for row in rows], note)
