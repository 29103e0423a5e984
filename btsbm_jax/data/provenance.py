"""The record of how data were read."""

from dataclasses import dataclass, field
from typing import Any

Fixture = list[Any]  # two names, and whether the first is at home


@dataclass(frozen=True)
class Reading:
    """How a source was read. Every field is plain JSON, since saved fits keep it."""

    source: str = ""
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # role -> the source's column
    skipped: dict[str, int] = field(default_factory=dict)  # reason -> rows left out
    skipped_rows: dict[str, list[int]] = field(default_factory=dict)  # reason -> their row numbers
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fixtures: list[Fixture] = field(default_factory=list)  # unplayed, between these items
