"""The shape of the package: which way imports point, and how public names are documented."""

import ast
import inspect
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import btsbm_jax as bt
from btsbm_jax.posterior.plain import PlainFit

ROOT = Path(__file__).parents[1]
FLOORS = ["cli", "report", "inference", "posterior", "sampler", "model", "reading", "data", "base", "version"]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "btsbm_jax").rglob("*.py")
}


def imports(path):
    """Every module that a file imports, inside functions and for types too."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (full if (full := f"{base}.{a.name}") in MODULES else base for a in node.names)


GRAPH = {name: set(imports(path)) for name, path in MODULES.items()}


def floor(module):
    return FLOORS.index(module.split(".")[1])


def test_imports_point_down():
    inner = [name for name in MODULES if name not in ("btsbm_jax", "btsbm_jax.__main__")]
    arrows = [(name, other) for name in inner for other in GRAPH[name] if other in MODULES]
    assert len(arrows) > 100
    assert [(name, other) for name, other in arrows if floor(other) < floor(name)] == []


def test_no_import_runs_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) >= set(MODULES)  # which raises, and names the circle


def test_only_the_sampler_and_the_compilation_cache_need_jax():
    users = {name for name, others in GRAPH.items() if any(o.split(".")[0] == "jax" for o in others)}
    outside = {name for name in users if not name.startswith("btsbm_jax.sampler")}
    assert outside == {"btsbm_jax.inference.job", "btsbm_jax.inference.cache"}


def test_experiments_use_only_the_public_interface():
    used = {name for path in (ROOT / "experiments").rglob("*.py") for name in imports(path)}
    assert {name for name in used if name.startswith("btsbm_jax")} == {"btsbm_jax"}


def public_functions():
    found = [getattr(bt, name) for name in bt.__all__]
    found += [getattr(module, name) for module in (bt.plot, bt.datasets) for name in module.__all__]
    for kind in (bt.Fit, bt.Timeline, PlainFit, bt.Comparisons, bt.Gnedin):
        found += [getattr(kind, name) for name in dir(kind) if not name.startswith("_")]
    return list(
        {one.__qualname__: one for one in found if inspect.isfunction(one) or inspect.ismethod(one)}.values()
    )


@pytest.mark.parametrize("function", public_functions(), ids=lambda function: function.__qualname__)
def test_a_public_docstring_has_every_parameter_and_what_is_returned(function):
    _, *parts = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(function))
    sections, signature = dict(zip(parts[::2], parts[1::2], strict=True)), inspect.signature(function)
    assert list(sections) == [
        name for name in ("Parameters", "Returns", "Raises", "Notes") if name in sections
    ]
    described = ", ".join(re.findall(r"^(\S.*)\n +\S", sections.get("Parameters", ""), re.M)).split(", ")
    assert set(signature.parameters) - {"self", "options"} <= set(described)
    assert ("Returns" in sections) == (signature.return_annotation not in (None, "None"))


def test_the_command_and_the_report_read_no_private_attribute_of_another_object():
    of_libraries = {"_asdict", "_replace", "_exit", "_ActionsContainer", "_stream"}
    reaches = [
        f"{name}:{node.lineno}: {node.attr}"
        for name, path in MODULES.items()
        if name.startswith(("btsbm_jax.cli", "btsbm_jax.report"))
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr) and node.attr not in of_libraries
        if not (isinstance(node.value, ast.Name) and node.value.id == "self")
    ]
    assert reaches == []
