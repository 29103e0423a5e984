"""R's objects as Python's, by their classes. `rdata` parses them, but converts few of the classes."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...base import limits
from ...base.errors import InputError
from ...base.text import quoted

NOTES = "notes"  # the key in a table's `attrs` for what its reader should be told

_LOSERS = {"loser", "losers", "lost", "loss", "losses", "subordinate"}
_WINNERS = {"winner", "winners", "won", "win", "wins", "dominant"}
_CLOCKS = ("hms", "ITime")


class Tables(dict[str, Any]):
    """The tables that one R object makes, keyed by the suffix to add to the object's name."""


class _Pairs(NamedTuple):
    """A `paircomp` of psychotools: a row for each subject, and a column for each pair of labels."""

    answers: np.ndarray
    labels: np.ndarray
    is_ordered: bool


def converted(parsed: Any) -> Any:
    """A table becomes a DataFrame, a list a dict, and a vector a Series. Code and the like become None."""
    return _Converter(parsed.extra.encoding).value(parsed.object)


def _referred(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


class _Converter:
    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding or "utf-8"

    def value(self, node: Any) -> Any:
        kind = node.info.type.name
        if kind == "LIST":
            return {name: self.value(part) for name, part in self._tagged(node)}
        if kind not in ("VEC", "STR", "LGL", "INT", "REAL", "S4"):
            return None
        about = dict(self._tagged(node.attributes))
        classes = set(self._plain(about.get("class")))
        if kind == "S4":
            return self._sparse(about) if "dgCMatrix" in classes else None
        if kind == "VEC":
            return self._list(node, about, classes)
        values, shape = self._plain(node), tuple(map(int, self._plain(about.get("dim"))))
        if "paircomp" in classes and len(shape) == 2:
            answers = np.ma.filled(values.astype(float), np.nan).reshape(shape, order="F")
            return _Pairs(answers, self._plain(about.get("labels")), any(self._plain(about.get("ordered"))))
        vector = self._vector(values, about, classes)
        return self._array(vector, shape, about.get("dimnames")) if len(shape) > 1 else vector

    def _tagged(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name == "LIST":
            yield (self._text(_referred(node.tag).value) or "") if node.tag else "", node.value[0]
            node = node.value[1]

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        is_latin = node.info.gp & 4  # R's mark, by which it means Windows' Western text
        for encoding in ("cp1252", "latin-1") if is_latin else ("utf-8", self._encoding):
            try:
                return str(node.value.decode(encoding))
            except (UnicodeError, LookupError):
                continue
        return str(node.value.decode(errors="backslashreplace"))

    def _plain(self, node: Any) -> np.ndarray:
        """Return an R vector's values, ignoring its class. Any other object gives an empty array."""
        kind = node.info.type.name if node else ""
        if kind == "STR":
            return np.array([self._text(one) for one in node.value], object)
        return node.value if kind in ("LGL", "INT", "REAL") else np.array([], object)

    def _vector(self, values: np.ndarray, about: dict[str, Any], classes: set[str]) -> pd.Series:
        if values.dtype == object:
            return pd.Series(values, dtype=object)
        if "factor" in classes:
            levels = np.r_[[None], self._plain(about.get("levels"))]
            return pd.Series(levels[np.ma.filled(values, 0).astype(int).clip(0)], dtype=object)
        if classes & {"integer64", "nanotime"}:  # whole numbers, kept in the bits of doubles
            whole = np.asarray(values, np.float64).view(np.int64)
            return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
        numbers = np.ma.filled(values.astype(float), np.nan)
        if classes & {"Date", "dates"}:
            return _dates(numbers, "D")
        if "POSIXct" in classes:
            return _local(numbers, next(iter(self._plain(about.get("tzone"))), None) or "")
        if "yearmon" in classes:
            return _dates(np.round((numbers - 1970) * 12), "M")
        if "yearqtr" in classes:
            quarters = pd.Series(np.round(numbers * 4))
            return quarters.map(lambda count: f"{count // 4:.0f} Q{count % 4 + 1:.0f}", na_action="ignore")
        if classes.intersection(_CLOCKS):
            return _dates(numbers, "s").str[11:]
        if values.dtype.kind == "f":
            return pd.Series(numbers)
        kind: Any = pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray
        return pd.Series(kind(np.array(np.ma.getdata(values)), np.ma.getmaskarray(values)))

    def _array(
        self, vector: pd.Series, shape: tuple[int, ...], dimnames: Any
    ) -> pd.DataFrame | Tables | None:
        """A matrix or a table; or, with a third dimension, each of its layers."""
        if len(shape) > 3 or not len(vector):
            return None
        cells = (
            vector.to_numpy()
            if isinstance(vector.dtype, np.dtype)
            else vector.to_numpy(object, na_value=None)
        )
        cells, titles, names = cells.reshape(shape, order="F"), ["", ""], [None] * len(shape)
        if dimnames is not None and dimnames.info.type.name == "VEC":
            names = [list(self._plain(one)) or None for one in dimnames.value]  # type: ignore[misc]
            given = self._plain(dict(self._tagged(dimnames.attributes)).get("names"))
            titles = [title or "" for title in given] or titles

        def table(layer: np.ndarray) -> pd.DataFrame:
            frame = pd.DataFrame(layer, names[0], names[1]).rename_axis(titles[0] or None)
            if shape[0] == shape[1] and (titles[0].lower() in _LOSERS or titles[1].lower() in _WINNERS):
                frame = frame.T.rename_axis(titles[1] or None)
                frame.attrs[NOTES] = ["The R table has its winners in columns, and is read so."]
            return frame

        if len(shape) == 2:
            return table(cells)
        layers = _distinct(names[2] or [None] * shape[2])
        return Tables({f"${name}": table(cells[..., at]) for at, name in enumerate(layers)})

    def _sparse(self, slots: dict[str, Any]) -> pd.DataFrame | Tables | None:
        rows, starts, values, (height, width) = (self._plain(slots[name]) for name in ("i", "p", "x", "Dim"))
        if int(height) * int(width) > limits.MAX_SHEET_CELLS:
            return None
        cells = np.zeros((width, height))
        cells[np.repeat(np.arange(width), np.diff(starts)), rows] = values
        return self._array(pd.Series(cells.ravel()), (height, width), slots.get("Dimnames"))

    def _list(self, node: Any, about: dict[str, Any], classes: set[str]) -> Any:
        names, parts = list(self._plain(about.get("names"))), list(map(self.value, node.value))
        if "POSIXlt" in classes:  # a list of the fields of local times
            fields = dict(zip(names, parts, strict=True))
            year, month, day = (
                fields[name].to_numpy(float, na_value=np.nan) for name in ("year", "mon", "mday")
            )
            months = np.nan_to_num((year - 70) * 12 + month).astype("datetime64[M]")
            return _dates(months.astype("datetime64[D]").astype(int) + day - 1, "D")
        if "data.frame" not in classes:
            return dict(zip(_distinct(names or [None] * len(parts)), parts, strict=True))
        rows = self._plain(about.get("row.names"))
        is_counted = len(rows) == 2 and np.ma.is_masked(rows)  # NA and the number of rows
        index = pd.RangeIndex(1, abs(int(rows[1])) + 1) if is_counted else pd.Index(np.asarray(rows))
        return _frame([name or "" for name in names] or [""] * len(parts), parts, index)


def _distinct(names: list[Any]) -> list[str]:
    """Make the names of a list's parts unique, numbering any part whose name is missing or repeated."""
    found: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        found[str(name) if name and str(name) not in found else f"[{number}]" if name else str(number)] = None
    return list(found) if len(found) == len(names) else [str(at + 1) for at in range(len(names))]


def _dates(counts: np.ndarray, unit: str) -> pd.Series:
    """Format counts of `unit` since 1970 as ISO dates or times."""
    known = np.abs(counts) < 1e12
    distinct, codes = np.unique(np.floor(counts[known]).astype(np.int64), return_inverse=True)
    texts = np.full(len(counts), None, object)
    texts[known] = distinct.astype(f"datetime64[{unit}]").astype(str).astype(object)[codes]
    return pd.Series(texts, dtype=object)


def _local(seconds: np.ndarray, zone: str) -> pd.Series:
    """Times as the clocks of their own zone showed them, since that settles the day."""
    known = np.abs(seconds) < 6e10
    whole = np.floor(np.where(known, seconds, 0)).astype(np.int64).astype("datetime64[s]")
    times = pd.Series(whole).where(known)
    if zone in ("UTC", "GMT"):
        return times
    try:
        return times.dt.tz_localize("UTC").dt.tz_convert(ZoneInfo(zone)).dt.tz_localize(None)
    except (KeyError, ValueError, OSError):
        fault = f"the unknown time zone {quoted(zone)}" if zone else "no time zone"
        times.attrs[NOTES] = [f"The R file gives its times {fault}, so they are read in UTC."]
        return times


def _side_by_side(columns: list[tuple[str, Any]], index: pd.Index) -> pd.DataFrame:
    """A table of these columns, whose names may repeat."""
    frame = pd.DataFrame({at: values for at, (_, values) in enumerate(columns)}, index)
    return frame.set_axis(pd.Index([name for name, _ in columns], dtype=object), axis=1)


def _frame(names: list[str], parts: list[Any], index: pd.Index) -> pd.DataFrame | Tables:
    """Convert an R data frame. A column that is a matrix or a table gives a column for each of its own."""
    columns: list[tuple[str, Any]] = []
    notes, inner, pairs = [], Tables(), {}
    for name, part in zip(names, parts, strict=True):
        notes += getattr(part, "attrs", {}).get(NOTES, [])
        if isinstance(part, _Pairs):
            pairs[name] = part
        elif isinstance(part, pd.DataFrame) and len(part) == len(index):
            own = part.columns + 1 if isinstance(part.columns, pd.RangeIndex) else part.columns
            headers = [f"{name}.{one}" for one in own]
            columns += [(header, part.iloc[:, at].array) for at, header in enumerate(headers)]
            inner[f"${name}"] = part if part.shape[1] > 2 else None
        elif isinstance(part, pd.Series) and len(part) == len(index):
            columns.append((name, part.array))
        elif type(part) is dict and len(part) == len(index) and all(map(_is_cell, part.values())):
            columns.append((name, pd.Series([*map(_as_cell, part.values())], dtype=object).array))
        else:
            inner[f"${name}"] = part
    frame = _side_by_side(columns, index)
    frame.attrs[NOTES] = list(dict.fromkeys(notes))
    if pairs:
        return Tables({f"${name}": as_matches(part, frame) for name, part in pairs.items()})
    below = {name: part for name, part in inner.items() if part is not None}
    return Tables({"": frame, **below}) if below else frame


def _as_cell(value: pd.Series | None) -> object:
    return None if value is None else value.iloc[0] if len(value) == 1 else list(value)


def _is_cell(value: object) -> bool:
    return value is None or isinstance(value, pd.Series)


def as_matches(value: Any, subjects: pd.DataFrame | None = None) -> Any:
    """A `paircomp` as a row for each answer, beside its subject's own columns. Other values stay."""
    if not isinstance(value, _Pairs):
        return value
    second, first = np.tril_indices(len(value.labels), -1)  # 1:2, 1:3, 2:3, 1:4 and so on
    if value.is_ordered:
        first, second = np.r_[first, second], np.r_[second, first]
    if len(first) != value.answers.shape[1]:
        raise InputError("a paircomp has more or fewer columns than its labels have pairs")
    subject, pair = np.nonzero(~np.isnan(value.answers))
    answer, one, other = value.answers[subject, pair], value.labels[first[pair]], value.labels[second[pair]]
    winner = np.where(answer < 0, other, one)
    if value.is_ordered:
        sides = {"first": one, "second": other, "winner": np.where(answer == 0, "tie", winner)}
    else:
        sides = {"winner": winner, "loser": np.where(answer < 0, one, other), "tie": answer == 0}
    frame = pd.DataFrame(sides | {"subject": subject + 1})
    if subjects is not None:
        own = subjects.iloc[subject].reset_index(drop=True)
        taken = {*frame.columns, "id"}  # which would pass for a match's own
        own.columns = pd.Index([f"subject.{name}" if name.lower() in taken else name for name in own.columns])
        frame = pd.concat([frame, own], axis=1)
    notes = [f"The paircomp is read as a row for each answer of its {len(value.answers):,} subjects."]
    if missing := value.answers.size - len(answer):
        notes.append(f"Its missing answers are left out: {missing:,}.")
    if (np.abs(answer) > 1).any():
        notes.append("A strong preference counts as one win, as a slight one does.")
    frame.attrs[NOTES] = notes
    return frame
