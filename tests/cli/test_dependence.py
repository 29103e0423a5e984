"""What the command says of results that are not independent. No sampler runs."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from btsbm_jax.inference import fitting
from tests.fits import make_fit

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
VOTES, DECKS = EXAMPLES / "votes.csv", EXAMPLES / "decks.csv"


@pytest.fixture(autouse=True)
def no_sampler(monkeypatch):
    def run_all(datasets, plan, progress):
        fits = {name: make_fit(data.items, draws=100) for name, data in datasets.items()}
        return {
            name: replace(
                fit, data=datasets[name], settings=replace(fit.settings, likelihood=plan.settings.likelihood)
            )
            for name, fit in fits.items()
        }

    monkeypatch.setattr(fitting, "run_all", run_all)


@pytest.mark.parametrize(("path", "flag"), [(VOTES, "--cluster prompt"), (DECKS, "--matchups")])
def test_the_answer_opens_with_the_flag_to_add_and_says_it_once(btsbm, path, flag):
    assert f"Fit with {flag}" in btsbm("inspect", path).out.splitlines()[0]
    done = btsbm("fit", path)
    assert (done.out + done.err).count("not independent") == 1
    assert done.out.index(f"Fit with {flag}") < done.out.index("Most likely")
    done = btsbm("fit", path, *flag.split())
    assert "not independent" not in done.out + done.err and "\nWeights     Games " in done.out


def test_json_has_the_records_and_the_text_is_a_warning(btsbm):
    inspected, fitted = (btsbm(command, VOTES, "--json") for command in ("inspect", "fit"))
    (record,) = inspected.json()["dependence"]
    assert (record["source"], record["column"], record["applied"]) == ("cluster", "prompt", False)
    assert fitted.json()["dependence"] == [record]
    assert inspected.err.count("not independent") == fitted.err.count("not independent") == 1
    named = btsbm("inspect", VOTES, "--json", "--cluster", "prompt").json()
    assert named["dependence"] == [pytest.approx(record | {"applied": True})]
    assert (named["clusters"], named["total_weight"]) == (60, 1200)


def test_independent_data_get_no_word_of_it(btsbm):
    league = EXAMPLES / "league.csv"
    assert btsbm("inspect", league, "--json").json()["dependence"] == []
    found = btsbm("fit", league, "--json").json()
    assert not {"dependence", "clusters", "total_weight"} & {*found, *found["data"]}


def test_counts_stay_raw_beside_the_total_weight(btsbm):
    found = btsbm("inspect", "-", "--json", "--weight", "w", stdin=b"winner,loser,w\nA,B,.5\nB,A,.25").json()
    assert (found["decisive"], found["wins"], found["total_weight"]) == (2, {"A": 1, "B": 1}, 0.75)


def test_of_several_data_sets_those_concerned_are_named_and_a_timeline_is_not_tested(btsbm):
    decks = pd.read_csv(DECKS)
    pd.concat([decks.assign(year=2023, wins_a=1, wins_b=1), decks.assign(year=2024)]).to_csv(
        "two.csv", index=False
    )
    for command in ("inspect", "fit"):
        out = btsbm(command, "two.csv", "--by", "year").out
        assert out.count("not independent") == 1 and "2024: Games of one pair" in out
        found = btsbm(command, "two.csv", "--by", "year", "--json").json()
        assert [record["dataset"] for record in found["dependence"]] == ["2024"]
        assert len(found["datasets"]["2024"]["dependence"]) == 1
    assert btsbm("inspect", "two.csv", "--time", "year", "--json").json()["dependence"] == []


def test_compare_says_that_it_leaves_out_clusters(btsbm, monkeypatch):
    monkeypatch.setattr(
        "btsbm_jax.inference.comparison._baselines", lambda fit, **_: dict.fromkeys("abc", fit)
    )
    done = btsbm("compare", VOTES, "--cluster", "prompt", "--matchups")
    assert "predicts a cluster that is left out" in done.out and "pairs have" not in done.err
