"""Padding, and which data sets share a padded shape."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from ..model.terms import TERMS
from ..model.terms.base import Term
from .problem import Drift, Ends, Problem
from .state import State


class Shape(NamedTuple):
    items: int
    factors: int
    cells: int = 0  # the number of context offsets
    directions: int = 0  # the slow directions of a timeline that drifts

    @property
    def cost(self) -> int:
        """Roughly what one chain's sweep costs, in factors."""
        return self.factors + 16 * self.items + 1000


def shape_of(problem: Problem) -> Shape:
    lanes = problem.lanes or problem.drift
    by_item = lanes.follows if lanes else problem.records.wins
    by_cell = [
        vars(term)[name].shape[-1]
        for term in problem.terms.values()
        for name in vars(term)
        if term.PADDED.get(name) == "cells"
    ]
    directions = len(problem.drift.widths) if problem.drift else 0
    return Shape(by_item.shape[-1], len(problem.factors.matches), max(by_cell, default=0), directions)


def first_capacity(problem: Problem, shape: Shape) -> int:
    """Guess the slots needed: more matches tell more blocks apart. Too few costs another compilation."""
    if problem.lanes:
        return 12
    return min(shape.items, 32 if problem.factors.matches.sum() < 100 * problem.n_items else 96)


def extended(values: Any, size: int, fill: float = 0) -> Any:
    """Pad the last axis to this size with `fill`."""
    widths = [(0, 0)] * (values.ndim - 1) + [(0, size - values.shape[-1])]
    return values if size == values.shape[-1] else np.pad(values, widths, constant_values=fill)


def pad(problem: Problem, shape: Shape) -> Problem:
    """Pad a problem to this shape, with items and factors that affect no move."""

    def grown(group: Any, size: int, *names: str, fill: float = 0) -> Any:
        return group._replace(**{name: extended(getattr(group, name), size, fill) for name in names})

    if lanes := problem.lanes:
        lanes = grown(lanes, shape.items, "follows")
        lanes = lanes._replace(
            opening=np.r_[lanes.opening, len(lanes.opening) : shape.items].astype(np.int32)
        )
    if classes := problem.classes:
        classes = grown(grown(classes, shape.items, "colour"), shape.items + 1, "starts")
        classes = classes._replace(ends=grown(classes.ends, 2 * shape.factors, *Ends._fields))
    if surrogate := problem.surrogate:
        surrogate = grown(surrogate, shape.items, "mode", "precision", "bound", "regression")
        surrogate = grown(surrogate, shape.factors, "underdog_chance", "underdog_wins")
        basis, slack = (np.pad(x, (0, shape.items - len(x))) for x in (surrogate.basis, surrogate.slack))
        surrogate = surrogate._replace(basis=basis, slack=slack)
    return problem._replace(
        factors=jax.tree.map(lambda column: extended(column, shape.factors), problem.factors),
        records=grown(problem.records, shape.items, "wins", "log_mass"),
        partition=grown(problem.partition, shape.items + 1, "new_block", fill=-np.inf),
        founders=problem.founders and grown(problem.founders, shape.items, "by_record", "standing"),
        classes=classes,
        lanes=lanes,
        surrogate=surrogate,
        drift=problem.drift and pad_drift(problem.drift, shape),
        spread=problem.spread and grown(problem.spread, shape.items + 1, "log_size"),
        terms={name: replace(one, **_padded(vars(one), one, shape)) for name, one in problem.terms.items()},  # type: ignore[type-var]
    )


def pad_drift(drift: Drift, shape: Shape) -> Drift:
    """Pad with places that stand alone and have no games, and with directions that shift nothing."""
    by_place = "follows", "is_offset", "information", "score", "mean", "directions", "responses"
    own = {name: extended(x, shape.items) for name in by_place if (x := getattr(drift, name)) is not None}
    return drift._replace(
        **own | {"directions": extended(own["directions"].T, shape.directions).T},
        cells=None if drift.cells is None else extended(drift.cells, shape.cells),
        widths=extended(drift.widths, shape.directions, 1),
        carried=extended(drift.carried.T, shape.directions).T,
    )


def pad_state(state: State, shape: Shape) -> State:
    parameters = dict(state.parameters)
    for kind in TERMS.values():
        parameters |= _padded(parameters, kind, shape)
    for name in parameters.keys() & {"deviation", "path"}:
        parameters[name] = extended(parameters[name], shape.items)
    labels, noise = extended(state.labels, shape.items), extended(state.noise, shape.factors)
    return state._replace(labels=labels, noise=noise, parameters=parameters)


def _padded(arrays: dict[str, Any], term: Term | type[Term], shape: Shape) -> dict[str, Any]:
    """Pad the arrays that are named in `term.PADDED`, and return only those."""
    return {
        name: extended(arrays[name], getattr(shape, axis))
        for name, axis in term.PADDED.items()
        if name in arrays
    }


def buckets(shapes: Sequence[Shape]) -> list[tuple[Shape, list[int]]]:
    """Group data sets so that none is padded to more than about twice its cost.

    Tiny data sets share one shape, because a compilation costs far more than their padding.
    """
    groups: list[tuple[Shape, list[int]]] = []
    for index in sorted(range(len(shapes)), key=lambda i: shapes[i].cost):
        if groups:
            shape, members = groups[-1]
            merged = Shape(*map(max, shape, shapes[index]))
            if merged.cost <= 2 * shapes[members[0]].cost:
                groups[-1] = merged, [*members, index]
                continue
        groups.append((shapes[index], [index]))
    return [(_rounded(shape), members) for shape, members in groups]


def _rounded(shape: Shape) -> Shape:
    factors = _round_up(shape.factors, 256 if shape.factors > 512 else 512)
    cells = shape.cells and _round_up(shape.cells, 64)
    return Shape(_round_up(max(shape.items, 32), 16), factors, cells, shape.directions)


def _round_up(size: int, least: int) -> int:
    """The next size on a grid of at most 12% steps, so that similar data reuse a compiled program."""
    step = max(least, 2 ** (size.bit_length() - 4))
    return step * max(1, -(-size // step))
