"""A run from start to finish: warm up, draw, check, and extend the data sets that have not converged."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..data.comparisons import Comparisons
from ..model.judges import discounted
from ..sampler.devices import workers
from ..sampler.driver import Batch
from ..sampler.shapes import Shape, buckets, shape_of
from ..sampler.sweep import Trace
from ..sampler.threads import cores, in_threads
from .job import Job
from .plan import Plan, check_room
from .progress import Bar, progress_bar

_PAUSE = 0.5  # seconds between chances to show progress or to stop
_FEWEST_SWEEPS = 32  # between pauses, since a call on large data costs as much as a sweep or two
_SWEEPS_ON_A_GPU = 256  # between pauses


class _Run:
    """The data sets of one batch, advanced together."""

    def __init__(self, jobs: list[Job], shape: Shape, plan: Plan, bar: Bar) -> None:
        self.jobs, self.plan, self.bar = jobs, plan, bar
        chains = plan.settings.chains
        for number, job in enumerate(jobs):
            job.rows = range(number * chains, (number + 1) * chains)
        capacity = max(job.capacity(shape) for job in jobs)
        on = workers(plan.device, plan.vectorized, len(jobs) * chains, shape.cost)
        self.batch = Batch([one for job in jobs for one in job.chains()], shape, jobs[0].moves, capacity, on)
        self.fewest = 2 if jobs[0].moves.periods else _FEWEST_SWEEPS  # a timeline's sweeps are long
        # The pace is the sweeps between pauses. Capacity grows at a pause, and in a batch another capacity
        # may round differently. So only chains that run alone let the clock set the pace.
        self.pace = self.fewest if on.is_cpu else _SWEEPS_ON_A_GPU
        self.follows_clock = on.is_cpu and not on.vectorized

    def complete(self) -> None:
        jobs, stage = self.jobs, "Sampling"
        self._warm_up(self.plan.settings.warmup)
        while jobs:
            for step in sorted({job.step for job in jobs}):
                self._draw({job: job.owed for job in jobs if job.step == step}, step, stage)
            for _ in in_threads(lambda job: job.assemble(), jobs, cores()):
                pass
            jobs, stage = [job for job in jobs if job.extend(self.plan.max_sweeps)], "Extending"
            self.bar.plan(sum(job.owed * job.step for job in jobs))

    def _warm_up(self, sweeps: int) -> None:
        """Run the warm-up in stretches and tune between them, so that the moves are fixed afterwards."""
        checkpoints, watches = self.jobs[0].CHECKPOINTS, self.jobs[0].WATCHES
        for number, stretch in enumerate(np.diff(np.linspace(0, sweeps, checkpoints + 1).astype(int)), 1):
            if watches:
                self._draw(dict.fromkeys(self.jobs, int(stretch)), 1, "Warming up", "watch")
            else:
                self._skip(self.jobs, int(stretch), "Warming up")
            for job in self.jobs:
                job.tune(self.batch, number / checkpoints)

    def _skip(self, jobs: list[Job], sweeps: int, stage: str) -> None:
        while sweeps > 0:
            step = min(sweeps, self.pace)
            self._advance(jobs, 1, step, stage)
            sweeps -= step

    def _draw(self, owed: dict[Job, int], apart: int, stage: str, use: str = "keep") -> None:
        while owed := {job: count for job, count in owed.items() if count}:
            room = self.batch.most_draws
            jobs, draws = list(owed), min(*owed.values(), room, max(1, self.pace // apart))
            last_stretch = min(apart, self.pace)
            self._skip(jobs, apart - last_stretch, stage)
            traces = iter(self._advance(jobs, draws, last_stretch, stage))
            for job in jobs:
                getattr(job, use)([next(traces) for _ in job.rows])
                owed[job] -= draws

    def _advance(self, jobs: list[Job], draws: int, thin: int, stage: str) -> list[Trace]:
        started = time.perf_counter()
        traces = self.batch.advance([row for job in jobs for row in job.rows], draws, thin)
        if self.follows_clock:
            in_time = int(draws * thin * _PAUSE / (time.perf_counter() - started))
            self.pace = max(self.fewest, min(in_time, 8 * self.pace))
        self.bar.advance(len(jobs) * draws * thin, stage)
        return traces


def run_all(datasets: Mapping[Any, Comparisons], plan: Plan, progress: bool) -> dict[Any, Any]:
    """Fit each data set. After Ctrl-C, return the fits that have draws, or re-raise if none has."""
    check_room(plan.settings, datasets.values())
    jobs = {name: Job(name, discounted(data, plan.settings), plan) for name, data in datasets.items()}
    return run_jobs(jobs, plan, progress)


def run_jobs(jobs: Mapping[Any, Job], plan: Plan, progress: bool) -> dict[Any, Any]:
    try:
        with progress_bar(progress) as bar:
            bar.plan(sum(job.settings.warmup + job.owed * job.step for job in jobs.values()))
            kinds: dict[tuple, list[Job]] = {}
            for job in jobs.values():
                rows = job.data.matches
                kind = job.problem.dtype, job.moves, *job.problem.terms, len(rows.entries), rows.is_graded
                kinds.setdefault(kind, []).append(job)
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
