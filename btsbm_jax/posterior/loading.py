"""Opening saved fits."""

import os
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.files import user_path
from ..base.text import printable
from .fit import Fit
from .plain import PlainFit
from .storage import netcdf, replacing
from .storage.folders import INDEX, POSTERIOR, holds_a_run, read_index
from .timeline.drift import DriftTimeline
from .timeline.result import Timeline

AnyFit = Fit | PlainFit | Timeline
_KINDS: tuple[Any, ...] = Fit, PlainFit, Timeline, DriftTimeline


def load(path: str | os.PathLike[str]) -> AnyFit | dict[str, AnyFit]:
    """Read a fit that `save` or `btsbm fit --out` wrote.

    Parameters
    ----------
    path
        The file, such as posterior.nc, or a folder of results.

    Returns
    -------
    Fit
        Or a `Timeline`; a baseline's `PlainFit`; or a dict of fits by name, from a folder of several.

    Raises
    ------
    InputError
        If the file is missing, damaged, foreign or of a newer format.
    """
    if not (isinstance(path, str | os.PathLike) and user_path(path).is_dir()):
        return load_file(path)
    fits = load_folder(path)
    return fits if len(fits) > 1 else next(iter(fits.values()))


def load_file(path: str | os.PathLike[str]) -> AnyFit:
    if isinstance(path, str | os.PathLike) and user_path(path).name == POSTERIOR:
        for folder in user_path(path).absolute().parents[:2]:  # the file's own folder, and the one above it
            replacing.settle(folder)
    return netcdf.read(path, _KINDS)


def load_folder(folder: str | os.PathLike[str]) -> dict[str, AnyFit]:
    """A folder's fits by name. A lone, unnamed fit takes the folder's name."""
    root = user_path(folder)
    while True:  # read again if another run replaced the folder meanwhile
        replacing.settle(root)
        before = replacing.stamp(root)
        try:
            fits = _read_folder(root)
        except (InputError, OSError):
            if replacing.is_still(root, before):
                raise
        else:
            if replacing.is_still(root, before):
                return fits


def _read_folder(root: Path) -> dict[str, AnyFit]:
    if not holds_a_run(root):
        raise InputError(f"{printable(root)} holds no results. Name a folder that `btsbm fit --out` wrote")
    parts = read_index(root) if (root / INDEX).is_file() else {root.resolve().name: "."}
    return {name: netcdf.read(root / part / POSTERIOR, _KINDS) for name, part in parts.items()}
