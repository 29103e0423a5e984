"""A run from start to finish: warm up, draw, check, and extend the data sets that have not converged."""

import hashlib
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import numpy as np

from ..data.comparisons import Comparisons
from ..model.parameters import from_sampler
from ..model.settings import Settings
from ..posterior.draws.relabel import label_type, relabel
from ..posterior.fit import Fit
from ..posterior.plain import PlainFit
from ..sampler.driver import Batch, Chain
from ..sampler.packing import JUMPS, pack
from ..sampler.problem import Problem
from ..sampler.random import Key
from ..sampler.shapes import Shape, buckets, extended, first_capacity, shape_of
from ..sampler.starts import start_states
from ..sampler.sweep import BUFFER, Moves, Trace
from ..sampler.threads import cores
from .plan import Plan, check_room
from .progress import Bar, progress_bar

_PAUSE = 0.5  # seconds between chances to show progress or to stop
_FEWEST_SWEEPS = 32  # between pauses, since a call on large data costs as much as a sweep or two
_CHECKPOINTS = 8  # in warm-up, at which the number of jumps follows K


@dataclass(eq=False)
class _Job:
    """One data set and its draws so far."""

    data: Comparisons
    problem: Problem
    moves: Moves
    start: str | np.ndarray
    settings: Settings
    rows: range = range(0)  # its chains in the batch
    pieces: list[Trace] = field(default_factory=list)  # (chain, draw, …)
    result: Fit | PlainFit | None = None

    def chains(self) -> list[Chain]:
        # The stream follows the data, not their place in a batch.
        matches = np.array(self.problem.terms[:3], "<i8")
        wins = np.asarray(self.problem.records.wins, "<f8")
        digest = hashlib.sha256(matches.tobytes() + wins.tobytes()).digest()
        entropy = [int.from_bytes(digest[:8]), self.settings.seed]
        rngs = [
            np.random.default_rng(seed)
            for seed in np.random.SeedSequence(entropy).spawn(self.settings.chains)
        ]
        keys = [Key._make([*rng.integers(2**32, size=2, dtype=np.uint32), np.uint32(0)]) for rng in rngs]
        states = start_states(self.problem, self.settings.prior, self.start, rngs)
        return [Chain(key, state, self.problem) for key, state in zip(keys, states, strict=True)]

    def keep(self, traces: Sequence[Trace]) -> None:
        piece: Any = jax.tree.map(lambda *chains: np.stack(chains), *traces)
        labels = piece.labels[..., : self.data.n_items]
        used = int(labels.max()) + 1
        kept = piece._replace(
            labels=labels.astype(label_type(used)), log_strength=piece.log_strength[..., :used].copy()
        )
        self.pieces, self.result = [*self.pieces, kept], None

    def trace(self) -> Trace:
        width = max(piece.log_strength.shape[-1] for piece in self.pieces)
        widened = [piece._replace(log_strength=extended(piece.log_strength, width)) for piece in self.pieces]
        return jax.tree.map(lambda *parts: np.concatenate(parts, axis=1), *widened)

    def stretch(self, settings: Settings, kept: int) -> None:
        """Move to a larger `thin`, keeping the last draws that lie on its grid."""
        step = settings.thin // self.settings.thin
        draws = self.settings.draws - 1 - step * np.arange(kept)[::-1]
        pieces = [jax.tree.map(lambda values: values[:, draws], self.trace())]
        self.pieces, self.settings = pieces, settings

    def assemble(self, interrupted: bool = False) -> Fit | PlainFit:
        trace: Any = self.trace()
        settings = replace(self.settings, draws=trace.labels.shape[1], interrupted=interrupted)
        accepted, proposed = np.moveaxis(trace.tallies, (3, 2), (0, 1))
        with np.errstate(invalid="ignore"):  # NaN where a draw had no such proposal
            rates = dict(
                zip(
                    self.moves.tallied(trace.parameters),
                    (accepted / proposed).astype(np.float32),
                    strict=True,
                )
            )
        values: dict[str, Any] = from_sampler(trace.parameters) | {"_acceptance": rates}
        result: Fit | PlainFit
        if settings.prior is None:
            centred = trace.log_strength - trace.log_strength.mean(axis=-1, keepdims=True)
            result = PlainFit._of(self.data, settings, log_strength=np.asarray(centred, np.float32), **values)
        else:
            labels, blocks = relabel(trace.labels, trace.log_strength)
            result = Fit._of(self.data, settings, labels=labels, block_log_strength=blocks, **values)
        result.convergence()
        self.result = result
        return result


class _Run:
    """The data sets of one batch, advanced together."""

    def __init__(self, jobs: list[_Job], shape: Shape, plan: Plan, bar: Bar) -> None:
        self.jobs, self.plan, self.bar = jobs, plan, bar
        chains = plan.settings.chains
        for number, job in enumerate(jobs):
            job.rows = range(number * chains, (number + 1) * chains)
        capacity = max(first_capacity(job.problem, shape) for job in jobs)
        self.batch = Batch(
            [chain for job in jobs for chain in job.chains()],
            shape,
            jobs[0].moves,
            capacity,
        )
        self.pace = _FEWEST_SWEEPS  # sweeps between pauses. It follows the clock, and changes no draw.

    def complete(self) -> None:
        settings, jobs = self.plan.settings, self.jobs
        self._warm_up(settings.warmup)
        self._draw(jobs, settings.draws, settings.thin, "Sampling")
        while True:
            with ThreadPoolExecutor(cores()) as pool:
                results = list(pool.map(_Job.assemble, jobs))
            jobs = [
                job for job, result in zip(jobs, results, strict=True) if not result.convergence().converged
            ]
            settings, kept = _doubled(settings)
            if not jobs or settings.warmup + settings.draws * settings.thin > self.plan.max_sweeps:
                return
            self.bar.plan(len(jobs) * (settings.draws - kept) * settings.thin)
            for job in jobs:
                job.stretch(settings, kept)
            self._draw(jobs, settings.draws - kept, settings.thin, "Extending")

    def _warm_up(self, sweeps: int) -> None:
        """More blocks need more jumps. Their number is settled here, so that kept draws have one kernel."""
        seen = []
        for stretch in np.diff(np.linspace(0, sweeps, _CHECKPOINTS + 1).astype(int)):
            self._skip(self.jobs, int(stretch), "Warming up")
            seen.append(
                [np.mean([self.batch.chains[row].state.n_blocks for row in job.rows]) for job in self.jobs]
            )
            if self.batch.moves.births:
                for job, blocks in zip(self.jobs, np.mean(seen[len(seen) // 2 :], axis=0), strict=True):
                    self.batch.set_jumps(job.rows, JUMPS * int(np.clip(blocks // JUMPS, 1, 8)))

    def _skip(self, jobs: list[_Job], sweeps: int, stage: str) -> None:
        while sweeps > 0:
            step = min(sweeps, self.pace)
            self._advance(jobs, 1, step, stage)
            sweeps -= step

    def _draw(self, jobs: list[_Job], draws: int, thin: int, stage: str) -> None:
        while draws > 0:
            step, last_stretch = min(draws, BUFFER, max(1, self.pace // thin)), min(thin, self.pace)
            self._skip(jobs, thin - last_stretch, stage)
            traces = iter(self._advance(jobs, step, last_stretch, stage))
            for job in jobs:
                job.keep([next(traces) for _ in job.rows])
            draws -= step

    def _advance(self, jobs: list[_Job], draws: int, thin: int, stage: str) -> list[Trace]:
        started = time.perf_counter()
        traces = self.batch.advance([row for job in jobs for row in job.rows], draws, thin)
        in_time = int(draws * thin * _PAUSE / (time.perf_counter() - started))
        self.pace = max(_FEWEST_SWEEPS, min(in_time, 8 * self.pace))
        self.bar.advance(len(jobs) * draws * thin, stage)
        return traces


def _doubled(settings: Settings) -> tuple[Settings, int]:
    """Settings for a run of as many draws twice as far apart, and how many of the old draws it keeps.

    The oldest fifth joins the warm-up, which may have been what fell short.
    """
    kept = 2 * settings.draws // 5
    warmup = settings.warmup + (settings.draws - 2 * kept) * settings.thin
    return replace(settings, warmup=warmup, thin=2 * settings.thin), kept


def run_all(datasets: Mapping[Any, Comparisons], plan: Plan, progress: bool) -> dict[Any, Any]:
    """Fit each data set. After Ctrl-C, return those that have draws; with none, let it go on up."""
    settings = plan.settings
    check_room(settings, sum(data.n_items for data in datasets.values()))
    jobs = {}
    for name, data in datasets.items():
        problem, moves = pack(settings.likelihood.observed(data), settings)
        jobs[name] = _Job(data, problem, moves, plan.start_for(name, data), settings)
    try:
        with progress_bar(progress) as bar:
            bar.plan(len(jobs) * (settings.warmup + settings.draws * settings.thin))
            kinds: dict[tuple, list[_Job]] = {}
            for job in jobs.values():
                kinds.setdefault((job.problem.dtype, job.moves), []).append(job)
            for alike in kinds.values():
                for shape, members in buckets([shape_of(job.problem) for job in alike]):
                    _Run([alike[member] for member in members], shape, plan, bar).complete()
                    for member in members:
                        alike[member].pieces = []
    except KeyboardInterrupt:
        if not any(job.pieces or job.result for job in jobs.values()):
            raise
        return {
            name: job.assemble(interrupted=True) if job.pieces else job.result
            for name, job in jobs.items()
            if job.pieces or job.result
        }
    return {name: job.result for name, job in jobs.items()}
