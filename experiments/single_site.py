"""The yardstick for speed: the paper's single-site sampler for the default model, compiled by Numba."""

import math

import numba
import numpy as np
from scipy.special import digamma

A, GAMMA, BLOCK_WEIGHT = 2.0, 0.8, 0.5
B = float(np.exp(digamma(A)))


def sample(wins: np.ndarray, seed: int, warmup: int, draws: int, thin: int) -> tuple[np.ndarray, np.ndarray]:
    """(draw,) K and (draw, item) log strengths, from a matrix of wins."""
    games = np.triu(wins + wins.T, 1)
    first, second = np.nonzero(games)
    counts, totals = games[first, second].astype(float), wins.sum(axis=1).astype(float)
    return _chain(first, second, counts, totals, seed, warmup, draws, thin)


@numba.njit(nogil=True)
def _chain(
    first: np.ndarray,
    second: np.ndarray,
    games: np.ndarray,
    wins: np.ndarray,
    seed: int,
    warmup: int,
    draws: int,
    thin: int,
) -> tuple[np.ndarray, np.ndarray]:
    np.random.seed(seed)
    n = blocks = len(wins)
    label, size, weight = np.arange(n), np.ones(n + 1, np.int64), np.empty(n + 1)
    strength = np.random.gamma(A, 1 / B, n + 1)
    log_strength, constant = np.log(strength), A * math.log(B) - math.lgamma(A) + math.log(BLOCK_WEIGHT)
    kept_blocks, kept = np.zeros(draws, np.int16), np.zeros((draws, n), np.float32)
    for sweep in range(-warmup, draws * thin):
        z = np.zeros(n)
        for pair in range(len(games)):
            noise = (
                np.random.standard_exponential() if games[pair] == 1 else np.random.gamma(games[pair], 1.0)
            )
            noise /= strength[label[first[pair]]] + strength[label[second[pair]]]
            z[first[pair]] += noise
            z[second[pair]] += noise

        for i in range(n):
            k = label[i]
            size[k] -= 1
            if size[k] == 0:  # the last block fills the gap
                blocks -= 1
                size[k], strength[k], log_strength[k] = size[blocks], strength[blocks], log_strength[blocks]
                for j in range(n):
                    if label[j] == blocks:
                        label[j] = k
            for k in range(blocks):
                weight[k] = math.log((size[k] + 1) * (n - 1 - blocks + GAMMA))
                weight[k] += wins[i] * log_strength[k] - strength[k] * z[i]
            weight[blocks] = math.log(blocks * (blocks - GAMMA)) + constant + math.lgamma(A + wins[i])
            weight[blocks] -= (A + wins[i]) * math.log(B + z[i])
            top, total = weight[: blocks + 1].max(), 0.0
            for k in range(blocks + 1):
                total += math.exp(weight[k] - top)
                weight[k] = total
            target, k = np.random.random() * total, 0
            while k < blocks and weight[k] < target:
                k += 1
            if k == blocks:
                strength[k] = np.random.gamma(A + wins[i], 1 / (B + z[i]))
                log_strength[k], size[k], blocks = math.log(strength[k]), 0, blocks + 1
            label[i] = k
            size[k] += 1

        shape, rate = np.full(blocks, A), np.full(blocks, B)
        for i in range(n):
            shape[label[i]] += wins[i]
            rate[label[i]] += z[i]
        for k in range(blocks):
            strength[k] = np.random.gamma(shape[k], 1 / rate[k])
        strength[:blocks] *= np.random.gamma(blocks * A, 1 / B) / strength[:blocks].sum()  # from its prior
        log_strength[:blocks] = np.log(strength[:blocks])
        if sweep >= 0 and sweep % thin == 0:
            kept_blocks[sweep // thin], kept[sweep // thin] = blocks, log_strength[label]
    return kept_blocks, kept
