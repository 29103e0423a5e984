"""`--figure`: the figure of the tiers, or of a timeline's careers, as a file for a paper."""

import os
from typing import cast

from ..base.errors import InputError
from ..base.files import atomic_path, user_path
from ..base.text import quoted
from ..posterior.result import Result
from ..posterior.tiered import Tiered
from ..posterior.timeline.result import Timeline
from . import saving, terminal

SUFFIXES = (".pdf", ".svg", ".png")
DPI = 400
OF_SEVERAL = "--figure draws the tiers of one data set, and these are several"


def check_path(name: str | None) -> None:
    """Refuse a file that cannot be written. Nothing is left behind."""
    if name is None:
        return
    path = user_path(name)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"--figure must be a .pdf, .svg or .png file, not {quoted(name, 200)}")
    if os.path.isdir(path):
        raise InputError(f"--figure {quoted(name, 200)} is a folder. Name a file")
    real = user_path(os.path.realpath(path))
    saving.check_writable(real.parent, real.name, f"--figure {quoted(name, 200)}")


def write(fit: Result, name: str | None, k: int | None) -> None:
    if name is None:
        return
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from ..report import plot

    path, figure = user_path(name), Figure()
    if isinstance(fit, Timeline):
        plot.careers(fit, ax=figure)
    else:
        plot.tiers(cast(Tiered, fit), k, ax=figure)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Many publishers refuse Matplotlib's usual Type 3 fonts.
    with atomic_path(path) as temporary, rc_context({"pdf.fonttype": 42}):
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=DPI)
    terminal.note(f"Wrote {path}")
