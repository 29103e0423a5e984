"""The live backtest, and the filter that it uses between cuts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, log_expit, softmax

import btsbm_jax as bt
from btsbm_jax.data.matches import Matches
from btsbm_jax.model import filtering
from btsbm_jax.model.likelihood import Likelihood
from tests.fits import drift_of

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
GAMES = pd.concat(map(pd.read_csv, sorted(EXAMPLES.glob("20*.csv"))), ignore_index=True)
LAW = {"entry": np.array([0.8]), "drift": np.array([0.5]), "reversion": np.array([0.2])}


@pytest.mark.parametrize("most_in_full", [1000, 1])
@pytest.mark.parametrize("counts", [(1, 0, 0), (0, 1, 1), (9000, 100, 0)])
def test_one_result_gives_the_moments_of_the_exact_posterior(counts, most_in_full, monkeypatch):
    monkeypatch.setattr(filtering, "MOST_IN_FULL", most_in_full)
    variances, values = np.array([0.3, 0.64]), LAW | {"home_advantage": np.array([1.5])}
    covariance = np.diag(variances) if most_in_full > 1 else variances.copy()
    beliefs = filtering.Filter(np.array([0.4, 0]), covariance, np.ones(2, bool), values, Likelihood(True), 1)
    row = Matches.of_counts(np.array([0]), np.array([1]), np.array([counts]), np.array([True]))
    grid = np.array(np.meshgrid(*[np.linspace(-6, 6, 1201)] * 2)).reshape(2, -1)
    prior, lead = -(1 / variances) @ (grid - [[0.4], [0]]) ** 2 / 2, grid[0] - grid[1] + np.log(1.5)
    assert beliefs.chances(row)[0, 0] == pytest.approx(softmax(prior) @ expit(lead), abs=1e-4)
    won, lost = np.add(counts[:2], counts[2] / 2)
    weights = softmax(prior + won * log_expit(lead) + lost * log_expit(-lead))
    beliefs.update(row)
    np.testing.assert_allclose(beliefs.mean, grid @ weights, atol=2e-3)
    exact = np.cov(grid, aweights=weights, ddof=0)
    np.testing.assert_allclose(beliefs.covariance, exact if most_in_full > 1 else exact.diagonal(), atol=2e-3)


def test_waiting_follows_the_law_and_leaves_a_newcomer_alone():
    beliefs = filtering.Filter(
        np.array([1.0, 0]), np.diag([0.1, 0.64]), np.array([True, False]), LAW, Likelihood(), 0.5
    )
    beliefs.wait(2)
    np.testing.assert_allclose(beliefs.mean, [np.exp(-0.2), 0])
    np.testing.assert_allclose(
        beliefs.covariance.diagonal(), [0.1 * np.exp(-0.4) + 0.125 * (1 + np.exp(-0.2)), 0.64]
    )


@pytest.fixture
def live(monkeypatch):
    """A live backtest whose fits at the cuts are quick stand-ins, which depend on their training results."""

    def fit_each(datasets, **options):
        return {name: drift_of(one, home_advantage=1.3, tie_threshold=1.6) for name, one in datasets.items()}

    monkeypatch.setattr("btsbm_jax.inference.timeline.fit_each_drifting", fit_each)
    model = {"period": "season", "margins": False, "live": True, "progress": False}
    return lambda games, **more: bt.backtest(games, "date", folds=3, **model | more).attrs


def test_a_result_changes_no_forecast_of_its_own_date_or_an_earlier_one(live):
    changed, row = GAMES.copy(), 151
    changed.loc[row, ["home_goals", "away_goals"]] = (
        (0, 5) if GAMES["home_goals"][row] > GAMES["away_goals"][row] else (5, 0)
    )
    before, after = live(GAMES), live(changed)
    so_far = before["forecasts"]["time"] <= GAMES["date"][row]
    following = before["forecasts"]["time"] == before["forecasts"]["time"][~so_far].min()
    assert before["forecasts"]["fold"][following].iloc[0] == before["forecasts"]["fold"][so_far].max()
    for model in ("ours", "elo"):
        old, new = (one["forecasts"].filter(like=f"{model}_") for one in (before, after))
        pd.testing.assert_frame_equal(old[so_far], new[so_far], check_exact=True)
        assert (old[following] - new[following]).abs().max(axis=None) > 1e-4
    earlier = before["ratings"]["time"] < GAMES["date"][row]
    pd.testing.assert_frame_equal(before["ratings"][earlier], after["ratings"][earlier], check_exact=True)
    own = (
        before["ratings"].set_index(["item", "time"])["rating"]
        - after["ratings"].set_index(["item", "time"])["rating"]
    )
    assert abs(own[GAMES["home"][row], GAMES["date"][row]]) > 0.005


def test_each_item_is_rated_after_each_of_its_dates_and_scored_from_its_second(live):
    found = live(GAMES)
    tested = GAMES[GAMES["date"] >= found["ratings"]["cut"].min()].melt("date", ["home", "away"])
    assert sorted(zip(found["ratings"]["item"], found["ratings"]["time"], strict=True)) == sorted(
        zip(tested["value"], tested["date"], strict=True)
    )
    assert (~found["forecasts"]["scored"]).sum() == 2  # each promoted side's first game
    assert "approximation" in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs time"),
        ({"time": "date", "plain": True}, "does not go with plain"),
        ({"time": "date", "rungs": 3}, "does not go with rungs"),
        ({"time": "date", "drift": False}, "does not go with drift=False"),
        ({"time": "date", "context": "surface"}, "no context"),
    ],
)
def test_live_refuses_what_it_cannot_follow(options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.backtest(GAMES.assign(surface=["a", "b"] * 120), live=True, **options)


@pytest.mark.slow
def test_the_filter_forecasts_as_a_new_fit_does():
    model = {"period": "season", "home": True, "ties": "model", "margins": True, "progress": False}
    forecasts = bt.backtest(GAMES, "date", live=True, **model).attrs["forecasts"]
    rows = forecasts[forecasts["time"] == (date := GAMES["date"].max())]
    again = bt.rank(GAMES[GAMES["date"] < date], time="date", **model)
    again = again.predict(list(rows["first"]), list(rows["second"]), list(rows["first"]))
    np.testing.assert_allclose(rows["ours_win"], again["win"], atol=0.04)
