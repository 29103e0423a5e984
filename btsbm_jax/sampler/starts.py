"""Where chains start."""

import numpy as np

from ..model.kinds.base import Model, Origin
from ..model.strengths import GammaStrengths
from ..model.terms.base import Values
from .compiler import compiled, usual_rules
from .devices import workers
from .moves.ladder import ENTRIES
from .problem import Problem
from .state import State
from .threads import in_threads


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
    problem: Problem, model: Model, start: str | np.ndarray, rngs: list[np.random.Generator]
) -> list[State]:
    """Ask the model for each chain's state, without padding. `start` is a name, or (chain, item) labels."""
    name = start if isinstance(start, str) else "given"
    (scores,) = in_threads(map_scores, [problem]) if name == "map" else [record_scores(problem)]
    proposal, states = GammaStrengths(problem.records.shape[0], problem.records.log_rate[0]), []
    for chain, rng in enumerate(rngs):
        own = scores if name in ("map", "given") else scores + rng.normal(0, model.jitter, len(scores))
        labels = None if isinstance(start, str) else np.asarray(start[chain])
        origin = Origin(own, name, labels, chain, len(rngs), proposal, rng)
        state = state_of(problem, *model.start(origin), rng)
        states.append(with_parameters(state, model.start_parameters(origin)))
    return states


def with_parameters(state: State, values: Values) -> State:
    """Add a model's own parameters to a state, in the state's float type."""
    typed: Values = {name: np.asarray(value, state.noise.dtype) for name, value in values.items()}
    return state._replace(parameters={**state.parameters, **typed})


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
    if problem.lanes:  # the trace has room only for parameters, so the ladder's moves report these there
        parameters["rungs"] = np.asarray(len(log_strength), problem.dtype)
        parameters["slope"] = np.zeros(ENTRIES, problem.dtype)
    blocks = labels.astype(np.int32), log_strength.astype(problem.dtype), np.int32(len(log_strength))
    return State._make(
        [*blocks, parameters, rng.gamma(problem.factors.matches).astype(problem.dtype), np.False_]
    )
