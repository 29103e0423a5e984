"""The cuts that a side's lead must clear on the day: to win and not tie, and to win by each grade of margin.

The lowest is c₀ = log ν (Rao and Kupper, 1967), or 0 unless ties are modelled. With margins, each further cut
is a step above the last, which is the cumulative logit model (Agresti, 1992).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.text import joined, percent
from ...data.comparisons import Comparisons
from ...data.margins import MOST_GRADES
from ..likelihood import Likelihood, is_capped
from .base import Array, Augmented, Design, Device, Parameter, Term, Values, gamma_in_words

_TRIES = 16  # random-walk proposals for all the cuts, in each sweep
_BELOW = np.tri(MOST_GRADES, dtype=bool)  # (cut, step) whether the step lies under the cut


def _explain(estimate: str, values: Values) -> str:
    tie = percent(np.mean(1 - 2 / (values["tie_threshold"] + 1)))
    return f"The tie threshold is ν = {estimate}. All else being level, equals tie {tie} of their matches."


_TIES = Parameter("tie_threshold", "Ties", "Tie threshold", "ν", _explain)
_STEPS = Parameter(
    "margin_step",
    "Margins",
    "Step to the margin",
    "Δc",
    lambda *_: "",
    entries=lambda data: data.matches.grade_names[1:],
    explained=False,
)


def cuts_of(values: Values) -> Array:
    """(grade,) the cuts, from the logarithms of ν and of the steps. Draws on a last axis stay there."""
    xp = values["margin_step"].__array_namespace__()
    cuts = [values.get("tie_threshold", 0) + xp.zeros_like(values["margin_step"][0])]
    for step in xp.exp(values["margin_step"]):
        cuts.append(cuts[-1] + step)
    return xp.stack(cuts)


@dataclass(frozen=True)
class Cuts(Term):
    """The term for ties and margins.

    η = ν − 1 has a Gamma prior, and each step between cuts an Exponential(1). Steps are padded to seven.
    """

    prior_shape: Array
    prior_rate: Array
    ties: Array  # the weighted number of ties, or None unless they are modelled
    capped: Array  # (step,) the weighted wins in the grade that each step ends, or None without margins
    rough: Array  # (step,) the logarithms of the steps that would suit equal sides

    PARAMETERS = (_TIES, _STEPS)

    @classmethod
    def learned(cls, likelihood: Likelihood, data: Comparisons) -> tuple[Parameter, ...]:
        return (_TIES,) * likelihood.models_ties + (_STEPS,) * data.matches.is_graded

    @staticmethod
    def is_in(likelihood: Likelihood, data: Comparisons) -> bool:
        return likelihood.models_ties or data.matches.is_graded

    @classmethod
    def of(cls, likelihood: Likelihood, data: Comparisons) -> Self:
        rows, counts = data.matches, data.matches.weighted_counts
        ties = counts[:, 2].sum() if likelihood.models_ties else None
        if not rows.is_graded:
            return cls(*likelihood.tie_prior, ties, None, None)
        grade, wins = np.maximum(rows.grade, 0), counts[:, :2].sum(axis=1) * (rows.grade >= 0)
        at_least = np.cumsum(np.bincount(grade, wins, MOST_GRADES)[::-1] + 0.5)[::-1]
        rough = np.log(np.diff(np.log(2 * at_least[0] / at_least - 1)))
        capped = np.bincount(grade, wins * is_capped(rows), MOST_GRADES)[:-1]
        return cls(*likelihood.tie_prior, ties, capped, rough)

    @staticmethod
    def threshold(values: Values, design: Design, take: Callable[[Array, Array], Array]) -> Array:
        if design.cut is None:
            return values.get("tie_threshold", 0.0)
        cuts = cuts_of(values)
        return take(cuts.__array_namespace__().concatenate([cuts, -cuts]), design.cut)

    @staticmethod
    def is_level(data: Comparisons) -> bool:
        return True

    @classmethod
    def methods(cls, likelihood: Likelihood, data: Comparisons) -> tuple[str, str]:
        parts, names = {}, data.matches.grade_names
        if likelihood.models_ties:
            parts["ties"] = (
                "Ties were modelled by a threshold ν, so that i wins with probability λᵢ / (λᵢ + νλⱼ) (Rao "
                f"and Kupper, 1967), with a {gamma_in_words(*likelihood.tie_prior)} prior on ν − 1."
            )
        if data.matches.is_graded:
            parts["margins"] = (
                f"Margins of victory were sorted by their quantiles into {len(names)} grades "
                f"({joined(names)}) and followed a cumulative logit model (Agresti, 1992), with an "
                "Exponential(1) prior on each step from one cut to the next."
            )
        return f"the model of {joined(list(parts))}", " ".join(parts.values())

    def start(self) -> dict[str, Array]:
        ties = (
            {} if self.ties is None else {"tie_threshold": np.full((), 0.0 if self.capped is None else 0.5)}
        )
        return ties | ({} if self.capped is None else {"margin_step": self.rough})

    def prior(self, free: Array) -> tuple[dict[str, Array], Array]:
        xp, values, log_density = free.__array_namespace__(), {}, 0.0
        if self.ties is not None:
            values["tie_threshold"] = xp.logaddexp(0, free[0])
            log_density += self.prior_shape * free[0] - self.prior_rate * xp.exp(free[0])
        if self.capped is not None:
            values["margin_step"] = log_steps = free[1 - MOST_GRADES :]
            log_density += (log_steps - xp.exp(log_steps)).sum()
        return values, log_density

    def log_remainder(self, values: Values) -> Array:
        xp, total = next(iter(values.values())).__array_namespace__(), 0.0
        if self.ties is not None:
            total += self.ties * xp.log(xp.expm1(2 * values["tie_threshold"]))
        if self.capped is not None:
            total += self.capped @ xp.log(-xp.expm1(-xp.exp(values["margin_step"])))
        return total

    def move(self, device: Device, values: Values, rows: Augmented) -> tuple[Values, Augmented, Array]:
        return (self._move_threshold if self.capped is None else self._walk)(device, values, rows)

    def _walk(self, device: Device, values: Values, rows: Augmented) -> tuple[Values, Augmented, Array]:
        """Make a random walk on log η and the log steps. It sums changes, to keep float32 precise."""
        log_steps, cut, models_ties = values["margin_step"], rows.design.cut, self.ties is not None
        xp, ties = log_steps.__array_namespace__(), self.ties if models_ties else 0
        excess = xp.expm1(values["tie_threshold"]) if models_ties else xp.zeros((), log_steps.dtype)
        sizes, counts = xp.append(excess, xp.exp(log_steps)), xp.append(ties, self.capped)
        totals = device.add_at(xp.zeros(2 * MOST_GRADES, sizes.dtype), cut, rows.second_exposure)
        is_first, spare = xp.arange(MOST_GRADES) == 0, 1 / xp.where(sizes > 0, xp.expm1(sizes), 1)
        shape = xp.where(is_first, (self.prior_shape + ties) * models_ties, 1)
        rate = xp.where(is_first, self.prior_rate, 1)

        def cut_changes(growth: Array) -> Array:
            return (_BELOW * xp.where(is_first, xp.log1p(growth / (1 + excess)), growth)).sum(axis=1)

        def log_density(shift: Array) -> Array:
            growth = sizes * xp.expm1(shift)
            rise = xp.expm1(cut_changes(growth))
            own = xp.log1p(xp.where(is_first, growth / (2 + excess), -xp.expm1(-growth) * spare))
            exposed = rise * (totals[:MOST_GRADES] - totals[MOST_GRADES:] / (1 + rise))
            return (counts * own + shape * shift - rate * growth - exposed).sum()

        normal, uniform = device.normals_and_uniforms(_TRIES * MOST_GRADES, sizes.dtype)
        normal, uniform = normal.reshape(_TRIES, -1), uniform.reshape(_TRIES, -1)
        # Steps come in many sizes, so that none needs tuning.
        tries = normal * (0.2 + 0.7 * uniform[:, :1]) / xp.sqrt(counts + 1)
        bars = xp.log(uniform[:, 1])

        def attempt(number: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            proposal = carry[0] + tries[number]
            accept = bars[number] < (density := log_density(proposal)) - carry[1]
            return xp.where(accept, proposal, carry[0]), xp.where(accept, density, carry[1])

        shift, _ = device.repeat(_TRIES, attempt, (xp.zeros_like(sizes), xp.zeros((), sizes.dtype)))
        changes = cut_changes(sizes * xp.expm1(shift))
        new = {"margin_step": log_steps + shift[1:]}
        if models_ties:
            new["tie_threshold"] = xp.log1p(excess * xp.exp(shift[0]))
        growth = device.take(xp.exp(xp.concatenate([changes, -changes])), cut)
        return new, rows._replace(second_exposure=rows.second_exposure * growth), (shift != 0).any()

    def _move_threshold(
        self, device: Device, values: Values, rows: Augmented
    ) -> tuple[Values, Augmented, Array]:
        """A Metropolis step on η, whose conditional is η^(shape − 1) · (η + 2)^ties · exp(−rate·η).

        The proposal is the Gamma law that replaces log(η + 2) by its tangent at the mode. That bounds the
        target from above, so no start can trap the chain, and nearly every proposal is accepted.
        """
        old, ties, shape = values["tie_threshold"], self.ties, self.ties + self.prior_shape
        xp = old.__array_namespace__()
        rate = self.prior_rate + rows.second_exposure.sum() * xp.exp(-old)
        slope = 2 * rate - shape - ties
        root = xp.sqrt(slope**2 + 8 * rate * shape)
        mode = xp.where(slope > 0, 4 * shape / (root + slope), (root - slope) / (2 * rate))

        def log_weight(excess: Array) -> Array:
            offset = (excess - mode) / (mode + 2)
            return ties * (xp.log1p(offset) - offset)

        log_draw, drawn = device.branch(0).try_log_gamma(shape)
        proposal = mode * xp.exp(log_draw) / shape
        uniform = device.branch(1).uniform(rate.dtype)
        accept = drawn & (xp.log(uniform) < log_weight(proposal) - log_weight(xp.expm1(old)))
        new = xp.where(accept, xp.log1p(proposal), old)
        rows = rows._replace(second_exposure=rows.second_exposure * xp.exp(new - old))
        return {"tie_threshold": new}, rows, accept
