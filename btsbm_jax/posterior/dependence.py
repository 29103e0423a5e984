"""The questions about results that are not independent: how far they go together, and pairs' own chances."""

import pandas as pd

from ..base.errors import whole_number
from ..model.dependence import Dependence, of_pairs
from .draws.access import Draws
from .draws.cycles import cycles
from .draws.matchups import matchups

MOST_CYCLES = 10_000


class DependenceQuestions(Draws):
    """The part of `Result` that is about clusters and matchups."""

    def dependence(self) -> pd.DataFrame:
        """How far the results of one cluster or one pair go together, and whether the fit allows for that.

        Returns
        -------
        DataFrame
            By `source`: the `correlation` ρ, the share of the games that is `effective` under its weights,
            and whether those were `applied`. "matchups" has a row except in a timeline. "cluster" has one if
            the data have clusters, or an unused column clearly holds some.
        """
        found = self._dependence
        if not self.settings.period and all(one.source != "matchups" for one in found):
            found += (self._once("dependence of pairs", self._dependence_of_pairs),)
        kinds = {"correlation": float, "effective": float, "applied": bool}
        index = pd.Index([one.source for one in found], name="source")
        return pd.DataFrame(list(map(vars, found)), index, list(kinds)).astype(kinds)

    def matchups(self, item: str | None = None) -> pd.DataFrame:
        """Each pair's own chance, beside the one that the strengths give it.

        Parameters
        ----------
        item
            Give only this item's pairs, with it as `first`.

        Returns
        -------
        DataFrame
            A row for each pair that met: `first`, `second` and their `games`; the first side's `expected`
            chance of a win in those games; its own chance, `win`, with an equal-tailed 95% interval from
            `lower` to `upper`; and `p_edge`, the probability that its own exceeds the expected one.
            `attrs["explained"]` is the share of all the results that one ladder explains.

        Raises
        ------
        InputError
            If the fit was made without `matchups=True`, or the name is unknown.
        """
        return matchups(self, item)

    def cycles(self, n: int = 10) -> pd.DataFrame:
        """The surest cycles, in which `first` beats `second`, who beats `third`, who beats `first`.

        To beat an opponent is to win more often than lose against it, on neutral ground.

        Parameters
        ----------
        n
            The most to give.

        Returns
        -------
        DataFrame
            The three items, which have all met, and the cycle's posterior `probability`, surest first.
            Those under 5% are left out.

        Raises
        ------
        InputError
            If the fit was made without `matchups=True`.
        """
        return cycles(self, whole_number("n", n, 1, MOST_CYCLES))

    def _dependence_of_pairs(self) -> Dependence:
        likelihood = self.settings.likelihood
        if not likelihood.seen(self.data.matches).weighted_games.any():  # a fit of the prior alone
            return Dependence("matchups", 0.0, 1.0, False, 0)
        return of_pairs(self.data, likelihood, self._dependence)

    def _dependence_in_words(self, *, applied: bool) -> list[str]:
        """What was done about each applied source, or what to do about each of the others."""
        return [one.describe(self.data) for one in self._dependence if one.applied == applied]
