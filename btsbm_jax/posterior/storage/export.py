"""A fit as xarray and ArviZ objects."""

from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...base.errors import whole_number
from ...base.text import printable
from ...data.teams import side_names
from ...version import __version__
from ..diagnostics.psis import SHORTEST_TAIL
from ..draws.access import ALL, Draws
from ..draws.observations import Observations
from ..draws.pieces import pieces, require_room
from ..draws.replays import Replays, records_of
from .variables import SAMPLE, Variables, beside

NUDGE = 1e-9


def posterior_predictive(fit: Draws, replays: Replays) -> xr.Dataset:
    observed = {f"observed_{name}": values for name, values in _observed(fit, replays.pairs).items()}
    return xr.Dataset(
        {name: (("sample", "pair"), values) for name, values in replays.counts.items()},
        _pair_coordinates(fit, replays.pairs) | observed,
    )


def to_arviz(fit: Draws, by_pair: bool, seed: int) -> xr.DataTree:
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    pairs, rankings = Observations.of(fit), fit.data.rankings
    size = len(fit.data.matches.clusters) or (rankings.total if rankings else len(pairs))
    if by_pair:
        what = f"the log-likelihood and replicates of {len(pairs):,} pairs in {fit._samples:,} draws"
        advice = "Call to_arviz(by_pair=False); loo() works at any size"
        require_room(what, 8 * fit._samples * (len(pairs) + size), advice)

    coordinates = _pair_coordinates(fit, met := records_of(pairs))
    groups = sampled(fit, "item", {}) | {"observed_data": xr.Dataset(_observed(fit, met), coordinates)}
    if by_pair:
        replicates = pairs.replicate(np.arange(fit._samples), rng)
        groups["posterior_predictive"] = _group(fit, replicates, "pair", coordinates)
        runs = list(Observations.left_out(fit))
        if (unit := runs[0].unit) != "pair":
            names = [printable(name) for run in runs for name in run.index.repeat(run.repeats)]
            coordinates = {unit: np.array(names, object)}
        values = np.hstack([_log_likelihood(run, rng).repeat(run.repeats, axis=1) for run in runs])
        groups["log_likelihood"] = _group(fit, {"wins": values}, unit, coordinates)
    return for_installed_arviz(groups)


def _group(
    fit: Draws, variables: dict[str, np.ndarray], last: str, coordinates: dict[str, Any]
) -> xr.Dataset:
    return xr.Dataset(
        {name: ((*SAMPLE, last), v.reshape(*fit._shape, v.shape[1])) for name, v in variables.items()},
        dict(zip(SAMPLE, map(np.arange, fit._shape), strict=True)) | coordinates,
        {"inference_library": "btsbm-jax", "inference_library_version": __version__},
    )


def sampled(fit: Draws, axis: str, own: Variables) -> dict[str, xr.Dataset]:
    """The groups `sample_stats` and `posterior`, with a kind's `own` variables. Columns lie on `axis`."""
    names = fit._column_names()
    n = len(names["item"])
    require_room(f"{fit._samples:,} draws of {n:,} strengths", 4 * fit._samples * n, "Fit with fewer `draws`")
    log_strength = np.empty((fit._samples, n), np.float32)
    for columns in pieces(n, fit._samples):
        log_strength[:, columns] = fit._strengths(ALL, columns)
    coordinates = {key: (axis, values) for key, values in names.items()}
    others = {name: (axes, values.copy()) for name, (axes, values) in (own | beside(fit)).items()}
    groups = {"posterior": _group(fit, {"log_strength": log_strength}, axis, coordinates).assign(others)}
    if fit._acceptance:
        rates = {f"acceptance_{move}": (SAMPLE, rate.copy()) for move, rate in fit._acceptance.items()}
        groups["sample_stats"] = _group(fit, {}, "", {}).assign(rates)
    return groups


def _pair_coordinates(fit: Draws, pairs: pd.DataFrame) -> dict[str, Any]:
    found = {
        side: side_names(fit.items, fit.data.matches).to_numpy()[pairs[side]] for side in ("first", "second")
    }
    found |= {"period": pairs["period"].to_numpy(object)} if fit._HAS_PERIODS else {}
    found["matches"] = pairs["matches"].to_numpy()
    return {"pair": np.arange(len(pairs))} | {key: ("pair", values) for key, values in found.items()}


def _observed(fit: Draws, pairs: pd.DataFrame) -> dict[str, Any]:
    names = ["wins", "ties"] if fit.settings.likelihood.models_ties else ["wins"]
    return {name: ("pair", pairs[name].to_numpy()) for name in names}


def _log_likelihood(pairs: Observations, rng: np.random.Generator) -> np.ndarray:
    """Return the (sample, pair) log-likelihood, with tied lowest values nudged apart for ArviZ's LOO."""
    values = np.empty((pairs.fit._samples, len(pairs)))
    for rows, piece in pairs.log_likelihood():
        lowest = piece == piece.min(axis=1, keepdims=True)
        lowest &= lowest.sum(axis=1, keepdims=True) >= SHORTEST_TAIL
        piece[lowest] -= NUDGE * rng.random(lowest.sum())
        values[:, rows] = piece.T
    return values


def for_installed_arviz(groups: dict[str, Any]) -> xr.DataTree:
    try:
        takes_trees = not metadata.version("arviz").startswith("0.")
    except metadata.PackageNotFoundError:
        takes_trees = True  # arviz-stats takes a DataTree
    if takes_trees:
        return xr.DataTree.from_dict(groups)
    import arviz

    return arviz.InferenceData(**groups)  # type: ignore[return-value, unused-ignore]
