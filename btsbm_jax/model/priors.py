"""Gibbs-type priors on the partition.

A Gibbs-type prior is p(x) = V_K · Π_k (1 − σ)_(m_k − 1) for blocks of sizes m_1, …, m_K. The discount σ
and the ratios V_(K+1) / V_K are all that the sampler needs, and all that a subclass gives.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from ..base.errors import InputError, number_between, whole_number


class Prior(ABC):
    """A prior on the partitions of n items."""

    @property
    @abstractmethod
    def discount(self) -> float:
        """σ: an item joins a block of m others with weight m − σ."""

    @abstractmethod
    def _new_block_weight(self, n: int, k: np.ndarray) -> np.ndarray:
        """V_(k+1) / V_k for n items, at k = 1, …, n − 1."""

    def log_new_block_weights(self, n: int) -> np.ndarray:
        """The log weight of opening a block beside K others.

        Parameters
        ----------
        n
            The number of items.

        Returns
        -------
        ndarray
            (n + 1,) at K = 0, …, n.
        """
        with np.errstate(divide="ignore"):
            return np.r_[0.0, np.log(self._new_block_weight(n, np.arange(1.0, n))), -np.inf]

    def most_blocks(self, n: int) -> int:
        """The largest K that the prior allows.

        Parameters
        ----------
        n
            The number of items.

        Returns
        -------
        int
        """
        return int(np.isfinite(self.log_new_block_weights(n)).sum())

    def pmf(self, n: int) -> np.ndarray:
        """The law of K.

        Parameters
        ----------
        n
            The number of items.

        Returns
        -------
        ndarray
            (n,) P(K = 1), …, P(K = n).

        Raises
        ------
        InputError
            If `n` is not a whole number of at least 1.
        """
        n = whole_number("n", n, 1)
        return softmax(np.cumsum(self.log_new_block_weights(n)[:-1]) + _log_partition_sums(n, self.discount))

    def mean(self, n: int) -> float:
        """E[K].

        Parameters
        ----------
        n
            The number of items.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If `n` is not a whole number of at least 1.
        """
        return float(self.pmf(n) @ np.arange(1, n + 1))

    def variance(self, n: int) -> float:
        """Var(K).

        Parameters
        ----------
        n
            The number of items.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If `n` is not a whole number of at least 1.
        """
        return float(self.pmf(n) @ (np.arange(1, n + 1) - self.mean(n)) ** 2)

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> np.ndarray:
        """Draw one partition.

        Parameters
        ----------
        n
            The number of items.
        seed
            The same seed gives the same result.

        Returns
        -------
        ndarray
            (n,) labels, numbered in order of first appearance.

        Raises
        ------
        InputError
            If `n` is not a whole number of at least 1.
        """
        rng = np.random.default_rng(seed)
        pmf = self.pmf(n)
        k = 1 + rng.choice(n, p=pmf)
        sizes: list[int] = []
        labels = np.empty(n, int)
        for item, opens in enumerate(self._openers(n, k, rng)):
            if opens:
                labels[item] = len(sizes)
                sizes.append(0)
            else:
                weights = np.array(sizes) - self.discount
                labels[item] = rng.choice(len(sizes), p=weights / weights.sum())
            sizes[labels[item]] += 1
        return labels

    def _openers(self, n: int, k: int, rng: np.random.Generator) -> np.ndarray:
        """Draw which items open a block, given K = k.

        It works back from the last item, since a prior with a block weight has no sequential urn scheme.
        """
        sums = [np.r_[0.0, np.full(k, -np.inf)]]
        for seated in range(n):
            sums.append(_seat_one_more(sums[-1], seated, self.discount))
        opens = np.zeros(n, bool)
        for item in reversed(range(n)):
            opens[item] = k > 0 and rng.random() < np.exp(sums[item][k - 1] - sums[item + 1][k])
            k -= int(opens[item])
        return opens


def _seat_one_more(log_sums: np.ndarray, seated: int, discount: float) -> np.ndarray:
    """One step of the recursion for generalised Stirling numbers, indexed by K from 0."""
    with np.errstate(divide="ignore"):
        join = np.log(np.maximum(seated - discount * np.arange(len(log_sums)), 0))
    return np.logaddexp(log_sums + join, np.r_[-np.inf, log_sums[:-1]])


def _log_partition_sums(n: int, discount: float) -> np.ndarray:
    """Log of Π_k (1 − σ)_(m_k − 1) summed over the partitions with K = 1, …, n blocks."""
    if discount == -1:  # Lah numbers have a closed form, which spares O(n²) work
        k = np.arange(1, n + 1)
        return gammaln(n) - gammaln(k) - gammaln(n - k + 1) + gammaln(n + 1) - gammaln(k + 1)
    log_sums = np.r_[0.0, np.full(n, -np.inf)]
    for seated in range(n):
        log_sums = _seat_one_more(log_sums, seated, discount)
    return log_sums[1:]


def _store(prior: Prior, **checked: float) -> None:
    for name, value in checked.items():
        object.__setattr__(prior, name, value)


@dataclass(frozen=True)
class Gnedin(Prior):
    """Gnedin's prior times `block_weight` ** K, normalised.

    `Gnedin(0.8)` is the textbook prior, and gives the *printed* model. The *default* model has
    weight 0.5, so vary γ within it by `Gnedin(gamma, block_weight=0.5)`.

    Parameters
    ----------
    gamma
        Between 0 and 1. A smaller one favours more blocks.
    block_weight
        Above 0. A larger one favours more blocks.

    Raises
    ------
    InputError
        If a value is out of range.
    """

    gamma: float = 0.8
    block_weight: float = 1.0

    def __post_init__(self) -> None:
        _store(self, gamma=number_between("gamma", self.gamma, 0, 1))
        _store(self, block_weight=number_between("block_weight", self.block_weight, 0))

    @property
    def discount(self) -> float:
        return -1.0

    def _new_block_weight(self, n: int, k: np.ndarray) -> np.ndarray:
        return self.block_weight * k * (k - self.gamma) / (n - 1 - k + self.gamma)


@dataclass(frozen=True)
class TaperedGnedin(Prior):
    """Gnedin's prior times `block_weight` ** K / K!, normalised: the separated model's default.

    Parameters
    ----------
    gamma
        Between 0 and 1. A smaller one favours more blocks.
    block_weight
        Above 0. A larger one favours more blocks.

    Raises
    ------
    InputError
        If a value is out of range.
    """

    gamma: float = 0.5
    block_weight: float = 2.0

    def __post_init__(self) -> None:
        _store(self, **vars(Gnedin(self.gamma, self.block_weight)))

    @property
    def discount(self) -> float:
        return -1.0

    def _new_block_weight(self, n: int, k: np.ndarray) -> np.ndarray:
        return Gnedin(self.gamma, self.block_weight)._new_block_weight(n, k) / (k + 1)


@dataclass(frozen=True)
class DirichletProcess(Prior):
    """The Chinese restaurant process.

    Parameters
    ----------
    alpha
        The concentration, above 0.

    Raises
    ------
    InputError
        If a value is out of range.
    """

    alpha: float

    def __post_init__(self) -> None:
        _store(self, alpha=number_between("alpha", self.alpha, 0))

    @property
    def discount(self) -> float:
        return 0.0

    def _new_block_weight(self, n: int, k: np.ndarray) -> np.ndarray:
        return np.full_like(k, self.alpha)


@dataclass(frozen=True)
class PitmanYor(Prior):
    """The Pitman–Yor process.

    Parameters
    ----------
    alpha
        The concentration, above −`sigma`.
    sigma
        The discount, in [0, 1).

    Raises
    ------
    InputError
        If a value is out of range.
    """

    alpha: float
    sigma: float

    def __post_init__(self) -> None:
        _store(self, sigma=0.0 if self.sigma == 0 else number_between("sigma (unless 0)", self.sigma, 0, 1))
        _store(self, alpha=number_between("alpha", self.alpha, 0 - self.sigma))

    @property
    def discount(self) -> float:
        return self.sigma

    def _new_block_weight(self, n: int, k: np.ndarray) -> np.ndarray:
        return self.alpha + k * self.sigma


@dataclass(frozen=True)
class DirichletMultinomial(Prior):
    """A limited number of blocks, whose shares are symmetric Dirichlet.

    Parameters
    ----------
    beta
        The Dirichlet's parameter, above 0.
    max_blocks
        The limit.

    Raises
    ------
    InputError
        If a value is out of range.
    """

    beta: float
    max_blocks: int

    def __post_init__(self) -> None:
        _store(self, beta=number_between("beta", self.beta, 0))
        _store(self, max_blocks=whole_number("max_blocks", self.max_blocks, 1))

    @property
    def discount(self) -> float:
        return -self.beta

    def _new_block_weight(self, n: int, k: np.ndarray) -> np.ndarray:
        return self.beta * np.maximum(self.max_blocks - k, 0)


DEFAULT_PRIOR = Gnedin(0.8, block_weight=0.5)
SEPARATED_PRIOR = TaperedGnedin()
PRIORS = {
    kind.__name__: kind for kind in (Gnedin, TaperedGnedin, DirichletProcess, PitmanYor, DirichletMultinomial)
}


def check_prior(prior: object) -> Prior:
    if not isinstance(prior, Prior):
        raise InputError(f"prior must be a partition prior such as Gnedin(0.8), not {prior!r}")
    return prior
