import io
import json
import os
import sys
from types import SimpleNamespace

import pytest

from btsbm_jax.cli import main
from tests.data.helpers import go_offline


@pytest.fixture(autouse=True)
def kept_apart(monkeypatch, tmp_path):
    """A folder and a cache of the test's own, no network, and no change to JAX's settings."""
    go_offline(monkeypatch, tmp_path / "cache")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: os.fspath(tmp_path / "cache" / name))
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def btsbm(capsys, monkeypatch):
    """Run the command in this process."""

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return run
