import os
import subprocess
import sys

import pytest

from btsbm_jax.base.files import trim


def test_an_entry_that_was_cut_short_is_written_again(tmp_path):
    script = "import btsbm_jax as bt, jax; bt.keep_compilations(); jax.jit(lambda x: x + 1)(1)"
    settings = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}

    def run():
        done = subprocess.run([sys.executable, "-c", script], env=os.environ | settings, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")

    run()
    (entry,) = tmp_path.glob("*-cache")
    entry.write_bytes(entry.read_bytes()[:100])
    run()
    assert entry.stat().st_size > 100


def test_the_entries_used_longest_ago_go_past_the_cap(tmp_path):
    for age, name in enumerate(["new-cache", "middle-cache", "old-cache", "something else"]):
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    trim(tmp_path.glob("*-cache"), 250)
    assert {path.name for path in tmp_path.iterdir()} == {"new-cache", "middle-cache", "something else"}


def test_a_cache_with_a_cap_still_serves_the_users_other_programs(tmp_path):
    script = """
import jax, numpy as np
from btsbm_jax.sampler import programs
programs._stored(jax.jit(lambda x: x + 1), [np.ones(2, "f4")], "small", "cpu")
jax.jit(lambda x: x * 2)(1)
"""
    (tmp_path / "btsbm-0123-cache").write_bytes(bytes(100))  # as an older release left it
    settings = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
        "JAX_COMPILATION_CACHE_MAX_SIZE": "1000000",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | settings, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert [path.name.split("-")[0] for path in tmp_path.glob("*-cache")] == ["jit__lambda"]
    assert len(list(tmp_path.glob("btsbm-traced/*"))) == 1


@pytest.mark.slow
def test_a_second_data_set_of_about_the_same_size_is_neither_traced_nor_compiled(tmp_path):
    script = """
import sys, btsbm_jax as bt
from btsbm_jax.sampler import programs
bt.keep_compilations()
if sys.argv[2] == "untraceable":
    programs.run = None
bt.fit(bt.simulate_design(3, n_items=int(sys.argv[1]), density=1).data, progress=False)
"""

    def run(*words):
        settings = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", script, *words], env=settings, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return {path.name: path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()}

    first = run("18", "")
    assert run("24", "untraceable") == first
    (traced,) = tmp_path.glob("btsbm-traced/*")
    traced.write_bytes(traced.read_bytes()[:100])
    assert run("24", "")[traced.name] > 100
