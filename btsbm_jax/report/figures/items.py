"""Figures with a row for each item, strongest first."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...base.errors import whole_number
from ...posterior.fit import Fit
from ..summaries import strongest_first
from . import style
from .names import name_rows
from .style import MOST_ITEMS, Target


def strengths(
    fit: Fit, k: int | None = None, *, log: bool = True, top: int = MOST_ITEMS, ax: Target = None
) -> Axes:
    """Mean strengths with 95% HPD intervals.

    Parameters
    ----------
    fit
        From `bt.fit` or `bt.load`.
    k
        Use only the draws with K = k. By default, all the draws count.
    log
        False gives the paper's λ̃.
    top
        The most items to show.
    ax
        Axes, an empty Figure to size and fill, or None for a new pyplot figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the fit or an option does not suit this figure.
    """
    table = style.checked(fit).strengths(k, log=log)
    ax, tiers, notes = _rows(fit, k, top, ax)
    _intervals(ax, table.loc[tiers.index], "mean", tiers)
    ax.set_xlabel("log strength" if log else "strength")
    style.title(ax, "Strength", "Mean and 95% interval" + (f", given K = {k}." if k else "."), notes)
    return ax


def ranks(fit: Fit, *, top: int = MOST_ITEMS, ax: Target = None) -> Axes:
    """Median ranks with 95% intervals.

    Parameters
    ----------
    fit
        From `bt.fit` or `bt.load`.
    top
        The most items to show.
    ax
        Axes, an empty Figure to size and fill, or None for a new pyplot figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the fit or an option does not suit this figure.
    """
    table = style.checked(fit).ranks()
    ax, tiers, notes = _rows(fit, None, top, ax)
    _intervals(ax, table.loc[tiers.index], "median", tiers)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.update_datalim([(1, 0), (len(tiers), 0)])
    ax.set_xlabel("rank")
    style.title(ax, "Rank", "Median and 95% interval. A tier shares the mean of its places.", notes)
    return ax


def membership(fit: Fit, k: int | None = None, *, top: int = MOST_ITEMS, ax: Target = None) -> Axes:
    """Each item's probability of being in each block, given K.

    Parameters
    ----------
    fit
        From `bt.fit` or `bt.load`.
    k
        The number of tiers to condition on; the most likely one by default.
    top
        The most items to show.
    ax
        Axes, an empty Figure to size and fill, or None for a new pyplot figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the fit or an option does not suit this figure.
    """
    k = style.checked(fit).k_posterior().mode if k is None else k
    table = fit.membership(k)
    ax, tiers, notes = _rows(fit, k, top, ax)
    shares = table.loc[tiers.index].to_numpy()
    image = ax.imshow(shares, cmap=style.AMOUNT, vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    if len(shares) <= 40 and k <= 12:
        style.write_cells(ax, np.where(shares > 0.005, shares, np.nan), shares > 0.6)
    columns = np.arange(0, k, math.ceil(k / 13))
    ax.set_xticks(columns, map(str, columns + 1))
    ax.set_xlabel("tier (1 is the strongest)")
    ax.spines[:].set_visible(True)
    style.colour_bar(ax, image, "probability")
    style.title(ax, "Membership of the tiers", f"Given K = {k}.", notes)
    return ax


def left_out(shown: int, total: int) -> str:
    return f"The first {shown:,} of {total:,} items." if shown < total else ""


def _rows(fit: Fit, k: int | None, top: int, target: Target) -> tuple[Axes, pd.Series, str]:
    """Axes with named rows, those rows' tiers, and a note on what is not shown."""
    tiers = strongest_first(fit, k).iloc[: whole_number("top", top, 1)]
    room = min(max(len(tiers) * 9.0, min(len(tiers) * 22.0, 360), 60), 4500)  # points
    ours = not isinstance(target, Axes)
    ax = style.axes(target, room / 72 + 1.5)
    ax.tick_params(labeltop=bool(style.size_in_points(ax)[1] > 450))  # a long list needs its scale twice
    thinned = name_rows(ax, tiers.index, room if ours else None)
    weak = fit.borders(k)["weak"]
    for tier, start, _ in style.runs(tiers.to_numpy())[1:]:
        ax.axhline(
            start - 0.5, color=style.MUTED, linewidth=0.7, linestyle=(0, (3, 3)) if weak[tier - 1] else "-"
        )
    dashed = "Dashed: a weak border." * bool(weak[: tiers.max()].any())
    return ax, tiers, " ".join(filter(None, [left_out(len(tiers), len(fit.items)), thinned, dashed]))


def _intervals(ax: Axes, table: pd.DataFrame, centre: str, tiers: pd.Series) -> None:
    """A dot and a line for each row, on a band for each tier."""
    rows, labels = np.arange(len(table)), tiers.to_numpy()
    colours = style.tier_colours(labels.max() + 1)[labels]
    dot = np.clip(0.5 * style.size_in_points(ax)[1] / len(rows), 1.5, 6)
    ax.hlines(rows, table["lower"], table["upper"], colors=colours, linewidth=dot / 2.5, alpha=0.55)
    ax.scatter(table[centre], rows, s=dot**2, c=colours, linewidths=0, zorder=3)
    named_to = -math.inf
    for tier, start, stop in style.runs(labels):
        if tier % 2 == 0:
            ax.axhspan(start - 0.5, stop - 0.5, color=style.WASH, linewidth=0, zorder=0)
        if start >= named_to:
            place = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points", "va": "center"}
            ax.annotate(f"Tier {tier + 1}", (1, start), (5, 0), fontsize=7.5, color=style.MUTED, **place)  # type: ignore[arg-type]
            named_to = start + 7 * len(rows) / style.size_in_points(ax)[1]
    style.rule(ax, "x")
