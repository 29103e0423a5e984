"""Figures with a row for each item, strongest first."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...base.errors import whole_number
from ...posterior.answer import answer_of
from ...posterior.draws.access import RATINGS, Period
from ...posterior.fit import Fit
from ...posterior.result import Result
from . import accepts, style
from .names import labels, name_rows
from .style import MOST_ITEMS, Target


@accepts.any_fit
def strengths(
    fit: Result,
    k: int | None = None,
    *,
    log: bool = True,
    top: int = MOST_ITEMS,
    period: Period = None,
    ax: Target = None,
) -> Axes:
    """The leaderboard's ratings with their 95% intervals: log strengths, centred over items.

    With `k` or `log=False` it draws `fit.strengths`, which keeps the paper's centring over tiers.

    Parameters
    ----------
    k
        Use only the draws with K = k. By default, all the draws count.
    log
        False gives the paper's λ̃.
    """
    table = None if log and k is None else fit.strengths(k, log=log, period=period)
    ax, rows, notes = _rows(fit, k, top, ax, period)
    if table is None:
        _intervals(ax, ratings(ax, rows, style.MUTED), "mean", rows)
        ax.set_xlabel("log strength (0 is the average item)")
    else:
        _intervals(ax, table.loc[rows.index], "mean", rows)
        ax.set_xlabel("log strength" if log else "strength")
    arrows = arrows_note(rows) * (table is None)
    style.title(ax, "Strength", "Mean and 95% interval" + (f", given K = {k}." if k else "."), notes, arrows)
    return ax


@accepts.any_fit
def ranks(fit: Result, *, top: int = MOST_ITEMS, period: Period = None, ax: Target = None) -> Axes:
    """Median ranks with 95% intervals."""
    table = fit.ranks(period=period)
    ax, rows, notes = _rows(fit, None, top, ax, period)
    _intervals(ax, table.loc[rows.index], "median", rows)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.update_datalim([(1, 0), (len(rows), 0)])
    ax.set_xlabel("rank")
    shared = " A tier shares the mean of its places." if answer_of(fit).has_equals else ""
    style.title(ax, "Rank", f"Median and 95% interval.{shared}", notes)
    return ax


@accepts.block_fit
def membership(fit: Fit, k: int | None = None, *, top: int = MOST_ITEMS, ax: Target = None) -> Axes:
    """Each item's probability of being in each tier. Of exact blocks, that is given K.

    Parameters
    ----------
    k
        The number of tiers to condition on; the most likely one by default.
    """
    k = answer_of(fit).n_tiers if k is None else k
    answer = answer_of(fit, k)
    table = fit.membership(k) if answer.tiers_are_blocks else answer.tier_chances
    ax, rows, notes = _rows(fit, k, top, ax)
    shares = table.loc[rows.index].to_numpy()
    image = ax.imshow(shares, cmap=style.AMOUNT, vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    if len(shares) <= 40 and k <= 12:
        style.write_cells(ax, np.where(shares > 0.005, shares, np.nan), shares > 0.6)
    columns = np.arange(0, k, math.ceil(k / 13))
    ax.set_xticks(columns, map(str, columns + 1))
    ax.set_xlabel("tier (1 is the strongest)")
    ax.spines[:].set_visible(True)
    style.colour_bar(ax, image, "probability")
    style.title(
        ax,
        "Membership of the tiers",
        f"Given K = {k}." if answer.tiers_are_blocks else "By the chances of each rank.",
        notes,
    )
    return ax


def ratings(ax: Axes, rows: pd.DataFrame, colour: str) -> pd.DataFrame:
    """`mean`, `lower` and `upper` of a leaderboard's rows. An open end runs to an arrow at the edge."""
    table = rows[list(RATINGS)].set_axis(["mean", "lower", "upper"], axis=1)
    ends = rows.get("open_end", pd.Series("", rows.index))
    for end in ("lower", "upper"):
        table[end] = table[end].mask(ends == end)
    low, high = table.min(axis=None), table.max(axis=None)
    margin = 0.06 * (high - low)
    for end, edge, marker in (("lower", low - margin, "<"), ("upper", high + margin, ">")):
        table[end] = table[end].fillna(edge)
        if len(open_rows := np.flatnonzero(ends == end)):
            ax.plot(np.full(len(open_rows), edge), open_rows, marker, color=colour, markersize=3)
    return table


def arrows_note(rows: pd.DataFrame) -> str:
    return "Arrow: only the prior bounds that side." * any(rows.get("open_end", ()))


def left_out(shown: int, total: int) -> str:
    return f"The first {shown:,} of {total:,} items." if shown < total else ""


def _rows(
    fit: Result, k: int | None, top: int, target: Target, period: Period = None
) -> tuple[Axes, pd.DataFrame, str]:
    """Axes with named rows, those rows of the leaderboard, and a note on what is shown."""
    board = fit.leaderboard(k, period=period)
    rows = board.iloc[: whole_number("top", top, 1)]
    room = min(max(len(rows) * 9.0, min(len(rows) * 22.0, 360), 60), 4500)  # points
    ours = not isinstance(target, Axes)
    ax = style.axes(target, room / 72 + 1.5)
    ax.tick_params(labeltop=bool(style.size_in_points(ax)[1] > 450))  # a long list needs its scale twice
    notes = [left_out(len(rows), len(board)), name_rows(ax, rows.index, room if ours else None)]
    weak = {start: rows["weak_border"].iloc[start - 1] for _, start, _ in style.runs(_tiers(rows))[1:]}
    for start, is_weak in weak.items():
        ax.axhline(start - 0.5, color=style.MUTED, linewidth=0.7, linestyle=(0, (3, 3)) if is_weak else "-")
    notes.append("Dashed: a weak border." * any(weak.values()))
    if "period" in board.attrs:
        notes.insert(0, f"In {labels([board.attrs['period']])[0][0]}.".replace("$", r"\$"))
    return ax, rows, " ".join(filter(None, notes))


def _tiers(board: pd.DataFrame) -> np.ndarray:
    """(row,) tiers from 0."""
    return board["tier"].to_numpy() - 1


def _intervals(ax: Axes, table: pd.DataFrame, centre: str, board: pd.DataFrame) -> None:
    """A dot and a line for each row, on a band for each tier."""
    rows, tiers = np.arange(len(table)), _tiers(board)
    colours = style.tier_colours(tiers.max() + 1)[tiers]
    dot = np.clip(0.5 * style.size_in_points(ax)[1] / len(rows), 1.5, 6)
    ax.hlines(rows, table["lower"], table["upper"], colors=colours, linewidth=dot / 2.5, alpha=0.55)
    ax.scatter(table[centre], rows, s=dot**2, c=colours, linewidths=0, zorder=3)
    named_to = -math.inf
    for tier, start, stop in style.runs(tiers):
        if tier % 2 == 0:
            ax.axhspan(start - 0.5, stop - 0.5, color=style.WASH, linewidth=0, zorder=0)
        if start >= named_to:
            place = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points", "va": "center"}
            ax.annotate(f"Tier {tier + 1}", (1, start), (5, 0), fontsize=7.5, color=style.MUTED, **place)  # type: ignore[arg-type]
            named_to = start + 7 * len(rows) / style.size_in_points(ax)[1]
    style.rule(ax, "x")
