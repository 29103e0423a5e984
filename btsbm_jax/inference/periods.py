"""Plan a timeline's run, and check its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import DataWarning, InputError, warn, whole_number
from ..base.limits import MAX_PERIODS, MAX_STORED_DRAWS
from ..base.text import quoted
from ..data.calendars import SEASON, UNITS
from ..data.comparisons import Comparisons
from ..data.dates import NO_DAYS, NO_MONTHS
from ..data.periods import Spans, linked, with_seasons
from ..model.kinds.drift import HAMILTONIAN
from ..model.ladder import GAP_SHAPE, MOST_RUNGS
from ..model.settings import Settings
from ..posterior.timeline.drift import DriftTimeline
from ..posterior.timeline.result import Timeline
from .options import OPTIONS, Options
from .plan import (
    Name,
    Plan,
    check_data,
    check_datasets,
    check_fittable,
    plan_baseline,
    plan_run,
    stored_values,
)

HELD_WARMUP = 200  # sweeps on a held ladder, where the paths soon settle
HELD_SWEEPS = 40_000  # the default limit. Chains that still disagree then are on different rungs.
NO_SPREAD = (
    "a timeline takes no spread (--spread or --plain), since it has its own prior on the strengths. Leave "
    "that out, or fit each period by itself (--by)"
)
LONG = 2000  # with this many stays or more, a ladder takes minutes to learn
BLOCK_OPTIONS = ("separated", "spread", "prior", "a", "b", "published", "start", "sweep")
TIMELINE_OPTIONS = tuple(name for name in OPTIONS if name not in BLOCK_OPTIONS)
OWN_OPTIONS: dict[str, tuple[Any, str]] = {  # a ladder's default, and the meaning
    "gap_shape": (GAP_SHAPE, "Shape of the Gamma prior on the gaps between rungs. A larger one evens them."),
    "draws": (
        None,
        "Draws kept in each chain, which fixes the run's length. Left unset, a run goes on until it has "
        "converged. It starts with 250 with `drift`, and keeps 1,000 on a ladder.",
    ),
    "warmup": (
        2400,
        "Sweeps thrown away first, while the moves are tuned; 160 with `drift`, 200 with `ladder`.",
    ),
    "thin": (4, "Sweeps for each kept draw; 1 with `drift`. Without `draws`, it grows as needed."),
}
_OF_LADDER: dict[str, Any] = {name: default for name, (default, _) in OWN_OPTIONS.items()}
_OF_DRIFT: dict[str, Any] = {"warmup": 160, "thin": 1}
_DRIFT_DRAWS, _DRIFT_SWEEPS = 250, 20_000  # the draws that a chain starts with, and the default limit


def plan_timeline(
    data: Comparisons | Mapping[Name, Comparisons],
    period: str | None,
    rungs: int | None,
    options: Options,
    ladder: Timeline | None = None,
    hold_ladder: bool = False,
    drift: bool = False,
) -> tuple[Comparisons, Plan]:
    """Join the data into one set, check it, and fill in a timeline's own defaults."""
    for name, value in {"hold_ladder": hold_ladder, "drift": drift}.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}")
    of_ladders = {"rungs": rungs, "hold_ladder": hold_ladder or None, "gap_shape": options.gap_shape}
    if isinstance(ladder, DriftTimeline):
        period, drift = _as_earlier_drift(ladder, period, of_ladders), True
        rungs, ladder, hold_ladder, options = None, None, False, replace(options, gap_shape=None)
    elif drift and (given := _names(of_ladders | {"ladder": ladder})):
        raise InputError(
            f"{given} is for a ladder, and with drift (--drift) a timeline has none. Give only one of the two"
        )
    held = "warm-up" if hold_ladder else None
    if ladder is not None:
        period, rungs, options = _as_earlier(ladder, period, rungs, options)
        held = "earlier"
    period = "year" if period is None else period
    data = linked(check_datasets(data)) if isinstance(data, Mapping) else check_data(data)
    _check_settled(data, period)
    data = with_seasons(data) if period == SEASON else data
    usual = _OF_DRIFT if drift else _OF_LADDER
    unset = {name: default for name, default in usual.items() if getattr(options, name) is None}
    spans, plan = Spans.of(data, period), plan_run(replace(options, separated=True, **unset), plain=True)
    plan = _drifting(plan, options) if drift else plan
    check_fittable({"": data}, replace(plan.settings, period=period))
    if len(spans.names) < 2 and not drift:
        raise InputError(
            f"every match is in the period {quoted(spans.names[0])}, and a timeline needs two. "
            "Take a shorter period (--period), or fit the matches as one"
        )
    if len(spans.names) > MAX_PERIODS:
        raise InputError(
            f"{len(spans.names):,} periods, from {quoted(spans.names[0])} to {quoted(spans.names[-1])}, is "
            f"over the limit of {MAX_PERIODS:,}. Give dates and a longer period (--period), or keep fewer "
            "with --where"
        )
    stored = plan.settings.chains * plan.settings.draws * (len(spans) + stored_values(data) - data.n_items)
    if stored > MAX_STORED_DRAWS:
        raise InputError(
            f"the items span {len(spans):,} periods in all, so the draws would hold {stored:,} values, "
            f"over the limit of {MAX_STORED_DRAWS:,}. Take a longer period (--period) or fewer draws"
        )
    rungs = None if rungs is None else whole_number("rungs", rungs, 1, MOST_RUNGS)
    if held and options.draws is None and options.max_sweeps is None:
        first = plan.settings.warmup + plan.settings.draws * plan.settings.thin
        plan = replace(plan, max_sweeps=max(HELD_SWEEPS, first))
    return data, replace(plan, settings=replace(plan.settings, period=period, rungs=rungs, ladder=held))


def _drifting(plan: Plan, options: Options) -> Plan:
    """Turn the plan of a ladder into that of drift, which needs fewer draws."""
    settings = replace(plan.settings, gap_shape=None, drift=True)
    if options.draws is not None:
        return replace(plan, settings=settings)
    settings = replace(
        settings, draws=max(_DRIFT_DRAWS, _DRIFT_DRAWS * settings.ess // (100 * settings.chains))
    )
    first = settings.warmup + settings.draws * settings.thin
    return replace(plan, settings=settings, max_sweeps=options.max_sweeps or max(_DRIFT_SWEEPS, first))


def plan_teams(keywords: Mapping[str, Any]) -> Plan:
    """Plan the plain model with a learned spread for games between teams, which runs as drift does."""
    if keywords.get("sweep") == "nuts":
        raise InputError("teams have a sampler of their own, so leave out sweep")
    unset = {name: usual for name, usual in _OF_DRIFT.items() if keywords.get(name) is None}
    options = Options.given({**keywords, **unset, "sweep": "fast"})
    plan = _drifting(plan_baseline("learned", {**keywords, **unset, "sweep": "fast"}), options)
    return replace(plan, settings=replace(plan.settings, drift=False, sweep=HAMILTONIAN))


def _as_earlier_drift(earlier: DriftTimeline, period: str | None, of_ladders: dict[str, Any]) -> str | None:
    """Take the period from an earlier timeline that drifts, and say that it has no ladder to keep."""
    if period not in (None, old := earlier.settings.period):
        raise InputError(
            f"the earlier timeline has period={old!r}, not {period!r}. Leave out period (--period), or the "
            "earlier timeline (--ladder)"
        )
    unused = f" So {given} has no effect." if (given := _names(of_ladders)) else ""
    warn(
        "The earlier timeline's strengths drift, so it has no ladder to keep, and drift is fitted again."
        f"{unused} To compare the two, give the earlier one to the leaderboard as --since (since=).",
        DataWarning,
    )
    return old


def _names(options: dict[str, Any]) -> str:
    """Name the first of these options that was given, with its flag."""
    given = (name for name, value in options.items() if value is not None)
    return next((f"{name} (--{name.replace('_', '-')})" for name in given), "")


def _as_earlier(
    ladder: Timeline, period: str | None, rungs: int | None, options: Options
) -> tuple[str | None, int, Options]:
    """Take the period, rungs and gap shape from an earlier timeline. Refuse options that disagree."""
    if not isinstance(ladder, Timeline):
        raise InputError(
            f"ladder (--ladder) must be a timeline, not {type(ladder).__name__}: give what fit_timeline "
            "returned, or what btsbm fit --time saved"
        )
    earlier, count = ladder.settings, len(ladder._mean_ladder()[0].pull)
    asked = {
        "period": (period, earlier.period),
        "rungs": (rungs, count),
        "gap_shape": (options.gap_shape, earlier.gap_shape),
    }
    for name, (new, old) in asked.items():
        if new not in (None, old):
            raise InputError(
                f"the earlier ladder has {name}={old!r}, not {new!r}. "
                f"Leave out {name} (--{name.replace('_', '-')}), or the ladder (--ladder)"
            )
    warmup = HELD_WARMUP if options.warmup is None else options.warmup
    return earlier.period, count, replace(options, gap_shape=earlier.gap_shape, warmup=warmup)


def ladder_doubts(data: Comparisons, settings: Settings, ladder: Timeline) -> list[str]:
    """Why an earlier timeline's ladder may not suit this run."""

    def model(data: Comparisons, settings: Settings) -> tuple[object, ...]:
        terms = settings.likelihood.home, data.matches.entries, bool(data.matches.contexts)
        return settings.likelihood.ties, data.matches.is_graded, *terms

    doubts = {
        "The earlier timeline treats ties, margins, home advantage, covariates or contexts differently, so "
        "its ladder may not suit this model.": model(data, settings) != model(ladder.data, ladder.settings),
        "No item of the earlier timeline is in these data, so its ladder may not suit them.": (
            set(data.items).isdisjoint(ladder.items)
        ),
        "The earlier timeline had not converged, so its ladder may be poor.": (
            not ladder.convergence().converged
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def long_run_advice(data: Comparisons, settings: Settings, options: Options) -> list[str]:
    """What to say at the start of a run that will take minutes."""
    if (
        settings.drift
        or settings.ladder
        or options.draws is not None
        or len(Spans.of(data, settings.period or "")) < LONG
    ):
        return []
    return [
        "A timeline this large takes minutes. With --hold-ladder (hold_ladder=True), the ladder is held "
        "after warm-up, which is several times as fast."
    ]


def _check_settled(data: Comparisons, period: str) -> None:
    """Refuse a period finer than some dates allow, such as months where only the year is known."""
    for fault, settled in ((NO_MONTHS, UNITS[:1]), (NO_DAYS, UNITS[:-1])):
        is_finer = period in UNITS[len(settled) :] or (period == SEASON and fault == NO_MONTHS)
        if is_finer and any(fault in note for note in data.reading.notes):
            raise InputError(
                f"the dates {fault}. Take --period {settled[-1]}, or leave out those with ?? by --where"
            )
