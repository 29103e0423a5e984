"""Answers in terms of rankings, the chance to come first, the figure for a paper, and LaTeX."""

import io
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.special import softmax

import btsbm_jax as bt
from btsbm_jax.report import render
from tests.data.rankings import ranked
from tests.fits import fit_of, make_fit, make_fits_with_effects, make_plain_fit, make_timeline, with_matchups
from tests.report.names import AWKWARD

NAMES = ["Ann", "Bob", "Cy"]
SCORES = [[3, 2, 1], [3, 3, 1], [1, np.nan, 2], [3, 1, 2]]
MEAN_RANKS, RANKINGS = [5.5 / 4, 6.5 / 3, 9 / 4], [4, 3, 4]
OF_MATCHES = re.compile(r"\b(match|matches|won|lost|wins|beats?)\b", re.IGNORECASE)


def blocks(names=NAMES, **columns):
    """The first border is clear, and the second weak."""
    return fit_of(ranked(SCORES, items=names, **columns), [[0, 1, 2]] * 30 + [[0, 1, 1]] * 20)


def timeline(times=("2019", "2020", "2021", "2021")):
    scores = [[2, 1, np.nan], [1, np.nan, 2], [3, 2, 1], [2, 1, 3]]
    return replace(make_timeline(draws=20), data=ranked(scores, items=NAMES, time=times))


def read_text(page):
    return re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", Path(page).read_text("utf-8"), flags=re.S)


@pytest.mark.parametrize("fit", [blocks(), replace(make_plain_fit(NAMES), data=blocks().data)])
def test_every_answer_gives_mean_ranks(fit, btsbm):
    for _ in range(2):  # the second run must know the first one's files for its own
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("btsbm_jax.report.gallery.picture", lambda draw, caption, *_, **__: None)
            patch.setattr(render, "pictures_of_one", lambda fit, brief: [])
            patch.setattr(render, "pictures_of_baseline", lambda fit: [])
            bt.write_results(fit, "out")
    tables = [
        fit.summary(),
        fit.leaderboard(),
        pd.read_csv("out/items.csv", index_col="item"),
        pd.read_csv(io.StringIO(btsbm("leaderboard", "out", "--format", "csv").out), index_col="item"),
        pd.DataFrame(btsbm("leaderboard", "out", "--format", "json").json()["items"]).set_index("item"),
    ]
    for table in tables:
        assert list(table.loc[NAMES, "mean_rank"]) == pytest.approx(MEAN_RANKS, abs=1e-4)
        assert list(table.loc[NAMES, "rankings"]) == RANKINGS
    texts = [btsbm("leaderboard", "out", "--format", form).out for form in ("text", "markdown", "latex")]
    for text in [*texts, read_text("out/report.html")]:
        assert "Mean rank" in text and "2.17" in text and not OF_MATCHES.search(text)
    assert "Ann finishes ahead" in btsbm("predict", "out", "Ann", "Bob").out


def test_the_report_of_rankings_opens_on_the_figure():
    bt.write_report(blocks(), "report.html")
    page, text = Path("report.html").read_text("utf-8"), read_text("report.html")
    assert page.index("<img") < page.index('id="board"')
    assert "4 rankings of 3 items" in text and not OF_MATCHES.search(text)


def test_several_data_sets_count_their_rankings(monkeypatch):
    monkeypatch.setattr(render, "pictures_of_many", lambda fits: [])
    fits = {"a": blocks(), "b": blocks(count=np.array([5, 1, 1, 1]))}
    assert list(bt.overview(fits)["rankings"]) == [4, 8]
    bt.write_report(fits, "report.html")
    assert "12 rankings" in (text := read_text("report.html")) and not OF_MATCHES.search(text)


def test_items_that_are_always_level_go_by_mean_rank():
    fit = fit_of(ranked(np.negative(SCORES), items=NAMES), [[0, 0, 0]] * 20)
    assert list(fit.leaderboard().index) == ["Cy", "Bob", "Ann"]


def test_a_context_has_its_own_mean_ranks():
    fit = blocks(context=["wet", "wet", "dry", "dry"])
    fit = replace(fit, _further={"offset": np.zeros((1, 50, 6), "f4"), "context_spread": np.ones((1, 50))})
    for table in fit.leaderboard(at={"context": "dry"}), fit.context_strengths().xs("dry", level="context"):
        assert table.loc[NAMES, ["mean_rank", "rankings"]].to_numpy().tolist() == [[1.5, 2], [3, 1], [1.5, 2]]


def test_a_timeline_has_the_mean_ranks_of_each_period():
    fit = timeline()
    for table in fit.leaderboard(), fit.summary().query("period == '2021'").set_index("item"):
        assert list(table.loc[NAMES, "mean_rank"]) == [1.5, 2.5, 2]
    paused = fit.leaderboard(period=2020).loc["Bob"]
    assert np.isnan(paused["mean_rank"]) and paused["rankings"] == 0
    assert list(fit.periods()["rankings"]) == [1, 1, 2]
    bt.write_report(fit, "report.html")
    assert "mean rank 2.50, rankings 2" in Path("report.html").read_text("utf-8")
    assert not OF_MATCHES.search(read_text("report.html"))


def test_first_place_is_in_proportion_to_strength_in_each_draw(btsbm):
    expected = 0.6 * softmax([-2, 0, -1]) + 0.4 * softmax([-1, 0, -1])
    with_matchups(blocks()).save("fit.nc")
    done = btsbm("predict", "fit.nc", "Cy", "Ann", "Bob", "--json")
    assert [row["item"] for row in done.json()] == ["Cy", "Ann", "Bob"]
    assert [row["p_first"] for row in done.json()] == pytest.approx(expected)
    for said in done.err, btsbm("predict", "fit.nc", *NAMES).out:
        assert "Luce's rule" in said and "Ties for first" in said and "edges" in said
    for arguments, message in [
        (["Ann"], "repeats 'Ann'"),
        (["--home", "Ann"], "two names"),
        (["Di"], "no item"),
    ]:
        done = btsbm("predict", "fit.nc", *NAMES, *arguments)
        assert done.status == 2 and message in done.err


@pytest.mark.parametrize("kind", ["blocks", "plain", "timeline"])
@pytest.mark.parametrize("at", [None, {"rest": (2, 0), "surface": "Clay"}])
def test_first_of_two_is_a_win_where_nobody_ties(kind, at):
    fit = make_fits_with_effects()[kind]
    untied = replace(fit, _further={k: v for k, v in fit._further.items() if k != "tie_threshold"})
    if hasattr(untied, "tie_threshold"):
        untied = replace(untied, tie_threshold=None)
    expected = untied.predict("Cy", "Ann", at=at)["win"]
    assert fit.predict_first(["Cy", "Ann"], at=at)["Cy"] == pytest.approx(expected, abs=1e-6)


def test_first_place_takes_a_value_for_each_name_in_any_order():
    fit = make_fits_with_effects()["blocks"]
    found = fit.predict_first(NAMES, at={"rest": [0, 5, 1]})
    turned = fit.predict_first(NAMES[::-1], at={"rest": [1, 5, 0]})
    assert (
        list(found) == pytest.approx(list(turned[NAMES])) and found["Bob"] > fit.predict_first(NAMES)["Bob"]
    )
    with pytest.raises(bt.InputError, match="each of the 3 names"):
        fit.predict_first(NAMES, at={"rest": [0, 5]})
    with pytest.raises(bt.InputError, match="not known for 'Dee'"):
        fit.predict_first([*NAMES, "Dee"])
    with pytest.raises(bt.InputError, match="only a pair has"):
        make_fits_with_effects("size:relative")["blocks"].predict_first(NAMES)


def test_the_figure_puts_items_at_their_mean_ranks_and_dashes_a_weak_border():
    ax = bt.plot.tiers(blocks(), ax=Figure())
    assert list(ax.collections[0].get_offsets()[:, 0]) == pytest.approx(MEAN_RANKS)
    assert [(line.get_ydata()[0], line.is_dashed()) for line in ax.lines] == [(0.5, False), (1.5, True)]


@pytest.mark.filterwarnings("ignore:No installed font")
@pytest.mark.parametrize("items", [5, 60, [*AWKWARD, "W" * 40]])
def test_the_figure_fits_a_column(items):
    ax = bt.plot.tiers(make_fit(items, draws=20), ax=(figure := Figure()))
    FigureCanvasAgg(figure).draw()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert all(lower.y1 <= upper.y0 + 1 for upper, lower in pairwise(boxes))
    whole = figure.get_tightbbox()
    assert whole.x0 >= 0 and whole.y0 >= 0 and whole.x1 <= 3.3 and whole.y1 <= figure.get_figheight() < 8
    assert ax.bbox.width / figure.dpi > 1


def test_the_figure_is_written_by_its_suffix(btsbm, monkeypatch):
    monkeypatch.setattr("btsbm_jax.cli.commands.report.write_report", lambda *_, **__: None)
    blocks().save("fit.nc")
    for name, start in {"new/a.pdf": b"%PDF", "a.SVG": b"<?xml", "a.png": b"\x89PNG"}.items():
        assert btsbm("report", "fit.nc", "--figure", name).status == 0
        assert Path(name).read_bytes().startswith(start)
    assert b"/Type3" not in Path("new/a.pdf").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit games.csv --figure a.jpg", ".pdf, .svg or .png"),
        ("fit games.csv --figure games.csv/a.pdf", "a file is in the way"),
        ("fit games.csv --figure a.pdf --by year", "one data set"),
        ("fit games.csv --figure a.jpg --time year", ".pdf, .svg or .png"),
        ("report timeline.nc --figure a.jpg", ".pdf, .svg or .png"),
        ("report plain.nc --figure a.jpg", ".pdf, .svg or .png"),
    ],
)
def test_a_figure_that_cannot_be_made_is_refused_before_any_work(arguments, message, btsbm):
    Path("games.csv").write_text("winner,loser,year\nAnn,Bob,2020\nBob,Ann,2021\n")
    timeline().save("timeline.nc")
    make_plain_fit(3, draws=10).save("plain.nc")
    done = btsbm(*arguments.split())
    assert (done.status, done.out) == (2, "") and message in done.err
    assert len(list(Path().glob("*.*"))) == 3


def test_latex_shows_the_borders_and_keeps_names_as_text(btsbm):
    blocks([r"\input{x} $1 & 5% #_", "[a]*^~<>|`", 'x---y"\n']).save("fit.nc")
    lines = btsbm("leaderboard", "fit.nc", "--format", "latex").out.splitlines()
    assert [line.split(" & ")[2] for line in lines if line[0].isdigit()] == [
        r"\textbackslash{}input\{x\} \$1 \& 5\% \#\_",
        r"{[}a{]}{*}\textasciicircum{}\textasciitilde{}\textless{}\textgreater{}\textbar{}\textasciigrave{}",
        r"x-{}-{}-y\texttt{\char34}\textbackslash{}n",
    ]
    assert lines[6] == r"\midrule" and r"weak border: 60\% sure of the tiers' order" in lines[8]
