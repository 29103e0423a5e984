"""From comparisons and settings to the arrays that a chain is given, and the moves that suit them."""

from typing import Any

import jax
import numpy as np
from scipy.special import gammaln

from ..data.comparisons import Comparisons
from ..data.matches import Matches, Members
from ..model.factors import plain_wins
from ..model.kinds import model_of
from ..model.likelihood import Likelihood
from ..model.moves import Moves, Workload
from ..model.settings import Settings
from ..model.strengths import BLOCK_SPREAD_SD, SPREAD_SD, GammaStrengths
from ..model.terms import terms_of
from .colouring import colour_items
from .laplace import WIDEST, approximate
from .moves.splits import PROPOSALS
from .problem import Factors, Founders, Partition, Problem, Records, Spread

_FLAT = GammaStrengths.of(1.0, 0.02)  # as a proposal, it suits strong and weak blocks alike
_VAGUE = 0.5  # below this shape, log strengths range too widely for float32 or the mirror
_MANY_MATCHES = 2**24  # up to here float32 counts a block's wins without rounding
_MANY_IN_A_STAY = 20_000  # up to this many matches, float32 keeps two decimals of a stay's log likelihood
_MANY_IN_A_TEST = 2**21  # and up to this many, of the log weight by which a surrogate is tested
# With at most this many items, and games for each item, visits take longer to compile than they save.
_FEW_ITEMS, _FEW_GAMES = 32, 100
_MANY_ITEMS = 500  # With a spread, visits pay only where some item is likely to lie between two tight blocks.
# Z costs more than a surrogate from this many factors, in all and for each entry of an (item, item) matrix.
_MANY_FACTORS, _FACTORS_AN_ENTRY = 10_000, 1
_SURROGATE_WARMUP = 100  # Chains need these sweeps to reach the mode, far from which every test would fail.
JUMPS = 8


def pack(
    data: Comparisons, settings: Settings, moves: Moves | None = None, sides: np.ndarray | None = None
) -> tuple[Problem, Moves]:
    """Turn one data set into a `Problem` of unpadded NumPy arrays, and choose its moves.

    In a timeline, `sides` has the (member, row) stays that met, and these take the place of items.
    """
    model = model_of(settings)
    rows, n, strengths = data.matches, data.n_items, model.strength_prior
    if sides is None:
        sides = np.array([rows.first, rows.second])
    else:
        n = int(sides.max()) + 1
    likelihood = settings.likelihood
    proposal = strengths if isinstance(strengths, GammaStrengths) else _FLAT
    factors, wins, won = _factors(rows, sides, n, likelihood)
    if moves is None:
        small_counts = bool(np.isin(factors.matches, (1, 2)).all())
        moves = model.moves(_workload(factors, n))._replace(small_counts=small_counts)
    if moves.drift:  # it needs no Z, and so has one program whatever the counts
        moves, factors = (
            moves._replace(small_counts=False, members=len(sides) * (rows.line_ups is not None)),
            factors._replace(surplus=won - factors.matches / 2),
        )
    terms = {name: kind.of(likelihood, data) for name, kind in terms_of(likelihood, data).items()}
    shapes = [proposal.shape, *(getattr(term, "prior_shape", 1) for term in terms.values())]
    surrogate = None
    if moves.spread and _may_be_normal(factors, wins, settings):
        surrogate = approximate(factors, won, n, terms, settings.warmup * 3 // 4)
    most_matches = _MANY_IN_A_TEST if surrogate else _MANY_MATCHES
    is_large = wins[0].sum() > most_matches or (model.has_periods and wins.max() > _MANY_IN_A_STAY)
    dtype = np.float64 if min(shapes) < _VAGUE or is_large else np.float32

    def real(group: Any) -> Any:
        """Cast every array to the working float type, except the int32 indices."""
        return jax.tree.map(lambda x: x if np.result_type(x) == np.int32 else np.asarray(x, dtype), group)

    mirror = np.asarray(model.is_fast and proposal.shape >= _VAGUE)
    moves, factors = moves._replace(surrogate=surrogate is not None), real(factors)
    partition = model.partition(n)
    groups = (
        np.int32(n),
        factors,
        Records._make([*real(_records(wins, proposal)), mirror]),
        real(Partition._make(partition)),
        real(strengths),
        real(terms),
        _founders(wins) if moves.births else None,
        colour_items(n, factors) if moves.visits and not moves.surrogate else None,
    )
    spread = real(_spread(partition[0], n, len(factors.first), model.has_blocks)) if moves.spread else None
    return Problem._make([*groups, None, spread, real(surrogate), None]), moves


def _workload(factors: Factors, n: int) -> Workload:
    games = np.bincount(factors.first, factors.matches, n) + np.bincount(factors.second, factors.matches, n)
    return Workload(
        is_small=n <= _FEW_ITEMS and bool(games.max() <= _FEW_GAMES),
        has_many_items=n > _MANY_ITEMS,
        has_covariates=factors.design.values is not None,
        rounds=max(r for r in (1, 4, 16) if r == 1 or r * (4000 + 15 * n) <= len(factors.first)),
    )


def _may_be_normal(factors: Factors, wins: np.ndarray, settings: Settings) -> bool:
    """Whether a surrogate is worth trying: Z is dear, and every item has won and lost enough."""
    if factors.design.cells is not None or settings.warmup < _SURROGATE_WARMUP:
        return False
    is_dear = len(factors.first) >= max(_MANY_FACTORS, _FACTORS_AN_ENTRY * wins.shape[1] ** 2)
    return is_dear and bool(wins.min() >= WIDEST**-2)


def _factors(
    rows: Matches, sides: np.ndarray, n: int, likelihood: Likelihood
) -> tuple[Factors, np.ndarray, np.ndarray]:
    """Return the factors, the (2, item) wins and losses, and the (factor,) wins of the first side."""
    sides, won, lost, design = plain_wins(rows, sides, likelihood)
    members, sides = sides, sides[[0, -1]]
    wins = [np.bincount(sides[0], x, n) + np.bincount(sides[1], y, n) for x, y in ((won, lost), (lost, won))]
    factor, count = _arranged(won + lost)
    # Order the factors so that successive additions seldom go to the same item, which would stall them.
    turn = np.arange(len(factor)) * 0.6180339887 % 1 if rows.has_effects else (sides[1] - sides[0])[factor]
    order = np.argsort(turn, kind="stable")
    factor, count = factor[order], count[order]
    design = jax.tree.map(lambda column: np.take(column, factor, axis=-1), design)
    won = count * won[factor] / (won + lost)[factor]
    surplus = None if rows.values is None else won - count / 2
    teams = None if rows.line_ups is None else Members.of_teams(members[:, factor].astype(np.int32))
    factors = Factors._make([*sides[:, factor].astype(np.int32), count, design, surplus, teams])
    return factors, np.array(wins), won


def _arranged(count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each factor's row and count. Rows are split into counts of 1 or 2 if that adds few.

    The likelihood stays the same.
    """
    parts = np.ceil(count / 2)
    if parts.sum() > 1.5 * np.count_nonzero(count) or (count % 1).any():
        return np.flatnonzero(count), count[count > 0]
    source = np.repeat(np.arange(len(count)), parts.astype(int))  # counts of 1 and 2 have a much cheaper draw
    is_last = np.diff(source, append=len(count)) > 0
    return source, np.where(is_last, 2 - count[source] % 2, 2)


def _records(wins: np.ndarray, proposal: GammaStrengths) -> tuple[np.ndarray, ...]:
    shape, log_rate = np.transpose([proposal, _FLAT])
    posterior_shape = shape[:, None] + wins
    return wins, gammaln(posterior_shape) - posterior_shape * (np.log(posterior_shape) - 1), shape, log_rate


def _founders(wins: np.ndarray) -> Founders:
    by_record = np.argsort((wins[0] + 1) / (wins[1] + 1), kind="stable")
    return Founders._make(
        np.asarray(values, np.int32) for values in (JUMPS, by_record, np.argsort(by_record))
    )


def _spread(discount: float, n: int, factors: int, has_blocks: bool) -> Spread:
    discount, size = discount if has_blocks else -1, np.arange(1, n + 1)
    log_size = np.r_[-np.inf, gammaln(size - discount) - gammaln(1 - discount) - gammaln(size + 1)]
    if not has_blocks:
        return Spread._make([SPREAD_SD, np.inf, log_size, 0, np.int32(3)])
    proposals = np.int32(np.clip(factors // n, PROPOSALS // 4, PROPOSALS))
    return Spread._make([BLOCK_SPREAD_SD, np.inf, log_size, 0.3, proposals])
