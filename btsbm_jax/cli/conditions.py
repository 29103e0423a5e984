"""`--at`: a context, and the values of covariates."""

from ..base.errors import InputError
from ..posterior.result import Result


def values_at(fit: Result, written: list[str]) -> dict[str, str | list[str]]:
    """Parse each NAME=VALUE of --at. For a covariate that each side has, A,B becomes a list."""
    pairs = {one.name for one in fit.data.matches.covariates if one.is_fact or len(one.columns) == 2}
    parts = [text.partition("=") for text in written]
    if not all(value for _, _, value in parts):
        raise InputError("--at takes NAME=VALUE, or NAME=FIRST,SECOND")
    return {name: value.split(",") if name in pairs and "," in value else value for name, _, value in parts}
