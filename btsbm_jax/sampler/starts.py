"""Where chains start."""

from typing import Any

import numpy as np

from ..model.priors import Prior
from ..model.strengths import GammaStrengths
from .compiler import compiled, usual_rules
from .devices import workers
from .problem import Problem
from .state import State
from .threads import in_threads

_MOST_BLOCKS = 12  # in a dispersed start
TIGHT = 0.02  # the spread stays under this early in warm-up, since one wide block may never find tight ones


def record_scores(problem: Problem) -> np.ndarray:
    """(item,) rough log strengths: the log odds of each item's record."""
    wins, losses = np.asarray(problem.records.wins, float)
    return np.log((wins + 1) / (losses + 1))


def map_scores(problem: Problem, steps: int = 300) -> np.ndarray:
    """(item,) log strengths at the mode of plain Bradley–Terry under the same Gamma prior, by Adam."""
    import jax
    import jax.numpy as jnp
    import optax

    optimiser = optax.adam(optax.cosine_decay_schedule(0.3, steps))

    @jax.jit
    def descend(problem: Problem, start: jax.Array) -> jax.Array:
        prior = GammaStrengths(problem.records.shape[0], problem.records.log_rate[0])

        def loss(scores: jax.Array) -> jax.Array:
            first, second, matches = problem.factors[:3]
            fit = problem.records.wins[0] @ scores - matches @ jnp.logaddexp(scores[first], scores[second])
            return -fit - prior.log_density(scores).sum()

        def step(_: int, carry: tuple) -> tuple:
            scores, memory = carry
            change, memory = optimiser.update(jax.grad(loss)(scores), memory)
            return optax.apply_updates(scores, change), memory

        return jax.lax.fori_loop(0, steps, step, (start, optimiser.init(start)))[0]

    device = workers().devices[0]  # the CPU, so that the start is the same wherever the chains run
    with usual_rules(x64=problem.dtype == np.float64), jax.default_device(device):
        arguments = jax.device_put([problem, record_scores(problem).astype(problem.dtype)], device)
        return np.asarray(compiled(descend, arguments, device)(*arguments), float)


def start_states(
    problem: Problem, prior: Prior | None, start: str | np.ndarray, rngs: list[np.random.Generator]
) -> list[State]:
    """One state for each chain, without padding. `start` is a name, or (chain, item) labels."""
    n = int(problem.n_items)
    kind = start if isinstance(start, str) else "given"
    (scores,) = in_threads(map_scores, [problem]) if kind == "map" else [record_scores(problem)]
    shape, log_rate, states = problem.records.shape[0], problem.records.log_rate[0], []
    for chain, rng in enumerate(rngs):
        own_scores = scores if kind in ("map", "given") else scores + rng.normal(0, 0.5, n)
        # start from one wide block, in which each item has its own strength
        if problem.spread and (prior is None or kind == "singletons"):
            states.append(_with_spread(state_of(problem, np.zeros(n), np.zeros(1), rng), own_scores))
            continue
        if prior is None or kind == "singletons":
            labels = np.arange(n)
        elif kind == "given":
            labels = np.asarray(start[chain])
        else:  # the chains spread from few blocks to many, so that R-hat can see a K that is stuck
            blocks = min(round(_MOST_BLOCKS ** ((chain + 1) / len(rngs))), prior.most_blocks(n))
            labels = np.digitize(
                own_scores, np.linspace(own_scores.min(), own_scores.max(), blocks + 1)[1:-1]
            )
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if kind == "singletons":  # draw the strengths from the prior, as in the paper
            log_strength = np.log(rng.gamma(float(shape), size=n) + 1e-30) - log_rate
        else:
            log_strength = np.bincount(labels, own_scores) / sizes
        if problem.spread:  # the spread's moves need the blocks strongest first, and no two equal
            order = np.argsort(-log_strength)
            labels, log_strength = order.argsort()[labels], log_strength[order] - 0.01 * np.arange(len(order))
        state = state_of(problem, labels, log_strength, rng)
        states.append(_with_spread(state, rng.normal(0, TIGHT / 4, n)) if problem.spread else state)
    return states


def _with_spread(state: State, deviation: np.ndarray) -> State:
    spread = np.clip(deviation.std(), TIGHT / 4, None)
    own = {"deviation": deviation, "spread": np.log(spread)}
    typed: dict[str, Any] = {name: np.asarray(value, state.noise.dtype) for name, value in own.items()}
    return state._replace(parameters=state.parameters | typed)


def state_of(
    problem: Problem, labels: np.ndarray, log_strength: np.ndarray, rng: np.random.Generator
) -> State:
    parameters = {
        name: np.asarray(value, problem.dtype)
        for term in problem.terms.values()
        for name, value in term.start().items()
    }
    if problem.surrogate:  # so that the first test passes, whatever the start
        parameters["log_weight"] = np.asarray(-np.inf, problem.dtype)
    blocks = labels.astype(np.int32), log_strength.astype(problem.dtype), np.int32(len(log_strength))
    return State._make(
        [*blocks, parameters, rng.gamma(problem.factors.matches).astype(problem.dtype), np.False_]
    )
