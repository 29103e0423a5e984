"""A timeline's run as it will be made, and the checks on its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..base.errors import InputError, whole_number
from ..base.limits import MAX_STORED_DRAWS
from ..base.text import quoted
from ..data.comparisons import Comparisons
from ..data.periods import Spans, linked
from ..model.ladder import GAP_SHAPE, MOST_RUNGS
from .options import OPTIONS, Options
from .plan import Plan, check_data, check_datasets, check_fittable, stored_values

_OF_BLOCKS = ("separated", "prior", "a", "b", "published", "start", "sweep")
TIMELINE_OPTIONS = tuple(name for name in OPTIONS if name not in _OF_BLOCKS)
WARMUP, THIN = 2400, 4


def plan_timeline(data: Any, period: str, rungs: int | None, chosen: Options) -> tuple[Comparisons, Plan]:
    data = linked(check_datasets(data)) if isinstance(data, Mapping) else check_data(data)
    spans, usual = Spans.of(data, period), dict[str, Any](warmup=WARMUP, thin=THIN, gap_shape=GAP_SHAPE)
    plan = replace(
        chosen, **{name: value for name, value in usual.items() if getattr(chosen, name) is None}
    ).plan(plain=True)
    check_fittable({"": data}, plan.settings.likelihood)
    if len(spans.names) < 2:
        raise InputError(
            f"every match is in the period {quoted(spans.names[0])}, and a timeline needs two. "
            "Take a shorter period (--period), or fit the matches as one"
        )
    stored = plan.settings.chains * plan.settings.draws * (len(spans) + stored_values(data) - data.n_items)
    if stored > MAX_STORED_DRAWS:
        raise InputError(
            f"the items span {len(spans):,} periods in all, so the draws would hold {stored:,} values, "
            f"over the limit of {MAX_STORED_DRAWS:,}. Take a longer period (--period) or fewer draws"
        )
    rungs = None if rungs is None else whole_number("rungs", rungs, 1, MOST_RUNGS)
    return data, replace(plan, settings=replace(plan.settings, period=period, rungs=rungs))
