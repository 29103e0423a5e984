"""From entries to a data set of rankings: folds, the field, unranked items, facts and likely clusters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import counted, listed
from ...data.comparisons import Comparisons, of_rankings
from ...data.covariates import Covariate
from ...data.matches import Matches
from ...data.provenance import Reading
from ...data.scores import COUNT, Scores, averaged, last_ties, with_unranked
from ..options import Options
from .items import ItemTable, with_facts
from .suspects import LEAST_CLUSTERS, SAMPLED_ROWS


def settled(scores: Scores, options: Options, notes: list[str], *, ballots: bool) -> Scores:
    """Average one data set's folds, narrow its field, and treat unranked items as absent or last."""
    if ballots and options.unranked == "absent":
        if never := sorted({*scores.items} - {*scores.compact().items}):
            notes.append(f"Left out for being in no ranking: {listed(never)}.")
        scores = scores.compact()
    elif not ballots:
        scores = averaged(scores.compact(), notes)
    if options.top or options.min_matches:
        if options.unranked == "last":  # the whole field shows which rankings are complete
            scores = replace(scores, unordered=scores.unordered | last_ties(scores))
        scores = _narrowed(scores, options, notes)
    whole = not (options.top or options.min_matches)
    return with_unranked(scores, options.unranked, notes, ballots=ballots, mark_ties=whole)


def _narrowed(scores: Scores, options: Options, notes: list[str]) -> Scores:
    """Apply `min_matches` and `top`, which keeps the items in most rankings, and then the best placed."""
    n, count = len(scores.items), scores.raw.get(COUNT, np.ones(len(scores.value)))
    times, rules = np.bincount(scores.item, count, n), []
    keep = times >= (options.min_matches or 0)
    if options.min_matches:
        rules.append(f"are in at least {counted(options.min_matches, 'ranking')}")
    if options.top:
        height = pd.Series(scores.value).groupby(scores.ranking).rank(pct=True).to_numpy()
        keep[np.lexsort([-np.bincount(scores.item, count * height, n), -times, ~keep])[options.top :]] = False
        rules.append("are in most rankings (the better placed, where that is level)")
    if keep.sum() < 2:
        raise InputError("no two items are left in the narrowed field. Lower --min-matches")
    if not keep.all():
        notes.append(f"The field is the {keep.sum():,} of {n:,} items that {' and '.join(rules)}.")
    return scores.take(keep[scores.item]).compact()


def data_set(
    scores: Scores,
    reading: Reading,
    covariates: tuple[Covariate, ...],
    items: ItemTable | None,
    decimal: str | None,
) -> Comparisons:
    facts = None
    if covariates or items:
        named, covariates = with_facts(Comparisons(tuple(scores.items)), covariates, items, decimal)
        facts = named.facts
    data = of_rankings(scores, reading, covariates, facts)
    if data.rankings and data.rankings.total == 1:
        data.reading.warnings.append("There is only one ranking, which says little about tiers.")
    return data


def with_suspects(data: Comparisons, scores: Scores, suspects: Mapping[str, np.ndarray]) -> Comparisons:
    """Attach a sample of whole clusters for each column that may group the rankings, given by entry."""
    rankings, found = data.rankings, dict[str, Matches]()
    if rankings is None or not (names := pd.Index(scores.names)).is_unique:
        return data
    for column, codes in suspects.items():
        own = np.zeros(len(names), codes.dtype)
        own[scores.ranking] = codes
        cluster, distinct = pd.factorize(own[names.get_indexer(rankings.names)], sort=True)
        if (own[scores.ranking] == codes).all() and codes.all() and 1 < len(distinct) < len(cluster):
            pairs = np.bincount(cluster, rankings.n_pairs).cumsum()
            size = min(max(int(np.searchsorted(pairs, SAMPLED_ROWS)) + 1, LEAST_CLUSTERS), len(distinct))
            if pairs[size - 1] <= 10 * SAMPLED_ROWS:
                rows = replace(rankings, cluster=cluster).take(cluster < size).added_up()
                described = {
                    name: getattr(data.matches, name) for name in ("covariates", "contexts", "weight_moments")
                }
                found[column] = replace(rows, clusters=tuple(map(str, range(size))), **described)
    return replace(data, possible_clusters=found)
