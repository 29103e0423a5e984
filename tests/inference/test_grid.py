import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.inference import grid
from tests.fits import make_fit

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")

SHORT = {"draws": 30, "warmup": 20, "thin": 1, "progress": False}
PRIORS = [bt.Gnedin(0.8, 0.5), bt.Gnedin(0.5)]


def leagues():
    return {
        name: bt.simulate_design(2, n_items=8, seed=seed).data for seed, name in enumerate(["../a", "A", "a"])
    }


def saved(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("[!.]*.nc")}


def assert_complete(table, datasets, **options):
    for row in table.itertuples():
        alone = bt.fit(datasets[row.data], prior=row.prior, seed=row.seed, **options)
        np.testing.assert_array_equal(bt.load(row.path).labels, alone.labels)


def test_each_cell_is_the_fit_it_names_and_is_never_fitted_twice(tmp_path, monkeypatch):
    table = bt.fit_grid(leagues(), tmp_path, priors=PRIORS, seeds=[1, 2], **SHORT)
    assert len(table) == 12
    assert set(table.path) == set(saved(tmp_path))
    assert_complete(table, leagues(), **SHORT)
    monkeypatch.delattr(grid, "run_all")
    assert bt.fit_grid(leagues(), tmp_path, priors=PRIORS, seeds=[1, 2], **SHORT).equals(table)


def test_other_data_or_options_never_reuse_a_file(tmp_path):
    first, second, _ = leagues().values()
    runs = [({"x": first}, SHORT), ({"x": second}, SHORT), ({"x": first}, SHORT | {"a": 3})]
    assert len({bt.fit_grid(datasets, tmp_path, **options).path[0] for datasets, options in runs}) == 3


def test_batches_stay_within_memory(tmp_path, monkeypatch):
    sizes = []
    monkeypatch.setattr(grid, "_fit_batch", lambda cells, plan: sizes.append(len(cells)) or len(cells))
    for memory in (1e9, 1e3):
        bt.fit_grid(leagues(), tmp_path, memory=memory, **SHORT)
    assert sizes == [3, 1, 1, 1]


def test_it_says_which_fits_have_not_converged_and_again_when_resumed(tmp_path, monkeypatch):
    fits = {"long": make_fit(3, k=1, draws=1000), "short": make_fit(3, draws=8)}
    monkeypatch.setattr(grid, "run_all", lambda *_, **__: fits)
    for _ in range(2):
        with pytest.warns(bt.ConvergenceWarning, match=r"1 of 2 fits .*: 'short' with seed 0\."):
            table = bt.fit_grid({name: fit.data for name, fit in fits.items()}, tmp_path, **SHORT)
        assert list(table.converged) == [True, False]
        assert table.ess[0] == fits["long"].convergence().ess


def wait_for_a_file(folder):
    deadline = time.monotonic() + 300
    while not saved(folder):
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.slow
def test_it_resumes_after_a_kill(tmp_path):
    script = f"from {__name__} import *; bt.fit_grid(leagues(), {str(tmp_path)!r}, seeds=range(12), **SHORT)"
    with subprocess.Popen(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    ) as job:
        wait_for_a_file(tmp_path)
        job.kill()
    before = saved(tmp_path)
    table = bt.fit_grid(leagues(), tmp_path, seeds=range(12), **SHORT)
    assert 0 < len(before) < len(table)
    assert before.items() <= saved(tmp_path).items()
    assert_complete(table, leagues(), **SHORT)


@pytest.mark.slow
def test_a_dask_cluster_survives_the_loss_of_a_worker(tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(**options, local_directory=str(tmp_path / "dask")) as cluster,
        distributed.Client(cluster) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        job = pool.submit(bt.fit_grid, leagues(), tmp_path, seeds=range(12), client=client, **SHORT)
        wait_for_a_file(tmp_path)
        os.kill(victim, signal.SIGKILL)
        before = saved(tmp_path)
        table = job.result(timeout=600)
    assert len(before) < len(table)
    assert before.items() <= saved(tmp_path).items()
    assert_complete(table, leagues(), **SHORT)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": 1}, "seeds="),
        ({"seeds": 3}, "seeds must"),
        ({"priors": []}, "priors must"),
        ({"draws": 0}, "draws"),
    ],
)
def test_bad_options_are_refused_before_any_fit(tmp_path, options, cause):
    with pytest.raises(bt.InputError, match=cause):
        bt.fit_grid(leagues(), tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_a_folder_from_release_53a4475_is_resumed(tmp_path, monkeypatch):
    (tmp_path / "x-seed0-f4ca39fe319c207a.nc").touch()  # the name that it gave this cell
    monkeypatch.delattr(grid, "run_all")
    table = bt.fit_grid({"x": bt.Comparisons.from_matrix([[0, 2], [1, 0]])}, tmp_path, **SHORT)
    assert list(table.path) == list(tmp_path.iterdir())
