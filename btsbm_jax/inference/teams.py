"""Players' strengths from games between teams, without times. The sampler of drift runs with one period."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.comparisons import Comparisons
from ..data.periods import Spans
from ..data.teams import has_extra
from ..model.judges import discounted
from ..model.settings import Settings
from ..posterior.plain import PlainFit
from .drifts import DriftJob
from .plan import Plan, check_room
from .schedule import run_jobs


def run_teams(datasets: Mapping[Any, Comparisons], plan: Plan, progress: bool) -> dict[Any, Any]:
    check_room(plan.settings, datasets.values())
    datasets = {name: discounted(data, plan.settings) for name, data in datasets.items()}
    jobs = {name: TeamJob(name, data, plan, _one_period(data), 1) for name, data in datasets.items()}
    return run_jobs(jobs, plan, progress)


def _one_period(data: Comparisons) -> Spans:
    """Give every player one stay, even one who has no game."""
    rows = replace(data.matches, time=np.zeros(len(data.matches.first), int), periods=("all",))
    spans = Spans.of(replace(data, matches=rows), "year")
    return replace(spans, first=0 * spans.first, length=np.ones_like(spans.length))


class TeamJob(DriftJob):
    """With one period, the spread at entry is the whole prior. The drift and its reversion act on nothing."""

    def built(self, settings: Settings, trace: Any, values: dict[str, Any]) -> Any:
        values = {name: draws for name, draws in values.items() if name not in ("drift", "reversion")}
        own, values["spread"] = trace.parameters["path"], values.pop("entry")
        level = own.mean(axis=-1)
        if has_extra(self.data.matches):  # what centring takes from each player goes to the extra one
            values["coefficient"] = values["coefficient"].copy()
            values["coefficient"][..., -1] += level
        return PlainFit._of(self.data, settings, log_strength=own - level[..., None], **values)
