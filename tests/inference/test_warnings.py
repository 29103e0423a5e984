"""Which warnings a fit gives, and how often. The sampler is replaced, since they come before or after it."""

import warnings
from dataclasses import replace

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base.errors import UnusedOptionWarning
from btsbm_jax.inference import baselines, fitting, timeline
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from tests.fits import fit_of, make_fit, make_plain_fit

DATA = make_fit().data
APART = pd.DataFrame({"winner": list("abcd"), "loser": list("badc")})


@pytest.fixture(autouse=True)
def no_sampling(monkeypatch):
    monkeypatch.setattr(fitting, "run_all", lambda sets, *_: dict.fromkeys(sets, make_fit()))
    monkeypatch.setattr(timeline, "run_jobs", lambda *_: {"": make_fit()})
    monkeypatch.setattr(baselines, "run_all", lambda *_: {"": make_plain_fit()})
    monkeypatch.setattr(baselines, "_with_learned_spread", lambda *_: make_plain_fit())


def data_warnings(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    found = [one for one in caught if issubclass(one.category, bt.DataWarning)]
    assert all(one.filename == __file__ for one in found)
    return [str(one.message) for one in found]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (bt.fit, {"tie_prior": (1, 1)}),
        (bt.fit, {"home_prior": (3, 3), "ties": "drop"}),
        (bt.fit, {"published": True, "prior": bt.Gnedin(0.8, block_weight=3)}),
        (bt.fit_baseline, {"tie_prior": (2, 2), "ties": "drop"}),
        (lambda data, **options: bt.fit_timeline({1: data, 2: data}, **options), {"home_prior": (3, 3)}),
    ],
)
def test_an_option_that_would_do_nothing_warns_once(function, options):
    with pytest.warns() as caught:
        function(DATA, **options)
    assert [one.category for one in caught].count(UnusedOptionWarning) == 1


def test_an_option_that_is_used_does_not_warn():
    assert data_warnings(lambda: bt.fit(DATA, ties="model", tie_prior=(2, 2))) == []


@pytest.mark.parametrize(
    "call",
    [
        lambda: bt.fit(bt.read(APART)),
        lambda: bt.fit(bt.Comparisons.from_edges(APART.winner, APART.loser)),
        lambda: bt.fit(bt.read(APART), ties="drop"),
        lambda: bt.fit(bt.Comparisons.from_edges([*"acb"], [*"bdc"], [1, 1, 0], ties=[0, 0, 1]), ties="drop"),
        lambda: bt.fit_timeline(dict.fromkeys("12", bt.read(APART))),
    ],
)
def test_groups_that_never_meet_are_warned_of_once(call):
    (message,) = data_warnings(call)
    assert "2 groups that never meet" in message


def test_groups_that_dropping_ties_makes_are_news_after_the_reader_s():
    table = pd.DataFrame({"home": [*"aceb"], "away": [*"bdfc"], "score": ["1-0", "0-1", "1-0", "1-1"]})
    read, fitted = data_warnings(lambda: bt.fit(bt.read(table), ties="drop"))
    assert "2 groups" in read and "3 groups" in fitted


def test_a_timeline_warns_of_names_that_differ_between_its_periods():
    years = {1: bt.Comparisons.from_edges(["Ann"], ["Bob"]), 2: bt.Comparisons.from_edges(["ann"], ["Bob"])}
    (message,) = data_warnings(lambda: bt.fit_timeline(years))
    assert "'Ann' / 'ann'" in message


def test_the_baselines_of_compare_repeat_no_warning_of_the_fit(monkeypatch):
    fit = fit_of(bt.Comparisons.from_edges(APART.winner, APART.loser), [[0, 0, 1, 1]])
    fit = replace(fit, settings=Settings(likelihood=Likelihood(tie_prior=(2, 2))))
    monkeypatch.setattr(baselines, "run_all", lambda *_: {"": fit})
    monkeypatch.setattr(baselines, "_with_learned_spread", lambda *_: fit)
    assert [message for message in data_warnings(lambda: bt.compare(fit)) if "Pareto" not in message] == []


def test_a_baseline_that_is_cut_short_ends_the_comparison(monkeypatch):
    plain = make_plain_fit()
    cut = replace(plain, settings=replace(plain.settings, interrupted=True))
    monkeypatch.setattr(baselines, "run_all", lambda *_: {"": cut})
    with pytest.raises(KeyboardInterrupt):
        bt.compare(make_fit())
