"""The record of how data were read."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..base.limits import MAX_LISTED_ROWS

Fixture = list[Any]  # two names, and whether the first is at home

UNPLAYED = "not played, or no result given"
# Why an unplayed match is not among the fixtures.
STRANGER = "a side has no result in the data"
UNCLEAR_VENUE = "a venue could not be read"
TOO_MANY = f"it keeps only the first {MAX_LISTED_ROWS:,}"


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
    ranges: dict[str, list[float]] = field(default_factory=dict)  # covariate -> its least and greatest value
    fixtures: list[Fixture] = field(default_factory=list)  # unplayed, between these items
    fixture_dates: list[str] = field(default_factory=list)  # each fixture's YYYY-MM-DD or "", if any is known
    fixture_periods: list[str] = field(default_factory=list)  # each fixture's period, if times are labels
    unlisted_fixtures: dict[str, int] = field(default_factory=dict)  # reason -> matches still to come
    season_dates: dict[str, list[str]] = field(default_factory=dict)  # season or label -> first and last date

    def copied(self) -> "Reading":
        """A copy whose notes and warnings can be added to without changing these."""
        return replace(self, notes=[*self.notes], warnings=[*self.warnings])
