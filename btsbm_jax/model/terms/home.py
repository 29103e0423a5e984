"""Home advantage θ, which multiplies the strength of the side at home."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.errors import InputError
from ...base.text import capitalised, percent
from ...data.comparisons import Comparisons
from ...data.sides import HOME, Sides, sides_of
from ..likelihood import Likelihood, outcome_logs
from .base import Array, Augmented, Design, Device, Parameter, Term, Values, gamma_in_words


def _parameter(sides: Sides) -> Parameter:
    def explain(estimate: str, values: Values) -> str:
        logs = outcome_logs(np.log(values["home_advantage"]), np.log(values.get("tie_threshold", 1.0)))
        win, _, loss = (percent(np.exp(chance).mean()) for chance in logs)
        return (
            f"{capitalised(sides.being_first)} multiplies a side's strength by θ = {estimate}. "
            f"Between equals, {sides.first} wins {win} of matches and loses {loss}."
        )

    def worded_for(data: Comparisons) -> Parameter:
        return _parameter(sides_of(data))

    title = capitalised(sides.edge)
    return Parameter("home_advantage", title, title, "θ", explain, worded_for=worded_for)


@dataclass(frozen=True)
class HomeAdvantage(Term):
    """The term for θ. Its Gamma prior is conjugate given Z (Caron and Doucet, 2012)."""

    prior_shape: Array
    prior_rate: Array
    home_wins: Array

    PARAMETERS = (_parameter(HOME),)

    @staticmethod
    def is_in(likelihood: Likelihood, data: Comparisons) -> bool:
        return likelihood.home

    @staticmethod
    def check(likelihood: Likelihood, data: Comparisons) -> None:
        if not data.hosted.any():
            reason = data.no_sides or "every match is marked neutral"
            raise InputError(f"home advantage cannot be learned: {reason}. Fit without home=True (--home)")

    @classmethod
    def of(cls, likelihood: Likelihood, data: Comparisons) -> Self:
        return cls(*likelihood.home_prior, likelihood.wins(data.matches)[0][data.matches.hosted].sum())

    @staticmethod
    def effect(values: Values, design: Design, take: Callable[[Array, Array], Array]) -> Array:
        log_home = values["home_advantage"]
        return np.multiply.outer(design.venue, log_home) if log_home.ndim else design.venue * log_home

    @staticmethod
    def is_level(data: Comparisons) -> bool:
        return True

    @classmethod
    def methods(cls, likelihood: Likelihood, data: Comparisons) -> tuple[str, str]:
        sides = sides_of(data)
        return "the factor θ", (
            f"{capitalised(sides.edge)} was a factor θ on the strength of {sides.first} (Caron and Doucet, "
            f"2012), with a {gamma_in_words(*likelihood.home_prior)} prior."
        )

    def prior(self, free: Array) -> tuple[dict[str, Array], Array]:
        xp = free.__array_namespace__()
        return {"home_advantage": free[0]}, self.prior_shape * free[0] - self.prior_rate * xp.exp(free[0])

    def move(self, device: Device, values: Values, rows: Augmented) -> tuple[Values, Augmented, Array]:
        log_home, venue = values["home_advantage"], rows.design.venue
        xp = log_home.__array_namespace__()
        at_home = xp.where(venue > 0, rows.first_exposure, xp.where(venue < 0, rows.second_exposure, 0))
        rate = self.prior_rate * xp.exp(log_home) + at_home.sum()
        log_draw, drawn = device.try_log_gamma(self.prior_shape + self.home_wins)
        log_growth = xp.where(drawn, log_draw - xp.log(rate), 0)
        growth = xp.exp(log_growth)
        rows = rows._replace(
            first_exposure=rows.first_exposure * xp.where(venue > 0, growth, 1),
            second_exposure=rows.second_exposure * xp.where(venue < 0, growth, 1),
        )
        return {"home_advantage": log_home + log_growth}, rows, drawn
