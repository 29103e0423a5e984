"""The number of blocks, and checks on the chains and the model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...base.errors import InputError
from ...posterior.answer import answer_of
from ...posterior.draws.access import Period
from ...posterior.draws.misfit import Scores
from ...posterior.draws.traces import item_trace
from ...posterior.fit import Fit
from ...posterior.result import Result
from ...posterior.wording import wording_of
from ..words import unit
from . import accepts, style
from .names import labels
from .style import Target

_COUNTS = {  # by the name that a fit derives: what `trace` calls it, and its title
    "n_blocks": ("K", "Number of tiers, K"),
    "n_tiers": ("K", "Number of tiers, K"),
    "gap": ("gap", "Whether there is a gap"),
    "top_block_size": ("top_block_size", "Size of the top tier"),
}


@accepts.block_fit
def k_posterior(fit: Fit, *, ax: Target = None) -> Axes:
    """The prior and the posterior of the number of blocks, K."""
    k = fit.k_posterior()
    n = len(fit.items)
    last = min(max(int((k.pmf.cumsum() >= 0.999).idxmax()) + 1, 8), n)
    values = np.arange(1, last + 1)
    ax = style.axes(ax, 3.3)
    colours = np.where((values >= k.lower) & (values <= k.upper), style.BLUE, "#a9d3ee")
    bars = ax.bar(values, k.pmf.reindex(values, fill_value=0), 0.8, color=colours, linewidth=0)
    bars[k.mode - 1].set_label("posterior")
    assert fit.settings.prior is not None
    prior = fit.settings.prior.pmf(n)[:last]
    # the authors' chain does not sample this prior
    name = "nominal prior" if fit.settings.published else "prior"
    ax.plot(values, prior, "o-", color=style.ORANGE, markersize=5 if last < 30 else 2, lw=1, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(xlabel=f"number of {unit(fit)}s, K", ylabel="probability", xlim=(0.4, last + 0.6))
    ax.legend(frameon=False, fontsize=9, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    style.rule(ax, "y")
    note = f"Most likely {k.mode}; 95% interval {k.lower} to {k.upper}."
    style.title(ax, f"How many {unit(fit)}s", note)
    return ax


@accepts.any_fit
def trace(
    fit: Result, quantity: str = "K", *, item: str | None = None, period: Period = None, ax: Target = None
) -> Axes:
    """Each chain's draws of one quantity.

    Parameters
    ----------
    quantity
        "K", "top_block_size", "gap", or a row of `fit.parameters()`, as far as the fit has them.
    item
        Draw this item's log strength instead, centred over items.
    """
    name, draws = _traced(fit, quantity, item, period)
    ax = style.axes(ax, 2.6)
    for chain, values in enumerate(draws):
        colour = style.SERIES[chain % len(style.SERIES)]
        ax.plot(np.arange(1, len(values) + 1), values, color=colour, linewidth=0.6, alpha=0.7)
    if draws.dtype.kind in "iu":
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.set_xlabel("draw")
    ax.margins(x=0)
    (name,), font = labels([name], 56)
    style.title(ax, name, "One colour for each chain.", **font)
    return ax


def _traced(fit: Result, quantity: str, item: str | None, period: Period) -> tuple[str, np.ndarray]:
    answer = answer_of(fit)
    answer.in_period(period)  # refuses a period that the fit lacks
    if item is not None:
        return item_trace(fit, item, period)
    learned = {
        _COUNTS[name][0]: (_COUNTS[name][1].replace("tier", unit(fit)), draws)
        for name, draws in answer.counts.items()
    }
    for name, one in answer.estimates.items():
        learned[name] = f"{one.row.title}{name.removeprefix(one.row.name)}, {one.row.symbol}", one.draws
    if quantity not in learned:
        choices = f"Choose from {', '.join(map(repr, learned))}, or give" if learned else "Give"
        raise InputError(f"this fit has no trace of {quantity!r}. {choices} item=NAME")
    return learned[quantity]


@accepts.any_fit
def predictive_check(fit: Result, *, draws: int = 200, seed: int = 0, ax: Target = None) -> Axes:
    """How often the underdog wins, by the size of the favourite's lead, beside the model's replays.

    Its note says whether the pairs' own records stray further from the model than the replays' do.

    Parameters
    ----------
    draws
        How many replays.
    seed
        The same seed gives the same result.
    """
    scores = Scores.of(fit, draws, seed)
    bands, p = scores.upsets(), scores.of_all_pairs()["p"]
    favourite, upsets, lower, upper = bands.to_numpy().T
    inside = (lower - 1e-9 <= upsets) & (upsets <= upper + 1e-9)

    ax = style.axes(ax, 4.4)
    ax.vlines(favourite, lower, upper, color=style.SKY, alpha=0.5, linewidth=5, label="95% of replays")
    ax.scatter(favourite[inside], upsets[inside], 30, style.BLUE, linewidths=0, zorder=3, label="observed")
    if (out := ~inside).any():
        ax.scatter(favourite[out], upsets[out], 50, style.RED, marker="x", zorder=4, label="outside")
    ax.update_datalim([(0.5, 0.5), (0.7, 0.3)])
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(
        xlabel="the favourite's chance", ylabel=f"the underdog's share of {wording_of(fit.data).wins_noun}"
    )
    ax.legend(frameon=False, fontsize=9, loc="upper right")
    pairs = "stray further than the model allows" if p < 0.05 else "stray no further than the model allows"
    note = f"{inside.sum():,} of {len(inside):,} bands are within their interval.\nThe pairs' records {pairs}"
    style.title(
        ax, "Are upsets as common as the model says?", f"{note} (p {'< 0.01' if p < 0.01 else f'= {p:.2f}'})."
    )
    return ax
