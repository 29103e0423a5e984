"""Fits as netCDF files. docs/file-format.md describes the format, and version 1 must open for ever."""

from __future__ import annotations

import io
import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from ..data.comparisons import Comparisons, Reading
from ..data.errors import InputError
from ..data.files import atomic_path
from ..data.limits import MAX_BYTES, MAX_STORED_DRAWS
from ..data.text import printable, quoted
from ..model.settings import Settings
from ..version import __version__
from .facts import facts_from_json, facts_to_json
from .fit import Fit
from .pieces import pieces
from .plain import PlainFit
from .result import Result

FORMAT, FORMAT_VERSION = "btsbm-jax", 1
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
SAMPLE = ("chain", "draw")
ROWS = ("first", "second", "first_wins", "second_wins", "ties", "hosted")

Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]


def save(fit: Result, path: str | os.PathLike[str]) -> None:
    target = _as_path(path)
    if target.is_dir():
        raise InputError(f"{quoted(target, 200)} is a folder: name a file in it, such as posterior.nc")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {quoted(target.parent, 200)} to save in: make it first")
    # HDF5 does not recover from a failed write, so it writes to memory, and Python to the disk.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            package_version=__version__,
            kind="blocks" if isinstance(fit, Fit) else "plain",
            settings=json.dumps(fit.settings.to_json(), default=_plain),
        )
        for name, variables in _groups(fit).items():
            _write_group(file.create_group(name), variables)
        if isinstance(fit, PlainFit):
            file.attrs["divergences"] = int(fit.divergences)
    with atomic_path(target) as temporary:
        temporary.write_bytes(image.getbuffer())


def load(path: str | os.PathLike[str]) -> Any:
    """Read the fit that `save` wrote: a Fit, or a PlainFit if it was a baseline."""
    source = _as_path(path)
    name = quoted(source, 200)
    foreign = f"{name} is not a saved fit: give a file that fit.save or --out wrote, such as posterior.nc"
    if source.is_dir():
        raise InputError(f"{name} is a folder: give the posterior.nc in it")
    try:
        stream = source.open("rb")
    except OSError as error:
        raise InputError(f"cannot open {name}: {error.strerror}") from None
    with stream:
        if not HDF5_SIGNATURE.startswith(stream.read(len(HDF5_SIGNATURE))):
            raise InputError(foreign)
        try:
            with h5netcdf.File(stream, "r") as file:
                if str(file.attrs.get("format")) != FORMAT:
                    raise InputError(foreign)
                _check_version(dict(file.attrs), name)
                return _read(file, name)
        except InputError:
            raise
        except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{name} is cut short or damaged: copy it again, or repeat the fit") from error


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, not a {type(path).__name__}")
    return Path(path).expanduser()


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, for JSON."""
    return value.tolist()


def _groups(fit: Result) -> dict[str, Variables]:
    data = fit.data
    posterior: Variables = {name: ((name,), np.arange(n)) for name, n in zip(SAMPLE, fit._shape, strict=True)}
    # netCDF text cannot hold every character. These names are for display, and the record has the true ones.
    posterior["item"] = (("item",), np.array([printable(name) for name in data.items], object))
    if isinstance(fit, Fit):
        posterior["labels"] = ((*SAMPLE, "item"), fit.labels)
        posterior["block_log_strength"] = ((*SAMPLE, "block"), fit.block_log_strength)
    elif isinstance(fit, PlainFit):
        posterior["log_strength"] = ((*SAMPLE, "item"), fit.log_strength)
    posterior |= {name: (SAMPLE, values) for name, values in fit._scalars().items()}
    record = {
        "items": data.items,
        "facts": facts_to_json(data.facts),
        "no_sides": data.no_sides,
        "reading": asdict(data.reading),
    }
    text = json.dumps(record, default=_plain).encode("ascii")
    return {
        "posterior": posterior,
        "observed_data": {name: (("row",), getattr(data, name).astype(np.int64)) for name in ROWS},
        "constant_data": {"record": (("byte",), np.frombuffer(text, np.uint8))},
    }


def _write_group(group: h5netcdf.Group, variables: Variables) -> None:
    for name, (dimensions, values) in variables.items():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.dimensions[dimension] = size
        if values.dtype == object:
            group.create_variable(name, dimensions, h5py.string_dtype(), values)
        elif values.size == 0:
            group.create_variable(name, dimensions, values.dtype)
        else:
            rows = next(pieces(values.shape[1], values.shape[2])).stop if values.ndim == 3 else None
            chunks = (1, rows, values.shape[2]) if rows else tuple(min(n, 2**16) for n in values.shape)
            filters = {"compression": "gzip", "compression_opts": 3, "shuffle": True, "fletcher32": True}
            group.create_variable(name, dimensions, data=values, chunks=chunks, **filters)


def _check_version(attributes: dict[str, Any], name: str) -> None:
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {attributes['format_version']}, from btsbm-jax "
            f"{printable(attributes.get('package_version'))}, but btsbm-jax {__version__} reads only up to "
            f"version {FORMAT_VERSION}: upgrade btsbm-jax"
        )


def _read(file: h5netcdf.File, name: str) -> Fit | PlainFit:
    def array(group: str, variable: str) -> np.ndarray:
        stored = file[group][variable]
        limit = MAX_STORED_DRAWS if group == "posterior" else MAX_BYTES // stored.dtype.itemsize
        if math.prod(stored.shape) > limit:
            raise InputError(f"{name} holds more than the limit of {limit:,} values in {variable}")
        return stored[...]

    try:
        settings = Settings.from_json(json.loads(file.attrs["settings"]))
    except InputError as error:
        raise ValueError("the settings are not valid") from error
    record = json.loads(array("constant_data", "record").tobytes())
    items = tuple(record["items"])
    rows = {column: array("observed_data", column) for column in ROWS}
    data = Comparisons(
        items,
        **rows | {"hosted": rows["hosted"].astype(bool)},
        facts=facts_from_json(record["facts"], items),
        no_sides=record["no_sides"],
        reading=Reading(**record["reading"]),
    )

    def draws(*names: str) -> dict[str, Any]:
        return {each: array("posterior", each) for each in names if each in file["posterior"].variables}

    parameters = draws("home_advantage", "tie_threshold")
    fit: Fit | PlainFit
    if file.attrs["kind"] == "blocks":
        fit = Fit(data, settings, **draws("labels", "block_log_strength"), **parameters)
    else:
        divergences = int(file.attrs["divergences"])
        fit = PlainFit(
            data, settings, **draws("log_strength", "spread"), **parameters, divergences=divergences
        )
    if not _is_consistent(fit):
        raise ValueError("its arrays do not agree with each other")
    return fit


def _is_consistent(fit: Fit | PlainFit) -> bool:
    """False of a file that another tool has cut down, such as to some of the items."""
    n, sides = len(fit.items), np.r_[fit.data.first, fit.data.second]
    likelihood = fit.settings.likelihood
    return bool(
        (fit.labels if isinstance(fit, Fit) else fit.log_strength).shape[2:] == (n,)
        and np.all((sides >= 0) & (sides < n))
        and likelihood.home == (fit.home_advantage is not None)
        and (likelihood.ties == "model") == (fit.tie_threshold is not None)
        and (not isinstance(fit, Fit) or np.array_equal(fit.labels.max(axis=2) + 1, fit.n_blocks))
    )
