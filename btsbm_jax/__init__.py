"""Ordered tiers from pairwise results: the Bradley–Terry stochastic block model of Santi and Friel."""

import ast
from importlib.resources import files

# Names load on first use, so that reading a file or asking for help never waits for JAX.
_HOMES = {
    name.name: line.module
    for line in ast.parse(files(__name__).joinpath("__init__.pyi").read_text("utf-8")).body
    if isinstance(line, ast.ImportFrom)
    for name in line.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(__import__(f"{__name__}.{_HOMES[name]}", fromlist=[name]), name)


def __dir__() -> list[str]:
    return __all__
