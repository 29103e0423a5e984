"""The move of paths that drift is exact, however wrong the stand-ins that guide it are."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_expit

import btsbm_jax as bt
from btsbm_jax.data.periods import Spans
from btsbm_jax.model.drift import NAMES, n_numbers
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.posterior.diagnostics.convergence import rhat_and_ess
from btsbm_jax.sampler.driver import Batch, Chain
from btsbm_jax.sampler.lanes import pack_drift, typed
from btsbm_jax.sampler.random import Key
from btsbm_jax.sampler.shapes import buckets, shape_of
from btsbm_jax.sampler.starts import state_of, with_parameters
from tests.sampler.joint import GradedSchedule, assert_same_law

# The quarter of 2020, the winner, the loser, and how often. Ann pauses in the second, and Cy starts then.
GAMES = [
    (0, "Ann", "Bob", 4),
    (0, "Bob", "Ann", 1),
    (1, "Cy", "Bob", 3),
    (2, "Bob", "Ann", 4),
    (2, "Cy", "Ann", 1),
    (2, "Ann", "Cy", 1),
]
STAYS = [("Ann", 0), ("Ann", 1), ("Ann", 2), ("Bob", 0), ("Bob", 1), ("Bob", 2), ("Cy", 1), ("Cy", 2)]


def from_the_prior(stays, years, size, rng):
    """Return (draw, 3) σ, τ and κ, and (draw, stay) paths, by code of its own."""
    entry, drift = np.abs(rng.normal(0, [[2], [1]], (2, size)))
    reversion, paths = 0.1 * np.exp(1.5 * rng.normal(size=size)), {}
    for item, period in stays:
        noise = rng.normal(size=size)
        if (item, period - 1) in paths:
            kept = np.exp(-reversion * years) * paths[item, period - 1]
            paths[item, period] = kept + drift * np.sqrt(years) * noise
        else:
            paths[item, period] = entry * noise
    return np.c_[entry, drift, reversion], np.transpose(list(paths.values()))


def quantities(law, paths):
    """Return (draw, quantity) values: the law, the paths, and their spread."""
    return np.c_[np.log(law), law[:, :2], paths, np.abs(paths), paths[:, 5] > paths[:, 3]]


def test_the_posterior_of_eight_stays_is_that_of_importance_sampling():
    law, paths = from_the_prior(STAYS, 0.25, 1_000_000, np.random.default_rng(0))
    leads = (paths[:, STAYS.index((a, t))] - paths[:, STAYS.index((b, t))] for t, a, b, _ in GAMES)
    weight = np.exp(sum(count * log_expit(lead) for lead, (*_, count) in zip(leads, GAMES, strict=True)))
    weight, values = weight / weight.sum(), quantities(law, paths)
    expected = weight @ values
    variance = weight**2 @ (values - expected) ** 2

    rows = [(f"2020-{3 * t + 1:02}-15", a, b) for t, a, b, count in GAMES for _ in range(count)]
    data = bt.read(pd.DataFrame(rows, columns=["date", "winner", "loser"]), time="date")
    fit = bt.fit_timeline(data, "quarter", drift=True, draws=10_000, progress=False)
    table = fit.summary().sort_index()
    order = [
        list(zip(table["item"], table["period"], strict=True)).index((i, f"2020-Q{t + 1}")) for i, t in STAYS
    ]
    posterior = fit.to_arviz().posterior
    law = np.column_stack([posterior[name].to_numpy().ravel() for name in NAMES])
    drawn = quantities(law, fit.path.reshape(-1, 8)[:, order])
    ess = rhat_and_ess(drawn.T.reshape(-1, 4, 10_000), ranked=False)[1]
    errors = (drawn.mean(axis=0) - expected) / np.sqrt(variance + drawn.var(axis=0) / ess)
    assert ess.min() > 4000 and np.abs(errors).max() < 4, errors.round(1)
    np.testing.assert_allclose(posterior["reach"], posterior["drift"] * np.sqrt(0.5))


def any_guide(layout, numbers, rng):
    """Return stand-ins that have nothing to do with the data."""
    places = len(layout.follows)
    return layout._replace(
        learning=0,
        information=rng.exponential(0.5, places),
        score=rng.normal(0, 0.3, places),
        mean=rng.normal(0, 0.3, places),
        directions=rng.normal(0, 0.1, (3, places)),
        widths=np.array([1, 1.5, 2]),
        centre=rng.normal(0, 0.5, numbers),
        root=0.4 * np.eye(numbers) + rng.normal(0, 0.04, (numbers, numbers)),
        responses=rng.normal(0, 0.05, (numbers, places)),
        carried=rng.normal(0, 0.1, (3, numbers)),
        usual=-0.7,
    )


@pytest.mark.slow
def test_the_move_keeps_the_joint_law_with_every_term():
    rng, likelihood = np.random.default_rng(1), Likelihood(home=True, ties="model")
    settings = Settings(None, None, None, likelihood=likelihood, period="year", drift=True)
    time, first, second = np.array([[0, 0, 1], [0, 1, 2], [1, 2, 0], [1, 3, 2], [2, 0, 3], [2, 1, 3]]).T
    chains, replicates = [], []
    for number in range(1500):
        schedule = GradedSchedule(4, first, second, np.full(6, 2), likelihood, True, rng)
        stays = [(i, t) for i, span in enumerate([(0, 3), (0, 3), (0, 2), (1, 3)]) for t in range(*span)]
        sides = np.array(
            [[stays.index(stay) for stay in zip(side, time, strict=True)] for side in (first, second)]
        )
        (law,), (path,) = from_the_prior(stays, 1, 1, rng)
        data = schedule.play(
            path[sides[0]] - path[sides[1]], rng, time=time, periods=("2001", "2002", "2003")
        )
        problem, moves, places = pack_drift(data, Spans.of(data, "year"), settings, 3)
        truth, whole = schedule.truth, np.zeros(len(problem.drift.follows))
        whole[places], whole[problem.drift.cells] = path, truth["offset"]
        free = np.r_[
            np.log(law),
            truth["context_spread"],
            np.linalg.solve(problem.terms["coefficient"].root, truth["coefficient"]),
            truth["home_advantage"],
            np.log(np.expm1(truth["tie_threshold"])),
            truth["margin_step"],
        ]
        guide = any_guide(problem.drift, sum(n_numbers(problem.terms)), rng)
        values = truth | dict(zip(NAMES, free, strict=False)) | {"path": whole, "free": free}
        state = with_parameters(state_of(problem, np.zeros(1), np.zeros(1), rng), values | {"leap": -1.5})
        key = Key(np.uint32(number), np.uint32(7), np.uint32(number))
        chains.append(Chain(key, state, problem._replace(drift=typed(guide, problem.dtype))))
        replicates.append((schedule, places, sides))

    def statistics(chain, schedule, places, sides):
        values = {name: np.asarray(value, float) for name, value in chain.state.parameters.items()}
        path, law = values["path"][places], {name: values[name] for name in NAMES}
        own = {"entered": (path[0] / np.exp(law["entry"])) ** 2, "level": np.tanh(path.mean())}
        own["stepped"] = ((path[1] - np.exp(-np.exp(law["reversion"])) * path[0]) / np.exp(law["drift"])) ** 2
        squares = {f"{name} squared": value**2 for name, value in law.items()}
        return schedule.statistics(path[sides[0]] - path[sides[1]], values) | law | squares | own

    ((shape, _),) = buckets([shape_of(chain.problem) for chain in chains])
    batch = Batch(chains, shape, moves, 1)
    before = [statistics(chain, *rest) for chain, rest in zip(batch.chains, replicates, strict=True)]
    batch.advance(range(len(chains)), 1, 12)
    after = [statistics(chain, *rest) for chain, rest in zip(batch.chains, replicates, strict=True)]
    assert_same_law(before, after)
