"""Opening saved fits."""

import os

from ..base.errors import InputError
from ..base.files import user_path
from ..base.text import printable
from .fit import Fit
from .plain import PlainFit
from .storage import netcdf
from .storage.folders import INDEX, POSTERIOR, read_index
from .timeline.result import Timeline

AnyFit = Fit | PlainFit | Timeline
_KINDS: tuple[type[AnyFit], ...] = Fit, PlainFit, Timeline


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
    return netcdf.read(path, _KINDS)


def load_folder(folder: str | os.PathLike[str]) -> dict[str, AnyFit]:
    """A folder's fits by name. A lone, unnamed fit takes the folder's name."""
    root = user_path(folder)
    if not ((root / INDEX).is_file() or (root / POSTERIOR).is_file()):
        raise InputError(f"{printable(root)} holds no results. Name a folder that `btsbm fit --out` wrote")
    parts = read_index(root) if (root / INDEX).is_file() else {root.resolve().name: "."}
    return {name: load_file(root / part / POSTERIOR) for name, part in parts.items()}
