from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from btsbm_jax.posterior.diagnostics.convergence import rhat_and_ess
from tests.fits import fit_of, make_fit, make_plain_fit

pytestmark = pytest.mark.filterwarnings("error")


def autoregressive(chains, draws):
    noise = np.random.default_rng(0).standard_normal((chains, draws))
    return np.array([lfilter([1], [1, -memory], noise) for memory in (-0.6, 0, 0.5, 0.9, 0.999)])


@pytest.mark.parametrize("shape", [(4, 1000), (2, 333), (3, 10), (3, 13)])
def test_equals_arviz(shape):
    smooth = autoregressive(*shape)
    chain = np.arange(shape[0])[:, None]
    traces = np.concatenate([smooth, np.round(smooth), smooth + chain, smooth * (1 + chain)])
    rhat, ess = rhat_and_ess(traces)
    np.testing.assert_allclose(rhat, array_stats.rhat(traces), rtol=1e-5)
    np.testing.assert_allclose(ess, array_stats.ess(traces, method="bulk"), rtol=1e-3)


def test_one_chain_is_judged_by_its_halves():
    steady = autoregressive(1, 2000)[1]
    traces = np.array([steady, steady + np.linspace(0, 2, 2000)])
    rhat, ess = rhat_and_ess(traces)
    assert rhat[0] < 1.01 < rhat[1]
    np.testing.assert_allclose(ess, array_stats.ess(traces, method="bulk"), rtol=1e-3)


def test_constants_and_near_constants():
    traces = np.full((5, 4, 1000), 3.0)
    traces[1, 2, 700:703] = 4  # one brief excursion
    traces[2, :, ::2] = 4  # two values equally often, which is constant once folded
    traces[3, :2] = 4  # stuck apart
    traces[4, 0, 600:] = 4  # one chain left for good
    rhat, ess = rhat_and_ess(traces)
    assert (rhat[0], ess[0]) == (1, 4000)
    assert (rhat[:3] < 1.01).all() and (ess[:3] > 1000).all()
    assert (rhat[3:] > 1.5).all() and (ess[3:] < 50).all()


def test_a_fit_is_judged_on_k_the_top_block_its_parameters_and_item_centred_strengths():
    fit = make_fit(9, home=True, ties=True, draws=1000)
    centred = fit.log_strength - fit.log_strength.mean(axis=2, keepdims=True)
    scalars = [fit.n_blocks, (fit.labels == 0).sum(axis=2), fit.home_advantage, fit.tie_threshold]
    traces = np.array([*scalars, *np.moveaxis(centred, 2, 0)])
    result = fit.convergence()
    names = ["n_blocks", "top_block_size", "home_advantage", "tie_threshold", "log_strength[item 1]"]
    assert list(result.table.index[:5]) == names
    np.testing.assert_allclose(result.table["ess"], array_stats.ess(traces), rtol=1e-3)
    assert result.rhat == pytest.approx(array_stats.rhat(traces).max(), abs=1e-5)
    assert result.converged and result.message.startswith("Converged")


def test_clear_data_with_one_block_converge():
    assert make_fit(4, k=1, noise=0).convergence().converged


def test_the_verdict_uses_the_ess_that_was_asked_for():
    fit = make_fit(draws=1000)
    result = replace(fit, settings=replace(fit.settings, ess=10_000)).convergence()
    assert not result.converged
    assert "below 10,000" in result.message and "R-hat" not in result.message


def test_a_stuck_run_says_what_to_change():
    result = fit_of(make_fit(3).data, [[0, 0, 1]] * 500 + [[0, 1, 2]] * 500).convergence()
    assert not result.converged
    for option in ("draws", "thin", "warmup", "max_sweeps"):
        assert f"`{option}` (--{option.replace('_', '-')})" in result.message


@pytest.mark.parametrize("draws", [1, 3, 9])
def test_very_few_draws_never_converge(draws):
    fit = make_fit(k=1, noise=0, draws=draws)
    result = replace(fit, settings=replace(fit.settings, ess=1, interrupted=True)).convergence()
    assert not result.converged
    assert "at least 10 draws" in result.message and "interrupted" in result.message


def test_divergences_are_told():
    assert "diverged in 7" in replace(make_plain_fit(), divergences=7).convergence().message
