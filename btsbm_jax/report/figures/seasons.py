"""Figures across data sets, such as seasons. Each takes a dict of fits and keeps its order."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...base.errors import InputError, one_of, whole_number
from ...base.text import unknown_name
from ...inference.comparison import compare
from ...posterior.fit import Fit
from ...posterior.plain import PlainFit
from ..summaries import top_tier_chances
from . import style
from .names import labels, name_columns, name_rows
from .style import Target

Fits = Mapping[str, Fit]
BALANCE = {
    "blocks": "Entropy of the tiers' sizes, over log K.",
    "top_share": "Binary entropy of the top tier's share of items.",
}


def k_by_season(fits: Fits, *, ax: Target = None) -> Axes:
    """The posterior of K in each data set, with its mode marked.

    Parameters
    ----------
    fits
        Fits by name, in the order to draw them.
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
    posteriors = [fit.k_posterior() for fit in checked(fits).values()]
    values = np.arange(min(k.lower for k in posteriors), max(k.upper for k in posteriors) + 1)
    shares = np.array([k.pmf.reindex(values, fill_value=0) for k in posteriors]).T
    ax = _axes(fits, ax, 3.8)
    image = _shade(ax, shares, values, numbered=True)
    ax.invert_yaxis()
    modes = np.array([k.mode for k in posteriors]) - values[0]
    ax.bar(range(len(fits)), 1, 1, modes - 0.5, fill=False, edgecolor=style.ORANGE, lw=1.4, clip_on=False)
    ax.set_ylabel("number of tiers, K")
    style.colour_bar(ax, image, "probability")
    style.title(ax, "How many tiers", "The posterior of K. A box marks the mode.")
    return ax


def top_block_size(fits: Fits, *, ax: Target = None) -> Axes:
    """The number of items in the strongest block, with its 95% interval.

    Parameters
    ----------
    fits
        Fits by name, in the order to draw them.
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
    table = pd.DataFrame([fit.top_block_size() for fit in checked(fits).values()])
    ax = _axes(fits, ax)
    _band(ax, table["mean"], table["lower"], table["upper"])
    ax.set(ylabel="items", ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    style.title(ax, "Size of the top tier", "Mean and 95% interval.")
    return ax


def balance(fits: Fits, measure: str = "blocks", *, ax: Target = None) -> Axes:
    """Competitive balance, with its 95% interval.

    Parameters
    ----------
    fits
        Fits by name, in the order to draw them.
    measure
        A row of `Fit.balance()`.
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
    one_of("measure", measure, tuple(BALANCE))
    table = pd.DataFrame([fit.balance().loc[measure] for fit in checked(fits).values()])
    ax = _axes(fits, ax)
    _band(ax, table["mean"], table["lower"], table["upper"])
    ax.set(ylabel="balance", ylim=(-0.02, 1.02))
    style.title(ax, "Competitive balance", f"{BALANCE[measure]} Mean and 95% interval.")
    return ax


def top_block_probability(fits: Fits, *, top: int | None = 30, ax: Target = None) -> Axes:
    """P(top block) of the items that were there most.

    Parameters
    ----------
    fits
        Fits by name, in the order to draw them.
    top
        How many. None draws every item as a dot.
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
    chances = [fit.top_block_probability() for fit in checked(fits).values()]
    if top is None:
        return _dots(_axes(fits, ax, 3.8), chances)
    table = top_tier_chances(fits, whole_number("top", top, 1))

    room = max(len(table) * 13.0, 110)
    ours = not isinstance(ax, Axes)
    ax = style.axes(ax, room / 72 + 1.6, 8)
    name_columns(ax, fits, 340 if ours else None)
    thinned = name_rows(ax, table.index, room if ours else None)
    image = _heat(ax, table.to_numpy())
    style.colour_bar(ax, image, "probability")
    note = f"The {len(table)} items that were there most. Hatched: absent."
    style.title(ax, "Who is in the top tier", note, thinned)
    return ax


def item_tier(fits: Fits, item: str, *, ax: Target = None) -> Axes:
    """One item's tier in each data set, over its probability of each tier. Both are given the modal K.

    Parameters
    ----------
    fits
        Fits by name, in the order to draw them.
    item
        Its name.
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
    present = {place: fit for place, fit in enumerate(checked(fits).values()) if item in fit.items}
    if not present:
        raise InputError(unknown_name(item, [name for fit in fits.values() for name in fit.items]))
    modes = {place: fit.k_posterior().mode for place, fit in present.items()}
    shares = np.full((max(modes.values()), len(fits)), np.nan)
    tiers = np.full(len(fits), np.nan)
    for place, fit in present.items():
        shares[: modes[place], place] = fit.membership(modes[place]).loc[item]
        tiers[place] = fit.tiers().loc[item]

    ax = _axes(fits, ax)
    image = _shade(ax, shares, np.arange(1, len(shares) + 1))
    ax.plot(tiers, "o-", color=style.ORANGE, markeredgecolor="white", markersize=7, linewidth=1.5)
    ax.set_ylabel("tier (1 is the strongest)")
    style.colour_bar(ax, image, "probability")
    (name,), font = labels([item], 44)
    for place, fit in present.items():
        weak = np.flatnonzero(fit.borders()["weak"]) + 0.5
        ax.hlines(weak, place - 0.5, place + 0.5, colors=style.RED, linestyles=":", linewidth=1.2)
    notes = "Given each modal K. Hatched: absent, or no such tier.", "Dotted: a weak border."
    style.title(ax, f"Tier of {name}", *notes, **font)
    return ax


def elpd_gain(
    fits: Fits, baselines: Mapping[str, Fit | PlainFit], *, se: str = "paired", ax: Target = None
) -> Axes:
    """Each fit's ELPD less that of its baseline, ± one standard error.

    Parameters
    ----------
    fits
        Fits by name, in the order to draw them.
    baselines
        One under each name that `fits` has.
    se
        "paired", from the pointwise differences, or "paper", for √(SE₁² + SE₂²) / 2.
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
    column = "se_diff" if one_of("se", se, ("paired", "paper")) == "paired" else "se_diff_paper"
    if missing := [name for name in checked(fits) if name not in baselines]:
        raise InputError(f"there is no baseline for {missing[0]!r}: give one under each name that fits has")
    pairs = [{"fit": fit, "baseline": baselines[name]} for name, fit in fits.items()]
    table = pd.DataFrame([compare(pair).loc["baseline"] for pair in pairs])
    gain, error = table["elpd_diff"], table[column]
    ax = _axes(fits, ax)
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    _band(ax, gain, gain - error, gain + error)
    ax.set_ylabel("ΔELPD", usetex=False)
    kind = "paired standard error" if se == "paired" else "standard error in the paper's form"
    style.title(
        ax, "Predictive gain over the baseline", f"Mean gain {gain.mean():.1f}. The band is ± one {kind}."
    )
    return ax


def checked(fits: Any) -> dict[str, Fit]:
    if not isinstance(fits, Mapping) or not fits:
        raise InputError("expected a dict of one or more fits by name, as bt.fit_many gives")
    return {name: style.checked(fit) for name, fit in fits.items()}


def _axes(fits: Fits, target: Target, height: float = 3.3) -> Axes:
    ax = style.axes(target, height + 0.04 * min(max(len(str(name)) for name in fits), 18))
    name_columns(ax, fits)
    return ax


def _band(ax: Axes, centre: pd.Series, lower: pd.Series, upper: pd.Series) -> None:
    places = np.arange(len(centre))
    if len(places) > 1:
        ax.fill_between(places, lower, upper, color=style.SKY, alpha=0.3, linewidth=0)
    else:
        ax.vlines(places, lower, upper, color=style.SKY, alpha=0.3, linewidth=12)
    ax.plot(places, centre, "o-", color=style.BLUE, markersize=4, linewidth=1.5)
    style.rule(ax, "y")


def _heat(ax: Axes, shares: np.ndarray) -> Any:
    """Probabilities as shades. Hatching shows through where they are NaN."""
    ax.patch.set(hatch="////", edgecolor=style.RULE)
    ax.spines[:].set_visible(True)
    return ax.imshow(shares, cmap=style.AMOUNT, vmin=0, vmax=1, aspect="auto", interpolation="nearest")


def _shade(ax: Axes, shares: np.ndarray, values: np.ndarray, *, numbered: bool = False) -> Any:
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
