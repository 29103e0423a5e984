"""The result of `fit_timeline`."""

from dataclasses import dataclass

from .drift import DriftTimeline
from .ladder import Ladder


@dataclass(frozen=True, eq=False, repr=False)
class Timeline(Ladder):
    """Draws of tiers through time, and every summary of them. Tier 0 is the top.

    `fit_timeline` and `load` make one. A *stay* is an item in a period, from its first match to its last.

    Parameters
    ----------
    data
        What was fitted.
    settings
        The model and the run.
    labels
        (chain, draw, stay) each stay's rung. The stays are numbered as in the index of `summary()`.
    rung_log_strength, entry_weight, pull
        (chain, draw, rung) from the top, and NaN beyond the draw's rungs. The weights sum to 1.
    rung_error
        (chain, draw, rung) only where the ladder was held: how far the rungs' strengths were from their
        means while they were learned. Intervals and forecasts add it to `rung_log_strength`.

    Notes
    -----
    An item that plays before and after a period is on that period's leaderboard. After its last match it is
    carried forward if it is still active: its rung is drawn as in a forecast, and it has no `p_rise` or
    `p_fall`. `strengths` and `ranks` cover the same items, while `summary` and `periods` keep to each item's
    span. An item is still active if it has a match in the data's last 92 days where the periods are weeks or
    months, 183 days for quarters, and 365 days for halves or years. Where the periods are labels, it needs a
    match in the last one if they name years or seasons, and otherwise in the last two.

    The rises and falls that a report lists are changes of likeliest tier where a step that way, by `p_rise`
    or `p_fall`, is likelier than not. Each has the chances of the old tier before, of the new one after, and
    of both, all given the most likely number of tiers.

    `convergence` applies the same limits as for a `Fit` to the number of tiers, the parameters, the top
    tier's size in each period, and the strength of every stay. R-hat and ESS for those strengths use the
    values themselves, since their ranks would track tiny changes in a rung's strength more than who is on it.
    That is more lenient than a fit's check. A tier's number is not judged, and lower tiers' probabilities are
    the least precise result.
    """


# A timeline that drifts has other arrays, but answers the same questions, so programs may treat it as one.
Timeline.register(DriftTimeline)
