"""Data with known blocks: from the prior, or by the paper's simulation design."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.errors import InputError, number_between, one_of, whole_number
from ..base.limits import MAX_ITEMS
from ..data.comparisons import Comparisons, Reading
from ..data.covariates import CLUSTER, CONTEXT, Covariate
from ..data.matches import Matches, Members
from ..data.teams import MOST_PLAYERS
from .lead import lead_of
from .priors import DEFAULT_PRIOR, SEPARATED_PRIOR, Prior, check_prior
from .strengths import (
    BLOCK_SPREAD_SD,
    LONG_STEP,
    GammaStrengths,
    SeparatedStrengths,
    StrengthPrior,
    check_gap_shape,
)
from .terms import log_chances
from .terms.base import Design
from .terms.contexts import draw_offsets

NEIGHBOUR_RATIO = 2.3  # between the strengths of neighbouring blocks, in the authors' script
EQUAL_RANGE = (3.0, 0.1)  # the range of the strengths, as the paper prints it
MOST_PAIRS = 20_000_000
CONTEXTS = ("A", "B", "C")


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated results and the truth behind them."""

    data: Comparisons
    labels: np.ndarray  # (item,); 0 is the strongest block
    log_strength: np.ndarray  # (item,); the blocks have mean zero, as in a fit
    spread: float = 0.0  # the SD of the items' log strengths around their blocks'


def simulate(
    n_items: int,
    *,
    prior: Prior | None = None,
    a: float | None = None,
    separated: bool = False,
    gap_shape: float | None = None,
    spread: float | str | None = None,
    density: float = 0.5,
    matches: float = 5.0,
    home_advantage: float | None = None,
    tie_threshold: float | None = None,
    coefficients: Mapping[str, float] | None = None,
    context_spread: float | None = None,
    cluster_spread: float | None = None,
    n_clusters: int = 30,
    matchup_spread: float | None = None,
    team_size: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Draw blocks and their strengths from the prior, then play matches.

    Parameters
    ----------
    n_items
        How many items there are.
    prior
        On the partition. By default it is the model's own.
    a
        The shape of the Gamma prior on strengths; 2 by default.
    separated, gap_shape
        Draw from the separated model, as in `fit`.
    spread
        The standard deviation of each item's log strength around its block's, or "learned" to draw that from
        its prior. It implies `separated`.
    density
        The probability that a pair is scheduled.
    matches
        The mean of the Poisson number of matches that it then plays.
    home_advantage
        θ. With it, each match has a random host.
    tie_threshold
        ν, above 1. With it, a match can end in a tie.
    coefficients
        β by name. In each match, a side's value is its item's own standard normal plus a fresh one.
    context_spread
        With it, each match is in one of three contexts, and each item has an offset in each.
    cluster_spread, n_clusters
        With the first, each match is in one of so many clusters, and each item's log strength in a cluster
        is off by a normal of this standard deviation, which may be 0.
    matchup_spread
        With it, each pair has its own normal edge in log odds, of this standard deviation.
    team_size
        With it, the items are players, and each match is between two fresh teams of so many. Teams take no
        context, and no spread of clusters or matchups.
    seed
        The same seed gives the same result.

    Returns
    -------
    Simulation
        The `data`, and each item's true `labels` and `log_strength`.

    Raises
    ------
    InputError
        If a value is out of range, or too many pairs would meet.
    """
    terms = home_advantage, tie_threshold, coefficients or {}, context_spread
    schedule = _Schedule(
        n_items, density, matches, *terms, cluster_spread, n_clusters, matchup_spread, team_size
    )
    own: Prior
    strengths: StrengthPrior
    if separated or spread is not None:
        if a is not None:
            raise InputError("a is of the Gamma prior, which the separated model does not use: leave it out")
        long_step = None if spread is None else LONG_STEP
        own, strengths = SEPARATED_PRIOR, SeparatedStrengths(check_gap_shape(gap_shape), long_step)
    elif gap_shape is not None:
        raise InputError("gap_shape needs separated=True")
    else:
        own, strengths = DEFAULT_PRIOR, GammaStrengths.of(2.0 if a is None else number_between("a", a, 0))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    blocks, log_strength = _draw_blocks(check_prior(own if prior is None else prior), strengths, n_items, rng)
    order = np.argsort(-log_strength)
    if isinstance(spread, str):
        one_of("spread, unless it is a number,", spread, ("learned",))
        spread = abs(rng.normal(0, BLOCK_SPREAD_SD))
    return schedule.play(np.argsort(order)[blocks], log_strength[order], spread, rng)


def _draw_blocks(
    prior: Prior, strengths: StrengthPrior, n_items: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw labels and strengths. A taper on long steps bears on both, so it rejects them together."""
    while True:
        blocks = prior.sample(n_items, rng)
        log_strength = strengths.sample(blocks.max() + 1, rng)
        steps = np.diff(np.sort(log_strength))
        log_taper = strengths.log_taper(steps) if isinstance(strengths, SeparatedStrengths) else 0
        if not log_taper or -rng.exponential() < log_taper:
            return blocks, log_strength


def simulate_design(
    n_blocks: int,
    *,
    n_items: int = 150,
    spacing: str = "ratio",
    spread: float | None = None,
    density: float = 0.5,
    matches: float = 5.0,
    home_advantage: float | None = None,
    tie_threshold: float | None = None,
    coefficients: Mapping[str, float] | None = None,
    context_spread: float | None = None,
    cluster_spread: float | None = None,
    n_clusters: int = 30,
    matchup_spread: float | None = None,
    team_size: int | None = None,
    seed: int = 0,
) -> Simulation:
    """The paper's design: blocks of equal size, to which the items are dealt in turn.

    Parameters
    ----------
    n_blocks
        How many blocks there are.
    n_items
        How many items there are.
    spacing
        With "ratio" each block is 2.3 times as strong as the next, as in the authors' script. With
        "equal" the strengths take equal steps from 3 to 0.1, as printed.
    spread
        The standard deviation of each item's log strength around its block's. By default they are equal.
    density
        The probability that a pair is scheduled.
    matches
        The mean of the Poisson number of matches that it then plays.
    home_advantage
        θ. With it, each match has a random host.
    tie_threshold
        ν, above 1. With it, a match can end in a tie.
    coefficients
        β by name. In each match, a side's value is its item's own standard normal plus a fresh one.
    context_spread
        With it, each match is in one of three contexts, and each item has an offset in each.
    cluster_spread, n_clusters
        With the first, each match is in one of so many clusters, and each item's log strength in a cluster
        is off by a normal of this standard deviation, which may be 0.
    matchup_spread
        With it, each pair has its own normal edge in log odds, of this standard deviation.
    team_size
        With it, the items are players, and each match is between two fresh teams of so many. Teams take no
        context, and no spread of clusters or matchups.
    seed
        The same seed gives the same result.

    Returns
    -------
    Simulation
        The `data`, and each item's true `labels` and `log_strength`.

    Raises
    ------
    InputError
        If a value is out of range, or too many pairs would meet.
    """
    terms = home_advantage, tie_threshold, coefficients or {}, context_spread
    schedule = _Schedule(
        n_items, density, matches, *terms, cluster_spread, n_clusters, matchup_spread, team_size
    )
    k = whole_number("n_blocks", n_blocks, 1, n_items)
    if one_of("spacing", spacing, ("ratio", "equal")) == "ratio":
        log_strength = -np.log(NEIGHBOUR_RATIO) * np.arange(k)
    else:
        log_strength = np.log(np.linspace(*EQUAL_RANGE, k))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    return schedule.play(np.arange(n_items) % k, log_strength, spread, rng)


@dataclass(frozen=True)
class _Schedule:
    """Who meets whom, how often, and under which likelihood."""

    n_items: int
    density: float
    matches: float
    home_advantage: float | None
    tie_threshold: float | None
    coefficients: Mapping[str, float]
    context_spread: float | None
    cluster_spread: float | None
    n_clusters: int
    matchup_spread: float | None
    team_size: int | None

    @property
    def is_match_by_match(self) -> bool:
        return (
            bool(self.coefficients or self.context_spread or self.team_size)
            or self.cluster_spread is not None
        )

    def __post_init__(self) -> None:
        n = whole_number("n_items", self.n_items, 2, MAX_ITEMS)
        if number_between("density", self.density, 0) > 1:
            raise InputError(f"density is the share of pairs that meet, at most 1, not {self.density!r}")
        number_between("matches", self.matches, 0, 1e9)
        for name, low in (("home_advantage", 0), ("tie_threshold", 1), ("context_spread", 0)):
            if getattr(self, name) is not None:
                number_between(name, getattr(self, name), low)
        for name in ("cluster_spread", "matchup_spread"):
            if getattr(self, name) not in (None, 0):
                number_between(f"{name} (unless 0)", getattr(self, name), 0, 100)
        if self.team_size is not None:
            whole_number("team_size", self.team_size, 1, min(n // 2, MOST_PLAYERS))
            if any(x is not None for x in (self.context_spread, self.cluster_spread, self.matchup_spread)):
                raise InputError("team_size goes with no context_spread, cluster_spread or matchup_spread")
        whole_number("n_clusters", self.n_clusters, 2, MOST_PAIRS)
        if not isinstance(self.coefficients, Mapping):
            raise InputError(f"coefficients must be a dict of names and numbers, not {self.coefficients!r}")
        for name, value in self.coefficients.items():
            number_between(f"the coefficient of {name!r}", value, -100, 100)
        pairs = self.density * n * (n - 1) / 2
        if pairs * self.matches > MOST_PAIRS and self.is_match_by_match:
            raise InputError(
                f"with covariates, contexts, clusters or teams, the limit is {MOST_PAIRS:,} matches"
            )
        if pairs > MOST_PAIRS:
            raise InputError(
                f"about {pairs:,.0f} pairs would meet, over the limit of {MOST_PAIRS:,}. "
                "Lower density or n_items"
            )

    def _pairs(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Choose pairs by their numbers, without ever listing all n(n − 1)/2 of them."""
        earlier = np.arange(self.n_items + 1) * np.arange(-1, self.n_items) // 2  # pairs among the first j
        chosen = rng.choice(
            earlier[-1], rng.binomial(earlier[-1], self.density), replace=False, shuffle=False
        )
        chosen.sort()
        second = np.searchsorted(earlier, chosen, side="right") - 1
        return chosen - earlier[second], second

    def _teams(self, first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Give each pair random team-mates, laid out as `Matches.sides` is."""
        taken = np.array([first, second])
        for _ in range(2 * (self.team_size or 1) - 2):
            new = rng.integers(self.n_items - len(taken), size=len(first))
            for used in np.sort(taken, axis=0):  # skip the players who are in the game already
                new += new >= used
            taken = np.insert(taken, 1, new, axis=0)
        return taken

    def play(
        self,
        labels: np.ndarray,
        block_log_strength: np.ndarray,
        spread: float | None,
        rng: np.random.Generator,
    ) -> Simulation:
        log_strength = (block_log_strength - block_log_strength.mean())[labels]
        if spread not in (None, 0):
            log_strength += rng.normal(0, number_between("spread (unless 0)", spread, 0, 100), len(labels))
        first, second = self._pairs(rng)
        lead = lead_of(log_strength.__getitem__, Members.of_sides(first, second))
        home = self.home_advantage is not None
        if self.matchup_spread:
            lead += rng.normal(0, self.matchup_spread, len(lead))
        if home:  # a Poisson count split by a fair coin is two Poisson counts
            first, second, lead = np.r_[first, second], np.r_[second, first], np.r_[lead, -lead]
        played = rng.poisson(self.matches / (1 + home), len(first))
        draws = {name: getattr(self, name) or 1 for name in ("home_advantage", "tie_threshold")}
        known = dict[str, Any]()
        if self.is_match_by_match:
            first, second, lead = (column.repeat(played) for column in (first, second, lead))
            played = np.ones(len(first), int)
        if self.cluster_spread is not None:
            cluster = rng.integers(self.n_clusters, size=len(first))
            cells, cell = np.unique(cluster * self.n_items + [first, second], return_inverse=True)
            lead = lead + np.subtract(*rng.normal(0, self.cluster_spread, len(cells))[cell.reshape(2, -1)])
            known |= {"cluster": cluster, "clusters": tuple(map(str, range(1, self.n_clusters + 1)))}
        if names := list(map(str, self.coefficients)):
            own = rng.normal(size=(self.n_items, len(names)))
            values = own[first] - own[second] + rng.normal(0, np.sqrt(2), (len(first), len(names)))
            covariates = tuple(Covariate(n, columns=(f"first_{n}", f"second_{n}"), blanks=0) for n in names)
            known |= {"values": values, "covariates": covariates}
            draws["coefficient"] = list(self.coefficients.values())
        if self.context_spread:
            offsets = draw_offsets(np.full((self.n_items, len(CONTEXTS)), self.context_spread), rng)
            known |= {"contexts": CONTEXTS, "context": rng.integers(len(CONTEXTS), size=len(first))}
        rows = Matches.unplayed(first, second, home, **known)
        if self.team_size:
            rows = replace(rows, line_ups=np.empty((0, 0))).with_sides(self._teams(first, second, rng))
            lead = lead_of(log_strength.__getitem__, rows.members)
        if self.context_spread:
            draws |= {"context_spread": self.context_spread, "offset": offsets[rows.cells[:2]]}
        win, tie, loss = np.exp(log_chances(lead, draws, Design.of(rows)))
        ties = rng.binomial(played, np.minimum(tie, 1))
        wins = rng.binomial(played - ties, win / (win + loss))
        width = len(str(self.n_items))
        rows = replace(rows, first_wins=wins, second_wins=played - ties - wins, ties=ties)
        data = Comparisons(
            tuple(f"item {number:0{width}}" for number in range(1, self.n_items + 1)),
            matches=rows.merged(),
            no_sides=None if home else "the data were simulated without home_advantage",
            reading=Reading(
                "a simulation", columns={role: role for role in (CONTEXT, CLUSTER) if role in known}
            ),
        )
        return Simulation(data, labels, log_strength, spread or 0.0)
