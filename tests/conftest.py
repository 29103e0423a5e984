import os
import signal
import tempfile
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure(config):
    """Workers and subprocesses inherit one compilation cache, so that each program compiles once a run."""
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        folder = tempfile.TemporaryDirectory(prefix="btsbm-compiled-")
        config.add_cleanup(folder.cleanup)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = folder.name
    import jax  # noqa: F401  It reads the variable on import, and some tests set it to other values.


@pytest.fixture
def ctrl_c():
    """Python's usual answer to it, which a process that was started in the background lacks."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference results and real data that sits beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the reference data are not beside this checkout, in ../shared")
    return SHARED


@pytest.fixture
def atp(shared, monkeypatch):
    import btsbm_jax as bt

    monkeypatch.setenv("BTSBM_DATA", str(shared / "data"))
    return bt.datasets.atp()
