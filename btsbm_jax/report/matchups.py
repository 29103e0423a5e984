"""A fit's matchups as people read them: a sentence, the surest edges and cycles, and a matrix."""

from typing import Any

import numpy as np
import pandas as pd

from ..base.text import counted, percent, printable
from ..posterior.answer import answer_of
from ..posterior.draws.edges import Edges
from ..posterior.draws.matchups import oriented
from ..posterior.result import Result
from ..posterior.wording import wording_of
from .effects import Listing

CLEAR = 0.95  # an edge is clear from this probability up
EDGES, CYCLES = 10, 5  # how many of each are listed
MOST_IN_MATRIX = 20
FULL_COLOUR = 0.15  # an edge this large gets full colour, unless the matrix has a larger one


def _ladder(fit: Result) -> str:
    return "tiers" if answer_of(fit).has_equals else "strengths"


def sentence(fit: Result) -> str:
    """Say how much the strengths explain, and how many pairs clearly depart from them."""
    table = fit.matchups()
    if not Edges.of(fit).correlation:
        return "The strengths explain these results: pairs depart from them no more than by chance."
    clear = int((np.maximum(table["p_edge"], 1 - table["p_edge"]) >= CLEAR).sum())
    share = percent(table.attrs["explained"])
    answer = answer_of(fit)
    single = ", since the items most likely form a single tier" * (answer.has_equals and answer.n_tiers == 1)
    return (
        f"The strengths explain {share} of how far the pairs' chances are from even{single}. "
        f"The rest is each pair's own edge, which is clear ({CLEAR:.0%} sure) for {clear:,} of the "
        f"{counted(len(table), 'pair')} that met."
    )


def surest_edges(fit: Result, item: str | None = None, most: int = EDGES) -> Listing:
    """List the surest edges, each from the side that it favours; or one item's, from best to worst."""
    if item is None:
        pairs = np.arange(len(Edges.of(fit)))
        one, other = (oriented(fit, pairs, np.full(len(pairs), turned)) for turned in (False, True))
        table = one.where(one["p_edge"] >= other["p_edge"], other, axis=0)
    else:
        table = fit.matchups(item)
    table = table.assign(edge=table["win"] - table["expected"], sure=(table["p_edge"] - 0.5).abs().round(3))
    shown = table.iloc[np.lexsort([-table["edge"].abs(), -table["sure"]])[:most]]
    if item is not None:
        shown = shown.sort_values("edge", ascending=False, kind="stable")
    rows = [
        [
            *map(printable, (row.first, row.second)),
            *map(percent, (row.win, row.expected)),
            f"{percent(row.lower)} to {percent(row.upper)}",
            percent(row.p_edge),
            f"{row.games:,}",
        ]
        for row in shown.itertuples()
    ]
    wording = wording_of(fit.data)
    header = [
        "Item",
        "Against",
        wording.wins_heading,
        "Expected",
        "95% interval",
        "P(better)",
        f"{wording.game.capitalize()}s",
    ]
    note = (
        f"“{wording.wins_heading}” is the item's own chance against that opponent, with its interval. "
        f"“Expected” is what the {_ladder(fit)} give, and P(better) is the probability that its own "
        "chance is higher."
    )
    note += f" A tie is not {wording.a_win}." * fit.settings.likelihood.models_ties
    if len(shown) < len(table):
        note += f" These are the surest {len(shown):,} of {len(table):,} pairs."
    if item is None:
        return Listing(f"Who does better than the {_ladder(fit)} suggest", header, "<<>>>>>", rows, note)
    title = f"Where {printable(item)} does better or worse than the {_ladder(fit)} suggest"
    return Listing(title, header[1:], "<>>>>>", [row[1:] for row in rows], note)


def surest_cycles(fit: Result) -> Listing:
    rows = [
        [*map(printable, names), percent(chance)] for *names, chance in fit.cycles(CYCLES).to_numpy().tolist()
    ]
    wording = wording_of(fit.data)
    note = (
        f"A {wording.beats} B, B {wording.beats} C, and C {wording.beats} A. {wording.to_beat} "
        "Among many items, a few cycles can look likely by chance."
    )
    if not rows:
        note = "No three items are likely to form a cycle."
    return Listing("The surest cycles", ["A", "B", "C", "Probability"], "<<<>", rows, note)


def matrix(fit: Result) -> dict[str, Any]:
    """Build the matrix of edges among the most active items. A cell is None if the pair never met."""
    edges, order = Edges.of(fit), pd.Index(fit.items).get_indexer(answer_of(fit).ranking.index)
    games = fit.data.records()["matches"].to_numpy()[order]
    items = order[np.sort(np.argsort(-games, kind="stable")[:MOST_IN_MATRIX])]
    first, second = np.repeat(items, len(items)), np.tile(items, len(items))
    met = np.flatnonzero((pairs := edges.find(first, second)) >= 0)
    table = oriented(fit, pairs[met], (first > second)[met])
    edge = table["win"] - table["expected"]
    table["shade"] = edge / max(FULL_COLOUR, edge.abs().max())
    table["is_clear"] = (table["p_edge"] >= CLEAR) | (table["p_edge"] <= 1 - CLEAR)
    cells = dict(zip(met, table.to_dict("records"), strict=True))
    rows = [[cells.get(row * len(items) + at) for at in range(len(items))] for row in range(len(items))]
    return dict(zip((fit.items[item] for item in items), rows, strict=True))


def section(fit: Result) -> dict[str, Any] | None:
    """What the page shows, if the fit has matchups."""
    if not fit.settings.likelihood.matchups:
        return None
    listings = [surest_edges(fit), surest_cycles(fit)] if Edges.of(fit).correlation else []
    return {"sentence": sentence(fit), "matrix": matrix(fit), "ladder": _ladder(fit), "listings": listings}
