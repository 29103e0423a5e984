"""Weights for results that are not independent, and a test of whether data need them.

A row's weight is 1 / (1 + ρ (m − 1)). A *cell* is one item in one cluster, and m is the games in the smallest
of the row's cells. For matchups each pair is a cluster, which is Williams's (1982) correction. ρ makes the
cells' scores vary as much as the weighted likelihood expects. Two kinds of cluster add their terms.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..base.text import counted, quoted, shell_word
from ..data.comparisons import Comparisons
from ..data.covariates import CLUSTER, CROSSED
from ..data.matches import Matches
from ..data.periods import Spans
from .likelihood import Likelihood
from .mode import PlainMode

ENOUGH = 0.8  # users are warned if clearly less than this share of the games would count
FEW_CLUSTERS = 30
CLUSTERS = CLUSTER, CROSSED  # the sources whose weights act together
_LEVEL = 0.01  # the significance level of the test behind that warning


@dataclass(frozen=True)
class Dependence:
    """One source of dependence between results. Every field is plain JSON, since saved fits keep it."""

    source: str  # "rankings", "cluster", "second cluster" or "matchups"
    correlation: float  # ρ
    effective: float  # the share of the games that still counts under its weights, after any earlier weights
    applied: bool
    clusters: int
    column: str = ""  # the column that holds the clusters

    @property
    def is_learned(self) -> bool:
        """Whether a fit learned and applied its weights. Those of rankings come with the data."""
        return self.applied and self.source != "rankings"

    def describe(self, data: Comparisons | None = None) -> str:
        """Say how the fit allowed for this dependence, or else how to. The words suit `data`, if given."""
        unit = "comparisons" if data and data.rankings else "games"
        games = f"{unit.capitalize()} of one pair"
        if self.source in CLUSTERS:
            which = f"with the same {quoted(self.column)}" if self.column else "in one cluster"
            games = f"{'Rankings' if data and data.rankings else 'Games'} {which}"
        rho, share = (
            f"ρ = {self.correlation:.2g}",
            f"{100 * self.effective:.{0 if self.effective > 0.02 else 1}f}%",
        )
        if self.source == "rankings":
            return (
                "The pairs of one ranking go together, so each is weighted: by 3 / (m + 1) among m items "
                f"with no ties. In all, {share} of the pairs count."
            )
        if not self.applied:
            remedy = "Fit with --matchups (matchups=True)"
            if self.source == "cluster":
                remedy = f"Fit with --cluster {shell_word(self.column)} (cluster= in read)"
            return (
                f"{games} are not independent ({rho}), so only about {share} of the {unit} should count. "
                f"As it is, the intervals are too narrow, and some tiers may be noise. {remedy}."
            )
        of = "the rest" if self.source == CROSSED else f"the {unit}"
        found = f"{games} are weighted for their correlation ({rho}), so {share} of {of} count."
        if not self.correlation:
            found = f"{games} show no correlation (ρ = 0), so all the {unit} count."
        if self.clusters >= FEW_CLUSTERS:
            return found
        units = counted(self.clusters, "cluster" if self.source in CLUSTERS else "pair")
        return f"{found} That rests on only {units}, and the intervals leave out the uncertainty of ρ."


class _Clustering:
    """The equation for ρ, for rows as the likelihood sees them and one way to cluster them."""

    def __init__(self, data: Comparisons, likelihood: Likelihood, source: str, earlier: np.ndarray) -> None:
        rows, n = data.matches, data.n_items
        self.data, self.likelihood, self.source = data, likelihood, source
        own = {CLUSTER: rows.cluster, CROSSED: rows.crossed}.get(source)
        self.cluster: np.ndarray = rows.pair_codes() if own is None else own
        items = np.array(rows.members.items)
        self.signs = np.broadcast_to(rows.members.coefficients, items.shape)  # (member, row)
        self.cell, distinct = pd.factorize((self.cluster.astype(np.int64) * n + items).ravel())
        self.owner, self.counts = distinct % n, rows.weighted_counts.T * earlier / rows.weight_moments[0]
        self.games = self.counts.sum(axis=0)
        in_cells = np.bincount(self.cell, (self.signs**2 * self.games).ravel())[self.cell].reshape(
            items.shape
        )
        self.others = np.maximum(in_cells.min(axis=0) - 1, 0)  # m − 1

    def weights(self, correlation: float) -> np.ndarray:
        return 1 / (1 + correlation * self.others)

    def effective(self, correlation: float) -> float:
        return float(self.games @ self.weights(correlation) / self.games.sum())

    def learned(self, *, applied: bool) -> Dependence:
        from scipy.optimize import brentq  # which takes long to load

        def excess(root: float) -> float:
            """Return the log dispersion at ρ = root⁴. It is nearly linear in `root`, for any clusters."""
            return float(np.log(self._dispersion(root**4)[0] + 1e-300))

        correlation = 0.0
        if self.others.max() > 1e-9 and excess(0) > 0:
            correlation = 1.0 if excess(1) >= 0 else brentq(excess, 0, 1, xtol=1e-5, rtol=1e-4) ** 4
        column = self.data.reading.columns.get(self.source, "")
        clusters = len(np.unique(self.cluster[self.games > 0]))
        return Dependence(self.source, correlation, self.effective(correlation), applied, clusters, column)

    def is_clear(self) -> bool:
        """Whether the scores still vary too much under the weights that leave ENOUGH of the games."""
        if not _are_several(self.cluster, self.games) or self.effective(1) >= ENOUGH:
            return False
        correlation = 0.0
        while (gap := self.effective(correlation) - ENOUGH) > 1e-3:  # Newton, on a convex function
            correlation += (
                gap * self.games.sum() / (self.games * self.others @ self.weights(correlation) ** 2)
            )
        ratio, freedom = self._dispersion(correlation, with_freedom=True)
        mean, square = self.data.matches.weight_moments  # uneven weights make even independent scores vary
        return bool(ratio * mean**2 / square > chdtri(freedom, _LEVEL) / freedom)

    @cached_property
    def _mode(self) -> PlainMode:
        return PlainMode(self.data, self.likelihood)

    def _dispersion(self, correlation: float, *, with_freedom: bool = False) -> tuple[float, float]:
        """The cells' squared scores over their expectation, and Satterthwaite's degrees of freedom."""
        weights = self.weights(correlation)
        score, variance = self._mode.scores(self.counts * weights)
        expected = np.bincount(self.cell, (self.signs**2 * variance).ravel())
        scale = 1 / (
            np.bincount(self.owner, expected)[self.owner] + self._mode.sd**-2
        )  # each item counts alike
        # the variance that is left after fitting the strengths
        left = expected * (1 - expected * scale) * scale
        ratio = np.bincount(self.cell, (self.signs * score).ravel()) ** 2 @ scale / left.sum()
        if not with_freedom:
            return ratio, np.nan
        # A row is in two cells, which then vary together; and a lopsided row's score has a heavy tail.
        cells = self.cell.reshape(2, -1)
        first, second = scale[cells]
        link = pd.factorize(cells.min(axis=0) * len(scale) + cells.max(axis=0))[0]
        shared = np.bincount(link, variance * np.sqrt(first * second))
        kurtosis = np.maximum(1 - 6 * variance / np.maximum(self.games * weights, 1e-300), 0)
        spread = 2 * left @ left + 4 * shared @ shared + (variance * kurtosis) @ (first + second) ** 2
        return ratio, 2 * left.sum() ** 2 / spread


def _are_several(cluster: np.ndarray, games: np.ndarray) -> bool:
    return bool(games.any() and np.ptp(cluster[games > 0]) > 0)


def can_learn(data: Comparisons, likelihood: Likelihood, source: str) -> bool:
    """Whether the games that count lie in several clusters or, for "matchups", between several pairs."""
    rows = likelihood.seen(data.matches)
    cluster = rows.pair_codes() if source == "matchups" else rows.cluster
    return cluster is not None and _are_several(cluster, rows.weighted_games)


def _clustering(
    data: Comparisons, likelihood: Likelihood, source: str, earlier: np.ndarray | None = None
) -> _Clustering:
    seen = replace(data, matches=likelihood.seen(data.matches))
    return _Clustering(
        seen, likelihood, source, np.ones(len(seen.matches.first)) if earlier is None else earlier
    )


def assess(
    data: Comparisons, likelihood: Likelihood, *, test: bool = True, pairs: bool = True, most: int = 1
) -> tuple[Dependence, ...]:
    """Learn the correlations that were asked for. With `test`, add any other that is clearly large.

    Without `pairs`, that test is not made for matchups. It gives at `most` so many unused columns.
    """
    found: list[Dependence] = []
    test = test and data.matches.line_ups is None  # the test's degrees of freedom are for one item a side
    tested, earlier = data, None  # the pairs are tested for what any clusters leave unexplained
    if rankings := data.rankings:  # two pairs that share an item have a correlation of a third
        share = np.average(rankings.own_weight, weights=rankings.count * rankings.n_pairs)
        found.append(Dependence("rankings", 1 / 3, float(share), True, rankings.total))
    if data.matches.clusters:
        found += _of_clusters(data, likelihood)
        earlier = learned_weights(data, likelihood, found)
    elif test and (suspects := list(_suspects(data, likelihood))):
        suspects.sort(key=lambda suspect: suspect[0].effective)
        found += [suspect[0] for suspect in suspects[:most]]
        _, tested, earlier = suspects[0]
    if likelihood.matchups or (
        test and pairs and _clustering(tested, likelihood, "matchups", earlier).is_clear()
    ):
        found.append(of_pairs(data, likelihood, tuple(found)))
    return tuple(found)


def _of_clusters(data: Comparisons, likelihood: Likelihood) -> list[Dependence]:
    """Learn ρ for each kind of cluster. With two, games that share both must not count for each."""
    first = _clustering(data, likelihood, CLUSTER)
    if (rows := data.matches).crossed is None:
        return [first.learned(applied=True)]
    kinds = first, _clustering(data, likelihood, CROSSED)
    shared = pd.MultiIndex.from_arrays([first.cluster, rows.crossed]).factorize()[0]
    both = _clustering(replace(data, matches=replace(rows, cluster=shared)), likelihood, CLUSTER)
    alone = [one.learned(applied=True) for one in kinds]
    # Alone, each ρ also holds the other's, times the share of its pairs of games that share both clusters.
    overlap = [both.games @ both.others / max(one.games @ one.others, 1e-300) for one in kinds]
    own = [alone[0].correlation, 0.0]
    for at in [1, 0] * 50:
        own[at] = max(alone[at].correlation - overlap[at] * own[1 - at], 0)
    left = first.games @ (1 / (1 + own[0] * first.others + own[1] * kinds[1].others)) / first.games.sum()
    shares = first.effective(own[0]), float(left / first.effective(own[0]))
    return [replace(one, correlation=float(own[at]), effective=shares[at]) for at, one in enumerate(alone)]


def assess_stays(
    data: Comparisons, likelihood: Likelihood, period: str, most: int = 1
) -> tuple[Dependence, ...]:
    """Assess a timeline's clusters with each stay as an item, so that a change of strength is not one."""
    if data.matches.clusters or data.possible_clusters:
        data = _by_stay(data, Spans.of(data, period))
    return assess(data, likelihood, pairs=False, most=most)


def weighed_spans(
    data: Comparisons, spans: Spans, likelihood: Likelihood, found: tuple[Dependence, ...]
) -> Spans:
    """Return the spans with the learned weights in their rows, and no clusters."""
    if not any(one.is_learned for one in found):
        return spans
    rows = spans.rows.weighed(learned_weights(_by_stay(data, spans), likelihood, found))
    return replace(spans, rows=rows.without_clusters().merged())


def _by_stay(data: Comparisons, spans: Spans) -> Comparisons:
    return Comparisons(
        tuple(map(str, range(len(spans)))),
        matches=spans.among_stays(spans.rows),
        reading=data.reading,
        possible_clusters={name: spans.among_stays(rows) for name, rows in data.possible_clusters.items()},
        rankings=data.rankings,
    )


def _suspects(
    data: Comparisons, likelihood: Likelihood
) -> Iterator[tuple[Dependence, Comparisons, np.ndarray]]:
    """Yield the dependence, clustered data and weights of each unused column that clearly has clusters."""
    for column, rows in data.possible_clusters.items():
        sample = replace(data, matches=rows)
        if likelihood.seen(rows).weighted_games.any():
            clusters = _clustering(sample, likelihood, "cluster")
            if clusters.is_clear():
                found = replace(clusters.learned(applied=False), column=column)
                yield found, sample, clusters.weights(found.correlation)


def of_pairs(data: Comparisons, likelihood: Likelihood, found: tuple[Dependence, ...]) -> Dependence:
    """The matchups' dependence, under the weights of any clusters that were applied."""
    earlier = learned_weights(data, likelihood, found)
    return _clustering(data, likelihood, "matchups", earlier).learned(applied=likelihood.matchups)


def learned_weights(data: Comparisons, likelihood: Likelihood, found: Iterable[Dependence]) -> np.ndarray:
    """Return (row,) the product of the learned weights. Matchups work on the clusters' weights."""
    weights, found = np.ones(len(data.matches.first)), [one for one in found if one.is_learned]
    for one in found:
        if one.source in CLUSTERS:
            weights = 1 / (1 / weights + one.correlation * _clustering(data, likelihood, one.source).others)
        else:
            weights = weights * _clustering(data, likelihood, one.source, weights).weights(one.correlation)
    return weights


def adjusted(data: Comparisons, likelihood: Likelihood, found: tuple[Dependence, ...]) -> Comparisons:
    """The data as a sampler takes them: as the likelihood sees them, with every weight and no clusters."""
    if any(one.is_learned for one in found):
        rows: Matches = data.matches.weighed(learned_weights(data, likelihood, found))
        data = replace(data, matches=rows.without_clusters().merged())
    return likelihood.observed(data)
