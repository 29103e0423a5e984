"""The one way to find a mode on the host, and the mode of plain Bradley–Terry under a fit's likelihood."""

from collections.abc import Callable
from dataclasses import replace
from operator import getitem

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

from ..data.comparisons import Comparisons
from .likelihood import Likelihood, is_capped
from .terms import terms_of
from .terms.base import Design

PRIOR_SD = 2.0  # the least prior SD of each log strength, and of each effect in units of its root mean square
_TOLERANCE, _MOST_STEPS, _MOST_HALVINGS = 1e-4, 50, 20


def climb(
    height: Callable[[np.ndarray], float],
    newton_step: Callable[[np.ndarray], tuple[np.ndarray, bool]],
    point: np.ndarray,
) -> tuple[np.ndarray, bool]:
    """Climb by Newton steps, each halved until it gains. Return the last point, and whether it is the mode.

    `newton_step` gives the step from a point, and says whether it is short enough to be the last.
    """
    level = height(point)
    for _ in range(_MOST_STEPS):
        step, is_last = newton_step(point)
        if is_last or not np.isfinite(step).all():
            return (point + step, True) if is_last else (point, False)
        for length in 0.5 ** np.arange(_MOST_HALVINGS):
            if (higher := height(point + length * step)) > level:
                point, level = point + length * step, higher
                break
        else:
            break
    return point, False


class PlainMode:
    """A logistic regression on the items and the terms' columns. Offsets in contexts are left out.

    The last entries of `point` are the steps up to each cut: log ν if ties are modelled, and then one for
    each further grade if `margins` is set. With cuts, a result counts as the plain wins of `factors.py`.
    """

    def __init__(self, data: Comparisons, likelihood: Likelihood, *, margins: bool = False) -> None:
        """`data` has the rows as the likelihood sees them."""
        self.models_ties = likelihood.models_ties
        self.group = data.matches.groups("values", *["margin"] * margins)
        example = np.empty(self.group.max() + 1, int)
        example[self.group] = np.arange(len(self.group))
        rows, size = data.matches.take(example), len(example)
        columns = [rows.contrasts(data.n_items)]
        design = Design.of(replace(rows, contexts=()))
        for name, kind in terms_of(likelihood, data).items():
            entries = kind.PARAMETERS[0].entries
            units = np.eye(len(entries(data))) if entries else np.ones(1)
            if np.any(effects := kind.effect({name: units}, design, getitem)):
                columns.append(sparse.csr_array(effects / np.sqrt(np.mean(effects**2, axis=0) + 1e-300)))
        self.design = self.to_leads = sparse.hstack(columns, "csr")
        self.grade = np.maximum(rows.grade, 0) if margins else np.zeros(size, int)
        self.capped = np.flatnonzero(margins and is_capped(rows))
        self.rises_to = np.arange(1 - self.models_ties, len(rows.grades) if margins else 1)  # each step's cut
        if len(self.rises_to):  # each side gets a row at its cut, and a capped win a row at the next cut
            under = sparse.csr_array(1.0 * (self.rises_to <= self.grade[:, None]))
            over = sparse.csr_array(1.0 * (self.rises_to <= self.grade[self.capped, None] + 1))
            ahead, capped = self.to_leads, self.to_leads[self.capped]
            blocks = [[ahead, -under], [-ahead, -under], [-capped, over], [capped, over]]
            self.design = sparse.csr_array(sparse.bmat(blocks, "csr"))
        self.transposed = self.design.T.tocsr()
        self.squares, self.steps = self.transposed.power(2), slice(self.to_leads.shape[1], None)
        self.point = np.r_[np.zeros(self.steps.start), np.full(len(self.rises_to), 0.5)]
        self.n_items, self.sd = data.n_items, PRIOR_SD

    @property
    def leads(self) -> np.ndarray:
        """(row,) the first side's lead at `point`."""
        return (self.to_leads @ self.point[: self.steps.start])[self.group]

    @property
    def cuts(self) -> np.ndarray:
        """(grade,) the lead that a win of each grade must clear, at `point`."""
        return np.bincount(self.rises_to, self.point[self.steps], 1).cumsum()

    def scores(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(row,) the score and the expected information of the first side's lead, at the mode.

        It takes `counts` as `solve` does, and is only for a mode without margins.
        """
        # A prior narrower than the strengths would shrink them, and the misfit would pass for dependence.
        for _ in range(_MOST_STEPS):
            self.solve(counts)
            wanted = max(PRIOR_SD, np.sqrt(np.mean(self.point[: self.n_items] ** 2)))
            if abs(wanted / self.sd - 1) < 0.01:
                break
            self.sd = wanted
        (won, lost), chances = self._wins(counts), expit(self.design @ self.point)
        both = chances.reshape(2, -1) if self.models_ties else np.array([chances, 1 - chances])
        win, loss = both[:, self.group]
        return won * (1 - win) - lost * (1 - loss), counts.sum(axis=0) * (1 - win) * (1 - loss) * (win + loss)

    def solve(self, counts: np.ndarray) -> None:
        """Move `point` to the mode, from where the last call left it.

        `counts` is (3, row): the first side's wins, the second side's and ties, times any weights.
        """
        won, lost = (np.bincount(self.group, wins) for wins in self._wins(counts))
        successes, trials, steps, capped = won, won + lost, self.steps, self.capped
        if len(self.rises_to):
            successes = trials = np.r_[won, lost, won[capped], lost[capped]]
        # A tie has the further factor exp(2·step) − 1, and a capped win the factor 1 − exp(−step).
        ended = (self.grade[capped] + 1 == self.rises_to[:, None]) @ (won + lost)[capped]
        is_margin = self.rises_to > 0
        between = np.where(is_margin, ended, counts[2].sum()) + 0.5  # the half keeps every step above 0
        width = np.where(is_margin, 1, 2)

        def height(point: np.ndarray) -> float:
            leads, spans = self.design @ point, width * point[steps]
            rest = between @ (np.log(-np.expm1(-spans)) + spans * ~is_margin) - point @ point / 2 / self.sd**2
            return successes @ leads - trials @ (np.maximum(leads, 0) + np.log1p(np.exp(-abs(leads)))) + rest

        def newton_step(point: np.ndarray) -> tuple[np.ndarray, bool]:
            chances, prior = expit(self.design @ point), np.full(len(point), self.sd**-2)
            score = self.transposed @ (successes - trials * chances) - prior * point
            score[steps] -= width * between / np.expm1(-width * point[steps]) + between * is_margin
            prior[steps] += between * (width / 2) ** 2 / np.sinh(width / 2 * point[steps]) ** 2
            step = self._solved(score, trials * chances * (1 - chances), prior)
            # No step up to a cut may lose more than half of its length, so that it stays above 0.
            longest = max([np.abs(step).max() * PRIOR_SD / self.sd, *(-2 * step[steps] / point[steps])])
            return step / max(1, longest), longest < _TOLERANCE

        self.point, _ = climb(height, newton_step, self.point)

    def _wins(self, counts: np.ndarray) -> np.ndarray:
        """(2, row) each side's wins, with its share of the ties."""
        return counts[:2] + counts[2] * (1 if self.models_ties else 0.5)

    def _solved(self, score: np.ndarray, variances: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Divide the score by the information, by conjugate gradients."""

        def times(x: np.ndarray) -> np.ndarray:
            return self.transposed @ (variances * (self.design @ x)) + prior * x

        shape, diagonal = (len(score), len(score)), self.squares @ variances + prior
        jacobi = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
        return cg(LinearOperator(shape, times, dtype=float), score, rtol=1e-2, maxiter=200, M=jacobi)[0]
