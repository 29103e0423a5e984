"""One data set in a run: its chains, its draws so far, and how much longer it must go on."""

import hashlib
import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ..data.comparisons import Comparisons
from ..model.dependence import adjusted
from ..model.kinds import model_of
from ..model.kinds.base import TIGHT, Model
from ..model.moves import Moves
from ..model.parameters import from_sampler
from ..model.settings import Settings
from ..posterior.diagnostics.convergence import LARGEST_RHAT
from ..posterior.draws.relabel import label_type, relabel
from ..posterior.fit import Fit
from ..posterior.plain import PlainFit
from ..sampler.driver import Batch, Chain
from ..sampler.packing import JUMPS, pack
from ..sampler.problem import Problem
from ..sampler.random import Key
from ..sampler.shapes import Shape, extended, first_capacity
from ..sampler.starts import start_states
from ..sampler.state import State
from ..sampler.sweep import Trace
from .plan import FIRST_THIN, Plan

_MANY_FACTORS = 10_000, 50_000  # the first stretch of a run is halved for each of these that is exceeded
_SPARE_BYTES = 250_000_000  # a data set may hold this many bytes of draws, to allow a finer choice of `thin`
_TIGHT_SHARE = 2 / 8  # the spread is held near 0 for this share of the warm-up
_FINEST = 6  # at most this many draws are gathered for each one that is kept


def _with_blocks(data: Comparisons, settings: Settings, trace: Any, values: dict[str, Any]) -> Fit:
    labels, blocks = relabel(trace.labels, trace.log_strength)
    return Fit._of(data, settings, labels=labels, block_log_strength=blocks, **values)


def _plain(data: Comparisons, settings: Settings, trace: Any, values: dict[str, Any]) -> PlainFit:
    own = values.pop("deviation", trace.log_strength)
    centred = np.asarray(own - own.mean(axis=-1, keepdims=True), np.float32)
    return PlainFit._of(data, settings, log_strength=centred, **values)


_BUILDERS = {"blocks": _with_blocks, "plain": _plain}  # a timeline's job builds its own result


class Job:
    """One data set's run. It holds a draw every `step` sweeps, and `settings.thin` is a multiple of that.

    Holding more than it keeps lets a run grow by a part of its length, and still keep evenly spaced draws.
    """

    CHECKPOINTS, WATCHES = 8, False  # how many times warm-up tunes, and whether it records every sweep

    def __init__(self, name: Any, data: Comparisons, plan: Plan) -> None:
        self.data, self.settings, self.start = data, plan.settings, plan.start_for(name, data)
        self.dependence = self.model.dependence(data)
        self.problem, self.moves = self.packed()
        self.seen: list[Any] = []  # what warm-up has observed, for `tune`
        self.step = self.settings.thin
        if plan.is_thin_free:
            thin = FIRST_THIN // 2 ** bisect(_MANY_FACTORS, len(self.problem.factors.matches))
            self.settings, self.step = replace(self.settings, thin=thin), max(thin // 2, 1)
        self.rows = range(0)  # its chains in the batch
        self.pieces: list[Trace] = []  # (chain, draw, …)
        self.result: Any = None

    @property
    def model(self) -> Model:
        return model_of(self.settings)

    @property
    def gathered(self) -> int:
        return sum(piece.labels.shape[1] for piece in self.pieces)

    @property
    def bytes_a_draw(self) -> int:
        return sum(array[0, 0].nbytes for array in jax.tree.leaves(self.pieces[0]))

    @property
    def owed(self) -> int:
        """The number of draws, `step` sweeps apart, that are still to be made before the next check."""
        return self.settings.draws * (self.settings.thin // self.step) - self.gathered

    def packed(self) -> tuple[Problem, Moves]:
        problem, moves = pack(adjusted(self.data, self.settings.likelihood, self.dependence), self.settings)
        if problem.spread and self.model.starts_tight:
            problem = problem._replace(spread=problem.spread._replace(widest=problem.dtype.type(TIGHT)))
        return problem, moves

    def capacity(self, shape: Shape) -> int:
        return first_capacity(self.problem, shape)

    def starts(self, rngs: list[np.random.Generator]) -> list[State]:
        return start_states(self.problem, self.model, self.start, rngs)

    def tune(self, batch: Batch, share: float) -> None:
        """Adjust the moves once this share of the warm-up is done. More blocks need more jumps."""
        if (spread := batch.chains[self.rows[0]].problem.spread) and share == _TIGHT_SHARE:
            batch.revise(self.rows, spread=spread._replace(widest=self.problem.dtype.type(np.inf)))
        self.seen.append(np.mean([batch.chains[row].state.n_blocks for row in self.rows]))
        if founders := batch.chains[self.rows[0]].problem.founders:
            batch.reserve(
                jumps := JUMPS * int(np.clip(np.mean(self.seen[len(self.seen) // 2 :]) // JUMPS, 1, 8))
            )
            count: Any = np.int32(min(jumps, batch.capacity))
            if count != founders.jumps:
                batch.revise(self.rows, founders=founders._replace(jumps=count))

    def chains(self) -> list[Chain]:
        # Seed from a hash of the data, so that the draws do not depend on their place in a batch.
        matches = np.array(self.problem.factors[:3], "<i8")
        wins = np.asarray(self.problem.records.wins, "<f8")
        digest = hashlib.sha256(matches.tobytes() + wins.tobytes()).digest()
        entropy = [int.from_bytes(digest[:8]), self.settings.seed]
        rngs = [
            np.random.default_rng(seed)
            for seed in np.random.SeedSequence(entropy).spawn(self.settings.chains)
        ]
        keys = [Key._make([*rng.integers(2**32, size=2, dtype=np.uint32), np.uint32(0)]) for rng in rngs]
        return [Chain(key, state, self.problem) for key, state in zip(keys, self.starts(rngs), strict=True)]

    def keep(self, traces: Sequence[Trace]) -> None:
        piece = self.trimmed(jax.tree.map(lambda *chains: np.stack(chains), *traces))
        self.pieces, self.result = [*self.pieces, piece], None

    def trimmed(self, piece: Any) -> Trace:
        labels = piece.labels[..., : self.problem.n_items]
        used = int(labels.max()) + 1
        return piece._replace(
            labels=labels.astype(label_type(used)), log_strength=piece.log_strength[..., :used].copy()
        )

    def extend(self, max_sweeps: int) -> bool:
        """Lengthen the run if it has not converged and `max_sweeps` allows. Return whether it goes on."""
        found, old = self.result.convergence(), self.settings
        if found.converged or math.isnan(found.ess):
            return False
        lack = max(old.ess / found.ess, (max(found.rhat - 1, 0) / (LARGEST_RHAT - 1)) ** 0.75)
        wanted, step = old.thin * np.clip(1.1 * lack, 1.2, 3), self.step
        finest = np.clip(_SPARE_BYTES // (old.chains * old.draws * self.bytes_a_draw), 1, _FINEST)
        while wanted > finest * step:
            step *= 2
        for thin in range(step * math.ceil(wanted / step), old.thin, -step):
            # The oldest draws join the warm-up, since the warm-up may have been too short.
            made = old.warmup + old.draws * old.thin
            kept = (
                max(made - max(old.warmup, old.draws * thin // (6 if found.rhat > 1.05 else 16)), 0) // step
            )
            if made - kept * step + old.draws * thin <= max_sweeps:
                self.pieces = [self._latest(kept, step // self.step)] if kept else []
                self.settings, self.step = replace(old, warmup=made - kept * step, thin=thin), step
                return True
        return False

    def assemble(self, interrupted: bool = False) -> Any:
        gathered, planned = self.gathered, self.settings
        apart = max(1, gathered // planned.draws)
        draws = min(planned.draws, gathered)
        warmup = planned.warmup + (gathered - draws * apart) * self.step
        settings = replace(
            planned, draws=draws, thin=apart * self.step, warmup=warmup, interrupted=interrupted
        )
        trace: Any = self._latest(draws, apart)
        accepted, proposed = np.moveaxis(trace.tallies, (3, 2), (0, 1))
        with np.errstate(invalid="ignore"):  # NaN where a draw had no such proposal
            shares = (accepted / proposed).astype(np.float32)
        rates = dict(zip(self.moves.tallied(self.problem.terms), shares, strict=True))
        result = self.built(
            settings,
            trace,
            from_sampler(trace.parameters, self.data) | {"_acceptance": rates, "_assessed": self.dependence},
        )
        result.convergence()
        self.result = result
        return result

    def built(self, settings: Settings, trace: Any, values: dict[str, Any]) -> Any:
        """Build the kind of result that the model names."""
        if self.model.has_spread:
            values["deviation"] = trace.parameters["deviation"][..., : self.data.n_items].astype(np.float32)
        return _BUILDERS[self.model.kind](self.data, settings, trace, values)

    def _latest(self, count: int, apart: int) -> Trace:
        """Return `count` of the gathered draws, `apart` draws apart and ending with the last."""
        wanted = np.zeros(self.gathered, bool)
        wanted[::-apart][:count] = True
        width, parts = max(piece.log_strength.shape[-1] for piece in self.pieces), []
        ends = np.cumsum([piece.labels.shape[1] for piece in self.pieces])
        for piece, own in zip(self.pieces, np.split(wanted, ends[:-1]), strict=True):
            part = piece if own.all() else Trace._make(jax.tree.map(lambda x, own=own: x[:, own], piece))
            parts.append(part._replace(log_strength=extended(part.log_strength, width)))
        return jax.tree.map(lambda *arrays: np.concatenate(arrays, axis=1), *parts)
