"""What a fit with margins answers, and how it is saved."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.draws.observations import Observations
from btsbm_jax.sampler.packing import pack
from tests.fits import make_fit, make_plain_fit, make_timeline, with_margins, with_matchups

BARE = make_fit(list("abcde"), home=True, ties=True, draws=40)
FIT = with_margins(BARE)


def by_formula(first, second, venue):
    """(side, grade, sample) the chances of each side's win by each grade."""
    draws = FIT._parameters_in()
    own = FIT.log_strength.reshape(-1, 5)
    lead = own[:, first] - own[:, second] + venue * np.log(draws["home_advantage"])
    cuts = (
        np.log(draws["tie_threshold"])
        + np.r_[np.zeros((1, len(lead))), draws["margin_step"].T.cumsum(axis=0)]
    )
    return -np.diff(expit(np.array([lead - cuts, -lead - cuts])), axis=1, append=0)


def test_the_chance_of_each_margin_is_the_cumulative_logit():
    table = FIT.predict_margin("a", "c", home="c")
    assert list(table.index) == ["1", "2 to 4", "5 or more"]
    np.testing.assert_allclose(table, by_formula(0, 2, -1).mean(axis=2).T, rtol=1e-5)


@pytest.mark.parametrize("fit", [FIT, with_matchups(FIT), with_margins(make_timeline(draws=50))], ids=str)
def test_the_margins_add_up_to_the_odds(fit):
    a, b = fit.items[:2]
    np.testing.assert_allclose(fit.predict_margin(a, b).sum(), fit.predict(a, b)[["win", "loss"]], rtol=1e-5)


def test_a_pair_is_scored_on_its_grades_too_but_replayed_on_its_results():
    rows, expected = FIT.data.matches, 0
    for at in np.flatnonzero(rows.margin > 0):
        chances = by_formula(rows.first[at], rows.second[at], rows.hosted[at])
        shares = chances[:, rows.grade[at]] / chances.sum(axis=1)
        expected += np.array([rows.first_wins[at], rows.second_wins[at]]) @ np.log(shares)
    graded, bare = (
        Observations.of(fit).log_likelihood_of(slice(0, len(Observations.of(fit))))[0] for fit in (FIT, BARE)
    )
    np.testing.assert_allclose((graded - bare).sum(axis=0), expected, rtol=1e-5)
    replays = [fit.posterior_predictive(400)["wins"].mean("sample") for fit in (FIT, BARE)]
    np.testing.assert_allclose(*replays, atol=0.4)


def test_with_one_grade_the_sampler_is_given_the_likelihood_without_margins():
    rows = FIT.data.matches
    level = replace(FIT.data, matches=rows.with_margins(np.minimum(rows.margin, 1)))
    assert level.matches.grades == (1,)
    problems = [pack(BARE.settings.likelihood.observed(data), BARE.settings) for data in (level, BARE.data)]
    assert repr(problems[0]) == repr(problems[1])


def test_it_is_saved_whole_in_the_fourth_format_and_the_command_reads_it(tmp_path, capsys):
    FIT.save(path := tmp_path / "posterior.nc")
    loaded = bt.load(path)
    assert loaded.data.matches.grades == FIT.data.matches.grades
    np.testing.assert_array_equal(loaded.data.matches.margin, FIT.data.matches.margin)
    assert main(["predict", str(path), "a", "b", "--json"]) == 0
    (found,) = json.loads(capsys.readouterr().out)
    assert found["margins"] == FIT.predict_margin("a", "b").reset_index().to_dict("records")
    assert main(["predict", str(path), "a", "b"]) == 0
    assert "5 or more" in capsys.readouterr().out


def test_the_methods_name_the_margins_and_the_schedule():
    assert "3 grades (1, 2 to 4 and 5 or more)" in FIT.methods() and "Agresti, A." in FIT.methods()
    plain = make_plain_fit(spread=True, draws=20)
    settings = replace(plain.settings, schedule=True)
    assert "0.7 times the mean of its opponents'" in replace(plain, settings=settings).methods()
    assert Settings.from_json(settings.to_json()) == settings


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bt.compare({"with": FIT, "without": BARE}), "use a backtest"),
        (lambda: BARE.predict_margin("a", "b"), "no margins"),
        (lambda: bt.fit(FIT.data, published=True), "no margins"),
        (lambda: bt.fit_baseline(FIT.data, schedule=True, sweep="fast"), "with schedule=True"),
        (lambda: bt.Comparisons.from_edges(["a"], ["b"], margins=[1, 2]), "one number for each of 1 rows"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bt.InputError, match=message):
        call()
