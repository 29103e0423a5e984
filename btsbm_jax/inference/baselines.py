"""Plain Bradley–Terry, in which every item has its own strength."""

import inspect
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from ..base.errors import InputError, known_options
from ..data.comparisons import Comparisons
from ..model.dependence import adjusted, assess
from ..model.judges import discounted
from ..model.parameters import from_sampler
from ..posterior.plain import PlainFit
from ..posterior.storage.folders import CutShort
from ..sampler.devices import workers
from . import fitting
from .options import Options, with_options
from .periods import plan_teams
from .plan import (
    NUTS_WARMUP,
    OF_BLOCKS,
    Name,
    Plan,
    check_data,
    check_datasets,
    check_room,
    plain_sweep,
    plan_baseline,
)
from .progress import progress_bar
from .schedule import run_all
from .teams import run_teams


@with_options(
    without=set(OF_BLOCKS) - {"sweep"},
    sweep=(
        None,
        'With a learned spread, "nuts" is the default. "fast" takes the sampler of `fit`, which is much '
        "quicker and runs until it converges, as `btsbm fit --plain` does. The posterior is the same.",
    ),
    thin=(None, "Sweeps for each kept draw; 2 with `draws`, or else as needed. NUTS keeps every one."),
    b=(None, "Its rate, exp digamma(a) by default. Neither `a` nor `b` goes with a learned spread."),
    draws=(None, "Draws kept in each chain; 1,000 by default. Left unset, Gibbs runs until it converges."),
    warmup=(None, f"Sweeps thrown away first. NUTS has {NUTS_WARMUP}; Gibbs has 400, or 1,000 with `draws`."),
)
def fit_baseline(
    data: Comparisons | Mapping[Name, Comparisons],
    *,
    spread: str = "fixed",
    schedule: bool = False,
    **options: Any,
) -> Any:
    """Fit Bradley–Terry without blocks.

    Parameters
    ----------
    data
        The results, or a dict of data sets by name, which are fitted as a batch.
    spread
        With "fixed", the default, strengths are Gamma(a, b) and the sampler is conjugate Gibbs. That prior
        is the block model's own, unless given; the authors use `a=0.01, b=0.1`. With "learned", log strengths
        are normal with a half-normal(2) standard deviation, and `sweep` chooses the sampler.
    schedule
        Let who met whom say who is strong: an item's log strength is expected to be 0.7 times the mean of
        its opponents'. That helps where there are divisions or seeding. It implies `spread="learned"`,
        and takes NUTS.
    **options

    Returns
    -------
    PlainFit
        Or a dict of them. It has every summary of a `Fit` that needs no blocks, and its tiers are cut by a
        difference that matters.

    Raises
    ------
    InputError
        If the data or an option cannot be used, or `a` or `b` comes with a learned spread.

    Notes
    -----
    With no options the prior is Gamma(2, 1.526), as in the default model, and `a=0.01, b=0.1` gives the
    authors'. Both are sampled by conjugate Gibbs. A learned spread has a log-normal prior, whose standard
    deviation is half-normal(2). NUTS samples it, unless `sweep="fast"`, and always samples the schedule's
    prior. Games between teams need a learned spread, and take the sampler of a timeline that drifts.
    """
    is_batch = isinstance(data, Mapping)
    datasets: dict[Any, Comparisons] = (
        check_datasets(data) if isinstance(data, Mapping) else {"": check_data(data)}
    )
    known_options("fit_baseline", options, list(inspect.signature(fit_baseline).parameters))
    with_teams = {one.matches.line_ups is not None for one in datasets.values()}
    if len(with_teams) > 1:
        raise InputError("only some of the data sets are of games between teams. Fit those by themselves")
    are_teams = with_teams == {True} and spread == "learned" and not schedule
    plan = plan_teams(options) if are_teams else plan_baseline(spread, options, schedule)
    progress = options.get("progress", Options.progress)
    plan.check(datasets)
    if are_teams:
        fits = run_teams(datasets, plan, progress)
    elif plan.settings.sweep == "nuts":
        fits = {name: _with_learned_spread(one, plan, progress) for name, one in datasets.items()}
    else:
        fits = run_all(datasets, plan, progress)
    fitting.warn_of_doubts(fits, missing=len(datasets) - len(fits))
    return fits[""] if not is_batch else fits if len(fits) == len(datasets) else CutShort(fits)


def fit_any(datasets: Mapping[Name, Comparisons], *, plain: bool = False, **options: Any) -> dict[Name, Any]:
    """Fit the model with blocks or, with `plain`, the baseline with a learned spread."""
    if plain:
        return fit_baseline(datasets, spread="learned", sweep=plain_sweep(options), **options)
    return fitting.fit_many(datasets, **options)


def _with_learned_spread(data: Comparisons, plan: Plan, progress: bool) -> PlainFit:
    from ..sampler.nuts import sample_learned_spread  # NumPyro is slow to import

    settings, on = plan.settings, workers(plan.device, plan.vectorized)
    check_room(settings, [data])
    data = discounted(data, settings)
    dependence = assess(data, settings.likelihood)
    rows = adjusted(data, settings.likelihood, dependence)
    with progress_bar(progress) as bar:
        bar.plan(settings.chains)
        bar.advance(0, "Sampling by NUTS")
        finished = []
        with closing(sample_learned_spread(rows, settings, on)) as chains:
            for chain in chains:
                finished.append(chain)
                bar.advance(1, "Sampling by NUTS")
    found = {name: np.stack([chain[name] for chain in finished]) for name in finished[0]}
    log_strength = found["log_strength"]
    return PlainFit._of(
        data,
        settings,
        log_strength=(log_strength - log_strength.mean(axis=-1, keepdims=True)).astype(np.float32),
        divergences=int(found["diverging"].sum()),
        _assessed=dependence,
        _acceptance={"nuts": found["accept_prob"]},
        **from_sampler(found, data),
    )
