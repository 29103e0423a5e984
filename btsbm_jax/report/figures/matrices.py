"""Square figures: item against item, and tier against tier."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import blended_transform_factory
from scipy.sparse import coo_array

from ...base.errors import InputError, one_of, whole_number
from ...data.comparisons import Comparisons
from ...posterior.answer import answer_of
from ...posterior.draws.records import rank_columns
from ...posterior.fit import Fit
from ...posterior.result import Result
from ...posterior.wording import wording_of
from ..words import unit, weak_borders
from . import accepts, style
from .items import left_out
from .names import labels, name_columns, name_rows
from .style import MOST_ITEMS, Target

PARTITIONS = {
    "estimate": "Results by block: the VI estimate",
    "upper": "Vertical upper bound of the ball",
    "lower": "Vertical lower bound of the ball",
    "horizontal": "Horizontal bound of the ball",
    "tiers": "Results by tier",
}
WINS = ListedColormap(style.AMOUNT(np.linspace(0.3, 1, 256))).with_extremes(under="#f6d9ae", bad="white")


@accepts.fit_or_data
def win_matrix(
    fit: Result | Comparisons,
    order_by: str | None = None,
    *,
    ascending: bool = True,
    top: int = MOST_ITEMS,
    ax: Target = None,
) -> Axes:
    """Wins of each row over each column, beside each item's number of matches.

    Parameters
    ----------
    order_by
        One of the data's facts on items, such as "rank". By default the best record comes first.
    ascending
        The direction of that order.
    """
    data = fit if isinstance(fit, Comparisons) else fit.data
    records, wording = data.records().assign(**rank_columns(data.rankings, data.n_items)), wording_of(data)
    if order_by is None:
        key = records.get("mean_rank", -records["wins"])
    elif order_by in data.facts:
        key = data.facts[order_by]
    else:
        known = ", ".join(map(repr, data.facts.columns)) or "none"
        raise InputError(
            f"order_by must name a fact on the items, not {order_by!r}. These data have: {known}"
        )
    order = key.sort_values(ascending=ascending, kind="stable").index
    ax, shown, notes = _square(order, top, ax, margin=0.9)

    wins = _wins_among(data, shown)
    met, most = wins + wins.T > 0, max(wins.max(), 2)
    scale = LogNorm(0.5, most) if most > 30 else Normalize(0.5, most)
    image = _show(ax, np.where(met, np.maximum(wins, 0.1), np.nan), cmap=WINS, norm=scale)
    _match_counts(ax, records.loc[shown, wording.many].to_numpy(), wording.many)
    bar = style.colour_bar(ax, image, wording.wins_noun, percent=False, gap=0.95)
    ticks = 10 ** np.arange(int(np.log10(most)) + 1) if most > 30 else MaxNLocator(5, integer=True)
    bar.set_ticks(ticks)
    bar.ax.yaxis.set_major_formatter("{x:,.0f}")
    bar.ax.yaxis.set_minor_locator(NullLocator())
    (key_name,), font = labels([order_by or next(iter(wording.record)).replace("_", " ")])
    legend = f"By {key_name}. Orange: met, {wording.no_win}. White: never met."
    style.title(ax, wording.row_over_column, legend, notes, **font)
    return ax


@accepts.block_fit
def partition_matrix(fit: Fit, which: str = "estimate", *, top: int = MOST_ITEMS, ax: Target = None) -> Axes:
    """The share of matches that each row won, ordered and boxed by a partition.

    Parameters
    ----------
    which
        "estimate" (least expected VI), "tiers", or a bound of the 95% credible ball: "upper", "lower" or
        "horizontal".
    """
    one_of("which", which, tuple(PARTITIONS))
    order = answer_of(fit).ranking["tier"]
    if which == "tiers":
        blocks = order
    else:
        blocks = fit.partition() if which == "estimate" else getattr(fit.credible_ball(), which)
        blocks = blocks.loc[order.index].sort_values(kind="stable")
    ax, shown, notes = _square(blocks.index, top, ax)

    wins = _wins_among(fit.settings.likelihood.observed(fit.data), shown)
    with np.errstate(invalid="ignore"):
        image = _show(ax, wins / (wins + wins.T), cmap=style.CONTEST, vmin=0, vmax=1)
    _box(ax, blocks.loc[shown].to_numpy(), style.INK)
    cuts = np.flatnonzero(np.diff(blocks.loc[shown])) + 0.5
    for across in (ax.hlines, ax.vlines) if len(cuts) < 16 else ():
        across(cuts, -0.5, len(shown) - 0.5, colors=style.MUTED, linewidth=0.5)
    style.colour_bar(ax, image, f"share that the row {wording_of(fit.data).won}")
    weak = weak_borders(fit) if which == "tiers" else ""
    style.title(ax, PARTITIONS[which], f"K = {blocks.nunique()}. White: never met.", notes, weak)
    return ax


@accepts.block_fit
def co_clustering(fit: Fit, *, top: int = MOST_ITEMS, ax: Target = None) -> Axes:
    """The probability that two items share a block, with the tiers boxed."""
    tiers = answer_of(fit).ranking["tier"]
    ax, shown, notes = _square(tiers.index, top, ax)
    image = _show(ax, fit.co_clustering().loc[shown, shown].to_numpy(), cmap=style.AMOUNT, vmin=0, vmax=1)
    _box(ax, tiers.loc[shown].to_numpy(), style.ORANGE)
    style.colour_bar(ax, image, "probability")
    style.title(
        ax, f"Who shares a {unit(fit)}", "Over all K. Boxes mark the tiers.", notes, weak_borders(fit)
    )
    return ax


@accepts.block_fit
def block_win_probabilities(fit: Fit, k: int | None = None, *, ax: Target = None) -> Axes:
    """The probability that an item of one block beats an item of another, given K.

    Parameters
    ----------
    k
        The number of tiers to condition on; the most likely one by default.
    """
    chances = fit.block_win_probabilities(k).to_numpy()
    k = len(chances)
    side = min(2.4 + 0.3 * k, 5.4)
    ax = style.axes(ax, side + 0.9, max(side + 1.6, 5))
    ties = fit.settings.likelihood.models_ties  # then equals win less than half, so 50% is no midpoint
    image = _show(ax, chances, cmap=style.AMOUNT if ties else style.CONTEST, vmin=0, vmax=1)
    if k <= 16:
        style.write_cells(ax, chances, chances > (0.6 if ties else 0.88), 10 if k <= 8 else 8)
    places = np.arange(0, k, math.ceil(k / 16))
    ax.set_xticks(places, map(str, places + 1))
    ax.set_yticks(places, map(str, places + 1))
    ax.set(xlabel=f"opponent's {unit(fit)}", ylabel=unit(fit))
    wording = wording_of(fit.data)
    style.colour_bar(ax, image, f"probability of {wording.a_win}")
    legend = f"The row {wording.beats} the column, given K = {k}."
    title = f"{unit(fit).capitalize()} against {unit(fit)}"
    weak = weak_borders(fit, k) if answer_of(fit).tiers_are_blocks else ""
    style.title(ax, title, legend, f"A tie is not {wording.a_win}." * ties, weak)
    return ax


def _square(order: pd.Index, top: int, target: Target, margin: float = 0) -> tuple[Axes, pd.Index, str]:
    """Axes with named rows and columns, the items shown, and a note on what is not."""
    shown = order[: whole_number("top", top, 1)]
    room = float(np.clip(len(shown) * 7.2, 250, 940))  # points
    room = room if len(shown) * 7.2 <= room else 620  # names must be thinned anyway
    names = 0.5 + 0.07 * max(map(len, labels(shown)[0]))  # inches
    with_columns = len(shown) <= 30
    ours = not isinstance(target, Axes)
    ax = style.axes(target, room / 72 + 1.1 + 0.6 * names * with_columns, room / 72 + names + 1 + margin)
    room = room if ours else float(style.size_in_points(ax).min())
    thinned = name_rows(ax, shown, room)
    if with_columns:
        name_columns(ax, shown, room)
    else:
        ax.set_xticks([])
        ax.set_xlabel("the same items, in the same order")
    return ax, shown, f"{left_out(len(shown), len(order))} {thinned}".strip()


def _show(ax: Axes, values: np.ndarray, **colours: Any) -> AxesImage:
    ax.spines[:].set_visible(True)
    ax.set_facecolor("white")  # the figures' notes say that white means a pair never met
    return ax.imshow(values, interpolation="nearest", aspect="equal", **colours)


def _wins_among(data: Comparisons, shown: pd.Index) -> np.ndarray:
    """Return the win matrix of the `shown` items, without building the whole dense matrix."""
    if data.matches.line_ups is not None:
        raise InputError("these are games between teams, so no player has wins over another")
    wins = np.r_[data.first_wins, data.second_wins] + np.tile(data.ties / 2, 2)
    pairs = (np.r_[data.first, data.second], np.r_[data.second, data.first])
    places = pd.Index(data.items).get_indexer(shown)
    return coo_array((wins, pairs), (data.n_items,) * 2).tocsr()[places][:, places].toarray()


def _box(ax: Axes, blocks: np.ndarray, colour: str) -> None:
    for _, start, stop in style.runs(blocks):
        corner, side = (start - 0.5, start - 0.5), stop - start
        box = Rectangle(corner, side, side, fill=False, edgecolor=colour, lw=1.6, clip_on=False, zorder=3)
        ax.add_patch(box)


def _match_counts(ax: Axes, matches: np.ndarray, unit: str) -> None:
    beside = blended_transform_factory(style.inches_from_top_right(ax), ax.transAxes)
    margin = ax.inset_axes((0.08, 0, 0.65, 1), transform=beside)
    edges = np.arange(len(matches) + 1) - 0.5
    margin.stairs(matches, edges, orientation="horizontal", fill=True, color="#9aa5b1")
    most = max(int(matches.max()), 1)
    margin.set(ylim=ax.get_ylim(), yticks=[], xlim=(0, most))
    margin.set_xticks([most], [f"{most:,}"])
    margin.set_xlabel(unit, fontsize=8.5)
    margin.tick_params(labelsize=8, color=style.RULE)
    margin.spines[["top", "right", "left"]].set_visible(False)
    margin.spines["bottom"].set_color(style.RULE)
