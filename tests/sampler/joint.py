"""Geweke's joint-distribution test, with independent replicates.

Parameters from the prior and data from the likelihood are a draw from the joint law. Sweeps that leave
the posterior invariant keep that law, so no function of parameters and data may change in mean.
"""

from dataclasses import replace

import numpy as np

import btsbm_jax as bt
from btsbm_jax.data.covariates import Covariate
from btsbm_jax.data.matches import Matches


def draw_ladder(blocks, gap_shape, rng):
    """Log strengths from the separated prior, in no order."""
    ladder = np.r_[0, rng.gamma(gap_shape, 1 / rng.gamma(2, 1 / 0.4), blocks - 1).cumsum()]
    return rng.permutation(ladder) - ladder[-1] / 2 + rng.normal()


class Schedule:
    """A schedule, the likelihood's parameters from their priors, and results, by code of its own."""

    def __init__(self, items, first, second, matches, likelihood, effects, rng):
        self.items, self.first, self.second, self.matches = items, first, second, matches
        self.hosted, self.known, self.truth = rng.random(len(first)) < 0.8, {}, {}
        if likelihood.home:
            self.truth["home_advantage"] = np.log(rng.gamma(2) / 1.526)
        if likelihood.ties == "model":
            self.truth["tie_threshold"] = np.log1p(rng.exponential())
        if effects:  # one covariate is of the match, and one a fact about the items in other units
            fact = rng.normal(0, 30, items)
            values = np.c_[rng.normal(size=len(first)), fact[first] - fact[second]]
            self.scales = np.sqrt(matches @ values**2 / matches.sum())
            context = rng.integers(3, size=len(first))
            covariates = (Covariate("u", blanks=0), Covariate("v", blanks=0))
            self.known = {
                "values": values,
                "covariates": covariates,
                "context": context,
                "contexts": ("a", "b", "c"),
            }
            cells, self.cells = np.unique([3 * first + context, 3 * second + context], return_inverse=True)
            spread = abs(rng.normal(0, 0.5))
            self.n_cells = len(cells)
            self.truth |= {
                "coefficient": rng.normal(0, 2.5 / self.scales),
                "context_spread": np.log(spread),
                "offset": np.log(rng.gamma(spread**-2, spread**2, len(cells))),
            }

    def log_chances(self, lead, parameters):
        """(row, outcome) of a win, a loss and a tie."""
        lead = lead + self.hosted * parameters.get("home_advantage", 0)
        if "offset" in parameters:
            offsets = parameters["offset"][self.cells.reshape(2, -1)]
            lead = lead + self.known["values"] @ parameters["coefficient"] + offsets[0] - offsets[1]
        threshold = float(parameters.get("tie_threshold", 0))
        win, loss = -np.logaddexp(0, threshold - lead), -np.logaddexp(0, threshold + lead)
        return np.c_[win, loss, win + loss + np.log(np.expm1(2 * threshold) + 1e-300)]

    def play(self, lead, rng, **more):
        chances = np.exp(self.log_chances(lead, self.truth))
        self.counts = rng.multinomial(self.matches, chances / chances.sum(axis=1, keepdims=True))
        names = tuple(map(str, range(self.items)))
        rows = self.table(**self.known, **more)
        return bt.Comparisons(names, matches=rows if self.known or more else rows.merged())

    def table(self, **columns):
        return Matches(self.first, self.second, *self.counts.T, self.hosted, **columns)

    def statistics(self, lead, parameters):
        found = {"log likelihood": (self.counts * self.log_chances(lead, parameters)).sum()}
        for name in parameters.keys() & {"home_advantage", "tie_threshold", "context_spread"}:
            found |= {name: parameters[name], f"{name} squared": parameters[name] ** 2}
        if "offset" in parameters:
            size, spread = parameters["coefficient"] * self.scales, np.exp(parameters["context_spread"])
            offsets = np.expm1(parameters["offset"][: self.n_cells]) / spread
            found |= {"u": size[0], "u squared": size[0] ** 2, "v": size[1], "v squared": size[1] ** 2}
            found |= {"offsets": offsets.mean(), "offsets squared": np.mean(offsets**2)}
        return found


class GradedSchedule(Schedule):
    """Wins come in four grades, but in a fifth of the rows their margins are not known."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        rng = arguments[-1]
        self.truth["margin_step"] = np.log(rng.exponential(size=7))
        self.is_known = rng.random((len(self.first), 1)) < 0.8

    def log_chances(self, lead, parameters):
        """(row, outcome) of a win by each grade, a loss by each, a plain win, a plain loss and a tie."""
        cuts = np.r_[0, np.exp(parameters["margin_step"][:3].astype(float)).cumsum()]
        lowest = float(parameters.get("tie_threshold", 0))
        at_least = [
            super(GradedSchedule, self).log_chances(lead, parameters | {"tie_threshold": lowest + c})
            for c in cuts
        ]
        plain, at_least = np.exp(at_least[0]), np.exp(at_least)[..., :2].transpose(1, 2, 0)
        graded = -np.diff(at_least, append=0).reshape(-1, 8) * self.is_known
        return np.log(np.c_[graded, plain[:, :2] * ~self.is_known, plain[:, 2]] + 1e-300)

    def table(self, **columns):
        size = len(self.first)
        rows = Matches(self.first, self.second, *self.counts[:, 8:].T, self.hosted, **columns)
        graded = [
            replace(rows, first_wins=self.counts[:, g], second_wins=self.counts[:, 4 + g], ties=0 * rows.ties)
            for g in range(4)
        ]
        margin = np.repeat([-1.0, 1, 2, 3, 4], size)
        return replace(Matches.stacked([rows, *graded]), margin=margin, grades=(1.0, 2.0, 3.0, 4.0))

    def statistics(self, lead, parameters):
        steps = {f"step {at}": step for at, step in enumerate(np.exp(parameters["margin_step"][:4]))}
        return super().statistics(lead, parameters) | steps | {"log steps": parameters["margin_step"].sum()}


def assert_same_law(before, after):
    """Each is a list of dicts of statistics, with one for each replicate."""
    for name in before[0]:
        change = np.array(
            [float(new[name]) - float(old[name]) for old, new in zip(before, after, strict=True)]
        )
        assert abs(change.mean()) <= 4 * change.std() / np.sqrt(len(change)), name
        assert np.mean(change != 0) > (0.005 if name.startswith("one ") else 0.1), f"{name} stands still"
