"""A row's lead from its members, and the mode with margins against a general optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.data.margins import UNKNOWN
from btsbm_jax.data.matches import Members
from btsbm_jax.model.lead import lead_of
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.mode import PlainMode
from btsbm_jax.model.terms.base import Design

RNG = np.random.default_rng(0)
ITEMS = RNG.integers(6, size=(4, 5))


@pytest.mark.parametrize("draws", [(), (3,)])
@pytest.mark.parametrize("coefficients", [[[-1], [1], [0.5], [-1]], RNG.normal(size=(4, 5)), np.arange(5), 2])
def test_a_lead_adds_up_the_members_and_the_terms(coefficients, draws):
    strengths, home, venue = RNG.normal(size=(6, *draws)), RNG.random(draws), np.array([1, 0, -1, 1, 0])
    members = Members(ITEMS, np.array(coefficients))
    expected = np.einsum("mr,mr...->r...", np.broadcast_to(coefficients, ITEMS.shape), strengths[ITEMS])
    found = lead_of(strengths.__getitem__, members, {"home_advantage": np.array(home)}, Design(venue))
    np.testing.assert_allclose(found, expected + np.multiply.outer(venue, home))


def test_two_sides_give_exactly_their_difference_in_the_same_precision():
    strengths = RNG.normal(size=(6, 3)).astype(np.float32)
    found = lead_of(strengths.__getitem__, Members.of_sides(*ITEMS[:2]))
    np.testing.assert_array_equal(found, strengths[ITEMS[0]] - strengths[ITEMS[1]], strict=True)


def test_the_mode_with_margins_is_that_of_the_cumulative_logit_model():
    data = bt.simulate_design(2, n_items=4, density=1, matches=30, tie_threshold=1.5).data
    rows = data.matches.take(np.repeat(np.arange(6), 4))
    rows = replace(rows, margin=np.tile([1.0, 2, 3, UNKNOWN], 6), grades=(1, 2, 3))
    is_tie, grade = rows.margin == UNKNOWN, np.maximum(rows.grade, 0)
    counts = 10 * np.random.default_rng(1).random((3, 24)) * [~is_tie, ~is_tie, is_tie]

    def loss(x):
        lead, cuts = x[rows.first] - x[rows.second], np.r_[x[4:].cumsum(), np.inf]
        win, lose = (expit(d - cuts[grade]) - expit(d - cuts[grade + 1]) for d in (lead, -lead))
        tie = 1 - expit(lead - cuts[0]) - expit(-lead - cuts[0])
        halves = np.log(np.r_[np.expm1(2 * x[4]), -np.expm1(-x[5:])]).sum() / 2
        return x @ x / 8 - (counts * np.log([win, lose, tie])).sum() - halves

    bounds = [(None, None)] * 4 + [(0.01, 9)] * 3
    best = optimize.minimize(loss, np.r_[np.zeros(4), np.ones(3)], bounds=bounds, tol=1e-13).x
    mode = PlainMode(replace(data, matches=rows), Likelihood(ties="model"), margins=True)
    mode.solve(counts)
    np.testing.assert_allclose(mode.cuts, best[4:].cumsum(), atol=1e-3)
    np.testing.assert_allclose(mode.leads, best[rows.first] - best[rows.second], atol=1e-3)
