import io
import re
import warnings
from dataclasses import replace
from itertools import pairwise

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import btsbm_jax as bt
from btsbm_jax.report.figures import names
from btsbm_jax.report.figures import names as figure_names
from btsbm_jax.report.figures.style import tier_colours
from tests.fits import fit_of, make_cycle, make_fit, make_plain_fit
from tests.report.names import AWKWARD

LISTS = [bt.plot.strengths, bt.plot.ranks, bt.plot.membership]
MATRICES = [bt.plot.win_matrix, bt.plot.partition_matrix, bt.plot.co_clustering]
OTHERS = [bt.plot.k_posterior, bt.plot.block_win_probabilities, bt.plot.trace, bt.plot.predictive_check]
ACROSS = [bt.plot.k_by_season, bt.plot.top_block_size, bt.plot.top_block_probability, bt.plot.balance]

pytestmark = pytest.mark.filterwarnings("error::UserWarning:matplotlib", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def fit():
    return make_fit(9, home=True, ties=True, draws=50)


@pytest.fixture(scope="module")
def seasons():
    return {
        "2001": make_fit(list("abcdef"), k=2, draws=40),
        "$2002": make_fit(list("bcdefg"), k=3, draws=40, seed=1),
        "2003": make_fit(list("fedcba"), k=3, draws=40, seed=2),
    }


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def rated(fit):
    names = {"rating": "mean", "rating_lower": "lower", "rating_upper": "upper"}
    return fit.leaderboard()[list(names)].rename(columns=names)


def cells(ax):
    return np.ma.filled(ax.images[0].get_array().astype(float), np.nan)


def assert_legible(ax):
    """Drawn without a warning, inside the figure, with names that are large enough and do not touch."""
    with warnings.catch_warnings(action="error"):
        ax.figure.draw_without_rendering()
    drawn, page = ax.get_tightbbox(), ax.figure.bbox.padded(1)
    assert page.contains(*drawn.min) and page.contains(*drawn.max)
    labels = ax.get_yticklabels()
    heights = ax.transData.transform([(0, y) for y in ax.get_yticks()])[:, 1] * 72 / ax.figure.dpi
    assert labels[0].get_fontsize() >= 6.5
    assert all(abs(a - b) >= labels[0].get_fontsize() for a, b in pairwise(heights))


@pytest.mark.parametrize("draw", LISTS + MATRICES + OTHERS)
@pytest.mark.parametrize(
    "options", [{"items": AWKWARD[2:9]}, {"items": 2, "k": 1, "noise": 0}], ids=["7", "2"]
)
def test_small_figures_are_legible(draw, options):
    assert_legible(draw(make_fit(**options, draws=20), ax=Figure()))


@pytest.mark.parametrize(
    ("draw", "n", "named"),
    [(bt.plot.win_matrix, 105, 105), (bt.plot.strengths, 440, 440), (bt.plot.co_clustering, 440, 74)],
)
def test_large_figures_are_legible(draw, n, named):
    items = [*AWKWARD, *(f"Player {i}" for i in range(n - len(AWKWARD)))]
    ax = draw(make_fit(items, k=52, draws=10, density=0.05), ax=Figure())
    assert_legible(ax)
    assert len(set(rows(ax))) == named
    assert any("is named" in text.get_text() for text in ax.texts) == (named < n)


def test_names_are_thinned_to_fit_the_axes_given():
    figure = Figure(figsize=(12, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    assert bt.plot.ranks(make_fit(105, draws=10), ax=right) is right
    assert_legible(right)
    assert tuple(figure.get_size_inches()) == (12, 4) and not left.has_data()


def test_without_axes_pyplot_gets_one_new_figure(fit):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    ax = bt.plot.k_posterior(fit)
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)


def test_names_are_text_and_stay_distinct():
    texts, font = names.labels([*AWKWARD, "x" * 5000 + "1", "x" * 5000 + "2", "\U0010fffd"])
    assert len(set(texts)) == len(texts) and max(map(len, texts)) <= names.LONGEST
    assert {r"$\frac{1}{$ & 50%", "Filip Krajinović", r"bell\x07 and \u202eflip", r"\U0010fffd"} < set(texts)
    assert "1871" in texts[8] and "1902" in texts[9]
    assert not font["parse_math"]


def test_a_name_stays_text_in_svg():
    ax = bt.plot.strengths(make_fit(["<b>$x$ & y", "z"], draws=10), ax=Figure())
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert ">&lt;b&gt;$x$ &amp; y</text>" in svg.getvalue()


@pytest.mark.parametrize(
    ("draw", "options", "table"),
    [
        (bt.plot.strengths, {}, rated),
        (bt.plot.strengths, {"k": 4, "log": False}, lambda fit: fit.strengths(4, log=False)),
        (bt.plot.ranks, {"top": 4}, lambda fit: fit.ranks()),
    ],
)
def test_each_interval_is_beside_its_name(fit, draw, options, table):
    ax = draw(fit, **options, ax=Figure())
    assert rows(ax) == list(fit.summary().index[: options.get("top")])
    lines, dots = ax.collections
    drawn = np.column_stack([dots.get_offsets()[:, 0], np.array(lines.get_segments())[:, :, 0]])
    np.testing.assert_allclose(drawn, table(fit).loc[rows(ax)])


def test_heat_maps_hold_the_fits_probabilities(fit):
    ax = bt.plot.membership(fit, 4, ax=Figure())
    np.testing.assert_allclose(cells(ax), fit.membership(4).loc[rows(ax)])
    ax = bt.plot.co_clustering(fit, ax=Figure())
    np.testing.assert_allclose(cells(ax), fit.co_clustering().loc[rows(ax), rows(ax)])
    ax = bt.plot.block_win_probabilities(fit, ax=Figure())
    np.testing.assert_allclose(cells(ax), fit.block_win_probabilities())


def test_the_win_matrix_follows_a_fact_and_tells_no_win_from_no_match():
    data = bt.Comparisons.from_matrix([[0, 3, 0], [0, 0, 2], [0, 1, 0]], ["a", "b", "c"])
    data = replace(data, facts=data.facts.assign(rank=[2, np.nan, 1]))
    ax = bt.plot.win_matrix(data, "rank", ax=Figure())
    assert rows(ax) == ["c", "a", "b"]
    np.testing.assert_array_equal(
        cells(ax).round(), [[np.nan, np.nan, 1], [np.nan, np.nan, 3], [2, 0, np.nan]]
    )
    assert list(ax.child_axes[0].patches[0].get_data().values) == [3, 3, 6]
    assert rows(bt.plot.win_matrix(data, ax=Figure())) == ["a", "b", "c"]


@pytest.mark.parametrize("which", ["estimate", "upper", "lower", "horizontal", "tiers"])
def test_boxes_hold_the_blocks_of_the_partition(fit, which):
    blocks = fit.tiers() if which == "tiers" else getattr(fit.credible_ball(), which)
    ax = bt.plot.partition_matrix(fit, which, ax=Figure())
    assert blocks[rows(ax)].is_monotonic_increasing
    assert [box.get_width() for box in ax.patches] == list(np.bincount(blocks))
    order = [fit.items.index(name) for name in rows(ax)]
    wins = fit.data.win_matrix()[np.ix_(order, order)]
    np.testing.assert_allclose(np.nan_to_num(cells(ax)) * (wins + wins.T), wins)


def test_k_has_its_prior_and_posterior(fit):
    ax = bt.plot.k_posterior(fit, ax=Figure())
    assert ax.patches[2].get_height() == (fit.n_blocks == 3).mean()
    np.testing.assert_allclose(ax.lines[0].get_ydata()[:5], fit.settings.prior.pmf(9)[:5])


def test_traces_have_a_line_for_each_chain(fit):
    def lines(*quantity, **item):
        return [line.get_ydata() for line in bt.plot.trace(fit, *quantity, **item, ax=Figure()).lines]

    np.testing.assert_array_equal(lines(), fit.n_blocks)
    np.testing.assert_array_equal(lines("tie_threshold"), fit.tie_threshold)
    centred = fit.log_strength[..., 2] - fit.log_strength.mean(axis=-1)
    np.testing.assert_allclose(lines(item=fit.items[2]), centred, atol=1e-6)


def test_the_predictive_check_fails_on_cycles_and_on_too_few_upsets():
    def said(fit):
        ax = bt.plot.predictive_check(fit, ax=Figure())
        return " ".join(text.get_text() for text in ax.findobj(Text)), ax.collections

    assert "stray further than the model allows" in said(make_cycle())[0]
    assert "stray no further" in said(make_cycle(won=52, lost=48))[0]
    data = bt.Comparisons.from_edges(["a"], ["b"], 990, 10, items=["a", "b", "idle"])
    text, (_, inside, outside) = said(fit_of(data, [[0, 1, 1]] * 10, [[0.5, -0.5]] * 10))
    assert "0 of 1 bands" in text and not len(inside.get_offsets())
    np.testing.assert_allclose(outside.get_offsets(), [[0.731, 0.01]], atol=1e-3)


@pytest.mark.parametrize("draw", ACROSS)
def test_figures_across_seasons_keep_their_order(seasons, draw):
    ax = draw(seasons, ax=Figure())
    assert_legible(ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == list(seasons)


def test_figures_across_seasons_hold_each_seasons_values(seasons):
    overview = bt.overview(seasons)
    for ax, column in [
        (bt.plot.top_block_size(seasons, ax=Figure()), "top_size"),
        (bt.plot.balance(seasons, "top_share", ax=Figure()), "top_share_balance"),
    ]:
        np.testing.assert_allclose(ax.lines[0].get_ydata(), overview[column])
        assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == overview[f"{column}_upper"].max()
    ax = bt.plot.k_by_season(seasons, ax=Figure())
    assert [int(rows(ax)[row]) for row in cells(ax).argmax(axis=0)] == list(overview["k_mode"])

    chances = [fit.top_block_probability().get("a", np.nan) for fit in seasons.values()]
    ax = bt.plot.top_block_probability(seasons, ax=Figure())
    np.testing.assert_allclose(cells(ax)[rows(ax).index("a")], chances)
    assert (
        len(bt.plot.top_block_probability(seasons, top=None, ax=Figure()).collections[0].get_offsets()) == 18
    )
    tiers = [fit.tiers().get("a", np.nan) for fit in seasons.values()]
    np.testing.assert_array_equal(bt.plot.item_tier(seasons, "a", ax=Figure()).lines[0].get_ydata(), tiers)


@pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
@pytest.mark.parametrize(("se", "column"), [("paired", "se_diff"), ("paper", "se_diff_paper")])
def test_the_elpd_gain_is_the_fits_over_the_baselines(se, column):
    fits = {str(seed): make_fit(6, seed=seed, draws=50) for seed in range(2)}
    plain = {name: make_plain_fit(6, seed=int(name), draws=50) for name in reversed(fits)}
    ax = bt.plot.elpd_gain(fits, plain, se=se, ax=Figure())
    gains = [fits[name].loo().elpd - plain[name].loo().elpd for name in fits]
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), gains)
    band = ax.collections[0].get_paths()[0].vertices
    error = bt.compare({"fit": fits["0"], "plain": plain["0"]}).loc["plain", column]
    assert np.ptp(band[band[:, 0] == 0, 1]) == pytest.approx(2 * error)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: bt.plot.win_matrix(fit, "age"), "These data have: 'rank'"),
        (lambda fit: bt.plot.partition_matrix(fit, "best"), "'horizontal'"),
        (lambda fit: bt.plot.strengths(fit, top=0), "top must be"),
        (lambda fit: bt.plot.strengths({"a": fit}), "expected a Fit"),
        (lambda fit: bt.plot.strengths(fit, ax="left"), "ax must be"),
        (lambda fit: bt.plot.trace(fit, "spread"), "'home_advantage'"),
        (lambda fit: bt.plot.trace(fit, item="nobody"), "no item is named 'nobody'. The nearest names are"),
        (lambda fit: bt.plot.balance(fit), "dict of one or more fits"),
        (
            lambda fit: bt.plot.item_tier({"a": fit}, "nobody"),
            "no item is named 'nobody'. The nearest names are",
        ),
        (lambda fit: bt.plot.elpd_gain({"a": fit}, {}), "no baseline for 'a'"),
    ],
)
def test_bad_arguments_say_what_to_change(fit, call, message):
    with pytest.raises(bt.InputError, match=message):
        call(fit)


def test_letters_that_no_font_has_are_warned_of_and_spelled_whole(monkeypatch):
    monkeypatch.setattr(
        figure_names, "_family_with", lambda c: None if "\u0900" <= c < "\u0980" else "DejaVu Sans"
    )
    with pytest.warns(bt.DataWarning, match="No installed font"):
        texts, _ = figure_names.labels(["रामकृष्ण परमहंस", "रामकृष्ण परमार", "Ann"])
    assert len(set(texts)) == 3
    assert all(re.fullmatch(r"(\\u09[0-9a-f]{2}|[… ])+", text) for text in texts[:2])


def test_neighbouring_tiers_differ_in_lightness():
    colours = tier_colours(13)[:, :3]
    light = (colours**2.2 @ [0.2126, 0.7152, 0.0722]) + 0.05
    assert np.maximum(light[1:] / light[:-1], light[:-1] / light[1:]).min() > 2.5


@pytest.mark.parametrize(
    "name", ["strengths", "ranks", "membership", "co_clustering", "block_win_probabilities"]
)
def test_a_figure_of_tiers_marks_a_weak_border(name):
    data = bt.Comparisons.from_edges(list("ab"), list("bc"))
    for level, marked in ((44, True), (4, False)):
        ax = getattr(bt.plot, name)(fit_of(data, [[0, 1, 2]] * 56 + [[0, 0, 1]] * level), ax=Figure())
        assert any("weak border" in text.get_text().lower() for text in ax.texts) == marked


@pytest.mark.parametrize("draw", [bt.plot.strengths, bt.plot.tiers])
def test_figures_have_the_leaderboards_ratings_and_an_arrow_for_an_open_end(draw):
    data = bt.Comparisons.from_edges([*"abcd"], [*"bcdb"], items=[*"abcd"])  # a never lost
    fit = fit_of(data, [[0, 1, 1, 1]] * 10)
    ax = draw(replace(fit, settings=replace(fit.settings, gap_shape=4.0)), ax=Figure())
    assert ax.collections[1].get_offsets()[:, 0].tolist() == pytest.approx([0.75, -0.25, -0.25, -0.25])
    (arrow,) = (line for line in ax.lines if line.get_marker() in ("<", ">"))
    assert arrow.get_marker() == ">" and list(arrow.get_ydata()) == [0]
