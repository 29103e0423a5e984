import inspect
import pydoc
import re

import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.inference.options import OPTIONS, Options

DATA = bt.simulate_design(2, n_items=6).data
CALLS = {
    "fit": lambda **options: bt.fit(DATA, **options),
    "fit_many": lambda **options: bt.fit_many({"a": DATA}, **options),
    "fit_grid": lambda **options: bt.fit_grid({"a": DATA}, "unused", **options),
    "fit_baseline": lambda **options: bt.fit_baseline(DATA, **options),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(("typed", "meant"), [("chain", "chains"), ("warm_up", "warmup"), ("tie", "ties")])
def test_a_misspelt_option_names_the_nearest(name, typed, meant):
    with pytest.raises(
        bt.InputError, match=f"^{name} has no option '{typed}'. The nearest is '{meant}'"
    ) as caught:
        CALLS[name](**{typed: 2})
    assert isinstance(caught.value, TypeError)


def test_a_baseline_refuses_the_options_of_blocks():
    with pytest.raises(bt.InputError, match="fit_baseline has no option 'prior'"):
        CALLS["fit_baseline"](prior=bt.Gnedin())


@pytest.mark.parametrize("name", CALLS)
def test_every_entry_shows_the_same_defaults(name):
    shown = {
        key: p.default for key, p in inspect.signature(getattr(bt, name)).parameters.items() if key in OPTIONS
    }
    assert shown.items() <= vars(Options()).items()
    assert {"a", "ties", "chains", "progress"} <= set(shown)


def test_help_shows_every_option():
    page = pydoc.plain(pydoc.render_doc(bt.fit))
    assert all(f"{name}: " in page and f"\n    {name}\n" in page for name in OPTIONS)


def test_the_defaults_that_the_command_states_are_the_real_ones(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    main(["fit", "--help"])
    stated = re.findall(r"--([\w-]+) [A-Z ]+\s+[^\n]*\(default: ([\d. ]+)\)", capsys.readouterr().out)
    real = (
        vars(Options())
        | vars(Options.prior)
        | {"rows": 500, "gap_shape": Options(separated=True).plan().settings.gap_shape}
    )
    assert len(stated) >= 7
    for flag, text in stated:
        value = real[flag.replace("-", "_")]
        assert tuple(map(float, text.split())) == (value if isinstance(value, tuple) else (value,)), flag
