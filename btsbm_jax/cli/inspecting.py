"""The account of a reading, which `inspect` gives and `fit` opens with. Nothing here imports JAX."""

from ..base.errors import DataWarning, warn
from ..base.text import counted, listed, quoted, row_list
from ..data.comparisons import Comparisons
from ..inference.inspection import Assessed, account, cautions
from ..reading.reader import Contents
from ..reading.sample.kept_rows import UNWANTED
from . import terminal

_MOST_WARNINGS = 10
_MOST_DESCRIBED = 5  # data sets whose dependence gets its own lines


def describe(contents: Contents, runs: int = 6) -> None:
    """Print the source, its columns and counts, and the rows left out, as up to `runs` ranges of numbers."""
    sets = contents.sets
    reading = next(iter(sets.values())).reading if len(sets) == 1 else contents.reading
    terminal.entry("Read", f"{reading.source}: {reading.layout}" if reading.layout else reading.source)
    if columns := [f"{role} {quoted(name)}" for role, name in reading.columns.items()]:
        terminal.entry("Columns", ", ".join(columns))
    notes = dict.fromkeys(note for data in sets.values() for note in data.reading.notes)
    for number, note in enumerate(notes):
        if number < 10 or len(sets) == 1:  # each data set may have its own
            terminal.entry("", note)
    found, among = account(contents), f", in {len(sets):,} data sets" if len(sets) > 1 else ""
    matches = counted(found["decisive"], "decisive match", "decisive matches")
    results = f", {matches} and {counted(found['ties'], 'tie')}"
    if ranked := [data.rankings for data in sets.values() if data.rankings]:
        least, most = min(one.size.min() for one in ranked), max(one.size.max() for one in ranked)
        sizes = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        results = f" in {counted(sum(one.total for one in ranked), 'ranking')} of {sizes}"
    noun = "items" if next(iter(sets.values())).matches.line_ups is None else "players"
    terminal.entry("Found", f"{found['items']:,} {noun}{results}{among}")
    for number, (reason, count) in enumerate(reading.skipped.items()):
        rows = reading.skipped_rows[reason]
        where = row_list(rows, 6 if reason == UNWANTED else runs) + (
            ", among the first" if len(rows) < count else ""
        )
        terminal.entry("" if number else "Left out", f"{counted(count, 'row')}: {reason} ({where})")
    if not reading.skipped:
        terminal.entry("Left out", "no row")


def dependence_lines(found: Assessed, like: Comparisons, *, applied: bool) -> list[str]:
    """Describe each source of dependence that was weighted for or, if not `applied`, that was not."""
    texts = {
        name: [one.describe(like) for one in own if one.applied == applied] for name, own in found.items()
    }
    names = [name for name in texts if texts[name]]
    shown, rest = names[:_MOST_DESCRIBED], names[_MOST_DESCRIBED:]
    lines = [f"{name}: {text}" if len(found) > 1 else text for name in shown for text in texts[name]]
    if rest:
        what = "Results are also weighted" if applied else "Results are also not independent"
        lines.append(f"{what} in {listed(rest, 30)}. --json has the figures.")
    return lines


def show_weights(found: Assessed, like: Comparisons) -> None:
    terminal.entries("Weights", dependence_lines(found, like, applied=True))


def caution(contents: Contents, *, as_one: bool = False) -> None:
    """Give the first few of the reader's warnings."""
    messages = cautions(contents, as_one=as_one)
    if len(messages) > _MOST_WARNINGS:
        rest = len(messages) - _MOST_WARNINGS + 1
        messages[_MOST_WARNINGS - 1 :] = [f"There are {rest:,} more warnings, which `inspect --json` lists."]
    for message in messages:
        warn(message, DataWarning)
