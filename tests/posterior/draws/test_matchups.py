"""Pairs' own chances, against formulas worked by hand."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit

import btsbm_jax as bt
from btsbm_jax.model.dependence import Dependence
from btsbm_jax.posterior.draws import effects, pieces
from tests.fits import fit_of, make_cycle, make_fit, make_fits_with_effects, make_timeline, with_matchups

EDGES = bt.Comparisons.from_edges
LEADS, KAPPA = np.array([0.4, 1.0]), 4  # of A over B in two draws; and κ at ρ = 0.2


def two_draws(data, correlation=0.2, *earlier, ties=None, **parameters):
    """A is ahead of B and C by LEADS."""
    fit = fit_of(data, [[0, 1, 1]] * 2, np.outer(LEADS, [0.5, -0.5]), **parameters)
    return with_matchups(fit, correlation, *earlier, **({"ties": ties} if ties else {}))


def league(**options):
    return EDGES(["A", "B"], ["B", "C"], [2, 5], [7, 5], [3, 0], **options)


@pytest.mark.parametrize(("ties", "wins", "losses"), [("half", 3.5, 8.5), ("drop", 2, 7)])
def test_a_pairs_own_chance_is_a_mixture_of_betas(ties, wins, losses):
    fit, p = two_draws(league(), ties=ties), expit(LEADS)
    table, law = fit.matchups(), stats.beta(KAPPA * p + wins, KAPPA * (1 - p) + losses)
    assert " ".join(table) == "first second games expected win lower upper p_edge"
    assert table.iloc[:, :3].to_numpy().tolist() == [["A", "B", 12], ["B", "C", 10]]
    row = table.iloc[0]
    assert [row.expected, row.win, row.p_edge] == pytest.approx(
        [p.mean(), law.mean().mean(), law.sf(p).mean()]
    )
    tails = [law.cdf(row.lower).mean(), law.sf(row.upper).mean()]
    assert tails == pytest.approx([0.025, 0.025], abs=4 * np.sqrt(0.025 / 40_000))
    pd.testing.assert_frame_equal(table, two_draws(league(), ties=ties).matchups(), check_exact=True)
    mirror = fit.matchups("B").iloc[0]
    assert list(mirror[:2]) == ["B", "A"]
    assert list(mirror[3:]) == pytest.approx(list(1 - row[["expected", "win", "upper", "lower", "p_edge"]]))
    assert fit.predict("A", "B")["win"] == pytest.approx(row.win)
    assert fit.predict("C", "A")["loss"] == pytest.approx(p.mean())  # they never met
    assert fit.order_probability("A", "B")["above"] == 1


def test_an_edge_is_measured_at_the_pairs_venues_and_shifts_the_log_odds_at_any():
    data = EDGES(["A", "B", "B"], ["B", "A", "C"], [1, 3, 1], [5, 1, 1], hosted=True, weights=[0.5, 2, 1])
    fit, home = two_draws(data, home_advantage=[2, 3]), np.log([2, 3])
    p = (3 * expit(LEADS + home) + 8 * expit(LEADS - home)) / 11
    own = (KAPPA * p + 0.5 * 1 + 2 * 1) / (KAPPA + 11)
    assert list(fit.matchups().loc[0, ["games", "expected", "win"]]) == pytest.approx(
        [10, p.mean(), own.mean()]
    )
    for host, venue in ((None, 0), ("A", 1), ("B", -1)):
        win = expit(LEADS + venue * home + logit(own) - logit(p)).mean()
        assert list(fit.predict("A", "B", host)) == pytest.approx([win, 0, 1 - win])
        assert list(fit.predict("B", "A", host)) == pytest.approx([1 - win, 0, win])


def test_modelled_ties_have_a_dirichlet_law():
    fit = two_draws(league(), tie_threshold=[1.5, 2])
    win, loss = expit(LEADS - np.log([1.5, 2])), expit(-LEADS - np.log([1.5, 2]))
    shapes = KAPPA * np.array([win, 1 - win - loss, loss]) + [[2], [3], [7]]
    own = shapes.mean(axis=1) / (KAPPA + 12)
    assert list(fit.predict("A", "B")) == pytest.approx(own)
    assert list(fit.predict("B", "A")) == pytest.approx(own[::-1])
    row, above = fit.matchups("B").iloc[0], stats.beta(shapes[2], shapes[:2].sum(axis=0)).sf(loss)
    assert [row.expected, row.win, row.p_edge] == pytest.approx([loss.mean(), own[2], above.mean()])


def test_the_counts_carry_the_clusters_weights():
    data = EDGES(["A", "B", "B"], ["B", "A", "C"], [5, 1, 1], clusters=["x", "y", "y"])
    fit = two_draws(data, 0.2, Dependence("cluster", 0.25, 0.6, True, 2))
    assert fit.matchups()["win"][0] == pytest.approx((KAPPA * expit(LEADS).mean() + 2.5) / (KAPPA + 3.5))
    assert fit.dependence()["applied"].to_dict() == {"cluster": True, "matchups": True}


@pytest.mark.parametrize("correlation", [0, 1e-13])
def test_without_correlation_there_is_no_edge(correlation):
    fit = two_draws(league(), correlation)
    table = fit.matchups()
    np.testing.assert_allclose(table["win"], table["expected"])
    np.testing.assert_allclose(table["p_edge"], 0.5, atol=1e-4)
    np.testing.assert_allclose(table.loc[0, ["lower", "upper"]].astype(float), expit(LEADS), atol=1e-5)
    assert fit.predict("A", "B")["win"] == pytest.approx(expit(LEADS).mean())
    assert table.attrs["explained"] == pytest.approx(1) and fit.cycles().empty


def test_full_correlation_and_weights_of_zero():
    data = EDGES(["A", "B"], ["B", "C"], [0, 6], [3, 1], weights=[1, 0])
    fit = two_draws(data, 1)
    expected = [[3, expit(LEADS).mean(), 0, 0, 0, 0], [7, 0.5, 0.5, 0, 1, 0.5]]
    np.testing.assert_allclose(fit.matchups().iloc[:, 2:], expected, atol=1e-6)
    with pytest.warns(bt.DataWarning, match="no chain of matches links 'B' and 'C'"):
        odds = fit.predict(["A", "B"], ["B", "C"])
    np.testing.assert_allclose(odds, [[0, 0, 1], [0.5, 0, 0.5]], atol=1e-6)
    row = two_draws(data).matchups().iloc[1]
    assert [row.win, row.lower] == pytest.approx([0.5, stats.beta(2, 2).ppf(0.025)], abs=0.007)


@pytest.mark.parametrize("kind", ["blocks", "plain"])
def test_the_expected_chance_is_at_the_pairs_own_covariates_and_contexts(kind, monkeypatch):
    plain = make_fits_with_effects()[kind]
    rows, names, found = plain.data.matches, np.array(plain.items), {}
    for row, games in enumerate(rows.games):
        host, (a, b) = names[rows.first[row]], sorted(names[[rows.first[row], rows.second[row]]])
        rest = rows.values[row, 0] * (1 if a == host else -1)
        at = {"rest": (rest, 0), "surface": rows.contexts[rows.context[row]]}
        found.setdefault((a, b), []).extend([plain.predict(a, b, host, at=at)["win"]] * games)
    monkeypatch.setattr(pieces, "PIECE", 7 * 80)  # so that pieces cut through pairs
    table = with_matchups(plain).matchups().set_index(["first", "second"])
    assert table["expected"].to_dict() == pytest.approx({pair: np.mean(p) for pair, p in found.items()})


@pytest.mark.parametrize(
    "fit", [make_fit(6, home=True, ties=True, draws=10), make_fits_with_effects()["plain"]]
)
def test_every_prediction_includes_the_edge(fit):
    own, (first, second) = with_matchups(fit), map(list, zip(*permutations(fit.items, 2), strict=True))
    wins = own.predict(first, second)["win"]
    assert (wins - fit.predict(first, second)["win"]).abs().max() > 0.05
    np.testing.assert_allclose(own.win_probabilities().stack()[wins.index], wins, atol=1e-6)
    if not fit.data.matches.has_effects:
        forecast = own.forecast(pd.DataFrame({"home": first, "away": second}))
        np.testing.assert_allclose(forecast["win"], own.predict(first, second, first)["win"])


def test_rock_paper_and_scissors_make_a_cycle_that_no_ladder_explains():
    fit = with_matchups(make_cycle(won=7, lost=3))
    wins = fit.predict(["Paper", "Rock", "Scissors"], ["Rock", "Scissors", "Paper"])["win"]
    np.testing.assert_allclose(wins, 9 / 14)
    assert fit.cycles().to_numpy().tolist() == [
        ["Paper", "Rock", "Scissors", pytest.approx(stats.beta(9, 5).sf(0.5) ** 3)]
    ]
    assert fit.matchups().attrs["explained"] == 0


def test_home_advantage_makes_no_cycle():
    data = EDGES(["A", "B", "C"], ["B", "C", "A"], 300, 100, hosted=True)
    fit = with_matchups(fit_of(data, [[0, 0, 0]], home_advantage=[3]))
    assert fit.cycles()["probability"].tolist() == pytest.approx([1 / 8] * 2, abs=0.01)


def test_the_search_finds_the_cycles_that_trying_every_triple_does():
    fit = with_matchups(make_fit(9, draws=10, density=0.9), 0.6)
    wins, strengths = fit.data.win_matrix(), fit.log_strength.reshape(-1, 9).T.astype(float)
    shapes = (1 / 0.6 - 1) * expit(strengths[:, None] - strengths) + wins[..., None]
    beats = stats.beta(shapes, shapes.transpose(1, 0, 2)).sf(0.5) * (wins + wins.T > 0)[..., None]
    triples = [
        t for a, b, c in combinations(np.argsort(-strengths.mean(1)), 3) for t in ((a, b, c), (a, c, b))
    ]
    chances = {tuple(fit.items[i] for i in t): beats[t, np.roll(t, -1)].prod(axis=0).mean() for t in triples}
    best = {triple: chances[triple] for triple in sorted(chances, key=chances.get)[:-6:-1]}
    found = fit.cycles(5).set_index(["first", "second", "third"])["probability"]
    assert list(found.index) == list(best) and found.to_dict() == pytest.approx(best)


def test_the_ladders_share_is_of_the_squared_margins():
    p, games = np.array([expit(LEADS), [0.5, 0.5]]), np.array([12, 10])
    law = stats.beta(KAPPA * p + [[3.5], [5]], KAPPA * (1 - p) + [[8.5], [5]])
    ladder, rest = (games @ x.mean(axis=1) for x in ((p - 0.5) ** 2, (law.mean() - p) ** 2 + law.var()))
    assert two_draws(league()).matchups().attrs["explained"] == pytest.approx(ladder / (ladder + rest))


def test_every_kind_of_result_tells_its_dependence():
    row = make_cycle().dependence().loc["matchups"]
    assert row.correlation > 0.5 and row.effective < 0.02 and not row.applied
    for fit in (make_fit(draws=5), make_fits_with_effects()["plain"]):
        assert not fit._dependence and fit.dependence()["applied"].to_dict() == {"matchups": False}
    no_games = fit_of(bt.Comparisons.from_matrix(np.zeros((2, 2))), [[0, 0]])
    assert no_games.dependence().to_numpy().tolist() == [[0, 1, False]]
    table = make_timeline(draws=5).dependence()
    assert table.empty and [table.index.name, *table] == ["source", "correlation", "effective", "applied"]


@pytest.mark.parametrize("question", ["matchups", "cycles"])
def test_a_fit_without_matchups_names_the_option(question):
    for fit in (make_cycle(), make_timeline(draws=5)):
        with pytest.raises(bt.InputError, match=r"matchups=True.*--matchups"):
            getattr(fit, question)()


def test_the_next_pairs_pass_over_one_that_has_little_left_to_tell():
    fit = make_fit(6, draws=50)
    first, second, _ = fit.next_pairs(1).iloc[0]
    fit = replace(fit, data=EDGES([first], [second], 50, 50, items=fit.items))
    assert list(with_matchups(fit).next_pairs(15).iloc[-1, :2]) == [first, second]


def test_the_usual_mix_of_contexts_is_that_of_the_games_that_count():
    fit = make_fits_with_effects()["blocks"]
    rows = fit.data.matches
    weights = (rows.context == 0) & (rows.first != 3) & (rows.second != 3)
    found = effects.usual_offsets(replace(fit, data=replace(fit.data, matches=rows.weighed(weights))))
    np.testing.assert_allclose(found, effects.offsets(fit, np.arange(4), np.array(["Clay"] * 4)))
