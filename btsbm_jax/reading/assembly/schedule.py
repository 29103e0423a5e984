"""The schedule: the dates of the seasons, and which rows without a result are still to be played."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from ...base import limits
from ...base.text import counted
from ...data.calendars import SEASON, as_dates, as_seasons
from ...data.checks import label
from ...data.comparisons import Comparisons
from ...data.covariates import TIME
from ...data.dates import readings
from ...data.provenance import STRANGER, TOO_MANY, UNCLEAR_VENUE, Reading
from ...data.seasons import season
from ..cells.dates import known_days
from ..cells.names import folded, key
from ..cells.numbers import UNPLAYED
from ..cells.table import Table
from ..execute.listing import GAME, Listing
from ..layouts.roles import Roles
from ..options import Options
from ..sample.sample import Sample

_MEETING = ["first", "second", "hosted"]
_BROUGHT_FORWARD = 7  # days
_MOST_SEASONS = 500


def columns(sample: Sample, table: Table, roles: Roles, options: Options, *, alone: bool) -> dict[str, Any]:
    """Load the `dates`, `times` and `seasons`, but only for fixtures or seasons, since they can be large."""
    header, outcomes = sample.header, {*roles.positions()} - {*roles.sides[:2], roles.neutral}
    named = [header.position(options.time, "--time")] if options.time else []
    seasons = header.among([SEASON])[:1] if named else []
    wanted = named + header.dates()[:1]
    may_have_seasons = len({*wanted, *seasons}) > 1 or key(options.by or "") in ("file", SEASON)
    has_fixtures = any(folded(text) in UNPLAYED for at in outcomes for text in table[at].values)
    if not wanted or (alone and not has_fixtures and not may_have_seasons):
        return {}
    loaded = sample.load_rows(wanted + seasons, table.numbers)
    head = loaded[wanted[0]].values[:100]
    has_dates = np.isfinite(list(readings(head).values())).any() and not all(map(season, head))
    places = {"dates": wanted[:1] if has_dates else wanted[-1:], "times": named, "seasons": seasons}
    return {name: loaded[at] for name, found in places.items() for at in found}


def season_dates(played: Listing, unplayed: pd.DataFrame, order: str | None) -> dict[str, list[str]]:
    """Give each season's first and last date, where a column or the files say which season a row is in.

    Where the times are labels, such as seasons or rounds, the dates are of those.
    """
    times, rows = played.raw.get(TIME), np.r_[played.used, unplayed.index].astype(int)
    is_dated = times is not None and times.dtype != object
    column = played.seasons if is_dated else played.times if times is not None else played.groups
    if not played.dates or not (column or (is_dated and played.files)):
        return {}
    if times is not None and is_dated:
        days = np.r_[times, known_days(played.dates, rows[len(times) :], order) if len(unplayed) else []]
    else:
        days = known_days(played.dates, rows, order)
    if column:
        groups = column.take(rows).map(label, object)
    else:
        groups = np.searchsorted([start for _, start in played.files], played.numbers[rows])
    ranges = pd.Series(days).groupby(groups).agg(["min", "max"]).dropna()
    if not len(ranges) or len(ranges) > _MOST_SEASONS or "" in ranges.index:
        return {}
    return dict(zip(ranges.index, as_dates(ranges), strict=True)) if column else as_seasons(ranges)


def with_fixtures(data: Comparisons, played: Listing, rows: pd.DataFrame, order: str | None) -> Reading:
    """Return the data's reading, with the unplayed `rows` that are still to come as its fixtures."""
    if not len(rows):
        return data.reading
    known = rows["first"].isin(data.items) & rows["second"].isin(data.items)
    known |= data.matches.line_ups is not None  # any line-up can be forecast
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
