"""The mode of plain Bradley–Terry under a fit's own likelihood, by sparse Newton steps."""

from dataclasses import replace
from operator import getitem

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

from ..data.comparisons import Comparisons
from .likelihood import Likelihood
from .terms import terms_of
from .terms.base import Design

PRIOR_SD = 2.0  # the least prior SD of each log strength, and of each effect in units of its root mean square
_TOLERANCE, _MOST_STEPS = 1e-4, 50


class PlainMode:
    """A logistic regression on the items and the terms' columns. Offsets in contexts are left out."""

    def __init__(self, data: Comparisons, likelihood: Likelihood) -> None:
        """`data` has the rows as the likelihood sees them."""
        self.models_ties, self.group = likelihood.models_ties, data.matches.groups("values")
        example = np.empty(self.group.max() + 1, int)
        example[self.group] = np.arange(len(self.group))
        rows, size = data.matches.take(example), len(example)
        sides = np.column_stack([rows.first, rows.second]).ravel()
        contrasts = np.tile([1.0, -1.0], size), sides, 2 * np.arange(size + 1)
        columns = [sparse.csr_array(contrasts, (size, data.n_items))]
        design = Design.of(replace(rows, contexts=()))
        for name, kind in terms_of(likelihood, data).items():
            entries = kind.PARAMETERS[0].entries
            units = np.eye(len(entries(data))) if entries else np.ones(1)
            if np.any(effects := kind.effect({name: units}, design, getitem)):
                columns.append(sparse.csr_array(effects / np.sqrt(np.mean(effects**2, axis=0) + 1e-300)))
        self.design = sparse.hstack(columns, "csr")
        if self.models_ties:  # a win and a loss each get a row, and the last column is log ν
            both = sparse.vstack([self.design, -self.design])
            self.design = sparse.hstack([both, sparse.csr_array(-np.ones((2 * size, 1)))], "csr")
        self.transposed = self.design.T.tocsr()
        self.squares, self.point = self.transposed.power(2), np.zeros(self.design.shape[1])
        self.point[-1] = 0.5 * self.models_ties
        self.n_items, self.sd = data.n_items, PRIOR_SD

    def scores(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(row,) the score and the expected information of the first side's lead, at the mode.

        `counts` is (3, row): the first side's wins, the second side's and ties, times any weights.
        """
        won, lost = counts[:2] + counts[2] * (1 if self.models_ties else 0.5)
        # A prior narrower than the strengths would shrink them, and the misfit would pass for dependence.
        for _ in range(_MOST_STEPS):
            self._solve(np.bincount(self.group, won), np.bincount(self.group, lost), counts[2].sum())
            wanted = max(PRIOR_SD, np.sqrt(np.mean(self.point[: self.n_items] ** 2)))
            if abs(wanted / self.sd - 1) < 0.01:
                break
            self.sd = wanted
        chances = expit(self.design @ self.point)
        win, loss = (chances.reshape(2, -1) if self.models_ties else np.array([chances, 1 - chances]))[
            :, self.group
        ]
        return won * (1 - win) - lost * (1 - loss), counts.sum(axis=0) * (1 - win) * (1 - loss) * (win + loss)

    def _solve(self, won: np.ndarray, lost: np.ndarray, ties: float) -> None:
        """Move `point` to the mode, from where the last call left it."""
        successes, trials = (np.r_[won, lost],) * 2 if self.models_ties else (won, won + lost)
        ties += 0.5  # keeps ν above 1
        for _ in range(_MOST_STEPS):
            chances, prior = expit(self.design @ self.point), np.full(len(self.point), self.sd**-2)
            score = self.transposed @ (successes - trials * chances) - prior * self.point
            if self.models_ties:  # from ties · log(ν² − 1)
                score[-1] -= 2 * ties / np.expm1(-2 * self.point[-1])
                prior[-1] += ties / np.sinh(self.point[-1]) ** 2
            step = self._newton_step(score, trials * chances * (1 - chances), prior)
            longest = max(
                np.abs(step).max() * PRIOR_SD / self.sd,
                -2 * step[-1] / self.point[-1] if self.models_ties else 0,
            )
            self.point += step / max(1, longest)
            if longest < _TOLERANCE:
                return

    def _newton_step(self, score: np.ndarray, variances: np.ndarray, prior: np.ndarray) -> np.ndarray:
        def times(x: np.ndarray) -> np.ndarray:
            return self.transposed @ (variances * (self.design @ x)) + prior * x

        shape, diagonal = (len(score), len(score)), self.squares @ variances + prior
        jacobi = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
        return cg(LinearOperator(shape, times, dtype=float), score, rtol=1e-2, maxiter=200, M=jacobi)[0]
