import datetime as dt
import json
import signal
import subprocess
import sys
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import btsbm_jax as bt
from btsbm_jax.data.comparisons import Reading
from btsbm_jax.data.matches import Matches
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.storage import netcdf as storage
from tests.fits import fit_of, make_fit, make_plain_fit

NAMES = ["007", "NA", "Đoković 🎾", "nul\x00inside", "=1+1\n", "x" * 70_000]


@pytest.fixture
def saved(tmp_path):
    make_fit().save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def assert_same(a, b):
    assert type(a) is type(b)
    for field in fields(a):
        ours, theirs = getattr(a, field.name), getattr(b, field.name)
        if isinstance(ours, bt.Comparisons | Matches):
            assert_same(ours, theirs)
        elif isinstance(ours, np.ndarray):
            np.testing.assert_array_equal(ours, theirs, strict=True)
        elif isinstance(ours, pd.DataFrame):
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
        else:
            assert ours == theirs


def round_trip(fit, folder):
    fit.save(folder / "fit.nc")
    return bt.load(folder / "fit.nc")


@pytest.mark.parametrize("extras", [False, True])
def test_both_kinds_of_fit_come_back_whole(tmp_path, extras):
    reading = Reading("é.csv", "scores", {"first": "h"}, {"unplayed": 2}, {"unplayed": [4, 9]}, ["n"], ["w"])
    plain = replace(make_plain_fit(NAMES, home=extras, ties=extras, spread=extras), divergences=3)
    for fit in (make_fit(NAMES, home=extras, ties=extras), plain):
        settings = replace(fit.settings, seed=2**100 + 1, interrupted=True, thin=np.int64(7))
        fit = replace(fit, data=replace(fit.data, reading=reading), settings=settings)
        assert_same(fit, round_trip(fit, tmp_path))


@pytest.mark.parametrize(
    "prior", [bt.DirichletProcess(1), bt.PitmanYor(1, 0.3), bt.DirichletMultinomial(1, 5)]
)
def test_every_prior_comes_back(tmp_path, prior):
    assert round_trip(replace(make_fit(), settings=Settings(prior)), tmp_path).settings.prior == prior


def test_data_with_no_match_and_no_facts_come_back(tmp_path):
    data = bt.Comparisons.from_edges(["a"], ["b"], 0, 0, 1)
    fit = fit_of(Likelihood(ties="drop").observed(data), [[0, 0]])
    assert_same(fit, round_trip(fit, tmp_path))
    assert fit.loo().elpd == 0


def test_facts_of_any_dtype_come_back(tmp_path):
    moments = pd.to_datetime(["2020-01-01 10:00:00.123456789", "2021-07-01 00:00:00.0", None])
    columns = {
        "float": [0.1, np.nan, -np.inf],
        "float32": np.float32([0.1, 2, 3]),
        "large": np.uint64([2**64 - 1, 0, 1]),
        "bool": [True, False, True],
        "nullable": pd.array([2**60 + 1, None, 3], "Int64"),
        "boolean": pd.array([True, None, False], "boolean"),
        "text": ["007", None, "nan"],
        "string": pd.array(["a", None, ""], "string"),
        "arrow": pd.array([1, None, 3], "int32[pyarrow]"),
        "category": pd.Categorical(["lo", None, "hi"], ["lo", "mid", "hi"], ordered=True),
        "bins": pd.cut([1, 5, 9], 2),
        "moment": moments,
        "zoned": moments.tz_localize("Europe/Dublin"),
        "duration": moments - moments[0],
        "month": moments.to_period("M"),
        "mixed": [1, "1", None],
        "objects": [dt.date(1986, 6, 3), Decimal("1.10"), b"\x00\xff"],
        "nested": [[1, "a"], (2.5, None), {"k": [1]}],
    }
    fit = make_fit(3)
    fit = replace(fit, data=replace(fit.data, facts=pd.DataFrame(columns, fit.data.facts.index)))
    assert_same(fit, round_trip(fit, tmp_path))


def test_a_fact_that_only_pickle_could_hold_is_saved_as_text_with_a_warning(tmp_path):
    fit = make_fit(2)
    fit = replace(fit, data=replace(fit.data, facts=fit.data.facts.assign(file=Path("a.png"))))
    with pytest.warns(bt.DataWarning, match="saved as text"):
        assert list(round_trip(fit, tmp_path).data.facts["file"]) == ["a.png"] * 2


def test_the_file_is_smaller_than_the_labels(tmp_path):
    fit = make_fit(200, density=0.1)
    fit.save(tmp_path / "fit.nc")
    assert (tmp_path / "fit.nc").stat().st_size < fit.labels.nbytes / 2


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_file(saved):
    arviz = pytest.importorskip("arviz")
    opened, fit = arviz.from_netcdf(str(saved)), bt.load(saved)
    np.testing.assert_array_equal(opened.posterior["labels"].sel(item="item 03"), fit.labels[..., 2])
    rhat = float(arviz.rhat(opened, var_names=["n_blocks"])["n_blocks"])
    assert rhat == pytest.approx(fit.convergence().table.loc["n_blocks", "rhat"], abs=1e-5)
    with h5py.File(saved) as file:
        assert (file.attrs["format_version"], file.attrs["package_version"]) == (1, bt.__version__)
        assert json.loads(file.attrs["settings"])["seed"] == 0


def test_a_file_cut_anywhere_is_refused(saved):
    whole = saved.read_bytes()
    for size in (0, 5, 100, len(whole) // 2, len(whole) - 1):
        saved.write_bytes(whole[:size])
        with pytest.raises(bt.InputError, match="cut short or damaged"):
            bt.load(saved)


def test_damaged_draws_are_refused(saved):
    with h5py.File(saved) as file:
        start = file["posterior/labels"].id.get_chunk_info(0).byte_offset
    content = bytearray(saved.read_bytes())
    content[start + 40] ^= 1
    saved.write_bytes(content)
    with pytest.raises(bt.InputError, match="damaged"):
        bt.load(saved)


def test_draws_that_disagree_with_each_other_are_refused(saved):
    with h5py.File(saved, "r+") as file:
        file["posterior/labels"][0, 0, 0] = 50
    with pytest.raises(bt.InputError, match="damaged"):
        bt.load(saved)


def test_a_newer_format_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 99
        del file["posterior"]
    with pytest.raises(bt.InputError, match=r"format version 99.*upgrade"):
        bt.load(saved)


def test_too_many_draws_are_refused_before_they_are_read(saved, monkeypatch):
    monkeypatch.setattr(storage, "MAX_STORED_DRAWS", 5000)
    with pytest.raises(bt.InputError, match="limit of 5,000"):
        bt.load(saved)


def test_other_files_and_paths_are_refused(tmp_path):
    (tmp_path / "matches.csv").write_text("winner,loser\na,b\n")
    xr.Dataset({"x": ("t", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    causes = {
        "matches.csv": "not a saved fit",
        "other.nc": "not a saved fit",
        "no.nc": "No such",
        "": "folder",
    }
    for name, cause in causes.items():
        with pytest.raises(bt.InputError, match=cause):
            bt.load(tmp_path / name)
    for name in ("", "missing/fit.nc"):
        with pytest.raises(bt.InputError, match="folder"):
            make_fit().save(tmp_path / name)


@pytest.mark.skipif(not hasattr(signal, "SIGXFSZ"), reason="needs a limit on the size of files")
@pytest.mark.parametrize("action", ["SIG_IGN", "SIG_DFL"], ids=["full disk", "killed"])
def test_a_write_that_stops_halfway_leaves_the_old_file_whole(saved, action):
    before = saved.read_bytes()
    script = f"""
import resource, signal, sys, btsbm_jax as bt
fit = bt.load(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.{action})
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
fit.save(sys.argv[1])
"""
    run = subprocess.run([sys.executable, "-B", "-c", script, saved], capture_output=True, text=True)
    assert saved.read_bytes() == before
    if action == "SIG_IGN":
        assert "File too large" in run.stderr and list(saved.parent.iterdir()) == [saved]
    else:
        assert run.returncode == -signal.SIGXFSZ


def test_format_version_1_opens():
    """The file was written once, from made-up draws. Never write it again."""
    fit = bt.load(Path(__file__).with_name("format_1.nc"))
    assert fit.items == ("Ávila", "007", "c")
    assert fit.labels.tolist() == [[[0, 0, 1], [0, 1, 2]]]
    assert fit.log_strength.tolist() == [[[0.5, 0.5, -0.5], [1, 0, -1]]]
    assert (fit.home_advantage.tolist(), fit.tie_threshold.tolist()) == ([[1.25, 1.5]], [[2, 2.5]])
    assert fit.data.win_matrix().tolist() == [[0, 3.5, 0], [1.5, 0, 2], [0, 0, 0]]
    assert fit.data.hosted.tolist() == [True, False]
    assert fit.data.facts["rank"].tolist() == [1, 2, 3]
    assert fit.data.facts["founded"].iloc[0] == pd.Timestamp("1923-08-08")
    assert fit.data.reading.skipped_rows == {"unplayed": [4]}
    settings = fit.settings
    assert (settings.prior, settings.a, settings.seed) == (bt.Gnedin(0.8, 0.5), 2, 2**70)
    assert settings.likelihood == Likelihood(True, "model", (2, 1.526), (1, 1))


def test_fits_that_release_53a4475_sampled_and_saved_still_open():
    """The figures are those that it gave."""
    blocks, plain = (bt.load(Path(__file__).with_name(f"released_{kind}.nc")) for kind in ("blocks", "plain"))
    assert blocks.items == plain.items == ("007", "Cole", "Ávila")
    assert (blocks.settings.model, blocks.settings.seed, blocks.n_blocks.sum()) == ("default", 3, 25)
    assert list(blocks.data.reading.skipped_rows.values()) == [[6]]
    np.testing.assert_allclose(blocks.parameters()["mean"], [1.56329794, 1.93454007])
    np.testing.assert_allclose(blocks.predict("Ávila", "Cole", "Cole"), [0.29436981, 0.25696815, 0.44866204])
    np.testing.assert_allclose(plain.parameters().loc["spread", "mean"], 1.23100058)
    np.testing.assert_allclose(plain.predict("Ávila", "Cole"), [0.65415070, 0, 0.34584930])
