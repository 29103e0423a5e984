"""The questions about matches to come: odds, forecasts and replays."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..base.errors import InputError
from .draws import prediction
from .draws.access import Draws, Period
from .draws.first_place import first_place
from .draws.prediction import ORDERS, OUTCOMES, At, Hosts, Names
from .draws.replays import replayed
from .even_sides import even_sides
from .standings import COLUMNS, POINTS, standings, zone_chances

if TYPE_CHECKING:
    import xarray as xr


class Predictions(Draws):
    """The part of `Result` that predicts."""

    def predict(
        self, a: Names, b: Names, home: Hosts = None, *, at: At = None, period: Period = None
    ) -> pd.Series | pd.DataFrame:
        """The chances that `a` wins, ties and loses a match with `b`.

        In a fit with `matchups=True`, they include the edge of a pair that met.

        Parameters
        ----------
        a, b
            A name each, or lists of names. In a fit of teams, a side is a tuple of names, and a player with
            no games is a newcomer, with a `DataWarning`.
        home
            The name of the side at home, or one for each pair. None is neutral ground.
        at
            Values of covariates and the context, such as `{"age": (25, 30), "surface": "Clay"}`. Facts
            about the items are known. By default any other covariate is level, and both sides are in
            the data's overall mix of contexts.
        period
            Of a timeline: its name, or a date in it. By default it is the one after the last. The
            result's `attrs["period"]` names it.

        Returns
        -------
        Series or DataFrame
            `win`, `tie` and `loss`, with a row for each pair if lists were given. Without `ties="model"`,
            tie is 0.

        Raises
        ------
        InputError
            If a name is unknown, or the lists differ in length, or an option does not suit the fit.

        Notes
        -----
        Without a context, each item's offsets are averaged over the contexts, weighted by their shares of all
        the games. The contexts that an item never played in share one draw from the prior, scaled to the mean
        and variance of their weighted sum. With offsets or covariates, two items of one block are seldom
        `level` in `order_probability`; `co_clustering()` gives their chance of sharing it.
        """
        return prediction.between(self, a, b, home, at, period, OUTCOMES)

    def predict_margin(
        self, a: str, b: str, home: str | None = None, *, at: At = None, period: Period = None
    ) -> pd.DataFrame:
        """The chances that `a` beats `b`, and loses to it, by each grade of margin.

        Parameters
        ----------
        a, b
            A name each.
        home, at, period
            As in `predict`.

        Returns
        -------
        DataFrame
            `win` and `loss` by margin, in the data's units and from the narrowest, such as "1", "2 to 3"
            and "4 or more". Each column adds up to the chance that `predict` gives.

        Raises
        ------
        InputError
            If the fit has no margins, a name is unknown, or an option does not suit the fit.
        """
        return prediction.by_margin(self, a, b, home, at, period)

    def predict_first(self, names: Iterable[str], *, at: At = None, period: Period = None) -> pd.Series:
        """Each item's chance to come first among these.

        This assumes Luce's rule: in each draw, the chance is in proportion to the item's strength. The fit
        is of pairs, which alone do not establish that. Nobody is at home, nobody ties for first, and the
        edges of a fit with `matchups=True` are left out.

        Parameters
        ----------
        names
            Two or more different names.
        at
            As in `predict`, but a covariate takes a value for each name, such as `{"price": [8, 10, 9]}`.
        period
            As in `predict`.

        Returns
        -------
        Series
            `p_first` by item, in the order given. It sums to 1.

        Raises
        ------
        InputError
            If a name is unknown or repeated, a fact that is a covariate is unknown for one of them, or a
            covariate is one that only a pair has: a relative one, or one that favours the first side.

        Notes
        -----
        An erratic item comes first more often than its pairs suggest. Periods, contexts and facts count as in
        `predict`. A covariate that is given no values is level. On the command line the values are written
        `--at price=8,10,9`, and `--home` is refused, since it needs exactly two sides.
        """
        self._refuse_teams("predict_first", "players win as a side. Ask predict")
        return first_place(self, names, at, period)

    def forecast(
        self, fixtures: str | os.PathLike[str] | pd.DataFrame, *, period: Period = None, **options: Any
    ) -> pd.DataFrame:
        """The chances of a win, a tie and a loss in each of a table's matches.

        A timeline forecasts each in the period of its own time, and takes an unknown name for a newcomer,
        with a `DataWarning`.

        Parameters
        ----------
        fixtures
            A path or a DataFrame with the data's columns. It needs no result, and any that it has is
            ignored: winner and loser columns are just two sides. Venues count if the fit has `home=True`.
            It needs the columns of any covariates and context.
        period
            Of a timeline, for fixtures that have no times. By default it is the one after the last.
        **options
            Those of `read` that name columns, choose rows or give aliases.

        Returns
        -------
        DataFrame
            A row for each, in order: `first`, `second`, and the first side's `win`, `tie` and `loss`.

        Raises
        ------
        InputError
            If the table cannot be read, a name is unknown, or a needed value is missing.
        """
        from ..reading.fixtures import read_fixtures

        rows = read_fixtures(fixtures, self.data, options, timed=self._HAS_PERIODS)
        return prediction.forecast(self, rows, period)[["first", "second", *OUTCOMES]]

    def standings(
        self,
        points: Iterable[float] = POINTS,
        fixtures: str | os.PathLike[str] | pd.DataFrame | None = None,
        *,
        zones: Mapping[str, tuple[int, int]] | None = None,
        rounds: int | None = None,
        period: Period = None,
        **options: Any,
    ) -> pd.DataFrame:
        """A league's final table, from playing out its remaining fixtures many times.

        Each simulated season takes one draw from the posterior, and the fit's seed fixes the result. Items
        that are level on points share their places evenly. Where the data's times show several seasons,
        only one counts. There is a `DataWarning` if the results and fixtures leave a round robin unfinished.

        Parameters
        ----------
        points
            For a win, a tie and a loss.
        fixtures
            A path or a DataFrame, as in `forecast`. Its rows without a result are played, or all of them
            if each has one. By default, the unplayed rows of the data are.
        zones
            Ranges of places by name, such as `{"top four": (1, 4)}`. Each adds a column of that name, with
            the chance of ending in it.
        rounds
            How often each pair meets in a season, such as 2 for home and away. The games that neither the
            results nor the fixtures have are added. With an odd number, a pair's last is on neutral ground.
        period
            The season: its name, the year in which it starts, or a date in it. By default it is the last.
        **options
            Those of `read` that name the fixtures' columns, choose rows or give aliases.

        Returns
        -------
        DataFrame
            By item, from the top: `points` so far, `expected_points` at the end, `p_first`, `p_last`, and
            `best_place` to `worst_place`, which hold its final place with a probability of at least 95%.
            `attrs["places"]` maps each item to its chances of each place, from first to last.

        Raises
        ------
        InputError
            If the data are rankings, or have ties that the fit does not model while fixtures remain; if
            the points are not three numbers in order; if the fixtures cannot be read; or if a pair meets more
            often than `rounds` allows.

        Notes
        -----
        A very large league is played out fewer than 20,000 times. With no fixture left, the places are
        those of today.

        - A win must earn more points than a loss, and a tie something from the one to the other. Where the
          data have ties, fit with `ties="model"`.
        - Points so far count every match in the data, whatever its weight.
        - The data's own fixtures have no covariates or context. Give a table of fixtures for those to count.
        - Seasons are the labels such as 2019-20, or the files, or else those of `period="season"`.

        A fixture that two files or two teams' logs both list counts once. A result between the same sides at
        the same ground takes one fixture off the list, with a note, in three cases. It is on the same day. Or
        it is in another file, and later, or up to a week earlier but after the last result in the fixture's
        own file. Or it is later in the same file, where the two sides would otherwise meet there more often
        than most pairs do. So a postponed match goes, and a second meeting stays. Without dates, later goes
        by the order of the files and rows. A list that was cut short is refused, and a side with no result
        gets a warning.
        """
        from ..reading.fixtures import read_fixtures

        rows, timed = None, self._HAS_PERIODS
        if fixtures is not None:
            rows = read_fixtures(fixtures, self.data, options, unplayed_only=True, timed=timed)
        elif options:
            raise InputError(f"standings takes {min(options)} only to read fixtures, and none are given")
        table, places, *_ = standings(self, points, rows, rounds, period)
        table = table[COLUMNS].join(pd.DataFrame(zone_chances(places, zones), table.index))
        table.attrs["places"] = dict(zip(table.index, places.tolist(), strict=True))
        return table

    def even_sides(self, names: Iterable[str], n: int = 5, *, period: Period = None) -> pd.DataFrame:
        """The most even ways to split some players into two sides, whose sizes are within one.

        Every split is tried. The most even is the one whose expected lead is nearest to 0.

        Parameters
        ----------
        names
            From 2 to 22 players. One with no games is a newcomer, with a `DataWarning`.
        n
            How many splits to give.
        period
            As in `predict`.

        Returns
        -------
        DataFrame
            `first` and `second`, as tuples of names, and the first side's `win`, `tie` and `loss` on neutral
            ground. The most even split comes first.

        Raises
        ------
        InputError
            If the fit is not of teams, or the names are too many or too few, or one is given twice.
        """
        return even_sides(self, names, n, period)

    def order_probability(
        self, a: Names, b: Names, *, at: At = None, period: Period = None
    ) -> pd.Series | pd.DataFrame:
        """The chances that `a` is stronger than `b`, exactly level with it, and weaker.

        This is strength against the field, so it leaves out any edge of the pair's own, and the venue.
        Covariates and contexts count as in `predict`. Without those, to be level is to share a block.

        Parameters
        ----------
        a, b
            A name each, or lists of names.
        at, period
            As in `predict`.

        Returns
        -------
        Series or DataFrame
            `above`, `level` and `below`, with a row for each pair if lists were given.

        Raises
        ------
        InputError
            If a name is unknown, or the lists differ in length.
        """
        return prediction.between(self, a, b, None, at, period, ORDERS)

    def win_probabilities(self) -> pd.DataFrame:
        """P(the row's item beats the column's) on neutral ground, as `predict` gives it.

        Returns
        -------
        DataFrame
            Item by item.

        Raises
        ------
        InputError
            If the table would take over 1 GB.
        """
        return prediction.win_probabilities(self)

    def posterior_predictive(self, draws: int = 200, seed: int = 0) -> xr.Dataset:
        """Play every match again.

        Parameters
        ----------
        draws
            How many times, each under one of evenly spaced draws.
        seed
            The same seed gives the same result.

        Returns
        -------
        xarray.Dataset
            (sample, pair) wins of `first`, and ties where they are modelled. A timeline has each pair once
            for each `period` in which it met.

        Raises
        ------
        InputError
            If the result would take over 1 GB.
        """
        from .storage import export

        return export.posterior_predictive(self, replayed(self, draws, seed))
