"""A small fit for each kind of sweep. A new kind goes in SWEEPS, and is then tested as a GPU would run it."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import btsbm_jax as bt
from btsbm_jax.sampler import driver

TERMS = {"home": True, "ties": "model"}
_EFFECTS = {"home_advantage": 1.3, "tie_threshold": 1.4, "coefficients": {"u": 0.4}}


@cache
def leagues(blocks=3, sizes=(20, 17), **design):
    """Data sets of different sizes, with a home side, ties and a covariate."""
    return {n: bt.simulate_design(blocks, n_items=n, seed=n, **_EFFECTS, **design).data for n in sizes}


def many_tiers():
    return leagues(12, (36, 34), density=1, matches=8, context_spread=0.2)


def with_margins():
    table = Path(__file__).parents[2] / "docs/examples/league.csv"
    wheres = "round>0", "home!=Juniper Jackals"
    return {
        where: bt.read(table, margins=True, covariates={"late": "round"}, where=where) for where in wheres
    }


def through_time():
    (data,) = leagues(6, (30,), density=1, matches=6, context_spread=0.2).values()
    rows = data.matches
    return replace(data, matches=replace(rows, time=(rows.first + rows.second) % 4, periods=tuple("abcd")))


def seasons():
    return {
        seed: bt.simulate_design(4, n_items=105, density=0.25, matches=1.25, seed=seed).data
        for seed in range(23)
    }


# Each takes the options of a run, and gives its fits by name.
SWEEPS = {
    "default": lambda **run: bt.fit_many(seasons(), **run),
    "with terms": lambda **run: bt.fit_many(many_tiers(), **TERMS, **run),
    "separated": lambda **run: bt.fit_many(with_margins(), separated=True, **TERMS, **run),
    "single-site, float64": lambda **run: bt.fit_many(leagues(), sweep="single-site", a=0.3, **run),
    "spread": lambda **run: bt.fit_many(many_tiers(), spread="learned", **TERMS, **run),
    "surrogate": lambda **run: bt.fit_many(
        leagues(3, (30, 28), density=1, matches=30), spread="learned", **TERMS, **run
    ),
    "ladder": lambda **run: {"": bt.fit_timeline(through_time(), **TERMS, **run)},
    "drift": lambda **run: {"": bt.fit_timeline(through_time(), drift=True, **TERMS, **run)},
    "teams": lambda **run: bt.fit_baseline(leagues(team_size=2), spread="learned", **TERMS, **run),
}


class _Caught(Exception):
    pass


def first_call(sweep, then, **run):
    """Start a fit as one batch, and return `then(arguments, moves)` in place of its first compiled call."""
    found = []

    def catch(arguments, moves, device):
        found.append(then(arguments, moves))
        raise _Caught

    with patch.object(driver, "call", catch), suppress(_Caught):
        SWEEPS[sweep](vectorized=True, progress=False, **run)
    return found[0]
