"""Samples of the matches, clustered by each column that may hold clusters, for a fit to test."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.matches import Matches

SAMPLED_ROWS, LEAST_CLUSTERS = 100_000, 30  # the sample's size bounds the test's cost
ROWS_AN_ITEM = 40  # with far fewer, the fitted strengths take up what the clusters share


def samples(rows: Matches, suspects: Mapping[str, np.ndarray], n_items: int) -> dict[str, Matches]:
    """Sample whole clusters of rows, added up, for each column that is neither constant nor all distinct.

    `suspects` has a hash for each row, or 0 for a blank. Clusters are taken in the order of their hashes,
    which is as good as random, and the same in every run.
    """
    found, played = {}, np.flatnonzero(rows.games > 0)
    size_in_rows = max(SAMPLED_ROWS, ROWS_AN_ITEM * n_items)
    for column, every in suspects.items():
        hashes = every[played]
        blank = hashes == 0
        hashes[blank] = pd.util.hash_array(np.arange(1, blank.sum() + 1))  # each is a cluster of its own
        cluster, distinct = pd.factorize(hashes, sort=True)
        if 1 < len(distinct) < len(hashes):
            enough = int(np.searchsorted(np.bincount(cluster).cumsum(), size_in_rows)) + 1
            size = min(max(enough, LEAST_CLUSTERS), len(distinct))
            kept, names = cluster < size, tuple(map(str, range(size)))
            found[column] = replace(rows.take(played[kept]), cluster=cluster[kept], clusters=names).merged()
    return found
