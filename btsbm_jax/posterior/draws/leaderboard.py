"""The ranking as people read it: positions and tiers from 1, with how sure each is."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError, number_between, one_of
from ...base.text import listed, quoted, unknown_name
from ...data.checks import label
from ...data.covariates import CONTEXT
from ..partitions.borders import CLEAR, chances_apart
from . import effects, places, records
from .access import ALL, RATINGS, Draws
from .intervals import central, summarise
from .prediction import At
from .unbounded import open_ends

ELO_ZERO, ELO_UNIT = 1500, 400 / np.log(10)  # 400 points are odds of ten to one
COLUMNS = (
    *("position", "tier", "p_tier", "strength", "lower", "upper", "best_place", "worst_place"),
    *records.COLUMNS,
    *("wins", "losses", "ties", "p_rise", "p_fall", "p_apart", "weak_border", "p_gap", "p_win"),
    *RATINGS,
    *("open_end", "mean_score", "median_score", "change", "places_gained"),
)


def leaderboard(
    fit: Draws,
    k: int | None,
    scale: str,
    at: At,
    anchor: Mapping[str, float] | None = None,
    earlier: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Build the table: those of `COLUMNS` that this kind of result has, then the chance of each tier."""
    names = fit._index
    anchors = _anchors(names, anchor, earlier)
    against = ALL if anchors is None else names.get_indexer(anchors.index)
    one_of("scale", scale, ("log", "elo"))
    matches, rankings = fit.data.matches, fit.data.rankings
    if (context := _context_in(fit, at)) is None:
        table, labels = fit._ranking(k), fit._labels
        strengths = summarise(fit._by_item(), names, fit._INTERVAL, 0.95)
        ratings = fit._ratings(against=against)
    elif k is not None or fit._apart:
        raise InputError(
            "items have no tiers within a context, where each has its own offset: leave out k and apart"
        )
    else:
        draws = np.concatenate(list(fit._by_item()))
        draws += effects.offsets(fit, np.arange(len(names)), np.full(len(names), context))
        strengths, labels = summarise([draws], names, central, 0.95), places.labels_of(draws.T)
        ratings = summarise([draws - draws[against].mean(axis=0)], names, central, 0.95)
        table = strengths.sort_values("mean", ascending=False, kind="stable")[[]]
        matches = matches.take(np.flatnonzero(matches.context == matches.contexts.index(context)))
        if rankings is not None:
            rankings = rankings.take(np.asarray(rankings.context) == matches.contexts.index(context))

    strengths = strengths.join(ratings.set_axis(RATINGS, axis=1))
    order, position = names.get_indexer(table.index), np.arange(1, len(table) + 1)
    best, worst = places.place_intervals(labels)[:, order]
    table = table.assign(
        position=position,
        **(ELO_ZERO + ELO_UNIT * strengths if scale == "elo" else strengths),
        best_place=np.minimum(best, position),
        worst_place=np.maximum(worst, position),
        **pd.DataFrame(records.rank_columns(rankings, len(fit.items)), fit._index),
        **replace(fit.data, matches=matches).records().set_axis(fit._index),
    ).rename(columns={"mean": "strength"})
    if anchors is not None:
        table[RATINGS] += anchors.mean() - ELO_ZERO * (scale == "elo")
    if earlier is not None:
        table = table.assign(
            change=table["rating"] - earlier["rating"], places_gained=earlier["position"] - table["position"]
        )
    if rankings is not None and rankings.score is not None:
        table["mean_score"] = pd.Series(rankings.mean_scores(len(fit.items)), fit._index)
        if not np.isnan(medians := rankings.medians_where_ruled(len(fit.items))).all():
            table["median_score"] = pd.Series(medians, fit._index)
    if "tier" in table:
        occupied = np.unique(table["tier"], return_inverse=True)[1]  # a period may leave a tier empty
        apart = np.append(chances_apart(labels, occupied[order.argsort()]), np.nan)[occupied]
        table = table.assign(tier=table["tier"] + 1, p_apart=apart, weak_border=apart < CLEAR)
        for name, chances in fit._border_chances(occupied[order.argsort()]).items():
            table[name] = np.append(chances, np.nan)[occupied]
    if (may_run_off := fit._may_run_off()) is not None:
        table["open_end"] = pd.Series(open_ends(fit, may_run_off), names)
    table = table[[name for name in COLUMNS if name in table]]
    if "tier" in table:
        by_tier = pd.DataFrame(fit._rule.chances(k)[order], table.index)
        table = table.join(by_tier.rename(columns=lambda tier: f"p_tier_{tier + 1}"))
    about: dict[str, object] = {
        "period": fit._period,
        "context": context,
        **({} if context else fit._rule.options),
    }
    if anchors is not None:
        about["held_by"] = (
            f"a scale anchored at {listed(anchors.index)}" if anchor else "the earlier fit's scale"
        )
    table.attrs = {name: value for name, value in about.items() if value is not None}
    return table


def _anchors(
    names: pd.Index, anchor: Mapping[str, float] | None, earlier: pd.DataFrame | None
) -> pd.Series | None:
    """The ratings, by item, whose mean sets the scale; or None where the mean of all the items does."""
    if anchor is not None:
        if not isinstance(anchor, Mapping) or not anchor:
            raise InputError(
                f'anchor must give a name its rating, as in {{"name": 1500}}, not {quoted(anchor)}'
            )
        if unknown := [name for name in map(label, anchor) if name not in names]:
            raise InputError(
                f"the anchor must be on the leaderboard, but {unknown_name(unknown[0], list(names))}"
            )
        return pd.Series(
            {
                label(name): number_between("an anchor's rating", value, -1e9, 1e9)
                for name, value in anchor.items()
            }
        )
    if earlier is not None and not earlier.index.isin(names).any():
        raise InputError("the earlier fit has none of these items, so the two scales cannot be matched")
    return None if earlier is None else earlier.loc[earlier.index.isin(names), "rating"]


def _context_in(fit: Draws, at: At) -> str | None:
    """The context that `at` names. A covariate's value is only checked: it adds the same to every item."""
    rows, pairs = fit.data.matches, {}
    for one in rows.covariates:
        if isinstance(at, Mapping) and one.name in at:
            if pd.api.types.is_list_like(at[one.name]) or not (one.is_fact or len(one.columns) == 2):
                raise InputError(
                    f"this value of {quoted(one.name)} favours one side of a match, and a leaderboard has no "
                    "sides. Leave it out, or ask predict(a, b, at=…) for the odds of a match"
                )
            pairs[one.name] = [at[one.name]] * 2
    raw = effects.typed_in(fit, {**at, **pairs} if at and pairs else at, 1)
    context = raw.pop(CONTEXT, [None])[0]
    # called only to refuse an unknown category
    effects.fixtures(fit, np.zeros(1, int), np.zeros(1, int), 0, raw)
    if context is not None and context not in rows.contexts:
        raise InputError(f"the data have no context {quoted(context)}. They have {listed(rows.contexts)}")
    return context
