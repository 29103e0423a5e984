"""Elo ratings as a fair rival in a backtest: every setting is tuned on the training results alone."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from ..data.matches import Matches
from .likelihood import outcome_logs

STEPS = np.geomspace(0.002, 0.9, 16)  # in log odds. On the usual scale of points, K runs from 0.3 to 156.
EDGES = np.array([0, 0.15, 0.3, 0.5, 0.75, -0.3])  # the home advantages that are tried, in log odds


class Elo(NamedTuple):
    ratings: np.ndarray  # (item,)
    home: float
    threshold: float  # the lead that a side needs to win and not tie

    def chances(self, rows: Matches) -> np.ndarray:
        """(row, 3) the first side's win, tie and loss."""
        lead = self.ratings[rows.first] - self.ratings[rows.second] + self.home * rows.hosted
        return np.exp(outcome_logs(lead, self.threshold)).T


def tuned_elo(rows: Matches, n_items: int, stretch: int) -> Elo:
    """Run Elo through the rows in order, with the settings that forecast them best, `stretch` at a time.

    Ratings that count a tie as half a win lie too close together for a model of ties, so their scale is
    tuned too, with the home edge and the threshold.
    """
    steps, edges = (grid.ravel() for grid in np.meshgrid(STEPS, EDGES if rows.hosted.any() else EDGES[:1]))
    ratings, games = np.zeros((n_items, len(steps))), rows.games
    points, size = rows.first_wins + rows.ties / 2, max(min(stretch, len(games) // 4), 1)
    starts, before, loss = range(len(games) % size, len(games), size), [], np.zeros(len(steps))
    played = list(
        zip(*(x.tolist() for x in (rows.first, rows.second, rows.hosted, games, points)), strict=True)
    )
    for at, (first, second, hosted, count, won) in enumerate(played):
        if at >= size and at in starts:
            part = slice(at, at + size)
            lead = ratings[rows.first[part]] - ratings[rows.second[part]] + np.outer(rows.hosted[part], edges)
            loss -= points[part] @ log_expit(lead) + (games - points)[part] @ log_expit(-lead)
            before.append((part, ratings.copy()))
        chance = expit(ratings[first] - ratings[second] + edges * hosted)
        change = steps * (won - count * chance)
        if count > 1:  # damp the step as if the games came one at a time, so it cannot overshoot
            change /= 1 + steps * (count - 1) / 2
        ratings[first] += change
        ratings[second] -= change
    best = int(loss.argmin())
    if not before:
        return Elo(ratings[:, best], 0.0, 0.0)
    ahead = np.concatenate(
        [old[rows.first[part], best] - old[rows.second[part], best] for part, old in before]
    )
    scale, home, threshold = _calibrated(
        ahead, rows.take(slice(before[0][0].start, None)), bool(rows.ties.any())
    )
    return Elo(scale * ratings[:, best], home, threshold)


def _calibrated(ahead: np.ndarray, rows: Matches, has_ties: bool) -> tuple[float, float, float]:
    """Find the best scale, home edge and threshold. A weak prior and one more tie keep each one finite."""

    def loss(values: np.ndarray) -> float:
        threshold = np.exp(values[2]) * has_ties
        win, tie, lose = outcome_logs(np.exp(values[0]) * ahead + values[1] * rows.hosted, threshold)
        tied = rows.ties @ tie + np.log(np.tanh(threshold / 2)) if has_ties else 0
        return values[:2] @ values[:2] - rows.first_wins @ win - rows.second_wins @ lose - tied

    values = minimize(loss, [0, 0, -1], method="L-BFGS-B", bounds=[(-3, 3), (-5, 5), (-15, 2)]).x
    return np.exp(values[0]), values[1], np.exp(values[2]) * has_ties
