"""Which model predicts left-out results best."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, InterruptedWarning, ParetoKWarning, warn
from ..base.text import quoted
from ..data.matches import Matches
from ..data.teams import side_names
from ..model.kinds import model_of
from ..model.likelihood import TIE_RULES
from ..posterior.diagnostics.loo import cross_validate, standard_error
from ..posterior.draws.observations import Observations
from ..posterior.fit import Fit
from ..posterior.result import Result

FAIR_BASELINES = 2  # this many baselines are listed before the one with the authors' prior


def compare(
    fits: Result | Mapping[str, Result],
    *,
    progress: bool = True,
    device: str | None = None,
    vectorized: bool | None = None,
) -> pd.DataFrame:
    """Score fits to the same observations by PSIS-LOO.

    Parameters
    ----------
    fits
        Fits by name. One fit alone is compared with plain Bradley–Terry, which is fitted here: under the
        fit's own Gamma prior on strengths (or the default one), with a learned spread, and under the
        authors' vague Gamma(0.01, 0.1).
    progress
        Show a progress bar while those are fitted.
    device, vectorized
        Where and how those are sampled, as in `fit`.

    Returns
    -------
    DataFrame
        A row for each model, in the order given. `elpd_diff` is the first model's ELPD less the row's:
        its gain. `se_diff` is the standard error from paired differences, and `se_diff_paper` is the
        paper's √(SE₁² + SE₂²)/2. `attrs["verdicts"]` has a sentence on each model after the first.

    Raises
    ------
    InputError
        If the fits are of different matches, count ties differently, or were given different margins,
        weights or clusters; or if one is a timeline.
    KeyboardInterrupt
        If Ctrl-C cuts a baseline short, since it would then lose unfairly.

    Notes
    -----
    The column `bad_pareto_k` counts the pairs with a high Pareto k.
    """
    for fit in fits.values() if isinstance(fits, Mapping) else [fits]:
        if isinstance(fit, Result) and model_of(fit.settings).has_periods:
            raise InputError("a timeline has no LOO. Score its forecasts instead")
    if isinstance(fits, Fit):
        fits = {"block model": fits} | _baselines(
            fits, progress=progress, device=device, vectorized=vectorized
        )
    if isinstance(fits, Result):
        raise InputError("this fit is a baseline itself. Give another fit beside it")
    if not isinstance(fits, Mapping) or not fits or not all(isinstance(f, Result) for f in fits.values()):
        raise InputError("compare takes one block-model fit, or a dict of fits by name")
    orders = _align(fits)
    loos, doubts = zip(*map(cross_validate, fits.values()), strict=True)
    pointwise = [loo.pointwise.to_numpy()[order] for loo, order in zip(loos, orders, strict=True)]
    rows: list[dict[str, float]] = []
    for name, loo, doubt, values in zip(fits, loos, doubts, pointwise, strict=True):
        if doubt:
            warn(f"{quoted(name)}: {doubt}", ParetoKWarning)
        rows.append(
            {
                "elpd": loo.elpd,
                "se": loo.se,
                "elpd_diff": loos[0].elpd - loo.elpd,
                "se_diff": standard_error(pointwise[0] - values),
                "se_diff_paper": np.hypot(loos[0].se, loo.se) / 2 if rows else 0.0,
                "bad_pareto_k": loo.bad_pareto_k,
            }
        )
    table = pd.DataFrame(rows, pd.Index(list(fits), name="model", tupleize_cols=False))
    first, *others = fits
    table.attrs["verdicts"] = [_verdict(first, *other) for other in zip(others, rows[1:], strict=True)]
    return table


def _verdict(first: str, name: str, row: dict[str, float]) -> str:
    verdict = f"{quoted(first if row['elpd_diff'] > 0 else name, 200)} predicts better"
    if abs(row["elpd_diff"]) <= 2 * row["se_diff"]:
        verdict = "no clear difference, within two standard errors"
    return f"Against {quoted(name, 200)}: {verdict}."


def _baselines(fit: Fit, **run: Any) -> dict[str, Result]:
    from .baselines import fit_baseline

    settings, keeps_apart = fit.settings, model_of(fit.settings).keeps_apart
    shared: dict[str, Any] = vars(settings.likelihood) | {"seed": settings.seed} | run
    # Gaps have no counterpart without tiers, so the separated model meets the default Gamma prior.
    own: dict[str, Any] = shared if keeps_apart else shared | {"a": settings.a}
    baselines = {
        "plain, Gamma prior" if keeps_apart else "plain, same prior": own,
        "plain, learned spread": shared | {"spread": "learned"},
        "plain, authors' prior": shared | {"a": 0.01, "b": 0.1},
    }
    with warnings.catch_warnings(action="error", category=InterruptedWarning):
        warnings.simplefilter("ignore", DataWarning)  # the fit had the same data and options, and has warned
        try:
            return {name: fit_baseline(fit.data, **options) for name, options in baselines.items()}
        except InterruptedWarning:
            raise KeyboardInterrupt from None


def _align(fits: Mapping[str, Result]) -> list[np.ndarray | slice]:
    """Return the order that aligns each fit's observations with the others'. Raise if they differ."""
    (first_name, first), *_ = fits.items()
    found = [_observed(fit, first) for fit in fits.values()]
    for (name, fit), own in zip(fits.items(), found, strict=True):
        if cause := _difference(found[0], own, first, fit):
            names = f"{quoted(first_name)} and {quoted(name)}"
            raise InputError(f"the ELPDs of {names} are of different observations: {cause}")
    return [own.order for own in found]


class _Observed(NamedTuple):
    """A fit's observations, in a form that depends on neither its order of items nor its venues."""

    raw: pd.DataFrame  # the results by pair
    weighted: pd.DataFrame  # the results by pair, with the user's weights
    by_unit: pd.DataFrame  # the weighted results by the unit that LOO leaves out: a pair, cluster or ranking
    order: np.ndarray | slice
    graded: pd.DataFrame  # the raw results by grade of margin and pair; empty without margins


def _observed(fit: Result, like: Result) -> _Observed:
    names = (side_names(one.items, one.data.matches) for one in (like, fit))
    number, pairs = next(names).get_indexer(next(names)), Observations.of(fit)

    def totals(rows: Matches, *keys: np.ndarray) -> pd.DataFrame:
        rows = replace(rows, line_ups=None).renumbered(number)
        rows = rows.turned(rows.first > rows.second)
        return pd.DataFrame(pairs.outcomes(rows).T).groupby([*keys, rows.first, rows.second]).sum()

    raw, weighted = totals(replace(pairs.rows, weighted=None)), totals(pairs.rows)
    graded = pd.DataFrame()
    if pairs.rows.is_graded:
        graded = totals(replace(pairs.rows, weighted=None), pairs.rows.grade)
    if (table := fit.settings.likelihood.seen(fit.data.matches)).cluster is not None:
        return _Observed(raw, weighted, totals(table, table.cluster), slice(None), graded)
    if own := fit.data.rankings:
        levels = pd.DataFrame(
            {"level": own.level, "count": own.count[own.owner]}, [own.owner, number[own.item]]
        )
        return _Observed(raw, weighted, levels.sort_index(), slice(None), graded)
    return _Observed(
        raw, weighted, weighted, np.lexsort(np.sort(number[[pairs.first, pairs.second]], axis=0)), graded
    )


def _difference(one: _Observed, other: _Observed, first: Result, second: Result) -> str | None:
    def differ(a: pd.DataFrame, b: pd.DataFrame) -> bool:
        return not (a.shape == b.shape and a.index.equals(b.index) and np.allclose(a, b, rtol=1e-12, atol=0))

    if differ(one.raw, other.raw):
        rules = [TIE_RULES[fit.settings.likelihood.ties] for fit in (first, second)]
        if rules[0] != rules[1] and first.data.n_ties:
            return f"in one {rules[0]}, and in the other {rules[1]}. Fit both with the same `ties` (--ties)"
        return "they are of different data. Fit both to the same results"
    if not one.graded.equals(other.graded):
        return (
            "they do not have the same margins, and a score with margins is of the grade too. To see which "
            "predicts results better, use a backtest (btsbm backtest)"
        )
    if differ(one.weighted, other.weighted):
        return (
            "their weights differ, and each result's score carries its weight. Give both the same (--weight)"
        )
    if differ(one.by_unit, other.by_unit):
        if not (first.data.matches.clusters or second.data.matches.clusters):
            return "their rankings differ, and LOO leaves out a whole ranking. Fit both to the same table"
        return "their clusters differ, and LOO leaves out a whole cluster. Give both the same (--cluster)"
    return None
