from dataclasses import replace

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.model.dependence import Dependence
from btsbm_jax.posterior.methods import REFERENCES
from tests.fits import fit_of, make_fit, make_fits_with_effects, make_plain_fit, make_timeline, with_matchups


def changed(fit, **settings):
    return replace(fit, settings=replace(fit.settings, **settings))


def cited(fit):
    return {key.split()[0].strip(",") for key, work in REFERENCES.items() if work in fit.methods()}


def test_the_paragraph_has_the_data_the_priors_and_the_run():
    fit = make_fit(6, chains=2, draws=600, noise=0, seed=7)
    text, verdict = fit.methods(), fit.convergence()
    assert verdict.converged and "The run met" in text and f" and {int(verdict.ess):,}." in text
    for part in (
        f"{fit.data.n_decisive:,} matches between 6 items",
        "γ = 0.8, times 0.5^K",
        "Gamma(shape 2, rate 1.526)",
        "600 draws from each of 2 chains after 1,000 iterations of warm-up (seed 7)",
        f"btsbm-jax {bt.__version__}",
        "(2026) the factor in K on the partition's prior and the sampler's moves",
    ):
        assert part in text
    assert "\n" not in text and "adjusted" not in text
    assert cited(fit) == {"Bradley", "Caron", "Gnedin", "Santi", "Vehtari"}


@pytest.mark.parametrize(
    ("settings", "part"),
    [
        ({"prior": bt.Gnedin(0.8), "sweep": "single-site"}, f"{bt.__version__}. References"),
        ({"prior": bt.TaperedGnedin(), "gap_shape": 4, "a": None}, "times 2^K / K! and"),
        ({"prior": bt.TaperedGnedin(), "gap_shape": 6, "a": None}, "Gamma(shape 6, rate r)"),
        ({"prior": bt.DirichletProcess(3)}, "(Ferguson, 1973) of concentration 3"),
        ({"prior": bt.PitmanYor(1, 0.3)}, "concentration 1 and discount 0.3"),
        ({"prior": bt.DirichletMultinomial(1, 6)}, "at most 6 tiers"),
        ({"published": True}, "does not sample the exact posterior"),
        ({"interrupted": True}, "was interrupted"),
        ({"ess": 5000}, "did NOT meet"),
    ],
)
def test_it_follows_the_settings(settings, part):
    assert part in changed(make_fit(4, draws=20), **settings).methods()


def test_each_kind_cites_just_what_it_used():
    assert cited(make_plain_fit(4, draws=20)) == {"Bradley", "Caron", "Kline", "Vehtari"}
    nuts = replace(changed(make_plain_fit(4, draws=20, spread=True), sweep="nuts"), divergences=3)
    assert (
        cited(nuts) == {"Bradley", "Hoffman", "Kline", "Vehtari"} and "diverged in 3 draws" in nuts.methods()
    )
    timeline = make_timeline(draws=20)
    assert cited(timeline) == {"Bradley", "Caron", "Santi", "Vehtari"} and "3 periods" in timeline.methods()
    assert "held at 4" in changed(timeline, rungs=4).methods()
    for fit in make_fits_with_effects().values():
        assert "Rao" in cited(fit)
        for part in ("Home advantage was", "for 'rest' and 'size'", "2 values of 'surface'"):
            assert part in fit.methods()


def test_each_source_of_weights_is_told():
    given = fit_of(bt.Comparisons.from_edges(["a", "b"], ["b", "c"], weights=[1, 0.5]), np.zeros((3, 3), int))
    text = with_matchups(given, 0.2, Dependence("cluster", 0.18, 0.32, True, 13, "prompt")).methods()
    for part in ("a given weight", "13 clusters by 'prompt'", "0.18, which left 32%", "Williams, D. A."):
        assert part in text
    assert "adjusted likelihood" in text and "too few draws to judge" in text
    ranked = fit_of(bt.Comparisons.from_rankings([[*"abc"], [*"bac"]]), [[0, 0, 1]] * 3)
    assert "2 rankings of 3 items, as 6 paired" in ranked.methods() and "3 / (m + 1)" in ranked.methods()
    assert "given weight" not in ranked.methods()
