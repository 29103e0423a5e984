"""Simulated leagues with a known answer: the paper's two designs, and three that it lacks."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

import btsbm_jax as bt

Truth = tuple["bt.Comparisons", np.ndarray]  # the data, and each item's block


class Design(NamedTuple):
    title: str
    true_k: Sequence[int]  # 0 where every item has its own strength
    draw: Callable[[int, int, int], Truth]  # from K, the number of items and a seed


def of_the_paper(spacing: str, k: int, n: int, seed: int) -> Truth:
    truth = bt.simulate_design(k, n_items=n, spacing=spacing, seed=seed)
    return truth.data, truth.labels


def uneven(k: int, n: int, seed: int) -> Truth:
    """Gaps uniform on 0.4 to 1.4, and Dirichlet(2) shares of the items beyond two a block."""
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(k), 2 + rng.multinomial(n - 2 * k, rng.dirichlet(np.full(k, 2))))
    return play(-rng.uniform(0.4, 1.4, k).cumsum()[labels], 5 / 3, rng), labels


def continuous(k: int, n: int, seed: int) -> Truth:
    """Standard normal log strengths."""
    rng = np.random.default_rng(seed)
    return play(rng.standard_normal(n), 5, rng), np.arange(n)


def play(log_strength: np.ndarray, matches: float, rng: np.random.Generator) -> "bt.Comparisons":
    """As in the paper, half the pairs meet a Poisson number of times."""
    first, second = np.triu_indices(len(log_strength), 1)
    played = rng.poisson(matches, len(first)) * (rng.random(len(first)) < 0.5)
    wins = rng.binomial(played, expit(log_strength[first] - log_strength[second]))
    return bt.Comparisons.from_edges(first, second, wins, played - wins, items=range(len(log_strength)))


DESIGNS = {
    "ratio": Design("each block 2.3 times the next", range(3, 11), partial(of_the_paper, "ratio")),
    "equal": Design("equal steps, as printed", range(3, 11), partial(of_the_paper, "equal")),
    "uneven": Design("uneven gaps and sizes, and a third of the matches", (3, 5, 7), uneven),
    "none": Design("no tiers", (1,), partial(of_the_paper, "ratio")),
    "continuous": Design("continuous strengths", (0,), continuous),
}
