"""The look that the figures share. It is set on each Axes, never in rcParams."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import ScaledTranslation, Transform

from ...base.errors import InputError

Target = Axes | Figure | None

# Okabe and Ito's colours, and ramps that differ in lightness, so that no reading rests on red against green.
BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
# Dark and light in turn, so that neighbouring tiers differ whatever hues a reader can see.
TIERS = ("#0b4f8a", ORANGE, "#00614a", SKY, "#8f3300", "#d996bd")
INK, MUTED, RULE, WASH = "#1d2733", "#5b6775", "#d5dae0", "#f1f3f6"
AMOUNT = LinearSegmentedColormap.from_list("amount", ["#ffffff", "#a9d3ee", "#2b86c0", "#08305c"])
CONTEST = LinearSegmentedColormap.from_list(
    "contest", ["#e08a1e", "#f3c583", "#dcdcdc", "#86bbe0", "#1f6fb2"]
)

WIDTH = 7.0  # inches
MOST_ITEMS = 500


def axes(target: Target, height: float, width: float = WIDTH) -> Axes:
    """The Axes to draw on. The size applies only where the figure is ours to lay out."""
    if target is None:
        from matplotlib import pyplot

        target = pyplot.figure()
    if isinstance(target, Figure):
        target.set_size_inches(width, height)
        target.set_layout_engine("compressed", w_pad=0.1, h_pad=0.1)
        target = target.add_subplot()
    if not isinstance(target, Axes):
        raise InputError(f"ax must be a Matplotlib Axes or an empty Figure, not a {type(target).__name__}")
    target.spines[["top", "right"]].set_visible(False)
    target.spines[:].set_color(RULE)
    target.tick_params(color=RULE, labelsize=9)
    target.set_axisbelow(True)
    target.grid(False)
    return target


def title(ax: Axes, text: str, *notes: str, **font: Any) -> None:
    """A title on the left, over a line of small print for each note that is not empty."""
    font["usetex"] = False  # titles hold % and Greek letters, which TeX would reject
    lines = [note for note in notes if note]
    gap = 22 if ax.xaxis.majorTicks[0].label2.get_visible() else 6  # clear of any scale along the top
    pad = gap + 3 + 11.5 * len(lines)
    ax.set_title(text, loc="left", y=1, fontsize=11, fontweight="bold", pad=pad, **font)
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
    ax.annotate("\n".join(lines), (0, 1), (0, gap), fontsize=8.5, color=MUTED, **place, **font)


def rule(ax: Axes, axis: Any) -> None:
    ax.grid(True, axis=axis, color=RULE, linewidth=0.5)


def size_in_points(ax: Axes) -> np.ndarray:
    """The width and height that the Axes has before layout."""
    return np.array(ax.bbox.size) * 72 / ax.figure.dpi


def inches_from_top_right(ax: Axes) -> Transform:
    return ax.figure.dpi_scale_trans + ScaledTranslation(1, 1, ax.transAxes)  # type: ignore[arg-type]


def colour_bar(
    ax: Axes, image: ScalarMappable, label: str, *, percent: bool = True, gap: float = 0.15
) -> Any:
    """A bar at the top right, of one size however tall the figure is. `gap` is in inches."""
    height = min(1.6, 0.8 * size_in_points(ax)[1] / 72)
    slot = ax.inset_axes((gap, -height, 0.11, height), transform=inches_from_top_right(ax))
    bar = ax.figure.colorbar(image, cax=slot, format=PercentFormatter(1, 0) if percent else None)
    bar.set_label(label, fontsize=8.5)
    slot.spines[:].set_color(RULE)
    slot.tick_params(labelsize=8, color=RULE)
    return bar


def tier_colours(k: int) -> np.ndarray:
    """Return (k, RGBA) colours for the tiers. They repeat after six."""
    return to_rgba_array(TIERS)[np.arange(k) % len(TIERS)]


def runs(labels: np.ndarray) -> list[tuple[int, int, int]]:
    """(label, start, stop) of each run of equal labels."""
    edges = np.r_[0, np.flatnonzero(np.diff(labels)) + 1, len(labels)]
    return [(int(labels[start]), int(start), int(stop)) for start, stop in pairwise(edges)]


def write_cells(ax: Axes, shares: np.ndarray, dark: np.ndarray, size: float = 8) -> None:
    """Print the percentage in each cell that is not NaN, in white on the `dark` ones."""
    for row, column in np.argwhere(~np.isnan(shares)):
        colour = "white" if dark[row, column] else INK
        text = f"{100 * shares[row, column]:.0f}"
        ax.text(column, row, text, ha="center", va="center", fontsize=size, color=colour, in_layout=False)
