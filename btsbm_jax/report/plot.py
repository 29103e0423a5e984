"""Figures. Each takes a fit, or a dict of fits, and returns the Axes it drew on.

In figures of several fits, lines join the data sets, and a title says "from … to …", only where their names
ascend and are years, seasons or dates, or values of a column such as `round` or `week`. Any others, such as
prompts, are separate points.

A baseline or a timeline has `strengths`, `ranks`, `win_matrix`, `covariate_effects`, `trace` and
`predictive_check`, and a baseline has `tiers` too. For a timeline, `strengths`, `ranks` and an item's `trace`
take `period=`, by default the last. A timeline can also replace a dict of fits in `top_block_size`,
`top_block_probability`, `item_tier` and `balance` (but not `"top_share"`), which then show its periods.
`careers` draws its ratings through time.

Every figure of items except `tiers` shows the first 500; `top=` changes that. Lists grow in
height and name every row. Matrices name every row up to 130 items. Past that, or on an Axes that is too
small, one row in a few is named, and the figure says so.

Names are drawn as plain text, never as mathematics, and long ones are shortened. A character that
Matplotlib's own font lacks comes from any installed font that has it, and is spelled as a code point
(a Python escape sequence), with a warning, where none does.

Colours come from the Okabe–Ito palette and from ramps that suit colour-blind readers. No function changes
`rcParams`.
"""

from .figures.careers import careers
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
    "careers",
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
