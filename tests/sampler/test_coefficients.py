"""The coefficients' moves, against a posterior on a grid. The joint test is too blunt for their ratios."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_expit
from scipy.stats import betaprime, norm

import btsbm_jax as bt
from btsbm_jax.model.settings import Settings
from tests.sampler import exact
from tests.sampler.chains import BUFFER, DEFAULT, make_chains, small_batch

SETTINGS, CHAINS = Settings(bt.Gnedin(0.5), a=2.0), 96
# `v` nearly goes with the items, so that it trades off against their strengths.
MATCHES = pd.DataFrame(
    {
        "winner": list("aaaaaabbb"),
        "loser": list("bbbbbbaaa"),
        "u": [1.0, -0.5, 2.0, 0.3, 1.2, -1.0, 0.8, -0.2, 1.5],
        "v": [3.0, 3.0, 2.0, 4.0, 3.0, 3.0, -3.0, -2.0, -3.0],
    }
)
SCALES = np.sqrt((MATCHES[["u", "v"]] ** 2).mean()).to_numpy()


def quantities(apart, sizes):
    """Bounded, so that one tolerance suits them all."""
    return np.stack([apart, *np.tanh(sizes / 2), *np.tanh(sizes / 2) ** 2], axis=-1)


def on_a_grid():
    gaps, grid = np.linspace(-10, 10, 80), np.linspace(-10, 10, 101)
    mass = betaprime(SETTINGS.a, SETTINGS.a).pdf(np.exp(gaps)) * np.exp(gaps)
    together = 2 * 0.5 / (1 + 0.5)  # under Gnedin's prior, on two items
    gaps, mass = np.r_[0, gaps], np.r_[together, (1 - together) * mass / mass.sum()]
    gap, *sizes = np.meshgrid(gaps, grid, grid, indexing="ij")
    weight = mass[:, None, None] * norm(0, 2.5).pdf(sizes).prod(axis=0)
    for winner, _, *values in MATCHES.itertuples(index=False):
        lead = (gap if winner == "a" else -gap) + np.tensordot(values / SCALES, sizes, 1)
        weight = weight * np.exp(log_expit(lead))
    return np.tensordot(weight / weight.sum(), quantities(gap != 0, np.array(sizes)), 3)


@pytest.mark.parametrize("trades", [False, True], ids=["given Z", "with trades"])
@pytest.mark.slow
def test_two_items_with_two_covariates(trades):
    chains = make_chains(bt.read(MATCHES, covariates=["u", "v"]), SETTINGS, CHAINS)
    batch, drawn = small_batch(chains, DEFAULT._replace(shifts=trades)), []
    batch.advance(range(CHAINS), 1, 200)
    for _ in range(30):
        traces = batch.advance(range(CHAINS), BUFFER, 5)
        labels = np.array([trace.labels for trace in traces])
        sizes = np.array([trace.parameters["coefficient"] for trace in traces]) * SCALES
        drawn.append(quantities(labels[..., 0] != labels[..., 1], np.moveaxis(sizes, -1, 0)).mean(axis=1))
    exact.assert_close(np.mean(drawn, axis=0), on_a_grid())
