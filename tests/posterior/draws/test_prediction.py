import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.posterior.draws import pieces
from tests.fits import fit_of, make_fit, make_plain_fit

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("make", [make_fit, make_plain_fit])
@pytest.mark.parametrize("home", [None, "a", "b"])
def test_predictions_follow_rao_kupper_with_the_host_s_strength_multiplied(make, home):
    fit = make("abc", home=True, ties=True)
    a, b = (np.exp(fit.log_strength[..., i]) * fit.home_advantage ** (home == "ab"[i]) for i in (0, 1))
    win, loss = np.mean(a / (a + fit.tie_threshold * b)), np.mean(b / (b + fit.tie_threshold * a))
    expected = {"win": win, "tie": 1 - win - loss, "loss": loss}
    assert fit.predict("a", "b", home).to_dict() == pytest.approx(expected, abs=1e-6)


def test_lists_of_names_give_a_table(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 100)
    fit = make_fit("abc", home=True)
    matches = [("a", "b", "b"), ("c", "a", np.nan), ("b", "c", "b"), ("a", "b", None)]
    table = fit.predict(*zip(*matches, strict=True))
    assert list(table.index) == [match[:2] for match in matches]
    np.testing.assert_allclose(table, [fit.predict(*match) for match in matches])
    assert (table["tie"] == 0).all()
    np.testing.assert_allclose(fit.predict("a", ["b", "c"], "a").iloc[1], fit.predict("a", "c", "a"))
    assert fit.predict([], []).empty


@pytest.mark.parametrize("make", [make_fit, make_plain_fit])
def test_the_table_of_win_probabilities_equals_single_predictions(make, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 500)
    monkeypatch.setattr("btsbm_jax.posterior.draws.tables.STRIP", 3)
    fit = make(7, ties=True, home=True)
    first, second = np.repeat(fit.items, 7), np.tile(fit.items, 7)
    np.testing.assert_allclose(fit.win_probabilities().stack(), fit.predict(first, second)["win"], atol=1e-5)


def test_order_probability():
    fit = fit_of(make_fit("ab").data, [[0, 1]] * 5 + [[0, 0]] * 3 + [[1, 0]] * 2)
    assert fit.order_probability("a", "b").to_dict() == {"above": 0.5, "level": 0.3, "below": 0.2}


def test_numbers_are_names_and_not_positions():
    fit = fit_of(bt.Comparisons.from_edges([10, 1], [1, 10]), [[1, 0]])
    assert fit.order_probability(10, 1.0)["above"] == 1


def test_predictions_across_groups_that_never_met_warn():
    fit = fit_of(bt.Comparisons.from_edges(["a", "c"], ["b", "d"]), [[0, 1, 0, 1]])
    assert fit.predict("a", "b")["win"] > 0.5
    for ask in (
        lambda: fit.predict("a", "c"),
        lambda: fit.order_probability("a", "c"),
        fit.win_probabilities,
    ):
        with pytest.warns(bt.DataWarning, match="links 'a' and 'c'.*only the prior") as caught:
            ask()
        assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Nadel", "Thiem"), "no item is named 'Nadel'. The nearest names are 'Nadal'"),
        ((["Nadal"], ["Thiem", "Cilic"]), "equally long"),
        (({"Nadal", "Cilic"}, "Thiem"), "order matters"),
        (("Nadal", "Thiem", "Cilic"), "home must be 'Nadal', 'Thiem' or None"),
        (("Nadal", "Thiem", True), "name of the side at home"),
        ((["Nadal"], ["Thiem"], [None, None]), "one entry for each"),
    ],
)
def test_bad_questions_are_refused(arguments, message):
    with pytest.raises(bt.InputError, match=message):
        make_fit(["Nadal", "Thiem", "Cilic"], home=True).predict(*arguments)


def test_a_venue_is_not_ignored_by_a_fit_without_home_advantage():
    with pytest.raises(bt.InputError, match="home=True"):
        make_fit("ab").predict("a", "b", home="a")
