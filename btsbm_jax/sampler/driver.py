"""Runs a batch of chains on every core and device, and grows the arrays when a chain needs more blocks."""

import math
import threading
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import jax
import numpy as np

from ..base.errors import DeviceFull, warn
from ..model.moves import Moves
from .compiler import usual_rules
from .devices import Workers, workers
from .problem import Problem
from .programs import call
from .random import Key
from .shapes import Shape, extended, pad, pad_state
from .state import State
from .sweep import Trace, most_draws
from .threads import in_threads


class Chain(NamedTuple):
    """One chain, in NumPy arrays. `key.sweep` counts the sweeps that it has made."""

    key: Key
    state: State
    problem: Problem


class Batch:
    """Chains of one padded shape, which share one compiled program."""

    def __init__(
        self, chains: Sequence[Chain], shape: Shape, moves: Moves, capacity: int, on: Workers | None = None
    ) -> None:
        self.moves, self.shape, self.workers = moves, shape, on or workers()
        distinct = {id(chain.problem): chain.problem for chain in chains}  # a data set's chains share one
        padded = {identity: pad(problem, shape) for identity, problem in distinct.items()}
        self.chains = [Chain(key, pad_state(state, shape), padded[id(own)]) for key, state, own in chains]
        self.capacity, self._has_one_problem = capacity, len(distinct) == 1
        self.reserve(max(int(chain.state.n_blocks) for chain in chains))
        self.width = self.workers.width(len(chains), self._bytes_for_a_chain())
        # problems already on a device, since copying large data for each call costs more than the sweeps
        self._placed: dict[jax.Device, dict[tuple, Problem]] = {}
        self._placing = threading.Lock()

    @property
    def most_draws(self) -> int:
        """The most draws that `advance` can make at once."""
        return most_draws(self.shape.items, self.width)

    def _bytes_for_a_chain(self) -> int:
        """Estimate generously what a chain takes on a device: its data, its working arrays and its draws."""
        _, state, problem = self.chains[0]
        items, factors, cells, _ = self.shape
        working = 32 * (factors + items * self.capacity)
        drawn = 2 * most_draws(items, len(self.chains)) * (2 * items + cells)
        data = sum(np.asarray(array).nbytes for array in jax.tree.leaves(problem))
        return data + (working + drawn) * state.noise.itemsize

    def reserve(self, blocks: int) -> None:
        """Make room for this many blocks. Only a ladder may have more slots than there are items."""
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
            try:
                results = self._run(pending, draws, thin)
            except jax.errors.JaxRuntimeError as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
                self._narrow()
                continue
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

    def _narrow(self) -> None:
        """Halve the chains in a call, after a device has run out of memory."""
        if self.width == 1:
            raise DeviceFull(
                "the device has too little free memory for even one chain. Free some, or use another device "
                "(--device)"
            ) from None
        self.width = math.ceil(self.width / 2)
        self._placed.clear()
        warn(
            f"The device ran out of memory, so the chains now run {self.width:,} at a time. The result is as "
            "sound, but the same seed may give other draws when more memory is free.",
            RuntimeWarning,
        )

    def _run(self, rows: list[int], draws: int, thin: int) -> list[tuple[State, Trace]]:
        """Run these chains from where they stand, a slice to a call."""
        devices, parts = self.workers.devices, np.array_split(rows, math.ceil(len(rows) / self.width))
        slices = [(part.tolist(), device) for part, device in zip(parts, cycle(devices))]
        done = in_threads(lambda part: self._run_slice(*part, draws, thin), slices, len(devices))
        return [result for part in done for result in part]

    def _run_slice(
        self, rows: list[int], device: jax.Device, draws: int, thin: int
    ) -> list[tuple[State, Trace]]:
        """Make one call. A short slice is filled with repeats of its first chain, to keep its shape."""
        filled = rows + rows[:1] * (self.width - len(rows))
        keys, states, problems = zip(*(self.chains[row] for row in filled), strict=True)
        with usual_rules(x64=states[0].noise.dtype == np.float64), jax.default_device(device):
            resized = [_with_capacity(state, self.capacity) for state in states]
            placed = self._on_device(problems[:1] if self._has_one_problem else problems, device)
            arguments = _stack(keys), _stack(resized), placed, np.int32(draws), np.int32(thin)
            states, traces = call(arguments, self.moves, device)
            return list(zip(_rows(states, len(rows)), _rows(traces, len(rows), draws), strict=True))

    def _on_device(self, problems: Sequence[Problem], device: jax.Device) -> Problem:
        with self._placing:
            placed = self._placed.setdefault(device, {})
            if (name := tuple(map(id, problems))) not in placed:
                if self.workers.vectorized:  # the width allows for only one slice's data
                    placed.clear()
                placed[name] = jax.device_put(_stack(problems), device)
            return placed[name]


def _stack(rows: Sequence[Any]) -> Any:
    if len(rows) == 1:
        return jax.tree.map(lambda array: np.asarray(array)[None], rows[0])
    return jax.tree.map(lambda *arrays: np.array(arrays), *rows)


def _rows(arrays: Any, count: int, draws: int | None = None) -> list[Any]:
    """Fetch a device's arrays, and undo `_stack` for the first `count` chains and any first `draws`."""
    leaves, structure = jax.tree.flatten(arrays)
    used = np.s_[:count] if draws is None else np.s_[:count, :draws]
    columns = [np.asarray(leaf)[used] for leaf in leaves]
    return [jax.tree.unflatten(structure, row) for row in zip(*columns, strict=True)]


def _with_capacity(record: Any, capacity: int) -> Any:
    """Cut or pad a state or a trace to this many slots."""
    if record.log_strength.shape[-1] == capacity:
        return record
    return record._replace(log_strength=extended(record.log_strength[..., :capacity], capacity))
