"""`btsbm inspect`. Nothing here imports JAX."""

from argparse import Namespace

from ...base.limits import MAX_LISTED_ROWS
from ...base.text import counted, quoted
from ...data.comparisons import Comparisons
from ...data.sides import HOME, sides_of
from ...inference.inspection import assessed, home_record, suggestions, summary, value_range
from .. import inputs, terminal
from ..inspecting import caution, dependence_lines, describe, show_weights


def run(arguments: Namespace) -> int:
    contents = inputs.load(arguments.sources, arguments)
    sets = contents.sets
    found = assessed(contents)
    unheeded = dependence_lines(found, like := next(iter(sets.values())), applied=False)
    if arguments.json:
        terminal.as_json(summary(contents, found))
        for line in unheeded:
            terminal.warn(line)
    else:
        for line in unheeded:
            terminal.say(line)
            terminal.say()
        describe(contents, runs=MAX_LISTED_ROWS)
        is_ranked = any(data.rankings for data in sets.values())
        if not is_ranked:
            label = "Home side" if sides_of(*sets.values()) == HOME else "First side"
            terminal.entry(label, _home_side(list(sets.values())))
        _show_ranges(list(sets.values()))
        show_weights(found, like)
        terminal.say()
        if is_ranked:
            _list_mean_ranks(sets)
        else:
            _list_data_sets(sets) if len(sets) > 1 else _list_leaders(*sets.values())
    caution(contents)
    for hint in suggestions(sets):
        terminal.note(hint)
    return 0


def _home_side(sets: list[Comparisons]) -> str:
    if sets[0].no_sides:
        return f"none: {sets[0].no_sides}"
    won, lost, tied = home_record(sets)
    neutral = sum(data.n_decisive + data.n_ties for data in sets) - won - lost - tied
    elsewhere = f"; {neutral:,} on neutral ground" if neutral else ""
    sides = sides_of(*sets)
    first = "the first" if sides == HOME else sides.first
    return f"{first}, which won {won:,}, lost {lost:,} and tied {tied:,}{elsewhere}"


def _show_ranges(sets: list[Comparisons]) -> None:
    for number, one in enumerate(sets[0].matches.covariates):
        if ends := value_range(sets, one.name):
            said = "runs from {:.7g} to {:.7g}".format(*ends)
        else:
            own = [same for data in sets for same in data.matches.covariates if same.name == one.name]
            said = "has " + counted(
                len({kind for same in own for kind in same.categories}), "category", "categories"
            )
        terminal.entry("" if number else "Covariates", f"{quoted(one.name)} {said}")


def _list_leaders(data: Comparisons) -> None:
    records = data.records().sort_values("wins", ascending=False, kind="stable").head(10)
    rows = [[name, *(f"{count:,}" for count in counts)] for name, *counts in records.itertuples()]
    terminal.table(["Most wins", "Won", "Lost", "Tied", "Played"], rows, "<>>>>")


def _list_mean_ranks(sets: dict[str, Comparisons]) -> None:
    """The ten best items by mean rank, or the best of each data set."""
    rows = []
    for name, data in sets.items():
        assert data.rankings is not None
        ranks, times = data.rankings.mean_ranks(data.n_items)
        best = [
            [data.items[at], f"{ranks[at]:.2f}", f"{times[at]:,}"]
            for at in ranks.argsort(kind="stable")[:10]
            if times[at]
        ]
        rows.append([name, f"{data.n_items:,}", f"{data.rankings.total:,}", "{} ({})".format(*best[0])])
    if len(sets) > 1:
        terminal.table(["Data set", "Items", "Rankings", "Best mean rank"], rows, "<>><")
    else:
        terminal.table(["Best placed", "Mean rank", "Rankings"], best, "<>>")


def _list_data_sets(sets: dict[str, Comparisons]) -> None:
    rows = []
    for name, data in sets.items():
        wins = data.records()["wins"]
        counts = data.n_items, data.n_decisive, data.n_ties, sum(data.reading.skipped.values())
        rows.append([name, *(f"{count:,}" for count in counts), f"{wins.idxmax()} ({wins.max():,})"])
    terminal.table(["Data set", "Items", "Decisive", "Ties", "Left out", "Most wins"], rows, "<>>>><")
