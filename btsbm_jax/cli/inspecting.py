"""The account of a reading, which `inspect` gives and `fit` opens with. Nothing here imports JAX."""

import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base.errors import DataWarning
from ..base.text import counted, quoted, row_list
from ..data.cautions import similar_names, unconnected
from ..data.comparisons import Comparisons, Reading
from ..data.periods import linked
from ..reading.reader import Contents, all_warnings
from . import inputs, terminal

MANY_TIES = 0.1  # of the matches
CLEAR_EDGE = 0.03, 3.0  # from an even share of wins: in share, and in standard errors
_MOST_WARNINGS = 10


def record(contents: Contents) -> dict[str, Any]:
    """What was read, for JSON. Several data sets give their totals, and each its own under `datasets`."""
    result = _record(list(inputs.data_sets(contents).values()), contents.reading)
    if isinstance(contents.data, dict):
        result["warnings"] = all_warnings(contents)
        result["datasets"] = {name: _record([data], data.reading) for name, data in contents.data.items()}
    return result


def _record(sets: list[Comparisons], reading: Reading) -> dict[str, Any]:
    wins: Counter[str] = Counter()
    for data in sets:
        wins.update(data.records()["wins"].to_dict())
    return {
        "source": reading.source,
        "layout": reading.layout,
        "columns": reading.columns,
        "items": len(wins),
        "decisive": sum(data.n_decisive for data in sets),
        "ties": sum(data.n_ties for data in sets),
        "hosted": sum(at_home(data).sum() for data in sets),
        "no_sides": sets[0].no_sides,
        "skipped": sum(reading.skipped.values()),
        "skipped_by_reason": reading.skipped,
        "skipped_rows": reading.skipped_rows,
        "covariates": {
            one.name: {
                "form": one.form,
                "columns": one.columns,
                "blanks": sum(
                    c.blanks or 0 for data in sets for c in data.matches.covariates if c.name == one.name
                ),
            }
            for one in sets[0].matches.covariates
        },
        "contexts": sorted({context for data in sets for context in data.matches.contexts}),
        "notes": reading.notes,
        "warnings": reading.warnings,
        "wins": dict(wins.most_common()),
    }


def describe(contents: Contents, runs: int = 6) -> None:
    """The source, its columns and counts, and the rows left out, in up to `runs` runs of numbers."""
    sets = inputs.data_sets(contents)
    reading = next(iter(sets.values())).reading if len(sets) == 1 else contents.reading
    terminal.entry("Read", f"{reading.source}: {reading.layout}" if reading.layout else reading.source)
    if reading.columns:
        terminal.entry(
            "Columns", ", ".join(f"{role} {quoted(name)}" for role, name in reading.columns.items())
        )
    notes = dict.fromkeys(note for data in sets.values() for note in data.reading.notes)
    for number, note in enumerate(notes):
        if number < 10 or len(sets) == 1:  # each data set may have its own
            terminal.entry("", note)
    items = len({name for data in sets.values() for name in data.items})
    decisive, ties = (
        sum(data.n_decisive for data in sets.values()),
        sum(data.n_ties for data in sets.values()),
    )
    among = f", in {len(sets):,} data sets" if len(sets) > 1 else ""
    matches = counted(decisive, "decisive match", "decisive matches")
    terminal.entry("Found", f"{items:,} items, {matches} and {counted(ties, 'tie')}{among}")
    for number, (reason, count) in enumerate(reading.skipped.items()):
        rows = reading.skipped_rows[reason]
        where = row_list(rows, runs) + (", among the first" if len(rows) < count else "")
        terminal.entry("" if number else "Left out", f"{counted(count, 'row')}: {reason} ({where})")
    if not reading.skipped:
        terminal.entry("Left out", "no row")


def caution(contents: Contents, *, as_one: bool = False) -> None:
    """`as_one` is for data sets that will be linked, so that their names and groups count only together."""
    messages = all_warnings(contents)
    if as_one and isinstance(contents.data, dict):
        *parts, whole = (
            similar_names(data.items) + unconnected(data)
            for data in (*contents.data.values(), linked(contents.data))
        )
        moot = tuple(message for part in parts for message in part)
        messages = [message for message in messages if not message.endswith(moot)] + whole
    if len(messages) > _MOST_WARNINGS:
        rest = len(messages) - _MOST_WARNINGS + 1
        messages[_MOST_WARNINGS - 1 :] = [f"There are {rest:,} more warnings, which `inspect --json` lists."]
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=2)


def suggestions(sets: Iterable[Comparisons], *, home: bool, ties: str | None) -> list[str]:
    """The options that these data call for and that are not in use."""
    sets, hints = list(sets), []
    won, lost, _ = np.sum([at_home(data) for data in sets], axis=0)
    edge = abs(won - lost) / 2
    if (
        not home
        and edge
        and edge >= max(CLEAR_EDGE[0] * (won + lost), CLEAR_EDGE[1] * np.sqrt(won + lost) / 2)
    ):
        hints.append(
            f"The first (home) side won {won / (won + lost):.0%} of the decisive matches. "
            "Fit with --home to learn that edge apart from the strengths."
        )
    tied = sum(data.n_ties for data in sets)
    total = tied + sum(data.n_decisive for data in sets)
    if ties is None and tied >= max(10, MANY_TIES * total):
        hints.append(
            f"{tied / total:.0%} of the matches are ties, and half a win each pulls the tiers together. "
            "Fit with --ties model to model them."
        )
    return hints


def at_home(data: Comparisons) -> np.ndarray:
    """The home sides' wins, losses and ties."""
    return np.array([counts[data.hosted].sum() for counts in (data.first_wins, data.second_wins, data.ties)])
