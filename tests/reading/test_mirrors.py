"""The optional columns of a team log, and what is said of a covariate's values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import btsbm_jax as bt
from btsbm_jax.reading.fixtures import read_fixtures
from tests.data.helpers import read

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")


def log(*cells, header="x"):
    """Two games, each with both its rows."""
    rows = ["1,A,B,W", "1,B,A,L", "2,C,A,W", "2,A,C,L"]
    return f"game_id,team,opponent,result,{header}\n" + "\n".join(map("{},{}".format, rows, cells))


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        (log(5, 2, 1, 7), [3, 6], ""),
        (log(5, 2, 1, ""), [3, 0], ""),
        (log(-3, 3, "", 4), [-3, 4], ""),
        (log("5,", "2,5", "1,7", "7,1", header="x,opp_x"), [3, 6], ""),
        (log("5,2", "2,5", "1,7", "9,1", header="x,opp_x"), [3, 6], "two rows differ in 'x', in rows 4–5"),
    ],
)
def test_a_logs_covariate_takes_both_rows(text, edges, warning):
    data = read(text, covariates=["x"])
    assert data.matches.values[:, 0].tolist() == edges  # A's, over B and over C
    assert warning in " ".join(data.reading.warnings) if warning else not data.reading.warnings


def test_a_log_with_one_side_left_warns_of_the_missing_value():
    data = read(log(5, 2, 1, 7), covariates=["x"], where="team=A")
    assert "the opponent's is missing" in data.reading.warnings[0]


def test_a_logs_context_is_filled_in_and_must_agree():
    assert read(log("", "clay", "grass", ""), context="x").matches.contexts == ("clay", "grass")
    with pytest.raises(bt.InputError, match="rows 2–3 give different contexts"):
        read(log("clay", "grass", "clay", "clay"), context="x")


def test_a_logs_fixtures_take_both_rows(tmp_path):
    (path := tmp_path / "log.csv").write_text(log(5, 2, 1, 7) + "\n3,B,C,,4\n3,C,B,,6")
    rows = read_fixtures(path, bt.read(path, covariates=["x"]), {}, unplayed_only=True)
    assert rows[["first", "first x", "second x"]].to_numpy().tolist() == [["B", 4, 6]]


def test_a_logs_true_effect_is_recovered():
    rows = bt.read(Path(__file__).parent / "samples" / "team_log_covariate.csv", covariates=["rest"]).matches

    def loss(x):
        lead = x[rows.first] - x[rows.second] + x[-1] * rows.values[:, 0]
        return rows.first_wins @ np.logaddexp(0, -lead) + rows.second_wins @ np.logaddexp(0, lead)

    assert minimize(loss, np.zeros(7)).x[-1] == pytest.approx(0.4, abs=0.08)


def test_percentages_do_not_mix_with_bare_numbers():
    with pytest.raises(bt.InputError, match=r"row 3: '0.4'.*has no %"):
        read(log("50%", 0.4, "0", "7%"), covariates=["x"])


@pytest.mark.parametrize(("last", "warned"), [(9999, True), (90, False)])
def test_a_fact_that_dwarfs_the_rest_is_named_by_its_item(last, warned):
    names = list("ABCDEFGH")
    games = pd.DataFrame({"winner": names, "loser": np.roll(names, 1)})
    facts = pd.DataFrame({"name": names, "age": [*range(20, 27), last]})
    said = " ".join(bt.read(games, item_table=facts, covariates=["age"]).reading.warnings)
    assert ("9999, in matches of 'H'" in said) if warned else not said
