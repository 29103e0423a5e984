"""Commands that fit. All use the demo's league, so that the sampler compiles once."""

import csv
import errno
import io
import re
import sys
from dataclasses import replace
from pathlib import Path

import jax
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.cli import sampling
from btsbm_jax.cli.arguments import parser
from btsbm_jax.cli.commands import demo
from btsbm_jax.inference import cache

SHORT = ["--draws", 100, "--warmup", 200, "--thin", 4, "--no-progress"]
ODD = "=[b]\x1b[31m"
CONTENTS, TRUTH = demo.league(0)


@pytest.fixture
def league():
    """The league as a file of two like seasons, with an odd name for its first team."""
    data = CONTENTS.data
    names = pd.Index([ODD, *data.items[1:]])
    pairs = pd.DataFrame({"a": names[data.first], "b": names[data.second]})
    pairs = pairs.assign(wins_a=data.first_wins, wins_b=data.second_wins)
    pairs.to_csv("league.csv", index=False)
    pd.concat([pairs.assign(season="20/21"), pairs.assign(season="21/22")]).to_csv("seasons.csv", index=False)
    return "league.csv"


@pytest.fixture
def no_figures(monkeypatch):
    """Pages are slow to draw, and have tests of their own."""
    monkeypatch.setattr("btsbm_jax.report.page.page_of_one", lambda fit, *_, **__: f"{len(fit.items)} items")
    monkeypatch.setattr("btsbm_jax.report.page.page_of_many", lambda fits, *_: " ".join(fits))


def test_the_demo_finds_the_true_tiers_and_shows_them_first(btsbm):
    done = btsbm("demo")
    assert done.status == 0 and "warning" not in done.err
    rows = re.findall(r"^ ?\d+ +(\d)  (\w+ \w+) .*%.* (\d)$", done.out, re.M)
    assert {name: (int(tier), int(true)) for tier, name, true in rows} == {
        name: (label + 1, label + 1) for name, label in TRUTH.items()
    }
    parts = [
        "default model",
        "Most likely 3 tiers",
        "P(tier)",
        "VI estimate",
        "Top block",
        "R-hat",
        "12 of 12",
    ]
    assert sorted(parts, key=done.out.index) == parts


def test_json_and_the_saved_files_agree(btsbm, league, no_figures):
    done = btsbm("fit", league, *SHORT, "--json", "--out", "new/out", "--seed", 5, "--gamma", 0.7)
    found, fit = done.json(), bt.load("new/out/posterior.nc")
    assert (fit.settings.seed, fit.settings.prior) == (5, bt.Gnedin(0.7, block_weight=0.5))
    assert found["k"]["mode"] == fit.k_posterior().mode == len(found["tiers"])
    assert {row["item"]: row["tier"] - 1 for row in found["items"]} == fit.tiers().to_dict()
    assert ODD in found["tiers"][0] and "\x1b" not in done.out
    assert found["data"]["decisive"] == CONTENTS.data.n_decisive
    with open("new/out/items.csv", encoding="utf-8-sig") as file:
        assert {row["item"]: row["tier"] for row in csv.DictReader(file)}[f"'{ODD}"] == "1"

    Path("new/out/report.html").unlink()
    assert btsbm("report", "new/out/posterior.nc").status == 0
    assert Path("new/out/report.html").read_text() == "12 items"


def test_a_short_run_says_once_that_it_has_not_converged(btsbm, league):
    done = btsbm("fit", league, *SHORT, "--ess", 5000, "--tiers", 2, "--rows", 3)
    assert done.status == 0 and "NOT converged" in done.out and "and 9 more" in done.out
    assert "given 2 tiers" in done.out and "\x1b" not in done.out + done.err
    assert done.err.count("Not converged") == 1 and "Warning" not in done.err


def test_several_data_sets_get_a_line_each_without_a_vi_search(btsbm, league, monkeypatch):
    monkeypatch.delattr(bt.Fit, "partition")
    done = btsbm("fit", "seasons.csv", "--by", "season", *SHORT)
    assert re.findall(r"^(2\d/2\d) +(\d) ", done.out, re.M) == [("20/21", "3"), ("21/22", "3")]
    found = btsbm("fit", "seasons.csv", "--by", "season", "--json", *SHORT).json()
    assert [len(one["tiers"][0]) for one in found["datasets"].values()] == [4, 4]


def test_a_folder_of_several_is_reported_again_under_their_names(btsbm, league, no_figures):
    assert btsbm("fit", "seasons.csv", "--by", "season", "--out", "out", *SHORT).status == 0
    assert btsbm("report", "out", "--out", "again.html").status == 0
    assert Path("again.html").read_text() == "20/21 21/22"


def test_ctrl_c_keeps_the_draws_so_far(btsbm, league, monkeypatch, no_figures):
    def interrupt(bar, work, stage, seen=[]):  # noqa: B006
        seen.append(stage)
        if seen.count("Sampling") == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr("btsbm_jax.inference.progress.Bar.advance", interrupt)
    done = btsbm("fit", league, "--draws", 100_000, "--out", "out")
    assert done.status == 130 and "interrupted" in done.out and "draws so far" in done.err
    assert 0 < bt.load("out/posterior.nc").settings.draws < 100_000


def test_a_closed_pipe_does_not_cost_the_files(btsbm, league, monkeypatch, no_figures):
    class Closed(io.StringIO):
        def write(self, text):
            raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        patch.setattr(sys, "stderr", Closed())
        assert btsbm("fit", league, *SHORT[:-1], "--out", "out").status == 141
    assert bt.load("out/posterior.nc").settings.draws == 100


def test_a_folder_that_fills_up_does_not_cost_the_fit(btsbm, league, monkeypatch, tmp_path):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("btsbm_jax.report.page.write_folder", full)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    done = btsbm("fit", league, *SHORT, "--out", "out")
    assert done.status == 2 and "Most likely" in done.out and "No space left" in done.err
    rescued = Path(re.search("saved in '(.*)' instead", done.err)[1])
    assert bt.load(rescued / "posterior.nc").settings.draws == 100


def test_compare_leads_with_the_fair_baselines_and_takes_saved_fits(btsbm, league, monkeypatch):
    data = bt.read(league)
    tiers = bt.fit(data, draws=300, warmup=200, progress=False)
    level = replace(tiers, block_log_strength=0 * tiers.block_log_strength)
    tiers.save("tiers.nc")
    level.save("level.nc")
    found = btsbm("compare", "tiers.nc", "level.nc", "--json").json()["models"]
    assert found[1]["elpd_diff"] == pytest.approx(tiers.loo().elpd - level.loo().elpd)
    assert "Against 'tiers.nc': 'tiers.nc' predicts better" in btsbm("compare", "level.nc", "tiers.nc").out

    monkeypatch.setattr(
        "btsbm_jax.inference.baselines.fit_baseline", lambda *_, **__: level
    )  # spares three compilations
    fair, papers = btsbm("compare", league, *SHORT).out.split("As the paper has it")
    assert "same prior" in fair and "learned spread" in fair and "Behind the first ± SE" in fair
    assert "authors' prior" not in fair and "authors' prior" in papers
    several = btsbm("compare", "seasons.csv", "--by", "season", *SHORT).out
    assert re.search("leads in +2 of 2 +2 of 2 +2 of 2", several)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--gamma 0.8", {"prior": bt.Gnedin(0.8, 0.5)}),
        ("--block-weight 1 --seed 0", {"prior": bt.Gnedin(0.8), "seed": 0}),
        ("--pitman-yor 1 0.2 --a 3 --b 4", {"prior": bt.PitmanYor(1, 0.2), "a": 3, "b": 4}),
        ("--separated --gamma 0.3", {"separated": True, "prior": bt.TaperedGnedin(0.3)}),
        (
            "--separated --gap-shape 6 --dirichlet-process 2",
            {"separated": True, "gap_shape": 6, "prior": bt.DirichletProcess(2)},
        ),
        ("--dirichlet-multinomial 1 5", {"prior": bt.DirichletMultinomial(1, 5)}),
        (
            "--dirichlet-process 2 --home --ties model --tie-prior 2 3",
            {"prior": bt.DirichletProcess(2), "home": True, "ties": "model", "tie_prior": [2, 3]},
        ),
    ],
)
def test_flags_become_the_options_of_fit(flags, options):
    assert sampling.fit_options(vars(parser().parse_args(["fit", "x", *flags.split()]))) == options


def test_the_compilation_cache_is_the_users_choice_and_never_needed(monkeypatch, tmp_path):
    def folder(configured=None):
        settings = {}
        with monkeypatch.context() as patch:
            patch.setattr(type(jax.config), "jax_compilation_cache_dir", configured)
            patch.setattr(jax.config, "update", settings.__setitem__)
            cache.keep_compilations()
        return settings.get("jax_compilation_cache_dir")

    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "theirs")
    assert folder() == "theirs"
    assert folder("set in Python") == "set in Python"
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR")
    (tmp_path / "cache").write_text("a file in the way")
    assert folder() is None
    (tmp_path / "cache").unlink()
    assert folder() == str(tmp_path / "cache" / "btsbm-jax" / "compiled")


def test_only_a_default_fit_with_a_weak_border_suggests_the_separated_model(btsbm, league):
    assert "--separated" not in btsbm("fit", league, *SHORT).err
    many = ["--block-weight", 8]  # a prior that splits the three tiers
    assert re.search("not clearly apart.*--separated", btsbm("fit", league, *SHORT, *many).err)
    done = btsbm("fit", league, *SHORT, "--block-weight", 500, "--separated")
    assert done.status == 0 and "separated model" in done.out and "--separated" not in done.err
    assert "Gamma prior" in btsbm("fit", league, "--separated", "--a", 2).err


@pytest.mark.slow
def test_the_demo_can_show_rank(btsbm):
    done = btsbm("demo", "--rank")
    assert done.status == 0 and "VI estimate" not in done.out
    assert all(part in done.out for part in ("Each item has its own strength", "12 of 12", "btsbm rank"))
