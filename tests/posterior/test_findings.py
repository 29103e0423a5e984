"""Records, findings, mean scores, a scale that lasts, focus and zones; and two results that must be right."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.model.dependence import assess
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.plain import PlainFit
from tests.fits import fit_of, make_fit, make_timeline

NAMES = list("abcd")
RECORDS = bt.Comparisons.from_edges(
    list("aabcd"), list("bccdb"), [30, 12, 9, 6, 25], [0, 8, 1, 5, 2], [0, 3, 0, 0, 0]
)
DISPUTED = fit_of(RECORDS, [[0, 0, 1, 2]] * 20)


def baseline(means, errors=0.05, seed=0):
    names = list(means)
    draws = np.random.default_rng(seed).normal(list(means.values()), errors, (2, 500, len(names)))
    data = bt.Comparisons.from_edges(names[:-1], names[1:], items=names)
    return PlainFit(data, Settings(prior=None), np.float32(draws - draws.mean(axis=-1, keepdims=True)))


def test_head_to_head_has_holms_sign_tests_and_marks_what_the_tiers_hide():
    table = DISPUTED.head_to_head()
    assert table.iloc[:, :5].to_numpy().tolist() == [
        ["a", "b", 30, 0, 0], ["a", "c", 12, 3, 8], ["b", "c", 9, 0, 1],
        ["b", "d", 2, 0, 25], ["c", "d", 6, 0, 5],
    ]  # fmt: skip
    p = [binomtest(row.wins, row.wins + row.losses).pvalue for row in table.itertuples()]
    np.testing.assert_allclose(table["p_holm"], np.minimum(np.multiply(p, [5, 2, 3, 4, 1]), 1))
    assert list(table["contradicts"]) == [True, False, False, True, False]


def test_findings_name_the_leader_the_tiers_and_the_records_that_disagree():
    said = DISPUTED.findings()
    assert "3 tiers: (1) a and b; (2) c; (3) d." in said and "highest rated is a" in said
    assert (
        "by 30 to 0, but they share a tier" in said
        and "d is ahead of b in their own record by 25 to 2" in said
    )
    assert "In 2021, the highest rated" in make_timeline(draws=20).findings()


def test_the_commands_show_the_record_and_warn_of_it(tmp_path, capsys):
    DISPUTED.save(path := tmp_path / "posterior.nc")
    assert main(["predict", str(path), "d", "b"]) == 0
    assert "d has 25 and b has 2 (sign test with Holm's correction: p < 0.001)" in capsys.readouterr().out
    assert main(["leaderboard", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    assert len(json.loads(out)["items"]) == 4 and "hides 2 clear records" in err


@pytest.mark.parametrize("best", ["high", "low"])
def test_the_leaderboard_has_mean_scores_where_there_were_scores(best, tmp_path, capsys):
    scores = pd.DataFrame({"x": [0.5, 0.7, np.nan], "y": [0.25, 0.2, 0.3], "z": [0.1, 0.9, 0.5]})
    fit_of(bt.Comparisons.from_scores(scores, best), [[0, 1, 1]] * 20).save(path := tmp_path / "posterior.nc")
    assert bt.load(path).leaderboard()["mean_score"].to_dict() == pytest.approx(scores.mean().to_dict())
    assert main(["leaderboard", str(path), "--format", "latex"]) == 0
    assert "& 0.6000 &" in capsys.readouterr().out
    for ranks in (
        bt.Comparisons.from_scores(scores.rank(axis=1), best),
        bt.Comparisons.from_rankings([["x", "y", "z"]]),
    ):
        assert "mean_score" not in fit_of(ranks, [[0, 1, 1]] * 20).leaderboard()


EARLIER = baseline({"a": 1, "b": 0, "c": -1, "gone": -3})
LATER = baseline({"a": 1, "b": 0.3, "c": -1.3, "new": 3}, seed=1)


def test_an_anchor_holds_its_rating_whoever_joins():
    old, new = (fit.leaderboard(scale="elo", anchor={"a": 1600}) for fit in (EARLIER, LATER))
    assert list(new.loc["a", ["rating", "rating_lower", "rating_upper"]]) == pytest.approx([1600] * 3)
    assert new.loc["b", "rating"] - old.loc["b", "rating"] == pytest.approx(0.3 * 400 / np.log(10), abs=2)


def test_since_matches_the_scales_on_the_items_that_both_have(tmp_path, capsys):
    table = LATER.leaderboard(since=EARLIER)
    np.testing.assert_allclose(table["change"], [np.nan, 0, 0.3, -0.3], atol=0.01)
    np.testing.assert_array_equal(table["places_gained"], [np.nan, -1, -1, -1])
    for name, fit in {"old.nc": EARLIER, "new.nc": LATER}.items():
        fit.save(tmp_path / name)
    assert (
        main(
            [
                "leaderboard",
                str(tmp_path / "new.nc"),
                "--since",
                str(tmp_path / "old.nc"),
                "--anchor",
                "a=1600",
            ]
        )
        == 0
    )
    rows = {
        line.split()[2]: line.split() for line in capsys.readouterr().out.splitlines() if line[:1].isdigit()
    }
    assert rows["new"].count("new") == 2 and rows["a"][3] == "1600" and "+52" in rows["b"]


def test_next_pairs_go_to_a_doubtful_new_leader_and_its_near_rivals():
    means = {f"old {at}": -0.5 * at for at in range(8)} | {"new": 0.1}
    fit = baseline(means, [0.03] * 8 + [0.5])
    assert {*fit.next_pairs(1).iloc[0, :2]} in ({"new", "old 0"}, {"new", "old 1"})
    assert (fit.next_pairs(5, focus="old 6")[["first", "second"]] == "old 6").any(axis=1).all()


@pytest.mark.parametrize("fit", [EARLIER, make_fit(NAMES, draws=50)], ids=["baseline", "blocks"])
def test_focus_takes_an_item_with_no_results(fit):
    with pytest.warns(bt.DataWarning, match="taken for a new item"):
        table = fit.next_pairs(3, focus=["e"])
    assert list(table["second"]) == ["e"] * 3 and table["first"].is_unique and (table["gain"] > 0).all()


def test_zones_add_up_the_chances_of_their_places(tmp_path, capsys):
    fit = make_fit(NAMES, draws=50)
    fixtures = [[*pair, True] for pair in combinations(NAMES, 2)] * 4
    fit = replace(fit, data=replace(fit.data, reading=replace(fit.data.reading, fixtures=fixtures)))
    table = fit.standings(zones={"top two": (1, 2), "down": (4, 4)})
    assert table["top two"].to_dict() == pytest.approx(
        {name: sum(p[:2]) for name, p in table.attrs["places"].items()}
    )
    np.testing.assert_array_equal(table["down"], table["p_last"])
    fit.save(path := tmp_path / "posterior.nc")
    assert main(["standings", str(path), "--zone", "top two=1-2", "--json"]) == 0
    assert [row["top two"] for row in json.loads(capsys.readouterr().out)] == list(table["top two"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LATER.leaderboard(anchor={"gone": 0}), "must be on the leaderboard"),
        (lambda: LATER.leaderboard(anchor={"new": 0}, since=EARLIER), "the earlier fit: the anchor must"),
        (lambda: LATER.leaderboard(since=baseline({"x": 0, "y": 1})), "none of these items"),
        (lambda: LATER.leaderboard(since="out"), "must be an earlier fit"),
        (lambda: DISPUTED.standings(zones={"top": (1, 5)}), "last place of the zone 'top'"),
        (lambda: DISPUTED.standings(zones={"points": (1, 2)}), "cannot be called"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bt.InputError, match=message):
        call()


def test_no_estimate_lies_outside_its_interval():
    fit = fit_of(RECORDS, [[0, 0, 0, 0]] * 99 + [[0, 1, 1, 1]])
    for table, name in [(fit.leaderboard(), "rating"), (fit.summary(), "rating")]:
        assert (
            table[name].between(table["rating_lower"], table["rating_upper"]).all()
            and table[name].iloc[0] > 0
        )
    for table in (fit.strengths(), fit.balance(), fit.top_block_size().to_frame().T):
        assert table["mean"].between(table["lower"], table["upper"]).all()


@pytest.mark.parametrize(("items", "games", "upsets"), [(5, 50, 0), (30, 50, 0), (6, 1000, 1)])
def test_a_perfect_order_is_one_ladder(items, games, upsets):
    first, second = np.triu_indices(items, 1)
    data = bt.Comparisons.from_edges(first, second, games, upsets * (second == first + 1))
    assert [one.correlation for one in assess(data, Likelihood(matchups=True))] == [0]
