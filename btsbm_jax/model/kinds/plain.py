"""Plain Bradley–Terry, which has no blocks, under each of its three priors."""

import numpy as np

from ...data.comparisons import Comparisons
from ..fields import Fields
from ..strengths import SCHEDULE_PULL, SPREAD_SD
from ..terms.base import gamma_in_words
from .base import SPREAD, Model, Origin


class Plain(Model):
    """Every item has its own strength, with a Gamma prior."""

    name = "plain"
    kind = "plain"

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.prior is None

    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(origin.scores)), origin.scores

    def describe(self) -> str:
        return f"plain Bradley–Terry with {self.strengths_in_brief()}"

    def methods(self, data: Comparisons, chance: str) -> list[str]:
        model = "We fitted the Bradley–Terry model (Bradley and Terry, 1952), in which each item has its own"
        return [f"{model} strength λ, and {chance}.", self.prior_in_words()]

    def prior_in_words(self) -> str:
        return f"The strengths had independent {gamma_in_words(self.settings.a, self.settings.b)} priors."

    def credit(self, terms: list[str], is_weighted: bool) -> str:
        return "The weighting is that package's own." * is_weighted

    def advice(self, rhat: float) -> str:
        # The command fits only a learned spread by the fast sweep, and the usual advice names its flags.
        return "" if self.has_spread and self.is_fast else "Raise `draws` and `warmup` in fit_baseline."


class PlainWithSpread(Plain):
    """Log strengths are normal, with a learned spread. The sweep takes them as one wide block."""

    parameters = (SPREAD,)
    takes_teams = True  # a fit then takes `PlainOfTeams`

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.prior is None and settings.a is None

    def start(self, origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(len(origin.scores)), np.zeros(1)

    def strengths_in_brief(self) -> str:
        return "a learned spread"

    def prior_in_words(self) -> str:
        prior = f"a half-normal({SPREAD_SD:g}) prior"
        return f"Log strengths were normal, with {prior} on their standard deviation."


class PlainWithSchedule(PlainWithSpread):
    """The prior draws each item towards those that it met. Only NUTS samples it."""

    lowest_format = 4
    takes_teams = False

    @staticmethod
    def claims(settings: Fields) -> bool:
        return settings.schedule

    def describe(self) -> str:
        return f"{super().describe()}, and a prior that draws each item towards its opponents"

    def prior_in_words(self) -> str:
        return (
            f"An item's log strength, less {SCHEDULE_PULL:g} times the mean of its opponents' (over its "
            "games and one more against an item of log strength 0), was normal, with a "
            f"half-normal({SPREAD_SD:g}) prior on the standard deviation: a simultaneous autoregression."
        )
