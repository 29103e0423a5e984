"""The questions that every kind of result answers: blocks, plain Bradley–Terry and timelines."""

from __future__ import annotations

import os
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar, NoReturn

import numpy as np
import pandas as pd

from ..base.errors import InputError, ParetoKWarning, naming, warn
from ..base.text import counted
from ..data.sides import sides_of
from .assessment import Assessment
from .dependence import DependenceQuestions
from .diagnostics.convergence import Convergence, diagnose
from .diagnostics.loo import Loo, cross_validate
from .draws import effects, places
from .draws.access import ALL, Period
from .draws.intervals import central, summarise
from .draws.leaderboard import leaderboard
from .draws.prediction import At
from .draws.steepness import steepness_draws
from .findings import findings
from .methods import methods
from .notebook import as_html
from .predictions import Predictions

if TYPE_CHECKING:
    import xarray as xr

OF_BLOCKS = (
    "balance block_strengths block_win_probabilities co_clustering credible_ball gap_probability k_posterior "
    "membership partition top_block_probability top_block_size"
)


class NoSuchQuestion(InputError, AttributeError):
    """A method that has no meaning for this kind of result. `hasattr` is False for it."""


class Result(Predictions, DependenceQuestions, Assessment):
    """Posterior draws of strengths, with the data and settings that gave them."""

    # Methods that have no meaning for this kind, as space-separated names, and why.
    _REFUSED: ClassVar[dict[str, str]] = {}

    def __init_subclass__(cls) -> None:
        for names, why in cls._REFUSED.items():
            for name in names.split():

                def refuse(_: Result, message: str = f"{name} cannot be given: {why}") -> NoReturn:
                    raise NoSuchQuestion(message)

                setattr(cls, name, property(refuse))

    def __dir__(self) -> list[str]:
        return sorted(set(super().__dir__()).difference(*map(str.split, self._REFUSED)))

    def leaderboard(
        self,
        k: int | None = None,
        scale: str = "log",
        at: At = None,
        *,
        period: Period = None,
        apart: float | None = None,
        shares: Iterable[float] | None = None,
        anchor: Mapping[str, float] | None = None,
        since: Result | None = None,
    ) -> pd.DataFrame:
        """The rows of `btsbm leaderboard`, strongest first. Positions and tiers count from 1.

        Parameters
        ----------
        k
            The number of tiers, as in `tiers`. A timeline on a ladder takes none.
        scale
            "log", or "elo" for ratings on which 400 points are odds of ten to one.
        at
            A context to rank in, such as `{"surface": "Clay"}`. Items have no tiers there, and the record
            is of that context. A covariate takes one value for all the items, which changes no strength.
        period
            Of a timeline: its name, or a date in it. By default it is the last. The result's
            `attrs["period"]` names it.
        apart
            The chance of a win that makes a difference matter, as in `tiers`. Where the tiers are cut by
            that rule, the result's `attrs["apart"]` gives it.
        shares
            In place of that, the share of the items in each tier, from the top. They must add up to 1.
        anchor
            A name and the rating to hold it at, in the units of `scale`, such as `{"name": 1500}`. Every
            rating and interval is then relative to that item. Several names hold their mean.
        since
            An earlier fit. The ratings are put on its scale, by the mean of the items that both have, unless
            there is an `anchor`. It adds each item's `change` and `places_gained`, or NaN for a new one.

        Returns
        -------
        DataFrame
            By item: `position`; `rating`, centred over items, from `rating_lower` to `rating_upper` with 95%
            probability; `strength`, centred as `log_strength` is, with its own interval; the places that it
            could hold; and its record. With tiers: `tier`, `p_tier`, the chance of each tier from `p_tier_1`,
            and the `p_apart` and `weak_border` of the border below, and any `p_gap` and `p_win` of `borders`.
            In a separated or spread fit, `open_end` marks an end that only the prior bounds.
            In a timeline: `p_rise` and `p_fall`. Of rankings: its `mean_rank` in the `rankings` that it is
            in; its record then counts pairs. Of scores: its `mean_score` too, and `median_score` where one
            far score rules that mean.

        Raises
        ------
        InputError
            If an argument does not suit the fit, or `at` gives a value that favours one side of a match.

        Notes
        -----
        Within a context the items are ranked by the strengths of `context_strengths()`, with the record in
        that context, and without tiers, since every item has its own offset there. Strengths are already at
        equal covariates, so one value for all the items changes nothing. A value for each side belongs to a
        match, so give it to `predict`.

        `strength`, `lower` and `upper`, like a fit's `log_strength`, are centred over the blocks, where one
        stray block moves every item and so widens every interval. Ratings are centred over the items instead.

        The items of an exact block are level, so in one draw an item could hold any of its block's places.
        `best_place` is the 2.5% point of the first of those, and `worst_place` the 97.5% point of the last.
        Only a printed leaderboard within a context shows them, as "Rank range".

        `open_end` is "upper" for an item or group that never lost to the rest, and "lower" for one that never
        beat it. It is given for the separated model, and for a spread fit where a gap may part the item from
        the middle one. The groups come from the graph of wins, where a tie that counts goes both ways. If
        most items are in one strongly connected group, the open-ended items are those that chains of wins
        link to it in one direction only. Otherwise they are the groups with wins and no losses outside, or
        the reverse.

        Where the data are rankings, this table, `summary`, `context_strengths`, items.csv and the JSON gain
        two columns. `mean_rank` is the item's observed average place, from 1, where those who tie or are in
        no order share the mean of their places. `rankings` is how many it is in, and `overview` and a
        timeline's `periods` have it too. Both ignore weights, and in a context or a period they are of the
        rankings there. `wins`, `losses`, `ties` and `matches` then count pairs within rankings, and a win is
        finishing ahead. In `summary`, `rank` is still the posterior's rank among all the items. Items that
        are level in every draw go by mean rank.
        """
        if not isinstance(since, Result | None):
            raise InputError(f"since must be an earlier fit, not {type(since).__name__}. `load` reads one")
        earlier = None
        if since is not None:
            with naming("the earlier fit"):
                earlier = since.leaderboard(None, scale, at, anchor=anchor)
        return leaderboard(self._with_apart(apart, shares)._in(period), k, scale, at, anchor, earlier)

    def strengths(
        self, k: int | None = None, log: bool = True, *, prob: float = 0.95, period: Period = None
    ) -> pd.DataFrame:
        """Each item's strength.

        Parameters
        ----------
        k
            Use only the draws with K = k. By default, all the draws count.
        log
            False gives the paper's λ̃, whose blocks have a geometric mean of 1 in each draw.
        prob
            The probability that an interval holds.
        period
            Of a timeline: its name, or a date in it. By default it is the last.

        Returns
        -------
        DataFrame
            `mean`, `lower` and `upper` by item. The interval is of highest density, or in a timeline
            equal-tailed.

        Raises
        ------
        InputError
            If too few draws have K = k, or `k` or `period` does not suit this kind of result.
        """
        fit = self._in(period)
        draws = fit._by_item(self._samples_with(k))
        rows = (piece if log else np.exp(piece, dtype=float) for piece in draws)
        return summarise(rows, fit._index, self._INTERVAL, prob)

    def ranks(self, *, prob: float = 0.95, period: Period = None) -> pd.DataFrame:
        """Each item's median rank, with an equal-tailed interval. 1 is the best.

        The items of a block share the mean of the places that it fills: a top block of two has rank 1.5.

        Parameters
        ----------
        prob
            The probability that an interval holds.
        period
            Of a timeline: its name, or a date in it. By default it is the last.

        Returns
        -------
        DataFrame
            `median`, `lower` and `upper` by item.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        fit = self._in(period)
        return summarise(places.ranks(fit._labels), fit._index, central, prob, "median")

    def steepness(self, *, prob: float = 0.95, period: Period = None) -> pd.Series:
        """How steep the order is, after Neumann and Fischer (2023): 0 among equals, and 1 in a perfect order.

        In each draw, each item's chances against all the others are added up, by strength alone. The
        steepness is the slope of those sums on their ranks.

        Parameters
        ----------
        prob
            The probability that an interval holds.
        period
            Of a timeline: its name, or a date in it. By default it is the last.

        Returns
        -------
        Series
            `mean`, `lower` and `upper`. The interval is equal-tailed.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        draws = steepness_draws(self._in(period))
        return summarise([draws[None]], pd.Index(["steepness"]), central, prob).iloc[0]

    def loo(self) -> Loo:
        """PSIS-LOO, leaving out each cluster, or else each ranking, or else each pair.

        It warns of a high Pareto k.

        Returns
        -------
        Loo
            The ELPD with its standard error, the `unit` that is left out, and each one's value and Pareto k.

        Notes
        -----
        One observation is an unordered pair that met, with its binomial log-probability, coefficient
        included. Under `ties="half"` the counts may be halves, and under `ties="model"` the probability is
        multinomial. With home advantage, covariates or a context, the log-probabilities of the pair's matches
        are added to that same coefficient. The sum may then be above 0, but the coefficient cancels when two
        models are compared.

        A Pareto k above 0.7 (less, with under about 2,200 draws) gives a warning. An item's jump to another
        tier can raise k while the importance weights stay nearly even, so the warning says whether at least
        half the draws remain effective. The Pareto tail is fitted only to weights strictly above the cutoff,
        because a pair has equal weights in all draws where it shares a tier. If fewer than five exceed it, k
        is 0 where they hold little weight, and otherwise infinite. The tail's length assumes independent
        draws.

        The importance ratios use the fitted weights. The scores use only the weights that came with the data,
        so fits that learned different correlations can be compared, with or without matchups. `compare`
        refuses fits whose given weights or clusters differ. A left-out pair has no edge, so LOO does not show
        what matchups add to predictions. With few clusters Pareto k is high, and the warning says so. In
        `to_arviz()`, `log_likelihood` is by the same unit and has the fitted weights, and the observed and
        replayed counts are raw.
        """
        loo, warning = cross_validate(self)
        if warning:
            warn(warning, ParetoKWarning)
        return loo

    def to_arviz(self, *, by_pair: bool = True, seed: int = 0) -> xr.DataTree:
        """The fit as the installed ArviZ takes it.

        Parameters
        ----------
        by_pair
            False leaves out the log-likelihood and the posterior predictive, which are large.
        seed
            The same seed gives the same result.

        Returns
        -------
        InferenceData or DataTree
            The first before ArviZ 1.0. `sample_stats` has each move's acceptance rate, unless the fit was
            loaded from a file.

        Raises
        ------
        InputError
            If the result would take over 1 GB.

        Notes
        -----
        The groups are `posterior`, `observed_data`, and by pair `log_likelihood` and `posterior_predictive`,
        which `by_pair=False` leaves out. Where a pair's lowest log-likelihoods are all equal, they are moved
        apart by less than 10⁻⁹, or ArviZ's `loo` would raise. ArviZ 1.x may still give such pairs a Pareto k
        of NaN.

        `sample_stats` has `acceptance_births`, `acceptance_deaths` and so on for each move that can be
        refused: the share of its proposals accepted in the sweeps that led to the draw, or NaN if it made
        none.
        """
        from .storage import export

        return export.to_arviz(self, by_pair, seed)

    def parameters(self, *, prob: float = 0.95) -> pd.DataFrame:
        """What was learned beside the strengths, such as the home advantage.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            `mean`, `lower` and `upper` by parameter. The interval is equal-tailed. With a learned spread,
            `attrs["explained"]` gives the same three, by covariate that is a fact about the items, for the
            share of the differences between items that it explains: the variance of its part of their log
            strengths, over that plus the variance of the rest.

        Raises
        ------
        InputError
            If `prob` is not between 0 and 1.
        """
        learned = self._scalar_parameters()
        rows = (draws.reshape(1, -1) for _, draws in learned.values())
        table = summarise(rows, pd.Index(list(learned), name="parameter"), central, prob)
        if self.settings.has_spread and (shares := effects.explained(self)):
            found = summarise([np.array(list(shares.values()))], pd.Index(list(shares)), central, prob)
            table.attrs["explained"] = found.to_dict("index")
        return table

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        """By covariate: (chain, draw) log odds for one unit of it."""
        names = self.data.matches.entries
        return {name: self._further["coefficient"][..., at] for at, name in enumerate(names)}

    def context_strengths(self, *, prob: float = 0.95) -> pd.DataFrame:
        """Each item's strength in each context, with the largest gains first.

        Parameters
        ----------
        prob
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            By item and context: `log_strength`, which is the tier's plus the offset; `gain`, which is the
            offset less the item's mean over the contexts; their equal-tailed intervals; and `matches`.
            Of rankings, also the item's `mean_rank` and `rankings` there. Where an item has not played,
            its offset is drawn from the prior; if that is in over 32 contexts, they share one set of draws.

        Raises
        ------
        InputError
            If the fit has no context, or `prob` is not between 0 and 1.
        """
        return effects.context_table(self, self._strength_of, prob)

    def convergence(self) -> Convergence:
        """R-hat and ESS of quantities that do not depend on labels.

        Returns
        -------
        Convergence
            Their table, the worst of each, a verdict and advice.

        Notes
        -----
        The measures are rank-normalised split R-hat and bulk ESS, as in ArviZ. They are computed for K, the
        top block's size (with a spread, whether there is a gap), each row of `parameters()`, and each log
        strength centred over items. A quantity that never changes has R-hat 1. One chain is judged by its
        halves, and chains of under 10 draws never pass.
        """
        return self._once("convergence", self._diagnose)

    def findings(self) -> str:
        """A paragraph for the results section of a paper.

        Returns
        -------
        str
            Who leads, which tiers there are, how sure that is, and any pair's own record that disagrees. For
            a timeline it is of the last period.
        """
        doubt = " The run did not converge, so all this may mislead." * (not self.convergence().converged)
        return findings(self, self.leaderboard()) + doubt

    def methods(self) -> str:
        """A paragraph for the methods section of a paper.

        Returns
        -------
        str
            The data, the model and its priors, any weights, the run and whether it converged, and the
            software's version. It says which parts are not Santi and Friel's, and ends with its references.
        """
        return methods(self, self.convergence())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the draws, data and settings to one netCDF file, atomically. `load` reads it.

        Parameters
        ----------
        path
            The file. One that is there already is replaced.

        Raises
        ------
        InputError
            If `path` is a folder, or its folder is missing.
        """
        from .storage import netcdf

        netcdf.save(self, path)

    def __repr__(self) -> str:
        chains, draws = self._shape
        size = f"{counted(len(self.items), 'item')}, {counted(chains, 'chain')} × {counted(draws, 'draw')}"
        return f"{type(self).__name__}({self.settings.model} model, {size})"

    def _repr_html_(self) -> str:
        finding, table = self._finding()
        model = self.settings.describe(sides_of(self.data).edge)
        lines = [*self._dependence_in_words(applied=False), f"{self!r}. {finding}", model]
        return as_html([*lines, *self._dependence_in_words(applied=True), self.convergence().message], table)

    @abstractmethod
    def _finding(self) -> tuple[str, pd.DataFrame]:
        """A sentence and a table for a notebook."""

    def _item_table(self, prob: float) -> pd.DataFrame:
        """The columns that the summaries of blocks and of a baseline share, in the data's order."""
        strengths = self.strengths(prob=prob).rename(columns={"mean": "log_strength"})
        ranks = self.ranks(prob=prob).set_axis(["rank", "rank_lower", "rank_upper"], axis=1)
        records = self.data.records()[["wins", "losses", "ties"]].set_axis(self._index)
        return pd.concat([strengths, ranks.assign(**self._rank_columns()), records], axis=1)

    def _strength_of(self, item: int) -> np.ndarray:
        """(sample,) the item's log strength, or in a timeline its latest."""
        return self._strengths(ALL, np.array([item]))[:, 0]

    def _diagnose(self) -> Convergence:
        scalars = self._derived() | {name: draws for name, (_, draws) in self._scalar_parameters().items()}

        def traces() -> Iterator[np.ndarray]:
            if scalars:
                yield np.array(list(scalars.values()), float)
            # Centred over items, a strength does not jump when K does.
            centre = np.concatenate([piece.mean(axis=1) for piece in self._by_sample()])
            for piece in self._by_item():
                yield (piece - centre).reshape(-1, *self._shape)

        names = [*scalars, *(f"log_strength[{item}]" for item in self.items)]
        return diagnose(names, traces(), self.settings, getattr(self, "divergences", 0))
