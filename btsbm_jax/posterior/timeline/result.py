"""The result of `fit_timeline`."""

from dataclasses import dataclass

from .drift import DriftTimeline
from .ladder import Ladder


@dataclass(frozen=True, eq=False, repr=False)
class Timeline(Ladder):
    """Draws of strengths through time, and every summary of them. Tier 0 is the top.

    `fit_timeline` and `load` make one. A *stay* is an item in a period, from its first match to its last.
    Where `settings.drift` is true each item has its own path, and otherwise the items stand on one ladder.

    Parameters
    ----------
    data
        What was fitted.
    settings
        The model and the run.
    labels
        (chain, draw, stay) each stay's rung or, with drift, the tier among whose places its rank falls. The
        stays are numbered as in the index of `summary()`.
    rung_log_strength, entry_weight, pull
        (chain, draw, rung) from the top, and NaN beyond the draw's rungs. The weights sum to 1. With drift
        there are no rungs, so the last axis is empty.
    rung_error
        (chain, draw, rung) only where the ladder was held: how far the rungs' strengths were from their
        means while they were learned. Intervals and forecasts add it to `rung_log_strength`.

    Notes
    -----
    An item that plays before and after a period is on that period's leaderboard. After its last match it is
    carried forward if it is still active: its strength is drawn as in a forecast, and it has no `p_rise` or
    `p_fall`. `strengths` and `ranks` cover the same items, while `summary` and `periods` keep to each item's
    span. An item is still active if it has a match in the data's last 92 days where the periods are weeks or
    months, 183 days for quarters, and 365 days for halves or years. Where the periods are labels, it needs a
    match in the last one if they name years or seasons, and otherwise in the last two.

    With drift, `entry`, `drift` and `reversion` are rows of `parameters()`. `reach` is the drift times √(2Δ)
    for a period of Δ years, and `n_tiers` is the most that any period has. A report lists the rises and falls
    whose `p_rise` or `p_fall` is 0.8 or more.

    On a ladder, it lists the changes of likeliest tier where a step that way is likelier than not. Each has
    the chances of the old tier before, of the new one after, and of both, all given the most likely number of
    tiers. `p_rise` and `p_fall` are over all draws.

    `convergence` applies the same limits as for a `Fit` to the parameters and the strength of every stay, and
    on a ladder to the number of tiers and the top tier's size in each period. R-hat and ESS for the strengths
    use the values themselves, since on a ladder their ranks would track tiny changes in a rung's strength
    more than who is on it. That is more lenient than a fit's check. A tier's number is not judged.
    """


# A timeline that drifts has other arrays, but answers the same questions, so programs may treat it as one.
Timeline.register(DriftTimeline)
