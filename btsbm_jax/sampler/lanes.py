"""Prepare a timeline for the sampler: its spans packed into lanes, its starts and its moves' scale."""

from bisect import bisect_right
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ..data.comparisons import Comparisons
from ..data.matches import NOBODY
from ..data.periods import Spans
from ..model.ladder import MOST_RUNGS, HeldLadder, log_rung_prior
from ..model.moves import Moves
from ..model.settings import Settings
from ..model.strengths import SeparatedStrengths
from ..model.terms.contexts import Offsets
from .moves.ladder import ENTRIES
from .packing import pack
from .problem import Drift, Lanes, Problem
from .shapes import extended
from .starts import record_scores, state_of, with_parameters
from .state import State

LEAPS = 5
_FIRST_LEAPS = 12  # at most, in the first moves of paths that drift, whose leaps may be far too short


def pack_spans(data: Comparisons, settings: Settings) -> tuple[Problem, Moves, np.ndarray]:
    """Pack a timeline as `pack` does other data, and also return each stay's place in the lanes."""
    spans = Spans.of(data, settings.period or "")
    periods = int(spans.length.max())
    problem, moves, openings, places, follows = _in_lanes(data, spans, settings, periods)
    opening = np.arange(len(follows), dtype=np.int32)
    opening[places] = openings[spans.item]
    if isinstance(cells := problem.terms.get("context_spread"), Offsets):
        problem.terms["context_spread"] = replace(cells, item=openings[cells.item].astype(np.int32))
    cautious = np.array([root_of(np.zeros((0, ENTRIES)), k, problem) for k in range(MOST_RUNGS + 1)])
    log_prior = log_rung_prior(SeparatedStrengths(settings.gap_shape)).astype(problem.dtype)
    jumps = 8 if len(spans) < 2000 else 3  # on large data they serve only to find the number of rungs
    lanes = follows, opening, log_prior, np.array([cautious] * 2), np.int32(jumps), np.int32(LEAPS)
    return problem._replace(lanes=Lanes._make(lanes)), moves, places


def pack_drift(
    data: Comparisons, spans: Spans, settings: Settings, periods: int
) -> tuple[Problem, Moves, np.ndarray]:
    """Pack a timeline that drifts, without its stand-ins. Each offset in a context gets its own place."""
    cells = len(spans.rows.cells.item) if spans.rows.contexts else 0
    problem, moves, openings, places, follows = _in_lanes(data, spans, settings, periods, cells)
    own = openings[len(spans.length) :].astype(np.int32) if cells else None
    is_offset = None if own is None else np.isin(np.arange(len(follows)), own)
    layout: Any = follows, is_offset, own, spans.years, 0.5, np.int32(_FIRST_LEAPS)
    return problem._replace(drift=Drift(*layout)), moves, places


def typed(drift: Drift, dtype: np.dtype) -> Drift:
    """Cast the real arrays to the sampler's float type."""
    return jax.tree.map(lambda x: x if np.result_type(x) in (bool, np.int32) else np.asarray(x, dtype), drift)


def _in_lanes(
    data: Comparisons, spans: Spans, settings: Settings, periods: int, singles: int = 0
) -> tuple[Problem, Moves, np.ndarray, np.ndarray, np.ndarray]:
    """Lay out the spans, and then some single places. Also return `openings`, `places` and `follows`."""
    lengths = np.r_[spans.length, np.ones(singles, int)]
    openings = _openings(lengths, periods)
    places = np.arange(len(spans)) + (openings[: len(spans.length)] - spans.opening)[spans.item]
    seen = replace(data, matches=settings.likelihood.seen(spans.rows))
    problem, moves = pack(seen, settings, sides=np.where(spans.sides == NOBODY, NOBODY, places[spans.sides]))
    follows = np.zeros(-(-(openings + lengths).max() // periods) * periods, bool)
    follows[places] = spans.period > spans.first[spans.item]
    return problem, moves._replace(periods=periods), openings, places, follows


def _openings(lengths: np.ndarray, periods: int) -> np.ndarray:
    """(item,) where each span begins, when each lane in turn takes the longest spans that still fit."""
    waiting = np.argsort(lengths, kind="stable").tolist()
    openings, end = np.zeros(len(lengths), int), 0
    while waiting:
        room = periods - end % periods
        if fitting := bisect_right(waiting, room, key=lengths.__getitem__):
            item = waiting.pop(fitting - 1)
            openings[item], end = end, end + lengths[item]
        else:
            end += room
    return openings


def root_of(slopes: np.ndarray, k: int, problem: Problem) -> np.ndarray:
    """Estimate `Lanes.root` for K rungs from (draw, entry) slopes, whose mean square is the curvature.

    With few slopes the estimate leans on its diagonal, and with under five it is a cautious guess.
    """
    size, root = 1 + 3 * k, np.zeros((ENTRIES, ENTRIES), problem.dtype)
    seen = slopes[np.isfinite(slopes).all(axis=1), :size].astype(float)
    if len(seen) < 5:
        by_rung = np.array([problem.records.wins[0].sum(), *[problem.n_items / 10] * 2]) / max(k, 1)
        root[:size, :size] = np.diag((np.r_[problem.n_items / 10, np.tile(by_rung, k)] + 1) ** -0.5)
        return root
    curvature = seen.T @ seen / len(seen)
    curvature += np.diag(curvature.diagonal()) * np.exp(-len(seen) / size * 2)
    root[:size, :size] = np.linalg.inv(np.linalg.cholesky(curvature + np.eye(size) / 4)).T
    return root


def start_held(problem: Problem, ladder: HeldLadder, rungs: np.ndarray, rng: np.random.Generator) -> State:
    """Make a starting state on a given ladder from (place,) rungs. A −1 means: go by the stay's record."""
    by_record = np.abs(record_scores(problem)[:, None] - ladder.log_strength).argmin(axis=1)
    state = state_of(problem, np.where(rungs < 0, by_record, rungs), ladder.log_strength, rng)
    weights = extended(np.log(np.maximum([ladder.entry_weight, ladder.pull], 1e-30)), MOST_RUNGS)
    return with_parameters(state, {"reach": np.log(ladder.reach), "weights": weights})
