"""What a chain is given, as fixed-size arrays, grouped by the moves that need them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..data.matches import Members
from ..model.strengths import GammaStrengths, StrengthPrior
from ..model.terms import TERMS
from ..model.terms.base import Design, Term

for _kind in TERMS.values():
    jax.tree_util.register_dataclass(_kind)


class Factors(NamedTuple):
    """The (factor,) arrays from which Z is drawn. Padding factors have no matches.

    The likelihood is a product of *factors*, 1 / (c₁·λ_first + c₂·λ_second) ** matches, times a power of
    each λ and a function of the named parameters.
    """

    first: Array
    second: Array
    matches: Array
    design: Design
    surplus: Array | None = None  # with covariates or drift: (first side's wins − second side's wins) / 2
    teams: Members | None = None  # (member, factor) arrays; `first` and `second` are then one player each

    @property
    def members(self) -> Members:
        return self.teams or Members.of_sides(self.first, self.second)


class Records(NamedTuple):
    """The inputs of the moves given Z. On an axis of 2, the likelihood comes first, then its mirror."""

    wins: Array  # (2, item) w_i, then the losses that take its place
    log_mass: Array  # (2, item) the part of the new-block integral that Z does not touch
    shape: Array  # (2,) of the Gamma law from which strengths are proposed
    log_rate: Array  # (2,)
    mirror: Array  # whether odd sweeps use the mirror


class Partition(NamedTuple):
    """The partition's prior, as the moves on labels and on K need it."""

    discount: Array  # σ
    new_block: Array  # (item + 1,) log weight of a new block beside K others, with the strengths' constant


class Founders(NamedTuple):
    """The inputs of the births and deaths of blocks."""

    jumps: Array  # proposals to change K in each sweep; at most the capacity
    by_record: Array  # (item,) the items from the worst record to the best
    standing: Array  # (item,) each item's place in that order


class Ends(NamedTuple):
    """Each factor listed twice, once for each of its items (the owner), sorted by the owner's class."""

    owner: Array
    other: Array
    matches: Array
    side: Array  # +1 where the owner is the first side, −1 the second
    factor: Array  # the factor's index


class Classes(NamedTuple):
    """A colouring of the match graph, for the label moves without Z."""

    visits: Array  # classes updated in each sweep
    n_colours: Array
    colour: Array  # (item,) an item's class
    starts: Array  # (item + 1,) where each class begins in `ends`
    ends: Ends


class Lanes(NamedTuple):
    """The layout of a timeline, whose "items" are stays. Spans lie end to end in lanes of equal length."""

    follows: Array  # (item,) whether the stay before it is the same item's
    opening: Array  # (item,) the first stay of the same item; a padding stay points to itself
    log_prior: Array  # (K,) of the number of rungs
    root: Array  # (mirror, K, entry, entry) R, where R·Rᵀ is about the ladder's covariance given Z
    jumps: Array  # proposals to change K in each sweep
    leaps: Array  # leapfrog steps in the Hamiltonian move


class Spread(NamedTuple):
    """The prior and the proposals for the spread σ, in a model where each item has its own strength."""

    prior_sd: Array  # of the half-normal prior on σ
    widest: Array  # the prior is cut off at this σ, which is finite only early in warm-up
    log_size: Array  # (item + 1,) the partition prior's factor for a block of m items, over m!
    splits: Array  # the share of proposals that are splits; as many are merges
    proposals: Array  # the number of proposals in each sweep


class Surrogate(NamedTuple):
    """A normal approximation of the likelihood, with information H on the items' log strengths."""

    mode: Array  # (item,)
    basis: Array  # (item, item) H's eigenvectors, in columns
    precision: Array  # (item,) its eigenvalues
    bound: Array  # (item,) a diagonal D such that D − H is positive definite
    slack: Array  # (item, item) a root of D − H
    free: Array  # (number,) the terms' unbounded numbers at the mode
    regression: Array  # (number, item) how their mean follows the strengths
    root: Array  # (number, number) a root of their covariance given the strengths; 0 for padding
    underdog_chance: Array  # (factor,) at the mode; negative where the underdog is the second side
    underdog_wins: Array  # (factor,)
    tested_from: Array  # Earlier sweeps, all in warm-up, follow the surrogate without a test.


class Drift(NamedTuple):
    """The layout of a timeline that drifts, and the normal approximation that guides its move.

    A *place* in the lanes holds a stay, an offset in a context, or padding. A *number* is one of the law's
    or the terms' parameters, on an unbounded scale.
    """

    follows: Array  # (place,) whether the stay before it is the same item's
    is_offset: Array | None  # (place,) with contexts
    cells: Array | None  # (cell,) with contexts, each offset's place
    years: Any  # in a period
    learning: Any  # how quickly warm-up tunes the length of a leap; 0 after it
    most_leaps: Any
    information: Any = None  # (place,) of each stand-in
    score: Any = None  # (place,) of each stand-in, at a log strength of 0
    mean: Any = None  # (place,)
    directions: Any = None  # (direction, place) how each auxiliary shifts the scores
    widths: Any = None  # (direction,) each auxiliary's posterior SD
    centre: Any = None  # (number,) the posterior mean
    root: Any = None  # (number, number) a root of the posterior covariance
    responses: Any = None  # (number, place) how each number shifts the scores
    carried: Any = None  # (direction, number) how each number shifts the auxiliaries
    usual: Any = None  # the log likelihood of one game, on average


class Problem(NamedTuple):
    """One data set and its priors. A group that no move of the sweep needs is None."""

    n_items: Array
    factors: Factors
    records: Records
    partition: Partition
    strengths: StrengthPrior
    terms: dict[str, Term]  # of the likelihood, by name
    founders: Founders | None
    classes: Classes | None
    lanes: Lanes | None = None
    spread: Spread | None = None
    surrogate: Surrogate | None = None
    drift: Drift | None = None

    @property
    def dtype(self) -> np.dtype:
        return self.factors.matches.dtype

    @property
    def conjugate(self) -> bool:
        """Whether the strengths are independent given Z, and Gamma."""
        return isinstance(self.strengths, GammaStrengths)

    @property
    def present(self) -> Array:
        """(item,) False for padding."""
        return jnp.arange(self.records.wins.shape[-1]) < self.n_items
