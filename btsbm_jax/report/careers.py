"""A timeline as people read it: tiers from 1, a period's leaderboard, rises and falls, and careers."""

from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import counted, percent, printable, quoted
from ..posterior.draws.intervals import central
from ..posterior.partitions.borders import CLEAR, chances_apart
from ..posterior.timeline import forecasts
from ..posterior.timeline.result import Timeline
from ..posterior.timeline.tables import modal_tiers
from . import words
from .effects import MOST_ROWS, Listing
from .leaderboard import ELO_UNIT, ELO_ZERO

OWN_TIERS = "a timeline's tiers are its ladder's, so leave out k (--tiers). To fix those, fit with --rungs"
LIKELY = 0.5  # a rise or a fall is listed from this probability up
LEADERS = 6  # whose careers the chart opens on


def period_of(fit: Timeline, given: Any) -> str:
    """The name of one of its own periods; by default the last."""
    names = fit._spans.names
    if given is None or 0 <= (number := forecasts.period_number(fit, given)) < len(names):
        return names[-1 if given is None else number]
    raise InputError(f"{quoted(given)} is outside the timeline, which runs from {names[0]} to {names[-1]}")


def leaderboard(fit: Timeline, period: str, scale: str = "log") -> pd.DataFrame:
    """With the columns of a fit's. The tiers are the whole ladder's, so some may be empty."""
    rows = fit.summary().loc[lambda table: table["period"] == period]
    if rows.empty:
        raise InputError(f"no item has a match in {quoted(period)}, or both before and after it")
    labels, number = fit._flat("labels")[:, rows.index], fit._spans.names.index(period)
    sizes, position = fit._counts[0, number], np.arange(1, len(rows) + 1)
    last = sizes.cumsum(axis=1, dtype=np.int32)
    best, worst = (
        central(np.sort(fit._on_rungs(places, rows.index.to_numpy()), axis=1), 0.95)[end]
        for end, places in enumerate([last - sizes.astype(np.int32) + 1, last])
    )
    among = np.unique(rows["tier"], return_inverse=True)[1]
    apart = np.append(chances_apart(labels, among), np.nan)[among]
    strengths = rows[["log_strength", "lower", "upper"]].rename(columns={"log_strength": "strength"})
    columns = {
        "position": position,
        "tier": rows["tier"] + 1,
        "p_tier": rows["p_tier"],
        **(ELO_ZERO + ELO_UNIT * strengths if scale == "elo" else strengths),
        "best_place": np.minimum(best, position),
        "worst_place": np.maximum(worst, position),
        **rows[["wins", "losses", "ties", "p_rise", "p_fall"]],
        "p_apart": apart,
        "weak_border": apart < CLEAR,
    }
    return pd.DataFrame(columns).set_axis(pd.Index(rows["item"], name="item"))


def sentence(fit: Timeline) -> str:
    table, names, k = fit.summary(), fit._spans.names, modal_tiers(fit)
    opening = f"From {printable(names[0])} to {printable(names[-1])}, {len(fit.items):,} items most likely"
    if k == 1:
        return f"{opening} form a single tier{words.unparted(fit)}."
    periods = table.loc[table["tier"] == table["tier"].min(), "item"].value_counts()
    longest = words.some([printable(name) for name in periods.index[periods == periods.max()]], 2)
    reign = counted(periods.max(), "period")
    return f"{opening} move among {k} tiers. Longest at the top: {longest}, for {reign}."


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
        "tiers": modal_tiers(fit),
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
