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

        Notes
        -----
        Each result gets the weight 1 / (1 + ρ (m − 1)). A "cell" is one item in one cluster, and m is the
        games in the smaller of a row's two cells, or 1 if that is more. Your own weights are first scaled so
        that those above 0 have a mean of 1, so their unit changes neither ρ nor m. A cell's "score" is its
        wins less those expected. The correlation ρ, from 0 to 1, is the value at which the scores vary as
        much as the weighted likelihood expects. The scores are taken at the mode of plain Bradley–Terry, with
        the fit's home advantage, tie rule and covariates. Offsets in contexts are left out of that mode, so
        any differences between contexts add to ρ.

        A fit's intervals leave out the uncertainty of ρ itself. Its output says so where there are under 30
        clusters.

        Uneven weights of your own raise the learned ρ even where the games are independent. The test for
        dependence allows for that.

        That test takes the weights that leave 80% of the games, and asks whether the scores still vary too
        much under them, at the 1% level of a χ² law with Satterthwaite's degrees of freedom.
        `tests/model/test_dependence.py` holds its false alarms to 2 in 150 independent simulations, in each
        of four leagues of 3 to 20 items.

        The mode's prior on strengths widens with the data, so that its shrinkage is not taken for a
        correlation where the order is nearly perfect.

        Unless a cluster is given, each unused column is tested that is named like a prompt, question, task,
        query, instruction, problem, judge, annotator, worker, rater, voter, labeller, reviewer, assessor,
        evaluator, grader, respondent, participant, observer, subject or user, as `prompt_id` and `WorkerId`
        are. A column that is constant or all distinct is not tested, nor one that some of the files lack. A
        large file is tested on a fixed sample of whole clusters: about 100,000 rows, and at least 40 rows an
        item and 30 clusters. The pairs are always tested.

        The command's JSON has these rows under `dependence`, for each source that was asked for or clearly
        found, with `clusters` (how many it was learned from, which may be a sample) and `column`. With
        several data sets, the list at the top holds all of theirs, each with its `dataset`.
        """
        found = self._dependence
        has_pairs = not self._whole[0]._HAS_PERIODS and self.data.matches.line_ups is None
        if has_pairs and all(one.source != "matchups" for one in found):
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
            `attrs["explained"]` is the share of all the results that the strengths explain.

        Raises
        ------
        InputError
            If the fit was made without `matchups=True`, or the name is unknown.

        Notes
        -----
        Given a draw, let p be the mean fitted chance of a win over the pair's own games, at their venues,
        covariates and contexts. The pair's own chance has a Beta law around p, of concentration κ = 1/ρ − 1,
        so after its results its mean is (κ·p + wins) / (κ + games). The counts, and the mean that gives p,
        carry your weights as you gave them and the clusters' weights, but not the matchup's. Ties follow the
        fit's rule. Where they are modelled the law is a Dirichlet, and a tie is not a win.

        `expected` is p for the first side. The interval comes from 1,000 to 40,000 seeded draws. `games` has
        no weights, and includes ties.

        At ρ = 0, `win` is `expected` and `p_edge` is 0.5. At ρ = 1, `win` is the pair's own share of wins,
        even from one game, and so may be 0 or 1. A pair whose games all weigh 0 has `win` equal to
        `expected`. The Beta law is skewed where p is far from a half, so a heavy favourite's `p_edge` is
        above 0.5 before any game: read it beside `win` less `expected`.

        Predictions for a pair that met include its edge, in `predict`, `forecast`, `win_probabilities` and
        the report. In each draw, every outcome's chance is multiplied by the ratio of the pair's own chance
        to p, and the chances are scaled to sum to 1. Without modelled ties, that adds logit(own chance) −
        logit(p) to the log odds. `order_probability` and `block_win_probabilities` are about strength against
        the field, and have no edges.

        To define `attrs["explained"]`, call a side's chance of a win less its chance of a loss its "margin".
        L is the mean square of the margin that the strengths give on neutral ground, and E is the mean square
        of a pair's own margin less its expected one. Both means are over the weighted games and the
        posterior. The share is L / (L + E): 100% at ρ = 0, and 0 for rock, paper and scissors. It is about
        the chances, so the luck of a single game is no part of it. The strengths are those of the fit, so a
        single tier explains nothing.

        Past 500 pairs at 4,000 draws, `p_edge`, the explained share and the shortlist of `cycles` use an
        evenly spaced part of the draws, of at least about 100.
        """
        self._refuse_teams("matchups", "no game is between two players alone")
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

        Notes
        -----
        A cycle's probability is that of all three wins together, with their edges. The search follows the
        20,000 surest wins of a weaker item over a stronger. It shortlists 2n + 100 triples by the product of
        their three probabilities, and then works out each one's joint probability over all the draws.
        """
        self._refuse_teams("cycles", "no game is between two players alone")
        return cycles(self, whole_number("n", n, 1, MOST_CYCLES))

    def _dependence_of_pairs(self) -> Dependence:
        likelihood = self.settings.likelihood
        if not likelihood.seen(self.data.matches).weighted_games.any():  # a fit of the prior alone
            return Dependence("matchups", 0.0, 1.0, False, 0)
        return of_pairs(self.data, likelihood, self._dependence)

    def _dependence_in_words(self, *, applied: bool) -> list[str]:
        """What was done about each applied source, or what to do about each of the others."""
        return [one.describe(self.data) for one in self._dependence if one.applied == applied]
