"""The tiers at the width of one column of a paper, in black and grey."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from ...base.errors import whole_number
from ...base.text import percent
from ...posterior.answer import answer_of
from ...posterior.fit import Fit
from ...posterior.partitions.borders import CLEAR
from ...posterior.tiered import Tiered
from ...posterior.wording import record_cell, size_of, wording_of
from ..board import border_below
from . import accepts, style
from .items import arrows_note, left_out, ratings
from .names import SMALLEST, labels
from .style import Target

COLUMN = 3.3  # inches
MOST_ROWS = 80  # this many rows fill a page
LONGEST, NAME_ROOM = 28, 102  # of a name, in narrow characters and in points
BAND, FAINT = "0.92", "0.6"
LINES: dict[str, dict[str, Any]] = {  # by the kind of border
    "clear": {"linewidth": 0.8},
    "weak": {"linewidth": 0.8, "linestyle": (0, (4, 3))},
    "cut": {"linewidth": 0.4},
    "gap": {"linewidth": 2},
}


@accepts.tiered_fit
def tiers(
    fit: Tiered,
    k: int | None = None,
    *,
    top: int = MOST_ROWS,
    apart: float | None = None,
    shares: Iterable[float] | None = None,
    ax: Target = None,
) -> Axes:
    """Items along an axis, in tiers, with a line for each border. It fits one column of a paper.

    The axis is the mean rank for rankings. For matches it is the leaderboard's rating with its 95% interval,
    and so it is with covariates or a context, which a mean rank does not allow for.

    Parameters
    ----------
    k
        The number of tiers; the most likely one by default.

    Notes
    -----
    The mean ranks need not follow the order of the rows exactly: the model allows for whom each item met, and
    is slow to move one that is in few rankings.
    """
    board = fit.leaderboard(k, apart=apart, shares=shares)
    rows = board.iloc[: whole_number("top", top, 1)]
    size, step = (8, 12.5) if len(rows) <= 12 else (7.5, 10.5) if len(rows) <= 30 else (6.5, 7.6)  # points
    notes = textwrap.wrap(" ".join(filter(None, _notes(fit, board, rows))), 60)
    ours = not isinstance(ax, Axes)
    ax = style.axes(ax, (step * len(rows) + 9 * len(notes) + 46) / 72, COLUMN)

    _names(ax, rows.index, size)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labelsize=7, color="black", length=2.5, pad=2, top=True, bottom=False)
    ax.tick_params(axis="x", labeltop=True, labelbottom=False)
    ax.xaxis.set_label_position("top")
    ax.spines[["top", "bottom"]].set(visible=True, color="black", linewidth=0.8)
    ax.spines["left"].set_visible(False)
    ax.grid(True, axis="y", color=FAINT, linewidth=0.4, linestyle=(0, (1, 3)))
    (_mean_ranks if _is_by_rank(fit) else _strengths)(ax, rows, size)
    _bands(ax, rows, size)

    # The small print lies under the names too, where the figure is ours.
    across = "figure fraction" if ours else "axes fraction"
    place: dict[str, Any] = {"xycoords": (across, "axes fraction"), "textcoords": "offset points"}
    ax.annotate("\n".join(notes), (0, 0), (8, -5), va="top", fontsize=6.5, usetex=False, **place)
    return ax


def _is_by_rank(fit: Tiered) -> bool:
    return fit.data.rankings is not None and not fit.data.matches.has_effects


def _notes(fit: Tiered, board: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    k, held = int(board["tier"].max()), wording_of(fit.data).counted(size_of(fit.data))
    above = rows[rows["tier"] < rows["tier"].max()]
    kinds = {border_below(row, board)[0] for row in above.to_dict("records")}

    def equals(chance: float) -> str:
        return text if (text := percent(chance))[0] in "<>" else f"= {text}"

    if "apart" in board.attrs:
        about = f"Tiers are cut at a {100 * board.attrs['apart']:g}% chance of a win."
    elif "shares" in board.attrs:
        about = "Tiers hold given shares of the items."
    elif isinstance(fit, Fit):
        about = f"P({k:,} tier{'s' * (k > 1)}) {equals(fit.k_posterior().pmf.get(k, 0))}."
    else:
        about = "The tiers are those of the ladder."
    verdict = answer_of(fit).gaps
    return [
        f"From {held}. {about}",
        f"P(gap) {equals(verdict.probability)}." if verdict else "",
        "Thick line: a gap." * ("gap" in kinds),
        f"Dashed: a weak border, whose order is under {CLEAR:.0%} sure." * ("weak" in kinds),
        "A thin line need not be a gap." * bool(kinds & {"clear", "cut"}),
        arrows_note(rows) * (not _is_by_rank(fit)),
        left_out(len(rows), len(board)),
    ]


def _names(ax: Axes, names: pd.Index, size: float) -> None:
    """Label the rows. Wide names get smaller type and are then shortened, so the axis keeps its room."""
    for longest in range(LONGEST, 5, -2):
        texts, font = labels(names, longest)
        face = FontProperties(family=font["fontfamily"], size=size)
        widest = max(text_to_path.get_text_width_height_descent(text, face, False)[0] for text in texts)
        if (fitting := size * NAME_ROOM / max(widest, NAME_ROOM)) >= SMALLEST:
            break
    ax.set_yticks(range(len(names)), texts, fontsize=fitting, **font)


def _mean_ranks(ax: Axes, rows: pd.DataFrame, size: float) -> None:
    ranks = rows["mean_rank"].to_numpy()
    last = max(math.ceil(np.nanmax(ranks, initial=1)), 2)
    ax.scatter(ranks, range(len(rows)), (0.55 * size) ** 2, "black", linewidths=0, zorder=3)
    for row in np.flatnonzero(~np.isnan(ranks)):
        side = 1 if ranks[row] < 1 + 0.6 * (last - 1) else -1  # towards the middle, where there is room
        ground = BAND if rows["tier"].iloc[row] % 2 else "white"
        ax.annotate(
            record_cell(ranks[row]),
            (ranks[row], row),
            (4 * side, -0.3),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=min(size, 7) - 0.5,
            bbox={"facecolor": ground, "linewidth": 0, "pad": 0},
            zorder=2,
            in_layout=False,
        )
    ticks = np.asarray(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(1, last))
    ax.set_xticks([1, *ticks[(ticks > 1 + 0.1 * (last - 1)) & (ticks <= last)]])
    ax.set_xlim(1 - 0.04 * (last - 1), last + 0.04 * (last - 1))
    ax.set_xlabel("mean rank (1 is best)", fontsize=7.5)


def _strengths(ax: Axes, rows: pd.DataFrame, size: float) -> None:
    table = ratings(ax, rows, "black")
    ax.hlines(range(len(rows)), table["lower"], table["upper"], colors="black", linewidth=0.7)
    ax.scatter(table["mean"], range(len(rows)), (0.55 * size) ** 2, "black", linewidths=0, zorder=3)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.set_xlabel("log strength (95%)", fontsize=7.5)


def _bands(ax: Axes, rows: pd.DataFrame, size: float) -> None:
    """A band and a name for each tier, and a line for each border."""
    beside: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    for tier, start, stop in style.runs(rows["tier"].to_numpy()):
        if tier % 2:
            ax.axhspan(start - 0.5, stop - 0.5, color=BAND, linewidth=0, zorder=0)
        middle = (start + stop - 1) / 2
        ax.annotate(f"Tier {tier}", (1, middle), (4, 0), va="center", fontsize=size, weight="bold", **beside)
        if start:
            kind = border_below(rows.iloc[start - 1].to_dict(), rows)[0]
            ax.axhline(start - 0.5, color="black", **LINES[kind])
