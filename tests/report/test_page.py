import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.posterior.loading import load_folder
from btsbm_jax.posterior.storage.folders import INDEX, folder_names
from btsbm_jax.report import page, render
from btsbm_jax.report.page import write_results
from btsbm_jax.report.picker import picker_data
from tests.fits import fit_of, make_fit, make_timeline
from tests.report.names import AWKWARD

GROUPS = [
    "../x",
    "x",
    "X",
    "",
    ".",
    "report.html",
    "CON",
    "a/b",
    "a\\b",
    "é",
    "e\u0301",
    "東京",
    "y" * 300,
    "x-2",
]


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(render, "pictures_of_one", lambda fit, brief: [])
    monkeypatch.setattr(render, "pictures_of_many", lambda fits: [])


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_one_fit_gives_three_files_and_tiers_from_one(tmp_path, no_figures):
    fit = make_fit(AWKWARD, draws=30)
    write_results(fit, tmp_path / "new" / "out")
    assert files(tmp_path) == ["new/out/items.csv", "new/out/posterior.nc", "new/out/report.html"]
    table = pd.read_csv(tmp_path / "new/out/items.csv", dtype={"item": str}, index_col="item")
    expected = fit.summary().rename(index={"=1+1": "'=1+1"})
    expected[["tier", "vi_block"]] += 1
    assert list(table.index) == list(expected.index) and list(table.columns) == list(expected.columns)
    np.testing.assert_allclose(table, expected, atol=1e-4)
    assert load_folder(tmp_path / "new/out")["out"].items == fit.items


def test_names_are_escaped_in_the_markup_and_the_json(tmp_path, no_figures):
    bt.write_report({AWKWARD[1]: make_fit(AWKWARD, draws=30)}, tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    assert html.count("<script") == html.count("</script>") == 2
    for raw in ("<img src=x", "<!--", "\x07", "\u202e", "http:", "https:"):
        assert raw not in html
    assert "&lt;/script&gt;" in html and "{{ 7 * 7 }}" in html


def test_every_group_gets_its_own_folder_inside_and_keeps_its_name(tmp_path, no_figures):
    fits = {name: make_fit(3, draws=8, chains=1, seed=seed) for seed, name in enumerate(GROUPS[:6])}
    write_results(fits, tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len(files(tmp_path)) == 3 * len(fits) + 2
    loaded = load_folder(tmp_path / "out")
    assert [(name, fit.settings.seed) for name, fit in loaded.items()] == list(
        zip(fits, range(6), strict=True)
    )


def test_among_many_each_own_report_is_brief_and_says_how_to_get_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(render, "pictures_of_many", lambda fits: [])
    monkeypatch.setattr(page, "MOST_IN_FULL", 1)
    write_results({year: make_fit(6, draws=8) for year in (2001, 2002)}, tmp_path)
    html = (tmp_path / "2002" / "report.html").read_text("utf-8")
    assert html.count("<img") == 2 and "btsbm report posterior.nc" in html
    assert 'href="2002/report.html"' in (tmp_path / "report.html").read_text("utf-8")


def test_folder_names_are_distinct_on_any_file_system():
    folders = folder_names(["2017", *GROUPS])
    assert list(folders.values()) == [
        *["2017", "x", "x-2", "X-3", "unnamed", "unnamed-2", "report-html", "CON-2"],
        *["a-b", "a-b-2", "é", "é-2", "東京", "y" * 48, "x-2-2"],
    ]


def test_a_folder_used_again_gives_the_latest_results(tmp_path, no_figures):
    fit = make_fit(3, draws=8)
    for fits, names in [({"a": fit, "b": fit}, "ab"), (fit, [tmp_path.name]), ({"c": fit}, "c")]:
        write_results(fits, tmp_path)
        assert list(load_folder(tmp_path)) == list(names)


def test_the_draws_are_saved_before_anything_is_drawn_and_an_old_report_survives(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr(bt.Fit, "summary", fail)
    with pytest.raises(MemoryError):
        write_results({"a": make_fit(3, draws=8), "b": make_fit(4, draws=8)}, tmp_path)
    assert [len(fit.items) for fit in load_folder(tmp_path).values()] == [3, 4]

    (tmp_path / "report.html").write_text("old")
    before = files(tmp_path)
    monkeypatch.setattr(
        page, "page_of_one", lambda *_, **__: "half a page, then text that cannot be written \ud800"
    )
    with pytest.raises(UnicodeError):
        bt.write_report(make_fit(3, draws=8), tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text() == "old" and files(tmp_path) == before


def test_a_report_on_one_draw_of_two_items_that_never_met(tmp_path):
    bt.write_report(fit_of(bt.Comparisons.from_matrix(np.zeros((2, 2))), [[0, 0]]), tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    assert "single tier" in html and "has not converged" in html and "2 groups that never meet" in html


def test_a_report_leaves_pyplot_rcparams_and_jax_alone(tmp_path):
    script = """
import sys, matplotlib, btsbm_jax as bt
from tests.fits import make_fit
before = dict(dict.items(matplotlib.rcParams))
bt.write_report({"a": make_fit(4, draws=8), "b": make_fit(5, draws=8)}, sys.argv[1])
assert dict(dict.items(matplotlib.rcParams)) == before
assert not {"matplotlib.pyplot", "jax"} & set(sys.modules)
"""
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "r.html"], check=True, cwd=Path(__file__).parents[2]
    )


def test_the_picker_holds_every_draw_of_5000_items_in_a_few_megabytes():
    data = picker_data(make_fit(5000, k=5, draws=1000, density=0.001))
    assert data["draws"] == data["total"] == 4000
    assert len(json.dumps(data)) < 8e6


def test_bad_input_says_what_to_change(tmp_path):
    fit = make_fit(3, draws=8)
    (tmp_path / "file").touch()
    for call, message in [
        (lambda: bt.write_report(fit, tmp_path), "is a folder"),
        (lambda: bt.write_report({}, tmp_path / "r.html"), "one or more fits"),
        (lambda: write_results({"a": fit, "b": make_timeline(draws=8)}, tmp_path), "not a Timeline"),
        (lambda: write_results(fit, tmp_path / "file" / "out"), "a file is in the way"),
        (lambda: load_folder(tmp_path), "holds no results"),
    ]:
        with pytest.raises(bt.InputError, match=message):
            call()


@pytest.mark.parametrize("index", ["", "[]", "[1]", '[{"name": "a", "folder": "../a"}]'])
def test_a_damaged_index_is_refused(tmp_path, index):
    (tmp_path / INDEX).write_text(index)
    with pytest.raises(bt.InputError, match="damaged"):
        load_folder(tmp_path)
