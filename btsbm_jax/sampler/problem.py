"""What a chain is given, as fixed-size arrays, grouped by the moves that need them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..model.strengths import GammaStrengths, StrengthPrior
from ..model.terms import TERMS
from ..model.terms.base import Design, Term

for _kind in TERMS.values():
    jax.tree_util.register_dataclass(_kind)


class Factors(NamedTuple):
    """(factor,) for the draw of Z. Padding factors have no matches.

    The likelihood is a product of *factors*, 1 / (c₁·λ_first + c₂·λ_second) ** matches, times a power of
    each λ and a function of the named parameters.
    """

    first: Array
    second: Array
    matches: Array
    design: Design
    surplus: Array | None = None  # beside covariates, half of the first side's wins less the second's


class Records(NamedTuple):
    """For the moves given Z. Along an axis of 2, the likelihood comes first and then its mirror."""

    wins: Array  # (2, item) w_i, then the losses that take its place
    log_mass: Array  # (2, item) the part of the new-block integral that Z does not touch
    shape: Array  # (2,) of the Gamma law from which strengths are proposed
    log_rate: Array  # (2,)
    mirror: Array  # whether odd sweeps use the mirror


class Partition(NamedTuple):
    """For the moves on labels and on K."""

    discount: Array  # σ
    new_block: Array  # (item + 1,) log weight of a new block beside K others, with the strengths' constant


class Founders(NamedTuple):
    """For births and deaths."""

    jumps: Array  # proposals to change K in each sweep; at most the capacity
    by_record: Array  # (item,) the items from the worst record to the best
    standing: Array  # (item,) each item's place in that order


class Ends(NamedTuple):
    """(2 × factor,) each factor as its two items see it, sorted by the class of the one who sees."""

    owner: Array
    other: Array
    matches: Array
    side: Array  # +1 where the owner is the first side, −1 the second
    factor: Array  # its position


class Classes(NamedTuple):
    """For the label moves without Z: a colouring of the match graph."""

    visits: Array  # classes updated in each sweep
    n_colours: Array
    colour: Array  # (item,) an item's class
    starts: Array  # (item + 1,) where each class begins in `ends`
    ends: Ends


class Lanes(NamedTuple):
    """For a timeline, whose "items" are stays. Whole spans lie end to end in lanes of `Moves.periods`."""

    follows: Array  # (item,) whether the stay before it is the same item's
    opening: Array  # (item,) that item's first stay. Padding is its own.
    log_prior: Array  # (K,) of the number of rungs
    root: Array  # (mirror, K, entry, entry) R, where R·Rᵀ is about the ladder's covariance given Z
    jumps: Array  # proposals to change K in each sweep
    leaps: Array  # leapfrog steps in the Hamiltonian move


class Spread(NamedTuple):
    """For a model in which each item has its own strength."""

    prior_sd: Array  # of the half-normal prior on σ
    widest: Array  # the prior is cut off at this σ, which is finite only early in warm-up
    log_size: Array  # (item + 1,) the partition prior's factor for a block of m items, over m!
    splits: Array  # the share of proposals that are splits; as many are merges
    proposals: Array  # in each sweep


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
