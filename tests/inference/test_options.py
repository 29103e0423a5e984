import inspect
import pydoc
import re
from dataclasses import make_dataclass

import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.cli.arguments import parser
from btsbm_jax.inference import options as declared
from btsbm_jax.inference.options import OPTIONS, Options
from btsbm_jax.inference.periods import plan_timeline
from btsbm_jax.inference.plan import plan_run
from btsbm_jax.model.settings import Settings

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
    if name == "fit_baseline":  # these two have meanings of its own
        assert (shown.pop("spread"), shown.pop("sweep")) == ("fixed", None)
    assert shown.items() <= vars(Options()).items()
    assert {"a", "ties", "chains", "progress"} <= set(shown)


def test_the_declared_defaults_are_those_of_the_settings():
    assert plan_run(Options(draws=1000, thin=1)).settings == Settings()


def test_a_timeline_and_a_baseline_show_their_own_defaults_and_meanings():
    used = plan_timeline({"1": DATA, "2": DATA}, "year", None, Options())[1].settings
    shown = inspect.signature(bt.fit_timeline).parameters
    for name in ("gap_shape", "warmup", "thin", "chains", "ess"):
        assert shown[name].default == getattr(used, name)
    assert "between rungs" in bt.fit_timeline.__doc__ and "NUTS has 500" in bt.fit_baseline.__doc__
    for function in (bt.fit_timeline, bt.fit_baseline):
        assert not re.search("4 by default|By default (8|1,000)", function.__doc__)
        named = set(re.findall(r"`(\w+)`", function.__doc__)) & set(OPTIONS)
        assert named <= set(inspect.signature(function).parameters)


def test_a_new_field_gives_a_keyword_its_help_and_a_flag(monkeypatch):
    new = ("burn_rate", float | None, declared._run(None, "Scales `warmup` by 5%."))
    wider = make_dataclass("Wider", [new], bases=(Options,), frozen=True, kw_only=True)
    monkeypatch.setattr(declared, "Options", wider)
    monkeypatch.setitem(OPTIONS, "burn_rate", wider.__dataclass_fields__["burn_rate"])

    @declared.with_options()
    def fit(**options):
        """**options"""

    assert wider.of(fit, {"burn_rate": 2}).burn_rate == 2 and "burn_rate\n    Scales" in fit.__doc__
    assert parser().parse_args(["fit", "x", "--burn-rate", "0.5"]).burn_rate == 0.5


def test_help_shows_every_option():
    page = pydoc.plain(pydoc.render_doc(bt.fit))
    assert all(f"{name}: " in page and f"\n    {name}\n" in page for name in OPTIONS)


def test_the_defaults_that_the_command_states_are_the_real_ones(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    main(["fit", "--help"])
    stated = re.findall(r"--([\w-]+) [A-Z ]+\s+[^\n]*\(default: ([\d. ]+)\)", capsys.readouterr().out)
    real = (
        vars(Options())
        | vars(plan_run(Options()).settings.prior)
        | {"rows": 500, "gap_shape": plan_run(Options(separated=True)).settings.gap_shape}
    )
    assert len(stated) >= 7
    for flag, text in stated:
        value = real[flag.replace("-", "_")]
        assert tuple(map(float, text.split())) == (value if isinstance(value, tuple) else (value,)), flag
