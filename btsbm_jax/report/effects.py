"""What covariates and contexts do, as tables for the terminal and the page."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..base.text import percent, printable, quoted
from ..data.teams import EXTRA
from ..posterior.answer import answer_of
from ..posterior.result import Result
from ..posterior.tiered import Tiered
from ..posterior.wording import narrow_facts, wording_of

MOST_ROWS = 15
GAINERS = 3  # the items listed in each context


class Listing(NamedTuple):
    title: str
    header: list[str]
    align: str  # < or > for each column
    rows: list[list[str]]
    note: str


def listings(fit: Result, k: int | None = None) -> list[Listing]:
    found = [_coefficients(fit)] if fit.data.matches.covariates else []
    if (
        found
        and isinstance(fit, Tiered)
        and fit.data.matches.line_ups is None
        and answer_of(fit, k).n_tiers > 1
    ):
        found.append(_changes(fit, k))
    return found + ([_gains(fit)] if fit.data.matches.contexts else [])


def _coefficients(fit: Result) -> Listing:
    table, rows = fit.parameters(), []
    for (name, draws), scale in zip(fit.coefficients.items(), fit.data.matches.scales(), strict=True):
        mean, lower, upper = table.loc[f"coefficient[{name}]"]
        factor = np.exp(min(mean * scale, 700))
        typical = f"a lead of {scale:.3g} multiplies the odds by {factor:.3g}"
        interval, helps = f"{lower:.3g} to {upper:.3g}", percent((draws > 0).mean())
        rows.append([printable(name), f"{mean:.3g}", interval, helps, typical])
    header = ["Covariate", "Effect", "95% interval", "Chance that it helps", "With a typical lead"]
    note = (
        "An effect is the log odds that a side gains for each unit by which it is ahead. The tiers compare "
        "the items as if the covariates were equal."
    )
    shares = [
        f"{quoted(name)} explains {percent(share['mean'])} of the differences between the items "
        f"(95% interval {percent(share['lower'])} to {percent(share['upper'])})."
        for name, share in table.attrs.get("explained", {}).items()
    ]
    note = " ".join(filter(None, [note, *shares, narrow_facts(fit.data, fit.settings)]))
    return Listing("What the covariates do", header, "<>>><", rows, note)


def _changes(fit: Tiered, k: int | None) -> Listing:
    table = fit.usual_edges(k)
    moved = table[table["plays_like"] != table["tier"]]
    rows = [
        [printable(item), f"{edge:+.2f}", str(plays_like + 1), str(tier + 1)]
        for item, edge, plays_like, tier in moved.head(MOST_ROWS).itertuples()
    ]
    note = (
        f"{len(moved):,} of the {len(table):,} items change tier. The usual edge is what the covariates "
        "give an item over an average one, in log odds. That edge makes it play like one tier. On equal "
        "terms, its true tier is another."
    )
    header = ["Item", "Usual edge", "Plays like tier", "True tier"]
    return Listing("Who changes tier when the covariates are accounted for", header, "<>>>", rows, note)


def _gains(fit: Result) -> Listing:
    table = answer_of(fit).contexts
    unit = wording_of(fit.data).many
    played = table[table[unit] > 0].reset_index()
    busiest = played.groupby("context")[unit].sum().nlargest(MOST_ROWS // GAINERS).index
    rows = []
    for context in busiest:
        for row in played[played["context"] == context].head(GAINERS).itertuples():
            gain, interval = f"{row.gain:+.2f}", f"{row.gain_lower:z.2f} to {row.gain_upper:z.2f}"
            rows.append([printable(context), printable(row.item), gain, interval, f"{getattr(row, unit):,}"])
    note = "A gain is the log odds by which an item does better there than in its own average context."
    header = ["Context", "Item", "Gain", "95% interval", unit.capitalize()]
    return Listing("Who gains most where", header, "<<>>>", rows, note)


def held_level(fit: Result, given: Collection[str] = ()) -> str:
    """What odds for two names leave out, as a sentence. It is empty if they leave out nothing."""
    rows = fit.data.matches
    known = {*given, EXTRA.name}
    level = [printable(one.name) for one in rows.covariates if not one.is_fact and one.name not in known]
    parts = [f"the sides are level in {', '.join(level)}"] if level else []
    if rows.contexts and {"context", fit.data.reading.columns.get("context")}.isdisjoint(given):
        parts.append("both sides are in the data's overall mix of contexts")
    return f"This assumes that {' and '.join(parts)}." if parts else ""
