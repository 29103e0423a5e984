"""Padding, and which data sets share a padded shape."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .problem import Ends, Problem, Terms


class Shape(NamedTuple):
    items: int
    terms: int
    cells: int = 0  # offsets


def shape_of(problem: Problem) -> Shape:
    cells, by_item = (
        problem.parameters.get("context_spread"),
        problem.lanes.follows if problem.lanes else problem.records.wins,
    )
    return Shape(by_item.shape[-1], len(problem.terms.matches), len(cells.wins) if cells else 0)


def first_capacity(problem: Problem, shape: Shape) -> int:
    """A guess at the slots needed: more matches tell more blocks apart. A low one costs a compilation."""
    if problem.lanes:
        return 12
    return min(shape.items, 32 if problem.terms.matches.sum() < 100 * problem.n_items else 96)


def extended(values: Any, size: int, fill: float = 0) -> Any:
    """With the last axis filled out to this size."""
    missing = size - values.shape[-1]
    return (
        np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, missing)], constant_values=fill)
        if missing
        else values
    )


def pad(problem: Problem, shape: Shape) -> Problem:
    """Add items and terms that no move can see."""

    def grown(group: Any, size: int, *names: str, fill: float = 0) -> Any:
        held = {name: values for name in names if (values := getattr(group, name)) is not None}
        return group._replace(**{name: extended(values, size, fill) for name, values in held.items()})

    padding: dict[str, Any] = {
        "coefficient": (shape.items, "usual"),
        "context_spread": (shape.cells, "wins", "item", "real"),
    }

    if lanes := problem.lanes:
        lanes = grown(lanes, shape.items, "follows")
        lanes = lanes._replace(
            opening=np.r_[lanes.opening, len(lanes.opening) : shape.items].astype(np.int32)
        )
    if classes := problem.classes:
        classes = grown(grown(classes, shape.items, "colour"), shape.items + 1, "starts")
        classes = classes._replace(ends=grown(classes.ends, 2 * shape.terms, *Ends._fields))
    return problem._replace(
        terms=grown(problem.terms, shape.terms, *Terms._fields),
        records=grown(problem.records, shape.items, "wins", "log_mass"),
        partition=grown(problem.partition, shape.items + 1, "new_block", fill=-np.inf),
        founders=problem.founders and grown(problem.founders, shape.items, "by_record", "standing"),
        classes=classes,
        lanes=lanes,
        parameters={name: grown(one, *padding.get(name, (0,))) for name, one in problem.parameters.items()},
    )


def buckets(shapes: Sequence[Shape]) -> list[tuple[Shape, list[int]]]:
    """Group data sets so that none is padded to more than about twice its cost.

    Tiny data sets share one shape, because a compilation costs far more than their padding.
    """

    def cost(shape: Shape) -> int:
        return shape.terms + 16 * shape.items + 1000

    groups: list[tuple[Shape, list[int]]] = []
    for index in sorted(range(len(shapes)), key=lambda i: cost(shapes[i])):
        if groups:
            shape, members = groups[-1]
            merged = Shape(*map(max, shape, shapes[index]))
            if cost(merged) <= 2 * cost(shapes[members[0]]):
                groups[-1] = merged, [*members, index]
                continue
        groups.append((shapes[index], [index]))
    return [
        (
            Shape(
                _round_up(max(items, 32), 16),
                _round_up(terms, 256 if terms > 512 else 512),
                cells and _round_up(cells, 64),
            ),
            members,
        )
        for (items, terms, cells), members in groups
    ]


def _round_up(size: int, least: int) -> int:
    """The next size on a grid of at most 12% steps, so that similar data reuse a compiled program."""
    step = max(least, 2 ** (size.bit_length() - 4))
    return step * max(1, -(-size // step))
