"""The figure that shows whether the tiers are distinct groups, or cuts in a smooth range."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from ...base.text import percent
from ...posterior.answer import answer_of
from ...posterior.fit import Fit
from . import accepts, style
from .names import name_columns
from .style import Target

TITLES = {
    "gap": "There are distinct groups",
    "no gap": "No gap: the tiers are cuts in a smooth range",
    "cannot tell": "These data cannot tell whether there is a gap",
    "one tier": "No difference between groups clearly matters",
}


@accepts.block_fit
def gaps(
    fit: Fit,
    k: int | None = None,
    *,
    apart: float | None = None,
    shares: Iterable[float] | None = None,
    scale: str = "log",
    ax: Target = None,
) -> Axes:
    """A spread fit's ratings from the first place to the last, with the cuts between tiers and any gap.

    Parameters
    ----------
    k
        The number of tiers, as in `Fit.tiers`.
    scale
        "log" or "elo", as in `Fit.leaderboard`.
    """
    chance, answer = fit.gap_probability(), answer_of(fit, apart=apart, shares=shares)
    board, verdict = answer.fit.leaderboard(k, scale), answer.gaps
    assert verdict is not None
    places, rating, tiers = board["position"], board["rating"].to_numpy(), board["tier"].to_numpy() - 1
    ax, colours = style.axes(ax, 4.6), style.tier_colours(tiers.max() + 1)[tiers]
    dot = np.clip(250 / len(board), 1.5, 6)
    ax.vlines(places, board["rating_lower"], board["rating_upper"], colours, linewidth=dot / 2.5, alpha=0.45)
    ax.scatter(places, rating, dot**2, colours, linewidths=0, zorder=3)
    for _, start, _ in style.runs(tiers)[1:]:
        ax.axvline(start + 0.5, color=style.MUTED, linewidth=0.7, linestyle=(0, (1, 3)))
    for place in verdict.below:
        ax.axhspan(rating[place], rating[place - 1], color=style.RED, alpha=0.13, linewidth=0, zorder=0)
        middle = (0.99, (rating[place] + rating[place - 1]) / 2)
        ax.annotate(
            "gap", middle, xycoords=("axes fraction", "data"), ha="right", va="center", color=style.INK
        )
    name_columns(ax, [f"{place}. {name}" for name, place in places.items()], first=1)
    average, margin = 1500 if scale == "elo" else 0, 0.5 + len(board) / 60
    ax.set(ylabel=f"rating ({average} is the average item)", xlim=(1 - margin, len(board) + margin))
    note = f"Means and 95% intervals. The probability of a gap is {percent(chance)}."
    style.title(ax, TITLES[verdict.kind], note + " Dotted: a cut between tiers." * bool(tiers.max()))
    return ax
