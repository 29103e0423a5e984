"""A timeline that drifts, in a run. Warm-up tunes the stand-ins of its move, and the length of a leap."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.comparisons import Comparisons
from ..data.periods import Spans
from ..model.dependence import weighed_spans
from ..model.drift import NAMES
from ..model.judges import discounted
from ..model.moves import Moves
from ..model.settings import Settings
from ..posterior.timeline.drift import DriftTimeline
from ..sampler.driver import Batch
from ..sampler.lanes import pack_drift, typed
from ..sampler.problem import Problem
from ..sampler.shapes import Shape, pad_drift
from ..sampler.stand_ins import Approximation
from ..sampler.starts import with_parameters
from ..sampler.state import State
from ..sampler.sweep import Trace
from .job import Job
from .plan import Plan
from .schedule import run_jobs

_REVISED = 1 / 8, 3 / 8, 6 / 8  # the stand-ins are worked out afresh after these shares of the warm-up
_FEWEST_DRAWS = 16  # over all the chains, from which to do that
_FIRST_LEAP, _MOST_LEAPS = 0.25, 64
_MOST_DRAWS, _MOST_BYTES = 1000, 250_000_000  # a run keeps more draws up to these, and then spaces them out


def run_drifts(datasets: Mapping[Any, Comparisons], plan: Plan, progress: bool) -> dict[Any, Any]:
    """Fit each data set. Their lanes are equally long, so that those of about one size share a program."""
    datasets = {name: discounted(data, plan.settings) for name, data in datasets.items()}
    spans = {name: Spans.of(data, plan.settings.period or "") for name, data in datasets.items()}
    periods = max(int(own.length.max()) for own in spans.values())
    jobs = {name: DriftJob(name, data, plan, spans[name], periods) for name, data in datasets.items()}
    return run_jobs(jobs, plan, progress)


class DriftJob(Job):
    """The run of one timeline that drifts."""

    WATCHES = True

    def __init__(self, name: Any, data: Comparisons, plan: Plan, spans: Spans, periods: int) -> None:
        self.spans, self.periods = spans, periods
        super().__init__(name, data, plan)

    def packed(self) -> tuple[Problem, Moves]:
        spans = weighed_spans(self.data, self.spans, self.settings.likelihood, self.dependence)
        problem, moves, self.places = pack_drift(self.data, spans, self.settings, self.periods)
        self.approximation = Approximation(problem)
        self.guide = self.approximation.first()
        return problem._replace(drift=typed(self.guide, problem.dtype)), moves

    def capacity(self, shape: Shape) -> int:
        return 1

    def starts(self, rngs: list[np.random.Generator]) -> list[State]:
        states = []
        for state, rng in zip(super().starts(rngs), rngs, strict=True):
            values = self.approximation.drawn(self.guide, rng)
            own = dict(zip(NAMES, values["free"], strict=False)) | {"leap": math.log(_FIRST_LEAP)}
            states.append(with_parameters(state, values | own))
        return states

    def watch(self, traces: Sequence[Trace]) -> None:
        """Keep each sweep's (chain, …) paths, numbers and leaps."""
        kept = (
            np.stack([trace.parameters[name] for trace in traces], 1) for name in ("path", "free", "leap")
        )
        self.seen.extend(zip(*kept, strict=True))

    def tune(self, batch: Batch, share: float) -> None:
        if share in _REVISED and len(self.seen) * len(self.rows) >= _FEWEST_DRAWS:
            self.seen = self.seen[len(self.seen) // 3 :]
            paths, frees, _ = (np.concatenate(part) for part in zip(*self.seen, strict=True))
            self.guide = self.approximation.revised(self.guide, paths, frees)
        if share == 1 and self.seen:  # every chain takes the usual leap of the last stretch from now on
            leap = np.mean([leaps for *_, leaps in self.seen[-max(self.settings.warmup // 6, 1) :]])
            for row in self.rows:
                batch.restart(row, with_parameters(batch.chains[row].state, {"leap": leap}))
            self.seen = []
        learning = 0 if share == 1 else 0.5 if share < _REVISED[-1] else 0.2
        guide = self.guide._replace(learning=learning, most_leaps=np.int32(_MOST_LEAPS * min(2 * share, 1)))
        batch.revise(self.rows, drift=pad_drift(typed(guide, self.problem.dtype), batch.shape))

    def trimmed(self, piece: Any) -> Trace:
        kept = {
            name: draws.copy() for name, draws in piece.parameters.items() if name not in ("path", "free")
        }
        path = piece.parameters["path"].take(self.places, 2).astype(np.float32)
        return Trace(piece.labels[..., :0].copy(), piece.log_strength, kept | {"path": path}, piece.tallies)

    def extend(self, max_sweeps: int) -> bool:
        """Keep more draws before spacing them out, since R-hat's own noise fails some of many stays."""
        found, old = self.result.convergence(), self.settings
        draws = min(old.draws * 3 // 2, _MOST_DRAWS, _MOST_BYTES // (old.chains * self.bytes_a_draw))
        is_settled = found.rhat < 1.05 and not found.converged
        if draws > 1.2 * old.draws and is_settled and old.warmup + draws * old.thin <= max_sweeps:
            self.settings = replace(old, draws=draws)
            return True
        return super().extend(max_sweeps)

    def built(self, settings: Settings, trace: Any, values: dict[str, Any]) -> Any:
        reach = values["drift"] * math.sqrt(2 * self.spans.years)
        result = DriftTimeline._of(self.data, settings, path=trace.parameters["path"], reach=reach, **values)
        result._once("spans", lambda: self.spans)
        return result
