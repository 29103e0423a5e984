"""The terminal, the JSON, items.csv and the page give the same figures, for every kind of fit."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base.text import percent
from btsbm_jax.posterior.draws.unbounded import open_ends
from btsbm_jax.report import board, careers, render
from tests.fits import (
    fit_of,
    make_drift,
    make_fit,
    make_fits_with_effects,
    make_plain_fit,
    make_timeline,
    with_matchups,
)

RATINGS = ["rating", "rating_lower", "rating_upper"]
NAMES = ["Ann", "Bob", "Cy", "Dee", "Eve"]


def make_ranked():
    data = bt.Comparisons.from_rankings([NAMES[:3], ["Cy", "Ann", "Bob"]])
    return fit_of(data, [[0, 1, 1]] * 30 + [[0, 1, 0]] * 10)


def make_separated():
    """Ann never lost, Eve never won, and the others beat each other."""
    data = bt.Comparisons.from_edges(
        ["Ann", "Bob", "Cy", "Dee", "Dee"], [*NAMES[1:4], "Bob", "Eve"], items=NAMES
    )
    fit = fit_of(data, [[0, 1, 1, 1, 2]] * 40, [[gap, 0, -2] for gap in np.linspace(1, 9, 40)])
    return replace(fit, settings=replace(fit.settings, a=None, b=None, gap_shape=4.0))


def make_monthly(paths):
    """Ann and Bob play to the end. Cy last plays in May, and Dee in January. `paths` are by draw."""
    rows = [["2020-01-05", "Ann", "Dee"], ["2020-05-20", "Bob", "Cy"], ["2020-06-10", "Ann", "Bob"]]
    data = bt.read(pd.DataFrame(rows, columns=["date", "winner", "loser"]), time="date")
    lengths = {"Ann": 6, "Bob": 2, "Cy": 1, "Dee": 1}
    labels = np.int8([[[path[name] for name in data.items for _ in range(lengths[name])] for path in paths]])
    shape = (1, len(paths))
    even = np.full((*shape, 3), 1 / 3, np.float32)
    return bt.Timeline._of(
        data,
        replace(make_timeline(draws=5).settings, chains=1, draws=len(paths), period="month"),
        labels=labels,
        rung_log_strength=np.tile(np.float32([1, 0, -5]), (*shape, 1)),
        entry_weight=even,
        pull=even,
        reach=np.full(shape, 0.5),
    )


def make_overlapping():
    """Ann's likeliest tier is the first, yet her rating is below that of Bob in the second."""
    return make_monthly([{"Ann": ann, "Bob": 1, "Cy": 2, "Dee": 2 - ann} for ann in [0] * 24 + [2] * 16])


KINDS = {
    "blocks": lambda: make_fit(NAMES, draws=30),
    "baseline": lambda: make_plain_fit(NAMES, draws=30),
    "timeline": lambda: make_timeline(draws=30),
    "drift": make_drift,
    "carried": make_overlapping,
    "matchups": lambda: with_matchups(make_fit(NAMES, draws=30)),
    "rankings": make_ranked,
    "separated": make_separated,
    **{f"{kind} with effects": lambda fit=fit: fit for kind, fit in make_fits_with_effects().items()},
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_every_output_gives_the_same_figures(kind, btsbm, monkeypatch):
    for name in ("pictures_of_one", "pictures_of_baseline", "picture_of_tiers"):
        monkeypatch.setattr(render, name, lambda *_, **__: [])
    bt.write_results(KINDS[kind](), "out")
    found = btsbm("leaderboard", "out", "--scale", "elo", "--format", "json").json()
    table = pd.DataFrame(found["items"]).set_index("item")
    assert table["rating"].mean() == pytest.approx(1500) and table["rating"].round(3).is_monotonic_decreasing

    saved = pd.read_csv("out/items.csv", index_col="item", dtype={"period": str})
    saved = saved[saved["period"] == found["period"]] if "period" in saved else saved
    assert set(table.index) - set(saved.index) == ({"Cy"} if kind == "carried" else set())
    saved[RATINGS] = 1500 + 400 * saved[RATINGS] / np.log(10)
    for name in saved.columns.intersection([*RATINGS, "tier", "p_tier", "wins", "losses", "mean_rank"]):
        np.testing.assert_allclose(saved[name], table.loc[saved.index, name], rtol=1e-4, atol=1e-4)

    page = Path("out/report.html").read_text().partition('id="board"')[2].partition("</table>")[0]
    rows = [html.unescape(re.sub("<.*?>", " ", row)) for row in re.findall("<tr class=.t.*</tr>", page)]
    texts = [
        btsbm("leaderboard", "out", "--scale", "elo", "--format", form).out for form in ("text", "markdown")
    ]
    printed = [re.findall(r"(?m)^ *\d+ .*", text.replace("|", " ")) for text in texts]
    for lines in (rows, *printed):
        for line, (name, row) in zip(lines, table.iterrows(), strict=True):
            line, (rating, low, high) = " ".join(line.split()), (f"{row[key]:.0f}" for key in RATINGS)
            interval = {"upper": f"over {low}", "lower": f"under {high}"}.get(row.get("open_end"))
            assert name in line and f" {rating} {interval or f'{low} to {high}'} " in line
            if "tier" in row:
                assert f"{row['tier']}: {percent(row['p_tier'])}" in line
                for tier, chance in re.findall(r"(\d+): ([<>]?\d+%)", line):
                    assert chance == percent(row[f"p_tier_{tier}"])

    (odds,) = btsbm("predict", "out", "Ann", "Bob", "--json").json()
    said = btsbm("predict", "out", "Ann", "Bob").out
    assert percent(odds["win"]) in said and f"stronger with probability {percent(odds['above'])}" in said


def test_the_command_ranks_in_a_context(btsbm):
    (fit := make_fits_with_effects()["blocks"]).save("fit.nc")
    found = btsbm(
        "leaderboard", "fit.nc", "--at", "surface=Clay", "--at", "rest=2", "--format", "json"
    ).json()
    expected = fit.context_strengths().xs("Clay", level="context")["log_strength"]
    assert found["context"] == "Clay" and "borders" not in found
    ratings = {row["item"]: row["rating"] for row in found["items"]}
    assert ratings == pytest.approx((expected - expected.mean()).to_dict(), abs=1e-5)
    assert "Rank range" in btsbm("leaderboard", "fit.nc", "--at", "surface=Clay").out


def test_a_timeline_carries_the_active_forward_and_names_the_others(btsbm):
    (fit := make_overlapping()).save("fit.nc")
    assert fit.leaderboard()["tier"].to_dict() == {"Bob": 2, "Ann": 1, "Cy": 3}
    said = btsbm("leaderboard", "fit.nc").out
    assert "still active: Cy." in said and "92 days of the data: Dee." in said
    assert "no result yet: Bob and Cy." in btsbm("leaderboard", "fit.nc", "--period", "2020-01").out
    assert len(fit.summary()) == 10 and set(fit.ranks().index) == {"Ann", "Bob", "Cy"}


def test_a_timeline_in_which_nobody_moves_lists_no_move():
    fit = make_timeline(draws=30)
    assert careers.rises_and_falls(replace(fit, labels=0 * fit.labels)).rows == []


def test_the_chance_of_a_move_is_of_both_its_tiers():
    assert careers.rises_and_falls(make_timeline(draws=30)).rows[-1][2:] == [
        "fell from 2 to 3",
        ">99%",
        "80%",
        "80%",
    ]


@pytest.mark.parametrize(
    ("wins", "expected"),
    [
        ("ab bc cd db de", {"a": "upper", "e": "lower"}),
        ("ab ba bc cd de ec", {"a": "upper", "b": "upper"}),
        ("ab bc cd", {"a": "upper", "d": "lower"}),
        ("ab bc ca", {}),
    ],
)
def test_open_ends_come_from_the_graph_of_wins(wins, expected):
    data = bt.Comparisons.from_edges(*map(list, zip(*wins.split(), strict=True)))
    ends = open_ends(fit_of(data, np.zeros((2, data.n_items), int)))
    assert {name: end for name, end in zip(data.items, ends, strict=True) if end} == expected


def test_an_open_interval_shows_its_bound_and_says_why(btsbm):
    make_separated().save("fit.nc")
    said = btsbm("leaderboard", "fit.nc").out
    assert re.search("Ann .* over ", said) and re.search("Eve .* under ", said) and "only the prior" in said


def test_among_thirty_tiers_a_row_names_three():
    row = (
        {"tier": 9} | {f"p_tier_{tier}": 0.1 * (5 < tier < 14) for tier in range(1, 31)} | {"p_tier_12": 0.3}
    )
    assert board.chances_in_words(row) == "6: 10%, 9: 10%, 12: 30%"
