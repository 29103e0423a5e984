from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import btsbm_jax as bt
from btsbm_jax.base.text import percent
from btsbm_jax.cli.showing import show_one
from btsbm_jax.data.comparisons import Reading
from btsbm_jax.inference.inspection import suggestions
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.report import matchups, words
from tests.fits import fit_of, make_fit, make_fits_with_effects, with_matchups

DATA = bt.Comparisons.from_edges(["a", "b", "c"], ["b", "c", "d\x1b"], 2, 0, 1, hosted=True)


def answer(fit):
    return [words.sentence(fit), *words.notes(fit).values(), *words.data_cautions(fit)]


def test_the_credible_ball_is_told_in_words():
    said = words.other_groupings(fit_of(DATA, [[0, 0, 1, 1]] * 60 + [[0, 1, 2, 2]] * 20))
    assert said.endswith("within 0.50 bits of it, and have 2 to 3 groups.")
    assert words.other_groupings(fit_of(DATA, [[0, 0, 0, 0]] * 20)).endswith("and have 1 group.")


def test_the_answer_has_the_tiers_and_how_sure_they_are():
    draws = [[0, 0, 1, 1]] * 40 + [[0, 1, 1, 1]] * 20 + [[0, 1, 2, 2]] * 20
    first, sure, convergence, model, data, left_out = answer(fit_of(DATA, draws))
    assert first == (
        "The 4 items fall into 2 or 3 tiers, most likely 2 (probability 75%), with a and b at the top."
    )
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
    assert words.sentence(doubtful).endswith(r"2 tiers, the likeliest to be in the top one: d\x1b (>99%).")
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


def test_under_a_weak_top_border_the_sentence_gives_the_first_clear_one():
    said = words.sentence(fit_of(DATA, [[0, 1, 1, 2]] * 60 + [[0, 0, 0, 1]] * 25 + [[1, 0, 1, 2]] * 15))
    assert "at the top" not in said
    assert "The first clear border is below the top 3. Given 3 tiers" in said and said.endswith(": a (80%).")
    sure = words.sentence(fit_of(DATA, [[0, 1, 1, 1]] * 90 + [[0, 1, 2, 2]] * 10))
    assert sure == "The 4 items most likely fall into 2 tiers (probability 90%), with a alone at the top."
    assert "may be up to 2 tiers" in words.sentence(fit_of(DATA, [[0] * 4] * 60 + [[0, 1, 1, 1]] * 40))


def test_a_vi_estimate_with_another_count_is_explained(capsys):
    fit = fit_of(DATA, [*np.eye(4, dtype=int)] * 10)
    assert fit.k_posterior().mode == 2 and fit.partition().nunique() == 1
    show_one(fit, None, 0)
    for text in (words.notes(fit)["How sure"], " ".join(capsys.readouterr().out.split())):
        assert "fewer than the likeliest number, 2, because" in text
    assert "likeliest number" not in words.notes(fit_of(DATA, [[0, 0, 1, 1]] * 20))["How sure"]


def test_every_kind_says_what_it_is_controlled_for(capsys):
    fits = make_fits_with_effects()
    show_one(fits["blocks"], None, 0)
    for text in (*map(words.sentence, fits.values()), capsys.readouterr().out):
        assert "controlled for 'rest', 'size', 'surface' and home advantage." in " ".join(text.split())


@pytest.mark.parametrize(
    ("sides", "topic", "cause", "first"),
    [
        (("home", "away"), "Home advantage", "Playing at home", "The home side"),
        (("HomeTeam", "AwayTeam"), "Home advantage", "Playing at home", "The home side"),
        (("left", "right"), "Position bias", "Being on the left", "The left side"),
        (("model_a", "model_b"), "Position bias", "Being shown first", "The side shown first"),
        (("White", "Black"), "White's advantage", "Playing as White", "White"),
        (("first", "second"), "First-side advantage", "Being listed first", "The first side"),
    ],
)
def test_theta_is_named_after_the_sides(sides, topic, cause, first):
    data = bt.read(
        pd.DataFrame(
            [["x", "y", "x"], ["y", "x", "y"]] * 30 + [["x", "y", "y"]] * 20, columns=[*sides, "winner"]
        )
    )
    fit = fit_of(data, [[0, 1]] * 10, home_advantage=np.full(10, 2.0))
    notes, (hint,) = words.notes(fit), suggestions(data)
    assert notes[topic].startswith(cause) and hint.startswith(f"{first} won 75%") and topic in fit.methods()
    said = " ".join([*notes.values(), *words.headings({"": fit}).values(), hint.replace("--home", "")])
    assert ("home" in said.lower()) == (topic == "Home advantage")
    assert list(fit.parameters().index) == ["home_advantage"]


@pytest.mark.parametrize(
    ("column", "names", "title"),
    [
        ("prompt", ["8", "9"], "Tiers by prompt"),
        ("prompt_id", ["2001", "2002"], "Tiers by prompt_id"),
        ("", ["clay", "grass"], "Tiers in 2 data sets"),
        ("", ["2002", "2001"], "Tiers in 2 data sets"),
        ("month", ["April", "March"], "Tiers by month"),
        ("round", ["9", "10"], "Tiers from 9 to 10"),
        ("edition", ["2018", "2022"], "Tiers from 2018 to 2022"),
        ("", ["2019-20", "2020-21"], "Tiers from 2019-20 to 2020-21"),
        ("day", ["2024-01-31", "2024-02-01"], "Tiers from 2024-01-31 to 2024-02-01"),
    ],
)
def test_only_data_sets_in_an_order_of_time_are_joined(column, names, title):
    data = replace(DATA, reading=Reading(columns={"by": column} if column else {}))
    fits = dict.fromkeys(names, fit_of(data, [[0, 0, 1, 1]] * 10))
    assert words.title(fits) == title
    for ax in (bt.plot.top_block_size(fits, ax=Figure()), bt.plot.item_tier(fits, "a", ax=Figure())):
        assert (ax.lines[-1].get_linestyle() == "-") == ("from" in title)
        assert ax.get_xlabel() == ("" if "from" in title else column)


def test_the_matchups_of_rankings_are_not_wins():
    data = bt.Comparisons.from_rankings([[*"abc"], [*"bca"], [*"cab"]] * 40)
    fit = with_matchups(fit_of(data, [[0, 0, 0]] * 20))
    edges, cycles = matchups.surest_edges(fit), matchups.surest_cycles(fit)
    assert "Ahead" in edges.header and "A finishes ahead of B" in cycles.note
    assert not any(word in f"{edges} {cycles}".lower() for word in ("win", "beat"))


def test_the_figure_of_effects_is_in_typical_differences(tmp_path):
    for fit in make_fits_with_effects().values():
        ax = bt.plot.covariate_effects(fit, ax=Figure())
        names = [label.get_text().split()[0] for label in ax.get_yticklabels()]
        rows = fit.data.matches
        typical = np.sqrt(np.average(rows.values**2, axis=0, weights=rows.games))
        effects = {name: v.mean() * typical[at] for at, (name, v) in enumerate(fit.coefficients.items())}
        assert names == sorted(effects, key=lambda name: -abs(effects[name]))
        assert ax.collections[-1].get_offsets()[:, 0].tolist() == pytest.approx([effects[n] for n in names])
    bt.write_report(fit, tmp_path / "report.html")
    assert "The effects on one scale" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(bt.InputError, match="no covariates"):
        bt.plot.covariate_effects(fit_of(DATA, [[0] * 4]))
