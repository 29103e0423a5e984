"""Which device runs a fit, and what happens when its memory runs short."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler import devices, driver
from btsbm_jax.sampler.shapes import Shape
from btsbm_jax.sampler.sweep import Trace
from tests.sampler.chains import DEFAULT, make_chains
from tests.sampler.sweeps import through_time

LEAGUE = bt.simulate_design(3, n_items=12, seed=1).data
TABLE = Path(__file__).parents[2] / "docs/examples/league.csv"
CPU = jax.devices("cpu")[0]
without_a_gpu = pytest.mark.skipif(jax.default_backend() != "cpu", reason="this machine has a GPU")


@dataclass(frozen=True)
class Card:
    """Answers as a GPU does."""

    number: int = 0
    version: str = "PJRT C API\ncuda 13000"
    platform = "gpu"

    @property
    def client(self):
        return SimpleNamespace(platform_version=self.version)

    def memory_stats(self):
        return {"bytes_limit": 3000, "bytes_in_use": 2999}


@pytest.fixture
def two_cards(monkeypatch):
    cards = [Card(0), Card(1)]
    monkeypatch.setattr(jax, "local_devices", lambda backend=None: [CPU] if backend == "cpu" else cards)
    monkeypatch.setattr(devices, "cores", lambda: 8)
    return cards


def test_a_card_is_exported_for_by_its_makers_name():
    assert devices.export_platform(Card()) == "cuda"
    assert devices.export_platform(Card(version="PJRT C API\nrocm 60342")) == "rocm"
    assert devices.export_platform(CPU) == "cpu"


def test_only_large_work_goes_to_a_gpu_unless_a_device_is_named(two_cards):
    on_cpu, on_gpu, season = ([CPU] * 8, False), (two_cards, True), Shape(112, 1792).cost
    assert devices.workers(None, None, 4, season) == on_cpu
    assert devices.workers(None, None, 1024, season) == on_gpu
    assert devices.workers(None, None, 4, Shape(112, 10**6).cost) == on_gpu
    assert devices.workers("gpu", None, 4, season) == on_gpu
    assert devices.workers("gpu", False) == (two_cards, False)
    assert devices.workers("cpu", None, 1024, season) == on_cpu
    assert devices.workers("cpu", True) == ([CPU], True)
    with jax.default_device(CPU):
        assert devices.workers(None, None, 1024, season) == on_cpu
        assert devices.workers("gpu") == on_gpu


def test_a_batch_is_capped_by_a_third_of_the_cards_size_in_equal_calls(two_cards):
    width = devices.workers("gpu").width
    assert [width(92, size) for size in (1, 21, 22, 100, 5000)] == [46, 46, 23, 10, 1]


@without_a_gpu
@pytest.mark.parametrize(
    "call",
    [
        lambda _, **run: bt.fit(LEAGUE, **run),
        lambda _, **run: bt.fit_many({"a": LEAGUE}, **run),
        lambda _, **run: bt.fit_baseline(LEAGUE, **run),
        lambda _, **run: bt.fit_baseline(LEAGUE, spread="learned", **run),
        lambda _, **run: bt.fit_timeline(through_time(), **run),
        lambda folder, **run: bt.fit_grid({"a": LEAGUE}, folder, **run),
        lambda _, **run: bt.rank(TABLE, **run),
        lambda _, **run: bt.backtest(TABLE, **run),
    ],
)
def test_every_fitting_function_says_what_to_install_for_an_absent_gpu(call, tmp_path):
    with pytest.raises(bt.InputError, match=r"JAX finds no GPU.*pip install '\.\[cuda13\]'"):
        call(tmp_path, device="gpu", vectorized=False, progress=False)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"device": "cuda"}, "device must be .*'cpu'.*'gpu'"),
        ({"vectorized": "yes"}, "True or False, not 'yes'"),
    ],
)
def test_a_wrong_value_is_refused(option, message):
    with pytest.raises(bt.InputError, match=message):
        bt.fit(LEAGUE, **option)


@without_a_gpu
@pytest.mark.parametrize(
    "command", ["fit absent.csv", "rank absent.csv", "backtest absent.csv", "compare absent.csv", "demo"]
)
def test_the_command_refuses_an_absent_gpu_before_it_reads_or_prints(command, capsys):
    assert main([*command.split(), "--device", "gpu", "--vectorized"]) == 2
    out, err = capsys.readouterr()
    assert out == "" and "JAX finds no GPU" in err


@pytest.mark.slow
@pytest.mark.parametrize(("theirs", "expected"), [(None, "false cpu"), ("true", "true cpu")])
def test_the_command_takes_only_the_memory_that_it_needs_unless_told_otherwise(theirs, expected):
    name = "XLA_PYTHON_CLIENT_PREALLOCATE"
    script = "import os, btsbm_jax.cli as cli; cli.main(); import jax\n"
    script += f"print(os.environ[{name!r}], jax.config.jax_platforms)"
    settings = {key: value for key, value in (os.environ | {name: theirs}).items() if value is not None}
    words = [sys.executable, "-c", script, "fit", "absent.csv", "--device", "cpu"]
    assert subprocess.run(words, env=settings, capture_output=True, text=True).stdout.strip() == expected


def batch_on_a_device_that_holds(most, monkeypatch, fault="RESOURCE_EXHAUSTED: Out of memory"):
    """Seven chains, whose every draw is their own key."""

    def call(arguments, moves, device):
        keys, states = arguments[:2]
        if len(keys.chain) > most:
            raise jax.errors.JaxRuntimeError(fault)
        own = keys.chain[:, None, None]
        return states, Trace(own, states.log_strength[:, None], {}, own)

    monkeypatch.setattr(driver, "call", call)
    chains = make_chains(LEAGUE, Settings(), 7)
    return driver.Batch(chains, Shape(16, 128), DEFAULT, 16, devices.workers("cpu", True))


def test_a_batch_is_split_when_memory_runs_out_and_each_chain_runs_once(monkeypatch):
    batch = batch_on_a_device_that_holds(3, monkeypatch)
    with pytest.warns(RuntimeWarning, match="ran out of memory") as warned:
        traces = batch.advance(range(7), 1, 5)
    assert "2 at a time" in str(warned[-1].message)
    assert [trace.labels.item() for trace in traces] == [chain.key.chain for chain in batch.chains]
    np.testing.assert_array_equal([chain.key.sweep for chain in batch.chains], 5)


@pytest.mark.filterwarnings("ignore:The device ran out")
def test_a_device_too_full_for_one_chain_says_so(monkeypatch):
    with pytest.raises(MemoryError, match="too little free memory for even one chain"):
        batch_on_a_device_that_holds(0, monkeypatch).advance(range(7), 1, 5)


def test_any_other_fault_is_not_taken_for_a_lack_of_memory(monkeypatch):
    with pytest.raises(jax.errors.JaxRuntimeError, match="INTERNAL"):
        batch_on_a_device_that_holds(3, monkeypatch, "INTERNAL: no").advance(range(7), 1, 5)
