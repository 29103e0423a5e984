"""What a spread fit and a baseline answer: their own strengths, tiers by a difference, and gaps."""

import json
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import expit, logit

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.posterior.partitions import differences
from tests.fits import fit_of, make_fit, make_plain_fit, make_spread_fit, make_timeline

GROUPS = make_spread_fit()
SMOOTH = make_spread_fit(np.linspace(1, -1, 9), [0] * 9, spread=0.7, error=0.08)
VAGUE = make_spread_fit(np.linspace(1, -1, 9), [0] * 9, spread=0.7, error=0.4)
LEVEL = make_spread_fit(np.zeros(6))


def by_brute_force(fit, apart, k):
    draws = fit.log_strength.reshape(-1, len(fit.items))
    draws = draws[:, np.argsort(-draws.mean(axis=0))]
    score = (draws[:, :, None] - draws[:, None] > logit(apart)).mean(axis=0) - 0.8
    every = [np.cumsum([0, *cuts]) for cuts in product([0, 1], repeat=len(score) - 1)]
    allowed = [tiers for tiers in every if k in (None, tiers[-1] + 1)]
    return max(allowed, key=lambda tiers: (score[tiers[:, None] < tiers].sum().round(9), -tiers[-1]))


@pytest.mark.parametrize(
    "fit", [SMOOTH, VAGUE, make_plain_fit(9), make_fit(9)], ids=lambda fit: fit.settings.model
)
@pytest.mark.parametrize(("apart", "k"), [(0.55, None), (0.7, None), (0.55, 1), (0.55, 4), (0.9, 9)])
def test_the_tiers_are_the_best_of_all_cuts(fit, apart, k):
    assert fit.summary(k, apart=apart)["tier"].tolist() == by_brute_force(fit, apart, k).tolist()


def test_equal_totals_take_the_fewest_tiers():
    ahead = np.array([[1.0] * 4 + [0], [0] * 5])
    assert differences.best_cuts(ahead, 0.2, None).tolist() == [0, 0]
    assert differences.best_cuts(np.c_[ahead, [1, 0]], 0.2, None).tolist() == [0, 1]


def test_of_very_many_items_some_stand_for_their_neighbours(monkeypatch):
    monkeypatch.setattr(differences, "MOST_ITEMS", 6)
    assert make_spread_fit([2] * 4 + [1] * 4 + [0] * 4).tiers().tolist() == [0] * 4 + [1] * 4 + [2] * 4


def test_exact_blocks_keep_their_own_tiers_unless_apart_is_given():
    fit = fit_of(GROUPS.data, np.tile([0, 0, 1, 1, 2, 2], (30, 1)), np.tile([1, 0.9, 0], (30, 1)))
    assert fit.tiers(apart=0.55).tolist() == [0, 0, 0, 0, 1, 1]
    assert fit.tiers().tolist() == [0, 0, 1, 1, 2, 2] and "p_gap" not in fit.borders()


def test_the_chance_of_a_tier_is_that_of_its_places_and_level_items_share_theirs():
    board, draws = VAGUE.leaderboard(), VAGUE.log_strength.reshape(-1, 9)
    tier_at = board["tier"].to_numpy()[(-draws).argsort().argsort()]
    for tier in range(1, board["tier"].max() + 1):
        np.testing.assert_allclose(
            board.sort_index()[f"p_tier_{tier}"], (tier_at == tier).mean(axis=0), atol=1e-6
        )
    np.testing.assert_allclose(VAGUE.summary()["p_top"], board["p_tier_1"])
    level = fit_of(GROUPS.data, [[0, 0, 1, 1, 1, 1]] * 9 + [[0] * 6])
    np.testing.assert_allclose(
        level.summary(apart=0.55)["p_top"], [0.9 + 0.1 / 3] * 2 + [0.1 / 3] * 4, atol=1e-6
    )


def test_within_one_block_the_items_are_not_level():
    draws, (a, b) = SMOOTH.log_strength.reshape(-1, 9), SMOOTH.items[:2]
    win = expit(draws[:, :, None] - draws[:, None]).mean(axis=0)
    np.testing.assert_allclose(SMOOTH.win_probabilities(), win, atol=1e-5)
    assert SMOOTH.predict(a, b)["win"] == pytest.approx(win[0, 1])
    assert SMOOTH.order_probability(a, b).tolist()[:2] == [(draws[:, 0] > draws[:, 1]).mean(), 0]
    assert SMOOTH.ranks()["median"].tolist() == list(range(1, 10))
    np.testing.assert_array_equal(SMOOTH.to_arviz().posterior["log_strength"], SMOOTH.log_strength)
    assert SMOOTH.loo().elpd != pytest.approx(fit_of(SMOOTH.data, np.zeros((400, 9), int)).loo().elpd)
    assert (SMOOTH.co_clustering() == 1).all(axis=None) and SMOOTH.partition().nunique() == 1


def test_next_pairs_goes_where_the_order_is_in_doubt():
    fit = make_spread_fit([3, 2, 0.02, 0, -2, -3], [0] * 6, spread=2, error=0.2)
    assert fit.next_pairs(1).iloc[0, :2].tolist() == list(fit.items[2:4])
    gains = VAGUE.next_pairs(36)
    assert len(gains.drop_duplicates(["first", "second"])) == 36 and (gains["gain"] > 0).all()


def test_a_borders_chance_of_a_gap_is_a_mean_over_its_pairs():
    fit = make_spread_fit([1, 1, 0, 0, 0, 0], spread=0.25)
    wide = np.mean(4 * fit.spread < 1)
    assert 0.3 < fit.gap_probability() == wide < 0.7
    for k in (2, 3, 5):
        tiers = fit.tiers(k).to_numpy()
        across = [
            (tiers[i], (i < 2) != (j < 2)) for i, j in product(range(6), repeat=2) if tiers[j] == tiers[i] + 1
        ]
        shares = [np.mean([is_across for tier, is_across in across if tier == at]) for at in range(k - 1)]
        np.testing.assert_allclose(fit.borders(k)["p_gap"], wide * np.array(shares))


@pytest.mark.parametrize(
    ("fit", "kind", "words"),
    [
        (GROUPS, "gap", "distinct groups (probability >99%): a gap lies after item"),
        (make_spread_fit([0.1, 0.1, 0, 0], spread=0.01, error=0.01), "gap", "(place 2, inside tier 1)"),
        (
            make_spread_fit(np.linspace(2, -2, 20), [0] * 20, spread=1.2),
            "no gap",
            "the tiers are cuts in a smooth range",
        ),
        (VAGUE, "cannot tell", "cannot tell whether there is a gap"),
        (LEVEL, "one tier", "No difference between groups clearly reaches the size that matters"),
    ],
    ids=["gap", "gap inside a tier", "no gap", "cannot tell", "one tier"],
)
def test_the_verdict_reaches_the_terminal_the_json_and_the_methods(fit, kind, words, tmp_path, capsys):
    fit.save(path := tmp_path / "fit.nc")
    assert main(["leaderboard", str(path)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert words in text and words in fit.methods() and "clear border" not in text
    assert ("= gap: >99% likely; the tier above is ahead 73% of the time =" in text) == (fit is GROUPS)
    assert main(["leaderboard", str(path), "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["gaps"]["verdict"], found["gap_probability"]) == (kind, fit.gap_probability())


def test_the_report_and_the_figure_show_the_gap(tmp_path):
    bt.write_report(GROUPS, page := tmp_path / "report.html")
    text = page.read_text()
    assert (
        "There are distinct groups" in text and 'class="divider t1 gap"' in text and "same tier" not in text
    )
    ax = bt.plot.gaps(GROUPS, ax=Figure())
    (band,) = ax.patches
    assert (band.get_y(), band.get_height()) == pytest.approx((-0.5, 1), abs=0.02)
    assert [line.get_xdata()[0] for line in ax.lines] == [3.5]
    assert not bt.plot.gaps(SMOOTH, ax=Figure()).patches


def test_it_is_saved_whole_in_format_4(tmp_path):
    import h5netcdf

    GROUPS.save(path := tmp_path / "fit.nc")
    loaded = bt.load(path)
    np.testing.assert_array_equal(loaded.log_strength, GROUPS.log_strength)
    assert loaded.settings == GROUPS.settings and loaded.parameters().equals(GROUPS.parameters())
    with h5netcdf.File(path) as file:
        assert file.attrs["format_version"] == 4


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        *(
            (lambda apart=apart: GROUPS.tiers(apart=apart), "between 0.5 and 1")
            for apart in (0.5, 1, 55, "x")
        ),
        (lambda: make_fit().gap_probability(), "--spread"),
        (lambda: make_plain_fit().gap_probability(), "no blocks"),
        (lambda: make_timeline().leaderboard(apart=0.6), "leave out .* apart"),
        (lambda: bt.fit(GROUPS.data, spread="learned", published=True), "published model .* no spread"),
        (lambda: bt.fit(GROUPS.data, spread=0.3), "spread must be"),
        (lambda: bt.fit(GROUPS.data, spread="learned", a=3), "spread model does not use"),
        (lambda: bt.fit_timeline(GROUPS.data, spread="learned"), "timeline takes no spread"),
    ],
)
def test_bad_input_is_refused_with_its_cause(ask, message):
    with pytest.raises(bt.InputError, match=message):
        ask()


def test_the_figure_of_gaps_names_the_items_on_the_scale_asked_for():
    ax, board = bt.plot.gaps(GROUPS, scale="elo", ax=Figure()), GROUPS.leaderboard(scale="elo")
    assert [text.get_text() for text in ax.get_xticklabels()] == [
        f"{place}. {name}" for name, place in board["position"].items()
    ]
    assert ax.collections[1].get_offsets()[:, 1].tolist() == board["rating"].tolist()
