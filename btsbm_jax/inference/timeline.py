"""Fit tiers through time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import DataWarning, warn
from ..data.cautions import similar_names
from ..data.comparisons import Comparisons
from ..model.ladder import MOST_RUNGS, log_shares
from ..model.settings import Settings
from ..posterior.timeline.result import Timeline
from ..sampler.driver import Batch
from ..sampler.lanes import pack_spans, root_of, start_ladder
from ..sampler.moves.ladder import EVERY
from ..sampler.problem import Problem
from ..sampler.state import State
from ..sampler.sweep import Moves, Trace
from .fitting import warn_of_doubts
from .job import Job
from .options import Options, with_options
from .periods import BLOCK_OPTIONS, OWN_OPTIONS, plan_timeline
from .plan import Name
from .schedule import run_jobs

_STARTS = 7, 9, 5, 2  # rungs, so that R-hat can see a number that is stuck
_JUDGED = 1 / 3  # the share of the warm-up after which the number of rungs is judged
_AFFORDABLE = 2.5e7  # moves of a ladder times their cost in stays: about two minutes


@with_options(without=BLOCK_OPTIONS, **OWN_OPTIONS)
def fit_timeline(
    data: Comparisons | Mapping[Name, Comparisons],
    period: str = "year",
    *,
    rungs: int | None = None,
    **options: Any,
) -> Timeline:
    """Follow items up and down one ladder of tiers through time.

    A run that has not converged gives a `ConvergenceWarning`. Ctrl-C returns the draws so far.

    Parameters
    ----------
    data
        Results that were read with `time=`; or a dict of periods in order, whose items are joined by name.
    period
        "year", "half", "quarter", "month" or "week", where the times are dates.
    rungs
        How many the ladder has. By default that is learned. Where the chains could not agree on it in
        good time, it is held at their median in warm-up, which `settings.rungs` then gives.
    **options

    Returns
    -------
    Timeline
        The draws, and every summary of them.

    Raises
    ------
    InputError
        If the data or an option cannot be used. Nothing has compiled by then.
    """
    chosen = Options.of(fit_timeline, options)
    whole, plan = plan_timeline(data, period, rungs, chosen)
    said = []
    if isinstance(data, Mapping):  # the reader saw the periods' names only one period at a time
        said = [message for part in data.values() for message in part.reading.warnings]
        for message in set(similar_names(whole.items)).difference(said):
            warn(message, DataWarning)
    plan.check({"": whole}, said)
    results = run_jobs({"": _LadderJob("", whole, plan)}, plan, chosen.progress)
    warn_of_doubts(results)
    return results[""]


class _LadderJob(Job):
    """Its warm-up learns the scale of the ladder's moves, and whether to hold the number of rungs."""

    CHECKPOINTS, WATCHES = 24, True
    pressure = 2.0  # the penalty on each rung more or fewer than `settings.rungs`

    def packed(self) -> tuple[Problem, Moves]:
        problem, moves, self.places = pack_spans(self.data, self.settings)
        return problem, moves

    def starts(self, rngs: list[np.random.Generator]) -> list[State]:
        return [
            start_ladder(self.problem, self.settings.rungs or _STARTS[at % 4], rng)
            for at, rng in enumerate(rngs)
        ]

    def watch(self, traces: Sequence[Trace]) -> None:
        self.seen.extend(np.stack([trace.parameters["slope"] for trace in traces], axis=1))

    def tune(self, batch: Batch, share: float) -> None:
        lanes: Any = batch.chains[0].problem.lanes
        if since := len(self.seen) // (4 * EVERY) * 2 * EVERY:  # even, since odd sweeps use the mirror
            slopes = np.array(self.seen[since::EVERY])  # (move, chain, entry), and 0 beyond each one's rungs
            rungs = (slopes.shape[2] + 1 - (slopes[..., ::-1] != 0).argmax(axis=2)) // 3
            roots = [
                [root_of(slopes[odd::2][rungs[odd::2] == k], k, self.problem) for k in range(MOST_RUNGS + 1)]
                for odd in (0, 1)
            ]
            lanes = lanes._replace(root=np.array(roots))
            if share == _JUDGED and not self.settings.rungs and self._is_slow(rungs):
                self.settings = replace(self.settings, rungs=int(np.median(rungs)))
        if self.settings.rungs and share > _JUDGED and lanes.jumps:
            lanes = self._hold_rungs(batch, lanes, self.settings.rungs, last=share == 1)
        batch.revise(self.rows, lanes=lanes)

    def _is_slow(self, rungs: np.ndarray) -> bool:
        """Whether (move, chain) numbers of rungs would take too long to converge, at the best."""
        changes = np.sum(np.diff(rungs, axis=0) ** 2) + 1
        moves = 4 * rungs.var() * rungs.size / changes * 3 * self.settings.ess
        return len(rungs) >= 20 and moves > _AFFORDABLE / (len(self.places) + 1100)

    def _hold_rungs(self, batch: Batch, lanes: Any, rungs: int, *, last: bool) -> Any:
        """Press each chain towards so many rungs. By degrees, so that it loses those that it needs least."""
        astray = [row for row in self.rows if batch.chains[row].state.n_blocks != rungs]
        if astray and not last:
            self.pressure *= 3
            penalty = -self.pressure * np.abs(np.arange(MOST_RUNGS + 1) - rungs)
            return lanes._replace(log_prior=penalty.astype(self.problem.dtype))
        for row in astray:
            batch.restart(
                row, start_ladder(self.problem, rungs, np.random.default_rng([self.settings.seed, row]))
            )
        # In a long run, spare slots cost more than a compilation.
        if len(self.places) * self.settings.draws * self.settings.thin > 6e6:
            batch.capacity = max(rungs, 2)
        return lanes._replace(jumps=np.int32(0))

    def trimmed(self, piece: Any) -> Trace:
        kept = {name: values.copy() for name, values in piece.parameters.items() if name != "slope"}
        return Trace(
            piece.labels.take(self.places, 2).astype(np.int8), piece.log_strength, kept, piece.tallies
        )

    def built(self, settings: Settings, trace: Any, values: dict[str, Any]) -> Timeline:
        count = trace.parameters["rungs"][..., None]
        held = np.arange(width := int(count.max())) < count
        strength = trace.log_strength[..., :width]
        entry, pull = np.moveaxis(trace.parameters["weights"][..., :width], 2, 0)
        by_rung = {
            "rung_log_strength": strength - strength.mean(axis=2, where=held, keepdims=True),
            "entry_weight": np.exp(log_shares(entry, held)),
            "pull": np.exp(log_shares(pull, held)),
        }
        arrays = {name: np.where(held, draws, np.nan).astype(np.float32) for name, draws in by_rung.items()}
        return Timeline._of(self.data, settings, labels=trace.labels, **arrays, **values)
