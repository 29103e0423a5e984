"""Opening saved fits."""

import os
from typing import Any

from .fit import Fit
from .plain import PlainFit
from .storage import netcdf


def load(path: str | os.PathLike[str]) -> Any:
    """Read a fit that `save` or `btsbm fit --out` wrote.

    Parameters
    ----------
    path
        The file, such as posterior.nc.

    Returns
    -------
    Fit
        Or a `PlainFit`, if it was a baseline.

    Raises
    ------
    InputError
        If the file is missing, damaged, foreign or of a newer format.
    """
    return netcdf.read(path, (Fit, PlainFit))
