"""One table over several fits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..base.errors import InputError
from .fit import Fit
from .rules import ByBlocks
from .tiered import Tiered


def overview(fits: Mapping[str, Tiered], *, prob: float = 0.95) -> pd.DataFrame:
    """A row for each data set: its K, top block, balance and convergence.

    Parameters
    ----------
    fits
        By name, as `fit_many` gives them.
    prob
        The probability that an interval holds.

    Returns
    -------
    DataFrame
        `top_tier` lists the members of the first of `tiers()`, strongest first. Data sets of rankings have
        the number of their `rankings`, and their `matches` are the pairs in those. Spread fits and baselines
        have the number of their `tiers`, and spread fits their `gap_probability`. Baselines have no blocks.

    Raises
    ------
    InputError
        If `fits` is not a dict of block-model fits or baselines.
    """
    if not isinstance(fits, Mapping) or not fits or not all(isinstance(fit, Tiered) for fit in fits.values()):
        raise InputError(
            "overview takes a dict of block-model fits or baselines by name, such as fit_many gives"
        )
    index = pd.Index(list(fits), name="data", tupleize_cols=False)
    return pd.DataFrame([_row(fit, prob) for fit in fits.values()], index)


def _row(fit: Tiered, prob: float) -> dict[str, Any]:
    seen, convergence = fit.settings.likelihood.observed(fit.data), fit.convergence()
    row: dict[str, Any] = {"items": seen.n_items, "matches": seen.n_decisive + seen.n_ties}
    if seen.rankings is not None:
        row["rankings"] = seen.rankings.total
    if not isinstance(fit._rule, ByBlocks):
        row["tiers"] = fit._rule.count()
    if verdict := fit._gap_verdict():
        row["gap_probability"] = verdict.probability
    tiers = fit._ranking()["tier"]
    return (
        row
        | (_of_blocks(fit, prob) if isinstance(fit, Fit) else {})
        | {
            "top_tier": list(tiers.index[tiers == 0]),
            "rhat": convergence.rhat,
            "ess": convergence.ess,
            "converged": convergence.converged,
            "model": fit.settings.model,
        }
    )


def _of_blocks(fit: Fit, prob: float) -> dict[str, Any]:
    k, balance = fit.k_posterior(prob=prob), fit.balance(prob=prob)
    row = {"k_mode": k.mode, "k_lower": k.lower, "k_upper": k.upper}
    for name, (mean, lower, upper) in {
        "top_size": fit.top_block_size(prob=prob),
        "balance": balance.loc["blocks"],
        "top_share_balance": balance.loc["top_share"],
    }.items():
        row |= {name: mean, f"{name}_lower": lower, f"{name}_upper": upper}
    return row
