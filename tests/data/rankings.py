"""Ranked data straight from a (ranking, item) array of scores, below any reader."""

import numpy as np
import pandas as pd

import btsbm_jax as bt
from btsbm_jax.data.covariates import Covariate
from btsbm_jax.data.entries import Entries, tabulate
from btsbm_jax.data.provenance import Reading


def ranked(scores, unordered=False, count=None, covariate=None, items=None, **by_ranking):
    """Higher is better, and NaN is absent. `by_ranking` may have a weight, cluster, context or time."""
    scores = np.asarray(scores, float)
    where = ranking, item = np.nonzero(~np.isnan(scores))
    items = tuple(items or (f"item {at}" for at in range(scores.shape[1])))
    raw = {
        name: np.asarray(values, float) if name == "weight" else np.asarray(values).astype(str).astype(object)
        for name, values in by_ranking.items()
    }
    raw, covariates = {name: values[ranking] for name, values in raw.items()}, []
    if covariate is not None:
        covariates.append(Covariate("u", columns=("u", "u")))
        raw[covariates[0].keys[0]] = covariate[where]
    names, unknown = [f"r{at}" for at in range(len(scores))], np.broadcast_to(unordered, scores.shape)[where]
    rankings, matches, reading = tabulate(
        Entries(names, ranking, item, scores[where], unknown, count, raw),
        covariates,
        pd.DataFrame(index=items),
        Reading(columns={name: name for name in by_ranking}),
    )
    return bt.Comparisons(items, matches=matches, rankings=rankings, reading=reading, no_sides="rankings")
