"""One period of a timeline is an ordinary result, and agrees with the timeline that it is from."""

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from tests.fits import make_fits_with_effects, make_timeline


@pytest.fixture(scope="module")
def ladder():
    return make_timeline(draws=200)


def test_a_period_has_its_own_items_games_and_tiers(ladder):
    first, last = ladder.in_period(2019), ladder.in_period()
    assert (first.period, sorted(first.items), first.data.n_decisive) == ("2019", ["Ann", "Bob"], 1)
    assert (last.period, sorted(last.items), last.data.n_decisive) == ("2021", ["Ann", "Bob", "Cy"], 2)
    assert last.tiers().to_dict() == {"Ann": 1, "Bob": 2, "Cy": 1}  # nobody is left in the top tier
    assert last.borders()[["upper", "lower", "p_apart"]].to_numpy().tolist() == [[1, 2, 0.8]]
    met = last.head_to_head()
    assert {(a, b, won) for a, b, won in met[["first", "second", "wins"]].to_numpy()} == {
        ("Ann", "Cy", 1),
        ("Cy", "Bob", 1),
    }
    assert last.log_strength.shape == (2, 200, 3) and len(last.next_pairs(2)) == 2


def test_a_ladders_period_can_be_cut_by_a_difference_too(ladder):
    middle = ladder.in_period("2020-07-01")
    assert middle.tiers(apart=0.9).to_dict() == {"Ann": 0, "Bob": 1, "Cy": 1}
    assert middle.tiers().to_dict() == {"Ann": 0, "Bob": 1, "Cy": 2}


@pytest.mark.parametrize("period", ["2020", "2021"])
@pytest.mark.parametrize("at", [None, {"surface": "Clay"}])
def test_a_period_has_the_odds_and_the_board_of_its_timeline(period, at):
    timeline = make_fits_with_effects()["timeline"]
    own = timeline.in_period(period)
    whole = timeline.predict("Ann", "Cy", "Cy", at=at, period=period)
    np.testing.assert_allclose(own.predict("Ann", "Cy", "Cy", at=at), whole, rtol=1e-5)
    pd.testing.assert_frame_equal(own.leaderboard(at=at), timeline.leaderboard(at=at, period=period))


def test_a_period_has_a_report_and_says_what_it_cannot_do(ladder, tmp_path):
    bt.write_report(ladder.in_period(2020), tmp_path / "period.html")
    assert "The 3 items form 3 tiers, with Ann alone at the top." in (tmp_path / "period.html").read_text()
    with pytest.raises(bt.InputError, match="Save the timeline"):
        ladder.in_period().save(tmp_path / "period.nc")
    with pytest.raises(bt.InputError, match="runs from 2019 to 2021"):
        ladder.in_period(2022)
