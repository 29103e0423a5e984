"""A timeline's ratings through time, for a paper."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...base.errors import InputError, whole_number
from ...base.text import unknown_name
from ...data.checks import label
from ...posterior.answer import answer_of
from ...posterior.timeline.result import Timeline
from ..careers import on_elo_scale
from . import accepts, style
from .names import labels, name_columns
from .style import Target

LINES = "-", "--", "-."  # for when the colours repeat
NAME_HEIGHT = 12  # points


@accepts.timeline
def careers(
    timeline: Timeline, items: str | Iterable[str] | None = None, *, top: int = 6, ax: Target = None
) -> Axes:
    """Items' ratings through time on the Elo scale, each with its 95% band and its name.

    Parameters
    ----------
    items
        The names to draw. By default they are those that were rated nearest the top for longest.
    top
        How many to draw, where `items` is not given.
    """
    history = answer_of(timeline).history
    names = (
        list(history.foremost()[: whole_number("top", top, 1)]) if items is None else _known(timeline, items)
    )
    table, ours = on_elo_scale(history.careers), not isinstance(ax, Axes)
    ax = style.axes(ax, max(3.8, 1.4 + len(names) * NAME_HEIGHT / 72))
    ends = []
    for at, name in enumerate(names):
        own, (turn, hue) = table[table["item"] == name], divmod(at, len(style.SERIES))
        x, y, colour = own["number"].to_numpy(), own["rating"].to_numpy(), style.SERIES[hue]
        across = x if len(x) > 1 else x + np.array([-0.08, 0.08])  # one period's band still needs a width
        lower, upper = (np.broadcast_to(own[f"rating_{end}"], across.shape) for end in ("lower", "upper"))
        ax.fill_between(across, lower, upper, color=colour, alpha=0.13, linewidth=0)
        played = (own[["wins", "losses", "ties"]].sum(axis=1) > 0).tolist()
        ax.plot(x, y, LINES[turn % len(LINES)], color=colour, lw=1.5, marker="o", ms=3, markevery=played)
        ends.append((x[-1], y[-1], colour))
    name_columns(ax, history.periods.index, 350 if ours else None)
    _name_lines(ax, names, ends)
    ax.set_ylabel("rating (Elo scale)")
    style.rule(ax, "y")
    note = "Mean and 95% interval. Each period's average item has 1500. A dot marks a period with results."
    style.title(ax, "Ratings through time", note)
    return ax


def _known(timeline: Timeline, items: str | Iterable[str]) -> list[str]:
    is_one = isinstance(items, str) or not isinstance(items, Iterable)
    names = list(dict.fromkeys(map(label, [items] if is_one else items)))
    if not names:
        raise InputError("items is empty. Give at least one name, or leave it out")
    rated = set(answer_of(timeline).history.careers["item"])
    for name in names:
        if name not in timeline.items:
            raise InputError(unknown_name(name, timeline.items))
        if name not in rated:
            raise InputError(f"{name!r} has no result in any period, so it has no career to draw")
    return names


def _name_lines(ax: Axes, names: list[str], ends: list[tuple[float, float, str]]) -> None:
    """Write the names in the right margin, clear of each other, with a dotted line to each career's end."""
    (texts, font), (low, high) = labels(names), ax.get_ylim()
    heights = (np.array([y for _, y, _ in ends]) - low) / (high - low)
    order = heights.argsort()
    room = min(NAME_HEIGHT / style.size_in_points(ax)[1], 1 / len(names)) * np.arange(len(names))
    # Pushing the names up and pushing them down both part them. The mean of the two moves them least.
    slack = heights[order] - room
    middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    heights[order] = middle.clip(0, 1 - room[-1]) + room
    for text, (x, y, colour), height in zip(texts, ends, heights, strict=True):
        link = {"arrowstyle": "-", "color": colour, "linestyle": ":", "linewidth": 0.8, "relpos": (0, 0.5)}
        place: dict[str, Any] = {"textcoords": "axes fraction", "va": "center", "arrowprops": link}
        ax.annotate(text, (x, y), (1.02, height), fontsize=8.5, color=colour, **(place | font))
