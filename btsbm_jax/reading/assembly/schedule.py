"""Which of the rows without a result are still to be played."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median_low

import numpy as np
import pandas as pd

from ...base import limits
from ...base.text import counted
from ...data.comparisons import Comparisons
from ...data.dates import readings
from ...data.provenance import STRANGER, TOO_MANY, UNCLEAR_VENUE, Reading
from ...data.seasons import season
from ..cells.dates import known_days
from ..cells.names import folded
from ..cells.numbers import UNPLAYED
from ..cells.table import Column, Table
from ..execute.listing import GAME, Listing
from ..layouts.roles import Roles
from ..options import Options
from ..sample.sample import Sample

_MEETING = ["first", "second", "hosted"]
_BROUGHT_FORWARD = 7  # days


def columns(
    sample: Sample, table: Table, roles: Roles, options: Options, *, alone: bool
) -> tuple[Column | None, Column | None]:
    """Load the columns of dates and of `time`, but only if there may be fixtures, since they can be large."""
    header, outcomes = sample.header, {*roles.positions()} - {*roles.sides[:2], roles.neutral}
    if alone and not any(folded(text) in UNPLAYED for at in outcomes for text in table[at].values):
        return None, None
    named = [header.position(options.time, "--time")] if options.time else []
    if not (wanted := named + header.dates()[:1]):
        return None, None
    loaded = [*map(sample.load_rows(wanted, table.numbers).__getitem__, wanted)]
    days = readings(loaded[0].values[:100]).values()
    has_dates = np.isfinite(list(days)).any() and not all(map(season, loaded[0].values[:100]))
    return loaded[0 if has_dates else -1], loaded[0] if named else None


def with_fixtures(data: Comparisons, played: Listing, rows: pd.DataFrame, order: str | None) -> Reading:
    """Return the data's reading, with the unplayed `rows` that are still to come as its fixtures."""
    if not len(rows):
        return data.reading
    known = rows["first"].isin(data.items) & rows["second"].isin(data.items)
    unclear = known & rows["venue"].isna()
    left_out = {STRANGER: int((~known).sum()), UNCLEAR_VENUE: int(unclear.sum())}
    rows, notes = rows[known & ~unclear], data.reading.notes
    names, table = np.array(played.items, object), played.matches
    results = pd.DataFrame(
        {"first": names[table.first], "second": names[table.second], "venue": played.venue}, played.used
    )
    both = pd.concat([rows, results]).assign(played=np.arange(len(rows) + len(results)) >= len(rows))
    both["file"] = np.searchsorted([start for _, start in played.files], played.numbers[both.index])
    both["day"] = known_days(played.dates, both.index.to_numpy(), order) if played.dates else np.nan
    kept, since = still_to_come(both, is_log=GAME in played.hashes)
    if since:
        said = f"{counted(since, 'row')} without a result matched a result in another row"
        notes = [*notes, f"{said}, and so left the fixtures."]
    left_out[TOO_MANY] = max(0, len(kept) - limits.MAX_LISTED_ROWS)
    kept = kept[: limits.MAX_LISTED_ROWS]
    away = kept["venue"] < 0
    sides = kept["first"].mask(away, kept["second"]), kept["second"].mask(away, kept["first"])
    dates = ["" if np.isnan(day) else str(np.datetime64(int(day), "D")) for day in kept["day"]]
    times = played.times if data.matches.periods else None
    return replace(
        data.reading,
        notes=notes,
        fixtures=[[a, b, bool(venue)] for a, b, venue in zip(*sides, kept["venue"], strict=True)],
        fixture_dates=dates if any(dates) else [],
        fixture_periods=[times[row] for row in kept.index] if times else [],
        unlisted_fixtures={reason: count for reason, count in left_out.items() if count},
    )


def still_to_come(rows: pd.DataFrame, *, is_log: bool) -> tuple[pd.DataFrame, int]:
    """The unplayed rows that no result accounts for, each once; and how many a result did account for.

    The rows are indexed by their order. Each has `first`, `second`, `venue`, `played`, `file` and `day`.
    """
    turned = (rows["venue"] < 0) | ((rows["venue"] == 0) & (rows["first"] > rows["second"]))
    table = rows.assign(
        first=rows["first"].mask(turned, rows["second"]),
        second=rows["second"].mask(turned, rows["first"]),
        hosted=rows["venue"] != 0,
        side=turned & is_log,
    )
    # Two files, or two teams' logs, may list one fixture or dated result, so keep one copy.
    same = [*_MEETING, "day", "played"]
    table["nth"] = table.groupby([*same, "file", "side"], dropna=False).cumcount()
    table = table[~table.duplicated([*same, "nth"]) | (table["played"] & table["day"].isna())]
    table = table.assign(meeting=table.groupby(_MEETING).ngroup())
    waiting = table[~table["played"]]
    done = _accounted_for(waiting, table[table["played"]])
    return rows[rows.index.isin(waiting.index.difference(list(done)))], len(done)


def _accounted_for(waiting: pd.DataFrame, results: pd.DataFrame) -> set[int]:
    """Find the fixtures since played. A result cancels at most one, with the same sides and ground."""
    totals = Counter([*waiting["meeting"], *results["meeting"]])
    last_result = results.groupby("file")["day"].max().to_dict()
    first_fixture = waiting.groupby("file")["day"].min().to_dict()
    free, done = defaultdict(list), set[int]()
    for row, meeting, file, day in _in_order(results[results["meeting"].isin(waiting["meeting"])]):
        free[meeting].append((row, file, day))

    for rule in ("same day", "another file", "one too many"):
        usual = median_low(totals.values()) if len(totals) > 1 else 1
        for row, meeting, file, day in _in_order(waiting):
            if row in done or (rule == "one too many" and totals[meeting] <= usual):
                continue
            for result in free[meeting]:
                at, source, when = result
                is_dated = not np.isnan(day + when)
                is_later = when > day if is_dated else at > row
                if rule == "same day":
                    found = when == day
                elif rule == "another file":
                    is_news = when > last_result.get(file, first_fixture[file] - 1)
                    found = source != file and (is_later or (is_news and day - when <= _BROUGHT_FORWARD))
                else:  # where sides meet twice at a ground, a later result need not be the postponed match
                    found = is_later or (source != file and not is_dated)
                if found:
                    free[meeting].remove(result)
                    totals[meeting] -= 1
                    done.add(row)
                    break
    return done


def _in_order(rows: pd.DataFrame) -> list[tuple[int, int, int, float]]:
    return list(rows.sort_values("day", kind="stable")[["meeting", "file", "day"]].itertuples(name=None))
