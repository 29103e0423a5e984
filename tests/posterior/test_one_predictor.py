"""A term that is added as CONTRIBUTING.md directs reaches every answer."""

import base64
import zlib
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class Toy(Term):
    """It adds γ for each unit by which a side's first covariate is ahead."""

    PARAMETERS = (Parameter("toy", "Toy", "Toy effect", "γ", lambda size, _: f"It is {size}.", False),)

    @staticmethod
    def is_in(likelihood, data):
        return True

    @classmethod
    def of(cls, likelihood, data):
        return cls()

    @staticmethod
    def effect(values, design, take):
        return 0.0 if design.values is None else np.multiply.outer(design.values[0], values["toy"])

    prior = move = None


@pytest.fixture(params=[make_fit, make_plain_fit])
def fit(request, monkeypatch):
    monkeypatch.setitem(TERMS, "toy", Toy)
    monkeypatch.setitem(PARAMETERS, "toy", Toy.PARAMETERS[0])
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
