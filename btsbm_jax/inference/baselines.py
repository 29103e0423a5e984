"""Plain Bradley–Terry, in which every item has its own strength."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import InputError, one_of
from ..data.comparisons import Comparisons
from ..model.dependence import adjusted, assess
from ..model.parameters import learned
from ..model.settings import Settings
from ..posterior.plain import PlainFit
from .fitting import warn_of_doubts
from .options import Options, with_options
from .plan import check_data, check_room, plan_run
from .progress import progress_bar
from .schedule import run_all

NUTS_WARMUP = 500


@with_options(
    without=["separated", "gap_shape", "prior", "published", "thin", "ess", "max_sweeps", "start", "sweep"],
    b=(None, "Its rate, exp digamma(a) by default. Neither `a` nor `b` goes with a learned spread."),
    draws=(None, "Draws kept in each chain; 1,000 by default. Left unset, Gibbs runs until it converges."),
    warmup=(None, f"Sweeps thrown away first. NUTS has {NUTS_WARMUP}; Gibbs has 400, or 1,000 with `draws`."),
)
def fit_baseline(data: Comparisons, *, spread: str = "fixed", **options: Any) -> PlainFit:
    """Fit Bradley–Terry without blocks.

    Parameters
    ----------
    data
        The results.
    spread
        With "fixed", strengths are Gamma(a, b) and the sampler is conjugate Gibbs. The default is the
        block model's own prior; the authors use `a=0.01, b=0.1`. With "learned", log strengths are normal
        with a half-normal(2) standard deviation, and the sampler is NumPyro's NUTS.
    **options

    Returns
    -------
    PlainFit
        It has every summary of a `Fit` that needs no blocks.

    Raises
    ------
    InputError
        If the data or an option cannot be used, or `a` or `b` comes with a learned spread.
    """
    chosen, datasets = Options.of(fit_baseline, options), {"": check_data(data)}
    by_nuts = one_of("spread", spread, ("fixed", "learned")) == "learned"
    if by_nuts and (chosen.a != Options.a or chosen.b is not None):
        raise InputError(
            'a and b set the Gamma prior, which spread="learned" does not use: give one or the other'
        )
    plan = plan_run(chosen, plain=True)
    plan.check(datasets)
    if by_nuts:
        warmup = NUTS_WARMUP if chosen.warmup is None else plan.settings.warmup
        settings = replace(plan.settings, a=None, b=None, warmup=warmup, thin=1, start="random", sweep="nuts")
        result = _with_learned_spread(data, settings, chosen.progress)
    else:
        result = run_all(datasets, plan, chosen.progress)[""]
    warn_of_doubts({"": result})
    return result


def _with_learned_spread(data: Comparisons, settings: Settings, progress: bool) -> PlainFit:
    from ..sampler.nuts import sample_learned_spread  # NumPyro is slow to import

    check_room(settings, [data])
    dependence = assess(data, settings.likelihood)
    rows = adjusted(data, settings.likelihood, dependence)
    with progress_bar(progress) as bar:
        bar.plan(settings.chains)
        bar.advance(0, "Sampling by NUTS")
        finished = []
        with closing(sample_learned_spread(rows, settings)) as chains:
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
        **{name: found[name] for name in learned(settings, data)},
    )
