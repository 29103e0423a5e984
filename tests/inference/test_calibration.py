"""Simulation-based calibration through the public interface."""

import numpy as np
import pytest
from scipy import stats

import btsbm_jax as bt

REPLICATES = 300


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.slow
def test_intervals_cover_the_truth_at_their_stated_rate():
    rng, prior = np.random.default_rng(3), bt.Gnedin(0.2, 0.8)
    homes, thresholds = rng.gamma(2, 1 / 1.526, REPLICATES), 1 + rng.exponential(size=REPLICATES)
    truths = [
        bt.simulate(
            24, prior=prior, density=0.3, matches=3, home_advantage=home, tie_threshold=threshold, seed=seed
        )
        for seed, (home, threshold) in enumerate(zip(homes, thresholds, strict=True))
    ]
    options = {
        "home": True,
        "ties": "model",
        "chains": 2,
        "ess": 200,
        "thin": 1,
    }  # each stops when it has converged
    fits = bt.fit_many(
        dict(enumerate(t.data for t in truths)), prior=prior, progress=False, **options
    ).values()

    for name, true in [("home_advantage", homes), ("tie_threshold", thresholds)]:
        for prob in (0.5, 0.95):
            lower, upper = np.transpose(
                [fit.parameters(prob=prob).loc[name, ["lower", "upper"]] for fit in fits]
            )
            assert (
                stats.binomtest(int(((lower <= true) & (true <= upper)).sum()), REPLICATES, prob).pvalue
                > 1e-3
            )

    def rank(draws, true):  # ties are broken at random
        return (draws < true - 1e-6).mean() + rng.random() * np.isclose(draws, true, rtol=0, atol=1e-6).mean()

    pairs = list(zip(fits, truths, strict=True))
    for ranks in (
        [rank(fit.n_blocks, truth.labels.max() + 1) for fit, truth in pairs],
        [rank(fit.log_strength[..., 0], truth.log_strength[0]) for fit, truth in pairs],
    ):
        assert stats.kstest(ranks, "uniform").pvalue > 1e-3
