"""A timeline's summaries: by item and period, and by period."""

import numpy as np
import pandas as pd
from scipy.special import entr

from ..draws.access import Selection
from ..draws.intervals import central, summarise
from .ladder import Ladder


def tier_chances(fit: Ladder, stays: Selection) -> np.ndarray:
    """(stay, tier) probabilities, given the most likely number of tiers."""
    k = fit._modal_tiers()
    tiers = fit._tiers(stays)[:, fit.n_tiers.ravel() == k]
    return np.transpose([np.count_nonzero(tiers == tier, axis=1) / tiers.shape[1] for tier in range(k)])


def by_stay(fit: Ladder, prob: float) -> pd.DataFrame:
    spans, labels, moves = fit._spans, fit._labels, np.empty((len(fit._spans), 2))
    shares = np.concatenate([tier_chances(fit, stays) for stays in fit._pieces()])
    for stays in fit._pieces():
        now, before = labels[:, stays], labels.take(np.arange(stays.start, stays.stop) - 1, axis=1)
        moves[stays] = np.transpose([(now < before).mean(axis=0), (now > before).mean(axis=0)])
    moves[spans.period == spans.first[spans.item]] = np.nan
    index = pd.RangeIndex(len(spans))
    strengths = summarise(fit._by_item(columns=index.to_numpy()), index, central, prob)
    columns = {
        **fit._column_names(),
        "tier": shares.argmax(axis=1),
        "p_tier": shares.max(axis=1),
        **strengths.rename(columns={"mean": "log_strength"}),
        **dict(zip(["p_rise", "p_fall"], moves.T, strict=True)),
        **dict(zip(["wins", "losses", "ties"], spans.records, strict=True)),
    }
    return pd.DataFrame(columns).iloc[np.lexsort([-strengths["mean"], columns["tier"], spans.period])]


def by_period(fit: Ladder, prob: float) -> pd.DataFrame:
    spans, sizes = fit._spans, fit._counts[0]
    index, occupied = pd.Index(spans.names, name="period"), np.count_nonzero(sizes, axis=2)
    shares = sizes / np.maximum(sizes.sum(axis=2, keepdims=True), 1)
    draws = {
        "tiers": occupied,
        "top_size": fit._top_sizes(),
        "balance": entr(shares).sum(axis=2) / np.log(np.maximum(occupied, 2)),
    }
    counts = {
        "items": np.bincount(spans.period, minlength=len(index)),
        "matches": np.bincount(spans.period, spans.records.sum(axis=0), len(index)).astype(int) // 2,
    }
    tables = [
        summarise([values], index, central, prob).set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
        for name, values in draws.items()
    ]
    return pd.concat([pd.DataFrame(counts, index), *tables], axis=1)
