"""Elo ratings as a fair rival in a backtest: every setting is tuned on the training results alone."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ..data.matches import NOBODY, Matches
from .likelihood import outcome_logs

STEPS = np.geomspace(0.002, 0.9, 16)  # in log odds. On the usual scale of points, K runs from 0.3 to 156.
EDGES = np.array([0, 0.15, 0.3, 0.5, 0.75, -0.3])  # the home advantages that are tried, in log odds


class Elo(NamedTuple):
    ratings: np.ndarray  # (item,)
    step: float
    edge: float  # the home advantage in the updates
    scale: float = 1.0  # from here on, these turn a lead into chances
    home: float = 0.0
    threshold: float = 0.0  # the lead that a side needs to win and not tie

    def chances(self, rows: Matches, starts: Sequence[int] = (0,)) -> np.ndarray:
        """(row, 3) the first side's win, tie and loss. A forecast knows the rows before its start."""
        leads = _walk(rows, self.ratings.copy(), self.step, self.edge, starts, to_the_end=False)
        lead = self.scale * np.concatenate([own for _, own in leads]) + self.home * rows.hosted
        return np.exp(outcome_logs(lead, self.threshold)).T


def tuned_elo(rows: Matches, n_items: int, starts: Sequence[int]) -> Elo:
    """Run Elo through the rows in order, with the settings that best forecast them from these starts.

    Ratings that count a tie as half a win lie too close together for a model of ties, so their scale is
    tuned too, with the home edge and the threshold.
    """
    steps, edges = (grid.ravel() for grid in np.meshgrid(STEPS, EDGES if rows.hosted.any() else EDGES[:1]))
    games, points, loss = rows.games, rows.first_wins + rows.ties / 2, np.zeros(len(steps))
    for part, lead in _walk(rows, np.zeros((n_items, len(steps))), steps, edges, starts):
        lead = lead + np.outer(rows.hosted[part], edges)
        loss += games[part] @ np.logaddexp(0, lead) - points[part] @ lead
    best = Elo(np.zeros(n_items), steps[loss.argmin()], edges[loss.argmin()])
    leads = [lead for _, lead in _walk(rows, best.ratings, best.step, best.edge, starts)]
    if not leads:
        return best
    scored = rows.take(slice(starts[0], None))
    return Elo(*best[:3], *_calibrated(np.concatenate(leads), scored, bool(rows.ties.any())))


def _walk(
    rows: Matches, ratings: np.ndarray, step: Any, edge: Any, starts: Sequence[int], to_the_end: bool = True
) -> Iterator[tuple[slice, np.ndarray]]:
    """Update the (item, …) ratings in place, row by row. At each start, yield the leads up to the next."""
    points, ends = rows.first_wins + rows.ties / 2, dict(pairwise([*starts, len(rows.first)]))
    columns = rows.first, rows.second, rows.hosted, rows.games, points
    # A team is rated by its players' mean, and each of them takes the whole change.
    is_solo = rows.line_ups is None
    sides: Any = range(len(ratings)) if rows.line_ups is None else [x[x != NOBODY] for x in rows.line_ups]

    def rated(side: Any) -> Any:
        return ratings[side] if is_solo else ratings[sides[side]].mean(axis=0)

    def rated_each(many: np.ndarray) -> np.ndarray:
        return ratings[many] if is_solo else np.array(list(map(rated, many)))

    for at, (first, second, hosted, count, won) in enumerate(
        zip(*(x.tolist() for x in columns), strict=True)
    ):
        if at in ends:
            part = slice(at, ends[at])
            yield part, rated_each(rows.first[part]) - rated_each(rows.second[part])
            if part.stop == len(points) and not to_the_end:
                return
        change = step * (won - count * expit(rated(first) - rated(second) + edge * hosted))
        if count > 1:  # damp the step as if the games came one at a time, so it cannot overshoot
            change /= 1 + step * (count - 1) / 2
        ratings[sides[first]] += change
        ratings[sides[second]] -= change


def stretches(n_rows: int, size: int) -> range:
    """Return where stretches of this size start, such that the last one is whole and some rows come first."""
    size = max(min(size, n_rows // 4), 1)
    return range(n_rows % size + size, n_rows, size)


def _calibrated(ahead: np.ndarray, rows: Matches, has_ties: bool) -> tuple[float, float, float]:
    """Find the best scale, home edge and threshold. A weak prior and one more tie keep each one finite."""

    def loss(values: np.ndarray) -> float:
        threshold = np.exp(values[2]) * has_ties
        win, tie, lose = outcome_logs(np.exp(values[0]) * ahead + values[1] * rows.hosted, threshold)
        tied = rows.ties @ tie + np.log(np.tanh(threshold / 2)) if has_ties else 0
        return values[:2] @ values[:2] - rows.first_wins @ win - rows.second_wins @ lose - tied

    values = minimize(loss, [0, 0, -1], method="L-BFGS-B", bounds=[(-3, 3), (-5, 5), (-15, 2)]).x
    return np.exp(values[0]), values[1], np.exp(values[2]) * has_ties
