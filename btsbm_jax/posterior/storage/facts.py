"""A table of facts as plain JSON and back, with its dtypes.

In a column of dtype `category`, `values` are codes into the nested column `categories`, with -1 for a blank.
A value that JSON lacks is an object whose one key is from `_TAGS`, which gives each one's content.
"""

import datetime as dt
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

from ...base.errors import DataWarning, warn


def facts_to_json(facts: pd.DataFrame) -> list[dict[str, Any]]:
    return [{"name": _encode(name)} | _encode_column(column) for name, column in facts.items()]


def facts_from_json(columns: list[dict[str, Any]], items: tuple[str, ...]) -> pd.DataFrame:
    index = pd.Index(items, name="item")
    if not columns:
        return pd.DataFrame(index=index)
    table = pd.concat([_decode_column(column).set_axis(index) for column in columns], axis=1)
    return table.set_axis([_decode(column["name"]) for column in columns], axis=1)


def _encode_column(column: pd.Series) -> dict[str, Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {
            "dtype": "category",
            "values": column.cat.codes.tolist(),
            "categories": _encode_column(column.cat.categories.to_series()),
            "ordered": bool(column.cat.ordered),
        }
    return {"dtype": str(column.dtype), "values": [_encode(value) for value in column]}


def _decode_column(record: dict[str, Any]) -> pd.Series:
    if record["dtype"] == "category":
        categories = pd.Index(_decode_column(record["categories"]))
        return pd.Series(pd.Categorical.from_codes(record["values"], categories, record["ordered"]))
    column = pd.Series([_decode(value) for value in record["values"]], dtype=object)
    try:
        dtype = pd.api.types.pandas_dtype(record["dtype"])
        # Before pandas 3, "str" would spell out missing values as text.
        return column if dtype.kind == "U" and isinstance(dtype, np.dtype) else column.astype(dtype)
    except (TypeError, ValueError, NotImplementedError):  # this pandas lacks the dtype, but has the values
        return column


def _encode_timestamp(value: dt.datetime) -> list[Any]:
    return [value.isoformat(), getattr(value.tzinfo, "key", None)]


def _decode_timestamp(parts: list[Any]) -> pd.Timestamp:
    moment, zone = pd.Timestamp(parts[0]), parts[1]
    return moment.tz_convert(zone) if zone else moment


def _encode_all(values: Any) -> list[Any]:
    return [_encode(value) for value in values]


def _decode_all(values: list[Any]) -> list[Any]:
    return [_decode(value) for value in values]


# What JSON lacks, as tag: (type, to JSON, from JSON). The first type that fits is used.
_TAGS: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "na": (type(pd.NA), lambda _: None, lambda _: pd.NA),
    "nat": (type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "float": (float, repr, float),
    "complex": (complex, repr, complex),
    "decimal": (Decimal, str, Decimal),
    "uuid": (UUID, str, UUID),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "timestamp": (dt.datetime, _encode_timestamp, _decode_timestamp),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "duration": (dt.timedelta, lambda value: str(pd.Timedelta(value)), pd.Timedelta),
    "period": (pd.Period, lambda v: [v.ordinal, v.freqstr], lambda v: pd.Period(ordinal=v[0], freq=v[1])),
    "interval": (
        pd.Interval,
        lambda v: _encode_all([v.left, v.right, v.closed]),
        lambda v: pd.Interval(*_decode_all(v)),
    ),
    "list": (list | np.ndarray, _encode_all, _decode_all),
    "tuple": (tuple, _encode_all, lambda v: tuple(_decode_all(v))),
    "set": (set | frozenset, _encode_all, lambda v: set(_decode_all(v))),
    "dict": (dict, lambda v: _encode_all(v.items()), lambda v: dict(_decode_all(v))),
}


def _encode(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Series([value]).iloc[0]
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
        return value
    for tag, (kind, to_json, _) in _TAGS.items():
        if isinstance(value, kind):
            return {tag: to_json(value)}
    warn(f"facts of type {type(value).__name__} are saved as text", DataWarning)
    return str(value)


def _decode(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    return _TAGS[tag][2](content)
