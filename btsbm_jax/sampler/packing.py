"""From comparisons and settings to padded arrays, and which data sets share a shape."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from ..data.comparisons import Comparisons
from ..model.priors import Gnedin, aligned_rate
from ..model.settings import Settings
from .colouring import colour_items
from .state import Ends, Problem
from .sweep import Moves

_MIRROR_SHAPE, _MIRROR_RATE = 1.0, 0.02  # nearly flat, so that it suits strong and weak blocks alike
_VAGUE = 0.5  # below this shape, log strengths range too widely for float32 or the mirror
_MANY_MATCHES = 2**24  # up to here float32 counts a block's wins without rounding
_SWEEPS_PER_VISIT = 8  # to each item
JUMPS = 8


class Shape(NamedTuple):
    items: int
    terms: int


def choose_moves(problem: Problem, settings: Settings) -> Moves:
    fast = settings.sweep == "fast"
    births = fast and settings.prior is not None and settings.prior.discount == -1
    return Moves(
        single_site=settings.prior is not None and not births,
        births=births,
        visits=fast and settings.prior is not None,
        one_pass=fast,
        small_counts=bool(np.all(problem.matches <= 2)),
        published=settings.published,
        home=settings.likelihood.home,
        ties=settings.likelihood.ties == "model",
    )


def pack(data: Comparisons, settings: Settings) -> Problem:
    """One data set, as the likelihood sees it, in NumPy arrays without padding."""
    assert settings.a is not None and settings.b is not None
    likelihood, n = settings.likelihood, data.n_items
    host = data.hosted.astype(float)
    if likelihood.ties == "model":  # a tie is a term for each side, and counts as a win for both
        first, second, host = (
            np.r_[data.first, data.second],
            np.r_[data.second, data.first],
            np.r_[host, -host],
        )
        won = np.r_[data.first_wins + data.ties, data.second_wins + data.ties].astype(float)
        first, second, host, won = (column[won > 0] for column in (first, second, host, won))
        lost = np.zeros_like(won)
    else:
        first, second = data.first, data.second
        won, lost = data.first_wins + data.ties / 2, data.second_wins + data.ties / 2
    wins = np.array(
        [np.bincount(first, x, n) + np.bincount(second, y, n) for x, y in ((won, lost), (lost, won))]
    )

    home_wins = won[host > 0].sum()
    first, second, host, count = _arrange(first, second, host, won + lost)

    # b cancels out of an exact model, so the chain runs on the scale that suits float32.
    rate = settings.b if settings.published else aligned_rate(settings.a)
    shape = np.array([settings.a, _MIRROR_SHAPE])
    posterior_shape = shape[:, None] + wins
    log_mass = (
        gammaln(posterior_shape) - posterior_shape * (np.log(posterior_shape) - 1) - gammaln(settings.a)
    )
    values = {
        "matches": count,
        "host": host,
        "wins": wins,
        "log_mass": log_mass,
        "shape": shape,
        "log_normaliser": -gammaln(settings.a),
        "log_rate": np.log([rate, _MIRROR_RATE]),
        "discount": settings.prior.discount if settings.prior else 0,
        "new_block": _new_block_weights(settings, n),
        "home_shape": likelihood.home_prior[0] + home_wins,
        "home_rate": likelihood.home_prior[1],
        "n_ties": data.n_ties,
        "tie_shape": likelihood.tie_prior[0],
        "tie_rate": likelihood.tie_prior[1],
    }
    shapes = settings.a, likelihood.home_prior[0], likelihood.tie_prior[0]
    dtype = np.float64 if min(shapes) < _VAGUE or wins[0].sum() > _MANY_MATCHES else np.float32
    fields: dict[str, Any] = {name: np.asarray(value, dtype) for name, value in values.items()}
    by_record = np.argsort((wins[0] + 1) / (wins[1] + 1), kind="stable")
    indices = {"first": first, "second": second, "n_items": n, "jumps": JUMPS}
    indices |= {"by_record": by_record, "standing": np.argsort(by_record)}
    fields |= {name: np.asarray(value, np.int32) for name, value in indices.items()}
    fields |= colour_items(n, *(fields[name] for name in ("first", "second", "matches", "host")))
    fields["visits"] = -(-fields["n_colours"] // _SWEEPS_PER_VISIT)
    fields["mirror"] = np.asarray(settings.sweep == "fast" and settings.a >= _VAGUE)
    return Problem(**fields)


def _arrange(first: np.ndarray, second: np.ndarray, host: np.ndarray, count: np.ndarray) -> list[np.ndarray]:
    """Put terms in the form that is quickest to sweep. The likelihood stays the same."""
    parts = np.ceil(count / 2)
    if parts.sum() <= 1.5 * len(count):  # counts of 1 and 2 have a much cheaper draw
        source = np.repeat(np.arange(len(count)), parts.astype(int))
        is_last = np.diff(source, append=len(count)) > 0
        first, second, host = first[source], second[source], host[source]
        count = np.where(is_last, 2 - count[source] % 2, 2)
    order = np.argsort(second - first, kind="stable")  # so that successive sums seldom wait for the same item
    return [column[order] for column in (first, second, host, count)]


def _new_block_weights(settings: Settings, n: int) -> np.ndarray:
    if settings.prior is None:
        return np.zeros(n + 1)
    if not settings.published:
        return settings.prior.log_new_block_weights(n)
    # The authors' urn counts the item itself among the others, and their weight lacks b^a / Γ(a).
    assert isinstance(settings.prior, Gnedin) and settings.a and settings.b
    omitted = settings.a * math.log(settings.b) - math.lgamma(settings.a)
    return Gnedin(settings.prior.gamma).log_new_block_weights(n + 1)[:-1] - omitted


def shape_of(problem: Problem) -> Shape:
    return Shape(problem.wins.shape[-1], len(problem.matches))


def first_capacity(problem: Problem, shape: Shape) -> int:
    """A guess at the slots needed: more matches tell more blocks apart. A low one costs a compilation."""
    return min(shape.items, 32 if problem.matches.sum() < 100 * problem.n_items else 96)


def pad(problem: Problem, shape: Shape) -> Problem:
    """Add items and terms that no move can see."""
    extra_items, extra_terms = np.subtract(shape, shape_of(problem))
    by_term = {
        name: np.pad(getattr(problem, name), (0, extra_terms))
        for name in ("first", "second", "matches", "host")
    }
    by_item = {
        name: np.pad(getattr(problem, name), ((0, 0), (0, extra_items))) for name in ("wins", "log_mass")
    }
    by_item["new_block"] = np.pad(problem.new_block, (0, extra_items), constant_values=-np.inf)
    by_item |= {
        name: np.pad(getattr(problem, name), (0, extra_items))
        for name in ("by_record", "standing", "colour", "colour_starts")
    }
    ends = Ends(*(np.pad(column, (0, 2 * extra_terms)) for column in problem.ends))  # type: ignore[arg-type]
    return problem._replace(ends=ends, **by_term, **by_item)  # type: ignore[arg-type]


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
        (Shape(_round_up(shape.items, 16), _round_up(shape.terms, 128)), members) for shape, members in groups
    ]


def _round_up(size: int, least: int) -> int:
    """The next size on a grid of at most 12% steps, so that similar data reuse a compiled program."""
    step = max(least, 2 ** (size.bit_length() - 4))
    return step * max(1, -(-size // step))
