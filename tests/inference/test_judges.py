"""Judges, two kinds of cluster, reliability, misfit and tiers by shares."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.data.folds import Folds
from btsbm_jax.data.periods import linked
from btsbm_jax.inference.choosing import choose
from btsbm_jax.inference.ranking import loader
from btsbm_jax.model.dependence import assess, learned_weights
from btsbm_jax.model.judges import discounted, panel_of
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.plain import PlainFit
from btsbm_jax.reading.options import ChoosingOptions
from tests.fits import drift_of, make_cycle, make_drift

TRUTH = pd.Series(np.linspace(1.5, -1.5, 12), [f"e{at:02}" for at in range(12)])
ODD = {"coin": 0, "<b>contrary</b>": -1, "lefty": 0, "fan": 1}
DISCOUNT = Settings(likelihood=Likelihood(discount=True))


def panel(judges=None, each=80, seed=0):
    """Votes by judges of these sharpnesses. Lefty always votes left, and fan always for e10."""
    rng, rows = np.random.default_rng(seed), []
    for judge, sharpness in (judges or dict.fromkeys(map("j{}".format, range(10)), 1) | ODD).items():
        for _ in range(each):
            pair = rng.choice(TRUTH.index, 2, replace=False)
            if judge == "fan":
                pair = rng.permutation(["e10", rng.choice(TRUTH.index.drop("e10"))])
            winner = pair[int(rng.random() > expit(sharpness * (TRUTH[pair[0]] - TRUTH[pair[1]])))]
            rows.append([judge, *pair, {"lefty": pair[0], "fan": "e10"}.get(judge, winner)])
    return pd.DataFrame(rows, columns=["worker", "left", "right", "winner"])


VOTES = panel()


def plain(data, sd=0.3):
    draws = np.random.default_rng(0).normal(TRUTH[list(data.items)], sd, (2, 500, data.n_items))
    draws = np.float32(draws - draws.mean(axis=2, keepdims=True))
    return PlainFit._of(
        data, Settings(None, None, None, chains=2, draws=500), log_strength=draws, spread=np.ones((2, 500))
    )


def chosen(source, **options):
    return choose(loader(source, options, ChoosingOptions), options)


def test_those_who_are_out_of_line_are_named_and_the_table_agrees_with_the_raw_votes():
    table = plain(bt.read(VOTES, judge="worker")).judges()
    assert set(table.index[table["p_careful"] < 0.5]) == set(ODD)
    assert (
        table["favourite"][table["favourite"] != ""].to_dict()["fan"] == "e10"
        and not table["favourite"].filter(like="j").any()
    )
    by_judge = VOTES.assign(left=VOTES["winner"] == VOTES["left"]).groupby("worker")
    pd.testing.assert_series_equal(
        table["first_side"].sort_index(), by_judge["left"].mean(), check_names=False
    )
    right = VOTES["winner"] == VOTES[["left", "right"]].min(axis=1)
    np.testing.assert_allclose(
        table["agreement"].sort_index(), right.groupby(VOTES["worker"]).mean(), atol=0.1
    )
    true = pd.Series(ODD).drop("fan").reindex(table.index.drop("fan"), fill_value=1)
    assert true.between(table["lower"][true.index], table["upper"][true.index]).sum() >= 11
    assert (table["votes"] == 80).all() and table["infit"][list(ODD)].min() > table["infit"].drop(
        list(ODD)
    ).max()


def test_a_judge_changes_no_weight_until_the_discount():
    data, bare = bt.read(VOTES, judge="worker"), bt.read(VOTES)
    assert {k: v.tolist() for k, v in data.matches.arrays().items()} == {
        k: v.tolist() for k, v in bare.matches.arrays().items()
    }
    careful, weighted = plain(data).judges()["p_careful"], discounted(data, DISCOUNT).matches
    by_hand = bt.read(VOTES.assign(w=VOTES["worker"].map(careful)), weight="w").matches
    np.testing.assert_allclose(weighted.weighted, by_hand.weighted, atol=1e-9)


def test_the_discount_invents_no_correlation_among_the_careful():
    votes = panel({f"j{at}": 1 if at < 8 else 0 for at in range(20)})
    data = bt.read(votes, judge="worker", cluster="worker")
    (before,), (after,) = (
        assess(one, Likelihood(), test=False) for one in (data, discounted(data, DISCOUNT))
    )
    assert before.effective < 0.7 and after.effective > 0.95


def test_a_fold_weighs_its_judges_on_its_training_votes_alone():
    turning = pd.concat(
        [
            panel(dict.fromkeys("abcdef", 1)).assign(year=2020),
            panel({"a": -1, "b": 1, "c": 1, "d": 1}, 300, 1).assign(year=2021),
        ]
    )
    data = bt.read(turning, judge="worker", time="year")
    assert panel_of(data, "year").named == ["a"]
    assert panel_of(Folds.of(data, 1, 0).training(data, 1), "year").named == []


def test_rankings_timelines_and_linked_periods_have_judges(tmp_path):
    rng = np.random.default_rng(0)
    scores = [
        [f"{judge} {sheet}", judge, item, (-1 if judge == "g" else 1) * TRUTH[item] + rng.gumbel()]
        for judge in "abcdefg"
        for sheet in range(6)
        for item in rng.choice(TRUTH.index, 6, replace=False)
    ]
    table = pd.DataFrame(scores, columns=["sheet", "rater", "item", "score"])
    (data,) = chosen(table, event="sheet", item="item", value="score", best="high").sets
    weighted = discounted(data, DISCOUNT)
    assert panel_of(data, None).named == ["g"] and weighted.rankings.weight.round().sum() == 36
    dated = VOTES.assign(year=np.resize([2020, 2021], len(VOTES)))
    for data in (
        bt.read(dated, judge="worker", time="year"),
        linked(bt.read(dated, judge="worker", by="year")),
    ):
        drift_of(data, "year").save(tmp_path / "fit.nc")
        assert set(bt.load(tmp_path / "fit.nc").judges().query("p_careful < 0.5").index) == set(ODD)


def test_rank_finds_the_column_and_that_never_causes_an_error():
    assert chosen(VOTES).sets[0].reading.columns["judge"] == "worker"
    assert chosen(VOTES, judge=False).sets[0].votes is None
    mixed = pd.DataFrame({"race": [1, 1, 2, 2], "item": [*"abab"], "place": [1, 2, 2, 1], "judge": [*"wxyz"]})
    assert chosen(mixed, event="race", item="item", value="place").sets[0].votes is None


def test_odd_panels_get_a_plain_note_or_error():
    def words(votes):
        data = bt.read(votes, judge="worker")
        return " ".join([*data.reading.notes, panel_of(data, None).in_words(discounted=False)])

    assert "only one judge" in words(panel({"a": 1}))
    sparse = pd.concat([panel({"": 1, "b": 1}), panel({"c": 1}, 1)])
    assert "blank in 80 matches" in words(sparse) and "1 judge has only one match" in words(sparse)
    camps = panel({"a": 1.5, "b": -1.5}, 600)
    assert "Each of the 2 judges is out of line" in words(camps)
    with pytest.raises(bt.InputError, match="nobody to discount"):
        bt.fit(bt.read(camps, judge="worker"), discount=True)
    with pytest.raises(bt.InputError, match="needs their column"):
        bt.fit(bt.read(VOTES), discount=True)
    with pytest.raises(bt.InputError, match="name no judges"):
        plain(bt.read(VOTES)).judges()


def test_the_command_and_the_page_name_them_as_text(tmp_path, capsys):
    fit = plain(bt.read(VOTES, judge="worker"))
    for _ in range(2):  # the second run must know the first one's files
        folder = str(bt.write_results(fit, tmp_path / "out"))
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;contrary" in page and "<b>contrary" not in page
    assert main(["judges", folder, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [row["judge"] for row in rows] == list(fit.judges().index)
    assert main(["judges", folder]) == main(["next", folder]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert (
        "Of the 14 judges, 4 are out of line" in said
        and "most change to 'e10'" in said
        and "Reliability 0.9" in said
    )
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "out/items.csv")["sd"], 0.3 * (11 / 12) ** 0.5, rtol=0.1
    )


def crossed(by_prompt, by_judge):
    rng, n = np.random.default_rng(0), 12_000
    first, prompt, judge = rng.integers(12, size=n), rng.integers(60, size=n), rng.integers(80, size=n)
    second = (first + rng.integers(1, 12, n)) % 12
    own = [TRUTH.to_numpy()[x] / 3 for x in (first, second)]
    for sd, cluster in ((by_prompt, prompt), (by_judge, judge)):
        effects = rng.normal(0, sd, (80, 12))
        own = [own[0] + effects[cluster, first], own[1] + effects[cluster, second]]
    won = rng.random(n) < expit(own[0] - own[1])
    sides = {"winner": np.where(won, first, second), "loser": np.where(won, second, first)}
    return pd.DataFrame(sides).map("e{:02}".format).assign(prompt=prompt, worker=judge)


def test_two_kinds_of_cluster_add_their_terms(tmp_path):
    votes = crossed(0.6, 0.6)
    assert set(chosen(votes).chosen["cluster"]) == {"prompt", "worker"}
    assert chosen(crossed(0.6, 0)).chosen["cluster"] == "prompt"
    assert chosen(votes.drop(columns="worker").assign(question=votes["prompt"])).chosen["cluster"] in (
        "prompt",
        "question",
    )
    data = bt.read(votes, cluster=["prompt", "worker"])
    found, inverse = assess(data, Likelihood()), 1
    for one, column in zip(found, ("prompt", "worker"), strict=True):
        alone = assess(bt.read(votes, cluster=column), Likelihood())[0]
        assert 0.9 * alone.correlation < one.correlation < alone.correlation
        cells = votes.melt(column, ["winner", "loser"]).groupby([column, "value"])["value"].transform("size")
        inverse += one.correlation * (cells.to_numpy().reshape(2, -1).min(axis=0) - 1)
    total = learned_weights(data, Likelihood(), found) @ data.matches.games
    assert (
        total
        == pytest.approx((1 / inverse).sum())
        == pytest.approx(len(votes) * found[0].effective * found[1].effective)
    )
    replace(plain(data), _assessed=found).save(tmp_path / "fit.nc")
    assert list(bt.load(tmp_path / "fit.nc").dependence().index[:2]) == ["cluster", "second cluster"]
    with pytest.raises(bt.InputError, match="two different"):
        bt.read(votes, cluster=["prompt", "prompt"])


def test_reliability_follows_its_formula_and_spearman_and_brown():
    fit = plain(bt.read(VOTES), sd=1)
    reliability, more = fit.reliability(0.9)
    assert reliability == pytest.approx(TRUTH.var(ddof=0) / (TRUTH.var(ddof=0) + 11 / 12), abs=0.02)
    times = 1 + more / len(VOTES)
    assert times * reliability / (1 + (times - 1) * reliability) == pytest.approx(0.9, abs=1e-4)
    assert (
        fit.reliability(0.3)["more_comparisons"] == 0
        and 0 < make_drift().reliability(period=2020).iloc[0] < 1
    )


def test_misfit_finds_a_cycle_and_is_quiet_without_one():
    cycle = make_cycle()
    for by in ("item", "pair"):
        np.testing.assert_allclose(cycle.misfit(by), [[64, 64, 0]] * 3, atol=1e-4)  # (90 − 50)² / 25
    rng = np.random.default_rng(0)
    first, second = np.transpose(list(combinations(TRUTH.index, 2)))
    won = rng.binomial(40, expit(TRUTH[first].to_numpy() - TRUTH[second].to_numpy()))
    table = plain(bt.Comparisons.from_edges(first, second, won, 40 - won), sd=1e-3).misfit("pair")
    assert abs(table["infit"].mean() - 1) < 4 * (2 / 66) ** 0.5 and (table["p"] < 0.05).sum() <= 9
    assert list(make_drift().misfit("pair").index.names) == ["first", "second", "period"]


def test_tiers_hold_the_shares_that_were_asked_for(tmp_path, capsys):
    fit, shares = plain(bt.read(VOTES)), [0.25, 0.5, 0.25]
    assert (
        list(fit.tiers(shares=shares))
        == list(fit.summary(shares=shares)["tier"])
        == [0] * 3 + [1] * 6 + [2] * 3
    )
    assert list(fit.tiers(shares=[0.01, 0.98, 0.01]).value_counts().sort_index()) == [1, 10, 1]
    assert set(make_drift().summary(shares=[0.5, 0.5]).groupby(["period", "tier"]).size()) == {2}
    fit.save(path := str(tmp_path / "posterior.nc"))
    assert main(["leaderboard", path, "--shares", "0.25,0.5,0.25", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [row["tier"] for row in printed["items"]].count(2) == 6 and printed["shares"] == shares
    assert main(["report", path, "--shares", "0.25,0.5,0.25", "--figure", str(tmp_path / "tiers.png")]) == 0
    assert "25%, 50% and 25% of the items" in (tmp_path / "report.html").read_text()
    for bad, message in [
        ({"shares": [0.5, 0.4]}, "add up to 0.9"),
        ({"shares": [1], "apart": 0.6}, "only one"),
        ({"shares": [1], "k": 2}, "leave out k"),
        ({"shares": [-1, 2]}, "each of the shares"),
    ]:
        with pytest.raises(bt.InputError, match=message):
            fit.tiers(**bad)


@pytest.mark.slow
def test_the_discount_puts_the_fans_item_back():
    with pytest.warns(bt.DataWarning, match="4 are out of line.*--discount"):
        raw = bt.rank(VOTES, plain=True, cluster=False, progress=False)
    fit = bt.rank(VOTES, plain=True, cluster=False, discount=True, progress=False)
    assert raw.leaderboard()["position"]["e10"] <= 8 and fit.leaderboard()["position"]["e10"] >= 10
    assert "under a half for 4 judges" in fit.methods() and "was weighted by" not in fit.methods()
    assert (
        fit.settings.to_json()["likelihood"]["discount"]
        and "discount" not in raw.settings.to_json()["likelihood"]
    )

    def loss_on_careful_judges(discount):
        table = bt.backtest(VOTES, folds=2, plain=True, discount=discount, progress=False)
        assert any("out of line" in note for note in table.attrs["notes"]) == discount
        games = table.attrs["forecasts"]
        games = games[~VOTES["worker"].isin(ODD).to_numpy()[games["row"] - 1]]
        return -np.log(games["wins"] * games["ours_win"] + games["losses"] * games["ours_loss"]).mean()

    assert loss_on_careful_judges(True) < loss_on_careful_judges(False) - 0.02
