from dataclasses import replace

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.base.text import percent
from btsbm_jax.data.comparisons import Reading
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.report import words
from tests.fits import fit_of, make_fit

DATA = bt.Comparisons.from_edges(["a", "b", "c"], ["b", "c", "d\x1b"], 2, 0, 1, hosted=True)


def answer(fit):
    return [words.sentence(fit), *words.notes(fit).values(), *words.data_cautions(fit)]


def test_the_answer_has_the_tiers_and_how_sure_they_are():
    draws = [[0, 0, 1, 1]] * 40 + [[0, 1, 1, 1]] * 20 + [[0, 1, 2, 2]] * 20
    first, sure, convergence, model, data, left_out = answer(fit_of(DATA, draws))
    assert first == "The 4 items most likely fall into 2 tiers (probability 75%), with a and b at the top."
    assert "That number has probability 75%, and the 95% interval runs from 2 to 3." in sure
    assert "Given 2 tiers, 3 of the 4 items are in their tier with a probability of 80% or more" in sure
    assert convergence.startswith("Not converged") and "default model" in model
    assert "9 matches between 4 items" in data and "3 ties; a tie counts half a win" in data
    assert left_out == "No row was skipped."


def test_one_tier_is_said_plainly():
    said = " ".join(answer(fit_of(DATA, [[0] * 4] * 10)))
    assert "form a single tier" in said and "holds only 1" in said and "do not show" in said


def test_many_names_are_summed_up_and_a_weak_border_is_called_so():
    assert "item 01, item 03 and 28 more at the top" in words.sentence(make_fit(60, k=2, noise=0, draws=5))
    doubtful = fit_of(DATA, [[1, 1, 1, 0]] * 60 + [[0, 0, 0, 0]] * 40)
    assert words.sentence(doubtful).endswith(r"with d\x1b alone at the top, above a weak border.")
    assert words.weak_borders(doubtful) == "Weak border: 1|2."


@pytest.mark.parametrize(
    ("source", "name", "title"),
    [
        ("league_2019-20.csv.gz", "", "Leaderboard: league 2019-20"),
        ("ATP, season 2017", "2017", "Leaderboard: ATP, season 2017"),
        ("a DataFrame", "", "Leaderboard"),
        ("", "spring", "Leaderboard: spring"),
    ],
)
def test_the_default_title(source, name, title):
    assert words.title({name: fit_of(replace(DATA, reading=Reading(source)), [[0] * 4])}) == title


def test_theta_and_nu_come_with_intervals_and_their_meaning():
    theta, nu = np.full(40, 3.0), np.repeat([1.5, 2.5], 20)
    said = words.notes(fit_of(DATA, [[0, 0, 1, 1]] * 40, home_advantage=theta, tie_threshold=nu))
    assert "θ = 3.00 (95% interval 3.00 to 3.00)" in said["Home advantage"]
    win, loss = np.mean(3 / (3 + nu)), np.mean(1 / (1 + 3 * nu))
    assert f"wins {win:.0%} of matches and loses {loss:.0%}" in said["Home advantage"]
    assert "ν = 2.00 (95% interval 1.50 to 2.50)" in said["Ties"]
    assert f"tie {np.mean((nu - 1) / (nu + 1)):.0%}" in said["Ties"]


def test_what_was_left_out_is_counted_and_dropped_ties_link_nobody():
    data = bt.Comparisons.from_edges(["a", "b", "c"], ["b", "c", "d"], [1, 0, 1], 0, [0, 2, 0])
    reading = Reading(skipped={"unplayed": 106}, notes=["kept the top 4"], warnings=["two names look alike"])
    fit = fit_of(replace(data, reading=reading), [[0, 1, 0, 1]] * 10)
    assert not any("never met" in line for line in answer(fit))
    said = answer(replace(fit, settings=replace(fit.settings, likelihood=Likelihood(ties="drop"))))
    assert "106 rows (unplayed) and 2 ties did not count." in said
    for part in ("Kept the top 4.", "names look alike", "2 groups that never meet"):
        assert part in " ".join(said)


@pytest.mark.parametrize(("p", "text"), [(1, ">99%"), (0.994, "99%"), (0.316, "32%"), (0.004, "<1%")])
def test_percentages_never_claim_certainty(p, text):
    assert percent(p) == text
