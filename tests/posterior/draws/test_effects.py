"""Answers from a fit with covariates and a context, against sums worked out here."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.special import comb, expit, logit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.draws import effects
from btsbm_jax.posterior.draws.effects import offsets, usual_offsets
from btsbm_jax.report.effects import listings
from btsbm_jax.report.words import sentence

MATCHES = pd.DataFrame(
    [["Ann", "Bob", 20, 30, "Clay"], ["Bob", "Ann", 31, 21, "Grass"], ["Cy", "Bob", 26, 32, "Clay"]],
    columns=["winner", "loser", "winner_age", "loser_age", "surface"],
)
SIZES = pd.DataFrame({"name": ["Ann", "Bob", "Cy"], "size": [1, 2, 6]})
CELLS = ["Ann Clay", "Ann Grass", "Bob Clay", "Bob Grass", "Cy Clay"]
RNG = np.random.default_rng(0)
BETA = RNG.normal([0.1, -0.4], 0.02, (2, 500, 2))
OFFSET = dict(zip(CELLS, RNG.normal([1, -1, 0, 0.3, 0.2], 0.1, (2, 500, 5)).transpose(2, 0, 1), strict=True))
STRENGTH, SIZE = {"Ann": 0.5, "Bob": -0.5, "Cy": -0.5}, dict(SIZES.to_numpy())
VALUES = {
    "coefficient": BETA,
    "context_spread": np.full((2, 500), 0.8),
    "offset": np.dstack(list(OFFSET.values())).astype(np.float32),
}


@pytest.fixture(scope="module")
def fit():
    data = bt.read(MATCHES, covariates=["age", "size"], item_table=SIZES, context="surface")
    return bt.Fit._of(
        data,
        Settings(chains=2, draws=500),
        labels=np.broadcast_to(np.int16([0, 1, 1]), (2, 500, 3)),
        block_log_strength=np.broadcast_to(np.float32([0.5, -0.5]), (2, 500, 2)),
        **VALUES,
    )


def chance(a, b, age_a, age_b, surface):
    lead = STRENGTH[a] - STRENGTH[b] + BETA @ [age_a - age_b, SIZE[a] - SIZE[b]]
    return expit(lead + OFFSET.get(f"{a} {surface}", 0) - OFFSET.get(f"{b} {surface}", 0))


def test_forecasts_use_each_rows_values(fit):
    expected = [chance(*row).mean() for row in MATCHES.to_numpy()]
    np.testing.assert_allclose(fit.forecast(MATCHES)["win"], expected, rtol=1e-6)
    turned = MATCHES[["loser_age", "surface", "loser", "winner", "winner_age"]]
    np.testing.assert_allclose(fit.forecast(turned)["win"], expected, rtol=1e-6)
    assert fit.predict("Ann", "Bob", at={"age": (20, 30), "surface": "Clay"})["win"] == pytest.approx(
        expected[0]
    )


def test_without_values_the_facts_count_and_both_sides_have_one_mix_of_contexts(fit):
    clay, grass = (logit(chance("Bob", "Ann", 0, 0, surface)) for surface in ("Clay", "Grass"))
    expected = expit((2 * clay + grass) / 3).mean()
    assert fit.predict("Bob", "Ann")["win"] == pytest.approx(expected)
    assert fit.win_probabilities().loc["Bob", "Ann"] == pytest.approx(expected)


def test_a_context_that_a_side_never_played_keeps_its_share_of_the_mix(fit):
    cy = fit._positions(["Cy"])
    on_grass = offsets(fit, cy, np.array(["Grass"], object))[0]
    np.testing.assert_allclose(
        usual_offsets(fit)[cy[0]], (2 * OFFSET["Cy Clay"].ravel() + on_grass) / 3, atol=1e-5
    )


@pytest.mark.parametrize(("ages", "surface"), [((20, 30), "Grass"), ((20, 30), "Clay"), ((20, 21), "Grass")])
def test_the_chance_of_being_stronger_rests_on_the_same_values_as_the_odds(fit, ages, surface):
    ahead = (chance("Ann", "Bob", *ages, surface) > 0.5).mean()
    found = fit.order_probability("Ann", "Bob", at={"age": ages, "surface": surface})
    assert found.tolist() == pytest.approx([ahead, 0, 1 - ahead])
    assert fit.order_probability("Bob", "Cy")["level"] == 0  # they share a tier, but differ in size


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"surface": ["Clay", "Grass"]}, "one 'surface' for all"),
        ({"age": ("nan", 2)}, "known values"),
        ({"age": ("5%", 2)}, "bare numbers"),
    ],
)
def test_values_that_cannot_be_used_are_refused(fit, at, message):
    with pytest.raises(bt.InputError, match=message):
        fit.predict(["Ann", "Ann"], "Bob", at=at)


def test_offsets_that_hold_the_order_of_the_items_are_pointed_out(fit):
    assert "context takes up" not in sentence(fit)
    level = {"labels": np.zeros_like(fit.labels), "block_log_strength": np.zeros((2, 500, 1), np.float32)}
    said = sentence(bt.Fit._of(fit.data, fit.settings, **level, **VALUES))
    assert "once the effects are accounted for." in said and "The context takes up" in said


def test_an_unseen_context_draws_from_the_prior(fit):
    with pytest.warns(bt.DataWarning, match="no context 'Ice'"):
        found = fit.predict("Ann", "Bob", at={"surface": "Ice"})["win"]
    drawn = expit(1.4 + np.subtract(*np.log(RNG.gamma(0.8**-2, size=(2, 100_000)))))
    assert found == pytest.approx(drawn.mean(), abs=4 * drawn.std() / np.sqrt(1000))
    assert abs(found - expit(1.4)) > 0.03


@pytest.mark.parametrize(
    ("fixtures", "message"),
    [
        (MATCHES.drop(columns="surface"), "each fixture needs its 'surface'"),
        (MATCHES.drop(columns="loser_age"), "has the covariate 'age', so each fixture needs"),
        (MATCHES.assign(loser_age=[1, None, 2]), "'age' is blank in row"),
        (MATCHES.assign(loser_age="old"), "is not a number"),
    ],
)
def test_a_fixture_without_a_needed_value_is_named(fit, fixtures, message):
    with pytest.raises(bt.InputError, match=message):
        fit.forecast(fixtures)


def test_a_pairs_likelihood_is_that_of_all_its_matches(fit):
    each = [np.log(chance(*row)) for row in MATCHES.to_numpy()]
    found = fit.to_arviz().log_likelihood["wins"].to_numpy()
    np.testing.assert_allclose(found, np.dstack([np.log(comb(2, 1)) + each[0] + each[1], each[2]]), atol=1e-6)


def test_who_gains_most_where(fit):
    table = fit.context_strengths()
    assert table.index[0] == ("Ann", "Clay")
    assert table.iloc[0][["log_strength", "gain", "matches"]].tolist() == pytest.approx([1.5, 1, 1], abs=0.02)
    assert table.loc[("Cy", "Grass"), "matches"] == 0


def test_an_item_whose_usual_edge_spans_a_gap_changes_tier(fit):
    changes = next(one for one in listings(fit) if one.title.startswith("Who changes"))
    assert [(row[0], *row[2:]) for row in changes.rows] == [("Bob", "1", "2")]


def test_a_saved_fit_answers_as_it_did(fit, tmp_path, capsys):
    fit.save(path := tmp_path / "posterior.nc")
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 2
    loaded = bt.load(path)
    pd.testing.assert_frame_equal(loaded.forecast(MATCHES), fit.forecast(MATCHES))
    np.testing.assert_array_equal(loaded.coefficients["size"], BETA[..., 1])
    assert (
        main(["predict", str(path), "Ann", "Bob", "--at", "age=20,30", "--at", "surface=Clay", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)[0]["win"] == pytest.approx(chance(*MATCHES.iloc[0]).mean())


def test_among_many_contexts_one_draw_stands_for_the_unplayed_and_gives_the_same_gains(monkeypatch):
    places = [f"place {number}" for number in range(80)]
    rows = pd.DataFrame({"winner": ["Ann", "Cy"] * 40, "loser": ["Bob", "Ann"] * 40, "place": places})
    data, shape = bt.read(rows, context="place"), (2, 2000)
    values = {
        "labels": np.zeros((*shape, 3), np.int16),
        "block_log_strength": np.zeros((*shape, 1), np.float32),
        "context_spread": np.full(shape, 0.8),
        "offset": np.random.default_rng(0).normal(0.5, 0.01, (*shape, 160)).astype(np.float32),
    }
    many = bt.Fit._of(data, Settings(chains=2, draws=2000), **values)
    drawn, draw = [], effects.draw_offsets
    monkeypatch.setattr(effects, "draw_offsets", lambda *given: drawn.append(1) or draw(*given))
    quick = many.context_strengths().sort_index()
    assert len(drawn) == 2
    monkeypatch.setattr(effects, "MOST_DRAWN", 80)
    exact = many.context_strengths().sort_index()
    played = exact["matches"] > 0
    np.testing.assert_allclose(quick[played], exact[played], atol=0.015)
    np.testing.assert_allclose(quick[~played].mean(), exact[~played].mean(), atol=0.15)
