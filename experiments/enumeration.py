"""The oracle: posteriors of a few items by listing every partition. It shares no code with the sampler."""

from collections.abc import Sequence
from functools import cache
from math import factorial, prod
from typing import Any

import numpy as np
from scipy import optimize, special, stats

import btsbm_jax as bt


def partitions(n: int) -> list[tuple[int, ...]]:
    """Every partition of n items, labelled in order of first appearance."""
    found = [(0,)]
    for _ in range(n - 1):
        found = [(*labels, block) for labels in found for block in range(max(labels) + 2)]
    return found


def urn(prior: Any, sizes: np.ndarray) -> list[float]:
    """The next item's weights for each block and then for a new one, from the textbook predictive rules."""
    n, k = sum(sizes), len(sizes)
    if isinstance(prior, bt.Gnedin | bt.TaperedGnedin):
        return [(m + 1) * (n - k + prior.gamma) for m in sizes] + [k * (k - prior.gamma)]
    if isinstance(prior, bt.DirichletProcess):
        return [*sizes, prior.alpha]
    if isinstance(prior, bt.PitmanYor):
        return [m - prior.sigma for m in sizes] + [prior.alpha + k * prior.sigma]
    return [m + prior.beta for m in sizes] + [prior.beta * max(prior.max_blocks - k, 0)]


def prior_probabilities(prior: Any, n: int) -> np.ndarray:
    def weight(labels: Sequence[int]) -> float:
        steps = [(urn(prior, np.bincount(labels[:item])), labels[item]) for item in range(1, n)]
        tilt = getattr(prior, "block_weight", 1) ** (max(labels) + 1)
        tilt /= factorial(max(labels) + 1) if isinstance(prior, bt.TaperedGnedin) else 1
        return tilt * prod(weights[block] / sum(weights) for weights, block in steps)

    weights = np.array([weight(labels) for labels in partitions(n)])
    return weights / weights.sum()


def _log_expit(x: np.ndarray) -> np.ndarray:
    """SciPy's own takes several times as long."""
    return np.minimum(x, 0) - np.log1p(np.exp(-np.abs(x)))


def log_likelihood(
    data: "bt.Comparisons",
    likelihood: Any,
    log_strength: np.ndarray,
    log_home: np.ndarray,
    log_threshold: np.ndarray,
) -> np.ndarray:
    """Of (..., item) log strengths, without binomial coefficients."""
    lead = log_strength[..., data.first] - log_strength[..., data.second] + log_home[..., None] * data.hosted
    log_threshold = log_threshold[..., None]
    win, loss = _log_expit(lead - log_threshold), _log_expit(-lead - log_threshold)
    if likelihood.ties == "model":
        tie = win + loss + 2 * log_threshold + np.log(-np.expm1(-2 * log_threshold))
    else:
        tie = (win + loss) / 2 * (likelihood.ties == "half")
    won, lost, tied = data.pairs.weighted_counts.T
    return win @ won + loss @ lost + tie @ tied


def log_separated_prior(blocks: np.ndarray, shape: float) -> np.ndarray:
    """The density of the differences between (point, block) log strengths."""
    k, gaps = blocks.shape[1], np.diff(np.sort(blocks))
    power = 2 + shape * (k - 1)
    constant = (
        special.gammaln(power) + 2 * np.log(0.4) - (k - 1) * special.gammaln(shape) - np.log(factorial(k))
    )
    return constant + special.xlogy(shape - 1, gaps).sum(1) - power * np.log(0.4 + gaps.sum(1))


@cache
def _integrals(
    data: "bt.Comparisons", a: float | None, gap_shape: float | None, likelihood: Any
) -> list[tuple[float, np.ndarray]]:
    return [
        _integrate(np.array(labels), data, a or 1.0, gap_shape, likelihood)
        for labels in partitions(data.n_items)
    ]


@cache
def standard_points(dimension: int, long_tails: bool) -> tuple[np.ndarray, np.ndarray]:
    """Points and their log density. The separated prior's gaps grow together, so its points share a scale."""
    if not long_tails:
        points = stats.t.ppf(stats.qmc.Sobol(dimension, seed=0).random(2**14) + 2**-32, 4)
        return points, stats.t.logpdf(points, 4).sum(1)
    uniform = stats.qmc.Sobol(dimension + 1, seed=0).random(2**16) + 2**-32
    points = stats.norm.ppf(uniform[:, 1:]) / np.sqrt(stats.chi2.ppf(uniform[:, :1], 1))
    return points, stats.multivariate_t(np.zeros(dimension), df=1).logpdf(points)


def _integrate(
    labels: np.ndarray, data: "bt.Comparisons", a: float, gap_shape: float | None, likelihood: Any
) -> tuple[float, np.ndarray]:
    """The log marginal likelihood of a partition, and the means of `quantities` given it.

    Normalised strengths are Dirichlet(a). Their log ratios, log θ and log(ν − 1) are integrated by
    quasi-Monte Carlo from a Student t at the mode.
    """
    k, models_ties = labels.max() + 1, likelihood.ties == "model"
    dimension = k - 1 + likelihood.home + models_ties

    def unpack(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        blocks = np.column_stack([np.zeros(len(points)), points[:, : k - 1]])
        log_home = points[:, k - 1] if likelihood.home else np.zeros(len(points))
        # Far in the tail, where points have no weight, log ν would underflow to 0.
        log_threshold = np.logaddexp(0, points[:, -1].clip(-700)) if models_ties else np.zeros(len(points))
        return blocks, log_home, log_threshold

    def log_gamma_prior(x: np.ndarray, shape: float, rate: float) -> np.ndarray:
        return shape * (y := np.minimum(x + np.log(rate), 50)) - np.exp(y) - special.gammaln(shape)

    def log_dirichlet(blocks: np.ndarray) -> np.ndarray:
        return special.gammaln(k * a) - k * special.gammaln(a) + a * special.log_softmax(blocks, 1).sum(1)

    def log_density(points: np.ndarray) -> np.ndarray:
        blocks, log_home, log_threshold = unpack(points)
        total = log_dirichlet(blocks)
        if likelihood.home:
            total += log_gamma_prior(log_home, *likelihood.home_prior)
        if models_ties:
            total += log_gamma_prior(points[:, -1], *likelihood.tie_prior)
        return total + log_likelihood(data, likelihood, blocks[:, labels], log_home, log_threshold)

    points, log_proposal = np.zeros((1, 0)), 0.0
    if dimension:
        scale = data.pairs.weighted_games.sum()
        mode = optimize.minimize(lambda x: -log_density(x[None])[0] / scale, np.zeros(dimension), tol=1e-10).x
        steps = 1e-3 * np.eye(dimension)
        corners = [[mode + s * u + t * v for u in steps for v in steps] for s in (1, -1) for t in (1, -1)]
        curvature = np.array([1, -1, -1, 1]) @ np.array([log_density(np.array(c)) for c in corners]) / 4e-6
        root = np.linalg.cholesky(np.linalg.inv(-curvature.reshape(dimension, dimension)))
        standard, log_standard = standard_points(dimension, bool(gap_shape))
        points, log_proposal = mode + standard @ root.T, log_standard - np.log(np.diag(root)).sum()
    log_weights = log_density(points) - log_proposal
    blocks, log_home, log_threshold = unpack(points)
    if gap_shape:
        log_weights += log_separated_prior(blocks, gap_shape) - log_dirichlet(blocks)
    means = special.softmax(log_weights) @ quantities(blocks[:, labels], log_home, log_threshold)
    return special.logsumexp(log_weights) - np.log(len(points)), means


def quantities(log_strength: np.ndarray, log_home: np.ndarray, log_threshold: np.ndarray) -> np.ndarray:
    """(..., quantity) bounded functions of the strengths, θ and ν. Their squares catch a wrong spread."""
    leads = log_strength[..., 1:] - log_strength[..., :1]
    chances = special.expit(np.concatenate([leads, log_home[..., None], log_threshold[..., None]], axis=-1))
    return np.concatenate([chances, (2 * chances - 1) ** 2], axis=-1)


def posterior(data: "bt.Comparisons", settings: Any) -> tuple[np.ndarray, np.ndarray]:
    """The probability of each of `partitions`, and the posterior means of `quantities`."""
    log_marginals, means = map(
        np.array, zip(*_integrals(data, settings.a, settings.gap_shape, settings.likelihood), strict=True)
    )
    weights = prior_probabilities(settings.prior, data.n_items) * special.softmax(log_marginals)
    return weights / weights.sum(), weights @ means / weights.sum()


def together(labels: Any) -> np.ndarray:
    """(..., item, item) whether two items share a block."""
    labels = np.asarray(labels)
    return labels[..., :, None] == labels[..., None, :]
