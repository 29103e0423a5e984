"""A timeline's run as it will be made, and the checks on its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..base.errors import InputError, whole_number
from ..base.limits import MAX_PERIODS, MAX_STORED_DRAWS
from ..base.text import quoted
from ..data.comparisons import Comparisons
from ..data.dates import NO_DAYS, NO_MONTHS
from ..data.periods import UNITS, Spans, linked
from ..model.ladder import GAP_SHAPE, MOST_RUNGS
from .options import OPTIONS, Options
from .plan import Name, Plan, check_data, check_datasets, check_fittable, plan_run, stored_values

BLOCK_OPTIONS = ("separated", "prior", "a", "b", "published", "start", "sweep")
TIMELINE_OPTIONS = tuple(name for name in OPTIONS if name not in BLOCK_OPTIONS)
OWN_OPTIONS: dict[str, tuple[Any, str]] = {  # a timeline's default, and the meaning
    "gap_shape": (GAP_SHAPE, "Shape of the Gamma prior on the gaps between rungs. A larger one evens them."),
    "warmup": (2400, "Sweeps thrown away first, during which the ladder's moves are tuned."),
    "thin": (4, "Sweeps for each kept draw. Without `draws`, it grows until the run has converged."),
}


def plan_timeline(
    data: Comparisons | Mapping[Name, Comparisons], period: str, rungs: int | None, options: Options
) -> tuple[Comparisons, Plan]:
    """Join the data into one set, check it, and fill in a timeline's own defaults."""
    data = linked(check_datasets(data)) if isinstance(data, Mapping) else check_data(data)
    _check_settled(data, period)
    unset = {name: default for name, (default, _) in OWN_OPTIONS.items() if getattr(options, name) is None}
    spans, plan = Spans.of(data, period), plan_run(replace(options, separated=True, **unset), plain=True)
    check_fittable({"": data}, replace(plan.settings, period=period))
    if len(spans.names) < 2:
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
    return data, replace(plan, settings=replace(plan.settings, period=period, rungs=rungs))


def _check_settled(data: Comparisons, period: str) -> None:
    """Refuse a period that is shorter than the known part of some dates."""
    for fault, settled in ((NO_MONTHS, UNITS[:1]), (NO_DAYS, UNITS[:-1])):
        if period in UNITS[len(settled) :] and any(fault in note for note in data.reading.notes):
            raise InputError(
                f"the dates {fault}. Take --period {settled[-1]}, or leave out those with ?? by --where"
            )
