from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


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
