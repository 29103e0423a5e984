"""The timeline's moves: against a list of all paths, and by the joint-distribution test."""

from dataclasses import replace
from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from btsbm_jax.data.periods import Spans
from btsbm_jax.model.kinds import model_of
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler.arrays import CHAINS
from btsbm_jax.sampler.driver import Batch, Chain
from btsbm_jax.sampler.lanes import pack_spans
from btsbm_jax.sampler.moves import paths
from btsbm_jax.sampler.shapes import Shape, shape_of
from btsbm_jax.sampler.starts import start_states
from tests.sampler import exact
from tests.sampler.chains import BUFFER, new_key
from tests.sampler.joint import Schedule, assert_same_law, draw_ladder

SETTINGS = Settings(None, None, None, gap_shape=4.0, period="year")


def step_chances(strength, log_pull, reach):
    return softmax(log_pull - ((strength - strength[:, None]) / reach) ** 2, axis=1)


def test_the_passes_agree_with_a_list_of_all_paths():
    rng, follows = np.random.default_rng(0), np.array([0, 1, 1, 0, 1], bool)  # two spans in one lane
    origin, wins, exposure = rng.normal(size=5), np.array([2.0, 0, 3, 1, 0.5]), np.array([1.5, 0, 2, 2, 1])
    position = np.array([1, 0.2, -0.7])
    law = paths.Law(position, rng.dirichlet(np.ones(3)), step_chances(position, rng.normal(size=3), 1.0))
    listed = np.array(list(product(range(3), repeat=5)))

    def log_weights(law):
        step, before = law.position[listed] - origin, np.roll(listed, 1, axis=1)
        prior = jnp.where(follows, law.steps[before, listed], law.entry[listed])
        return (wins * step - exposure * jnp.expm1(step) + jnp.log(prior)).sum(axis=1)

    def passes(law, stays, uniform):
        filtered = paths.forward(law, stays)
        slopes = paths.slopes(law, stays, filtered)
        return (
            filtered.log_likelihood.sum(axis=0),
            slopes,
            paths.draw_paths(uniform, law, stays, filtered.belief),
        )

    lanes, law = 50_000, jax.tree.map(jnp.float32, law)
    columns = follows, *np.float32([origin, wins, exposure, np.exp(-origin / 2)])
    stays = paths.Laned(*(np.repeat(column[:, None], lanes, axis=1) for column in columns))
    run = jax.jit(jax.vmap(passes, (None, None, 0), axis_name=CHAINS))
    log_likelihood, slopes, drawn = run(law, stays, rng.random((1, 5, lanes), np.float32))
    np.testing.assert_allclose(log_likelihood, logsumexp(log_weights(law)), atol=1e-5)
    for found, expected in zip(
        slopes, jax.grad(lambda at: jax.nn.logsumexp(log_weights(at)))(law), strict=True
    ):
        np.testing.assert_allclose(found[0] / lanes, expected, rtol=1e-3)
    chances, shares = (
        softmax(log_weights(law)),
        np.bincount(3 ** np.arange(4, -1, -1) @ drawn[0], minlength=243) / lanes,
    )
    assert np.all(np.abs(shares - chances) < 4.5 * np.sqrt(chances / lanes) + 2 / lanes)


def with_ladder(problem, rng, strength, log_entry, log_pull, log_reach, **parameters):
    (state,) = start_states(problem, model_of(replace(SETTINGS, rungs=len(strength))), "dispersed", [rng])
    state.parameters["weights"][:, : len(strength)] = log_entry, log_pull
    parameters = {name: np.float32(value) for name, value in (parameters | {"reach": log_reach}).items()}
    return state._replace(log_strength=np.float32(strength), parameters=state.parameters | parameters)


@pytest.mark.slow
@pytest.mark.parametrize("held", [False, True])
def test_sweeps_on_a_fixed_ladder_draw_each_path_with_its_probability(held):
    rng, strength, entry = np.random.default_rng(0), np.array([1.0, 0, -1.3]), np.array([0.2, 0.5, 0.3])
    # Item 0 pauses in the second period, and item 2 enters in it.
    first, second, time = np.array([[0, 1, 0], [1, 2, 2], [0, 1, 2]])
    matches = Schedule(3, first, second, np.array([4, 3, 5]), Likelihood(), False, rng)
    data = matches.play(np.array([1, -1, 0]), rng, time=time, periods=("a", "b", "c"))
    problem, moves, places = pack_spans(data, SETTINGS)
    still = problem.lanes._replace(jumps=np.int32(0), leaps=np.int32(0))
    ladder = strength, np.log(entry), np.array([0.5, 0, -0.4]), 0.2
    problem, moves = (problem, moves._replace(held=True)) if held else (problem._replace(lanes=still), moves)
    batch = Batch(
        [Chain(new_key(rng), with_ladder(problem, rng, *ladder), problem) for _ in range(48)],
        shape_of(problem),
        moves,
        4,
    )
    drawn = np.concatenate(
        [[t.labels[:, places] for t in batch.advance(range(48), BUFFER, 3)] for _ in range(21)][1:], axis=1
    )

    listed, steps = (
        np.array(list(product(range(3), repeat=7))),
        step_chances(strength, ladder[2], np.exp(0.2)),
    )
    chances = entry[listed[:, [0, 3, 5]]].prod(axis=1) * steps[
        listed[:, [0, 1, 3, 5]], listed[:, [1, 2, 4, 6]]
    ].prod(axis=1)
    leads = strength[listed[:, [0, 4, 2]]] - strength[listed[:, [3, 5, 6]]]
    chances *= np.exp([matches.statistics(lead, {})["log likelihood"] for lead in leads])

    def pairs(labels):
        """Whether each two stays are on each two rungs."""
        held = (labels[..., None] == np.arange(3)).reshape(*labels.shape[:-1], 21)
        return (held[..., None] & held[..., None, :]).reshape(*labels.shape[:-1], -1)

    exact.assert_close(pairs(drawn).mean(axis=1), chances @ pairs(listed) / chances.sum())


ITEMS, PERIODS, ROWS, REPLICATES = 9, 4, 30, 1200
MEAN_GAPS = 3  # more than the model's own, so that most ladders have inner rungs


def draw_joint(settings, effects, rng):
    k = min(1 + rng.poisson(MEAN_GAPS), 11)
    strength = np.sort(draw_ladder(k, settings.gap_shape, rng))[::-1]
    if np.ptp(strength) > 150:  # odds that float32 cannot hold, which is one draw in a thousand
        return draw_joint(settings, effects, rng)
    ladder = strength, np.log(rng.exponential(size=k)), rng.normal(0, 1.4, k), rng.normal(-1, 1)
    first, time = rng.integers(ITEMS, size=ROWS), np.r_[0, PERIODS - 1, rng.integers(PERIODS, size=ROWS - 2)]
    first[:2] = 0  # so that every replicate has the longest span
    second = (first + rng.integers(1, ITEMS, ROWS)) % ITEMS
    matches = Schedule(ITEMS, first, second, rng.integers(1, 8, ROWS), settings.likelihood, effects, rng)
    timed = {"time": time, "periods": tuple("abcd")}
    spans, steps = (
        Spans.of(matches.play(np.zeros(ROWS), rng, **timed), "year"),
        step_chances(strength, ladder[2], np.exp(ladder[3])),
    )
    rungs = np.zeros(len(spans), int)
    for stay in range(len(spans)):
        is_new = stay == 0 or spans.item[stay] != spans.item[stay - 1]
        rungs[stay] = rng.choice(k, p=softmax(ladder[1]) if is_new else steps[rungs[stay - 1]])
    sides = (spans.opening - spans.first)[np.array([first, second])] + time
    problem, moves, places = pack_spans(
        matches.play(np.subtract(*strength[rungs[sides]]), rng, **timed), settings
    )
    tilt = np.float32(np.arange(len(problem.lanes.log_prior)) * np.log(MEAN_GAPS))
    tilt[12:] = -np.inf  # so that no chain outgrows its slots, and needs a second compilation
    problem = problem._replace(lanes=problem.lanes._replace(log_prior=problem.lanes.log_prior + tilt))
    state = with_ladder(problem, rng, *ladder, **matches.truth)
    state.labels[places] = rungs

    def statistics(state):
        labels, k = state.labels[places], int(state.n_blocks)
        own, (entry, pull) = state.log_strength[labels].astype(float), state.parameters["weights"][:, :k]
        return matches.statistics(np.subtract(*own[sides]), state.parameters) | {
            "K": k,
            "tiers": len(set(labels)),
            "steps": np.count_nonzero(np.diff(labels)[np.diff(spans.item) == 0]),
            "on top": np.mean(labels == 0),
            "log of the range": np.log1p(np.ptp(state.log_strength[:k])),
            "log of the least gap": np.log((-np.diff(state.log_strength[:k])).min(initial=9)),
            "spread": np.log1p(own.std()),
            "reach": state.parameters["reach"],
            "reach squared": (state.parameters["reach"] + 1) ** 2,
            "entry": entry.mean(),
            "first entry": entry[labels[0]],
            "pull": pull[labels].mean(),
            "pull squared": np.mean(pull**2),
        }

    return statistics, Chain(new_key(rng), state, problem), moves


@pytest.mark.parametrize("effects", [False, True], ids=["alone", "with home, ties, covariates and a context"])
@pytest.mark.slow
def test_sweeps_keep_the_joint_law(effects):
    settings, rng = (
        replace(SETTINGS, likelihood=Likelihood(effects, "model" if effects else "half")),
        np.random.default_rng(3),
    )
    statistics, chains, moves = zip(
        *(draw_joint(settings, effects, rng) for _ in range(REPLICATES)), strict=True
    )
    shape = Shape(*np.max([shape_of(chain.problem) for chain in chains], axis=0).tolist())
    batch = Batch(chains, shape, moves[0]._replace(small_counts=False), capacity=12)
    batch.advance(range(REPLICATES), 1, 60)
    groups = chains, batch.chains
    assert_same_law(
        *([of(chain.state) for of, chain in zip(statistics, group, strict=True)] for group in groups)
    )


def test_lanes_taken_in_groups_give_the_same_likelihood_and_slopes(monkeypatch):
    rng = np.random.default_rng(0)
    follows = (rng.random((5, 40)) < 0.7) & (np.arange(5) > 0)[:, None]
    origin, wins, exposure = rng.normal(size=(5, 40)), rng.poisson(2, (5, 40)), rng.gamma(2, size=(5, 40))
    stays = paths.Laned(follows, *np.float32([origin, wins, exposure, np.exp(-origin / 2)]))
    law = paths.Law(*map(np.float32, ([1, 0, -1], rng.dirichlet([2] * 3), rng.dirichlet([2] * 3, 3))))
    found = []
    for lanes in (40, 16):
        monkeypatch.setattr(paths, "_LANES", lanes)
        by_stay, (position, entry, steps) = paths.likelihood_and_slopes(law, jax.tree.map(jnp.asarray, stays))
        # Padding adds the same to every rung's entry, which the weights' sum to 1 cancels.
        found.append(np.r_[by_stay.ravel(), position, entry - entry.mean(), steps.ravel()])
    np.testing.assert_allclose(*found, rtol=1e-4, atol=1e-3)
