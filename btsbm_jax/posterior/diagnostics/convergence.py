"""Rank-normalised split R-hat and bulk ESS (Vehtari et al., 2021), for many quantities at once.

ArviZ gives the same numbers one quantity at a time, which is too slow for a check inside every fit.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import ndtri

from ...model.kinds import model_of
from ...model.settings import Settings

LARGEST_RHAT = 1.01
FEWEST_DRAWS = 10  # in each chain: with fewer, its halves have no autocorrelation to estimate


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """Whether the draws can be trusted. `rhat` and `ess` are the worst in `table`."""

    table: pd.DataFrame
    rhat: float
    ess: float
    converged: bool
    message: str

    def __repr__(self) -> str:
        return self.message


def diagnose(
    names: list[str],
    traces: Iterable[np.ndarray],
    settings: Settings,
    divergences: int = 0,
    unranked: Iterable[np.ndarray] = (),
) -> Convergence:
    """Judge the quantities `names`, whose traces come in pieces of (quantity, chain, draw).

    Those that follow in `unranked` are judged on their own scale.
    """
    judged = [*map(rhat_and_ess, traces), *(rhat_and_ess(piece, ranked=False) for piece in unranked)]
    values = np.concatenate(list(map(np.column_stack, judged)))
    table = pd.DataFrame(values, pd.Index(names, name="quantity"), ["rhat", "ess"])
    rhat, ess = float(values[:, 0].max()), float(values[:, 1].min())
    converged = rhat <= LARGEST_RHAT and ess >= settings.ess
    message = _verdict(rhat, ess, converged, settings)
    if divergences:
        message += f" NUTS diverged in {divergences:,} of its draws, which can bias them: raise `warmup`."
    return Convergence(table, rhat, ess, converged, message)


def rhat_text(rhat: float) -> str:
    """Format an R-hat. A failing value is rounded up, so that it never prints as the limit itself."""
    if np.isnan(rhat) or rhat >= 100:
        return "–" if np.isnan(rhat) else "over 100"
    return f"{np.ceil(rhat * 1000) / 1000 if rhat > LARGEST_RHAT else rhat:.3f}"


def _verdict(rhat: float, ess: float, converged: bool, settings: Settings) -> str:
    opening = "The run was interrupted, and these are its draws so far. " if settings.interrupted else ""
    if converged:
        return f"{opening}Converged: R-hat is at most {rhat:.3f} and ESS at least {int(ess):,}."
    faults = []
    if np.isnan(rhat):
        faults.append(f"a chain needs at least {FEWEST_DRAWS} draws to be judged")
    if rhat > LARGEST_RHAT:
        faults.append(f"the chains disagree (R-hat {rhat_text(rhat)}, above {LARGEST_RHAT})")
    if ess < settings.ess:
        faults.append(f"there are too few effective draws (ESS {int(ess):,}, below {settings.ess:,})")
    return f"{opening}Not converged: {' and '.join(faults)}. {_advice(rhat, settings)}"


def _advice(rhat: float, settings: Settings) -> str:
    if settings.interrupted:
        return "Run it again and let it finish."
    if own := model_of(settings).advice(rhat):
        return own
    advice = (
        "Run for longer: raise `draws` (--draws) or `thin` (--thin), or leave `draws` unset and raise "
        "`max_sweeps` (--max-sweeps), so that the run extends itself."
    )
    return advice + (" Raise `warmup` (--warmup) too." if rhat > LARGEST_RHAT else "")


def rhat_and_ess(traces: np.ndarray, *, ranked: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """R-hat and bulk ESS of (quantity, chain, draw) traces. Both are NaN only for too few draws.

    A constant has an R-hat of 1, and all its draws are effective. One chain is judged by its halves.
    """
    quantities, chains, draws = traces.shape
    if draws < FEWEST_DRAWS:
        return np.full(quantities, np.nan), np.full(quantities, np.nan)
    half = draws // 2
    rows = np.concatenate([traces[..., :half], traces[..., -half:]], axis=2).reshape(quantities, -1)
    split = (quantities, 2 * chains, half)
    if not ranked:
        values = (rows - rows[:, :1]).astype(np.float32, copy=False).reshape(split)
        return _rhat(values), _ess(values)
    bulk, median = _normal_scores(rows)
    folded, _ = _normal_scores(np.abs(rows - median))
    bulk, folded = bulk.reshape(split), folded.reshape(split)
    return np.maximum(_rhat(bulk), _rhat(folded)), _ess(bulk)


def _normal_scores(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's values as normal quantiles of their average ranks, and the row's median."""
    size = rows.shape[1]
    order = np.argsort(rows, axis=1)
    order += size * np.arange(len(rows))[:, None]
    ordered = rows.take(order)
    # A run of equal values has a whole or half average rank, so one table holds every score.
    table = ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4)).astype(np.float32)
    opens_run = np.ones(rows.shape, bool)
    np.not_equal(ordered[:, 1:], ordered[:, :-1], out=opens_run[:, 1:])
    starts = np.flatnonzero(opens_run)
    lengths = np.diff(starts, append=rows.size)
    places = np.broadcast_to(np.arange(size), rows.shape)[opens_run]
    scores = np.empty(rows.size, np.float32)
    scores[order.ravel()] = np.repeat(table.take(2 * places + lengths - 1), lengths)
    return scores.reshape(rows.shape), (ordered[:, [size // 2 - 1]] + ordered[:, [size // 2]]) / 2


def _variances(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scores less their chain's mean, the variance within chains, and the pooled variance."""
    draws = scores.shape[2]
    means = scores.mean(axis=2, dtype=float)
    centred = scores - means[..., None].astype(np.float32)
    biased = np.vecdot(centred, centred).mean(axis=1, dtype=float) / draws
    return centred, biased * draws / (draws - 1), biased + means.var(axis=1, ddof=1)


def _rhat(scores: np.ndarray) -> np.ndarray:
    _, within, pooled = _variances(scores)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(pooled == 0, 1.0, np.sqrt(pooled / within))


def _ess(scores: np.ndarray) -> np.ndarray:
    """Sum the autocorrelations in pairs while these stay positive and decrease (Geyer, 1992)."""
    quantities, chains, draws = scores.shape
    centred, within, pooled = _variances(scores)
    padded = fft.next_fast_len(2 * draws, real=True)
    spectrum = fft.rfft(centred, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    pairs = (draws - 1) // 2
    autocovariance = fft.irfft(power, padded)[:, : 2 * pairs] / draws
    rho = 1 - (within[:, None] - autocovariance) / np.where(pooled == 0, 1, pooled)[:, None]
    rho[:, 0] = 1
    sums = rho[:, ::2] + rho[:, 1::2]
    counted = np.logical_and.accumulate(sums[:, :-1] > 0, axis=1)
    stop = np.arange(quantities), counted.sum(axis=1)
    last = rho[:, ::2][stop]
    tau = 2 * (np.minimum.accumulate(sums[:, :-1], axis=1) * counted).sum(axis=1) - 1
    tau += np.where((last > 0) | (sums[stop] >= 0), last, 0)
    size = chains * draws
    return np.where(pooled == 0, size, size / np.maximum(tau, 1 / np.log10(size)))
