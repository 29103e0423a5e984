"""Cheap fits that look like real ones, for tests of what is done with a fit. No sampler runs."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

import btsbm_jax as bt
from btsbm_jax.data.matches import COUNTS
from btsbm_jax.data.periods import Spans, with_seasons
from btsbm_jax.model.dependence import Dependence
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.model.simulation import simulate_design
from btsbm_jax.posterior.draws.relabel import relabel
from btsbm_jax.posterior.fit import Fit
from btsbm_jax.posterior.plain import PlainFit
from btsbm_jax.posterior.timeline.drift import DriftTimeline


def make_fit(items=12, *, k=3, chains=4, draws=250, home=False, ties=False, noise=0.3, density=0.8, seed=0):
    """Independent draws around `k` true blocks, where item i is in block i % k.

    `items` is a number or the names. Items stray to a neighbouring block more as `noise` grows, and
    some draws split a block. With `noise=0` every draw has the true partition.
    """
    names = None if isinstance(items, int) else tuple(items)
    n = items if names is None else len(names)
    k = min(k, n)
    extras = {"home_advantage": 1.4 if home else None, "tie_threshold": 1.6 if ties else None}
    truth = simulate_design(k, n_items=n, density=density if n > 4 else 1, seed=seed, **extras)
    names = names or truth.data.items
    rng = np.random.default_rng(seed)
    facts = pd.DataFrame({"rank": truth.labels.argsort().argsort() + 1}, pd.Index(names, name="item"))

    shape = (chains, draws)
    slots = np.empty((*shape, n), np.int16)
    position = truth.labels + noise * rng.uniform(-1, 1, n)
    for chain in slots:
        chain[:] = np.rint(position + noise * rng.standard_normal((draws, n))).clip(0, k - 1)
        for spare, chance in enumerate([0.3, 0.1] if noise else []):
            split = np.where(rng.random(draws) < chance, rng.integers(k, size=draws), -1)
            chain[(chain == split[:, None]) & (rng.random((draws, n)) < 0.3)] = k + spare
    slot_log_strength = -np.log(2.3) * np.r_[np.arange(k), (k - 1) * 0.3, (k - 1) * 0.7]
    slot_log_strength = slot_log_strength + 0.1 * rng.standard_normal((*shape, k + 2))

    likelihood = Likelihood(home=home, ties="model" if ties else "half")
    return Fit(
        replace(truth.data, items=names, facts=facts),
        Settings(likelihood=likelihood, chains=chains, draws=draws, seed=seed),
        *relabel(slots, slot_log_strength),
        *(value and value * rng.lognormal(0, 0.05, shape) for value in extras.values()),
    )


def with_margins(fit):
    """The same fit with a row for each game, three grades of margin, and draws of the two steps."""
    rows, rng = fit.data.matches, np.random.default_rng(0)
    counts = np.array([rows.first_wins, rows.second_wins, rows.ties]).T.ravel()
    source, outcome = np.divmod(np.repeat(np.arange(len(counts)), counts), 3)
    rows = replace(rows.take(source), **dict(zip(COUNTS, np.eye(3, dtype=int)[outcome].T, strict=True)))
    rows = rows.with_margins(np.where(outcome == 2, -1, rng.choice([-1.0, 1, 2, 5], len(source)))).merged()
    steps = {"margin_step": rng.gamma(20, 0.05, (*fit._shape, 2))}
    return replace(fit, data=replace(fit.data, matches=rows), _further=fit._further | steps)


def make_plain_fit(items=12, *, spread=False, **options):
    """A baseline on the data of `make_fit` with the same options."""
    fit = make_fit(items, **options)
    rng = np.random.default_rng(fit.settings.seed + 1)
    log_strength = fit.log_strength.mean(axis=(0, 1)) + rng.normal(0, 0.3, fit.labels.shape)
    log_strength -= log_strength.mean(axis=-1, keepdims=True)
    return PlainFit(
        fit.data,
        replace(fit.settings, prior=None, **({"a": None, "b": None} if spread else {})),
        log_strength.astype(np.float32),
        fit.home_advantage,
        fit.tie_threshold,
        log_strength.std(axis=-1) if spread else None,
    )


def fit_of(data, labels, block_log_strength=None, **parameters):
    """A fit of one chain with exactly these (draw, item) labels. Blocks are 1 apart unless given."""
    labels = np.asarray(labels)[None]
    if block_log_strength is None:
        block_log_strength = np.broadcast_to(
            -np.arange(labels.max() + 1.0), (labels.shape[1], labels.max() + 1)
        )
    likelihood = Likelihood(
        "home_advantage" in parameters, "model" if "tie_threshold" in parameters else "half"
    )
    return Fit(
        data,
        Settings(likelihood=likelihood, chains=1, draws=labels.shape[1]),
        *relabel(labels, np.asarray(block_log_strength)[None]),
        **{name: np.asarray(values, float)[None] for name, values in parameters.items()},
    )


def with_matchups(fit, correlation=0.2, *earlier, **likelihood):
    """The same draws, as if fitted with matchups of this correlation, after any other sources."""
    settings = replace(fit.settings, likelihood=replace(fit.settings.likelihood, matchups=True, **likelihood))
    return replace(
        fit, settings=settings, _assessed=(*earlier, Dependence("matchups", correlation, 0.5, True, 99))
    )


def make_cycle(names=("Paper", "Rock", "Scissors"), won=90, lost=10):
    """Equals, each of whom beats the next. It was fitted without matchups."""
    data = bt.Comparisons.from_edges(names, [*names[1:], names[0]], won, lost, items=names)
    return fit_of(data, np.zeros((20, len(names)), int))


LADDER = np.array([3.0, 1, 0, -1])  # nobody holds its second rung
PATHS = {"Ann": [0, 0, 2], "Bob": [2, 2, 3], "Cy": [3, 2]}  # from 2019, and Cy from 2020


def make_timeline(names=tuple(PATHS), draws=2000):
    """Every draw has LADDER and PATHS, but that in a fifth of them Bob does not fall. He pauses in 2020."""
    ann, bob, cy = names
    rows = [
        ["2019-05-01", ann, bob],
        ["2020-05-01", ann, cy],
        ["2021-05-01", cy, bob],
        ["2021-06-01", ann, cy],
    ]
    data = bt.read(pd.DataFrame(rows, columns=["date", "winner", "loser"]), time="date")
    paths = dict(zip(names, PATHS.values(), strict=True))
    labels = np.tile(np.concatenate([paths[name] for name in data.items]).astype(np.int8), (2, draws, 1))
    stay = sum(len(paths[name]) for name in data.items[: data.items.index(bob) + 1]) - 1
    labels[:, ::5, stay] = 2
    by_rung = {
        "rung_log_strength": LADDER,
        "entry_weight": [0.1, 0.2, 0.3, 0.4],
        "pull": [0.4, 0.2, 0.2, 0.2],
    }
    return bt.Timeline._of(
        data,
        Settings(None, None, None, chains=2, draws=draws, gap_shape=10.0, period="year"),
        labels=labels,
        reach=np.full((2, draws), 1.2),
        **{name: np.tile(np.float32(values), (2, draws, 1)) for name, values in by_rung.items()},
    )


# Log strengths from 2019. Ann leads twice and falls, Bob rises, Dee retires, and Eve enters in 2020.
CAREERS = {"Ann": [2, 2, 0], "Bob": [0, 0.5, 2], "Cy": [-1, -1, 1.9], "Dee": [-1], "Eve": [None, -1.5, -3.9]}


def make_drift(careers=CAREERS, draws=100, error=0.15):
    """Two chains of draws around these log strengths by year. An item sits out the years that are None."""
    rng, rows, shape = np.random.default_rng(0), [], (2, draws)
    table = pd.DataFrame({name: pd.Series(path, dtype=float) for name, path in careers.items()})
    for year, row in table.iterrows():
        order = row.dropna().sort_values(ascending=False).index
        rows += [[f"{2019 + year}-{6 + year % 2:02}-01", *pair] for pair in combinations(order, 2)] * (
            1 + year % 3
        )
    data = bt.read(pd.DataFrame(rows, columns=["date", "winner", "loser"]), time="date")
    spans = Spans.of(data, "year")
    means = table.ffill()[list(data.items)].to_numpy()[spans.period, spans.item]
    sizes = {"entry": 1.0, "drift": 0.5, "reversion": 0.1, "reach": 0.7}
    return DriftTimeline._of(
        data,
        Settings(None, None, None, chains=2, draws=draws, period="year", drift=True),
        path=np.float32(rng.normal(means, error, (*shape, len(means)))),
        **{name: size * rng.lognormal(0, 0.05, shape) for name, size in sizes.items()},
    )


def drift_of(data, period="season", draws=50, **parameters):
    """A timeline of these data, in which a stay's log strength is its share of wins, less a half."""
    data, rng = with_seasons(data) if period == "season" else data, np.random.default_rng(0)
    wins, losses, _ = Spans.of(data, period).records
    sizes = {"entry": 1.0, "drift": 0.5, "reversion": 0.1, "reach": 0.7} | parameters
    likelihood = Likelihood("home_advantage" in sizes, "model" if "tie_threshold" in sizes else "half")
    return DriftTimeline._of(
        data,
        Settings(None, None, None, likelihood=likelihood, chains=2, draws=draws, period=period, drift=True),
        path=np.float32(rng.normal((wins + 1) / (wins + losses + 2) - 0.5, 0.1, (2, draws, len(wins)))),
        **{name: np.full((2, draws, *np.shape(size)), size) for name, size in sizes.items()},
    )


def make_fits_with_effects(size="size"):
    """One of each kind, with home advantage, ties, a context, a covariate of matches and a fact, `size`."""
    rng, names, shape = np.random.default_rng(0), ["Ann", "Bob", "Cy", "Dee"], (2, 40)
    sides = np.array([rng.permutation(names)[:2] for _ in range(60)])
    matches = pd.DataFrame(sides, columns=["home", "away"]).assign(
        **{name: rng.integers(3, size=60) for name in ("home_goals", "away_goals", "home_rest", "away_rest")},
        surface=rng.choice(["Clay", "Grass"], 60),
        date=rng.choice(["2020-05-01", "2021-05-01"], 60),
    )
    facts = pd.DataFrame({"name": names, "size": [1, 2, 6, np.nan]})
    data = bt.read(matches, covariates=["rest", size], item_table=facts, context="surface", time="date")
    values = {
        "home_advantage": rng.uniform(1.2, 1.8, shape),
        "tie_threshold": rng.uniform(1.2, 1.8, shape),
        "coefficient": rng.normal([0.5, -0.4], 0.05, (*shape, 2)),
        "context_spread": np.full(shape, 0.8),
        "offset": rng.normal(rng.normal(size=8), 0.1, (*shape, 8)).astype(np.float32),
    }
    settings = Settings(likelihood=Likelihood(home=True, ties="model"), chains=2, draws=40)
    labels = np.broadcast_to(np.int16([0, 1, 1, 2]), (*shape, 4))
    strengths = rng.normal([1, 0, -1], 0.1, (*shape, 3)).astype(np.float32)
    blocks = Fit._of(data, settings, labels=labels, block_log_strength=strengths, **values)
    own = blocks.log_strength + rng.normal(0, 0.1, labels.shape).astype(np.float32)
    weights = np.full(strengths.shape, 1 / 3, np.float32)
    return {
        "blocks": blocks,
        "plain": PlainFit._of(data, replace(settings, prior=None), log_strength=own, **values),
        "timeline": bt.Timeline._of(  # in 2021 the items take each other's rungs, in reverse
            data,
            replace(settings, prior=None, a=None, b=None, gap_shape=10.0, period="year"),
            labels=np.stack([labels, labels[..., ::-1]], axis=-1).reshape(*shape, 8),
            rung_log_strength=strengths,
            entry_weight=weights,
            pull=weights,
            reach=np.ones(shape),
            **values,
        ),
    }


def make_spread_fit(truth=(1.0, 1, 1, 0, 0, 0), blocks=None, spread=0.05, error=0.03, draws=200):
    """Draws of two chains around these log strengths. `blocks` are labels, by default one for each value."""
    truth, rng = np.asarray(truth, float), np.random.default_rng(0)
    labels = np.unique(-truth, return_inverse=True)[1] if blocks is None else np.asarray(blocks)
    levels, shape = np.bincount(labels, truth) / np.bincount(labels), (2, draws)
    return Fit(
        make_fit(len(truth), draws=1).data,
        Settings(bt.TaperedGnedin(), None, None, chains=2, draws=draws, gap_shape=4.0, spread="learned"),
        np.tile(labels.astype(np.int16), (*shape, 1)),
        np.tile(np.float32(levels - levels.mean()), (*shape, 1)),
        spread=spread * rng.lognormal(0, 0.05, shape),
        deviation=np.float32(truth - levels[labels] + rng.normal(0, error, (*shape, len(truth)))),
    )
