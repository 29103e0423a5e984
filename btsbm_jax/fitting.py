"""Fit the block model to one data set or to many."""

import warnings
from collections.abc import Mapping
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from .data.comparisons import Comparisons
from .data.errors import ConvergenceWarning
from .model.likelihood import HOME_PRIOR, TIE_PRIOR
from .model.priors import DEFAULT_PRIOR, Prior
from .options import check_data, check_datasets, check_prior, make_plan
from .posterior.fit import Fit
from .posterior.result import Result
from .schedule import run_all

Name = TypeVar("Name")


def fit(
    data: Comparisons,
    *,
    prior: Prior = DEFAULT_PRIOR,
    a: float = 2.0,
    b: float | None = None,
    published: bool = False,
    home: bool = False,
    ties: str = "half",
    home_prior: tuple[float, float] = HOME_PRIOR,
    tie_prior: tuple[float, float] = TIE_PRIOR,
    chains: int = 4,
    draws: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    ess: int = 400,
    max_sweeps: int | None = None,
    start: str | ArrayLike = "dispersed",
    sweep: str = "fast",
    seed: int = 0,
    progress: bool = True,
) -> Fit:
    """Draw from the posterior of the Bradley–Terry stochastic block model.

    A run that has not converged gives a `ConvergenceWarning`. Ctrl-C returns the draws so far.

    Args:
        prior: On the partition. The default model has `Gnedin(0.8, block_weight=0.5)`, so vary γ
            within it by `Gnedin(gamma, block_weight=0.5)`. `Gnedin(0.8)` is the printed model.
        a, b: Shape and rate of the Gamma prior on block strengths; see `shape_for_spread`. `b` is
            exp ψ(a) by default, and cancels out of every model but the published one.
        published: Run the authors' chain, for replication only. It ignores the block weight.
        home: Learn a factor θ on the home side's strength.
        ties: "half" a win to each side, "drop", or "model" with a learned threshold ν (Rao–Kupper).
        home_prior, tie_prior: (shape, rate) of the Gamma priors on θ and on ν − 1.
        draws: Draws kept in each chain. Left unset, the run keeps 1,000 (more for a large `ess`) and
            doubles its length until R-hat ≤ 1.01 and ESS ≥ `ess` for K and every strength.
        warmup: Sweeps thrown away first; 1,000 by default.
        thin: Sweeps for each kept draw; 8 by default.
        max_sweeps: The length of a chain beyond which a run does not extend; 300,000 by default.
        start: "dispersed"; "singletons", as in the paper; "map", from the plain Bradley–Terry mode,
            for large n; or labels, of shape (item,) or (chain, item), or a Series by item name.
        sweep: "fast", or the paper's "single-site" sweep. They have the same posterior.
        seed: The same seed, data and options give the same draws.
    """
    plan = make_plan(
        prior=check_prior(prior),
        a=a,
        b=b,
        published=published,
        home=home,
        ties=ties,
        home_prior=home_prior,
        tie_prior=tie_prior,
        chains=chains,
        draws=draws,
        warmup=warmup,
        thin=thin,
        ess=ess,
        max_sweeps=max_sweeps,
        start=start,
        sweep=sweep,
        seed=seed,
    )
    fits = run_all({"": check_data(data)}, plan, progress)
    warn_of_doubts(fits)
    return fits[""]


def fit_many(
    datasets: Mapping[Name, Comparisons], *, progress: bool = True, **options: Any
) -> dict[Name, Fit]:
    """Fit several data sets under one `vmap`, with the options of `fit`.

    They may differ in items and matches: those of very different size go in separate batches. `start`
    may be a dict by name. After Ctrl-C, data sets that have no draw yet are missing from the result.
    """
    check_prior(options.get("prior", DEFAULT_PRIOR))
    fits = run_all(check_datasets(datasets), make_plan(**options), progress)
    warn_of_doubts(fits, missing=len(datasets) - len(fits))
    return fits


def warn_of_doubts(results: Mapping[Any, Result], missing: int = 0) -> None:
    """One warning for all the results that were interrupted or have not converged."""
    doubts = {
        name: result.convergence()
        for name, result in results.items()
        if result.settings.interrupted or not result.convergence().converged
    }
    notes = [f"The run was interrupted before {missing} of the data sets had a draw."] if missing else []
    if doubts:
        worst = min(doubts, key=lambda name: doubts[name].ess)
        if len(results) > 1:
            names = ", ".join(map(repr, list(doubts)[:8])) + ", …" * (len(doubts) > 8)
            notes.append(
                f"{len(doubts)} of {len(results)} data sets are in doubt ({names}). The worst is {worst!r}."
            )
        notes.append(doubts[worst].message)
    if notes:
        warnings.warn(" ".join(notes), ConvergenceWarning, stacklevel=3)
