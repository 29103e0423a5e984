"""The figure of what covariates do."""

import numpy as np
from matplotlib.axes import Axes

from ...base.errors import InputError
from ...posterior.result import Result
from . import accepts, style
from .names import labels
from .style import Target


@accepts.any_fit
def covariate_effects(fit: Result, *, ax: Target = None) -> Axes:
    """Each covariate's effect with its 95% interval, largest first. A fit without covariates is refused.

    So that units do not matter, an effect is the log odds of being ahead by a typical difference: the
    coefficient times the root mean square of the difference between the two sides.
    """
    if not fit.coefficients:
        raise InputError(
            "this fit has no covariates, so there are no effects to draw. Read the data with "
            "covariates=NAME (--covariate)"
        )
    names, scales = list(fit.coefficients), fit.data.matches.scales()
    table = fit.parameters().loc[[f"coefficient[{name}]" for name in names]].mul(scales, axis=0)
    order = np.argsort(-table["mean"].abs().to_numpy(), kind="stable")
    table, rows = table.iloc[order], np.arange(len(names))
    ax = style.axes(ax, 0.28 * max(len(rows), 2) + 1.4, 5)
    texts, font = labels([names[at] for at in order])
    ax.set_yticks(
        rows, [f"{text} (+{scales[at]:.3g})" for text, at in zip(texts, order, strict=True)], **font
    )
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.axvline(0, color=style.MUTED, linewidth=0.8)
    ax.hlines(rows, table["lower"], table["upper"], colors=style.BLUE, linewidth=2.4, alpha=0.55)
    ax.scatter(table["mean"], rows, s=36, color=style.BLUE, linewidths=0, zorder=3)
    reach = 1.08 * table.abs().to_numpy().max()
    ax.set(xlim=(-reach, reach), xlabel="log odds (above 0 helps)")
    style.rule(ax, "x")
    style.title(
        ax, "Effects of covariates", "Of a typical difference, given in brackets.", "Mean and 95% interval."
    )
    return ax
