"""The reader's stages, and which way imports run among them."""

from tests.test_layout import GRAPH, MODULES

STAGES = [
    {"reader", "fixtures", "datasets", "rankings", "choosing", "loading"},
    {"assembly"},
    {"execute"},
    {"layouts"},
    {"sample"},
    {"options", "parsing", "aliases", "conditions"},
    {"formats"},
    {"cells"},
]


def stage(module):
    (number,) = (at for at, names in enumerate(STAGES) if module.split(".")[2] in names)
    return number


def test_no_import_runs_back_up_the_stages():
    inside = {name for name in MODULES if name.startswith("btsbm_jax.reading.")}
    arrows = [(name, other) for name in inside for other in GRAPH[name] & inside]
    assert {stage(name) for name, _ in arrows} == set(range(len(STAGES)))
    assert [(name, other) for name, other in arrows if stage(other) < stage(name)] == []
