"""Rankings through LOO, comparison, ArviZ, grids and saved files."""

import numpy as np
import pytest
from scipy import special

import btsbm_jax as bt
from btsbm_jax.data import rankings
from btsbm_jax.model.dependence import Dependence
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.plain import PlainFit
from tests.data.rankings import ranked

pytestmark = pytest.mark.filterwarnings("ignore:.*Pareto k")
RNG = np.random.default_rng(0)
SCORES, U = RNG.normal(size=(2, 12, 4))
COUNT, DRAWS = RNG.integers(1, 4, 12), RNG.normal(0, 0.1, (1, 500, 4))


def plain_fit(data, found=None, matchups=False):
    settings = Settings(None, likelihood=Likelihood(matchups=matchups), chains=1, draws=500)
    more = {"coefficient": np.full((1, 500, 1), 0.7)} if data.matches.covariates else {}
    return PlainFit._of(data, settings, log_strength=DRAWS, _assessed=found, **more)


@pytest.mark.parametrize("matchups", [False, True])
def test_loo_leaves_out_one_ranking_of_those_that_repeat(monkeypatch, matchups):
    """The draws vary so little that plain importance sampling is as good as PSIS."""
    monkeypatch.setattr(rankings, "_PIECE", 20)
    found = (Dependence("matchups", 0.2, 0.3, True, 6),) * matchups
    fit = plain_fit(ranked(SCORES, count=COUNT, covariate=U), found, matchups)
    strength = DRAWS[0] + 0.7 * U[:, None]
    beats = (SCORES[:, :, None] > SCORES[:, None])[:, None]
    scores = 0.6 * (special.log_expit(strength[..., None] - strength[:, :, None]) * beats).sum(axis=(2, 3))
    fitted = scores / (1 + 0.2 * matchups * (0.6 * COUNT.sum() - 1))
    expected = special.logsumexp(special.log_softmax(-fitted, axis=1) + scores, axis=1).repeat(COUNT)
    loo = fit.loo()
    np.testing.assert_allclose(loo.pointwise, expected, atol=0.002)
    assert (loo.unit, list(loo.pointwise.index[: COUNT[0]])) == ("ranking", ["r0"] * COUNT[0])
    np.testing.assert_allclose(fit.to_arviz().log_likelihood["wins"][0].T, fitted.repeat(COUNT, axis=0))


def test_a_cluster_of_rankings_is_left_out_whole():
    fit = plain_fit(ranked(SCORES, cluster=np.arange(12) // 3))
    assert (fit.loo().unit, len(fit.loo().pointwise)) == ("cluster", 4)
    table = fit.dependence()
    assert table["applied"].to_dict() == {"rankings": True, "cluster": True, "matchups": False}
    assert table.loc["rankings", "effective"] == pytest.approx(0.6)


def test_compare_needs_the_same_rankings():
    fit = plain_fit(ranked(SCORES))
    reordered = plain_fit(ranked(SCORES[:, ::-1], items=fit.items[::-1]))
    assert len(bt.compare({"one": fit, "other": reordered, "edged": plain_fit(fit.data, matchups=True)})) == 3
    same_pairs = [plain_fit(ranked([order, np.negative(order)])) for order in ([1, 2, 3, 4], [2, 1, 3, 4])]
    with pytest.raises(bt.InputError, match="their rankings differ"):
        bt.compare(dict(zip("ab", same_pairs, strict=True)))


def test_rankings_are_saved_whole(tmp_path):
    data = ranked(
        SCORES.round(), SCORES.round() < 0, COUNT, U, weight=np.arange(12), time=2000 + np.arange(12) // 6
    )
    (fit := plain_fit(data)).save(tmp_path / "fit.nc")
    loaded = bt.load(tmp_path / "fit.nc")
    assert (loaded.data.rankings.names, loaded.data.rankings.arrays().keys()) == (
        data.rankings.names,
        data.rankings.arrays().keys(),
    )
    for name, values in data.rankings.arrays().items():
        np.testing.assert_array_equal(getattr(loaded.data.rankings, name), values, strict=True)
    assert loaded.loo().pointwise.equals(fit.loo().pointwise)


def test_the_published_model_refuses_rankings():
    with pytest.raises(bt.InputError, match="has no rankings"):
        bt.fit(ranked(SCORES), published=True)
