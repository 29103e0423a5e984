"""A timeline in a run: with a ladder that is learned, or one that is held."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.comparisons import Comparisons
from ..data.periods import Spans
from ..model.kinds.ladder import Ladder
from ..model.ladder import MOST_RUNGS, log_shares
from ..model.moves import Moves
from ..model.settings import Settings
from ..posterior.timeline.result import Timeline
from ..sampler.driver import Batch
from ..sampler.lanes import pack_spans, root_of, start_held
from ..sampler.moves.ladder import EVERY
from ..sampler.problem import Problem
from ..sampler.shapes import Shape
from ..sampler.state import State
from ..sampler.sweep import Trace
from .job import Job
from .periods import HELD_SWEEPS, LONG
from .plan import MAX_SWEEPS, Plan

_JUDGED = 1 / 3  # the share of the warm-up after which the number of rungs is judged
_EARLY_SWEEPS = 1200  # a large timeline first checks its chains this many sweeps after warm-up
# Chains are on different ladders if their means of a gap differ by this many within-chain deviations.
_FAR_APART = 2.5
_FAR_RHAT = 1.3  # that test is made only if R-hat is above this
_AFFORDABLE = 2.5e7  # moves of a ladder times their cost in stays: about two minutes


class LadderJob(Job):
    """A timeline's run, whose warm-up tunes the ladder's moves and may fix the number of rungs."""

    CHECKPOINTS, WATCHES = 24, True
    pressure = 2.0  # the penalty on each rung more or fewer than `settings.rungs`

    # Whether the run may stop early if its chains are on different ladders, and whether it has done so.
    may_stop = is_apart = False
    has_looked = False

    @property
    def owed(self) -> int:
        """The number of draws until the next check. A large timeline checks early, changing no draw."""
        if self.may_stop and self.settings.rungs and len(self.places) >= LONG and not self.has_looked:
            return min(_EARLY_SWEEPS // self.step - self.gathered, super().owed)
        return super().owed

    def packed(self) -> tuple[Problem, Moves]:
        problem, moves, self.places = pack_spans(self.data, self.settings)
        return problem, moves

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
                # Take the upper median of the latest counts, since chains that started low still climb.
                self.settings = replace(self.settings, rungs=int(np.sort(rungs[-1])[len(self.rows) // 2]))
        if self.settings.rungs and share > _JUDGED and lanes.jumps:
            lanes = self._hold_rungs(batch, lanes, self.settings.rungs, last=share == 1)
        batch.revise(self.rows, lanes=lanes)

    def _is_slow(self, rungs: np.ndarray) -> bool:
        """Whether the (move, chain) numbers of rungs mix too slowly to converge in affordable time."""
        changes = np.sum(np.diff(rungs, axis=0) ** 2) + 1
        moves = 4 * rungs.var() * rungs.size / changes * 3 * self.settings.ess
        return len(rungs) >= 20 and moves > _AFFORDABLE / (len(self.places) + 1100)

    def _hold_rungs(self, batch: Batch, lanes: Any, rungs: int, *, last: bool) -> Any:
        """Push each chain towards `rungs` rungs, gradually, so that it drops those that it needs least."""
        astray = [row for row in self.rows if batch.chains[row].state.n_blocks != rungs]
        if astray and not last:
            self.pressure *= 3
            penalty = -self.pressure * np.abs(np.arange(MOST_RUNGS + 1) - rungs)
            return lanes._replace(log_prior=penalty.astype(self.problem.dtype))
        for row in astray:
            rng = np.random.default_rng([self.settings.seed, row])
            batch.restart(row, *self.starts([rng]))
        # In a long run, spare slots cost more than a compilation.
        if len(self.places) * self.settings.draws * self.settings.thin > 6e6:
            batch.capacity = max(rungs, 2)
        return lanes._replace(jumps=np.int32(0))

    def extend(self, max_sweeps: int) -> bool:
        """Extend the run, but by default stop early if the chains are on different ladders.

        Such chains seldom come to agree.
        """
        self.has_looked, found = True, self.result.convergence()
        if self.may_stop and self.settings.rungs and len(self.places) >= LONG and found.rhat > _FAR_RHAT:
            self.is_apart = len(self.result._on_one_ladder(_FAR_APART)) < self.result._samples
        if self.is_apart or self.owed:
            return not self.is_apart
        seems_apart = Ladder(self.settings).seems_apart(found.rhat)
        goes_on = super().extend(HELD_SWEEPS if seems_apart and max_sweeps == MAX_SWEEPS else max_sweeps)
        self.is_apart = self.may_stop and seems_apart and not goes_on
        return goes_on

    def trimmed(self, piece: Any) -> Trace:
        kept = {name: values.copy() for name, values in piece.parameters.items() if name != "slope"}
        return Trace(
            piece.labels.take(self.places, 2).astype(np.int8), piece.log_strength, kept, piece.tallies
        )

    def built(self, settings: Settings, trace: Any, values: dict[str, Any]) -> Timeline:
        count = trace.parameters["rungs"][..., None]
        occupied = np.arange(width := int(count.max())) < count
        strength = trace.log_strength[..., :width]
        entry, pull = np.moveaxis(trace.parameters["weights"][..., :width], 2, 0)
        by_rung = {
            "rung_log_strength": strength - strength.mean(axis=2, where=occupied, keepdims=True),
            "entry_weight": np.exp(log_shares(entry, occupied)),
            "pull": np.exp(log_shares(pull, occupied)),
        }
        arrays = {
            name: np.where(occupied, draws, np.nan).astype(np.float32) for name, draws in by_rung.items()
        }
        return Timeline._of(self.data, settings, labels=trace.labels, **arrays, **values)


class HeldJob(LadderJob):
    """A run that holds an earlier timeline's mean ladder fixed, and starts from that timeline's paths."""

    CHECKPOINTS, WATCHES = 1, False

    def __init__(self, data: Comparisons, plan: Plan, earlier: Timeline) -> None:
        self.earlier, (self.ladder, self.samples) = earlier, earlier._mean_ladder()
        settings = replace(plan.settings, rungs=len(self.ladder.pull))
        super().__init__("", data, replace(plan, settings=settings))

    def packed(self) -> tuple[Problem, Moves]:
        problem, moves = super().packed()
        return problem, moves._replace(held=True)

    def capacity(self, shape: Shape) -> int:
        return max(len(self.ladder.pull), 2)

    def starts(self, rngs: list[np.random.Generator]) -> list[State]:
        stays, states = self._earlier_stays(), []
        for rng in rngs:
            rungs = np.full(self.problem.n_items, -1)
            rungs[self.places] = np.where(
                stays < 0, -1, self.earlier._labels[rng.choice(self.samples), stays]
            )
            states.append(start_held(self.problem, self.ladder, rungs, rng))
        return states

    def _earlier_stays(self) -> np.ndarray:
        """Return (stay,) the same item's nearest stay in the earlier timeline, or −1 if it has none.

        A period that the earlier timeline lacks counts as later than all of its periods.
        """
        new, old = Spans.of(self.data, self.settings.period or ""), self.earlier._spans
        item = self.earlier._index.get_indexer(list(self.data.items))[new.item]
        period = pd.Index(old.names).get_indexer(list(new.names))[new.period]
        since = np.clip(
            np.where(period < 0, len(old.names), period) - old.first[item], 0, old.length[item] - 1
        )
        return np.where((item < 0) | (old.length[item] == 0), -1, old.opening[item] + since)

    def tune(self, batch: Batch, share: float) -> None:
        """Do nothing, since a held ladder has no moves to tune."""

    def built(self, settings: Settings, trace: Any, values: dict[str, Any]) -> Timeline:
        shape, ladder = trace.labels.shape[:2], self.ladder
        arrays = {
            "rung_log_strength": ladder.log_strength,
            "entry_weight": ladder.entry_weight,
            "pull": ladder.pull,
            "rung_error": np.random.default_rng(settings.seed).choice(ladder.errors, shape),
        }
        values |= {name: np.full((*shape, len(ladder.pull)), own, np.float32) for name, own in arrays.items()}
        values["reach"] = np.full(shape, ladder.reach)
        return Timeline._of(self.data, settings, labels=trace.labels, **values)
