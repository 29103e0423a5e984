"""Fits as netCDF files. docs/file-format.md describes the format, whose every version must open for ever."""

from __future__ import annotations

import io
import json
import math
import os
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import h5netcdf
import h5py
import numpy as np

from ...base.errors import InputError
from ...base.files import atomic_path, user_path
from ...base.limits import MAX_BYTES, MAX_LISTED_ROWS, MAX_STORED_DRAWS
from ...base.text import printable, quoted
from ...data.comparisons import Comparisons, Reading
from ...data.covariates import Covariate
from ...data.matches import REQUIRED, Matches
from ...data.provenance import TOO_MANY, UNPLAYED
from ...data.rankings import BY_ENTRY, Rankings
from ...model.dependence import Dependence
from ...model.kinds import model_of
from ...model.parameters import PARAMETERS, learned
from ...model.settings import Settings
from ...version import __version__
from ..draws.access import Draws
from ..draws.pieces import pieces
from .facts import facts_from_json, facts_to_json
from .variables import SAMPLE, Variables, beside

FORMAT, FORMAT_VERSION = "btsbm-jax", 6
Kind = TypeVar("Kind", bound=Draws)
# the real-valued columns, and any second axis
_REAL = {"values": ["entry"], "weighted": ["outcome"], "margin": []}
_DESCRIBED, _OF_WEIGHTS = ("contexts", "periods"), ("clusters", "weight_moments")
_SCHEDULE = ("fixture_dates", "fixture_periods", "unlisted_fixtures")
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save(fit: Draws, path: str | os.PathLike[str]) -> None:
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
            format_version=_lowest_version(fit),
            package_version=__version__,
            kind=fit._KIND,
            settings=json.dumps(fit.settings.to_json(), default=_plain),
        )
        for name, variables in _groups(fit).items():
            _write_group(file.create_group(name), variables)
        if hasattr(fit, "divergences"):
            file.attrs["divergences"] = int(fit.divergences)
    with atomic_path(target) as temporary:
        temporary.write_bytes(image.getbuffer())


def read(path: str | os.PathLike[str], kinds: Iterable[type[Kind]]) -> Kind:
    """The fit that `save` wrote, as whichever of these kinds it is."""
    source = _as_path(path)
    name = quoted(source, 200)
    foreign = f"{name} is not a saved fit: give a file that fit.save or --out wrote, such as posterior.nc"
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
                return _contents(file, name, {kind._KIND: kind for kind in kinds}[file.attrs["kind"]])
        except InputError:
            raise
        except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{name} is cut short or damaged: copy it again, or repeat the fit") from error


def is_saved_fit(path: Path) -> bool:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return file.attrs.get("format") in (FORMAT, FORMAT.encode())
    except (OSError, ValueError):
        return False


def _lowest_version(fit: Draws) -> int:
    """The earliest format that can hold the fit, so that earlier releases open all that they can."""
    rows = fit.data.matches
    needs = {
        6: fit.settings.period == "season"
        or any(x is not None for x in (rows.line_ups, rows.crossed, fit.data.votes)),
        4: rows.grades,
        3: rows.is_weighted or fit.settings.likelihood.matchups,
        2: fit.data.reading.fixtures or not rows.is_bare,
    }
    return max([model_of(fit.settings).lowest_format, *filter(needs.get, needs)])


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, not a {type(path).__name__}")
    return user_path(path)


def _plain(value: Any) -> Any:
    """Convert NumPy numbers to Python's, for JSON."""
    return value.tolist()


def _groups(fit: Draws) -> dict[str, Variables]:
    data = fit.data
    posterior: Variables = {name: ((name,), np.arange(n)) for name, n in zip(SAMPLE, fit._shape, strict=True)}
    # netCDF text cannot hold every character. These names are for display, and the record has the true ones.
    posterior["item"] = (("item",), np.array([printable(name) for name in data.items], object))
    posterior |= {name: ((*SAMPLE, last), getattr(fit, name)) for name, last in fit._arrays().items()}
    posterior |= beside(fit)
    record: dict[str, Any] = {
        "items": data.items,
        "facts": facts_to_json(data.facts),
        "no_sides": data.no_sides,
        "reading": {key: value for key, value in asdict(data.reading).items() if value or key != "fixtures"},
    }
    # Earlier releases refuse a key that they do not know within `reading`, but not beside it.
    if ranges := record["reading"].pop("ranges"):
        record["ranges"] = ranges
    if season_dates := record["reading"].pop("season_dates"):
        record["season_dates"] = season_dates
    if schedule := {key: value for key in _SCHEDULE if (value := record["reading"].pop(key))}:
        record["schedule"] = schedule
    if fit._dependence:
        record["dependence"] = list(map(asdict, fit._dependence))
    groups: dict[str, Variables] = {}
    if not (details := data.matches).is_bare:
        described = _DESCRIBED + _OF_WEIGHTS * details.is_weighted + ("grades",) * bool(details.grades)
        record["details"] = {"covariates": list(map(asdict, details.covariates))}
        record["details"] |= {name: getattr(details, name) for name in described}
        groups["matches"] = _columns(details)
    if data.votes:
        record["votes"] = {"judges": data.votes.judges, "weight_moments": data.votes.weight_moments}
        groups["votes"] = _columns(data.votes)
    if details.line_ups is not None:
        groups["teams"] = {"line_ups": (("line_up", "player"), details.line_ups.astype(np.int64))}
    if data.rankings:
        record["rankings"], groups["rankings"] = data.rankings.names, {}
        if data.rankings.score is not None:  # in a group of its own, which earlier releases pass over
            groups["scores"] = {"score": (("entry",), data.rankings.score)}
        for name, values in replace(data.rankings, score=None).arrays().items():
            axes = (
                ("pair", "covariate") if name == "values" else ("entry" if name in BY_ENTRY else "ranking",)
            )
            groups["rankings"][name] = axes, values.astype(np.int8) if name == "unordered" else values
    text = json.dumps(record, default=_plain).encode("ascii")
    return groups | {
        "posterior": posterior,
        "observed_data": {name: (("row",), getattr(data, name).astype(np.int64)) for name in REQUIRED},
        "constant_data": {"record": (("byte",), np.frombuffer(text, np.uint8))},
    }


def _columns(rows: Matches) -> Variables:
    return {
        name: (("row", *_REAL[name]), values) if name in _REAL else (("row",), values.astype(np.int64))
        for name, values in rows.arrays().items()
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


def _reading(record: dict[str, Any]) -> Reading:
    more = {key: record.get(key, {}) for key in ("ranges", "season_dates")}
    reading = Reading(**record["reading"], **record.get("schedule", {}), **more)
    if {len(reading.fixture_dates), len(reading.fixture_periods)} - {0, len(reading.fixtures)}:
        raise ValueError("its fixtures do not agree with their dates")
    beyond = reading.skipped.get(UNPLAYED, 0) - MAX_LISTED_ROWS
    if "schedule" not in record and beyond > 0:  # earlier releases cut the list without a record of it
        return replace(reading, unlisted_fixtures={TOO_MANY: beyond})
    return reading


def _contents(file: h5netcdf.File, name: str, kind: type[Kind]) -> Kind:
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
    rows: dict[str, Any] = {column: array("observed_data", column) for column in REQUIRED}
    details = Matches(**rows | {"hosted": rows["hosted"].astype(bool)})
    if described := record.get("details"):
        by_row: dict[str, Any] = {each: array("matches", each) for each in file["matches"].variables}
        covariates: list[Any] = [
            {k: tuple(v) if isinstance(v, list) else v for k, v in one.items()}
            for one in described["covariates"]
        ]
        details = Matches(
            **by_row | {"hosted": by_row["hosted"].astype(bool)},
            covariates=tuple(Covariate(**one) for one in covariates),
            **{name: tuple(described[name]) for name in described.keys() - {"covariates"}},  # type: ignore[arg-type]
        )
    if "teams" in file.groups:
        details = replace(details, line_ups=array("teams", "line_ups"))
    rankings = votes = None
    if "votes" in record:
        by_row = {each: array("votes", each) for each in file["votes"].variables}
        by_row |= {name: tuple(values) for name, values in record["votes"].items()}
        by_row |= {"hosted": by_row["hosted"].astype(bool), "weighted": by_row.get("weighted")}
        votes = replace(details, **by_row)
    if "rankings" in record:
        columns = {each: array("rankings", each) for each in file["rankings"].variables}
        columns |= {"score": array("scores", "score")} if "scores" in file.groups else {}
        rankings = Rankings(tuple(record["rankings"]), **columns | {"unordered": columns["unordered"] > 0})
        if len(rankings.names) != len(rankings) or rankings.size.sum() != len(rankings.item):
            raise ValueError("its rankings do not agree with each other")
    data = Comparisons(
        items,
        facts=facts_from_json(record["facts"], items),
        no_sides=record["no_sides"],
        reading=_reading(record),
        matches=details,
        rankings=rankings,
        votes=votes,
    )
    stored = [each for each in (*kind._ARRAYS, *PARAMETERS) if each in file["posterior"].variables]
    values: dict[str, Any] = {each: array("posterior", each) for each in stored}
    if "divergences" in file.attrs:
        values["divergences"] = int(file.attrs["divergences"])
    if "dependence" in record:
        values["_assessed"] = tuple(Dependence(**one) for one in record["dependence"])
    fit = kind._of(data, settings, **values)
    sides = np.array(data.matches.members.items)
    # Another tool may have cut the file down, such as to some of the items.
    if not (
        fit._is_whole()
        and np.all((sides >= 0) & (sides < len(items)))
        and list(fit._parameters()) == learned(settings, data)
    ):
        raise ValueError("its arrays do not agree with each other")
    return fit
