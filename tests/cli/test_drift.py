"""What people see of a timeline whose strengths drift."""

import json
import re
from argparse import Namespace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import btsbm_jax as bt
from btsbm_jax.cli.commands.fit import answer
from btsbm_jax.inference.ranking import Ranked
from btsbm_jax.report import careers, words
from tests.fits import make_drift, make_fit, make_timeline

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_sentence_agrees_with_the_periods():
    fit = make_drift()
    assert words.sentence(fit).startswith(
        "The ratings follow 5 items over 3 periods, from 2019 to 2021. In 2021, the 4 on the leaderboard "
        "form 3 tiers, with Bob and Cy at the top. Rated highest for longest: Ann, in 2 periods."
    )
    rows = careers.by_period(fit).rows
    assert [row[4] for row in rows] == ["Ann", "Ann", "Bob and Cy"]
    for row, (name, own) in zip(rows, fit.periods().iterrows(), strict=True):
        table = fit.leaderboard(period=name)
        assert row[:3] == [name, str(len(table)), str(table["tier"].max())]
        assert row[3].startswith(f"{own.steepness:.2f} (")
    assert list(words.parameters(fit)) == ["Entry", "Drift", "Reversion"]


def test_the_largest_changes_come_first_and_falls_are_not_crowded_out(monkeypatch):
    fit = make_drift({"A": [0, 4], "B": [0, 3], "C": [0, 2.5], **{name: [0, -1.6] for name in "DEFGHI"}})
    ratings = fit.summary().pivot(index="item", columns="period", values="rating")
    rows = careers.rises_and_falls(fit).rows
    assert [row[1] for row in rows[:3]] == ["A", "B", "C"] and len(rows) == 9
    for _, item, change, *_ in rows:
        assert float(change) == pytest.approx(ratings["2020"][item] - ratings["2019"][item], abs=0.006)
    monkeypatch.setattr(careers, "MOST_ROWS", 3)
    listing = careers.rises_and_falls(fit, scale="elo")
    assert [row[2][0] for row in listing.rows] == ["+", "+", "-"]
    assert "the largest of the 3 rises and 6 falls" in listing.note and "more than 35," in listing.note


@pytest.mark.parametrize(("k", "apart"), [(None, None), (2, None), (5, None), (None, 0.9)])
def test_the_text_the_json_the_table_and_the_page_have_the_same_tiers(k, apart, capsys, monkeypatch):
    monkeypatch.setattr("btsbm_jax.cli.commands.fit._about", lambda *_: {})
    fit, said = make_drift(), []
    for as_json in (False, True):
        flags = Namespace(
            rows=None, apart=apart, shares=None, tiers=k, out="out", title=None, json=as_json, figure=None
        )
        answer(Ranked(Namespace(is_timeline=True, has_several_fits=False), {"": fit}), flags)
        said.append(capsys.readouterr().out)
    text, found, page = " ".join(said[0].split()), json.loads(said[1]), Path("out/report.html").read_text()
    expected, saved = fit.summary(k, apart=apart), pd.read_csv("out/items.csv")
    assert list(saved["tier"]) == [row["tier"] for row in found["items"]] == list(expected["tier"] + 1)
    counts = saved.groupby("period")["tier"].max()
    assert [row["tiers"] for row in found["periods"]] == list(counts) and found["n_tiers"] == counts.max()
    assert re.findall(r"(20\d\d) 4 (\d) 0\.", text) == [(str(year), str(n)) for year, n in counts.items()]
    assert all(f" {counts[2021]} tiers, with" in one for one in (text, page))
    assert f"The items form {counts[2021]} tiers" in page and "ladder" not in text
    for number, count in enumerate(counts):
        board = page.partition(f'id="board-{number}"')[2].partition("</template>")[0]
        assert board.count('<b class="chip">Tier') == count


ODD = {
    "one period": {"Ann": [1], "Bob": [0]},
    "one game": {"Ann": [1, 1], "Bob": [0, None], "Cy": [None, 0]},
    "an absence": {"Ann": [1, *[None] * 20, 1], "Bob": [0] * 22, "Cy": [-1] * 22},
    "empty years": {"Ann": [1], "Bob": [0], "Cy": [None] * 3 + [1], "Dee": [None] * 3 + [0]},
}


@pytest.mark.parametrize("case", ODD)
def test_thin_data_get_a_report_and_a_figure(case, btsbm):
    make_drift(ODD[case], draws=20).save("fit.nc")
    done = btsbm("report", "fit.nc", "--figure", "careers.svg")
    assert done.status == 0 and "Ratings through time" in Path("careers.svg").read_text(), done.err
    assert ("the only period" in Path("report.html").read_text()) == (case == "one period")


@pytest.mark.parametrize(
    "command",
    [
        *(
            f"leaderboard --tiers 2 --period 2020 --format {form}"
            for form in ("json", "csv", "markdown", "latex")
        ),
        "leaderboard --apart 0.7 --since fit.nc --anchor Ann=1600",
        "predict Ann Bob --period 2020",
        "predict Ann Bob Cy",
        "predict --fixtures next.csv",
        "next --period 2020",
        "report --tiers 2 --apart 0.7",
    ],
)
def test_every_question_is_answered_without_a_ladder(command, btsbm):
    make_drift(draws=20).save("fit.nc")
    Path("next.csv").write_text("first,second\nAnn,Bob\n")
    name, *rest = command.split()
    done = btsbm(name, "fit.nc", *rest)
    assert done.status == 0 and not re.search("ladder|rung|share a tier", done.out + done.err), done.err


@pytest.mark.parametrize("make", [make_drift, make_timeline])
def test_the_figure_draws_the_boards_ratings_and_keeps_the_names_apart(make):
    fit = make(draws=20)
    ax = bt.plot.careers(fit, "Bob", ax=Figure())
    boards = [fit.leaderboard(scale="elo", period=year).loc["Bob"] for year in ("2019", "2020", "2021")]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [row.rating for row in boards], rtol=1e-5)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(max(row.rating_upper for row in boards), rel=1e-5)
    ax = bt.plot.careers(fit, top=3, ax=Figure())
    assert len(ax.lines) == 3 and ax.texts[0].get_text() == "Ann"
    assert all(b - a > 0.04 for a, b in pairwise(sorted(text.xyann[1] for text in ax.texts[:3])))
    for given, message in [((fit, ["Anne"]), "Ann"), ((fit, []), "empty"), ((make_fit(),), "a Timeline")]:
        with pytest.raises(bt.InputError, match=message):
            bt.plot.careers(*given, ax=Figure())


def test_no_figure_speaks_of_a_ladder_or_of_an_interval_that_it_lacks():
    fit, plot = make_drift(draws=20), bt.plot
    for draw, *more in [(plot.top_block_size,), (plot.balance,), (plot.item_tier, "Ann")]:
        note = draw(fit, *more, ax=Figure()).texts[-1].get_text()
        assert "its own tiers" in note and not re.search("ladder|interval", note)
    for draw in (
        plot.top_block_probability,
        plot.strengths,
        plot.ranks,
        plot.win_matrix,
        plot.predictive_check,
    ):
        assert not any("ladder" in text.get_text() for text in draw(fit, ax=Figure()).texts)
    with pytest.raises(bt.InputError, match="'drift'"):
        plot.trace(fit, ax=Figure())
