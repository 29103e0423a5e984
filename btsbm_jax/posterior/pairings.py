"""The arrays from which a page can work out P(A beats B) for any two items.

The page gets the draws, not a table of pairs, which would grow with the square of the items. It knows only
that a side's lead adds to its log odds. What home advantage, ties, facts and contexts add to those comes from
the functions that `predict` calls. With matchups it also applies each pair's edge, as `with_edges` does.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from ..base.text import printable
from ..data.matches import NOBODY
from ..data.teams import has_extra
from ..model.terms import is_level, with_effects
from .draws import effects
from .draws.access import Draws
from .draws.edges import Edges
from .draws.pieces import pieces
from .findings import records, sign_test

VENUES = np.array([0, 1, -1])  # in the order of the page's choices
Boards = Mapping[int, tuple[Draws, pd.Index]]  # by number, a timeline's periods and the items on offer there
# Past this many bytes, strengths that drift are rounded to multiples of STEP, and their draws are thinned.
DRIFT_BYTES, STEP, FEWEST_DRAWS = 3_000_000, 1 / 128, 200


def pairings(fit: Draws, boards: Boards, most_bytes: int, most_facts: int) -> dict[str, Any]:
    """Gather the arrays, with fewer draws past `most_bytes`, and fewer items past `most_facts`."""
    rows, items = fit.data.matches, fit._strongest_first()
    if has_facts := any(one.is_fact for one in rows.covariates):
        items = items[: max(2, math.isqrt(most_facts // len(rows.entries)))]
    n, (labels, blocks) = len(items), fit._grouped(slice(None))
    sizes = (~np.isnan(blocks)).sum(axis=1)
    label_type = np.min_scalar_type(sizes.max() - 1).newbyteorder("<")
    has_offsets = not is_level(fit.settings.likelihood, fit.data)
    size = sizes.size * n * (label_type.itemsize + 4 * has_offsets) + 4 * sizes.sum()
    every, is_rounded = 1, False
    if drifts := bool(boards) and not fit._has_equals:
        count = sizes.size * (n + sum(len(listed) for _, listed in boards.values()))
        is_rounded = 4 * count > DRIFT_BYTES
        size = count * (2 if is_rounded else 4) + 4 * sizes.size * n * has_offsets
        every = max(1, min(math.ceil(size / DRIFT_BYTES), sizes.size // FEWEST_DRAWS))
    edges = Edges.of(fit) if fit.settings.likelihood.matchups and Edges.of(fit).correlation else None
    if edges and rows.has_effects:
        size += 12 * sizes.size * len(_offered(edges, items))
    kept = slice(None, None, max(every, math.ceil(size / most_bytes)))
    blocks, parameters = blocks[kept], fit._parameters_in(kept)
    alike = np.full(len(VENUES), items[0])
    equals = effects.fixtures(fit, alike, alike, VENUES)
    win, tie, loss = effects.log_chances_in(fit, np.zeros((len(VENUES), len(blocks))), equals, kept)
    data = {
        "names": [printable(fit.items[item]) for item in items],
        "groups": fit.data.groups(count_ties=fit.settings.likelihood.ties != "drop")[items].tolist(),
        "draws": len(blocks),
        "total": sizes.size,
        "winOdds": _typed(win - np.logaddexp(tie, loss)),  # (venue, draw) log odds between equals
        "lossOdds": _typed(loss - np.logaddexp(tie, win)),
    }
    if drifts:
        data |= {"strengths": _strengths(blocks[:, items], is_rounded), "step": STEP * is_rounded}
    else:
        data |= {
            "labelBytes": label_type.itemsize,
            "labels": _typed(labels[kept][:, items].T, label_type),  # (item, draw)
            "sizes": _typed(sizes[kept], "<u4"),
            "blocks": _typed(blocks[~np.isnan(blocks)]),  # each draw's K log strengths, end to end
        }
    if has_offsets:  # each item's edge over the first, but for the covariates, which the page adds by pair
        draws, design = effects.predictor(fit, effects.fixtures(fit, items, np.full(n, items[0])), kept)
        others = {name: values for name, values in draws.items() if name != "coefficient"}
        data["offsets"] = _typed(with_effects(np.zeros((n, len(blocks))), others, design))  # (item, draw)
    data["records"] = _records(fit, items)
    data["signTest"] = sign_test(fit)
    if rows.line_ups is not None:
        data["teamSize"] = int(np.bincount((rows.line_ups != NOBODY).sum(axis=1)[rows.first]).argmax())
        data |= _extra(fit, kept)
    if boards:
        data |= _period_data(fit, boards, fit._index[items], kept, is_rounded)
    if rows.is_graded:
        data["steps"] = _typed(parameters["margin_step"])  # (draw, grade − 1) from each cut to the next
        data["grades"] = rows.grade_names
    if has_facts:
        differences = effects.fixtures(fit, np.repeat(items, n), np.tile(items, n)).values
        data["differences"] = _typed(np.asarray(differences))  # (item, item, entry)
        data["coefficients"] = _typed(parameters["coefficient"])  # (draw, entry)
    return data | (_edge_data(edges, items, kept) if edges else {})


def _extra(fit: Draws, kept: slice) -> dict[str, Any]:
    """Give the (draw,) worth of an extra player, if the fit has that."""
    return (
        {"extra": _typed(fit._parameters_in(kept)["coefficient"][:, -1])}
        if has_extra(fit.data.matches)
        else {}
    )


def _records(fit: Draws, items: np.ndarray) -> np.ndarray:
    """Return the (pair, column of `records`) records among these items, which are numbered in this order."""
    met = records(fit, np.argsort(np.r_[items, np.setdiff1d(np.arange(len(fit.items)), items)]))
    place = pd.Index(fit._index[items])
    met = met.assign(first=place.get_indexer(met["first"]), second=place.get_indexer(met["second"]))
    return _typed(met[met["second"] >= 0].to_numpy(), "<f8")


def _strengths(draws: np.ndarray, is_rounded: bool) -> np.ndarray:
    """Turn (draw, item) log strengths to (item, draw). Rounded ones are counted in steps."""
    return _typed(np.rint(draws.T / STEP).clip(-32767, 32767), "<i2") if is_rounded else _typed(draws.T)


def _period_data(
    fit: Draws, boards: Boards, names: pd.Index, kept: slice, is_rounded: bool
) -> dict[str, Any]:
    """Say who has retired, and give each period's board its rungs, or else its strengths and records."""
    past: dict[int, dict[str, Any]] = {}
    for number, (period, listed) in boards.items():
        own = listed[listed.isin(names)]
        items, (labels, levels) = period._index.get_indexer(own), period._grouped(kept)
        past[number] = {"items": names.get_indexer(own).tolist()} | _extra(period, kept)
        if period._has_equals:
            past[number]["labels"] = _typed(labels[:, items].T, "u1")
        else:
            past[number]["strengths"] = _strengths(levels[:, items], is_rounded)
            past[number]["records"] = _records(period, items)
    return {"past": past, "retired": np.flatnonzero(~names.isin(fit._whole[0]._in(None).items)).tolist()}


def _offered(edges: Edges, items: np.ndarray) -> np.ndarray:
    """The pairs among these items that have an edge."""
    return np.flatnonzero(np.isin([edges.first, edges.second], items).all(axis=0) & edges.counts.any(axis=0))


def _edge_data(edges: Edges, items: np.ndarray, kept: slice) -> dict[str, Any]:
    """Each pair's counts, and its expected chances or else the venues from which the page can get those."""
    pairs, place = _offered(edges, items), np.zeros(len(edges.fit.items), int)
    place[items] = np.arange(len(items))
    data = {
        "concentration": edges.concentration,
        "pairs": _typed(place[np.column_stack([edges.first, edges.second])[pairs]], "<u4"),  # (pair, side)
        "counts": _typed(edges.counts.T[pairs]),  # (pair, outcome)
    }
    if not edges.rows.has_effects:
        shares = [np.bincount(edges.pair, edges.shares * (edges.rows.hosted == venue)) for venue in VENUES]
        return data | {"venues": _typed(np.transpose(shares)[pairs])}  # (pair, venue)
    expected = np.empty((len(pairs), len(range(edges.fit._samples)[kept]), 3), np.float32)
    for part in pieces(*expected.shape[:2]):
        expected[part] = edges.expected(pairs[part], kept).transpose(1, 2, 0)
    return data | {"expected": _typed(expected)}  # (pair, draw, outcome)


def _typed(values: np.ndarray, dtype: DTypeLike = "<f4") -> np.ndarray:
    return values.astype(dtype)
