"""Lists of matches that lie deep in JSON, under objects or under the records of events."""

from collections.abc import Iterator
from typing import Any

from ...base import limits

PAIRS = "Each pair of names in the JSON is read as the winner and then the loser."

_WHEN = ("date", "time", "year", "season", "round", "week")

Row = dict[str, Any]


def lists(values: list[Any]) -> dict[str, list[Row]]:
    """The records at each path of keys, with the plain fields of the objects around them."""
    found: dict[str, list[Row]] = {}
    for value in values:
        if isinstance(value, dict):
            for path, rows in _below(value, (), {}):
                if len(found) < limits.MAX_GROUPS or ".".join(path) in found:
                    found.setdefault(".".join(path), []).extend(rows)
    return {path: _named(rows) for path, rows in found.items()}


def is_pairs(rows: list[Row]) -> bool:
    return isinstance(rows[0], _Pair)


class _Pair(dict[str, Any]):
    """A row whose two names had no keys."""


def _below(record: Row, path: tuple[str, ...], around: Row) -> Iterator[tuple[tuple[str, ...], list[Row]]]:
    # Only a field that says when keeps its bare name: an event's winner is not that of its matches.
    own = {
        key if key.lower() in _WHEN else f"{path[-1] if path else 'parent'}.{key}": value
        for key, value in record.items()
        if not isinstance(value, dict | list)
    }
    around = around | own
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _below(value, (*path, key), around)
        elif isinstance(value, list):
            yield from _members(value, (*path, key), around)


def _members(
    members: list[Any], path: tuple[str, ...], around: Row
) -> Iterator[tuple[tuple[str, ...], list[Row]]]:
    rows = []
    for member in members:
        if isinstance(member, dict):
            rows.append(member | {key: value for key, value in around.items() if key not in member})
            yield from _below(member, path, around)
        elif isinstance(member, list) and member and isinstance(member[0], dict | list):  # such as a round
            yield from _members(member, path, around)
        elif isinstance(member, list) and member:
            rows.append({str(at): value for at, value in enumerate(member, 1)} | around)
    if rows:
        yield path, rows


def _named(rows: list[Row]) -> list[Row]:
    """Label bare pairs of names as winner and loser, if some name is seen in both places."""
    if not all(
        "3" not in row and isinstance(row.get("1"), str) and isinstance(row.get("2"), str) for row in rows
    ):
        return rows
    shared = {row["1"] for row in rows} & {row["2"] for row in rows}
    if all(name.isdecimal() for name in shared):
        return rows
    keys = {"1": "winner", "2": "loser"}
    return [_Pair({keys.get(key, key): value for key, value in row.items()}) for row in rows]
