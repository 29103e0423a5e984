"""Fit tiers through time."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..base.errors import DataWarning, InputError, naming, warn
from ..data.cautions import similar_names
from ..data.comparisons import Comparisons
from ..model.judges import discounted
from ..posterior.timeline.result import Timeline
from .drifts import run_drifts
from .fitting import warn_of_doubts
from .ladders import HeldJob, LadderJob
from .options import Options, with_options
from .periods import (
    BLOCK_OPTIONS,
    HELD_WARMUP,
    NO_SPREAD,
    OWN_OPTIONS,
    ladder_doubts,
    long_run_advice,
    plan_timeline,
)
from .plan import Name, Plan
from .schedule import run_jobs

DIFFERENT_LADDERS = (
    "The chains settled on different ladders, so the one that most of them found was held, as with "
    "hold_ladder=True (--hold-ladder). The tiers are those of that ladder; another seed may find another."
)


@with_options(without=(*BLOCK_OPTIONS, "matchups"), **OWN_OPTIONS)
def fit_timeline(
    data: Comparisons | Mapping[Name, Comparisons],
    period: str | None = None,
    *,
    drift: bool = False,
    rungs: int | None = None,
    ladder: Timeline | None = None,
    hold_ladder: bool = False,
    **options: Any,
) -> Timeline:
    """Follow each item through time: with `drift` on a path of its own, and else on one ladder of tiers.

    A run that has not converged gives a `ConvergenceWarning`. Ctrl-C returns the draws so far.

    Parameters
    ----------
    data
        Results that were read with `time=`; or a dict of periods in order, whose items are joined by name.
    period
        "year", "half", "quarter", "month" or "week", where the times are dates. By default a year, or
        the period of `ladder`. Or "season": those that a column called season names, or else a file for each,
        or else the stretches between the break that comes back each year.
    drift
        Give each item its own path. That is quicker, converges more surely and has intervals that hold, and
        `rank` chooses it. It does not go with the options of a ladder.
    rungs
        How many the ladder has. By default that is learned. Where the chains could not agree on it in
        good time, it is held at their upper median in warm-up, which `settings.rungs` then gives.
    ladder
        An earlier timeline. Its ladder is kept, at its posterior mean, and the run starts from its paths.
        New results are then added quickly, and tiers mean the same as before. If its strengths drift, it
        has no ladder, so drift is fitted again with its period.
    hold_ladder
        Hold the ladder at its mean after warm-up. On large data that is several times as fast. The paths are
        then exact given that ladder, and intervals add its uncertainty back.
    **options

    Returns
    -------
    Timeline
        The draws, and every summary of them.

    Raises
    ------
    InputError
        If the data or an option cannot be used. Nothing has compiled by then.

    Notes
    -----
    On a ladder, tiers are numbered from the top, among the rungs that some item holds in some period. A rung
    may be empty for years. The number of rungs is learned where the chains can agree on it in about two
    minutes. Otherwise it is held, at a number that may differ by one from seed to seed, and the moves are
    exact given that number.

    Large data may support several ladders, and a chain seldom crosses from one to another. A large run checks
    for that 1,200 sweeps after warm-up, and a small one once it has failed to converge in 40,000. It then
    holds the ladder that most chains found, and says so. A run with `draws` or `max_sweeps` makes no such
    check, so its results may mix the ladders. Chains that agree may also have missed a ladder.

    With an earlier `ladder`, give all the results, old and new. Every rung is then a tier, whether or not
    anyone is on it. There is a warning if the earlier run had another model, had none of these items, or had
    not converged. Learn the ladder again when the field has changed much, as when a new player is far above
    its top rung.

    A held ladder (`ladder` or `hold_ladder`) is the posterior mean at the most likely number of rungs, over
    the largest group of chains that agree. It has fixed strengths, entry weights, pulls and reach. An item
    that is surely on one rung would then have an interval of no width. So intervals and forecasts add the
    uncertainty that the rungs' strengths had while they were learned, which `rung_error` holds. With a held
    ladder, convergence is judged on the paths alone, and a run stops at 40,000 sweeps unless you set
    `max_sweeps`. Chains that still disagree have usually placed a whole period one rung apart, which happens
    when the ladder has a rung to spare.

    When the times are numbers, the whole column is read in the one unit that suits most of them. A year is
    taken as mistyped, and refused, if it follows a gap of over 20 years and lies more than five years ahead,
    if a lone row lies over 90 years before the rest, or if a minority lies over 300 years before them.
    """
    chosen = _options(options)
    whole, plan = plan_timeline(data, period, rungs, chosen, ladder, hold_ladder, drift)
    said = []
    if isinstance(data, Mapping):  # the reader checked for similar item names only within each period
        said = [message for part in data.values() for message in part.reading.warnings]
        for message in set(similar_names(whole.items)).difference(said):
            warn(message, DataWarning)
    plan.check({"": whole}, said)
    if plan.settings.drift:
        warn_of_doubts(fits := run_drifts({"": whole}, plan, chosen.progress))
        return fits[""]
    whole = discounted(whole, plan.settings)
    if ladder is not None:
        for doubt in ladder_doubts(whole, plan.settings, ladder):
            warn(doubt, DataWarning)
    if chosen.progress:
        for advice in long_run_advice(whole, plan.settings, chosen):
            print(advice, file=sys.stderr)
    if ladder is None and hold_ladder:
        result = _learn_then_hold(whole, plan, chosen.progress)
    else:
        job = LadderJob("", whole, plan) if ladder is None else HeldJob(whole, plan, ladder)
        job.may_stop = ladder is None and chosen.draws is None and chosen.max_sweeps is None
        result = run_jobs({"": job}, plan, chosen.progress)[""]
        if job.is_apart:
            warn(DIFFERENT_LADDERS, DataWarning)
            result = _hold(
                whole, plan_timeline(whole, period, rungs, chosen, None, True)[1], result, chosen.progress
            )
    warn_of_doubts({"": result})
    return result


def fit_each_drifting(datasets: Mapping[Name, Comparisons], **options: Any) -> dict[Name, Timeline]:
    """Fit a timeline that drifts to each data set, as one batch. It takes the options of `fit_timeline`."""
    own = {name: options.pop(name, None) for name in ("period", "rungs", "ladder")}
    own |= {name: options.pop(name, False) for name in ("hold_ladder", "drift")}
    chosen = _options(options)
    for name, data in datasets.items():
        with naming(name):
            _, plan = plan_timeline(data, options=chosen, **own)
    fits = run_drifts(datasets, plan, chosen.progress)
    warn_of_doubts(fits, missing=len(datasets) - len(fits))
    return fits


def _options(keywords: dict[str, Any]) -> Options:
    if keywords.get("spread"):
        raise InputError(NO_SPREAD)
    if keywords.pop("published", False):
        raise InputError("the published model (--published) is of one season, so it cannot be a timeline")
    matchups = keywords.pop("matchups", False)  # False is allowed, and True is refused with its reason
    return replace(Options.of(fit_timeline, keywords), matchups=matchups)


def _learn_then_hold(data: Comparisons, plan: Plan, progress: bool) -> Timeline:
    """Learn the ladder in a short run (warm-up and half as long again), then hold it at its mean."""
    asked = plan.settings
    brief = replace(asked, draws=max(asked.warmup // 10, 20), thin=5, ladder=None)
    first = replace(plan, settings=brief, max_sweeps=brief.warmup + brief.draws * brief.thin)
    learned = run_jobs({"": LadderJob("", data, first)}, first, progress)[""]
    return learned if learned.settings.interrupted else _hold(data, plan, learned, progress)


def _hold(data: Comparisons, plan: Plan, learned: Timeline, progress: bool) -> Timeline:
    rest = replace(plan, settings=replace(plan.settings, warmup=min(plan.settings.warmup, HELD_WARMUP)))
    return run_jobs({"": HeldJob(data, rest, learned)}, rest, progress)[""]
