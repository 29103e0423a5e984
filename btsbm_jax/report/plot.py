"""Figures. Each takes a fit, or a dict of fits, and returns the Axes it drew on."""

from .figures.chains import k_posterior, predictive_check, trace
from .figures.effects import covariate_effects
from .figures.gaps import gaps
from .figures.items import membership, ranks, strengths
from .figures.matrices import block_win_probabilities, co_clustering, partition_matrix, win_matrix
from .figures.seasons import balance, elpd_gain, item_tier, k_by_season, top_block_probability, top_block_size
from .figures.tiers import tiers

__all__ = [
    "balance",
    "block_win_probabilities",
    "co_clustering",
    "covariate_effects",
    "elpd_gain",
    "gaps",
    "item_tier",
    "k_by_season",
    "k_posterior",
    "membership",
    "partition_matrix",
    "predictive_check",
    "ranks",
    "strengths",
    "tiers",
    "top_block_probability",
    "top_block_size",
    "trace",
    "win_matrix",
]
