"""Which judges are out of line with the others, and the weights that discount them.

A judge's *sharpness* multiplies the difference in strengths in their decided votes: 1 is usual, 0 is a coin,
and below 0 is contrary. Judges are a mixture of the careful, whose sharpness is log-normal, of coins and of
the contrary. It is learned before sampling, at the mode without each judge's own votes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.special import betainc, expit, softmax

from ..base.errors import InputError
from ..base.text import counted, listed, ordinal, percent, quoted
from ..data.comparisons import Comparisons
from ..data.matches import Matches
from ..data.periods import Spans
from .fields import Fields
from .holm import holm
from .likelihood import Likelihood
from .mode import PlainMode

NAMED = 0.5  # a judge is named below this chance of being careful
SHARPNESS = np.arange(-1.5, 3.01, 0.125)
_PRIOR_COUNTS = np.array([9, 0.5, 0.1])  # of the careful, coins and the contrary, as if seen already
_CONTRARY = softmax(np.where(SHARPNESS < 0, -((SHARPNESS + 1) ** 2) / (2 * 0.3**2), -np.inf))
_ROUNDS, _FEWEST_VOTES, _LEVEL = 4, 5, 0.05


class _Votes:
    """The decided votes, and each one's lead as the other judges see it."""

    def __init__(self, rows: Matches, n_items: int) -> None:
        assert rows.judge is not None
        self.judge, self.n_judges, self.n_items = rows.judge, len(rows.judges), n_items
        self.won, self.lost, _ = rows.weighted_counts.T / rows.weight_moments[0]
        self.items = np.array(rows.members.items)
        self.signs = np.broadcast_to(rows.members.coefficients, self.items.shape)
        cell, self.cells = pd.factorize((self.items * np.int64(self.n_judges) + self.judge).ravel())
        self.cell = cell.reshape(self.items.shape).astype(np.int32)  # a cell is an item and a judge
        likelihood = Likelihood(home=bool(rows.hosted.any()), ties="drop")
        seen = likelihood.seen(replace(rows, judge=None))
        self.mode = PlainMode(Comparisons(("",) * n_items, matches=seen), likelihood)
        self.mode.sd = 1.0

    def by_cell(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell.ravel(), values.ravel(), len(self.cells))

    def by_judge(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.judge, values, self.n_judges)

    def weigh(self, weights: np.ndarray) -> np.ndarray:
        """Find the mode with each judge at this weight, and return its strengths."""
        counts = np.array([self.won, self.lost, 0 * self.won]) * weights[self.judge]
        games, item, mode = counts.sum(axis=0), self.cells // self.n_judges, self.mode
        for _ in range(10):  # the spread of the strengths is learned too
            mode.solve(counts)
            chance, strengths = expit(leads := mode.leads), mode.point[: self.n_items]
            own = self.by_cell(self.signs**2 * (games * chance * (1 - chance)))
            information = np.bincount(item, own, self.n_items) + mode.sd**-2
            old, mode.sd = mode.sd, max(np.sqrt(np.mean(strengths**2 + 1 / information)), 0.05)
            if abs(mode.sd / old - 1) < 0.05:
                break
        # Without one judge's votes, each item moves back by a Newton step.
        self.doubt = 1 / (information[item] - own)
        without = strengths[item] - self.by_cell(self.signs * (counts[0] - games * chance)) * self.doubt
        variance = (self.signs**2 * self.doubt[self.cell]).sum(axis=0)
        self.gap = (self.signs * without[self.cell]).sum(axis=0) / np.sqrt(1 + np.pi / 8 * variance)
        self.edge = leads - (self.signs * strengths[self.items]).sum(axis=0)  # of the venue and covariates
        return strengths.copy()

    def likelihoods(self) -> np.ndarray:
        """(sharpness, judge) the likelihood of each judge's votes, up to a factor."""
        gap, edge, won, lost = (x.astype(np.float32) for x in (self.gap, self.edge, self.won, self.lost))
        games, found = won + lost, np.empty((len(SHARPNESS), self.n_judges))
        for at, sharpness in enumerate(SHARPNESS.tolist()):
            lead = sharpness * gap + edge
            found[at] = self.by_judge(
                games * (np.minimum(lead, 0) - np.log(1 + np.exp(-abs(lead)))) - lost * lead
            )
        return np.exp(found - found.max(axis=0), out=found)


def _mixture(likelihoods: np.ndarray) -> np.ndarray:
    """Learn the (kind, sharpness) prior by EM. The kinds are the careful, coins and the contrary."""
    logs, shares, mean, sd = np.log(SHARPNESS.clip(1e-9)), softmax(np.log(_PRIOR_COUNTS)), 0.0, 0.3
    for _ in range(20):
        careful = softmax(-((logs - mean) ** 2) / (2 * sd**2) - logs)
        prior = shares[:, None] * [careful, SHARPNESS == 0, _CONTRARY]
        counts = prior * (likelihoods @ (1 / (prior.sum(axis=0) @ likelihoods + 1e-300)))
        shares = (counts.sum(axis=1) + _PRIOR_COUNTS) / (counts.sum() + _PRIOR_COUNTS.sum())
        own = (counts[0] + careful) / (counts[0].sum() + 1)
        # The careful must stay clearly sharper than a coin, or they would take in the coins.
        mean = max(own @ logs, np.log(0.5))
        sd = np.sqrt(own @ (logs - mean) ** 2).clip(0.1, 0.5)
    return prior


class Shift(NamedTuple):
    """The item whose place discounting changes most, at the mode."""

    item: str
    before: int
    after: int


@dataclass(frozen=True, eq=False)
class Panel:
    """What is learned of the judges of one data set."""

    rows: Matches  # the votes, among the items or a timeline's stays
    names: np.ndarray  # the item of each of those
    careful: np.ndarray  # (judge,) the chance of being careful
    shift: Shift
    _votes: _Votes

    @property
    def named(self) -> list[str]:
        """The judges who are out of line, the surest first."""
        order = np.argsort(self.careful, kind="stable")
        return [self.rows.judges[at] for at in order[self.careful[order] < NAMED]]

    @cached_property
    def table(self) -> pd.DataFrame:
        votes, rows = self._votes, self.rows
        # The mixture puts a coin at exactly 0, so an interval takes a broad prior in its place.
        posterior = np.exp(-((SHARPNESS[:, None] - 1) ** 2) / 2) * votes.likelihoods()
        below = (posterior := posterior / posterior.sum(axis=0)).cumsum(axis=0)
        chance, decided = expit(votes.gap + votes.edge), rows.first_wins + rows.second_wins
        squares = rows.first_wins * (1 - chance) ** 2 + rows.second_wins * chance**2
        variance, leaning = np.maximum(chance * (1 - chance), 1e-12), (1 + np.sign(votes.gap.round(9))) / 2

        def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
            return votes.by_judge(part) / np.where((total := votes.by_judge(whole)) > 0, total, np.nan)

        columns = {
            "votes": votes.by_judge(rows.games).astype(int),
            "agreement": share(rows.first_wins * leaning + rows.second_wins * (1 - leaning), decided),
            "sharpness": SHARPNESS @ posterior,
            "lower": SHARPNESS[(below < 0.025).sum(axis=0)],
            "upper": SHARPNESS[(below < 0.975).sum(axis=0)],
            "p_careful": self.careful,
            "infit": share(squares, decided * variance),
            "outfit": share(squares / variance, decided),
            "first_side": share(rows.first_wins * rows.hosted, decided * rows.hosted),
            "favourite": self._favourites(),
        }
        table = pd.DataFrame(columns, pd.Index(rows.judges, name="judge"))
        return table[table["votes"] > 0].sort_values(["p_careful", "sharpness"], kind="stable")

    def _favourites(self) -> np.ndarray:
        """(judge,) an item that wins clearly more of their votes than both the others and a coin give it."""
        votes, rows = self._votes, self.rows
        item, names = pd.factorize(self.names)
        key = item[votes.cells // votes.n_judges] * votes.n_judges + votes.cells % votes.n_judges
        wins = (votes.signs > 0) * votes.won + (votes.signs < 0) * votes.lost
        games = votes.signs**2 * (votes.won + votes.lost)
        # The others' view of the item is itself unsure, so the item gets one standard error in its favour.
        chance = expit(
            np.maximum(votes.signs * (votes.gap + votes.edge) + np.sqrt(votes.doubt)[votes.cell], 0)
        )
        raw = votes.signs**2 * (rows.first_wins + rows.second_wins)
        cell, key = pd.factorize(key)
        wins, games, expected, raw = (
            np.bincount(cell, votes.by_cell(x)) for x in (wins, games, games * chance, raw)
        )
        tested, found = (
            np.flatnonzero((raw >= _FEWEST_VOTES) & (games > 0)),
            np.full(votes.n_judges, "", object),
        )
        wins, games = wins[tested], games[tested]
        p = betainc(np.maximum(wins, 1e-12), games - wins + 1, np.minimum(expected[tested] / games, 1))
        clear = key[tested][np.argsort(-p)][holm(p, len(p))[np.argsort(-p)] < _LEVEL]
        found[clear % votes.n_judges] = names[clear // votes.n_judges]  # the surest is written last
        return found

    def in_words(self, *, discounted: bool) -> str:
        """Name the judges who are out of line, and say what discounting them does."""
        named, (item, before, after) = self.named, self.shift
        total = int((self._votes.by_judge(self.rows.games) > 0).sum())
        if total < 2:
            return "There is only one judge, who cannot be set beside others."
        if not named:
            return f"None of the {total:,} judges is clearly out of line with the others."
        if len(named) == total:
            return f"Each of the {total:,} judges is out of line with the others: they share no one order."
        share = self._votes.by_judge(self.rows.games)[self.careful < NAMED].sum() / self.rows.games.sum()
        said = (
            f"Of the {total:,} judges, {counted(len(named), 'is', 'are')} out of line with the others, with "
            f"{percent(share)} of the votes: {listed(named, 12)}."
        )
        change = f"most change to {quoted(item)}, from about {ordinal(before)} to {ordinal(after)}"
        change = change if before != after else "no change to the order"
        if discounted:
            return f"{said} They are discounted, which makes {change}."
        return (
            f"{said} Discounting them would make {change}. A minority's taste is not wrong, so they count in "
            "full unless you give --discount (discount=True)."
        )


_panels: WeakKeyDictionary[Matches, dict[str | None, Panel]] = WeakKeyDictionary()


def panel_of(data: Comparisons, period: str | None) -> Panel:
    """Learn each judge's chance of being careful. In a timeline, each stay is an item."""
    if data.votes is None:
        raise InputError("these data name no judges. Read them with judge=COLUMN (--judge)")
    known = _panels.setdefault(data.votes, {})
    if period not in known:
        known[period] = _learned(data, data.votes, period)
    return known[period]


def _learned(data: Comparisons, rows: Matches, period: str | None) -> Panel:
    owner = np.arange(data.n_items)
    if period:
        spans = Spans.of(data, period)
        rows, owner = spans.among_stays(rows), spans.item
    votes, careful = _Votes(rows, len(owner)), np.ones(len(rows.judges))
    plain = strengths = votes.weigh(careful)
    for left in range(_ROUNDS, -1, -1):
        prior = _mixture(likelihoods := votes.likelihoods())
        old, careful = careful, (prior[0] @ likelihoods) / (prior.sum(axis=0) @ likelihoods + 1e-300)
        # With no careful judge left, there would be no order to set the others beside.
        if not left or careful.max() < NAMED or np.abs(careful - old).max() < 0.02:
            break
        strengths = votes.weigh(careful)
    latest = pd.DataFrame({"before": plain, "after": strengths}).groupby(owner).last()
    places = latest.rank(ascending=False, method="min").astype(int)
    most = (places["before"] - places["after"]).abs().idxmax()
    shift = Shift(data.items[int(most)], *places.loc[most].tolist())  # type: ignore[arg-type]
    return Panel(replace(rows), np.array(data.items, object)[owner], careful, shift, votes)


def discounted(data: Comparisons, settings: Fields) -> Comparisons:
    """Weigh each judge's votes by their chance of being careful, if the settings ask for that."""
    if not settings.likelihood.discount:
        return data
    if data.votes is None or data.votes.judge is None:
        raise InputError(
            "discount (--discount) weighs judges, so it needs their column: judge=COLUMN (--judge)"
        )
    if (panel := panel_of(data, settings.period)).careful[data.votes.judge].max() < NAMED:
        raise InputError(f"{panel.in_words(discounted=False)} So there is nobody to discount them towards")
    # The weights' moments stay as they are, since a careful judge's vote is still one vote to the clusters.
    rows, rankings = data.votes.weighed(panel.careful[data.votes.judge]), data.rankings
    if rankings is not None:
        own = panel.careful[rankings.judge] * (1 if rankings.weight is None else rankings.weight)
        rankings = replace(rankings, weight=own)
    return replace(data, matches=rows.without_judges(), rankings=rankings)
