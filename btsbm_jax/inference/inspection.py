"""What can be said of data before a fit: a summary, cautions, and the options that the data call for."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..base.text import capitalised
from ..data.cautions import may_be_sorted_by_result, similar_names, unconnected
from ..data.comparisons import Comparisons, Reading
from ..data.periods import linked
from ..data.sides import sides_of
from ..model.dependence import Dependence, assess
from ..model.likelihood import Likelihood
from ..reading.reader import Contents, all_warnings

MANY_TIES = 0.1  # of the matches
# A home edge is clear if the share of wins is this far from a half, and this many standard errors from it.
CLEAR_SHARE, CLEAR_ERRORS = 0.03, 3.0

# keyed by the data set's name, which is "" if there is only one
Assessed = Mapping[str, tuple[Dependence, ...]]


def assessed(data: Comparisons | Contents) -> Assessed:
    """The dependence that a fit with the default likelihood would find. A timeline has no such test."""
    sets = data if isinstance(data, Comparisons) else data.data
    return {
        name: assess(one, Likelihood()) if one.matches.time is None else ()
        for name, one in (sets if isinstance(sets, dict) else {"": sets}).items()
    }


def dependence_records(found: Assessed) -> list[dict[str, Any]]:
    """Make a dict for each source of dependence, with its data set's name first if that has one."""
    return [
        ({"dataset": name} if name else {}) | asdict(one)
        for name, sources in found.items()
        for one in sources
    ]


def summary(data: Comparisons | Contents, found: Assessed | None = None) -> dict[str, Any]:
    """What `btsbm inspect --json` prints. Several data sets give totals, and their own under `datasets`.

    `found` is the result of `assessed`, if that is at hand.
    """
    found, whole = assessed(data) if found is None else found, account(data)
    parts = [(part, {"": found[name]}) for name, part in whole.get("datasets", {}).items()]
    for part, own in [(whole, found), *parts]:
        part.setdefault("rankings", 0)
        part.setdefault("clusters", 0)
        part.setdefault("total_weight", float(part["decisive"] + part["ties"]))
        part["dependence"] = dependence_records(own)
    return whole


def account(data: Comparisons | Contents) -> dict[str, Any]:
    """Return `summary` without the dependence test. Rankings, weights and clusters appear only if used."""
    if isinstance(data, Comparisons):
        return _totals([data], data.reading)
    if not isinstance(data.data, dict):
        return _totals([data.data], data.reading)
    parts = {name: account(one) for name, one in data.data.items()}
    whole = _totals(list(data.data.values()), data.reading)
    return whole | {"warnings": all_warnings(data), "datasets": parts}


def _totals(sets: list[Comparisons], reading: Reading) -> dict[str, Any]:
    wins, blanks = Counter[str](), Counter[str]()
    for data in sets:
        wins.update(data.records()["wins"].to_dict())
        blanks.update({one.name: one.blanks or 0 for one in data.matches.covariates})
    weighing = {
        "clusters": sum(len(data.matches.clusters) for data in sets),
        "total_weight": float(sum(data.matches.weighted_games.sum() for data in sets)),
    }
    return {
        "source": reading.source,
        "layout": reading.layout,
        "columns": reading.columns,
        "items": len(wins),
        "decisive": sum(data.n_decisive for data in sets),
        "ties": sum(data.n_ties for data in sets),
        **(
            {"rankings": sum(data.rankings.total for data in sets if data.rankings)}
            if sets[0].rankings
            else {}
        ),
        "hosted": sum(home_record(sets)),
        "no_sides": sets[0].no_sides,
        **(weighing if sets[0].matches.is_weighted else {}),
        "skipped": sum(reading.skipped.values()),
        "skipped_by_reason": reading.skipped,
        "skipped_rows": reading.skipped_rows,
        "covariates": {
            one.name: {
                "form": one.form,
                "columns": one.columns,
                "blanks": blanks[one.name],
                "range": value_range(sets, one.name),
            }
            for one in sets[0].matches.covariates
        },
        **({"grades": grade_counts(sets[0])} if len(sets) == 1 and sets[0].matches.grades else {}),
        "contexts": sorted({context for data in sets for context in data.matches.contexts}),
        "notes": reading.notes,
        "warnings": reading.warnings,
        "wins": dict(wins.most_common()),
    }


def grade_counts(data: Comparisons) -> dict[str, int]:
    """Count the wins in each grade of margin."""
    rows = data.matches
    return {name: int(rows.games[rows.grade == at].sum()) for at, name in enumerate(rows.grade_names)}


def value_range(sets: Collection[Comparisons], name: str) -> list[float] | None:
    """A covariate's least and greatest value. Categories have none."""
    ends = [end for data in sets for end in data.reading.ranges.get(name, ())]
    return [min(ends), max(ends)] if ends else None


def home_record(sets: Collection[Comparisons]) -> list[int]:
    """The home sides' wins, losses and ties."""
    each = [[n[data.hosted].sum() for n in (data.first_wins, data.second_wins, data.ties)] for data in sets]
    return np.sum(each, axis=0).tolist()


def has_clear_edge(won: int, lost: int) -> bool:
    """Whether the first side's share of the wins is clearly not a half."""
    return abs(won - lost) / 2 >= max(CLEAR_SHARE * (won + lost), CLEAR_ERRORS * np.sqrt(won + lost) / 2) > 0


def suggestions(data: Comparisons | Mapping[str, Comparisons], **options: object) -> list[str]:
    """Advice on the options that the data call for, where a fit's `options` do not settle them already."""
    if options.get("published"):
        return []
    sets, hints = list(data.values()) if isinstance(data, Mapping) else [data], []
    won, lost, _ = home_record(sets)
    if not options.get("home") and has_clear_edge(won, lost) and not may_be_sorted_by_result(sets):
        sides = sides_of(*sets)
        hints.append(
            f"{capitalised(sides.first)} won {won / (won + lost):.0%} of the decisive matches. "
            f"Fit with --home to learn the effect of {sides.being_first} apart from the strengths."
        )
    tied = sum(one.n_ties for one in sets)
    total = tied + sum(one.n_decisive for one in sets)
    if "ties" not in options and tied >= max(10, MANY_TIES * total):
        hints.append(
            f"{tied / total:.0%} of the pairs in these rankings have equal scores, and half a win each makes "
            "the intervals too wide. Fit with --ties drop to leave those pairs out."
            if sets[0].rankings
            else f"{tied / total:.0%} of the matches are ties, and half a win each pulls the tiers together. "
            "Fit with --ties model to model them."
        )
    return hints


def cautions(contents: Contents, *, as_one: bool = False) -> list[str]:
    """List the reader's warnings. With `as_one`, names and groups are checked on the linked data sets."""
    if not as_one or not isinstance(contents.data, dict):
        return all_warnings(contents)

    def of_items(data: Comparisons) -> list[str]:
        return similar_names(data.items) + unconnected(data)

    parts = {}
    for name, data in contents.data.items():
        superseded = of_items(data)
        kept = [message for message in data.reading.warnings if message not in superseded]
        parts[name] = replace(data, reading=replace(data.reading, warnings=kept))
    return all_warnings(Contents(parts, contents.reading)) + of_items(linked(contents.data))
