"""A timeline's summaries: by item and period, and by period."""

import numpy as np
import pandas as pd
from scipy.special import entr

from ..draws.intervals import central, summarise
from .ladder import Ladder


def modal_tiers(fit: Ladder) -> int:
    return int(np.bincount(fit.n_tiers.ravel()).argmax())


def by_stay(fit: Ladder, prob: float) -> pd.DataFrame:
    spans, k, labels = fit._spans, modal_tiers(fit), fit._flat("labels")
    given = fit.n_tiers.ravel() == k
    shares, moves = np.empty((len(spans), k)), np.empty((len(spans), 2))
    for stays in fit._pieces():
        tiers = fit._tiers(stays)[:, given]
        shares[stays] = np.transpose(
            [np.count_nonzero(tiers == tier, axis=1) / given.sum() for tier in range(k)]
        )
        now, before = labels[:, stays], labels.take(np.arange(stays.start, stays.stop) - 1, axis=1)
        moves[stays] = np.transpose([(now < before).mean(axis=0), (now > before).mean(axis=0)])
    moves[spans.period == spans.first[spans.item]] = np.nan
    strengths = summarise(map(fit._strengths, fit._pieces()), pd.RangeIndex(len(spans)), central, prob)
    columns = {
        "item": np.array(fit.items, object)[spans.item],
        "period": np.array(spans.names, object)[spans.period],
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
