"""What the commands and the pages say of matchups, and of dependence that a fit leaves out."""

import html
import re

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.report import render
from tests.fits import make_cycle, make_fit, make_plain_fit, with_matchups


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr(render, "pictures_of_one", lambda fit, brief: [])
    for name in ("pictures_of_baseline", "pictures_of_many"):
        monkeypatch.setattr(render, name, lambda fit: [])

    def write(fits):
        bt.write_report(fits, tmp_path / "report.html")
        return html.unescape((tmp_path / "report.html").read_text("utf-8"))

    return write


def test_the_command_gives_the_table_the_edges_and_the_cycles(btsbm):
    (fit := with_matchups(make_cycle())).save("fit.nc")
    assert btsbm("matchups", "fit.nc", "--json").json() == fit.matchups().to_dict("records")
    own = btsbm("matchups", "fit.nc", "Rock", "--json").json()
    assert [(row["first"], row["second"], round(row["win"], 2)) for row in own] == [
        ("Rock", "Paper", 0.12),
        ("Rock", "Scissors", 0.88),
    ]
    text = btsbm("matchups", "fit.nc").out
    assert "The strengths explain <1%" in text and re.search(r"Paper +Rock +Scissors +>99%", text)
    assert re.search(r"Scissors +Paper +88% +50% +82% to 94% +>99% +100", text)
    assert re.search(r"\nScissors +88%.*\nPaper +12%", btsbm("matchups", "fit.nc", "Rock").out)
    assert "surest 1 of 3 pairs" in btsbm("matchups", "fit.nc", "--rows", 1).out
    assert "nearest names are 'Rock'" in btsbm("matchups", "fit.nc", "rock").err


def test_predict_says_when_it_includes_an_edge(btsbm):
    with_matchups(make_cycle(list("ABCD"))).save("fit.nc")
    assert "own edge" in btsbm("predict", "fit.nc", "B", "A").err
    assert "own edge" not in btsbm("predict", "fit.nc", "A", "C").err
    pd.DataFrame({"first": ["A", "A"], "second": ["B", "C"]}).to_csv("next.csv", index=False)
    assert "In 1 fixture the pair has met" in btsbm("predict", "fit.nc", "--fixtures", "next.csv").err


@pytest.mark.parametrize("words", [["leaderboard"], ["predict", "Rock", "Paper", "--json"], ["next"]])
def test_a_question_mentions_dependence_that_the_fit_left_out(btsbm, words):
    make_cycle().save("plain.nc")
    with_matchups(make_cycle()).save("weighted.nc")
    done = btsbm(words[0], "plain.nc", *words[1:])
    assert done.status == 0 and done.err.count("Fit with --matchups") == 1 and "--matchups" not in done.out
    assert "--matchups" not in btsbm(words[0], "weighted.nc", *words[1:]).err


def test_a_page_and_a_notebook_open_with_it(page):
    fit = make_cycle()
    (found,) = fit._dependence
    text = page(fit)
    assert text.index(found.describe()) < text.index('class="lede"') and 'id="matchups"' not in text
    assert f"<p>{found.describe()}" in html.unescape(fit._repr_html_())
    text = page({"calm": make_fit(draws=5), "mild": make_cycle(won=70, lost=30), "wild": fit})
    opening = "In mild and wild, and most of all in wild, games of one pair are not independent"
    assert text.index(opening) < text.index('class="lede"')
    text = page(weighted := with_matchups(fit))
    assert f"<dd>{weighted._dependence[0].describe()}" in text and "not independent" not in text


@pytest.mark.parametrize("correlation", [0, 0.3])
def test_the_matrix_has_the_busiest_items_own_chances(page, correlation):
    fit = with_matchups(make_plain_fit(24, draws=10), correlation)
    text = page(fit)
    rows = re.findall(r'<tr><th scope="row" title="(.*?)">(.*?)</tr>', text, re.S)
    names, games = [name for name, _ in rows], fit.data.records()["matches"]
    assert len(names) == 20 and games[names].min() >= games.drop(names).max() and "20 of 24 items" in text
    for name, cells in rows:
        own = fit.matchups(name).set_index("second")["win"].clip(0.01, 0.99)
        expected = [f"{100 * own[other]:.0f}" if other in own else "·" * (other == name) for other in names]
        assert re.findall(r">([\d·]*)</td>", cells) == expected
        p_edge = fit.matchups(name).set_index("second")["p_edge"].reindex(names)
        assert cells.count(' clear"') == ((p_edge - 0.5).abs() >= 0.45).sum()
    assert ("The surest cycles" in text) == bool(correlation)
