"""A new term's parameters need no other change on the host side."""

from dataclasses import replace

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.model.parameters import PARAMETERS, from_sampler
from btsbm_jax.model.terms import TERMS
from btsbm_jax.model.terms.base import Parameter, Term
from btsbm_jax.report import words
from tests.fits import make_fit

DRAWS = np.random.default_rng(0).normal([-1, 2], 0.1, (4, 250, 2))


@pytest.fixture
def fit(monkeypatch):
    row = Parameter(
        "slope",
        "Slope",
        "Slope",
        "β",
        lambda text, _: f"It is {text}.",
        False,
        lambda _: ["age", "size"],
    )
    monkeypatch.setitem(PARAMETERS, row.name, row)
    term = type("Slope", (Term,), {"PARAMETERS": (row,), "is_in": staticmethod(lambda *_: True)})
    monkeypatch.setitem(TERMS, row.name, term)
    base = make_fit(home=True)
    draws = from_sampler({"slope": DRAWS, "home_advantage": np.log(base.home_advantage)}, base.data)
    return bt.Fit._of(
        base.data, base.settings, labels=base.labels, block_log_strength=base.block_log_strength, **draws
    )


def test_a_vector_is_summarised_diagnosed_and_explained(fit):
    np.testing.assert_allclose(fit.parameters()["mean"], [1.4, -1, 2], atol=0.02)
    assert {"home_advantage", "slope[age]", "slope[size]"} <= set(fit.convergence().table.index)
    assert words.notes(fit)["Slope[size]"].startswith("It is 2.00 (95% interval 1.8")
    assert list(words.headings({"": fit}).values()) == ["Home θ", "Slope β[age]", "Slope β[size]"]


def test_a_vector_is_saved_and_exported(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    posterior = bt.load(tmp_path / "fit.nc").to_arviz(by_pair=False).posterior
    np.testing.assert_array_equal(posterior["slope"].sel(slope_entry="size"), DRAWS[..., 1])


def test_a_file_that_lacks_a_learned_parameter_is_refused(fit, tmp_path):
    replace(fit, _further={}).save(tmp_path / "fit.nc")
    with pytest.raises(bt.InputError, match="damaged"):
        bt.load(tmp_path / "fit.nc")
