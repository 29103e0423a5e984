"""A timeline's summaries: by item and period, and by period."""

import numpy as np
import pandas as pd
from scipy.special import entr

from ..draws.access import RATINGS
from ..draws.intervals import central, summarise
from ..draws.steepness import steepness_draws
from .stays import Stays


def by_stay(fit: Stays, k: int | None, prob: float) -> pd.DataFrame:
    spans, parts = fit._spans, []
    for number in np.unique(spans.period[spans.is_shown]).tolist():
        period, stays = fit._numbered(number), spans.shown_in(number)
        assert period is not None
        tiers, chances = period._rule.tiers(k and min(k, len(period.items)))
        table = pd.DataFrame({"item": period.items, "period": period.period, "tier": tiers}, period._index)
        table = table.assign(
            p_tier=chances,
            **period.strengths(prob=prob).rename(columns={"mean": "log_strength"}),
            **fit._moves_in(period.period, fit._apart),
            **period._rank_columns(),
            **dict(zip(["wins", "losses", "ties"], period.data.matches.records(len(table)), strict=True)),
            **period._ratings(prob)[RATINGS],
            sd=period._rating_sds(),
        )
        parts.append(table.iloc[: len(stays)].set_axis(stays))  # the rest are carried forward
    table = pd.concat(parts).sort_index()
    return table.iloc[np.lexsort([-table["log_strength"], table["tier"], spans.period[table.index]])]


def by_period(fit: Stays, prob: float) -> pd.DataFrame:
    spans, (sizes, top_sizes) = fit._spans, fit._tier_sizes()
    index, occupied = pd.Index(spans.names, name="period"), np.count_nonzero(sizes, axis=2)
    shares = sizes / np.maximum(sizes.sum(axis=2, keepdims=True), 1)
    draws = {
        "tiers": occupied,
        "top_size": top_sizes,
        "balance": entr(shares).sum(axis=2) / np.log(np.maximum(occupied, 2)),
    }
    counts = {
        "items": np.bincount(spans.period[spans.is_shown], minlength=len(index)),
        "matches": np.bincount(spans.rows.time, spans.rows.games, len(index)).astype(int),  # type: ignore[arg-type]
    }
    if (rankings := fit.data.rankings) is not None:
        counts["rankings"] = (fit._ranking_periods() == np.arange(len(index))[:, None]) @ rankings.count
    periods = map(fit._numbered, range(len(index)))
    draws["steepness"] = np.array([steepness_draws(x) if x else np.zeros(fit._samples) for x in periods])
    tables = [
        summarise([values], index, central, prob).set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
        for name, values in draws.items()
    ]
    return pd.concat([pd.DataFrame(counts, index), *tables], axis=1)
