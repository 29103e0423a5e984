"""A term that is added as CONTRIBUTING.md directs reaches the samplers, a saved file and every answer."""

import base64
import zlib
from dataclasses import dataclass, replace

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax

import btsbm_jax as bt
from btsbm_jax.model.parameters import PARAMETERS
from btsbm_jax.model.terms import TERMS
from btsbm_jax.model.terms.base import Parameter, Term
from btsbm_jax.report.picker import picker_data
from tests.fits import make_fit, make_plain_fit

SIZE = np.array([0.0, 3, 1, 2])


@jax.tree_util.register_dataclass  # which the sampler does on import, for the terms that are listed by then
@dataclass(frozen=True)
class Toy(Term):
    """It adds γ for each unit by which a side's first covariate is ahead. γ has a standard normal prior."""

    step: float  # of its random walk

    PARAMETERS = (Parameter("toy", "Toy", "Toy effect", "γ", lambda size, _: f"It is {size}.", False),)

    @staticmethod
    def is_in(likelihood, data):
        return True

    @classmethod
    def of(cls, likelihood, data):
        return cls(4 / np.sqrt(data.matches.games.sum()))

    @staticmethod
    def column(design):
        return design.values[0]

    @classmethod
    def effect(cls, values, design, take):
        if design.values is None:
            return 0.0
        column, size = cls.column(design), values["toy"]
        return (column[:, None] if size.ndim else column) * size

    def prior(self, free):
        return {"toy": free[0]}, -(free[0] ** 2) / 2

    def move(self, device, values, rows):
        """Make a Metropolis step, which gives half of the change in the lead to each side's exposure."""
        old, (design, surplus, first, second) = values["toy"], rows
        xp, (normal, uniform) = old.__array_namespace__(), device.normals_and_uniforms(1, old.dtype)
        new = old + self.step * normal[0]
        change = self.column(design) * (new - old)
        exposed = first * xp.expm1(change / 2) + second * xp.expm1(-change / 2)
        accept = xp.log(uniform[0]) < (surplus * change - exposed).sum() + (old**2 - new**2) / 2
        growth = xp.exp(accept * change / 2)
        rows = rows._replace(first_exposure=first * growth, second_exposure=second / growth)
        return {"toy": xp.where(accept, new, old)}, rows, accept


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Bonus(Toy):
    """It adds γ for being ahead at all, which data can tell from the covariate's own coefficient."""

    @staticmethod
    def column(design):
        return design.values.__array_namespace__().sign(design.values[0])


def register(monkeypatch, term):
    monkeypatch.setitem(TERMS, "toy", term)
    monkeypatch.setitem(PARAMETERS, "toy", term.PARAMETERS[0])


@pytest.fixture(params=[make_fit, make_plain_fit])
def fit(request, monkeypatch):
    register(monkeypatch, Toy)
    fit, names = request.param(list("abcd"), chains=2, draws=50), list("abcd")
    games = pd.DataFrame({"winner": list("abcdab"), "loser": list("bcdacd")})
    data = bt.read(games, covariates="size", item_table=pd.DataFrame({"name": names, "size": SIZE}))
    toy = np.random.default_rng(0).normal(0.7, 0.1, (2, 50))
    return replace(fit, data=data, _further={"coefficient": np.zeros((2, 50, 1)), "toy": toy})


def test_every_answer_has_the_term(fit):
    whole = (fit.log_strength + fit._further["toy"][..., None] * SIZE).reshape(100, 4)
    lead = whole[:, :, None] - whole[:, None]
    win, above = expit(lead).mean(axis=0), (lead > 0).mean(axis=0)
    assert fit.items == tuple("abcd") and win[1, 0] > 0.7  # without the term, a is the stronger
    np.testing.assert_allclose(fit.win_probabilities(), win, atol=1e-6)
    np.testing.assert_allclose(fit.predict("b", list("acd"))["win"], win[1, [0, 2, 3]], atol=1e-6)
    np.testing.assert_allclose(fit.order_probability("b", list("acd"))["above"], above[1, [0, 2, 3]])
    np.testing.assert_allclose(fit.predict_first(fit.items), softmax(whole, axis=1).mean(axis=0), atol=1e-6)
    assert fit.forecast(pd.DataFrame({"first": ["b"], "second": ["a"]}))["win"][0] == pytest.approx(win[1, 0])

    replays = fit.posterior_predictive(4000)
    pairs = tuple(fit._positions(replays[side].values) for side in ("first", "second"))
    np.testing.assert_allclose(replays["wins"].mean("sample"), win[pairs], atol=4 * 0.5 / np.sqrt(4000))
    logs = fit.to_arviz().log_likelihood["wins"].values.reshape(100, -1)
    won = np.where(replays["observed_wins"] > 0, 1, -1)
    np.testing.assert_allclose(logs, np.log(expit(won * lead[:, *pairs])), atol=1e-5)

    offsets = np.frombuffer(zlib.decompress(base64.b64decode(picker_data(fit)["offsets"])), "<f4")
    size = SIZE[fit._strongest_first()]
    np.testing.assert_allclose(offsets, np.outer(size - size[0], fit._further["toy"]).ravel(), atol=1e-6)
    assert "a term for the toy effect, γ" in fit.methods()


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.parametrize(
    ("fitted", "options"),
    [
        pytest.param(bt.fit_baseline, {"thin": 8}, id="Gibbs"),
        pytest.param(bt.fit, {}, id="blocks", marks=pytest.mark.slow),
        pytest.param(bt.fit, {"spread": "learned"}, id="spread", marks=pytest.mark.slow),
        pytest.param(bt.fit_baseline, {"spread": "learned"}, id="NUTS", marks=pytest.mark.slow),
    ],
)
def test_a_sampler_recovers_the_term_and_a_saved_file_keeps_it(fitted, options, monkeypatch, tmp_path):
    register(monkeypatch, Bonus)
    truth = bt.simulate_design(2, n_items=6, density=1, matches=200, coefficients={"u": 0.2})
    rows = truth.data.matches
    ahead, strength = rows.values[:, 0], truth.log_strength
    chance = expit(strength[rows.first] - strength[rows.second] + 0.2 * ahead + 0.8 * np.sign(ahead))
    won = np.random.default_rng(0).binomial(rows.games, chance)
    data = replace(truth.data, matches=replace(rows, first_wins=won, second_wins=rows.games - won))

    fit = fitted(data, chains=2, draws=300, warmup=200, progress=False, **options)
    drawn = fit.to_arviz().posterior["toy"].values
    assert 0.04 < drawn.std() < 0.12 and abs(drawn.mean() - 0.8) < 3 * drawn.std()

    fit.save(tmp_path / "fit.nc")
    saved = bt.load(tmp_path / "fit.nc")
    np.testing.assert_array_equal(saved.to_arviz().posterior["toy"], drawn)
    assert "toy" in saved.convergence().table.index
