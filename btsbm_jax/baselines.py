"""Plain Bradley–Terry, in which every item has its own strength."""

from dataclasses import replace

import numpy as np

from .data.comparisons import Comparisons
from .data.errors import InputError, one_of
from .fitting import warn_of_doubts
from .model.likelihood import HOME_PRIOR, TIE_PRIOR
from .options import check_data, check_room, make_plan, observe
from .posterior.plain import PlainFit
from .progress import progress_bar
from .schedule import run_all


def fit_baseline(
    data: Comparisons,
    *,
    a: float = 2.0,
    b: float | None = None,
    spread: str = "fixed",
    home: bool = False,
    ties: str = "half",
    home_prior: tuple[float, float] = HOME_PRIOR,
    tie_prior: tuple[float, float] = TIE_PRIOR,
    chains: int = 4,
    draws: int | None = None,
    warmup: int | None = None,
    seed: int = 0,
    progress: bool = True,
) -> PlainFit:
    """Fit Bradley–Terry without blocks. The options are those of `fit`.

    With `spread="fixed"` strengths are Gamma(a, b), and the sampler is conjugate Gibbs. The default
    is the block model's own prior; the authors use `a=0.01, b=0.1`. With `spread="learned"` log
    strengths are normal with a half-normal(2) standard deviation, and the sampler is NumPyro's NUTS.
    """
    learned = one_of("spread", spread, ("fixed", "learned")) == "learned"
    if learned and (a != 2 or b is not None):
        raise InputError(
            'a and b set the Gamma prior, which spread="learned" does not use: give one or the other'
        )
    plan = make_plan(
        prior=None,
        a=a,
        b=b,
        home=home,
        ties=ties,
        home_prior=home_prior,
        tie_prior=tie_prior,
        chains=chains,
        draws=draws,
        warmup=500 if learned and warmup is None else warmup,
        seed=seed,
    )
    data = check_data(data)
    if learned:
        from .sampler.nuts import sample_learned_spread  # NumPyro is slow to import

        settings = replace(plan.settings, a=None, b=None, thin=1, start="random", sweep="nuts")
        check_room(settings, data.n_items)
        observed = observe("", data, settings.likelihood)
        with progress_bar(progress) as bar:
            bar.plan(settings.chains)
            bar.advance(0, "Sampling by NUTS")
            finished = []
            for chain in sample_learned_spread(observed, settings):
                finished.append(chain)
                bar.advance(1, "Sampling by NUTS")
        found = {name: np.stack([chain[name] for chain in finished]) for name in finished[0]}
        log_strength = found["log_strength"]
        centred = (log_strength - log_strength.mean(axis=-1, keepdims=True)).astype(np.float32)
        parameters = found.get("home"), found.get("threshold"), found["spread"]
        result = PlainFit(data, settings, centred, *parameters, int(found["diverging"].sum()))
    else:
        result = run_all({"": data}, plan, progress)[""]
    warn_of_doubts({"": result})
    return result
