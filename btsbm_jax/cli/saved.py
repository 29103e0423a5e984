"""From the arguments to a saved fit. Nothing here imports JAX."""

from argparse import Namespace

import pandas as pd

from ..base.errors import InputError
from ..base.files import user_path
from ..base.text import listed, quoted
from ..posterior.loading import AnyFit, load_file, load_folder
from ..posterior.timeline.questions import AnyTimeline
from . import inputs, terminal


def one_fit(arguments: Namespace) -> AnyFit:
    """Load the saved fit, or the one that --season picks from a folder. Warn if it has not converged."""
    source, season = arguments.source, arguments.season
    fits = load_folder(source) if user_path(source).is_dir() else {"": load_file(source)}
    names = listed(fits, 30)
    if season is None and len(fits) > 1:
        raise InputError(f"{quoted(source, 200)} holds several fits. Pick one with --season: {names}")
    if season is not None and season not in fits:
        held = "one fit" if "" in fits else names
        if any(isinstance(one, AnyTimeline) for one in fits.values()):
            held = "a timeline, which takes --period"
        raise InputError(f"--season names {quoted(season)}, but {quoted(source, 200)} holds {held}")
    fit = fits[next(iter(fits)) if season is None else season]
    if not fit.convergence().converged:
        terminal.warn("This fit has not converged, so its answers may mislead.")
    return fit


def fixtures_for(fit: AnyFit, arguments: Namespace) -> pd.DataFrame | None:
    """Read any --fixtures for this fit. Only a timeline takes their times."""
    is_timed = isinstance(fit, AnyTimeline)
    if arguments.time and not is_timed:
        raise InputError("--time is for a timeline, and this fit is not one")
    return inputs.fixtures(fit.data, arguments, timed=is_timed)
