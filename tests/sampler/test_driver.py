import json
import os
import subprocess
import sys
import threading

import jax
import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler import compiler
from btsbm_jax.sampler.shapes import Shape, buckets, shape_of
from btsbm_jax.sampler.starts import map_scores
from tests.sampler.chains import problem_of

CPU = jax.devices("cpu")[0]
LEAGUE = bt.simulate_design(3, n_items=12, seed=1).data


def test_a_fit_runs_under_strict_promotion_and_leaves_that_setting_alone():
    options = {"draws": 5, "warmup": 5, "thin": 1, "progress": False}
    with pytest.warns(bt.ConvergenceWarning):
        usual = bt.fit(LEAGUE, **options)
    script = f"""
import jax, btsbm_jax as bt
jax.config.update("jax_numpy_dtype_promotion", "strict")
fit = bt.fit(bt.simulate_design(3, n_items=12, seed=1).data, **{options})
print(jax.config.jax_numpy_dtype_promotion == "strict", fit.labels.tolist())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == f"True {usual.labels.tolist()}", done.stderr


@pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")
@pytest.mark.slow
def test_chains_spread_unevenly_over_three_devices_and_keep_their_draws():
    script = """
import jax, json, btsbm_jax as bt
from btsbm_jax.sampler import driver
run, used = driver.call, set()
def spy(*arguments):
    states, trace = run(*arguments)
    used.update(device.id for device in trace.labels.devices())
    return states, trace
driver.call = spy
data = {seed: bt.simulate_design(3, n_items=12, seed=seed).data for seed in (1, 2)}
fits = bt.fit_many(data, draws=20, warmup=10, progress=False)
chosen = []
for device in jax.devices()[::2]:
    with jax.default_device(device):
        chosen.append(sorted({worker.id for worker in driver.workers().devices}))
print(json.dumps([sorted(used), fits[1].labels.tolist(), chosen]))
"""
    environment = os.environ | {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "3"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    devices, labels, chosen = json.loads(done.stdout)
    assert devices == [0, 1, 2]
    assert chosen == [[0], [2]]
    np.testing.assert_array_equal(labels, bt.fit(LEAGUE, draws=20, warmup=10, progress=False).labels)


def test_an_option_that_xla_lacks_is_left_out(monkeypatch):
    monkeypatch.setitem(compiler._ON_CPU, "xla_cpu_no_such_option", True)
    values, unread = np.arange(3, dtype=np.float32), np.ones(2, np.float32)
    for is_small in (True, False):
        program = compiler.compiled(
            jax.jit(lambda x, _: [2 * x]), [values, unread], CPU, as_one_kernel=is_small
        )
        np.testing.assert_array_equal(program(values, unread), [2 * values])


def test_a_waiting_thread_starts_with_the_next_compilation_and_only_then():
    started = threading.Event()
    compiler.meanwhile[:] = [threading.Thread(target=started.set)]
    for factor in (2, 3):
        compiler.compiled(jax.jit(lambda x, by=factor: [by * x]), [np.ones(2, np.float32)], CPU)
    assert started.wait(60) and not compiler.meanwhile


def test_a_large_data_set_gets_its_own_batch():
    found = buckets([Shape(20, 150), Shape(5000, 250_000), Shape(8, 20)])
    assert [sorted(members) for _, members in found] == [[0, 2], [1]]
    assert found[0][0] == Shape(32, 512)


def test_the_atp_seasons_are_one_batch(atp):
    assert len(buckets([shape_of(problem_of(data, Settings())) for data in atp.values()])) == 1


def test_the_map_start_is_at_the_mode():
    settings, wins = Settings(), LEAGUE.win_matrix()
    strength = np.exp(map_scores(problem_of(LEAGUE, settings)))
    expected = ((wins + wins.T) * strength[:, None] / (strength[:, None] + strength)).sum(axis=1)
    np.testing.assert_allclose(expected + settings.b * strength, wins.sum(axis=1) + settings.a, atol=0.01)
