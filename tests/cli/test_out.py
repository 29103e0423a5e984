"""What `--out` may replace. No sampler runs."""

import io
import json
import os
import sys
import threading
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.inference import fitting
from btsbm_jax.posterior.loading import load_folder
from btsbm_jax.report import render
from btsbm_jax.report.page import write_results
from btsbm_jax.sampler.compiler import compiled
from tests.fits import make_fit, make_timeline

FIT_MANY = fitting.fit_many
MATCHES = "season,winner,loser\n1,A,B\n2,B,A\n"


@pytest.fixture(autouse=True)
def cheap(monkeypatch, kept_apart):
    def fit_many(sets, seed=0, **_):
        return {name: make_fit(3, draws=8, seed=seed) for name in sets}

    monkeypatch.setattr("btsbm_jax.inference.fitting.fit_many", fit_many)
    for name in ("pictures_of_one", "pictures_of_many"):
        monkeypatch.setattr(render, name, lambda *_, **__: [])
    Path("matches.csv").write_text(MATCHES)


def test_the_report_is_loaded_in_another_thread_whose_failure_costs_nothing(btsbm, monkeypatch):
    threads, fit_many = [], fitting.fit_many

    def compile_and_fit(*given, **options):
        compiled(jax.jit(lambda x: [x]), [np.ones(2, np.float32)], jax.devices()[0])
        return fit_many(*given, **options)

    def fail(main):
        threads.append(threading.current_thread())
        raise MemoryError

    monkeypatch.setattr(fitting, "fit_many", compile_and_fit)
    monkeypatch.setattr(render, "compile_templates", fail)
    assert btsbm("fit", "matches.csv").status == 0 and not threads
    assert btsbm("fit", "matches.csv", "--out", "out").status == 0 and "report.html" in files()
    assert len(threads) == 1 and threads[0] is not threading.current_thread() and not threads[0].is_alive()


def files(folder="out"):
    return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "name", ["items.csv", "report.html", "posterior.nc", "2/items.csv", "btsbm-results.json"]
)
def test_a_file_of_the_users_is_never_replaced(btsbm, name):
    Path("out", name).parent.mkdir(parents=True)
    Path("out", name).write_text(MATCHES)
    by = ["--by", "season"] * (name not in ("items.csv", "posterior.nc"))
    done = btsbm("fit", Path("out", name), *by, "--out", "out")
    assert (done.status, done.out) == (2, "") and "will not replace" in done.err
    assert files() == {name} and Path("out", name).read_text() == MATCHES


def test_a_folder_holds_one_run_and_keeps_what_is_not_that_runs(btsbm):
    one = {"posterior.nc", "items.csv", "report.html"}
    several = {f"{season}/{name}" for season in "12" for name in one} | {"report.html", "btsbm-results.json"}
    assert btsbm("fit", "matches.csv", "--out", "out").status == 0
    assert btsbm("fit", "matches.csv", "--out", "out/other").status == 0
    kept = {f"other/{name}" for name in one}
    assert btsbm("fit", "matches.csv", "--by", "season", "--out", "out").status == 0
    assert files() == several | kept
    Path("out/1/notes.txt").touch()
    assert btsbm("fit", "matches.csv", "--seed", 7, "--out", "out").status == 0
    assert files() == one | kept | {"1/notes.txt"} and not Path("out/2").exists()
    assert bt.load("out/posterior.nc").settings.seed == 7


def test_a_released_folder_with_a_stale_fit_is_read_by_its_index_and_can_be_used_again(btsbm):
    write_results({"1": make_fit(3), "2": make_fit(3)}, "out")
    for path in ("out/posterior.nc", "alone.nc"):
        make_fit(3).save(path)
    assert "several data sets" in btsbm("compare", "out", "alone.nc").err
    assert btsbm("fit", "matches.csv", "--by", "season", "--out", "out").status == 0
    assert "posterior.nc" not in files()


def test_the_last_run_outlives_a_save_that_fails(monkeypatch):
    write_results(make_fit(3, draws=8), "out")
    before = files()
    monkeypatch.setattr(bt.Fit, "save", lambda *_: os.write(-1, b""))
    with pytest.raises(OSError):
        write_results({"a": make_fit(4), "b": make_fit(4)}, "out")
    assert files() == before and len(load_folder("out")["out"].items) == 3


def test_only_the_python_functions_overwrite_any_path(btsbm):
    fit = make_fit(3, draws=8)
    for path in (Path("mine.nc"), Path("mine.html")):
        path.write_text("mine")
    fit.save("mine.nc")
    assert "will not replace" in btsbm("report", "mine.nc", "--out", "mine.html").err
    bt.write_report(fit, "mine.html")
    assert btsbm("report", "mine.nc", "--out", "mine.html").status == 0


def test_a_tilde_is_the_home_folder_everywhere(btsbm, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert btsbm("fit", "matches.csv", "--out", "~/x").status == 0
    for arguments in (["~/x/posterior.nc"], ["~/x"], ["~/x", "--out", "~/y"]):
        assert btsbm("report", *arguments).status == 0
    assert btsbm("compare", "~/x", "~/x/posterior.nc").status == 0
    bt.write_report(bt.load("~/x/posterior.nc"), "~/z.html")
    assert {"y/report.html", "z.html"} < files("home") and not Path("~").exists()


def interrupted(fit):
    arrays = {name: getattr(fit, name) for name in fit._ARRAYS} | fit._parameters()
    return type(fit)._of(fit.data, replace(fit.settings, interrupted=True), **arrays)


def contents(folder="out"):
    return {name: Path(folder, name).read_bytes() for name in files(folder)}


def test_an_interrupted_run_goes_beside_a_finished_one(btsbm, monkeypatch):
    write_results(make_fit(4, draws=8), "out")
    Path("tiers.svg").write_text("finished")
    before, cut = contents(), interrupted(make_fit(3, draws=4))
    monkeypatch.setattr(fitting, "fit_many", lambda *_, **__: {"": cut})
    done = btsbm("fit", "matches.csv", "--out", "out", "--figure", "tiers.svg")
    assert done.status == 130 and "draws so far are in 'out-interrupted'" in done.err
    assert bt.load("out-interrupted").settings.draws == 4 and Path("tiers.svg").read_text() == "finished"
    with pytest.warns(bt.ConvergenceWarning, match="'out-interrupted-2'"):
        assert write_results(interrupted(make_timeline(draws=8)), "out") == Path("out-interrupted-2")
    assert contents() == before


@pytest.mark.parametrize("earlier", ["out", "out/1"])
def test_seasons_that_stop_between_two_fits_are_an_interrupted_run(btsbm, monkeypatch, earlier):
    Path("matches.csv").write_text(MATCHES + "3,A,B\n")
    write_results(make_fit(4, draws=8), earlier)
    before, finished = contents(), {name: make_fit(3, draws=8) for name in "12"}
    monkeypatch.setattr(fitting, "fit_many", FIT_MANY)
    monkeypatch.setattr(fitting, "run_all", lambda *_: finished)
    assert btsbm("fit", "matches.csv", "--by", "season", "--out", "out").status == 130
    assert contents() == before and list(bt.load("out-interrupted")) == ["1", "2"]


def test_a_file_that_is_open_elsewhere_costs_neither_run(btsbm, monkeypatch):
    def move(source, target, move=os.replace):
        if Path(source).name == "items.csv" and "new" not in Path(source).parts:
            raise PermissionError(13, "it is used by another process", "items.csv")
        move(source, target)

    write_results(make_fit(4, draws=8), "out")
    before = contents()
    monkeypatch.setattr(os, "replace", move)
    done = btsbm("fit", "matches.csv", "--seed", 7, "--out", "out")
    assert done.status == 2 and "Most likely" in done.out and "safe in 'out-new'" in done.err
    assert contents() == before and files("out-new") == files() and bt.load("out-new").settings.seed == 7


def test_all_is_saved_before_the_answer_is_printed(btsbm, monkeypatch):
    saved = []
    monkeypatch.setattr("btsbm_jax.cli.showing.show_one", lambda *_, **__: saved.extend(files()))
    assert btsbm("fit", "matches.csv", "--out", "out").status == 0
    assert sorted(saved) == ["items.csv", "posterior.nc", "report.html"]


@pytest.mark.parametrize("form", ["csv", "markdown", "latex", "json"])
def test_a_redirected_table_is_utf8_whatever_the_console(monkeypatch, form):
    make_fit(["Đoković", "Müller", "Ann"], draws=8).save("fit.nc")
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["leaderboard", "fit.nc", "--format", form]) == 0
    text = stream.buffer.getvalue().decode("utf-8")
    text = str(json.loads(text)) if form == "json" else text
    assert "Đoković" in text and "Müller" in text and stream.encoding == "cp1252"
