"""Games between teams, from the sampler to the command. The tests share two fits."""

import json
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, log_expit, softmax

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.data.teams import side_names
from btsbm_jax.model.elo import Elo
from tests.fits import drift_of

pytestmark = pytest.mark.filterwarnings("ignore:These players nearly always")
QUIET = {"progress": False}
# Each game is a first side, a second, and the wins of each. Ann and Bob are sometimes one short.
GAMES = [("AB", "CD", 5, 2), ("AC", "BD", 4, 3), ("AD", "BC", 2, 4), ("AB", "C", 4, 1), ("D", "BC", 1, 3)]


@pytest.fixture(scope="module")
def fit():
    first, second, won, lost = zip(*GAMES, strict=True)
    data = bt.Comparisons.from_teams(map(list, first), map(list, second), won, lost)
    return bt.fit_baseline(data, spread="learned", draws=4000, **QUIET)


def club(games=400, seed=0):
    """A club's sheet of two or three a side over three years, and its players' true log strengths."""
    rng, rows = np.random.default_rng(seed), []
    truth = pd.Series(np.linspace(-1, 1, 12), [f"P{at:02}" for at in range(12)])
    for game in range(games):
        present = list(rng.permutation(truth.index))
        home, away = present[: rng.integers(2, 4)], present[-rng.integers(2, 4) :]
        lead = truth[home].sum() - truth[away].sum() + 0.8 * (len(home) - len(away)) + 0.4
        by = int(np.round(lead + rng.logistic()))
        rows.append(
            [
                f"{2020 + 3 * game // games}-06-{1 + game % 28:02}",
                ", ".join(home),
                ", ".join(away),
                max(by, 0),
                max(-by, 0),
            ]
        )
    return pd.DataFrame(rows, columns=["date", "home", "away", "home_goals", "away_goals"]), truth


def test_four_players_have_the_posterior_of_importance_sampling(fit):
    rng, size = np.random.default_rng(0), 2_000_000
    spread = np.abs(rng.normal(0, 2, size))
    own = dict(zip("ABCD", spread * rng.standard_normal((4, size)), strict=True))
    extra = rng.normal(0, 2.5, size) / np.sqrt(9 / 29)  # its prior SD is over the typical difference

    def lead(first, second):
        return sum(map(own.get, first)) - sum(map(own.get, second)) + extra * (len(first) - len(second))

    weights = softmax(
        sum(won * log_expit(x := lead(a, b)) + lost * log_expit(-x) for a, b, won, lost in GAMES)
    )
    level = sum(own.values()) / 4
    pairs = [(fit.spread, spread), (fit.coefficients["extra player"], extra + level)]
    pairs += [
        (fit.log_strength[..., at] ** k, (own[name] - level) ** k)
        for at, name in enumerate("ABCD")
        for k in (1, 2)
    ]
    for draws, exact in pairs:
        batches = draws.reshape(40, -1).mean(axis=1)
        error = np.hypot(batches.std() / 40**0.5, np.sqrt(weights**2 @ (exact - weights @ exact) ** 2))
        assert abs(batches.mean() - weights @ exact) < 4.5 * error < 0.08
    assert fit.predict(("A",), ("C", "D"))["win"] == pytest.approx(weights @ expit(lead("A", "CD")), abs=0.01)


def test_a_side_may_be_given_in_any_order_and_a_stranger_is_a_newcomer(fit):
    odds = fit.predict(("A", "B"), ("C", "D"))
    assert odds.equals(fit.predict("B+A", ("D", "C")))
    many = fit.predict([("A", "B"), ("A", "C")], "D")
    assert list(many.index) == [("A + B", "D"), ("A + C", "D")]
    with pytest.warns(bt.DataWarning, match="1 newcomer.*'Zed'"):
        new = fit.predict(("A", "Zed"), ("C", "D"))["win"]
    a, _, c, d = fit.log_strength.reshape(-1, 4).T
    assert new == pytest.approx(
        expit(a + np.random.default_rng(1).normal(0, fit.spread.ravel()) - c - d).mean(), abs=0.01
    )
    for sides, fault in [
        (("A+B", "B+C"), "'B' is on both sides"),
        (("A+A", "C"), "twice"),
        (((), "C"), "no player"),
    ]:
        with pytest.raises(bt.InputError, match=fault):
            fit.predict(*sides)


@pytest.mark.parametrize(
    "question",
    [
        lambda fit: fit.head_to_head(),
        lambda fit: fit.next_pairs(),
        lambda fit: fit.matchups(),
        lambda fit: fit.cycles(),
        lambda fit: fit.usual_edges(),
        lambda fit: fit.standings(),
        lambda fit: fit.predict_first(["A", "B", "C"]),
        lambda fit: fit.data.win_matrix(),
        lambda fit: bt.plot.win_matrix(fit.data),
        lambda fit: bt.fit(fit.data),
        lambda fit: bt.fit_baseline(fit.data),
        lambda fit: bt.fit_baseline(fit.data, schedule=True),
        lambda fit: bt.fit_baseline(fit.data, spread="learned", matchups=True),
        lambda fit: bt.fit_timeline(bt.read(club(30)[0], teams=True, time="date")),
        lambda fit: bt.read(club(30)[0].assign(pitch=["a", "b"] * 15), teams=True, context="pitch"),
    ],
)
def test_what_has_no_meaning_for_teams_is_refused_with_the_reason(fit, question):
    with pytest.raises(bt.InputError, match="teams"):
        question(fit)


@pytest.mark.filterwarnings("ignore::btsbm_jax.base.errors.ParetoKWarning")
def test_a_fit_is_saved_whole_and_answers_every_other_question(fit, tmp_path, capsys):
    matplotlib.use("agg")
    loaded = bt.load(folder := str(bt.write_results(fit, tmp_path / "club")))
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    assert loaded.summary()["wins"].to_dict() == {"A": 15, "B": 19, "C": 14, "D": 8}
    assert ("A + B", "C + D") in loaded.loo().pointwise.index and "sum of their players" in loaded.methods()
    assert "A + B" in loaded.posterior_predictive(5)["first"] and "own record" not in loaded.findings()
    assert bt.compare({"one": fit, "other": loaded})["elpd_diff"].abs().max() < 1e-6
    assert main(["predict", folder, "A+B", "D+C", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["win"] == pytest.approx(
        fit.predict("A+B", "C+D")["win"], abs=1e-4
    )
    assert main(["sides", folder, *"ABCD", "--json"]) == 0
    assert [row["first"] for row in json.loads(capsys.readouterr().out)] == list(
        map(list, fit.even_sides(list("ABCD"))["first"])
    )


@pytest.mark.parametrize("present", [2, 7, 10])
def test_even_sides_are_the_best_of_all_the_splits(present):
    data = bt.read(club(100)[0], teams=True, time="date")
    fit, names = drift_of(data, "year", coefficient=[0.8]), list(data.items[:present])
    worth = fit.strengths()["mean"][names]
    worth += fit.path[..., [2]].mean() - worth.iloc[0]  # back on the scale of the paths
    sides = {frozenset([one, tuple(sorted({*names} - {*one}))]) for one in combinations(names, present // 2)}
    gaps = {
        split: abs(np.subtract(*(worth[list(side)].sum() + 0.8 * len(side) for side in split)))
        for split in sides
    }
    table = fit.even_sides(names, 4, period=2022)
    assert list(map(frozenset, table[["first", "second"]].to_numpy())) == sorted(gaps, key=gaps.get)[:4]
    assert table["win"][0] == pytest.approx(fit.predict(*table.iloc[0, :2], period=2022)["win"])
    assert table["win"][0] == pytest.approx(fit.in_period(2022).predict(*table.iloc[0, :2])["win"], abs=1e-5)
    with pytest.raises(bt.InputError, match="from 2 to 22 players, not 23"):
        fit.even_sides(range(23))


def test_elo_rates_a_side_by_its_players_mean():
    data = bt.Comparisons.from_teams([["A", "B"], ["A"]], [["C"], ["B", "C"]])
    rows = data.matches.take(np.argsort(-side_names(data.items, data.matches)[data.matches.first].str.len()))
    assert list(side_names(data.items, rows)[rows.first]) == ["A + B", "A"]
    change = 0.5 * (1 - expit(0.5))
    found = Elo(np.array([1.0, 0, 0]), 0.5, 0).chances(rows, [0, 1])[:, 0]
    np.testing.assert_allclose(found, expit([0.5, 1 + change]))


def test_simulated_teams_follow_their_players_sums():
    truth = bt.simulate_design(3, n_items=12, team_size=3, matches=300)
    rows = truth.data.matches
    assert all(len(set(game)) == 6 for game in rows.sides.T.tolist())
    lead = rows.contrasts(12) @ truth.log_strength
    surprise = rows.first_wins - rows.games * expit(lead)
    assert abs(surprise @ lead) < 4 * np.sqrt(rows.games * expit(lead) * expit(-lead) @ lead**2)


@pytest.mark.slow
@pytest.mark.parametrize("time", [None, "date"])
def test_rank_finds_the_players_with_every_term(time, tmp_path):
    games, truth = club()
    games = games.assign(
        w=np.resize([1, 0.5], len(games)), wind=np.resize([1, 0, -2], len(games)), night=games.index // 4
    )
    fit = bt.rank(
        games, teams=True, time=time, weight="w", covariates="wind", cluster="night", home=True, **QUIET
    )
    assert fit.convergence().converged and fit.settings.likelihood.models_ties and fit.data.matches.is_graded
    board, learned = fit.leaderboard().loc[truth.index], fit.parameters()
    assert ((board["rating_lower"] < truth) & (truth < board["rating_upper"])).sum() >= 10
    assert board["rating"].corr(truth) > 0.9
    for name, value in {
        "coefficient[extra player]": 0.8,
        "coefficient[wind]": 0,
        "home_advantage": np.exp(0.4),
    }.items():
        assert abs(learned["mean"][name] - value) < learned["upper"][name] - learned["lower"][name]
    odds = fit.forecast(games[:1].drop(columns="date").assign(wind=0))["win"][0]
    home, away = (tuple(games[side][0].split(", ")) for side in ("home", "away"))
    assert odds == pytest.approx(fit.predict(home, away, home)["win"])
    bt.write_report(fit, tmp_path / "report.html")


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"time": "date", "live": True}])
def test_a_backtest_of_teams_beats_the_base_rates(options):
    table = bt.backtest(club()[0], folds=2, teams=True, **options, **QUIET)
    assert table["diff"]["base rates"] > 2 * table["se_diff"]["base rates"] and table["diff"]["elo"] > 0
    assert table.attrs["forecasts"]["first"].str.contains(" + ", regex=False).all()
