"""Fit the block model to one data set or to many."""

from collections.abc import Mapping
from typing import Any

from ..base.errors import ConvergenceWarning, DataWarning, DependenceWarning, InterruptedWarning, warn
from ..base.text import listed, printable, quoted
from ..data.comparisons import Comparisons
from ..posterior.answer import answer_of
from ..posterior.fit import Fit
from ..posterior.result import Result
from ..posterior.storage.folders import CutShort
from ..posterior.wording import narrow_facts
from .options import Options, with_options
from .plan import Name, check_data, check_datasets, plan_run
from .schedule import run_all


@with_options()
def fit(data: Comparisons, **options: Any) -> Fit:
    """Draw from the posterior of the Bradley–Terry stochastic block model.

    A run that has not converged gives a `ConvergenceWarning`. Ctrl-C returns the draws so far.

    Parameters
    ----------
    data
        The results, from `read`, `Comparisons.from_matrix` or `Comparisons.from_edges`.
    **options

    Returns
    -------
    Fit
        The draws, and every summary of them.

    Raises
    ------
    InputError
        If the data or an option cannot be used. Nothing has compiled by then.

    Notes
    -----
    A run that extends itself keeps the same number of draws, further apart, and its oldest sweeps join the
    warm-up. The first try has 4 sweeps for each draw, or 2 or 1 on large data. `fit.settings` describes the
    draws that were kept.

    In the separated model, `gap_shape` runs from 1 to 100, and a larger one makes the gaps more even. Any
    `prior` that you give is taken as it is. `a`, `b` and `published` do not apply, and are refused.

    `a` sets how far apart the paper's blocks are expected to be. With a = 2, log λ has a standard deviation
    of 0.80, so two blocks typically differ by a factor of two or three. Where the strong nearly always beat
    the weak, take a wider prior, such as `a=shape_for_spread(1.5)`. `b` only sets the scale, which the data
    cannot see, so it changes no result except in the published model.

    Home advantage is named after the two sides' headers. It is position bias for `left` and `right` or
    `model_a` and `model_b`, and White's advantage in chess. Where the headers name neither teams nor a host,
    it is first-side advantage. The option is always `home`, and the key `home_advantage`.
    """
    return _fit_blocks(Options.of(fit, options), {"": check_data(data)})[""]


@with_options()
def fit_many(datasets: Mapping[Name, Comparisons], **options: Any) -> dict[Name, Fit]:
    """Fit several data sets as one batch. Those of about the same size share a compiled program.

    A GPU runs all their chains in one call, under `vmap`. On a CPU each core runs one chain at a time.

    Parameters
    ----------
    datasets
        By name. They may differ in items and matches: those of very different size go in separate
        batches. `start` may be a dict with the same names.
    **options

    Returns
    -------
    dict
        A `Fit` for each name. After Ctrl-C, data sets that have no draw yet are missing.

    Raises
    ------
    InputError
        If a data set or an option cannot be used. Nothing has compiled by then.
    """
    return _fit_blocks(Options.of(fit_many, options), check_datasets(datasets))


def _fit_blocks(options: Options, datasets: dict[Name, Comparisons]) -> dict[Name, Fit]:
    plan = plan_run(options)
    plan.check(datasets)
    for caution in {narrow_facts(data, plan.settings) for data in datasets.values()} - {""}:
        warn(caution, DataWarning)
    fits = run_all(datasets, plan, options.progress)
    warn_of_doubts(fits, missing=len(datasets) - len(fits))
    return fits if len(fits) == len(datasets) else CutShort(fits)


def warn_of_doubts(results: Mapping[Name, Result], missing: int = 0) -> None:
    """Give one warning for all the results that were interrupted or have not converged.

    Give a second warning if a fit treats games as independent when they clearly are not.
    """
    unheeded = {name: " ".join(answer_of(result).unheeded) for name, result in results.items()}
    if names := [name for name, message in unheeded.items() if message]:
        where = f"In {listed(names)}, such as {quoted(names[0])}: " if len(names) > 1 else ""
        where = where or (f"{printable(names[0])}: " if names[0] != "" else "")
        warn(where + unheeded[names[0]], DependenceWarning)
    doubts = {
        name: result.convergence()
        for name, result in results.items()
        if result.settings.interrupted or not result.convergence().converged
    }
    notes = [f"The run was interrupted before {missing} of the data sets had a draw."] if missing else []
    if doubts:
        worst = min(doubts, key=lambda name: doubts[name].ess)
        if len(results) > 1:
            shown = ", ".join(map(repr, list(doubts)[:8])) + ", …" * (len(doubts) > 8)
            notes.append(
                f"{len(doubts)} of {len(results)} data sets are in doubt ({shown}). The worst is {worst!r}."
            )
        notes.append(doubts[worst].message)
    if notes:
        interrupted = missing or any(result.settings.interrupted for result in results.values())
        warn(" ".join(notes), InterruptedWarning if interrupted else ConvergenceWarning)
