"""Which model predicts left-out pairs best."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import DataWarning, InputError, InterruptedWarning, ParetoKWarning, warn
from ..base.text import quoted
from ..model.likelihood import TIE_RULES
from ..posterior.diagnostics.loo import cross_validate, standard_error
from ..posterior.draws.observations import Observations
from ..posterior.fit import Fit
from ..posterior.result import Result

FAIR_BASELINES = 2  # they are listed before the authors' own


def compare(fits: Result | Mapping[str, Result], *, progress: bool = True) -> pd.DataFrame:
    """Score fits to the same observations by PSIS-LOO.

    Parameters
    ----------
    fits
        Fits by name. One fit alone is compared with plain Bradley–Terry, which is fitted here: under the
        fit's own Gamma prior on strengths (or the default one), with a learned spread, and under the
        authors' vague Gamma(0.01, 0.1).
    progress
        Show a progress bar while those are fitted.

    Returns
    -------
    DataFrame
        A row for each model, in the order given. `elpd_diff` is the first model's ELPD less the row's:
        its gain. `se_diff` is the standard error from paired differences, and `se_diff_paper` is the
        paper's √(SE₁² + SE₂²)/2. `attrs["verdicts"]` has a sentence on each model after the first.

    Raises
    ------
    InputError
        If the fits are of different matches, or count ties differently, or one is a timeline.
    KeyboardInterrupt
        If Ctrl-C cuts a baseline short, since it would then lose unfairly.
    """
    for fit in fits.values() if isinstance(fits, Mapping) else [fits]:
        if isinstance(fit, Result) and fit.settings.period:
            raise InputError("a timeline has no LOO. Score its forecasts instead")
    if isinstance(fits, Fit):
        fits = {"block model": fits} | _baselines(fits, progress)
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


def _baselines(fit: Fit, progress: bool) -> dict[str, Result]:
    from .baselines import fit_baseline

    settings = fit.settings
    shared: dict[str, Any] = vars(settings.likelihood) | {"seed": settings.seed, "progress": progress}
    # Gaps have no counterpart without tiers, so the separated model meets the default Gamma prior.
    own: dict[str, Any] = shared if settings.separated else shared | {"a": settings.a}
    baselines = {
        "plain, Gamma prior" if settings.separated else "plain, same prior": own,
        "plain, learned spread": shared | {"spread": "learned"},
        "plain, authors' prior": shared | {"a": 0.01, "b": 0.1},
    }
    with warnings.catch_warnings(action="error", category=InterruptedWarning):
        warnings.simplefilter("ignore", DataWarning)  # the fit had the same data and options, and has warned
        try:
            return {name: fit_baseline(fit.data, **options) for name, options in baselines.items()}
        except InterruptedWarning:
            raise KeyboardInterrupt from None


def _align(fits: Mapping[str, Result]) -> list[np.ndarray]:
    """For each fit, the order that sets its pairs beside the others'. Refuses different observations."""
    (first_name, first), *_ = fits.items()
    numbers = {name: number for number, name in enumerate(first.items)}
    tables = [_observed_by_name(fit, numbers) for fit in fits.values()]
    for (name, fit), (table, _) in zip(fits.items(), tables, strict=True):
        if not np.array_equal(table, tables[0][0]):
            rules = [TIE_RULES[f.settings.likelihood.ties] for f in (first, fit)]
            cause = "they are of different data. Fit both to the same matches"
            if rules[0] != rules[1] and first.data.n_ties:
                cause = (
                    f"in one {rules[0]}, and in the other {rules[1]}. Fit both with the same `ties` (--ties)"
                )
            names = f"{quoted(first_name)} and {quoted(name)}"
            raise InputError(f"the ELPDs of {names} are of different observations: {cause}")
    return [order for _, order in tables]


def _observed_by_name(fit: Result, numbers: dict[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """The pairs and their totals, sorted by the items' `numbers`, and the order that sorts them."""
    pairs = Observations.of(fit)
    number = np.array([numbers.get(name, -1) for name in fit.items])
    sides = np.array([number[pairs.first], number[pairs.second]])
    totals = np.where(sides[0] > sides[1], pairs.totals[::-1], pairs.totals)
    sides.sort(axis=0)
    order = np.lexsort(sides)
    return np.vstack([sides, totals])[:, order], order
