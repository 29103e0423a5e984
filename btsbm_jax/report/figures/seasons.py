"""Figures across data sets, such as seasons. Most take a timeline's periods too."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...base.errors import InputError, one_of, whole_number
from ...inference.comparison import compare
from ...posterior.fit import Fit
from ...posterior.plain import PlainFit
from ...posterior.timeline.result import Timeline
from ..series import Fits, Periods, Seasons, series_of, top_tier_chances
from ..words import unit
from . import accepts, style
from .names import labels, name_columns, name_rows
from .style import Target

BALANCE = {
    "blocks": "Entropy of the tiers' sizes, over log K.",
    "top_share": "Binary entropy of the top tier's share of items.",
}


@accepts.several_fits
def k_by_season(fits: Fits, *, ax: Target = None) -> Axes:
    """The posterior of K in each data set, with its mode marked."""
    posteriors = [fit.k_posterior() for fit in fits.values()]
    values = np.arange(min(k.lower for k in posteriors), max(k.upper for k in posteriors) + 1)
    shares = np.array([k.pmf.reindex(values, fill_value=0) for k in posteriors]).T
    ax = _axes(series_of(fits), ax, 3.8)
    image = _shade(ax, shares, values, numbered=True)
    ax.invert_yaxis()
    modes = np.array([k.mode for k in posteriors]) - values[0]
    ax.bar(range(len(fits)), 1, 1, modes - 0.5, fill=False, edgecolor=style.ORANGE, lw=1.4, clip_on=False)
    ax.set_ylabel(f"number of {unit(*fits.values())}s, K")
    style.colour_bar(ax, image, "probability")
    style.title(ax, f"How many {unit(*fits.values())}s", "The posterior of K. A box marks the mode.")
    return ax


@accepts.fits_or_timeline
def top_block_size(fits: Fits | Timeline, *, ax: Target = None) -> Axes:
    """The number of items in the strongest block, with its 95% interval."""
    series = series_of(fits)
    table, ax = series.band("top_size"), _axes(series, ax)
    _band(ax, table["mean"], table["lower"], table["upper"], joined=series.in_time)
    ax.set(ylabel="items", ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    style.title(ax, f"Size of the top {_unit(fits)}", series.BAND)
    return ax


@accepts.fits_or_timeline
def balance(fits: Fits | Timeline, measure: str = "blocks", *, ax: Target = None) -> Axes:
    """Competitive balance, with its 95% interval.

    Parameters
    ----------
    measure
        A row of `Fit.balance()`.
    """
    series = series_of(fits)
    table, ax = series.band(one_of("measure", measure, tuple(BALANCE))), _axes(series, ax)
    _band(ax, table["mean"], table["lower"], table["upper"], joined=series.in_time)
    ax.set(ylabel="balance", ylim=(-0.02, 1.02))
    style.title(ax, "Competitive balance", f"{BALANCE[measure].replace('tier', _unit(fits))} {series.BAND}")
    return ax


@accepts.fits_or_timeline
def top_block_probability(fits: Fits | Timeline, *, top: int | None = 30, ax: Target = None) -> Axes:
    """P(top block) of the items that were there most.

    Parameters
    ----------
    top
        How many. None draws every item as a dot.
    """
    series = series_of(fits)
    if top is None:
        return _dots(_axes(series, ax, 3.8), series.top_chances())
    table = top_tier_chances(series, whole_number("top", top, 1))

    room = max(len(table) * 13.0, 110)
    ours = not isinstance(ax, Axes)
    ax = style.axes(ax, room / 72 + 1.6, 8)
    name_columns(ax, series.names, 340 if ours else None)
    _name_axis(ax, series)
    thinned = name_rows(ax, table.index, room if ours else None)
    image = _heat(ax, table.to_numpy())
    style.colour_bar(ax, image, "probability")
    note = f"The {len(table)} items that were there most. Hatched: absent."
    style.title(ax, "Who is in the top tier", note, thinned)
    return ax


@accepts.fits_or_timeline
def item_tier(fits: Fits | Timeline, item: str, *, ax: Target = None) -> Axes:
    """One item's tier in each data set, over its probability of each tier. Both are given the modal K.

    Parameters
    ----------
    item
        Its name.
    """
    series = series_of(fits)
    path, tiers = series.tiers_of(item), np.full(len(series.names), np.nan)
    shares = np.full((max((len(chances) for _, chances, _ in path.values()), default=1), len(tiers)), np.nan)
    ax = _axes(series, ax)
    for place, (tier, chances, weak) in path.items():
        tiers[place], shares[: len(chances), place] = tier, chances
        borders = np.flatnonzero(weak) + 0.5
        ax.hlines(borders, place - 0.5, place + 0.5, colors=style.RED, linestyles=":", linewidth=1.2)
    image = _shade(ax, shares, np.arange(1, len(shares) + 1))
    line = "o-" if series.in_time else "o"
    ax.plot(tiers, line, color=style.ORANGE, markeredgecolor="white", markersize=7, linewidth=1.5)
    ax.set_ylabel("tier (1 is the strongest)")
    style.colour_bar(ax, image, "probability")
    (name,), font = labels([item], 44)
    style.title(ax, f"Tier of {name}", *series.TIERS, **font)
    return ax


@accepts.several_fits
def elpd_gain(
    fits: Fits, baselines: Mapping[str, Fit | PlainFit], *, se: str = "paired", ax: Target = None
) -> Axes:
    """Each fit's ELPD less that of its baseline, ± one standard error.

    Parameters
    ----------
    baselines
        One under each name that `fits` has.
    se
        "paired", from the pointwise differences, or "paper", for √(SE₁² + SE₂²) / 2.
    """
    column = "se_diff" if one_of("se", se, ("paired", "paper")) == "paired" else "se_diff_paper"
    if missing := [name for name in fits if name not in baselines]:
        raise InputError(f"there is no baseline for {missing[0]!r}: give one under each name that fits has")
    pairs = [{"fit": fit, "baseline": baselines[name]} for name, fit in fits.items()]
    table = pd.DataFrame([compare(pair).loc["baseline"] for pair in pairs])
    gain, error = table["elpd_diff"], table[column]
    series = series_of(fits)
    ax = _axes(series, ax)
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    _band(ax, gain, gain - error, gain + error, joined=series.in_time)
    ax.set_ylabel("ΔELPD", usetex=False)
    kind = "paired standard error" if se == "paired" else "standard error in the paper's form"
    note = f"Mean gain {gain.mean():.1f}. The shading is ± one {kind}."
    style.title(ax, "Predictive gain over the baseline", note)
    return ax


def _axes(series: Seasons | Periods, target: Target, height: float = 3.3) -> Axes:
    ax = style.axes(target, height + 0.04 * min(max(len(str(name)) for name in series.names), 18))
    name_columns(ax, series.names)
    _name_axis(ax, series)
    return ax


def _name_axis(ax: Axes, series: Seasons | Periods) -> None:
    if series.column and not series.in_time:
        (name,), font = labels([series.column], 44)
        ax.set_xlabel(name, **font)


def _band(ax: Axes, centre: pd.Series, lower: pd.Series, upper: pd.Series, *, joined: bool) -> None:
    """Draw estimates with their intervals. `joined` links them, for data sets that follow in time."""
    places = np.arange(len(centre))
    if joined and len(places) > 1:
        ax.fill_between(places, lower, upper, color=style.SKY, alpha=0.3, linewidth=0)
    else:
        ax.vlines(places, lower, upper, color=style.SKY, alpha=0.3, linewidth=min(12, 250 / len(places)))
    ax.plot(places, centre, "o-" if joined else "o", color=style.BLUE, markersize=4, linewidth=1.5)
    style.rule(ax, "y")


def _heat(ax: Axes, shares: np.ndarray) -> AxesImage:
    """Probabilities as shades. Hatching shows through where they are NaN."""
    ax.patch.set(hatch="////", edgecolor=style.RULE)
    ax.spines[:].set_visible(True)
    return ax.imshow(shares, cmap=style.AMOUNT, vmin=0, vmax=1, aspect="auto", interpolation="nearest")


def _shade(ax: Axes, shares: np.ndarray, values: np.ndarray, *, numbered: bool = False) -> AxesImage:
    """A heat map with a row for each of `values`."""
    image = _heat(ax, shares)
    if numbered:
        image.set_clim(0, shares.max())
        if shares.shape[1] <= 26 and len(values) <= 14:
            style.write_cells(ax, np.where(shares > 0.005, shares, np.nan), shares > 0.6 * shares.max(), 7.5)
    rows = np.arange(0, len(values), math.ceil(len(values) / 14))
    ax.set_yticks(rows, map(str, values[rows]))
    ax.set_ylim(len(values) - 0.5, -0.5)
    return image


def _dots(ax: Axes, chances: list[pd.Series]) -> Axes:
    places = np.repeat(np.arange(len(chances)), [len(season) for season in chances])
    jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(places))
    ax.scatter(places + jitter, np.concatenate(chances), 12, style.BLUE, alpha=0.55, linewidths=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(ylabel="probability", ylim=(-0.03, 1.03))
    style.rule(ax, "y")
    style.title(ax, "Who is in the top tier", "A dot for each item.")
    return ax


def _unit(fits: Fits | Timeline) -> str:
    return "tier" if isinstance(fits, Timeline) else unit(*fits.values())
