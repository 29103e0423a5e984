"""A timeline's summaries: by item and period, and by period."""

import numpy as np
import pandas as pd
from scipy.special import entr

from ...data.periods import count_of
from ...data.rankings import Rankings
from ..draws.access import RATINGS, Selection
from ..draws.intervals import central, summarise
from ..draws.records import rank_columns
from .ladder import Ladder


def tier_chances(fit: Ladder, stays: Selection) -> np.ndarray:
    """(stay, tier) probabilities, given the most likely number of tiers."""
    k = fit._modal_tiers()
    tiers = fit._tiers(stays)[:, fit.n_tiers.ravel() == k]
    return np.transpose([np.count_nonzero(tiers == tier, axis=1) / tiers.shape[1] for tier in range(k)])


def ranking_periods(fit: Ladder, rankings: Rankings) -> np.ndarray:
    """(ranking,) the number of its period."""
    assert rankings.time is not None
    if labels := fit.data.matches.periods:
        return pd.Index(fit._spans.names).get_indexer(pd.Index(labels))[rankings.time]
    return count_of(rankings.time, fit.settings.period or "year") - fit._spans.origin


def _ranks_by_stay(fit: Ladder) -> dict[str, np.ndarray]:
    if (rankings := fit.data.rankings) is None:
        return {}
    spans, item = fit._spans, rankings.item
    since = ranking_periods(fit, rankings)[rankings.owner] - spans.first[item]
    stays = np.where((since >= 0) & (since < spans.length[item]), spans.opening[item] + since, -1)
    return rank_columns(rankings, len(spans), stays)


def by_stay(fit: Ladder, prob: float) -> pd.DataFrame:
    spans, labels, moves = fit._spans, fit._labels, np.empty((len(fit._spans), 2))
    shares = np.concatenate([tier_chances(fit, stays) for stays in fit._pieces()])
    for stays in fit._pieces():
        now, before = labels[:, stays], labels.take(np.arange(stays.start, stays.stop) - 1, axis=1)
        moves[stays] = np.transpose([(now < before).mean(axis=0), (now > before).mean(axis=0)])
    moves[spans.period == spans.first[spans.item]] = np.nan
    index = pd.RangeIndex(len(spans))
    strengths = summarise(fit._by_item(columns=index.to_numpy()), index, central, prob)
    ratings = np.empty((len(spans), len(RATINGS)))
    for number in np.unique(spans.period):
        own = spans.period == number  # the period's stays come before any items that are carried forward
        ratings[own] = fit._ratings(spans.names[number], prob).to_numpy()[: own.sum()]
    columns = {
        **fit._column_names(),
        "tier": shares.argmax(axis=1),
        "p_tier": shares.max(axis=1),
        **strengths.rename(columns={"mean": "log_strength"}),
        **dict(zip(["p_rise", "p_fall"], moves.T, strict=True)),
        **_ranks_by_stay(fit),
        **dict(zip(["wins", "losses", "ties"], spans.records, strict=True)),
        **dict(zip(RATINGS, ratings.T, strict=True)),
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
    if (rankings := fit.data.rankings) is not None:
        in_period = ranking_periods(fit, rankings) == np.arange(len(index))[:, None]
        counts["rankings"] = in_period @ rankings.count
    tables = [
        summarise([values], index, central, prob).set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
        for name, values in draws.items()
    ]
    return pd.concat([pd.DataFrame(counts, index), *tables], axis=1)
