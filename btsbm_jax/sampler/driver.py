"""Runs a batch of chains on every core and device, and grows the arrays when a chain needs more blocks."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import jax
import numpy as np

from .compiler import usual_rules
from .problem import Problem
from .programs import call
from .random import Key
from .shapes import Shape, extended, pad, pad_state
from .state import State
from .sweep import Moves, Trace
from .threads import cores, in_threads


class Chain(NamedTuple):
    """One chain, in NumPy arrays. `key.sweep` counts the sweeps that it has made."""

    key: Key
    state: State
    problem: Problem


class _Slice(NamedTuple):
    """The chains that one call of the compiled program runs, and their device."""

    chains: list[Chain]
    size: int  # the number of chains, not counting the repeats that fill the slice
    problems: Problem
    device: jax.Device


def workers() -> list[jax.Device]:
    """The device of each thread that runs a slice of the batch. One CPU device serves all the cores."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    devices = [chosen] if isinstance(chosen, jax.Device) else jax.local_devices(backend=chosen)
    if len(devices) == 1 and devices[0].platform == "cpu":
        return devices * cores()
    return devices


class Batch:
    """Chains of one padded shape, which share one compiled program."""

    def __init__(self, chains: Sequence[Chain], shape: Shape, moves: Moves, capacity: int) -> None:
        self.moves, self.shape = moves, shape
        distinct = {id(chain.problem): chain.problem for chain in chains}  # a data set's chains share one
        padded = {identity: pad(problem, shape) for identity, problem in distinct.items()}
        self.chains = [Chain(key, pad_state(state, shape), padded[id(own)]) for key, state, own in chains]
        self.capacity = capacity
        self.reserve(max(int(chain.state.n_blocks) for chain in chains))
        self.devices = workers()[: len(chains)]
        self.width = _slice_width(len(chains), self.devices)
        # problems already on a device, since copying large data for each call costs more than the sweeps
        self._placed: dict[tuple, Problem] = {}

    def reserve(self, blocks: int) -> None:
        """Raise the capacity to hold this many blocks. Outside a timeline it stops at one an item."""
        if self.moves.periods:  # spare rungs cost time, and a ladder may have more rungs than stays
            self.capacity = max(self.capacity, -(-blocks // 4) * 4 * (blocks > self.capacity))
        while self.capacity < min(blocks, self.shape.items):
            self.capacity = min(2 * self.capacity, self.shape.items)

    def revise(self, which: Sequence[int], **groups: Any) -> None:
        """Replace some fields of the `Problem` that a data set's chains share, as warm-up tunes them."""
        revised = self.chains[which[0]].problem._replace(**groups)
        for index in which:
            self.chains[index] = self.chains[index]._replace(problem=revised)
        self._placed.clear()

    def restart(self, index: int, state: State) -> None:
        self.chains[index] = self.chains[index]._replace(state=pad_state(state, self.shape))

    def advance(self, which: Sequence[int], draws: int, thin: int) -> list[Trace]:
        """Make draws × thin sweeps of some chains, and return each one's draws.

        A chain that overflows is run again from where it stood, with more capacity. It meets the same
        random numbers, so its draws are those of a chain that had room from the start.
        """
        traces: dict[int, Trace] = {}
        while pending := [index for index in which if index not in traces]:
            parts = np.array_split(pending, math.ceil(len(pending) / self.width))
            slices = [self._slice(list(part), device) for part, device in zip(parts, cycle(self.devices))]
            done = in_threads(lambda part: self._run_slice(part, draws, thin), slices, len(self.devices))
            results = [result for part in done for result in part]
            for index, (state, trace) in zip(pending, results, strict=True):
                if not state.overflow:
                    key, _, problem = self.chains[index]
                    self.chains[index] = Chain(
                        key._replace(sweep=key.sweep + np.uint32(draws * thin)), state, problem
                    )
                    traces[index] = trace
            if len(traces) < len(which):
                self.reserve(self.capacity + 1)
        return [_with_capacity(traces[index], self.capacity) for index in which]

    def _slice(self, rows: list[int], device: jax.Device) -> _Slice:
        """Gather the chains for one call, and fill a short slice with repeats of its first chain.

        Chains of one data set share one copy of it on the device.
        """
        chains = [self.chains[row] for row in rows + rows[:1] * (self.width - len(rows))]
        problems = [chain.problem for chain in chains]
        if all(problem is problems[0] for problem in problems):
            problems = problems[:1]
        if (name := (device, *map(id, problems))) not in self._placed:
            if self.width > 1 and len(self._placed) >= len(self.devices):  # the slices have changed
                self._placed.clear()
            with jax.enable_x64(problems[0].dtype == np.float64):
                self._placed[name] = jax.device_put(_stack(problems), device)
        return _Slice(chains, len(rows), self._placed[name], device)

    def _run_slice(self, part: _Slice, draws: int, thin: int) -> list[tuple[State, Trace]]:
        keys, states, _ = zip(*part.chains, strict=True)
        with usual_rules(x64=states[0].noise.dtype == np.float64):
            resized = [_with_capacity(state, self.capacity) for state in states]
            # The call moves the keys and states to the problem's device.
            arguments = _stack(keys), _stack(resized), part.problems, np.int32(draws), np.int32(thin)
            states, traces = jax.tree.map(np.asarray, call(arguments, self.moves, part.device))
        return [(_row(states, row), _row(traces, (row, slice(draws)))) for row in range(part.size)]


def _slice_width(chains: int, devices: list[jax.Device]) -> int:
    """Return how many chains one call runs: one on a CPU core, or an accelerator's whole share."""
    return 1 if devices[0].platform == "cpu" else math.ceil(chains / len(devices))


def _stack(rows: Sequence[Any]) -> Any:
    if len(rows) == 1:
        return jax.tree.map(lambda array: np.asarray(array)[None], rows[0])
    return jax.tree.map(lambda *arrays: np.array(arrays), *rows)


def _row(arrays: Any, index: Any) -> Any:
    return jax.tree.map(lambda array: array[index], arrays)


def _with_capacity(record: Any, capacity: int) -> Any:
    """Cut or pad a state or a trace to this many slots."""
    return record._replace(log_strength=extended(record.log_strength[..., :capacity], capacity))
